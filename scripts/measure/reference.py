"""Check the simulator against every row of a table of reference error rates.

    scripts/exec python scripts/measure/reference.py TABLE.csv [SCHEME ...]

The table's columns are scheme, set, modulation, channel, axis, db and ber. A row is met within a
factor of 1.25, or of 1.5 where its BER is under 2e-3. The exit status is 1 if any is not.
"""

import csv
import sys

from gnuradio.precoding import study

# Enough for the intervals to be a small part of the tolerance. Rare fades need the most.
CHANNELS = {"dp-qpsk": 100_000, "thp": 100_000, "dfe": 100_000}
USUAL_CHANNELS = 5000


def measure(row: dict[str, str], channels: int, jobs: int | None = None) -> study.Point:
    """Return the simulator's result for one row."""
    sweep = study.ber(
        row["scheme"],
        modulation=row["modulation"],
        channel=row["channel"],
        settings=dict(pair.split("=") for pair in row["set"].split()) | {"papr_share": 0},
        channels=channels,
        jobs=jobs,
        **{row["axis"]: float(row["db"])},
    )
    return sweep.points[0]


def is_met(reference: float, measured: float) -> bool:
    """Say whether a BER is within the tolerance."""
    factor = 1.5 if reference < 2e-3 else 1.25
    return reference / factor <= measured <= reference * factor


def main(table: str, *schemes: str) -> int:
    """Print each row beside its measurement."""
    with open(table, newline="") as file:
        rows = [row for row in csv.DictReader(file) if not schemes or row["scheme"] in schemes]
    ratios, met = [], 0
    for row in rows:
        ber = measure(row, CHANNELS.get(row["scheme"], USUAL_CHANNELS)).ber
        ratios.append(ber / float(row["ber"]))
        met += (good := is_met(float(row["ber"]), ber))
        print(*row.values(), f"measured {ber:.2e} ratio {ratios[-1]:.2f}", "" if good else "MISSED")
    print(f"{met} of {len(rows)} rows met, at ratios from {min(ratios):.2f} to {max(ratios):.2f}")
    return int(met < len(rows))


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if sys.argv[1:] else __doc__)
