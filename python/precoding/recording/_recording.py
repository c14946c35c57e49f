"""What a recording holds and where its samples lie, whatever its format."""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .. import _blocks
from ._rates import DEFAULT_SYMBOL_RATE, Rates

STANDARD_INPUT = Path("/dev/stdin")


@dataclass(frozen=True)
class Segment:
    """``size`` bytes of samples from byte ``start``, with the radio's settings if they are known.

    The size is infinite if the samples go on for as long as a pipe does.
    """

    start: int
    size: float
    frequency: float | None = None
    sample_rate: float | None = None


@dataclass(frozen=True)
class Recording:
    """Samples of a SigMF ``datatype``, in the ``segments()`` of the stream that ``open()`` gives.

    ``data`` is the file that holds them, and ``meta`` the one that describes them.
    """

    data: Path
    datatype: str
    open: Callable[[], AbstractContextManager[Any]]
    segments: Callable[[], Iterable[Segment]]
    sample_rate: float | None = None
    #: The tuning from which the carrier's offset is counted. It is the first segment's.
    frequency: float | None = None
    meta: Path | None = None
    #: SigMF's, and empty for the other formats.
    metadata: dict[str, Any] = field(default_factory=dict)
    #: Whether nothing in the file says what its datatype is.
    is_raw: bool = False
    #: Those of ``datatype``, ``sample_rate`` and ``frequency`` that a recorder's name gave.
    from_name: tuple[str, ...] = ()
    notes: tuple[str, ...] = ()

    @property
    def sample_bytes(self) -> int:
        """The size of one stored sample."""
        return sample_bytes(self.datatype)

    @property
    def is_pipe(self) -> bool:
        """Whether it can be read only once."""
        return is_pipe(self.data)

    def number(self, key: str) -> float | None:
        """Return a number from the global metadata or from the first capture's, if it is there."""
        parts = [self.metadata.get("global", {}), *self.metadata.get("captures", [])[:1]]
        return number_in(parts, key, self.meta)

    def rates(
        self,
        symbol_rate: float | None = None,
        sample_rate: float | None = None,
        lo_offset: float | None = None,
    ) -> Rates:
        """Return the rates that were given, and for the others what the recording says.

        Where nothing says otherwise, the symbol rate is the default if the samples can hold it,
        and there are 2 samples a symbol if they cannot.
        """
        symbol_rate = self.number("precoding:symbol_rate") if symbol_rate is None else symbol_rate
        sample_rate = self.sample_rate if sample_rate is None else sample_rate
        lo_offset = self.number("precoding:lo_offset") if lo_offset is None else lo_offset
        if symbol_rate is None:
            symbol_rate = min(DEFAULT_SYMBOL_RATE, (sample_rate or math.inf) / 2)
        sample_rate = 2 * symbol_rate if sample_rate is None else sample_rate
        return Rates(symbol_rate, sample_rate, lo_offset or 0.0)

    def nearest_tuning(self, frequency: float) -> float | None:
        """Return the tuning nearest to ``frequency`` among all that the radio had."""
        tunings = (one.frequency for one in self.segments() if one.frequency is not None)
        return min(tunings, key=lambda tuning: abs(tuning - frequency), default=self.frequency)


def sample_bytes(datatype: str) -> int:
    """Return the size of one sample. Raise ValueError unless the datatype is a complex one."""
    return int(_blocks._sample_bytes(datatype.encode("ascii", "replace")[:40]))


def is_pipe(path: Path) -> bool:
    """Say whether a file can be read only once."""
    return path == STANDARD_INPUT or not path.is_file()


def size_of(path: Path) -> float:
    """Return a file's size, which is infinite for a pipe. Raise OSError if there is none."""
    size = math.inf if path == STANDARD_INPUT else path.stat().st_size
    return math.inf if is_pipe(path) else size


def open_unbuffered(path: Path) -> Any:
    """Open a file or a pipe so that a read takes no more from it than was asked for."""
    if path == STANDARD_INPUT:
        return os.fdopen(0, "rb", buffering=0, closefd=False)
    return path.open("rb", buffering=0)


def number_in(parts: Iterable[dict[str, Any]], key: str, name: Path | None) -> float | None:
    """Return the number under ``key`` in the first of these parts of a file's metadata with one."""
    value = next((part[key] for part in parts if part.get(key) is not None), None)
    if value is None:
        return None
    if not isinstance(value, int | float) or not abs(value) < 1e18:
        raise ValueError(f"{key} in {name} must be a number, not {str(value)[:40]!r}")
    return float(value)
