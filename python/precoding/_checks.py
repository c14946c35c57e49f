"""Checks on what users pass to Python functions. Each raises a ValueError that names it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _kernels

_Number = TypeVar("_Number", int, float)


def in_range(name: str, value: _Number, low: float, high: float) -> _Number:
    """Return ``value`` if it is from ``low`` to ``high``. A NaN is out of every range."""
    if not low <= value <= high:
        raise ValueError(f"{name} ({value}) must be from {low:.10g} to {high:.10g}")
    return value


def choose(name: str, text: str, choices: Iterable[str]) -> str:
    """Return the choice that ``text`` spells, in any letter case or usual spelling."""
    return str(_kernels.choose(name, str(text), list(choices)))


def as_array(
    name: str,
    values: ArrayLike,
    dtype: DTypeLike = np.complex64,
    dimensions: tuple[int, ...] = (1,),
) -> NDArray[Any]:
    """Return ``values`` as a contiguous array with one of the given numbers of dimensions."""
    try:
        array = np.asarray(values)
    except ValueError:
        raise ValueError(f"{name} must have rows of equal length") from None
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} must hold numbers, not {array.dtype}")
    if array.dtype.kind == "c" and np.dtype(dtype).kind != "c":
        raise ValueError(f"{name} must be real, not complex")
    if array.ndim not in dimensions:
        allowed = " or ".join(map(str, dimensions))
        raise ValueError(f"{name} has shape {array.shape}: it must be {allowed}-dimensional")
    return np.ascontiguousarray(array, dtype)
