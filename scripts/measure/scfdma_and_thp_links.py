"""Compare the scfdma and thp links with their perfect-knowledge curves, at a BER of 1e-3.

    scripts/exec python scripts/measure/scfdma_and_thp_links.py

In each case both meet the same 500 channels, uncoded.
"""

import json
import subprocess
import sys

import numpy as np

SCFDMA = "--scheme scfdma --modulation 16qam --channel tu6"
THP = "--scheme thp --modulation qpsk --channel exp:7:2"
LINK = "link --mode thp --no-arq --packets 500 --packet-bytes 1000"
IDEAL = "ber --quiet --set packet_bits=8000 --set estimation_error=0"
SHORT = "--set feedforward=5 --set taps=7"
LONG = "--set feedforward=32 --set taps=32 --set delay=24 --block 224 --guard 32"

CURVES = {
    "scfdma, link": (f"{LINK} {SCFDMA}", (21, 22.5, 24)),
    "scfdma, ber": (f"{IDEAL} {SCFDMA} --set first_subcarrier=-128", (21, 22.5, 24)),
    "thp, link": (f"{LINK} {THP}", (15, 16.5, 18)),
    "thp, ber at the link's lengths": (f"{IDEAL} {THP} {LONG}", (15, 16.5, 18)),
    "thp, link at the paper's lengths": (f"{LINK} {THP} {SHORT}", (17, 19, 21)),
    "thp, ber at the paper's lengths": (f"{IDEAL} {THP}", (19, 21, 23)),
}


def error_rate(words: str, esn0: float) -> float:
    """Run the command at one SNR, and return its BER."""
    words += f" --esn0 {esn0} --code none --channels 500 --json"
    command = [sys.executable, "-m", "gnuradio.precoding", *words.split()]
    found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return found["raw_ber"] if "raw_ber" in found else found["points"][0]["ber"]


if __name__ == "__main__":
    for name, (words, levels) in CURVES.items():
        rates = [error_rate(words, level) for level in levels]
        level = np.interp(3, -np.log10(rates), levels, left=np.nan, right=np.nan)
        print(f"{name}: {level:.2f} dB, from", ", ".join(f"{rate:.2e}" for rate in rates))
