"""What a paper's experiments work with, and how their claims are judged."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import stdtrit

from . import _plots
from ._results import GROUPS, Point, Sweep, crossing
from ._simulator import ber

_Size = TypeVar("_Size")
_LONGEST_WALK_DB = 12


@dataclass(frozen=True)
class Claim:
    """A paper's statement beside our measurement.

    ``margin`` is by how much it holds, in ``unit``, and is negative if it does not. ``interval`` is
    the margin's 95% confidence interval. ``holds`` goes by the margin alone, and ``verdict`` by the
    interval: ``yes``, ``no``, or ``undecided`` if that includes zero. ``reason`` explains a ``no``.
    """

    paper: str
    claim: str
    measured: str
    holds: bool
    figure: str
    reason: str
    margin: float = math.nan
    interval: tuple[float, float] = (-math.inf, math.inf)
    unit: str = ""
    verdict: str = "undecided"


@dataclass(frozen=True)
class Figure:
    """A picture that was written."""

    paper: str
    name: str
    caption: str
    path: Path


@dataclass(frozen=True)
class _Statement:
    claim: str
    measured: str
    margins: NDArray[np.float64]
    unit: str
    figure: str
    reason: str


class _BlankAxes:
    """Takes any drawing, and does nothing."""

    def __getattr__(self, name: str) -> _BlankAxes:
        return self

    def __call__(self, *arguments: Any, **options: Any) -> _BlankAxes:
        return self

    def __getitem__(self, index: int) -> _BlankAxes:
        return self


@dataclass
class ExperimentRunner:
    """Runs one experiment's sweeps on one core, and collects its figures and statements.

    With ``left_out``, it draws nothing, and answers from ``measured`` as if that group of the
    channels had never been drawn.
    """

    paper: str
    folder: Path
    quick: bool
    seed: int = 0
    left_out: int | None = None
    measured: dict[str, Any] = field(default_factory=dict)
    figures: list[Figure] = field(default_factory=list)
    statements: list[_Statement] = field(default_factory=list)

    draw = staticmethod(_plots.draw)

    def size(self, quick: _Size, full: _Size) -> _Size:
        """Return the one of these that fits the run."""
        return quick if self.quick else full

    def _once(self, name: object, measure: Callable[[], Any]) -> Any:
        if repr(name) not in self.measured:
            self.measured[repr(name)] = measure()
        return self.measured[repr(name)]

    def ber(self, scheme: str, **arguments: Any) -> Sweep:
        """Run ``study.ber``. Every sweep meets the same channels, so differences are tight."""
        settings = {"papr_share": 0, **arguments.get("settings", {})}
        arguments = {"seed": self.seed, **arguments, "settings": settings, "jobs": 1}
        sweep: Sweep = self._once((scheme, arguments), lambda: ber(scheme, **arguments))
        return sweep if self.left_out is None else sweep._without(self.left_out)

    def per_channel(self, name: object, measure: Callable[[], ArrayLike]) -> NDArray[Any]:
        """Return what ``measure`` gives, a row for each random channel. It runs once a ``name``.

        All that is random in an experiment must come from here or from ``ber``.
        """
        rows = np.asarray(self._once(name, measure))
        return (
            rows if self.left_out is None else rows[np.arange(len(rows)) % GROUPS != self.left_out]
        )

    def level_for(
        self, rate: float, scheme: str, start: float, column: str, **arguments: Any
    ) -> tuple[float, Point]:
        """Walk whole decibels from ``start`` to the Es/N0 where ``column`` falls through ``rate``.

        Return it, or NaN if the curve has a floor above that rate, and the last point measured.
        """
        rates: dict[int, float] = {}
        level = round(start)
        while level not in rates and abs(level - start) <= _LONGEST_WALK_DB:
            point = self.ber(scheme, esn0=level, **arguments).points[0]
            rates[level] = max(getattr(point, column), rate / 100)
            level += 1 if rates[level] >= rate else -1
        return crossing(np.array(list(rates)), np.array(list(rates.values())), rate), point

    @contextmanager
    def figure(self, name: str, caption: str, panels: int = 1) -> Iterator[list[Any]]:
        """Yield Matplotlib axes for the figure ``name``, such as ``"fig6"``, then write it."""
        if self.left_out is not None:
            yield [_BlankAxes()] * panels
            return
        path = self.folder / f"{self.paper}-{name}.png"
        with _plots.figure(path, caption, panels) as axes:
            yield axes
        self.figures.append(Figure(self.paper, name, caption, path))

    def claim(
        self,
        claim: str,
        *,
        measured: str,
        margins: ArrayLike,
        figure: str,
        unit: str = "dB",
        reason: str = "",
    ) -> None:
        """Record a claim that holds if each of ``margins`` is above zero, and why it might not."""
        values = np.ravel(np.asarray(margins, float))
        self.statements.append(_Statement(claim, measured, values, unit, figure, reason))


def run_experiment(
    experiment: Callable[[ExperimentRunner], None], paper: str, folder: Path, quick: bool, seed: int
) -> tuple[list[Claim], list[Figure]]:
    """Draw an experiment's figures, and judge its claims.

    The intervals are a jackknife's: the experiment is worked out again without each group of the
    channels in turn. That simulates next to nothing, and allows for curves that share channels.
    """
    whole = ExperimentRunner(paper, folder, quick, seed)
    experiment(whole)
    parts = [
        ExperimentRunner(paper, folder, quick, seed, group, whole.measured)
        for group in range(GROUPS)
    ]
    for part in parts:
        experiment(part)
    claims = [
        _judged(paper, statement, np.array([part.statements[index].margins for part in parts]))
        for index, statement in enumerate(whole.statements)
    ]
    return claims, whole.figures


def _judged(paper: str, statement: _Statement, replicates: NDArray[np.float64]) -> Claim:
    """Judge by the margin that decides. One that could not be measured has no bounds."""
    margins = statement.margins
    with np.errstate(invalid="ignore"):
        reach = stdtrit(GROUPS - 1, 0.975) * np.sqrt((GROUPS - 1) * replicates.var(axis=0))
        known = np.isfinite(margins + reach)
        low = np.where(known, margins - reach, -np.inf)
        high = np.where(known, margins + reach, np.inf)
    verdict = "yes" if low.min() > 0 else "no" if high.min() < 0 else "undecided"
    deciding = np.argmin(high if verdict == "no" else low)
    return Claim(
        paper,
        statement.claim,
        statement.measured,
        bool((margins > 0).all()),
        statement.figure,
        statement.reason if verdict == "no" else "",
        float(margins[deciding]),
        (float(low[deciding]), float(high[deciding])),
        statement.unit,
        verdict,
    )
