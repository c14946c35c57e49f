"""Measure the share of packets that ``tx`` and ``rx`` deliver over moving and shared channels.

The channels are those of tests/burst/faults.py, which shares no code with the module. Run it as
``scripts/exec python scripts/measure/real_channels.py``.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "tests"))
from burst import faults

PACKETS = ["--packet-bytes", "1500", "--burst-packets", "4"]


def command(folder: Path, *words: str) -> Any:
    """Run gr_precoding, and return what it prints. It exits with 1 if packets were lost."""
    line = [sys.executable, "-m", "gnuradio.precoding", *words, "--json"]
    return json.loads(subprocess.run(line, cwd=folder, capture_output=True, check=False).stdout)


def carry(folder: Path, channel: Any, data: bytes, sending: list[str], *receiving: str) -> Any:
    """Send data to a file, put that through the channel, and return the two commands' results."""
    (folder / "data").write_bytes(data)
    sent = command(folder, "tx", "sent.cf32", "--send", "data", *sending)
    samples = channel(np.fromfile(folder / "sent.cf32", np.complex64))
    samples.astype(np.complex64).tofile(folder / "heard.cf32")
    return sent, command(folder, "rx", "heard.cf32", *receiving)


def delivered(name: str, seed: int, bursts: int, scheme: str) -> float:
    """Return the share of packets that arrive over one channel of a case."""
    draw, modulation, code = (faults.MOVING | faults.SHARED)[name]
    rng = np.random.default_rng(seed)
    channel = draw(rng)
    sending = [*PACKETS, "--scheme", scheme, "--modulation", modulation, "--code", code]
    with tempfile.TemporaryDirectory() as temporary:
        folder = Path(temporary)
        if name in faults.SHARED:
            sounding = ["--scheme", scheme, "--modulation", "qpsk"]
            carry(folder, channel, rng.bytes(3000), sounding, "--csi-out", "report.json")
            if not (folder / "report.json").exists():
                return 0.0
            sending += ["--csi", "report.json"]
        sent, heard = carry(folder, channel, rng.bytes(6000 * bursts), sending)
    return float(heard.get("packets_ok", 0) / sent["packets"])


def main() -> None:
    """Print the mean and the worst channel of each case."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=[*faults.MOVING, *faults.SHARED])
    parser.add_argument("--channels", type=int, default=8)
    parser.add_argument("--bursts", type=int, default=12, help="for each channel")
    parser.add_argument("--scheme", default="thp-fde")
    args = parser.parse_args()
    for name in args.cases:
        seeds = range(1000, 1000 + args.channels)  # the receiver was tuned on seeds from 0
        shares = [delivered(name, seed, args.bursts, args.scheme) for seed in seeds]
        print(f"{name:16} mean {np.mean(shares):6.1%}   worst {min(shares):6.1%}", flush=True)


if __name__ == "__main__":
    main()
