"""From what a user gives as a channel to a `Channel`."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .._checks import as_array
from ._channel import Channel, from_taps
from ._models import kind_of, model

ChannelLike: TypeAlias = "str | os.PathLike[str] | Channel | ArrayLike"


def load(channel: ChannelLike, symbol_rate: float = 2e6) -> Channel:
    """Return the channel that a model's name, a file, or an array of taps describes.

    ``symbol_rate`` places the paths that have delays in time. A file is scaled to unit mean energy.
    An array, of shape (taps,) or (snapshots, taps), is taken as it is, and so is a `Channel`.
    """
    if isinstance(channel, Channel):
        return channel
    if not isinstance(channel, str | os.PathLike):
        taps = as_array("channel", channel, np.complex128, (1, 2))
        return from_taps("channel", taps, normalise=False)
    if isinstance(channel, str) and _names_a_model(channel):
        return model(channel, symbol_rate)
    path = Path(channel).expanduser()
    return from_taps(str(channel), np.load(path, allow_pickle=False), normalise=True)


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
