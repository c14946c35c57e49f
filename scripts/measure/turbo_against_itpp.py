"""Compare the turbo decoder with IT++'s on AWGN: the same code words, noise and 8 iterations.

    scripts/exec python scripts/measure/turbo_against_itpp.py [WORDS]

It needs libitpp-dev, and takes about a minute. It exits with 1 if ours needs 0.15 dB more.
"""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from gnuradio.precoding import codes

DATA_BITS = 1536
ALLOWED_DB = 0.15

# For each code: the puncturing period, and two levels of Eb/N0 around a BER of 1e-3.
CASES = {"turbo-1/2": (2, 1.0, 1.25), "turbo-3/4": (6, 2.5, 2.75), "turbo-8/9": (16, 3.75, 4.0)}

# Ours, and IT++'s like of it. Our max-log decoder weighs its extrinsic information by 3/4.
METRICS = {"log-map": ("LOGMAP", 1), "max-log": ("LOGMAX", 0.75)}


def noisy_words(code: str, ebn0: float, words: int) -> tuple[np.ndarray, np.ndarray]:
    """Return random messages, and their LLRs after BPSK over AWGN."""
    rng = np.random.default_rng(1)
    bits = rng.integers(2, size=(words, DATA_BITS), dtype=np.uint8)
    sent = 2.0 * codes.encode(bits, code, interleave=False) - 1
    variance = sent.size / bits.size / 2 / 10 ** (ebn0 / 10)
    llrs = 2 * (sent + rng.normal(0, np.sqrt(variance), sent.shape)) / variance
    return bits, llrs.astype(np.float32)


def error_rates(peer: Path, code: str, metric: str, ebn0: float, words: int) -> list[float]:
    """Return the BER of IT++, of ours, and of ours when it stops early."""
    bits, llrs = noisy_words(code, ebn0, words)
    command = [peer, *map(str, (DATA_BITS, CASES[code][0], *METRICS[metric], 8))]
    output = subprocess.run(command, input=llrs.tobytes(), capture_output=True, check=True).stdout
    decided = [np.frombuffer(output, np.uint8).reshape(bits.shape)]
    for stop_early in (False, True):
        decided += [
            codes.decode(llrs, code, metric=metric, stop_early=stop_early, interleave=False)
        ]
    return [np.mean(each != bits) for each in decided]


def main(words: int = 400) -> int:
    """Print the table, and return the exit status."""
    worst = -np.inf
    with tempfile.TemporaryDirectory() as folder:
        source = Path(__file__).resolve().parents[2] / "benchmarks" / "itpp_turbo.cc"
        peer = Path(folder) / "itpp_turbo"
        subprocess.run(["c++", "-O2", source, "-litpp", "-o", peer], check=True)
        print("Eb/N0 in dB for a BER of 1e-3:  IT++   ours  stopping early")
        for code, (_, low, high) in CASES.items():
            for metric in METRICS:
                first, second = np.log(
                    [error_rates(peer, code, metric, ebn0, words) for ebn0 in (low, high)]
                )
                needed = low + (high - low) * (first - np.log(1e-3)) / (first - second)
                print(f"{code} {metric:20}", *(f"{level:6.3f}" for level in needed), flush=True)
                worst = max(worst, *(needed[1:] - needed[0]))
    return int(not worst <= ALLOWED_DB)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
