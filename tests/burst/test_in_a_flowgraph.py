import gc

import numpy as np
import pmt
import pytest
from burst.modem import (
    packets_in,
    pdu,
    receive,
    report_on,
    split,
    stored,
    through,
    transmit,
    wait_until,
)
from gnuradio import blocks, gr, precoding
from gnuradio import pdu as pdus

TAPS = [0.7, 0.7j]
PACKETS = [np.random.default_rng(size).bytes(size) for size in (40, 900, 300)]


class Loop:
    """A transmitter wired to a receiver, with the reports left for the test to deliver."""

    def __init__(self, **options):
        self.graph = gr.top_block()
        self.transmitter = precoding.burst_transmitter(**options)
        self.found = blocks.message_debug()
        receiver = precoding.burst_receiver()
        self.graph.connect(self.transmitter, receiver)
        self.graph.msg_connect(receiver, "bursts", self.found, "store")

    def __enter__(self):
        self.graph.start()
        return self

    def __exit__(self, *error):
        self.graph.stop()
        self.graph.wait()

    def send(self, data=b"data"):
        """Return whether the burst was precoded, whether it arrived, and its report."""
        count = self.found.num_messages()
        self.transmitter.send(pdu(data))
        wait_until(lambda: self.found.num_messages() > count)
        facts = pmt.car(self.found.get_message(count))
        precoded, packets, report = (
            pmt.dict_ref(facts, pmt.intern(key), pmt.PMT_NIL)
            for key in ("precoded", "packets", "report")
        )
        return pmt.to_bool(precoded), not pmt.is_null(pmt.vector_ref(packets, 0)), report


@pytest.mark.field_fault("results depend on how the scheduler cuts the stream")
@pytest.mark.parametrize("chunk", [7, 333, 4096])
def test_output_is_the_same_for_any_chunk_size(chunk):
    requests = [pdu(packet, report=report_on(TAPS)) for packet in PACKETS]
    samples = transmit(requests)[0]
    np.testing.assert_array_equal(transmit(requests, chunk)[0], samples)
    heard = through(np.delete(samples, slice(7000, 9000)), TAPS, 12, frequency_offset=0.01)
    whole = receive(heard)
    assert len(whole) == 3
    np.testing.assert_equal(receive(heard, chunk), whole)


@pytest.mark.field_fault("the last burst never comes out")
@pytest.mark.parametrize("last", [b"", b"last"])
def test_burst_at_the_very_end_comes_out(last):
    samples = np.trim_zeros(transmit([b"first", last])[0], "b")[:-16]
    bursts = receive(samples)
    assert len(bursts) == 2
    assert b"".join(packets_in(bursts)) == b"first" + last


@pytest.mark.field_fault("a flowgraph with message ports never exits")
def test_closed_loop_ends_with_its_input():
    graph = gr.top_block()
    source = blocks.vector_source_b(list(range(200)))
    tagger = blocks.stream_to_tagged_stream(1, 1, 50, "length")
    packer = pdus.tagged_stream_to_pdu(gr.types.byte_t, "length")
    transmitter, receiver = precoding.burst_transmitter(), precoding.burst_receiver()
    packets = blocks.message_debug()
    graph.connect(source, tagger, packer)
    graph.connect(transmitter, receiver)
    graph.msg_connect(packer, "pdus", transmitter, "packets")
    graph.msg_connect(receiver, "report", transmitter, "report")
    graph.msg_connect(receiver, "packets", packets, "store")
    graph.run()
    data = [byte for packet in stored(packets) for byte in pmt.u8vector_elements(pmt.cdr(packet))]
    assert data == list(range(200))


@pytest.mark.field_fault("tags are lost or shifted by a rate change")
def test_tags_frame_each_burst_and_tell_its_true_energy():
    report = report_on(TAPS)
    requests = [pdu(bytes(4000), report=r, tags={"tx_time": 1.5}, mark=7) for r in (b"", report)]
    samples, tags, _ = transmit(requests, 1000, modulation="qpsk")
    for burst, start in zip(split(samples, tags), (0, len(split(samples, tags)[0])), strict=True):
        first, last = (
            {str(tag.key): pmt.to_python(tag.value) for tag in tags if tag.offset == offset}
            for offset in (start, start + len(burst) - 1)
        )
        assert last == {"tx_eob": True, "mark": 7}
        assert (first["tx_sob"], first["tx_time"]) == (True, 1.5)
        blocks_of_data = burst[:-144][-80 * 512 :].reshape(80, 512)[:, 8:440]
        assert 2 * np.mean(abs(blocks_of_data) ** 2) == pytest.approx(first["symbol_energy"], 0.01)
    assert len(tags) == 10


