"""What a command found, and how it is printed."""

from __future__ import annotations

import json
import math
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TextIO

import numpy as np
from rich import box
from rich.console import Console, RenderableType
from rich.table import Table


@dataclass
class Outcome:
    """``facts`` is the ``--json`` object and ``text`` its form for people.

    A ``failure`` says why the job failed. ``streamed`` means that standard output carried data, so
    the outcome goes to standard error.
    """

    facts: dict[str, Any]
    text: Sequence[RenderableType] = ()
    failure: str | None = None
    streamed: bool = False

    def show(self, standard_output: TextIO, *, as_json: bool) -> None:
        """Print the outcome."""
        stream = sys.stderr if self.streamed else standard_output
        if as_json:
            print(json.dumps(_plain(self.facts)), file=stream)
            return
        width = None if stream.isatty() else 160
        console = Console(file=stream, width=width, highlight=False, markup=False)
        for part in self.text:
            console.print(part)


def table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> Table:
    """Return a table in the style that every command uses."""
    result = Table(*headings, box=box.SIMPLE_HEAD, show_edge=False, show_header=any(headings))
    for row in rows:
        result.add_row(*map(str, row))
    return result


@contextmanager
def private_standard_output() -> Iterator[TextIO]:
    """Yield the real standard output, and send all other writes to it to standard error.

    GNU Radio and the radios' drivers log to standard output, which would spoil JSON or data.
    """
    sys.stdout.flush()
    with os.fdopen(os.dup(1), "w", errors="replace") as real:
        os.dup2(2, 1)
        yield real


def _plain(value: Any) -> Any:
    """Return ``value`` in JSON's types, which have no NaN or infinity."""
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
