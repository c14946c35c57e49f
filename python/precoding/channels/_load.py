"""From what a user gives as a channel to a `Channel`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._checks import as_array, choose, in_range
from ._channel import MAX_TAPS, Channel, from_taps
from ._models import kind_of, model
from ._table import Table

ChannelLike: TypeAlias = "str | os.PathLike[str] | Channel | ArrayLike"

DECIMALS = ("point", "comma")

_LONGEST_LIKELY = 257  # taps that the longest guard covers


def load(
    channel: ChannelLike,
    symbol_rate: float = 2e6,
    *,
    layout: str | None = None,
    variable: str | None = None,
    decimal: str | None = None,
    length: int | None = None,
) -> Channel:
    """Return the channel that a model's name, a file, or an array of taps describes.

    ``symbol_rate`` places the paths that have delays in time. A file is scaled to unit mean energy.
    An array, of shape (taps,) or (snapshots, taps), is taken as it is, and so is a `Channel`.

    The other arguments settle a file that can be read in two ways. An error names them as the
    command line does, so ``--channel-layout`` is ``layout``:

    - ``layout``: ``"rows"`` or ``"columns"`` for whichever are snapshots, ``"pairs"`` for rows of
      real and imaginary parts in turn, or the columns' names, as in ``"delay_ns,power_db"``;
    - ``variable``: which array of a ``.npz``, MATLAB or Octave file to take;
    - ``decimal``: ``"point"`` or ``"comma"``;
    - ``length``: the taps in each snapshot of a flat list, such as a ``.cf32`` file.
    """
    in_range("symbol_rate", symbol_rate, 1, 1e12)
    if isinstance(channel, Channel):
        return channel
    if not isinstance(channel, str | os.PathLike):
        taps = as_array("channel", channel, np.complex128, (1, 2))
        return from_taps("channel", taps, normalise=False)
    if isinstance(channel, str) and _names_a_model(channel):
        return model(channel.strip(), symbol_rate)

    from ._files import RAW_SUFFIXES, read_table
    from ._layout import interpret

    name, path = os.fspath(channel), Path(os.path.expanduser(channel))
    decimal = choose("--channel-decimal", decimal, DECIMALS) if decimal else None
    try:
        with np.errstate(all="ignore"):  # whatever overflows is refused as not finite
            table = read_table(path, variable, decimal, guess=layout is None)
            if length is not None:
                table, layout = _cut(table, length), layout or "rows"
            elif path.suffix.lower() in RAW_SUFFIXES and table.values.size > _LONGEST_LIKELY:
                raise ValueError(
                    f"its {table.values.size} taps may be one snapshot or several:"
                    " give the taps in each with --channel-length"
                )
            return interpret(name, table, layout, symbol_rate)
    except ValueError as error:
        raise ValueError(f"{name}: {str(error).removeprefix(f'{name}: ')}") from None


def _cut(table: Table, length: int) -> Table:
    in_range("--channel-length", length, 1, MAX_TAPS)
    if min(table.values.shape) > 1 or table.values.size % length:
        raise ValueError(
            f"--channel-length ({length}) must divide a flat list of taps, and its shape is"
            f" {table.values.shape}"
        )
    return Table(table.values.reshape(-1, length))


def _names_a_model(text: str) -> bool:
    """Tell a model from a file. What looks like neither is refused, with the nearest model."""
    if any(mark in text.split(":")[0] for mark in "./"):
        return False
    try:
        kind_of(text)
    except ValueError as error:
        if os.path.exists(text):
            return False
        raise ValueError(f"{error} (and no file has that name)") from None
    return True
