"""The blocks' kernels on NumPy arrays, with no flowgraph.

Time, or frequency, runs along the last axis. Leading axes are cases, and broadcast against each
other, so each row may have its own filter or noise variance. The arithmetic is single precision.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _kernels
from ._checks import as_array, in_range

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

_ANY_DIMENSIONS = tuple(range(1, 9))
_MAX_BINS = 1 << 20


def bits_per_symbol(modulation: str) -> int:
    """Return the number of bits that a symbol carries."""
    return int(_constellation(modulation).bits_per_symbol)


def half_width(modulation: str) -> float:
    """Return the half-width of the modulo that goes with a constellation of unit mean energy."""
    return float(_constellation(modulation).half_width)


def precoded_energy(modulation: str) -> float:
    """Return the mean energy of THP's output: M/(M − 1) in M-QAM, and M²/(M² − 1) in M-PAM."""
    return float(_constellation(modulation).precoded_energy)


def map_bits(bits: ArrayLike, modulation: str) -> NDArray[Any]:
    """Return the Gray-mapped symbols of ``bits``, each 0 or 1. PAM's symbols are real.

    A symbol's first half of bits picks its real level, and the second half its imaginary one.
    """
    points = _constellation(modulation)
    given = _vectors("bits", bits, np.asarray(bits).real.dtype)
    with np.errstate(invalid="ignore"):
        labels = given.astype(np.uint8, copy=False)
    if labels.max(initial=0) > 1 or (labels is not given and not np.array_equal(labels, given)):
        raise ValueError("bits must each be 0 or 1")
    count = _whole_groups("bits", labels, points.bits_per_symbol, "bits a symbol")
    symbols = points.map(labels).reshape(*labels.shape[:-1], count)
    return symbols.real.copy() if points.is_real else symbols


def decide(symbols: ArrayLike, modulation: str, *, modulo: bool = True) -> NDArray[np.uint8]:
    """Return the bits of the nearest points, counting their replicas if ``modulo``."""
    points = _constellation(modulation)
    received = _vectors("symbols", symbols)
    count = received.shape[-1] * points.bits_per_symbol
    return points.decide(received, modulo).reshape(*received.shape[:-1], count)


def llrs(
    symbols: ArrayLike, modulation: str, noise_variance: ArrayLike, *, modulo: bool = True
) -> NDArray[np.float32]:
    """Return the max-log ln P(1)/P(0) of each bit, counting the points' replicas if ``modulo``.

    ``noise_variance`` is that of a whole symbol. A part that is NaN or infinite gives zeros.
    """
    return _by_rows(
        partial(_constellation(modulation).llrs, modulo),
        symbols=_vectors("symbols", symbols),
        noise_variance=_noise(noise_variance),
    )


