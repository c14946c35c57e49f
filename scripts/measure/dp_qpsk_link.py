"""Compare the dp-qpsk link with its perfect-knowledge curve, at a BER of 1e-3.

    scripts/exec python scripts/measure/dp_qpsk_link.py

All curves meet the same 1000 channels of rician2:10, uncoded. It ends with what time division
loses when the radios' two directions differ by an echo a symbol late.
"""

import json
import subprocess
import sys

import numpy as np
from gnuradio.precoding import channels
from gnuradio.precoding.schemes import chan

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


def ber_with_mismatch(echo_db: float, esn0: float) -> float:
    """Return the BER when the precoder believes in one more echo, of this size and any phase."""
    rng = np.random.default_rng(0)
    taps = channels.load("rician2:10").draw(20_000)
    echo = 10 ** (echo_db / 20) * np.exp(2j * np.pi * rng.random((len(taps), 1)))
    believed = np.pad(taps, ((0, 0), (0, 1))) + echo * np.pad(taps, ((0, 0), (1, 0)))
    symbols = rng.choice([-1, 1], (len(taps), 100, 2)) @ [1, 1j]
    sent = chan.precode(symbols, believed)
    noise = rng.normal(0, np.sqrt(10 ** (-esn0 / 10) / 2), (*sent.shape, 2)) @ [1, 1j]
    arrived = taps[:, :1] * sent + taps[:, 1:] * np.pad(sent[:, :-1], ((0, 0), (1, 0))) + noise
    soft = chan.decode(arrived, np.abs(taps[:, 0]))
    return float(np.mean([soft.real * symbols.real < 0, soft.imag * symbols.imag < 0]))


def show(name: str, rates: list[float]) -> None:
    """Print where a curve crosses 1e-3."""
    level = np.interp(3, -np.log10(rates), LEVELS, left=np.nan, right=np.nan)
    print(f"{name}: {level:.2f} dB, from", ", ".join(f"{r:.2e}" for r in rates), flush=True)


if __name__ == "__main__":
    for name, words in CURVES.items():
        show(name, [raw_ber(f"{words} --esn0 {level}") for level in LEVELS])
    for echo_db in (-np.inf, -30, -25, -20):
        show(f"mismatch of {echo_db} dB", [ber_with_mismatch(echo_db, level) for level in LEVELS])
