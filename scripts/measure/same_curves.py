"""Check that tuning has moved no packet error curve, against another checkout.

Both get the same packets, channels and noise. Each figure is the Es/N0 at which a tenth of the
packets are lost, as a mean over the channels. Only what every release offers is used.

Run with: scripts/exec python scripts/measure/same_curves.py OTHER_CHECKOUT
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np

ROOT = Path(__file__).resolve().parents[2]
CHANNELS = 4
PACKETS = 200
STEP_DB = 0.5
#: Modulation, code, whether it is precoded, and an Es/N0 from which to search.
FORMATS = (
    ("qpsk", "turbo-1/2", False, 3.5),
    ("qpsk", "conv-1/2", False, 6.0),
    ("16qam", "conv-3/4", True, 16.0),
    ("16qam", "none", True, 21.0),
    ("64qam", "turbo-1/2", False, 16.0),
    ("256qam", "turbo-3/4", True, 24.0),
)


def threshold(seed: int, modulation: str, code: str, precoded: bool, esn0: float) -> float:
    """Return that Es/N0 on one channel of 16 paths, for the module that this process imports."""
    sys.path.insert(0, str(ROOT / "tests"))
    from burst import modem

    rng = np.random.default_rng(seed)
    taps = modem.uniform_channel(rng)
    report = modem.report_on(taps, esn0, rng) if precoded else b""
    pdus = [modem.pdu(rng.bytes(500), report=report) for _ in range(PACKETS)]
    sent = modem.transmit(pdus, modulation=modulation, code=code)[0]

    def log_loss(level: float) -> float:
        heard = modem.through(sent, taps, level, np.random.default_rng(seed), 0.01)
        lost = PACKETS - len(modem.receive(heard, port="packets"))
        return float(np.log10(max(lost, 0.5) / PACKETS))

    here = log_loss(esn0)
    step = STEP_DB if here > -1 else -STEP_DB
    while ((there := log_loss(esn0 + step)) > -1) == (step > 0):
        here, esn0 = there, esn0 + step
    return esn0 + step * (here + 1) / (here - there)


def start_in(checkout: Path) -> subprocess.Popen[bytes]:
    """Start this script in a checkout, which is built if need be."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    line = [checkout / "scripts/exec", "python", Path(__file__).resolve(), "--once"]
    return subprocess.Popen(line, env=environment, stdout=subprocess.PIPE)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    if sys.argv[1] == "--once":
        print(json.dumps([[threshold(seed, *one) for seed in range(CHANNELS)] for one in FORMATS]))
    else:
        runs = [start_in(checkout) for checkout in (ROOT, Path(sys.argv[1]).resolve())]
        ours, theirs = (np.array(json.loads(run.communicate()[0].splitlines()[-1])) for run in runs)
        for (modulation, code, *_), own, other in zip(FORMATS, ours, theirs, strict=True):
            print(
                f"{modulation} {code}: {own.mean():.2f} dB against {other.mean():.2f} dB "
                f"(worst channel {max(own - other):+.2f} dB)"
            )
