"""Whole transceivers with slow readers, ends, pauses, failures and a Python that leaves."""

import json
import random
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from burst.modem import pdu, transmit, wait_until
from burst.test_pauses_and_slow_readers import PAUSES, Valve, data_in
from gnuradio import blocks, gr, precoding
from gnuradio import pdu as pdus
from link.pair import packets
from link.test_frames import RELEASE_1_0
from link.test_transceiver import PATIENCE, join

ROOT = Path(__file__).resolve().parents[2]
DATA = random.Random(0).randbytes(400_123)


@pytest.fixture
def graph():
    """GNU Radio crashes if a running Python block is collected, so tests put theirs in `held`."""
    graph = gr.top_block()
    yield graph
    graph.stop()
    graph.wait()


def python(program):
    words = [sys.executable, "-c", program]
    return subprocess.run(words, capture_output=True, text=True, timeout=PATIENCE, check=False)


def wait_until_held_back(sender):
    """Wait until 20 more answers have come, and have acknowledged nothing."""
    before = None
    while before != (before := sender.status()["packets_sent"]):
        goal = sender.status()["bursts_heard"] + 20
        wait_until(lambda goal=goal: sender.flush(0) or sender.status()["bursts_heard"] > goal)


@pytest.mark.parametrize("port", ["packets", "bytes"])
def test_a_stalled_reader_holds_the_peer_back_and_then_gets_everything(graph, port):
    options = {"byte_output": True} if port == "bytes" else {}
    sender, receiver = precoding.transceiver(1, 2), precoding.transceiver(2, 1, **options)
    graph.held = sink = Valve(np.uint8)
    join(graph, sender, receiver)
    if port == "bytes":
        graph.connect((receiver, 1), sink)
    else:
        unpacker = pdus.pdu_to_tagged_stream(gr.types.byte_t, "length")
        graph.msg_connect(receiver, "packets", unpacker, "pdus")
        graph.connect(unpacker, blocks.tag_gate(1), sink)
    graph.start()
    sent = packets(14_000, 120)
    assert all(sender.send(packet, PATIENCE) for packet in sent)
    wait_until_held_back(sender)
    assert sender.status()["packets_sent"] < 3000
    sink.allowance = 1 << 30
    wait_until(lambda: len(sink.taken) >= 120 * len(sent))
    assert bytes(sink.taken) == b"".join(sent)


@pytest.mark.parametrize("duplex", ["full", "half"])
@pytest.mark.parametrize("short", [0, 200])
def test_an_end_that_has_finished_receives_until_its_peer_has_too(graph, duplex, short):
    ends = [precoding.transceiver(1 + end, 2 - end, duplex, packet_bytes=100) for end in (0, 1)]
    arrived = [blocks.message_debug(), blocks.message_debug()]
    join(graph, *ends)
    slow = blocks.throttle(1, 6000)
    slow.set_max_noutput_items(100)
    graph.connect(blocks.vector_source_b(list(DATA[:short])), (ends[0], 1))
    graph.connect(blocks.vector_source_b(list(DATA[:6000])), slow, (ends[1], 1))
    for end, debug in zip(ends, arrived, strict=True):
        graph.msg_connect(end, "packets", debug, "store")
    graph.run()
    assert [b"".join(data_in(debug)) for debug in arrived] == [DATA[:6000], DATA[:short]]


def test_a_byte_output_ends_with_the_peers_input_so_an_echo_ends_too(graph):
    ends = [
        precoding.transceiver(1 + e, 2 - e, packet_bytes=1000, byte_output=True) for e in (0, 1)
    ]
    sink, copy = blocks.vector_sink_b(), blocks.copy(1)
    join(graph, *ends)
    graph.connect(blocks.vector_source_b(list(DATA)), (ends[0], 1))
    graph.connect((ends[1], 1), copy, (ends[1], 1))
    graph.connect((ends[0], 1), sink)
    graph.run()
    assert bytes(sink.data()) == DATA


def test_a_reader_that_wants_no_more_ends_an_endless_source(graph):
    sender = precoding.transceiver(1, 2, packet_bytes=1000)
    receiver, sink = precoding.transceiver(2, 1, byte_output=True), blocks.vector_sink_b()
    join(graph, sender, receiver)
    graph.connect(blocks.vector_source_b(list(DATA), True), (sender, 1))
    graph.connect((receiver, 1), blocks.head(1, 5000), sink)
    graph.run()
    assert bytes(sink.data()) == DATA[:5000]


@PAUSES
def test_a_pause_neither_cuts_a_packet_short_nor_loses_what_waits_at_the_byte_input(graph, pause):
    sender, receiver = precoding.transceiver(1, 2, packet_bytes=999), precoding.transceiver(2, 1)
    arrived = blocks.message_debug()
    join(graph, sender, receiver)
    graph.connect(blocks.vector_source_b(list(DATA * 2)), (sender, 1))
    graph.msg_connect(receiver, "packets", arrived, "store")
    graph.start()
    for count in (1, 50, 100):
        wait_until(lambda count=count: arrived.num_messages() >= count)
        pause(graph)
    graph.wait()
    assert data_in(arrived) == [(DATA * 2)[at : at + 999] for at in range(0, 2 * len(DATA), 999)]


