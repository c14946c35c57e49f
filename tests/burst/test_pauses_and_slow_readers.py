"""Nothing is lost in silence: not to a pause, a slow reader or a long PDU."""

import socket
import time

import numpy as np
import pmt
import pytest
from burst.modem import packets_in, pdu, receive, stored, transmit, wait_until
from gnuradio import blocks, gr, network, precoding
from gnuradio import pdu as pdus

PACKETS = [np.random.default_rng(seed).bytes(1000) for seed in range(100)]


def lock_and_unlock(graph):
    graph.lock()
    graph.unlock()


def stop_and_start(graph):
    graph.stop()
    graph.wait()
    graph.start()


PAUSES = pytest.mark.parametrize("pause", [lock_and_unlock, stop_and_start])


def data_in(debug):
    return [bytes(pmt.u8vector_elements(pmt.cdr(message))) for message in stored(debug)]


class Valve(gr.sync_block):
    """A sink that takes no more than its allowance."""

    def __init__(self, dtype=np.complex64):
        gr.sync_block.__init__(self, "valve", [dtype], None)
        self.allowance, self.taken, self.tags = 0, [], []

    def work(self, inputs, outputs):
        count = min(len(inputs[0]), self.allowance - len(self.taken))
        for tag in self.get_tags_in_window(0, 0, count):
            self.tags.append((len(self.taken) + tag.offset - self.nitems_read(0), str(tag.key)))
        self.taken += inputs[0][:count].tolist()
        if not count:
            time.sleep(0.005)
        return count


@pytest.fixture
def graph():
    """GNU Radio crashes if a running Python block is collected, so tests put theirs in `held`."""
    graph = gr.top_block()
    yield graph
    graph.stop()
    graph.wait()


@PAUSES
@pytest.mark.parametrize("between", ["nothing", "channel", "converters"])
def test_every_burst_arrives_once_across_pauses(graph, pause, between):
    transmitter, receiver = precoding.burst_transmitter(), precoding.burst_receiver()
    middle = {
        "nothing": [],
        "channel": [precoding.multipath_channel("proakis-a", samples_per_symbol=2, esn0=40)],
        "converters": [precoding.upconverter(), precoding.downconverter()],
    }[between]
    arrived = blocks.message_debug()
    graph.connect(transmitter, *middle, receiver)
    graph.msg_connect(receiver, "packets", arrived, "store")
    graph.start()
    for first in range(0, 100, 20):
        for packet in PACKETS[first : first + 20]:
            transmitter.send(pdu(packet))
        pause(graph)
    transmitter.finish()
    graph.wait()
    assert data_in(arrived) == PACKETS


@PAUSES
@pytest.mark.parametrize("padded", [False, True])
def test_samples_tags_and_the_end_are_as_without_a_pause(pause, padded):
    def run(pauses):
        graph, transmitter, sink = gr.top_block(), precoding.burst_transmitter(), Valve()
        graph.connect(transmitter, *[precoding.burst_padder(1024, 1, 1, 0)] * padded, sink)
        for packet in PACKETS[:30]:
            transmitter.send(pdu(packet))
        transmitter.finish()
        graph.start()
        for _ in range(pauses):
            sink.allowance += 33_333
            wait_until(lambda: len(sink.taken) == sink.allowance)
            pause(graph)
        sink.allowance = 1 << 30
        graph.wait()
        return sink

    paused, whole = run(3), run(0)
    np.testing.assert_array_equal(paused.taken, whole.taken)
    assert paused.tags == whole.tags


def test_what_a_stalled_reader_cannot_take_is_counted(graph):
    transmitter, receiver = precoding.burst_transmitter(), precoding.burst_receiver()
    sink, found = Valve(np.uint8), blocks.message_debug()
    unpacker = pdus.pdu_to_tagged_stream(gr.types.byte_t, "length")
    graph.connect(transmitter, receiver)
    graph.connect(unpacker, sink)
    graph.held = sink
    graph.msg_connect(receiver, "packets", unpacker, "pdus")
    graph.msg_connect(receiver, "bursts", found, "store")
    graph.start()
    for _ in range(200):
        transmitter.send(pdu(bytes(64 * 50), packet_bytes=[50] * 64))
    wait_until(lambda: found.num_messages() == 200)
    assert receiver.dropped() > 0
    sink.allowance = 1 << 30
    wait_until(lambda: len(sink.taken) == 50 * (200 * 64 - receiver.dropped()))
    assert unpacker.nmsgs(pmt.intern("pdus")) == 0


@pytest.mark.parametrize("size", [8193, 10_000, 100_000])
def test_a_long_pdu_is_carried_with_its_tags_first_and_its_mark_last(size):
    data = np.random.default_rng(size).bytes(size)
    samples, tags, _ = transmit([pdu(data, tags={"tx_time": 1.5}, mark=7)])
    assert b"".join(packets_in(receive(samples))) == data
    ours = [(tag.offset, str(tag.key)) for tag in tags if str(tag.key) in ("tx_time", "mark")]
    assert ours == [(0, "tx_time"), (len(samples) - 1, "mark")]


def test_socket_pdu_at_its_defaults_loses_nothing(graph):
    data = b"".join(PACKETS)
    with socket.create_server(("127.0.0.1", 0)) as server:
        source = network.socket_pdu("TCP_CLIENT", "127.0.0.1", str(server.getsockname()[1]))
        transmitter, receiver = precoding.burst_transmitter(), precoding.burst_receiver()
        arrived = blocks.message_debug()
        graph.connect(transmitter, receiver)
        graph.msg_connect(source, "pdus", transmitter, "packets")
        graph.msg_connect(receiver, "packets", arrived, "store")
        graph.start()
        with server.accept()[0] as connection:
            connection.sendall(data)
            wait_until(lambda: transmitter.dropped() or b"".join(data_in(arrived)) == data)
            assert transmitter.dropped() == 0
            graph.stop()
            graph.wait()
