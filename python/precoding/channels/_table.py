"""What every kind of file is read into, before its numbers have a meaning."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from numpy.typing import NDArray


@dataclass
class Table:
    """Numbers in rows and columns, with whatever the file called them.

    ``header`` is a name for each column. ``hints`` are lists of names that may be a header or mere
    comments, and ``labels`` is a name for each row.
    """

    values: NDArray[Any]
    header: list[str] = field(default_factory=list)
    hints: list[list[str]] = field(default_factory=list)
    labels: list[str] = field(default_factory=list)


def shown(text: str) -> str:
    """Return a piece of a file in a form that is short and safe to print."""
    return repr(text if len(text) <= 40 else text[:37] + "...")


def pick_variables(names: Collection[str], likely: list[str], variable: str | None) -> list[str]:
    """Return the variables that the user named or, if none, the only likely one."""
    listed = ", ".join(map(shown, list(names)[:12]))
    if not names:
        raise ValueError("it holds no array of numbers")
    if variable is None:
        if len(likely) != 1:
            raise ValueError(f"it holds {listed}: pick the taps with --channel-variable NAME")
        return likely
    wanted = [name.strip() for name in variable.split(",")]
    if not set(wanted) <= set(names):
        raise ValueError(f"--channel-variable ({variable}) must be among {listed}")
    return wanted
