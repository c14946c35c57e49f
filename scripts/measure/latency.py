"""Compare the median latency of a lone burst with another checkout's, in many short turns.

Run with: scripts/exec python scripts/measure/latency.py OTHER_CHECKOUT
"""

import json
import os
import statistics
import subprocess
import sys
from pathlib import Path

TURNS = 31


def latency_in(checkout: Path) -> float:
    """Return the median of 200 bursts, in microseconds. The checkout is built if need be."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    line = [checkout / "scripts/run", "bench", "latency", "--runs", "1", "--json"]
    return float(json.loads(subprocess.check_output(line, env=environment))["results"][0]["rate"])


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    checkouts = Path(__file__).resolve().parents[2], Path(sys.argv[1]).resolve()
    turns = [[latency_in(checkout) for checkout in checkouts] for _ in range(TURNS)]
    ours, theirs = map(statistics.median, zip(*turns, strict=True))
    ratios = [one / other for one, other in turns]
    print(
        f"{ours:.0f} and {theirs:.0f} µs: {statistics.median(ratios):.2f} of the other's "
        f"(worst {max(ratios):.2f}), and lower in {sum(r < 1 for r in ratios)} of {TURNS} turns"
    )
