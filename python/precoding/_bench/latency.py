"""The time from a lone burst's last sample to its packet."""

from __future__ import annotations

import os
import queue
import time

import numpy as np
from gnuradio import blocks, gr

from .._pdus import MessageTap, read_data
from .modems import BurstModem
from .timing import WrongOutputError, require

#: The samples held back: the burst's closing silence, and the end of its last block.
_LAST = 256


def burst_latencies(count: int, packet_bytes: int = 500) -> list[float]:
    """Return wall-clock seconds for each of ``count`` bursts, with nothing sent after any of them.

    Samples enter through a pipe and packets leave through a Python callback. Both are counted.
    """
    modem = BurstModem(packet_bytes)
    bursts = np.split(modem.on_air(modem.sent), len(modem.payloads))
    arrivals: queue.SimpleQueue[tuple[float, bytes]] = queue.SimpleQueue()
    tap = MessageTap(lambda message: arrivals.put((time.perf_counter(), read_data(message))))
    graph, receiver = gr.top_block(), modem.new_receiver()
    reading, writing = os.pipe()
    graph.connect(blocks.file_descriptor_source(8, reading), receiver)
    graph.msg_connect(receiver, "packets", tap, "in")
    graph.start()
    latencies = []
    try:
        for index in np.arange(count) % len(bursts):
            os.write(writing, bursts[index][:-_LAST].tobytes())
            time.sleep(0.002)  # a radio would have given the receiver this much earlier
            last = bursts[index][-_LAST:].tobytes()
            start = time.perf_counter()
            os.write(writing, last)
            arrived, packet = arrivals.get(timeout=30)
            require(packet == modem.payloads[index], "the receiver delivered a wrong packet")
            latencies.append(arrived - start)
    except queue.Empty:
        raise WrongOutputError("the receiver held back a lone burst") from None
    finally:
        os.close(writing)
        graph.wait()
    return latencies
