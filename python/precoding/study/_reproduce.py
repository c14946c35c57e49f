"""Runs the papers' experiments and writes their figures and one page about them."""

from __future__ import annotations

import importlib
import itertools
import pkgutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from types import ModuleType

from .._checks import choose
from .._output import whole_file
from . import _papers
from ._experiment import whole
from ._runner import Claim, ExperimentRunner, Figure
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
    return [entry.name.replace("_", "-") for entry in modules if not entry.name.startswith("_")]


def _module(paper: str) -> ModuleType:
    return importlib.import_module(f"{_papers.__name__}.{paper.replace('-', '_')}")


def _run_experiment(
    experiment: Callable[[ExperimentRunner], None], runner: ExperimentRunner
) -> ExperimentRunner:
    experiment(runner)
    return runner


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

    ``quick`` draws fewer channels, so its curves are rougher.
    """
    papers = paper_names() if paper is None else [choose("paper", paper, paper_names())]
    seed, folder = whole("seed", seed, 0, 2**63), Path(out)
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"{folder} is a file: name a folder")
    work = [(name, experiment) for name in papers for experiment in _module(name).EXPERIMENTS]
    runners: list[ExperimentRunner] = []
    with workers(jobs) as pool:
        folder.mkdir(parents=True, exist_ok=True)
        futures = (
            pool.submit(_run_experiment, run, ExperimentRunner(name, folder, quick, seed))
            for name, run in work
        )
        for future in list(futures) if pool.window > 1 else futures:
            runners.append(future.result())
            if progress:
                drawn = ", ".join(figure.name for figure in runners[-1].figures)
                print(f"{len(runners)}/{len(work)} {runners[-1].paper} {drawn}", file=sys.stderr)
    claims = [claim for runner in runners for claim in runner.claims]
    figures = [figure for runner in runners for figure in runner.figures]
    page = folder / "claims.md"
    with whole_file(page) as partial:
        partial.write_text(markdown(claims, figures), encoding="utf-8")
    return Reproduction(claims, figures, page)


def markdown(claims: list[Claim], figures: list[Figure], pictures: str = "") -> str:
    """Return a section for each paper. ``pictures`` leads from the page to the figures."""
    lines = []
    for paper, own in itertools.groupby(claims, lambda claim: claim.paper):
        citation = (_module(paper).__doc__ or paper).split("\n")[0].rstrip(".")
        lines += [
            f"## {citation}",
            "",
            "| Figure | Claim | Measured | Holds |",
            "|---|---|---|---|",
        ]
        for claim in own:
            verdict = "yes" if claim.holds else f"**no.** {claim.reason}"
            cells = (claim.figure, claim.claim, claim.measured, verdict)
            lines.append("| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |")
        lines.append("")
        for figure in figures:
            if figure.paper == paper:
                lines += [f"![{figure.caption}]({pictures}{figure.path.name})", ""]
    return "\n".join(lines)
