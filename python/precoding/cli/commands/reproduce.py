"""Draw the papers' figures, and check their claims against our measurements.

A claim that does not hold is a finding, not a failure: the exit status is still 0.
"""

from __future__ import annotations

import argparse
from dataclasses import asdict

from .._arguments import whole_number
from .._outcome import Outcome, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add("paper", nargs="?", help="takeda, takeda-adachi, noune, chan or liavas (default: all)")
    add("--quick", action="store_true", help="draw fewer channels, for rougher curves")
    add("--out", default="reproduced", metavar="DIR", help="default: %(default)s")
    add("--seed", type=whole_number, default=0, help="repeats a run exactly")
    add("--jobs", type=whole_number, metavar="N", help="processes (default: one a core)")


def run(args: argparse.Namespace) -> Outcome:
    """Run the experiments."""
    from ... import study

    found = study.reproduce(
        args.paper, out=args.out, quick=args.quick, seed=args.seed, jobs=args.jobs, progress=True
    )
    rows = [
        (c.paper, c.figure, c.claim, c.measured, "yes" if c.holds else f"NO. {c.reason}")
        for c in found.claims
    ]
    held = sum(claim.holds for claim in found.claims)
    return Outcome(
        {
            "claims": [asdict(claim) for claim in found.claims],
            "figures": [asdict(figure) for figure in found.figures],
            "page": found.page,
        },
        [
            table(["Paper", "Figure", "Claim", "Measured", "Holds"], rows),
            f"{held} of {len(rows)} claims hold. {found.page} shows them with the figures.",
        ],
    )
