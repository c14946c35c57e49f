"""RESTARTS sets how many times the flowgraph is started; scripts/sanitize raises it."""

import gc
import os
import subprocess
import sys
from pathlib import Path

import pytest
from burst.modem import packets_in, pdu, receive, transmit, wait_until
from gnuradio import blocks, gr, precoding

RESTARTS = int(os.environ.get("RESTARTS", 40))


def held():
    """The process's threads, files and megabytes."""
    gc.collect()
    pages = int(Path("/proc/self/statm").read_text().split()[1])
    counts = [len(os.listdir(f"/proc/self/{what}")) for what in ("task", "fd")]
    return *counts, pages * os.sysconf("SC_PAGESIZE") / 1e6


@pytest.mark.timeout(RESTARTS * 5)
@pytest.mark.field_fault("changing a parameter while running crashes")
def test_closed_loop_restarts_and_changes_with_no_hang_or_leak():
    graph = gr.top_block()
    transmitter, receiver = precoding.burst_transmitter(), precoding.burst_receiver()
    channel = precoding.multipath_channel("uniform:4", samples_per_symbol=2, esn0=40)
    packets = blocks.message_debug()
    graph.connect(transmitter, channel, receiver)
    graph.msg_connect(receiver, "report", transmitter, "report")
    graph.msg_connect(receiver, "packets", packets, "store")

    def run_once(i):
        graph.start()
        count = packets.num_messages()
        transmitter.send(pdu(b"data"))
        transmitter.set_modulation(["qpsk", "16qam"][i % 2])
        receiver.set_staleness(i % 3 / 10)
        channel.set_esn0(35 + i % 5)
        wait_until(lambda: packets.num_messages() > count)
        graph.stop()
        graph.wait()

    for i in range(20):
        run_once(i)
    threads, files, megabytes = held()
    for i in range(RESTARTS):
        run_once(i)
    after = held()
    assert after[0] <= threads + 4, "the last run's threads may still be leaving, but no others"
    assert after[1] <= files
    assert "ASAN_OPTIONS" in os.environ or after[2] < megabytes + 20


@pytest.mark.field_fault("memory grows until the process dies")
def test_modems_are_freed_with_their_flowgraph():
    before = gr.basic_block_ncurrently_allocated()
    assert packets_in(receive(transmit([b"data"])[0])) == [b"data"]
    gc.collect()
    assert gr.basic_block_ncurrently_allocated() <= before


def test_one_thread_may_wake_the_transmitter_while_another_restarts_it():
    """A restart replaces the scheduler's state, which the first thread must not then touch."""
    program = """
import threading
from gnuradio import blocks, gr, precoding
graph, transmitter = gr.top_block(), precoding.burst_transmitter()
graph.connect(transmitter, blocks.null_sink(8))
restarts = threading.Thread(target=lambda: [graph.run() for _ in range(1500)])
restarts.start()
while restarts.is_alive():
    transmitter.finish()
"""
    words = [sys.executable, "-c", f"import sys; sys.setswitchinterval(1e-4)\n{program}"]
    done = subprocess.run(words, capture_output=True, text=True, check=False)
    assert (done.returncode, done.stderr) == (0, "")
