"""Time `ber --scheme thp-fde` against the dense NumPy reference of the tests, on one core.

OPENBLAS_NUM_THREADS=1 scripts/exec python benchmarks/simulator.py
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
from gnuradio.precoding import study

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from takeda.dense import thp_fde_ber


def channels_a_second(run: Callable[[int], float], channels: int) -> tuple[float, float]:
    """Return the best rate of three runs, in CPU time, and the BER."""
    seconds = []
    for _ in range(3):
        start = time.process_time()
        ber = run(channels)
        seconds.append(time.process_time() - start)
    return channels / min(seconds), ber


def compare(modulation: str, weight: str, esn0: float) -> None:
    """Print both rates, both error rates, and the ratio."""
    link = {"modulation": modulation, "esn0": esn0, "settings": {"weight": weight}, "jobs": 1}
    ours, our_ber = channels_a_second(lambda n: study.ber(channels=n, **link).points[0].ber, 5000)
    dense, dense_ber = channels_a_second(
        lambda n: thp_fde_ber(modulation, weight, esn0, n, np.random.default_rng(0)), 200
    )
    print(
        f"{modulation} {weight}: {ours:.0f} channels/s (BER {our_ber:.1e}),"
        f" dense {dense:.0f} (BER {dense_ber:.1e}), ratio {ours / dense:.1f}"
    )


if __name__ == "__main__":
    for weight in ("optimal", "egc", "mrc", "mmse"):
        compare("qpsk", weight, 10)
    compare("16qam", "optimal", 17)
