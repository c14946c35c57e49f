"""Stall a transceiver's reader for a minute while its peer sends, and watch the memory.

Run with: scripts/exec python scripts/measure/stalled_reader.py [SECONDS]
"""

import os
import random
import sys
import threading
import time
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio import blocks, gr, pdu, precoding

PACKET_BYTES, PACKETS = 120, 100_000  # three times what the link may hold


class Reader(gr.sync_block):
    """Takes nothing until it is released."""

    def __init__(self) -> None:
        gr.sync_block.__init__(self, "reader", [np.uint8], None)
        self.released, self.data = threading.Event(), bytearray()

    def work(self, inputs: Any, outputs: Any) -> int:
        """Keep the bytes."""
        if not self.released.wait(0.1):
            return 0
        self.data += inputs[0].tobytes()
        return len(inputs[0])


def megabytes() -> float:
    """Return the process's resident memory."""
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGESIZE") / 1e6


def measure(port: str, seconds: float) -> None:
    """Print the memory during a stall of one port, and whether everything came after it."""
    data = random.Random(0).randbytes(PACKET_BYTES * PACKETS)
    graph, reader = gr.top_block(), Reader()
    sender = precoding.transceiver(1, 2, packet_bytes=PACKET_BYTES)
    receiver = precoding.transceiver(2, 1, byte_output=port == "bytes")
    graph.connect(sender, receiver, sender)
    graph.connect(blocks.vector_source_b(list(data)), (sender, 1))
    if port == "bytes":
        graph.connect((receiver, 1), reader)
    else:
        unpacker = pdu.pdu_to_tagged_stream(gr.types.byte_t, "length")
        graph.msg_connect(receiver, "packets", unpacker, "pdus")
        graph.connect(unpacker, reader)
    graph.start()
    sizes = []
    for _ in range(6):
        time.sleep(seconds / 6)
        sizes.append(f"{megabytes():.1f}")
    acknowledged = sender.status()["packets_sent"]
    reader.released.set()
    graph.wait()
    print(f"{port}: {', '.join(sizes)} MB, with {acknowledged} of {PACKETS} packets acknowledged;")
    print(f"  then {len(reader.data)} bytes, {'identical' if reader.data == data else 'WRONG'}")


for name in "packets", "bytes":
    measure(name, float(sys.argv[1]) if len(sys.argv) > 1 else 60)
