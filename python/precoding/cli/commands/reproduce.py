"""Draw the papers' figures, and check their claims against our measurements.

A claim is undecided when the 95% interval of its margin includes zero.
A claim that does not hold is a finding, not a failure: the exit status is still 0.
"""

from __future__ import annotations

import argparse
import itertools
from dataclasses import asdict

from rich.console import RenderableType

from .._arguments import whole_number
from .._outcome import Outcome, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add(
        "paper",
        nargs="?",
        help="takeda, takeda-adachi, noune, chan, liavas, or our own harq (default: all)",
    )
    add("--quick", action="store_true", help="draw fewer channels, for rougher curves")
    add("--out", default="reproduced", metavar="DIR", help="default: %(default)s")
    add("--seed", type=whole_number, default=0, help="repeats a run exactly")
    add("--jobs", type=whole_number, metavar="N", help="processes (default: one a core)")


def run(args: argparse.Namespace) -> Outcome:
    """Run the experiments."""
    from ... import study
    from ...study._reproduce import HEADINGS, summary, tabulate, title

    found = study.reproduce(
        args.paper, out=args.out, quick=args.quick, seed=args.seed, jobs=args.jobs, progress=True
    )
    text: list[RenderableType] = []
    for paper, own in itertools.groupby(found.claims, lambda claim: claim.paper):
        rows, notes = tabulate(list(own))
        text += [title(paper), table(HEADINGS, rows), *notes, ""]
    return Outcome(
        {
            "claims": [asdict(claim) for claim in found.claims],
            "figures": [asdict(figure) for figure in found.figures],
            "page": found.page,
        },
        [*text, f"{summary(found.claims)} {found.page} shows them with the figures."],
    )
