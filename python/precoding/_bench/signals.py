"""The seeded signals that both sides of a comparison work on."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import arrays


def noise(count: int, seed: int = 0) -> NDArray[np.complex64]:
    """Return complex Gaussian noise of unit variance."""
    parts = np.random.default_rng(seed).normal(scale=0.5**0.5, size=2 * count)
    return parts.astype(np.float32).view(np.complex64)


def bits(*shape: int) -> NDArray[np.uint8]:
    """Return random bits."""
    return np.random.default_rng(1).integers(2, size=shape, dtype=np.uint8)


def symbols(count: int, modulation: str) -> NDArray[np.complex64]:
    """Return random symbols."""
    return arrays.map_bits(bits(count * arrays.bits_per_symbol(modulation)), modulation)


def echoes(count: int, strength: float = 0.9) -> NDArray[np.complex64]:
    """Return a 1 and ``count`` echoes whose sizes sum to ``strength``."""
    taps = noise(count, seed=2)
    return np.r_[1, strength * taps / abs(taps).sum()].astype(np.complex64)


def cyclic(blocks: NDArray[Any], taps: NDArray[Any]) -> NDArray[np.complex64]:
    """Return each row convolved cyclically with ``taps``."""
    spectrum = np.fft.fft(blocks) * np.fft.fft(taps, blocks.shape[-1])
    return np.fft.ifft(spectrum).astype(np.complex64)
