import gc
import random
import time
import weakref

import pmt
import pytest
from gnuradio import blocks, gr, precoding
from link.pair import packets

PATIENCE = 60


def join(graph, first, second):
    for end, (source, sink) in enumerate([(first, second), (second, first)]):
        channel = precoding.multipath_channel(
            "proakis-b", samples_per_symbol=2, esn0=25, random_phase=True, noise_seed=end
        )
        graph.connect(source, channel, sink)


def pdu(data):
    return pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(data), list(data)))


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def stored(debug):
    return [debug.get_message(i) for i in range(debug.num_messages())]


@pytest.fixture
def graph():
    graph = gr.top_block()
    yield graph
    graph.stop()
    graph.wait()


@pytest.mark.parametrize("duplex", ["full", "half"])
def test_two_transceivers_carry_packets_both_ways_with_thp(graph, duplex):
    ends = [precoding.transceiver(1 + end, 2 - end, duplex) for end in (0, 1)]
    join(graph, *ends)
    graph.start()
    sent = packets(40, 0), packets(40, 0, seed=1)
    for pair in zip(*sent, strict=True):
        assert all(end.send(packet, PATIENCE) for end, packet in zip(ends, pair, strict=True))
    for end, expected in zip(ends, reversed(sent), strict=True):
        assert [end.receive(PATIENCE) for _ in expected] == expected
        assert end.flush(PATIENCE)
        assert end.receive(0) is None
        assert end.status()["packets_sent"] == 40

    # On a slow machine those can all leave before a report is back.
    def precodes(end, peer):
        assert end.send(bytes(4000), PATIENCE)
        assert peer.receive(PATIENCE) == bytes(4000)
        return end.status()["bursts_precoded"] > 0

    wait_until(lambda: precodes(*ends))
    wait_until(lambda: precodes(*reversed(ends)))


@pytest.mark.field_fault("a message of the wrong type kills the block's thread")
def test_ports_carry_packets_and_status_and_drop_what_is_no_packet(graph):
    first, second = precoding.transceiver(1, 2), precoding.transceiver(2, 1)
    source = blocks.message_strobe(pdu(b"hello"), 20)
    wrong = blocks.message_strobe(pmt.intern("no bytes"), 20)
    arrived, statuses = blocks.message_debug(), blocks.message_debug()
    join(graph, first, second)
    graph.msg_connect(source, "strobe", first, "packets")
    graph.msg_connect(wrong, "strobe", first, "packets")
    graph.msg_connect(second, "packets", arrived, "store")
    graph.msg_connect(first, "status", statuses, "store")
    graph.start()
    wait_until(
        lambda: any(pmt.to_python(status)["packets_sent"] > 3 for status in stored(statuses))
    )
    metadata, data = pmt.to_python(arrived.get_message(0))
    assert bytes(data) == b"hello"
    assert set(metadata) == {"snr_db", "frequency_offset", "channel"}
    status = pmt.to_python(stored(statuses)[-1])
    assert status["snr_db"] == pytest.approx(25, abs=2)
    assert status["dropped"] > 0
    assert status["goodput"] > 0
    assert status.keys() == first.status().keys() >= {"mode", "repeats", "bit_rate"}


@pytest.mark.field_fault("a flowgraph with message ports never exits")
@pytest.mark.field_fault("a crash once Python collects a block that is still connected")
def test_a_finite_stream_of_bytes_arrives_and_ends_the_run_without_python_holding_the_ends(graph):
    data = random.Random(0).randbytes(400_123)
    first, second = precoding.transceiver(1, 2, packet_bytes=1000), precoding.transceiver(2, 1)
    arrived = blocks.message_debug()
    join(graph, first, second)
    graph.connect(blocks.vector_source_b(list(data)), (first, 1))
    graph.msg_connect(second, "packets", arrived, "store")
    del first, second
    gc.collect()
    graph.run()
    assert b"".join(bytes(pmt.u8vector_elements(pmt.cdr(m))) for m in stored(arrived)) == data


def test_setters_pin_a_running_link_and_refuse_a_bad_name(graph):
    first, second = precoding.transceiver(1, 2), precoding.transceiver(2, 1)
    join(graph, first, second)
    graph.start()
    first.set_mode("fde")
    first.set_modulation("QPSK")
    first.set_code("conv-1/2")
    with pytest.raises(ValueError, match="code"):
        first.set_code("ldpc")
    first.send(b"hello")
    assert second.receive(PATIENCE) == b"hello"
    assert "{mode} {modulation} {code}".format_map(first.status()) == "fde qpsk conv-1/2"


def test_a_transceiver_is_freed_with_its_flowgraph():
    graph = gr.top_block()
    first, second = precoding.transceiver(1, 2), precoding.transceiver(2, 1)
    join(graph, first, second)
    graph.start()
    graph.stop()
    graph.wait()
    entity = weakref.ref(first._entity)
    del graph, first, second
    while gc.collect():
        pass
    assert entity() is None


def test_send_refuses_once_the_queue_is_full():
    alone = precoding.transceiver()
    accepted = sum(alone.send(bytes(1000), 0) for _ in range(1000))
    assert 64 < accepted < 200
    assert not alone.flush(0)


def test_a_link_survives_being_stopped_and_started(graph):
    first, second = precoding.transceiver(1, 2), precoding.transceiver(2, 1)
    join(graph, first, second)
    sent = packets(100)
    for index in range(0, 100, 10):
        graph.start()
        assert all(first.send(packet, PATIENCE) for packet in sent[index : index + 10])
        time.sleep(0.01)
        graph.stop()
        graph.wait()
    graph.start()
    assert [second.receive(PATIENCE) for _ in sent] == sent


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"address": 256}, "address .* 0 to 255"),
        ({"peer": 1}, "peer .* differ"),
        ({"duplex": "quarter"}, "duplex.*half"),
        ({"symbol_rate": 0}, "symbol_rate"),
        ({"modulation": "8psk"}, "modulation.*256qam"),
        ({"block": 100}, "block must be a power of two"),
        ({"guard": 300}, "guard"),
        ({"settings": "text"}, "settings"),
        ({"amplitude": 2}, "amplitude"),
        ({"packet_bytes": 9000, "arq": False}, "packet_bytes .* 8192"),
        ({"settings": {"arrangement": "other"}}, "arrangement.*tdd"),
    ],
)
def test_a_bad_parameter_is_named_at_construction(options, words):
    with pytest.raises(ValueError, match=words):
        precoding.transceiver(**options)
