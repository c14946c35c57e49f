"""Runs the papers' experiments and writes their figures and one page about them."""

from __future__ import annotations

import importlib
import inspect
import itertools
import math
import pkgutil
import sys
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from .._checks import choose
from .._output import whole_file
from . import _papers
from ._experiment import whole
from ._runner import Claim, Figure, run_experiment
from ._workers import workers


@dataclass(frozen=True)
class Reproduction:
    """The claims judged, the figures drawn, and the Markdown page that shows both."""

    claims: list[Claim]
    figures: list[Figure]
    page: Path


def paper_names() -> list[str]:
    """Return the names that ``reproduce`` takes."""
    modules = pkgutil.iter_modules(_papers.__path__)
    names = [entry.name.replace("_", "-") for entry in modules if not entry.name.startswith("_")]
    return sorted(names, key=is_ours)


def is_ours(paper: str) -> bool:
    """Say whether this name is that of a result of our own, and not of a paper."""
    return bool(getattr(_module(paper), "IS_OURS", False))


def _module(paper: str) -> ModuleType:
    return importlib.import_module(f"{_papers.__name__}.{paper.replace('-', '_')}")


def reproduce(
    paper: str | None = None,
    *,
    out: str | Path = "reproduced",
    quick: bool = False,
    seed: int = 0,
    jobs: int | None = None,
    progress: bool = False,
) -> Reproduction:
    """Draw the figures of one paper, or of all, in the folder ``out``, and judge their claims.

    ``quick`` draws fewer channels, so its curves are rougher and more claims are undecided.
    """
    papers = paper_names() if paper is None else [choose("paper", paper, paper_names())]
    seed, folder = whole("seed", seed, 0, 2**63), Path(out)
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file: name a folder")
    work = [(name, experiment) for name in papers for experiment in _module(name).EXPERIMENTS]
    claims: list[Claim] = []
    figures: list[Figure] = []
    with workers(jobs) as pool:
        folder.mkdir(parents=True, exist_ok=True)
        futures = (
            pool.submit(run_experiment, run, name, folder, quick, seed) for name, run in work
        )
        for done, future in enumerate(list(futures) if pool.window > 1 else futures, 1):
            judged, drawn = future.result()
            claims += judged
            figures += drawn
            if progress:
                names = ", ".join(figure.name for figure in drawn)
                print(f"{done}/{len(work)} {work[done - 1][0]} {names}", file=sys.stderr)
    page = folder / "claims.md"
    with whole_file(page) as partial:
        partial.write_text(markdown(claims, figures), encoding="utf-8")
    return Reproduction(claims, figures, page)


HEADINGS = ("Figure", "Claim", "Measured", "Margin, 95% interval", "Holds")


def tabulate(claims: list[Claim]) -> tuple[list[tuple[str, ...]], list[str]]:
    """Return a row under ``HEADINGS`` for each claim, and the notes that say each reason once."""
    reasons = list(dict.fromkeys(claim.reason for claim in claims if claim.reason))
    rows: list[tuple[str, ...]] = []
    for claim in claims:
        note = f" (note {reasons.index(claim.reason) + 1})" if claim.reason else ""
        rows.append(
            (claim.figure, claim.claim, claim.measured, _interval(claim), claim.verdict + note)
        )
    return rows, [f"{number}. {reason}" for number, reason in enumerate(reasons, 1)]


def _interval(claim: Claim) -> str:
    low, high = claim.interval
    if not math.isfinite(high - low):
        return "unbounded"
    if not 1e-3 < max(abs(low), abs(high)) < 1e4:
        return f"{low:+.1e} to {high:+.1e} {claim.unit}"
    # Enough decimals to tell the two ends apart, and each from zero.
    finest = max(min(high - low, abs(low), abs(high)), 1e-4)
    decimals = max(1, -math.floor(math.log10(finest)))
    return f"{low:+.{decimals}f} to {high:+.{decimals}f} {claim.unit}"


def summary(claims: list[Claim]) -> str:
    """Count the verdicts on the papers' claims, or on ours if there are no others."""
    counted = [claim for claim in claims if not is_ours(claim.paper)]
    whose = "the papers'" if counted else "our own"
    verdicts = [claim.verdict for claim in counted or claims]
    yes, no, undecided = map(verdicts.count, ("yes", "no", "undecided"))
    return f"Of {whose} {len(verdicts)} claims: {yes} yes, {no} no, and {undecided} undecided."


def title(paper: str) -> str:
    """Return a paper's citation."""
    return (_module(paper).__doc__ or paper).split("\n")[0].rstrip(".")


def markdown(claims: list[Claim], figures: list[Figure], pictures: str = "") -> str:
    """Return a section for each paper. ``pictures`` leads from the page to the figures."""
    lines = []
    for paper, own in itertools.groupby(claims, lambda claim: claim.paper):
        lines += [f"## {title(paper)}", ""]
        if is_ours(paper):
            lines += [(inspect.getdoc(_module(paper)) or "").partition("\n\n")[2], ""]
        rows, notes = tabulate(list(own))
        for row in (HEADINGS, ("---",) * len(HEADINGS), *rows):
            lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |")
        lines += ["", *notes, ""] if notes else [""]
        for figure in figures:
            if figure.paper == paper:
                lines += [f"![{figure.caption}]({pictures}{figure.path.name})", ""]
    return "\n".join(lines)
