"""A channel as a fixed part and a part that fades."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _kernels
from .._checks import in_range

MAX_TAPS = 4096
MAX_VALUES = 1 << 22  # taps times snapshots
MAX_FILE_BYTES = 128 << 20


class Paths(NamedTuple):
    """Paths at their true delays, each a fixed gain plus Rayleigh fading of power ``diffuse``.

    Delays are in seconds, or in symbols if there is no ``symbol_rate``.
    """

    delays: NDArray[np.float64]
    fixed: NDArray[np.complex128]
    diffuse: NDArray[np.float64]
    symbol_rate: float | None

    def in_symbols(self) -> NDArray[np.float64]:
        """Return the delays after the first path's."""
        return (self.delays - self.delays.min()) * (self.symbol_rate or 1)

    def rows(self) -> list[tuple[float, complex, float]]:
        """Return each path's delay in symbols, gain and diffuse power, at a total power of 1."""
        scale = max(np.abs(self.fixed).max(), np.sqrt(self.diffuse.max()))
        fixed, diffuse = self.fixed / scale, self.diffuse / scale / scale
        power = np.sum(np.abs(fixed) ** 2 + diffuse)
        return list(zip(self.in_symbols(), fixed / np.sqrt(power), diffuse / power, strict=True))


@dataclass(frozen=True, eq=False)
class Channel:
    """Tap k of draw i is ``fixed[i % snapshots, k]`` plus Rayleigh fading of power ``diffuse[k]``.

    Make one with `load`. A measured channel is all fixed, a Rayleigh model is all diffuse, and a
    Rician one has both.
    """

    name: str
    fixed: NDArray[np.complex64]
    diffuse: NDArray[np.float64]
    _paths: Paths | None = field(default=None, repr=False)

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
        in_range("count", count, 0, 64 * MAX_VALUES // self.length)
        in_range("first", first, 0, 1 << 48)
        taps = self.fixed[np.arange(first, first + count) % self.snapshots]
        if not self.random:
            return taps
        unit = _kernels.tap_gaussians(_integer_seed(seed), first * self.length, taps.size)
        return taps + np.sqrt(self.diffuse.astype(np.float32)) * unit.reshape(taps.shape)

    def at_rate(self, symbol_rate: float) -> Channel:
        """Return the channel with its paths placed at this rate, if they have delays in time."""
        if self._paths is None or self._paths.symbol_rate is None:
            return self
        return on_nearest_taps(self.name, self._paths._replace(symbol_rate=symbol_rate))


def _integer_seed(seed: int | Sequence[int] | np.random.Generator) -> int:
    if isinstance(seed, int | np.integer):
        return in_range("seed", int(seed), 0, (1 << 64) - 1)
    return int(np.random.default_rng(seed).integers(1 << 63))


def from_taps(name: str, taps: ArrayLike, *, normalise: bool) -> Channel:
    """Return the fixed channel with these taps, or rows of taps."""
    rows = np.atleast_2d(np.asarray(taps, np.complex128))
    if not rows.size:
        raise ValueError(f"{name}: it holds no taps")
    if rows.shape[1] > MAX_TAPS:
        raise ValueError(
            f"{name}: {rows.shape[1]} taps in a snapshot is over the limit, {MAX_TAPS}"
        )
    check_count(rows.size)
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
    if not 0 < power.sum() < np.inf:
        raise ValueError(f"{name}: its powers must be finite, and not all zero")
    return Channel(name, np.zeros((1, len(power)), np.complex64), power / power.sum())


def on_nearest_taps(name: str, paths: Paths) -> Channel:
    """Return the channel of unit mean energy in which the paths that are nearest to a tap add."""
    if paths.symbol_rate is not None:
        in_range("symbol_rate", paths.symbol_rate, 1, 1e12)
    # A path midway between two taps goes to the later, whatever the rounding of its delay.
    places = np.floor(paths.in_symbols() + 0.5 + 1e-9)
    if not places.max() < MAX_TAPS:
        at_rate = f" at a symbol rate of {paths.symbol_rate:g}" if paths.symbol_rate else ""
        raise ValueError(
            f"{name}: it spans {places.max() + 1:.6g} taps{at_rate}, over the limit of {MAX_TAPS}"
        )
    fixed = np.zeros(int(places.max()) + 1, complex)
    np.add.at(fixed, places.astype(int), paths.fixed)
    diffuse = np.bincount(places.astype(int), paths.diffuse).astype(float)
    if diffuse.any() and not paths.fixed.any():
        channel = from_profile(name, diffuse)
    elif not diffuse.any():
        channel = from_taps(name, fixed, normalise=True)
    else:
        energy = np.sum(np.abs(fixed) ** 2 + diffuse)
        channel = Channel(name, np.array([fixed / np.sqrt(energy)], np.complex64), diffuse / energy)
    return replace(channel, _paths=paths)


def check_count(count: int) -> int:
    """Return a count of values, if a channel may have so many."""
    if count > MAX_VALUES:
        raise ValueError(f"it has {count} values or more, over the limit of {MAX_VALUES}")
    return count
