"""Time two transceivers back to back on a flat channel, in this checkout and in another by turns.

The rate is payload bits for each CPU-second of the whole process, once the link has settled. Only
what every release offers is used.

Run with: scripts/exec python scripts/measure/link_speed.py OTHER_CHECKOUT
"""

import os
import random
import statistics
import subprocess
import sys
import threading
import time
from pathlib import Path

RUNS = 7
PACKETS = 4000


def rate() -> float:
    """Return the bits a CPU-second of the module that this process imports."""
    from gnuradio import gr, precoding

    graph, sender, receiver = (
        gr.top_block(),
        precoding.transceiver(1, 2),
        precoding.transceiver(2, 1),
    )
    graph.connect(sender, receiver)
    graph.connect(receiver, sender)
    rng = random.Random(0)
    packets = [rng.randbytes(1500) for _ in range(PACKETS)]
    graph.start()
    for sent in packets[: PACKETS // 4], packets:
        start = time.process_time()
        threading.Thread(target=lambda sent=sent: [*map(sender.send, sent)], daemon=True).start()
        if any(receiver.receive(timeout=60) != packet for packet in sent):
            sys.exit("the link lost a packet")
        seconds = time.process_time() - start
    graph.stop()
    graph.wait()
    return 8 * sum(map(len, packets)) / seconds


def rate_in(checkout: Path) -> float:
    """Return the same for a checkout, which is built if need be."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    line = [checkout / "scripts/exec", "python", Path(__file__).resolve(), "--once"]
    return float(subprocess.check_output(line, env=environment).split()[-1])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    if sys.argv[1] == "--once":
        print(rate())
    else:
        checkouts = Path(__file__).resolve().parents[2], Path(sys.argv[1]).resolve()
        runs = [[rate_in(checkout) / 1e6 for checkout in checkouts] for _ in range(RUNS)]
        ours, theirs = map(statistics.median, zip(*runs, strict=True))
        ratios = [one / other for one, other in runs]
        print(
            f"{ours:.1f} and {theirs:.1f} Mbit a CPU-second: "
            f"{statistics.median(ratios):.2f}x (worst {min(ratios):.2f}x)"
        )
