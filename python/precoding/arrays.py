"""The blocks' kernels on NumPy arrays, with no flowgraph.

Time, or frequency, runs along the last axis. Leading axes are cases, and broadcast against each
other, so each row may have its own filter or noise variance. The arithmetic is single precision.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _batches, _kernels
from ._checks import in_range

__all__ = [
    "bits_per_symbol",
    "decide",
    "equalise",
    "fde_weights",
    "feedback_taps",
    "fold",
    "half_width",
    "llrs",
    "map_bits",
    "precode",
    "precoded_energy",
]


def bits_per_symbol(modulation: str) -> int:
    """Return the number of bits that a symbol carries."""
    return int(_batches.constellation(modulation).bits_per_symbol)


def half_width(modulation: str) -> float:
    """Return the half-width of the modulo that goes with a constellation of unit mean energy."""
    return float(_batches.constellation(modulation).half_width)


def precoded_energy(modulation: str) -> float:
    """Return the mean energy of THP's output: M/(M − 1) in M-QAM, and M²/(M² − 1) in M-PAM."""
    return float(_batches.constellation(modulation).precoded_energy)


def map_bits(bits: ArrayLike, modulation: str) -> NDArray[Any]:
    """Return the Gray-mapped symbols of ``bits``, each 0 or 1. PAM's symbols are real.

    A symbol's first half of bits picks its real level, and the second half its imaginary one.
    """
    points = _batches.constellation(modulation)
    given = _batches.vectors("bits", bits, np.asarray(bits).real.dtype)
    with np.errstate(invalid="ignore"):
        labels = given.astype(np.uint8, copy=False)
    if labels.max(initial=0) > 1 or (labels is not given and not np.array_equal(labels, given)):
        raise ValueError("bits must each be 0 or 1")
    count = _batches.whole_groups("bits", labels, points.bits_per_symbol, "bits a symbol")
    symbols = points.map(labels).reshape(*labels.shape[:-1], count)
    return symbols.real.copy() if points.is_real else symbols


def decide(symbols: ArrayLike, modulation: str, *, modulo: bool = True) -> NDArray[np.uint8]:
    """Return the bits of the nearest points, counting their replicas if ``modulo``."""
    points = _batches.constellation(modulation)
    received = _batches.vectors("symbols", symbols)
    count = received.shape[-1] * points.bits_per_symbol
    return points.decide(received, modulo).reshape(*received.shape[:-1], count)


def llrs(
    symbols: ArrayLike, modulation: str, noise_variance: ArrayLike, *, modulo: bool = True
) -> NDArray[np.float32]:
    """Return the max-log ln P(1)/P(0) of each bit, counting the points' replicas if ``modulo``.

    ``noise_variance`` is that of a whole symbol. A part that is NaN or infinite gives zeros.
    """
    return _batches.by_rows(
        partial(_batches.constellation(modulation).llrs, modulo),
        symbols=_batches.vectors("symbols", symbols),
        noise_variance=_batches.noise(noise_variance),
    )


def fold(symbols: ArrayLike, half_width: ArrayLike) -> NDArray[Any]:
    """Apply the modulo, which brings each part within ``half_width`` of zero. Real stays real."""
    folded = _batches.by_rows(
        _kernels.fold,
        symbols=_batches.vectors("symbols", symbols),
        half_width=_batches.half_widths(half_width),
    )
    return folded if np.iscomplexobj(symbols) else folded.real.copy()


def precode(
    symbols: ArrayLike,
    feedback_taps: ArrayLike,
    half_width: ArrayLike,
    *,
    block: int | None = None,
    history: ArrayLike = (),
) -> NDArray[Any]:
    """Return x[k] = fold(s[k] − Σ b[i] x[k − i]), summed over i ≥ 1. Real stays real.

    ``feedback_taps`` is the monic b, its leading 1 included. The recursion starts as if
    ``history`` (oldest first) had just been sent, and does so anew every ``block`` symbols.
    Blocks within a row share vector lanes, which is several times faster than a row for each.
    """
    data = _batches.vectors("symbols", symbols)
    if block is not None:
        _batches.whole_groups(
            "symbols", data, _batches.count("block", block, 1, 1 << 31), "symbols a block"
        )
    precoded = _batches.by_rows(
        partial(_kernels.precode, block or max(data.shape[-1], 1)),
        symbols=data,
        feedback_taps=_batches.monic(feedback_taps),
        half_width=_batches.half_widths(half_width),
        history=_batches.finite("history", history),
    )
    is_complex = any(map(np.iscomplexobj, (symbols, feedback_taps, history)))
    return precoded if is_complex else precoded.real.copy()


def feedback_taps(gain: ArrayLike, noise_variance: ArrayLike, taps: int) -> NDArray[np.complex64]:
    """Return the monic MMSE feedback filter, of length ``taps + 1``.

    ``gain`` is |H|² in each bin, and ``noise_variance`` is relative to the energy sent. The filter
    whitens the error that the linear equaliser leaves (Noune and Nix 2010, eq. 31).
    """
    power = _batches.finite("gain", gain, np.float32)
    if (power < 0).any():
        raise ValueError("gain is |H|², so it must not be negative")
    bins = in_range("number of bins in gain", power.shape[-1], 1, _batches.MAX_BINS)
    length = _batches.count("taps", taps, 0, bins - 1) + 1
    return _batches.by_rows(
        partial(_kernels.feedback_taps, length),
        gain=power,
        noise_variance=_batches.noise(noise_variance),
    )


def fde_weights(
    response: ArrayLike,
    noise_variance: ArrayLike,
    weight: str = "mmse",
    *,
    feedback_taps: ArrayLike | None = None,
    samples_per_symbol: int = 1,
) -> NDArray[np.complex64]:
    """Return the equaliser's weight for each bin of ``response``, the channel's DFT H.

    With S the sum of |H|² over the bins that alias, and B the DFT of ``feedback_taps``, that is
    H* B times 1/S (``zf``), 1/(S + N) (``mmse``), 1/√S (``egc``) or 1 (``mrc``). N is one sample's
    ``noise_variance`` times ``samples_per_symbol``. A bin with no gain gets no weight.
    """
    spectrum = _batches.finite("response", response)
    block = _batches.block_of("response", spectrum, samples_per_symbol)
    weights = _batches.by_rows(
        partial(_kernels.fde_weights, str(weight), block),
        response=spectrum,
        noise_variance=_batches.noise(noise_variance) * np.float32(samples_per_symbol),
    )
    if feedback_taps is None:
        return weights
    taps = _batches.monic(feedback_taps)
    in_range("number of feedback_taps", taps.shape[-1], 1, block)
    _batches.leading_shape(response=weights, feedback_taps=taps)
    matched = np.tile(np.fft.fft(taps, block), samples_per_symbol)
    return np.multiply(weights, matched, dtype=np.complex64)


def equalise(
    samples: ArrayLike, weights: ArrayLike, *, samples_per_symbol: int = 1
) -> NDArray[np.complex64]:
    """Filter cyclic blocks, each as long as ``weights``, and return one sample a symbol."""
    received = _batches.vectors("samples", samples)
    bins = _batches.finite("weights", weights)
    _batches.block_of("weights", bins, samples_per_symbol)
    _batches.whole_groups("samples", received, bins.shape[-1], "weights")
    return _batches.by_rows(
        partial(_kernels.equalise, samples_per_symbol), samples=received, weights=bins
    )