def test_mark_follows_the_bursts_before_it():
    samples, tags, _ = transmit([pdu(b"", mark=1), pdu(b"data", mark=2)])
    assert [burst.get("mark") for burst in receive(samples, 500, tags)] == [None, 1, None, 2]


def test_link_falls_back_without_reports_and_recovers():
    with Loop(report_lifetime=2, carry_taps=False) as loop:
        *outcome, report = loop.send()
        assert outcome == [False, True]
        loop.transmitter.set_report(report)
        assert [loop.send()[:2] for _ in range(3)] == [(True, True), (True, True), (False, True)]

        corrupt = pmt.u8vector_elements(report)
        corrupt[2] ^= 1
        loop.transmitter.set_report(pmt.init_u8vector(len(corrupt), corrupt))
        assert loop.send()[:2] == (False, True)

        loop.transmitter.set_report(report)  # late, but still remembered
        assert loop.send()[:2] == (True, True)

        loop.transmitter.set_report(pdu(report_on(TAPS)))  # from another receiver
        *outcome, fresh = loop.send()
        assert outcome == [True, False]
        loop.transmitter.set_report(fresh)
        assert loop.send()[:2] == (True, True)


@pytest.mark.field_fault("a message of the wrong type kills the block's thread")
def test_wrong_messages_are_dropped_and_counted():
    wrong = [
        pmt.PMT_NIL,
        pmt.intern("text"),
        pmt.cons(pmt.make_dict(), pmt.make_f32vector(3, 0)),
        pdu(bytes(70_000), packet_bytes=[70_000]),
        pdu(b"data", modulation="pam4"),
        pdu(b"data", code=3),
        pdu(b"data", block=-1),
        pdu(b"data", packet_bytes=[1, 2]),
        pdu(b"data", packet_bytes=[4, 0]),
        pdu(b"data", control=bytes(3000)),
        pdu(b"data", tags=1.0),
    ]
    with Loop() as loop:
        for message in wrong:
            loop.transmitter.send(message)
            loop.transmitter.set_report(message)
        assert loop.send()[:2] == (False, True)
        assert loop.transmitter.dropped() == len(wrong)


@pytest.mark.field_fault("memory grows until the process dies")
def test_queue_is_bounded():
    transmitter, packet = precoding.burst_transmitter(), pdu(bytes(8192))
    for _ in range(9000):
        transmitter.send(packet)
    assert transmitter.backlog() * 8192 <= 65 << 20
    assert transmitter.backlog() + transmitter.dropped() == 9000


@pytest.mark.field_fault("a crash once Python collects a block that is still connected")
def test_collected_receiver_goes_on_working():
    with Loop() as loop:
        gc.collect()
        assert loop.send()[1]


@pytest.mark.field_fault("changing a parameter while running crashes")
def test_setters_act_between_bursts():
    with Loop() as loop:
        for i in range(200):
            loop.transmitter.send(pdu(bytes([i]) * 2000))
            loop.transmitter.set_modulation(["QPSK", "qam64"][i % 2])
            loop.transmitter.set_code(["none", "conv-1/2", "turbo-3/4"][i % 3])
            loop.transmitter.set_amplitude(0.1 + i / 1000)
        wait_until(lambda: loop.found.num_messages() == 200)
    for i, burst in enumerate(stored(loop.found)):
        packets = pmt.dict_ref(pmt.car(burst), pmt.intern("packets"), pmt.PMT_NIL)
        assert pmt.u8vector_elements(pmt.vector_ref(packets, 0)) == [i] * 2000


@pytest.mark.parametrize(
    ("block", "options", "message"),
    [
        ("transmitter", {"modulation": "17qam"}, "modulation .* did you mean 16qam"),
        ("transmitter", {"code": "ldpc"}, "code .* one of none"),
        ("transmitter", {"mode": "auto"}, "mode .* one of thp, fde"),
        ("transmitter", {"scheme": "ofdm"}, "scheme .* one of thp-fde"),
        ("transmitter", {"settings": {"colour": "red"}}, "colour"),
        ("transmitter", {"block": 300}, "block .*power of two from 64 to 4096"),
        ("transmitter", {"block": 64, "guard": 33}, "guard .*half of block"),
        ("transmitter", {"guard": 257}, r"guard \(257\) must be from 4 to 256"),
        ("transmitter", {"amplitude": float("nan")}, "amplitude .* to 0.95"),
        ("transmitter", {"report_lifetime": -1}, "report_lifetime .* from 0"),
        ("transmitter", {"gap": -1}, "gap .* from 0"),
        ("receiver", {"guard": 0}, r"guard \(0\) must be from 4 to 256"),
        ("receiver", {"staleness": 2}, r"staleness \(2\) must be from 0 to 1"),
    ],
)
def test_bad_parameter_is_named_with_its_range(block, options, message):
    with pytest.raises(ValueError, match=message):
        getattr(precoding, f"burst_{block}")(**options)
