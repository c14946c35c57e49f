"""What reaches gr-uhd's blocks, checked on stand-ins against the rules that they document."""

import subprocess
import sys
import time

import numpy as np
import pmt
import pytest
from burst.modem import packets_in, receive, transmit
from gnuradio import gr
from scipy.signal import resample_poly

uhd = pytest.importorskip("gnuradio.uhd")

DATA = np.random.default_rng(2).bytes(5000)
PACKETS = [DATA[i : i + 1000] for i in range(0, len(DATA), 1000)]
PORT = pmt.intern("async_msgs")


class Settings:
    """A USRP's settings: it has a clock of 100 MHz, and takes the nearest that it can."""

    def set_samp_rate(self, rate):
        self.rate = 100e6 / round(100e6 / rate)

    def get_samp_rate(self):
        return self.rate

    def set_center_freq(self, request, channel):
        self.request = request

    def get_center_freq(self, channel):
        return self.get_freq_range(channel).clip(self.request.target_freq, False)

    def get_freq_range(self, channel):
        return uhd.meta_range_t(70e6, 6e9)

    def get_antennas(self, channel):
        return ["TX/RX", "RX2"]

    def set_antenna(self, name, channel):
        self.antenna = name

    def get_gain_range(self, channel):
        return uhd.meta_range_t(0, 76)

    def set_gain(self, db, channel):
        self.gain = db

    def set_normalized_gain(self, share, channel):
        self.gain = 76 * share


def report(block, key, value):
    news = pmt.dict_add(pmt.make_dict(), pmt.intern(key), value)
    block.message_port_pub(PORT, pmt.cons(pmt.intern("uhd_async_msg"), news))


class Sink(gr.sync_block, Settings):
    def __init__(self, address, stream, length_tag):
        gr.sync_block.__init__(self, "sink", [np.complex64], None)
        self.message_port_register_out(PORT)
        self.given, self.pieces, self.tags = (address, stream.cpu_format, length_tag), [], []

    def start(self):
        for events in ["underflow", "underflow_in_packet"], ["time_error"], ["burst_ack"]:
            listed = pmt.PMT_NIL
            for event in events:
                listed = pmt.list_add(listed, pmt.intern(event))
            report(self, "event_code", listed)
        return True

    def work(self, inputs, _):
        self.pieces.append(inputs[0].copy())
        self.tags += map(gr.tag_to_python, self.get_tags_in_window(0, 0, len(inputs[0])))
        return len(inputs[0])


class Source(gr.sync_block, Settings):
    """Gives five bursts, of which an overflow cuts the second."""

    def __init__(self, address, stream):
        gr.sync_block.__init__(self, "source", None, [np.complex64])
        self.message_port_register_out(PORT)
        self.left = np.delete(transmit(PACKETS)[0], slice(12_000, 14_001))

    def start(self):
        report(self, "overflows", pmt.from_uint64(1))
        return True

    def work(self, _, outputs):
        count = min(len(self.left), len(outputs[0]))
        outputs[0][:count], self.left = self.left[:count], self.left[count:]
        time.sleep(0.01)
        return count or -1


@pytest.fixture(autouse=True)
def opened(monkeypatch, tmp_path):
    """Put the stand-ins in the place of the real blocks, which would search the network."""
    blocks = []
    for name, kind in ("usrp_sink", Sink), ("usrp_source", Source):
        assert all(hasattr(getattr(uhd, name), used) for used in vars(Settings) if used[0] != "_")
        monkeypatch.setattr(
            uhd, name, lambda *given, kind=kind: blocks.append(kind(*given)) or blocks[-1]
        )
    (tmp_path / "data").write_bytes(DATA)
    return blocks


@pytest.mark.parametrize(("symbol_rate", "rate"), [(2e6, 4e6), (3e6, 12.5e6)])
def test_bursts_reach_the_sink_as_its_rules_ask(in_process, opened, symbol_rate, rate):
    flags = "--frequency", "915M", "--symbol-rate", symbol_rate, "--gain", 30, "--antenna", "tx/rx"
    facts = in_process("tx", "--radio", "uhd:serial=1", *flags, "--send", "data").facts
    (sink,) = opened
    assert sink.given == ("serial=1", "fc32", "")  # a length tag's name would void sob and eob
    assert (sink.rate, sink.gain, sink.antenna) == (rate, 30, "TX/RX")
    assert (sink.request.target_freq, sink.request.rf_freq) == (915e6, 915e6 - symbol_rate)

    samples = np.concatenate(sink.pieces)
    marks = [tag for tag in sink.tags if tag.key.startswith("tx_")]
    assert [(tag.key, tag.value) for tag in marks] == [("tx_sob", True), ("tx_eob", True)] * 5
    starts, ends = ([tag.offset for tag in marks[first::2]] for first in (0, 1))
    assert [*starts, len(samples)] == [0] + [end + 1 for end in ends]  # none is outside a burst
    assert np.abs(samples.view(np.float32)).max() <= np.float32(0.95)
    at_two = resample_poly(samples, round(2 * symbol_rate / 1e5), round(rate / 1e5))
    assert packets_in(receive(at_two)) == PACKETS
    assert (facts["underflows"], facts["late_bursts"], facts["lost_transfers"]) == (1, 1, 0)


@pytest.mark.field_fault("an overflow cuts a burst and the next ones are lost too")
def test_an_overflow_is_counted_and_costs_only_the_burst_that_it_cuts(in_process, tmp_path):
    facts = in_process("rx", "--radio", "uhd:", "--frequency", "915M", "--receive", "copy").facts
    assert (tmp_path / "copy").read_bytes() == DATA[:1000] + DATA[2000:]
    assert facts["overflows"] == 1
    assert "lower --symbol-rate" in facts["notes"][0]


def test_nothing_is_sent_without_a_frequency_or_on_another_than_was_given(in_process, opened):
    with pytest.raises(ValueError, match="give --frequency"):
        in_process("tx", "--radio", "uhd:")
    assert not opened
    with pytest.raises(ValueError, match="cannot tune to 27000000"):
        in_process("tx", "--radio", "uhd:", "--frequency", "27M")
    assert not opened[0].pieces


@pytest.mark.parametrize(
    ("radio", "status", "advice"),
    [
        ("uhd:serial=none", 1, "uhd_find_devices"),
        ("soapy:hackrf,serial=none", 1, "soapysdr-module-hackrf"),
        ("soapy:serial=none", 2, "name the Soapy driver"),
    ],
)
def test_with_no_radio_the_message_says_what_to_check(radio, status, advice):
    # Drivers search the network, so they get one of their own with nothing on it.
    isolated = ["unshare", "--map-root-user", "--net"]
    if subprocess.run(["env", *isolated, "true"], capture_output=True, check=False).returncode:
        pytest.skip("no network namespace can be made here")
    line = f"-m gnuradio.precoding rx --radio {radio} --frequency 915M --seconds 0".split()
    done = subprocess.run(
        [*isolated, sys.executable, *line], capture_output=True, text=True, check=False
    )
    assert (done.returncode, advice in done.stderr) == (status, True), done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(("listens_on", "duplex"), [(915e6, "half"), (925e6, "full")])
def test_a_node_is_full_duplex_only_on_two_frequencies(in_process, opened, listens_on, duplex):
    flags = "--frequency", "915M", "--rx-frequency", listens_on, "--seconds", 0.1
    facts = in_process("node", "--radio", "uhd:", *flags, "--send", "data").facts
    assert facts["duplex"] == duplex
    assert [block.request.target_freq for block in opened] == [listens_on, 915e6]
