"""The simulated HackRF has the real one's habits, and the commands get along with them."""

import json
import signal
import time

import numpy as np
import pytest
from burst.modem import wait_until
from gnuradio import gr, soapy
from gnuradio.precoding.radio._soapy_devices import SIMULATED_FOLDER

BUFFER = 131072
SLOW = "--frequency", "2.45G", "--sample-rate", "2M", "--symbol-rate", "500k"


class Once(gr.sync_block):
    """Gives its samples, and then neither more nor an end."""

    def __init__(self, samples):
        gr.sync_block.__init__(self, "once", None, [np.complex64])
        self.set_output_multiple(BUFFER // 2)
        self.left = samples

    def work(self, _, outputs):
        count = min(len(self.left), len(outputs[0]))
        outputs[0][:count], self.left = self.left[:count], self.left[count:]
        time.sleep(0 if count else 0.05)
        return count


class Keep(gr.sync_block):
    def __init__(self):
        gr.sync_block.__init__(self, "keep", [np.complex64], None)
        self.pieces, self.count = [], 0

    def work(self, inputs, _):
        self.pieces.append(inputs[0].copy())
        self.count += len(inputs[0])
        return len(inputs[0])


@pytest.fixture
def exchange(hackrf, monkeypatch):
    """Write samples to one radio through GNU Radio's Soapy blocks. Return what each one hears."""
    monkeypatch.setenv("SOAPY_SDR_PLUGIN_PATH", str(SIMULATED_FOLDER))

    def opened(kind, serial):
        block = kind(hackrf(serial=serial, loss=32), "fc32", 1, "", "", [""], [""])
        block.set_sample_rate(0, 1e6)
        block.set_frequency(0, 433e6)
        return block

    def run(samples, listeners, amplifier=0):
        graph, kept = gr.top_block(), [Keep() for _ in listeners]
        chains = [(Once(samples), opened(soapy.sink, "near"))]
        chains[0][1].set_gain(0, "AMP", amplifier)
        chains += [(opened(soapy.source, s), k) for s, k in zip(listeners, kept, strict=True)]
        for chain in chains:
            graph.connect(*chain)
        graph.start()
        try:
            wait_until(lambda: not len(chains[0][0].left))
            enough = kept[0].count + len(samples) + 8 * BUFFER
            wait_until(lambda: kept[0].count > enough)
        finally:
            graph.stop()
            graph.wait()
        return [np.concatenate(one.pieces) for one in kept]

    return run


def buffers_at(heard, levels):
    """How many buffers' worth of each level was heard, beside the DC spike."""
    beside = heard - heard[-1000:].mean()
    return [np.sum(np.abs(beside - level) < 0.04) / BUFFER for level in levels]


def test_peaks_wrap_in_8_bits_and_a_part_of_a_buffer_stays_unsent(exchange):
    (heard,) = exchange(np.repeat([0.5, 0.5, 1.3, 1.3, 0.25], BUFFER // 2), ["far"])
    wrapped = (int(1.3 * 127) - 256) / 127
    assert buffers_at(heard, [0.5, wrapped, 0.25]) == pytest.approx([1, 1, 0], abs=0.001)
    assert abs(heard[-1000:].mean()) == pytest.approx(0.1, abs=0.01)
    np.testing.assert_allclose(127 * heard.real, np.rint(127 * heard.real), atol=1e-4)


def test_a_radio_is_deaf_while_it_sends_and_drops_its_last_buffers_to_listen(exchange):
    far, near = exchange(np.repeat([0.2, 0.4, 0, 0, 0, 0, 0, 0, 0.6], BUFFER), ["far", "near"])
    assert buffers_at(far, [0.4, 0.6]) == pytest.approx([1, 0], abs=0.1)
    assert buffers_at(near, [0.2, 0.4, 0.6]) == [0, 0, 0]
    assert 0 < len(near) < len(far) - 7 * BUFFER


def test_an_amplifier_that_is_set_before_streaming_stays_off(exchange):
    (heard,) = exchange(np.full(BUFFER, 0.15), ["far"], amplifier=14)
    assert buffers_at(heard, [0.15, 0.75]) == pytest.approx([1, 0], abs=0.01)


@pytest.mark.parametrize("gain", ["VGA=16,AMP=14", "30"])
def test_tx_keeps_the_amplifier_on(sounded, simulated, gain):
    def esn0(gain):
        sending = "--radio", simulated("hackrf"), *SLOW, "--gain", gain
        return sounded(sending, ["--radio", simulated("hackrf", loss=80), *SLOW])["snr_db"]

    assert esn0(gain) - esn0("VGA=16") == pytest.approx(14, abs=2)


def test_soundings_are_one_turn(start, simulated):
    """As a turn each, padded to 6 buffers, 300 would be on the air for two minutes."""
    rx = start(
        "rx", "--radio", simulated("hackrf"), *SLOW, "--bursts", 300, "--seconds", 60, "--json"
    )
    start("tx", "--radio", simulated("hackrf"), *SLOW, "--soundings", 5000)
    assert json.loads(rx.communicate()[0])["bursts"] == 300


@pytest.mark.field_fault("a burst's tail waits in the radio's buffer")
def test_tx_reaches_rx_to_the_last_byte_through_echoes_and_crystal_errors(
    command, start, hackrf, tmp_path
):
    data = np.random.default_rng(1).bytes(30_000)
    (tmp_path / "data").write_bytes(data)
    far = "soapy:" + hackrf(echoes="0.7@2000/-0.4@5000", ppm=-8)
    rx = start(
        "rx", "--radio", far, *SLOW, "--gain", "lna=16,VGA=14", "--receive", "copy", "--json"
    )
    wait_until((tmp_path / "air").exists)
    tx = command("tx", "--radio", "soapy:" + hackrf(), *SLOW, "--gain", 2, "--send", "data")
    assert tx.status == 0
    wait_until(lambda: any(path.stat().st_size == len(data) for path in tmp_path.glob(".part*")))
    rx.send_signal(signal.SIGINT)
    facts = json.loads(rx.communicate(timeout=20)[0])
    assert (rx.returncode, (tmp_path / "copy").read_bytes()) == (0, data)
    assert facts["frequency_offset"] == pytest.approx(2.45e9 * 8e-6 / 500e3, rel=0.01)


@pytest.mark.parametrize(
    ("arguments", "flags", "cause"),
    [
        ({}, "", "give --frequency"),
        ({}, "--frequency 9G", "frequency .* must be from"),
        ({}, "--frequency 1G --sample-rate 8.5M", "whole 1M to 20M"),
        ({}, "--frequency 1G --symbol-rate 11M", "under 2 samples a symbol"),
        ({}, "--frequency 1G --gain 62", "gain .* 0 to 61"),
        ({}, "--frequency 1G --gain LNA=8", "no gain 'LNA': it has VGA, AMP"),
        ({}, "--frequency 1G --antenna RX2", "it has TX/RX"),
        ({"echoes": "0.5"}, "--frequency 1G", "GAIN@NANOSECONDS"),
    ],
)
def test_a_bad_setting_is_named_and_nothing_is_sent(
    in_process, hackrf, tmp_path, arguments, flags, cause
):
    with pytest.raises(ValueError, match=cause):
        in_process("tx", "--radio", "soapy:" + hackrf(**arguments), *flags.split())
    assert not any(tmp_path.glob("air/*"))
