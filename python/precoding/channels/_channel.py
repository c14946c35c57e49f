"""A channel as a fixed part and a part that fades."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels
from .._checks import in_range

MAX_TAPS = 4096
MAX_VALUES = 1 << 24  # taps times snapshots


@dataclass(frozen=True, eq=False)
class Channel:
    """Tap k of draw i is ``fixed[i % snapshots, k]`` plus Rayleigh fading of power ``diffuse[k]``.

    Make one with `load`. A measured channel is all fixed, a Rayleigh model is all diffuse, and a
    Rician one has both.
    """

    name: str
    fixed: NDArray[np.complex64]
    diffuse: NDArray[np.float64]
    _paths: tuple[NDArray[np.float64], NDArray[np.float64]] | None = None

    @property
    def length(self) -> int:
        """The number of taps."""
        return len(self.diffuse)

    @property
    def snapshots(self) -> int:
        """The number of rows in a file, and 1 for a model."""
        return len(self.fixed)

    @property
    def random(self) -> bool:
        """Whether draws depend on the seed."""
        return bool(self.diffuse.any())

    @property
    def power(self) -> NDArray[np.float64]:
        """The mean power of each tap."""
        return self.diffuse + np.mean(np.abs(self.fixed) ** 2, axis=0, dtype=np.float64)

    def draw(
        self, count: int, seed: int | Sequence[int] | np.random.Generator = 0, first: int = 0
    ) -> NDArray[np.complex64]:
        """Return draws ``first`` to ``first + count - 1``, of shape (count, length).

        A draw depends on the seed and its own number alone, so work can be split in any way.
        Draw i is the channel that the block has with the same ``seed`` and ``channel_index`` i.
        A generator gives a new seed at each call.
        """
        in_range("count", count, 0, 16 * MAX_VALUES // self.length)
        in_range("first", first, 0, 1 << 48)
        taps = self.fixed[np.arange(first, first + count) % self.snapshots]
        if not self.random:
            return taps
        unit = _kernels.tap_gaussians(_as_word(seed), first * self.length, taps.size)
        return taps + np.sqrt(self.diffuse.astype(np.float32)) * unit.reshape(taps.shape)

    def at_rate(self, symbol_rate: float) -> Channel:
        """Return the channel with its paths placed at this rate, if they have delays in time."""
        return from_paths(self.name, *self._paths, symbol_rate) if self._paths else self


def _as_word(seed: int | Sequence[int] | np.random.Generator) -> int:
    if isinstance(seed, int | np.integer):
        return in_range("seed", int(seed), 0, (1 << 64) - 1)
    return int(np.random.default_rng(seed).integers(1 << 63))


def from_taps(name: str, taps: ArrayLike, *, normalise: bool) -> Channel:
    """Return the fixed channel with these taps, or rows of taps."""
    rows = np.atleast_2d(np.asarray(taps, np.complex128))
    check_size(name, rows.shape)
    for row, tap in np.argwhere(~np.isfinite(rows))[:1]:
        raise ValueError(f"{name}: tap {tap} of snapshot {row} is NaN or infinite")
    largest = np.maximum(np.abs(rows.real), np.abs(rows.imag)).max(axis=1)
    for row in np.flatnonzero(largest < np.finfo(float).tiny)[:1]:
        where = f" of snapshot {row}" if largest.any() else ""
        raise ValueError(f"{name}: every tap{where} is zero, so nothing would get through")
    if normalise:
        rows = rows / largest.max()
        rows /= np.sqrt(np.sum(np.abs(rows) ** 2) / len(rows))
    else:
        in_range(f"{name}: the largest tap", float(largest.max()), 1e-12, 1e12)
    return Channel(name, rows.astype(np.complex64), np.zeros(rows.shape[1]))


def from_profile(name: str, power: NDArray[np.float64]) -> Channel:
    """Return the Rayleigh channel of unit mean energy whose taps have powers in these ratios."""
    return Channel(name, np.zeros((1, len(power)), np.complex64), power / power.sum())


def from_paths(
    name: str, delays: NDArray[np.float64], power: NDArray[np.float64], symbol_rate: float
) -> Channel:
    """Return the Rayleigh channel with each path, delayed in seconds, on its nearest tap."""
    in_range("symbol_rate", symbol_rate, 1, 1e12)
    # A path midway between two taps goes to the later, whatever the rounding of its delay.
    places = np.floor((delays - delays.min()) * symbol_rate + 0.5 + 1e-9)
    if places.max() >= MAX_TAPS:
        raise ValueError(
            f"{name} spans {places.max() + 1:.6g} taps at a symbol rate of {symbol_rate:g},"
            f" and the limit is {MAX_TAPS}"
        )
    profile = from_profile(name, np.bincount(places.astype(int), power).astype(float))
    return Channel(name, profile.fixed, profile.diffuse, (delays, power))


def check_size(name: str, shape: tuple[int, ...]) -> None:
    """Refuse a table of (snapshots, taps) that is empty or past the limits."""
    snapshots, taps = shape
    if not snapshots * taps:
        raise ValueError(f"{name} holds no taps")
    if taps > MAX_TAPS:
        raise ValueError(f"{name} has {taps} taps in a snapshot, and the limit is {MAX_TAPS}")
    if snapshots * taps > MAX_VALUES:
        raise ValueError(f"{name} has {snapshots * taps} taps in all: the limit is {MAX_VALUES}")