@PAUSES
def test_a_pause_loses_nothing_that_waits_at_the_byte_output(graph, pause):
    sender = precoding.transceiver(1, 2, packet_bytes=1000)
    receiver = precoding.transceiver(2, 1, byte_output=True)
    graph.held = sink = Valve(np.uint8)
    join(graph, sender, receiver)
    graph.connect(blocks.vector_source_b(list(DATA)), (sender, 1))
    graph.connect((receiver, 1), sink)
    graph.start()
    for _ in range(3):
        sink.allowance += 12_345
        wait_until(lambda: len(sink.taken) == sink.allowance)
        pause(graph)
    sink.allowance = 1 << 30
    graph.wait()
    assert bytes(sink.taken) == DATA


def test_without_arq_a_long_pdu_is_carried_in_pieces(graph):
    sender, receiver = (precoding.transceiver(1 + end, 2 - end, arq=False) for end in (0, 1))
    source = blocks.message_strobe(pdu(DATA[:10_000]), 50)
    graph.connect(sender, receiver, sender)
    graph.msg_connect(source, "strobe", sender, "packets")
    graph.start()
    assert receiver.receive(PATIENCE) + receiver.receive(PATIENCE) == DATA[:10_000]


@pytest.mark.parametrize(
    ("control", "version", "words"),
    [
        (b"\x09\0\1\2 and more", 9, "uses link version 9"),
        (bytes.fromhex(RELEASE_1_0[0]["frame"]), 1, "is release 1.0"),
    ],
)
def test_a_peer_of_an_unusable_version_is_named_once(graph, capfd, control, version, words):
    samples = transmit([pdu(control=control)] * 3, burst_version=1)[0]
    node = precoding.transceiver(2, 1)
    graph.connect(blocks.vector_source_c(samples), node, blocks.null_sink(gr.sizeof_gr_complex))
    graph.run()
    assert node.status()["peer_version"] == version
    assert "".join(capfd.readouterr()).count(words) == 1


LINK = """
from gnuradio import blocks, gr, precoding
graph = gr.top_block()
here, there = precoding.transceiver(1, 2, packet_bytes=100), precoding.transceiver(2, 1)
graph.connect(here, there, here)
graph.connect(blocks.null_source(1), (here, 1))
graph.start()
"""


@pytest.mark.parametrize("method", ["transmit", "hear"])
def test_a_failure_of_the_links_thread_is_raised_in_its_callers(graph, monkeypatch, method):
    sender, receiver = precoding.transceiver(1, 2), precoding.transceiver(2, 1)
    broken = sender if method == "transmit" else receiver
    monkeypatch.setattr(broken._entity._node, method, lambda *_: 1 / 0)
    join(graph, sender, receiver)
    sender.send(b"hello")
    receiver.send(b"hello")
    graph.start()
    for call in broken.flush, broken.receive, lambda: broken.send(b"more"):
        with pytest.raises(RuntimeError, match="link failed: ZeroDivisionError"):
            call()
    graph.wait()


def test_a_failure_of_the_links_thread_ends_the_command_with_1():
    done = python(
        "from gnuradio.precoding.link.mac._node import Node\n"
        "from gnuradio.precoding.cli import main\n"
        "Node.due = lambda node: 1 / 0\n"
        "raise SystemExit(main(['link', '--udp', '0', '0']))"
    )
    assert done.returncode == 1
    assert "gr_precoding: the link failed: ZeroDivisionError" in done.stderr
    assert "Traceback" not in done.stderr


@pytest.mark.parametrize(("ending", "status"), [("", 0), ("raise SystemExit(3)", 3)])
def test_python_may_leave_while_a_link_runs(ending, status):
    done = python(f"{LINK}\nassert there.receive()\n{ending}")
    assert (done.returncode, done.stderr) == (status, "")


def test_random_use_of_two_transceivers_loses_and_repeats_nothing():
    words = [sys.executable, ROOT / "scripts/check_link_model.py", "--runs", "50", "--jobs", "1"]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    counts = json.loads(done.stdout.splitlines()[-1])["counts"]
    assert counts["runs"] == 50
    assert min(counts[f"bursts: {fault}"] for fault in ("lost", "stray", "delayed")) > 0


@pytest.mark.parametrize("line", ["rx - --format cf32", "link --packets 50", "link --udp 0 0"])
def test_ctrl_c_just_as_the_flowgraph_starts_leaves_no_thread_running(line):
    """A thread that enters Python after it has shut down aborts the process."""
    done = python(f"""
import os, sys
from gnuradio import gr
from gnuradio.precoding.cli import main
calls, usual = [], {{name: getattr(gr.top_block, name) for name in ("start", "stop")}}
def start(graph):
    usual["start"](graph)
    raise KeyboardInterrupt
gr.top_block.start = start
gr.top_block.stop = lambda graph: calls.append(usual["stop"](graph))
os.dup2(os.open("/dev/zero", os.O_RDONLY), 0)
main({line.split()})
print(len(calls), "stopped", file=sys.stderr)
""")
    assert done.returncode == 0, done.stderr
    assert "1 stopped" in done.stderr
