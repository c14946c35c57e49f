"""Print the table of docs/choosing.md: the Es/N0 that each scheme needs on 16 equal paths.

scripts/exec python scripts/measure/choosing.py
"""

from gnuradio.precoding import study

SCHEMES = ("thp-fde", "thp-pre-fde", "fde", "pre-fde", "ofdm", "mfb")
# Modulation, code, the levels to sweep, and the error rate to reach.
CASES = (
    ("qpsk", "turbo-1/2", range(1, 9), "per", 0.1),
    ("16qam", "turbo-3/4", range(11, 20), "per", 0.1),
    ("64qam", "turbo-3/4", range(16, 27), "per", 0.1),
    ("16qam", "none", range(16, 36), "ber", 1e-3),
)

if __name__ == "__main__":
    for scheme in SCHEMES:
        cells = []
        for modulation, code, esn0, column, rate in CASES:
            sweep = study.ber(scheme, modulation=modulation, code=code, esn0=esn0, channels=1000)
            cells.append(sweep.db_at(rate, column))
        peaks = study.ber(
            scheme, modulation="16qam", esn0=20, settings={"papr_share": 1}, channels=2000
        )
        cells.append(peaks.points[0].papr_db)
        print(f"| `{scheme}` |", " | ".join(f"{cell:.1f}" for cell in cells), "|")
