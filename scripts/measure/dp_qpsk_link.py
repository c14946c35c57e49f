"""Compare the dp-qpsk link with its perfect-knowledge curve, at a BER of 1e-3.

    scripts/exec python scripts/measure/dp_qpsk_link.py

All curves meet the same 1000 channels of rician2:10, uncoded.
"""

import json
import subprocess
import sys

import numpy as np

LEVELS = (18, 21)
LINK = "link --mode thp --no-arq --packets 1000 --packet-bytes 500"
CURVES = {
    "perfect knowledge": "ber --quiet --jobs 1 --set packet_bits=4000",
    "link, reports sent back": LINK,
    "link, time division": f"{LINK} --set arrangement=tdd",
}


def raw_ber(words: str) -> float:
    """Run the command on the shared settings, and return its BER."""
    shared = "--scheme dp-qpsk --modulation qpsk --code none --channel rician2:10 --channels 1000"
    command = [sys.executable, "-m", "gnuradio.precoding", *f"{words} {shared} --json".split()]
    facts = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return facts["points"][0]["ber"] if "points" in facts else facts["raw_ber"]


if __name__ == "__main__":
    for name, words in CURVES.items():
        rates = [raw_ber(f"{words} --esn0 {level}") for level in LEVELS]
        level = np.interp(3, -np.log10(rates), LEVELS, left=np.nan, right=np.nan)
        print(f"{name}: {level:.2f} dB, from", ", ".join(f"{r:.2e}" for r in rates), flush=True)
