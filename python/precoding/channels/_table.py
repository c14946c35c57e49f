"""What every kind of file is read into, and what the user has said about reading it."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Options:
    """The arguments of `load` that say how to read a file."""

    layout: str | None = None
    variable: str | None = None
    decimal: str | None = None
    length: int | None = None
    axes: str | None = None
    tap_rate: float | None = None
    carrier: float | str | None = None
    ports: str | None = None
    delay_spread: float | None = None


@dataclass
class Table:
    """Numbers in rows and columns, with whatever the file called them.

    ``header`` is a name for each column. ``hints`` are lists of names that may be a header or mere
    comments, and ``labels`` is a name for each row. ``words`` is the text in each row's columns of
    words, which are left out of ``values`` and were at ``word_columns``.
    """

    values: NDArray[Any]
    header: list[str] = field(default_factory=list)
    hints: list[list[str]] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    word_columns: list[int] = field(default_factory=list)
    #: Each row is known to be a snapshot.
    snapshots: bool = False
    #: The taps in a second, if the file says.
    tap_rate: float | None = None


class Trace(NamedTuple):
    """The name of an S-parameter: ``Trace("dd", 2, 1)`` is Sdd21, from port 1 to port 2."""

    modes: str
    output: int
    input: int

    def __str__(self) -> str:
        between = "," if max(self.output, self.input) > 9 else ""
        return f"S{self.modes}{self.output}{between}{self.input}"


#: What a sweep's only trace is taken for, if it has no name.
THROUGH = Trace("", 2, 1)


class Sweep(NamedTuple):
    """Complex responses at some frequencies, which are in hertz."""

    frequencies: NDArray[np.float64]
    traces: dict[Trace, NDArray[np.complex128]]


def shown(text: str) -> str:
    """Return a piece of a file in a form that is short and safe to print."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def last_name(name: str) -> str:
    """Return a variable's name without the structures or groups that hold it."""
    return name.replace("/", ".").rpartition(".")[2]


def pick_variables(names: Collection[str], likely: list[str], variable: str | None) -> list[str]:
    """Return the variables that the user named or, if none, the only likely one."""
    listed = ", ".join(map(shown, list(names)[:12]))
    if not names:
        raise ValueError("it holds no array of numbers")
    if variable is None:
        if len(likely) != 1:
            raise ValueError(f"it holds {listed}: pick the taps with --channel-variable NAME")
        return likely
    picked = []
    for wanted in (name.strip() for name in variable.split(",")):
        dotted = "." + wanted.replace("/", ".").lstrip(".")
        found = [wanted] if wanted in names else [n for n in names if f".{n}".endswith(dotted)]
        if len(found) != 1:
            raise ValueError(f"--channel-variable ({variable}) must be among {listed}")
        picked += found
    return picked


def missing_extra(package: str, kind: str) -> ValueError:
    """Return the error for a file whose reader is not installed."""
    return ValueError(
        f"reading {kind} needs {package}: pip install {package}, or gr-precoding's extra 'files'"
    )
