"""Drive pairs of whole transceivers at random, and check that nothing acknowledged is lost.

tests/link/model.py has the steps and the invariants. Prints one JSON object, and exits with 1 if
any run broke one.
"""

import argparse
import json
import multiprocessing
import os
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from link.model import SHORT_QUEUES, check

_BATCH = 50


def main() -> int:
    """Share the seeds among processes, and add up what they found."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=4, help="runs mostly wait, so more than cores")
    args = parser.parse_args()
    os.environ.update(SHORT_QUEUES)
    seeds = range(args.first_seed, args.first_seed + args.runs)
    batches = [seeds[start : start + _BATCH] for start in range(0, len(seeds), _BATCH)]
    counts, violations = Counter(), {}
    with ProcessPoolExecutor(args.jobs, multiprocessing.get_context("spawn")) as pool:
        for more_counts, more_violations in pool.map(check, batches):
            counts += more_counts
            violations |= more_violations
            print(f"{counts['runs']} runs, violations: {violations}", file=sys.stderr, flush=True)
    print(json.dumps({"counts": dict(sorted(counts.items())), "violations": violations}))
    return int(bool(violations))


if __name__ == "__main__":
    sys.exit(main())
