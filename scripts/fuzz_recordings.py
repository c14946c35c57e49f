"""Fuzz the readers of WAV, File Meta Sink files, SigMF and its archives, from seeds.

Run with: scripts/exec python scripts/fuzz_recordings.py [RUNS]
"""

import sys
import tempfile
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))

from recording.fuzz import fuzz

runs = int(sys.argv[1]) if len(sys.argv) > 1 else 100_000
with tempfile.TemporaryDirectory() as folder:
    counts = fuzz(Path(folder), range(runs))
print(f"Of {runs} damaged files, {counts['read']} were read and {counts['refused']} refused.")
