"""Give the burst receiver every scheme and size, under every fault at once, cut short and overlaid.

No packet that was not sent may come out. Run it as ``scripts/exec python scripts/fuzz_bursts.py
[ROUNDS [SEED]]``; it finds most under the sanitizers.
"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests"))
from burst import faults
from burst.modem import packets_in, pdu, receive, transmit

SCHEMES = ["thp-fde", "thp-fde", "scfdma", "thp-pre-fde", "dp-qpsk", "thp"]


def any_format(rng: np.random.Generator) -> dict:
    """Return settings that a transmitter takes."""
    scheme, version = str(rng.choice(SCHEMES)), int(rng.choice([1, 2, 2, 2]))
    block = 2 ** int(rng.integers(6, 13))
    codes = ["none", "conv-3/4", "turbo-1/2", *["turbo-1/4", "turbo-1/8"] * (version - 1)]
    return {
        "scheme": scheme,
        "burst_version": version,
        "block": block,
        "guard": int(rng.integers(4, min(block // 2, 256) + 1)),
        "modulation": "qpsk" if scheme == "dp-qpsk" else str(rng.choice(["qpsk", "64qam"])),
        "code": str(rng.choice(codes)),
    }


def spoil(rng: np.random.Generator, samples: np.ndarray) -> np.ndarray:
    """Return the samples after a random few of the faults."""
    samples = faults.padded(samples)
    count = len(samples)
    paths = faults.notched_paths(rng, int(rng.choice([2, 16, 40])), depth=0)
    if rng.random() < 0.5:
        doppler = 10 ** rng.uniform(-5.5, -3)
        paths = [(d, g * faults.rayleigh(rng, count, doppler)) for d, g in paths[:4]]
    if rng.random() < 0.3:
        paths.append((rng.uniform(-150, 300), rng.random()))
    out = faults.delayed(samples, paths) * faults.tone(count, rng.uniform(-0.07, 0.07))
    out += faults.white_noise(rng, count, rng.uniform(0, 60))
    for added in (
        lambda: faults.narrowband_noise(rng, count, rng.uniform(-25, 15), rng.uniform(-1, 1), 0.04),
        lambda: rng.random() * faults.tone(count, rng.uniform(-1, 1)),
        lambda: faults.pulses(rng, count, 25, duty=10 ** rng.uniform(-3, -0.5)),
    ):
        out = out + added() if rng.random() < 0.2 else out
    out += np.roll(out, rng.integers(count)) * (rng.random() < 0.2)
    out = faults.with_image(out, rng.uniform(-60, 5), 1) * 10 ** rng.uniform(-6, 6)
    return out[: rng.integers(1500, count)] if rng.random() < 0.2 else out


def main(rounds: int = 1000, first_seed: int = 0) -> None:
    """Close the loop over a channel that is never the same twice."""
    delivered = 0
    for seed in range(first_seed, first_seed + rounds):
        rng = np.random.default_rng(seed)
        settings, report = any_format(rng), b""
        for _ in range(2):
            packets = [rng.bytes(int(size)) for size in rng.integers(1, 700, 3)]
            sizes, control = [*map(len, packets)], rng.bytes(int(rng.integers(100)))
            request = pdu(b"".join(packets), packet_bytes=sizes, report=report, control=control)
            found = receive(spoil(rng, transmit([request] * 2, **settings)[0]))
            assert set(packets_in(found)) <= set(packets), f"a false packet at seed {seed}"
            delivered += len(packets_in(found))
            report = found[-1]["report"] if found else b""
    print(f"{rounds} rounds, {delivered} of {12 * rounds} packets delivered, and no false one")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
