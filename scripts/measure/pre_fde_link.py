"""Compare the thp-pre-fde link with its perfect-knowledge curve, at a BER of 1e-3.

    scripts/exec python scripts/measure/pre_fde_link.py

Both meet the same 500 channels of uniform:16 in uncoded 16QAM.
"""

import json
import subprocess
import sys

import numpy as np

LEVELS = (19.5, 20.5, 21.5)


def ask(words: str) -> dict:
    """Run the command on the shared settings, and return its JSON."""
    shared = "--scheme thp-pre-fde --modulation 16qam --code none --channel uniform:16"
    shared += " --channels 500 --block 256 --guard 32 --json"
    command = [sys.executable, "-m", "gnuradio.precoding", *f"{words} {shared}".split()]
    return json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)


if __name__ == "__main__":
    link = "link --mode thp --no-arq --packets 500 --packet-bytes 1000"
    ideal = "ber --quiet --set packet_bits=8000"
    curves = {
        "link": [ask(f"{link} --esn0 {level}")["raw_ber"] for level in LEVELS],
        "ber": [ask(f"{ideal} --esn0 {level}")["points"][0]["ber"] for level in LEVELS],
    }
    for name, rates in curves.items():
        level = np.interp(3, -np.log10(rates), LEVELS, left=np.nan, right=np.nan)
        print(f"{name}: {level:.2f} dB, from", ", ".join(f"{rate:.2e}" for rate in rates))
