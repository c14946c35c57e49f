"""Fuzz the link's control frames and ARQ segments, from seeds.

Run with: scripts/exec python scripts/fuzz_link.py [RUNS]
"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from link.fuzz import fuzz

runs = int(sys.argv[1]) if len(sys.argv) > 1 else 200
counts = fuzz(range(runs))
print(
    f"{runs} links carried {counts['bursts']} bursts. Of the mangled frames, {counts['parsed']}"
    f" were parsed and {counts['refused']} refused. Nothing failed."
)
