"""Checks the NumPy functions' arguments, and runs a kernel over their leading dimensions."""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _kernels
from ._checks import as_array, in_range

ANY_DIMENSIONS = tuple(range(1, 9))
MAX_BINS = 1 << 20


def constellation(modulation: str) -> Any:
    return _kernels.Constellation(str(modulation))


def vectors(name: str, values: ArrayLike, dtype: DTypeLike = np.complex64) -> NDArray[Any]:
    with np.errstate(over="ignore"):
        return as_array(name, values, dtype, ANY_DIMENSIONS)


def finite(name: str, values: ArrayLike, dtype: DTypeLike = np.complex64) -> NDArray[Any]:
    array = vectors(name, values, dtype)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must hold no NaN or infinity")
    return array


def monic(values: ArrayLike) -> NDArray[np.complex64]:
    taps = finite("feedback_taps", values)
    in_range("number of feedback_taps", taps.shape[-1], 1, _kernels.max_feedback_taps + 1)
    if (abs(taps[..., 0] - 1) > 1e-4).any():
        raise ValueError("feedback_taps must start with 1: divide them by the first")
    return taps


def one_per_row(name: str, values: ArrayLike, low: float, high: float) -> NDArray[np.float32]:
    column = vectors(name, np.expand_dims(values, -1), np.float64)
    for extreme in (column.min(initial=high), column.max(initial=low)):
        in_range(name, extreme, low, high)
    return column.astype(np.float32)


def noise(noise_variance: ArrayLike) -> NDArray[np.float32]:
    return one_per_row("noise_variance", noise_variance, 0, 1e30)


def half_widths(values: ArrayLike) -> NDArray[np.float32]:
    return one_per_row("half_width", values, 1e-9, 1e9)


def count(name: str, value: int, low: int, high: int) -> int:
    try:
        return in_range(name, operator.index(value), low, high)
    except TypeError:
        raise ValueError(f"{name} ({value!r}) must be a whole number") from None


def whole_groups(name: str, array: NDArray[Any], size: int, unit: str) -> int:
    groups, left = divmod(array.shape[-1], size)
    if left:
        raise ValueError(f"{name} has length {array.shape[-1]}: not a multiple of {size} {unit}")
    return groups


def block_of(name: str, bins: NDArray[Any], samples_per_symbol: int) -> int:
    in_range(f"number of bins in {name}", bins.shape[-1], 1, MAX_BINS)
    rate = count("samples_per_symbol", samples_per_symbol, 1, 16)
    return whole_groups(name, bins, rate, "samples a symbol")


def leading_shape(**arrays: NDArray[Any]) -> tuple[int, ...]:
    try:
        return np.broadcast_shapes(*(array.shape[:-1] for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape[:-1]}" for name, array in arrays.items())
        raise ValueError(f"the leading axes do not broadcast: {shapes}") from None


def by_rows(kernel: Callable[..., NDArray[Any]], **arrays: NDArray[Any]) -> NDArray[Any]:
    """Call ``kernel(rows, *tables)``, where a table has a row for each case or one for all."""
    cases = leading_shape(**arrays)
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
