"""Time the whole ``rx`` command from outside, in payload bits, beside in-tree ``ofdm_rx``.

Each file holds the bursts of one of ``bench``'s receiver rows, many times over. The start-up, timed
on a file of one round, is taken off. Our kernels keep to AVX2, unless another vector path is named.

Run with: scripts/exec python scripts/measure/rx_speed.py [VECTOR_PATH]
"""

from __future__ import annotations

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from gnuradio.precoding._bench import modems

RUNS = 7
SAMPLES = 48_000_000
VECTOR_PATH = sys.argv[1] if len(sys.argv) > 1 else "avx2"
COMMAND = f"""
from gnuradio.precoding import _kernels, cli
_kernels.use_vector_path({VECTOR_PATH!r})
cli.main()
"""


def run_rx(path: Path, cores: set[int]) -> np.ndarray:
    """Return the bits delivered, the CPU seconds and the seconds on the wall clock."""
    line = [sys.executable, "-c", COMMAND, "rx", str(path), "--json"]
    os.sched_setaffinity(0, cores)
    with path.open("rb") as file:  # so that it is in the page cache
        while file.read(1 << 20):
            pass
    before, start = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic()
    done = subprocess.run([*line, "--receive", os.devnull], capture_output=True, check=False)
    after, wall = resource.getrusage(resource.RUSAGE_CHILDREN), time.monotonic() - start
    cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
    return np.array([8 * json.loads(done.stdout)["bytes"], cpu, wall])


def main(folder: Path) -> None:
    """Print each row's rate by CPU time, its ratio to the peer, and its gain from a second core."""
    cores = sorted(os.sched_getaffinity(0))
    peer = modems.OfdmModem(500).receiver()
    works = {
        "16QAM, conv-3/4, 500 bytes": modems.BurstModem(500, esn0=24),
        "The same at 18 dB, with errors to correct": modems.BurstModem(500, esn0=18),
        "256QAM, turbo-3/4, 12 x 1,500 bytes": modems.at_full_rate(),
        "64QAM, turbo-1/2, etu at 300 Hz": modems.on_the_move(),
    }
    short, long = folder / "short.cf32", folder / "long.cf32"
    for name, modem in works.items():
        samples = modem.on_air(modem.sent)
        samples.tofile(short)
        np.tile(samples, SAMPLES // len(samples)).tofile(long)
        rates, ratios, gains, megabauds = [], [], [], []
        for _ in range(RUNS):
            one, two = (
                run_rx(long, set(cores[:n])) - run_rx(short, set(cores[:n])) for n in (1, 2)
            )
            theirs = peer(16)
            rates.append(two[0] / two[1] / 1e6)
            ratios.append(two[0] / two[1] / (theirs.items / theirs.seconds))
            gains.append(one[2] / two[2])
            megabauds.append(SAMPLES / two[2] / 2e6)
        rate, ratio, gain, megabaud = map(statistics.median, (rates, ratios, gains, megabauds))
        print(
            f"{name}: {rate:.1f} Mbit a CPU-second, {ratio:.1f}x ofdm_rx "
            f"(worst {min(ratios):.1f}x), {megabaud:.1f} MBd on two cores, {gain:.2f}x one core",
            flush=True,
        )


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