def fold(symbols: ArrayLike, half_width: ArrayLike) -> NDArray[Any]:
    """Apply the modulo, which brings each part within ``half_width`` of zero. Real stays real."""
    folded = _by_rows(
        _kernels.fold, symbols=_vectors("symbols", symbols), half_width=_half_widths(half_width)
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
    data = _vectors("symbols", symbols)
    if block is not None:
        _whole_groups("symbols", data, _count("block", block, 1, 1 << 31), "symbols a block")
    precoded = _by_rows(
        partial(_kernels.precode, block or max(data.shape[-1], 1)),
        symbols=data,
        feedback_taps=_monic(feedback_taps),
        half_width=_half_widths(half_width),
        history=_finite("history", history),
    )
    is_complex = any(map(np.iscomplexobj, (symbols, feedback_taps, history)))
    return precoded if is_complex else precoded.real.copy()


def feedback_taps(gain: ArrayLike, noise_variance: ArrayLike, taps: int) -> NDArray[np.complex64]:
    """Return the monic MMSE feedback filter, of length ``taps + 1``.

    ``gain`` is |H|² in each bin, and ``noise_variance`` is relative to the energy sent. The filter
    whitens the error that the linear equaliser leaves (Noune and Nix 2010, eq. 31).
    """
    power = _finite("gain", gain, np.float32)
    if (power < 0).any():
        raise ValueError("gain is |H|², so it must not be negative")
    bins = in_range("number of bins in gain", power.shape[-1], 1, _MAX_BINS)
    length = _count("taps", taps, 0, bins - 1) + 1
    return _by_rows(
        partial(_kernels.feedback_taps, length), gain=power, noise_variance=_noise(noise_variance)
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
    spectrum = _finite("response", response)
    block = _block_of("response", spectrum, samples_per_symbol)
    weights = _by_rows(
        partial(_kernels.fde_weights, str(weight), block),
        response=spectrum,
        noise_variance=_noise(noise_variance) * np.float32(samples_per_symbol),
    )
    if feedback_taps is None:
        return weights
    taps = _monic(feedback_taps)
    in_range("number of feedback_taps", taps.shape[-1], 1, block)
    _cases(response=weights, feedback_taps=taps)
    matched = np.tile(np.fft.fft(taps, block), samples_per_symbol)
    return np.multiply(weights, matched, dtype=np.complex64)


def equalise(
    samples: ArrayLike, weights: ArrayLike, *, samples_per_symbol: int = 1
) -> NDArray[np.complex64]:
    """Filter cyclic blocks, each as long as ``weights``, and return one sample a symbol."""
    received = _vectors("samples", samples)
    bins = _finite("weights", weights)
    _block_of("weights", bins, samples_per_symbol)
    _whole_groups("samples", received, bins.shape[-1], "weights")
    return _by_rows(partial(_kernels.equalise, samples_per_symbol), samples=received, weights=bins)


def _constellation(modulation: str) -> Any:
    return _kernels.Constellation(str(modulation))


def _vectors(name: str, values: ArrayLike, dtype: DTypeLike = np.complex64) -> NDArray[Any]:
    with np.errstate(over="ignore"):
        return as_array(name, values, dtype, _ANY_DIMENSIONS)


def _finite(name: str, values: ArrayLike, dtype: DTypeLike = np.complex64) -> NDArray[Any]:
    array = _vectors(name, values, dtype)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must hold no NaN or infinity")
    return array


def _monic(values: ArrayLike) -> NDArray[np.complex64]:
    taps = _finite("feedback_taps", values)
    in_range("number of feedback_taps", taps.shape[-1], 1, _kernels.max_feedback_taps + 1)
    if (abs(taps[..., 0] - 1) > 1e-4).any():
        raise ValueError("feedback_taps must start with 1: divide them by the first")
    return taps


def _one_per_row(name: str, values: ArrayLike, low: float, high: float) -> NDArray[np.float32]:
    column = _vectors(name, np.expand_dims(values, -1), np.float64)
    for extreme in (column.min(initial=high), column.max(initial=low)):
        in_range(name, extreme, low, high)
    return column.astype(np.float32)


def _noise(noise_variance: ArrayLike) -> NDArray[np.float32]:
    return _one_per_row("noise_variance", noise_variance, 0, 1e30)


def _half_widths(values: ArrayLike) -> NDArray[np.float32]:
    return _one_per_row("half_width", values, 1e-9, 1e9)


def _count(name: str, value: int, low: int, high: int) -> int:
    try:
        return in_range(name, operator.index(value), low, high)
    except TypeError:
        raise ValueError(f"{name} ({value!r}) must be a whole number") from None


def _whole_groups(name: str, array: NDArray[Any], size: int, unit: str) -> int:
    groups, left = divmod(array.shape[-1], size)
    if left:
        raise ValueError(f"{name} has length {array.shape[-1]}: not a multiple of {size} {unit}")
    return groups


def _block_of(name: str, bins: NDArray[Any], samples_per_symbol: int) -> int:
    in_range(f"number of bins in {name}", bins.shape[-1], 1, _MAX_BINS)
    rate = _count("samples_per_symbol", samples_per_symbol, 1, 16)
    return _whole_groups(name, bins, rate, "samples a symbol")


def _cases(**arrays: NDArray[Any]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(array.shape[:-1] for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape[:-1]}" for name, array in arrays.items())
        raise ValueError(f"the leading axes do not broadcast: {shapes}") from None


def _by_rows(kernel: Callable[..., NDArray[Any]], **arrays: NDArray[Any]) -> NDArray[Any]:
    """Call ``kernel(rows, *tables)``, where a table has a row for each case or one for all."""
    cases = _cases(**arrays)
    rows = math.prod(cases)
    if rows == 0:
        raise ValueError(f"there are no rows: the leading axes are {cases}")

    def table(array: NDArray[Any]) -> NDArray[Any]:
        width = array.shape[-1]
        if math.prod(array.shape[:-1]) == 1:
            return array.reshape(1, width)
        return np.broadcast_to(array, (*cases, width)).reshape(rows, width)

    flat = kernel(rows, *map(table, arrays.values()))
    return flat.reshape(*cases, flat.size // rows)
