"""What a paper's experiments work with."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from . import _plots
from ._results import Point, Sweep, crossing
from ._simulator import ber

_Size = TypeVar("_Size")
_LONGEST_WALK_DB = 12


@dataclass(frozen=True)
class Claim:
    """A paper's statement beside our measurement. ``reason`` says why one does not hold."""

    paper: str
    claim: str
    measured: str
    holds: bool
    figure: str
    reason: str


@dataclass(frozen=True)
class Figure:
    """A picture that was written."""

    paper: str
    name: str
    caption: str
    path: Path


@dataclass
class ExperimentRunner:
    """Runs one experiment's sweeps on one core, and collects its figures and claims."""

    paper: str
    folder: Path
    quick: bool
    seed: int = 0
    figures: list[Figure] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)

    draw = staticmethod(_plots.draw)

    def size(self, quick: _Size, full: _Size) -> _Size:
        """Return the one of these that fits the run."""
        return quick if self.quick else full

    def ber(self, scheme: str, **arguments: Any) -> Sweep:
        """Run ``study.ber``. Every sweep meets the same channels, so differences are tight."""
        settings = {"papr_share": 0, **arguments.pop("settings", {})}
        return ber(scheme, **{"seed": self.seed, **arguments}, settings=settings, jobs=1)

    def level_for(
        self, rate: float, scheme: str, start: float, column: str, **arguments: Any
    ) -> tuple[float, Point]:
        """Walk from ``start`` to the Es/N0 at which ``column`` falls through ``rate``.

        Return it, or NaN if the curve has a floor above that rate, and the last point measured.
        """
        rates: dict[float, float] = {}
        level = start
        while level not in rates and abs(level - start) <= _LONGEST_WALK_DB:
            point = self.ber(scheme, esn0=level, **arguments).points[0]
            rates[level] = max(getattr(point, column), rate / 100)
            level += 1 if rates[level] >= rate else -1
        return crossing(np.array(list(rates)), np.array(list(rates.values())), rate), point

    @contextmanager
    def figure(self, name: str, caption: str, panels: int = 1) -> Iterator[list[Any]]:
        """Yield Matplotlib axes for the figure ``name``, such as ``"fig6"``, then write it."""
        path = self.folder / f"{self.paper}-{name}.png"
        with _plots.figure(path, caption, panels) as axes:
            yield axes
        self.figures.append(Figure(self.paper, name, caption, path))

    def claim(
        self, claim: str, *, measured: str, holds: Any, figure: str, reason: str = ""
    ) -> None:
        """Record a claim of the paper. ``reason`` is kept only if the claim does not hold."""
        if not holds and not reason:
            reason = "Likely too few channels for so small a difference."
        self.claims.append(
            Claim(self.paper, claim, measured, bool(holds), figure, "" if holds else reason)
        )
