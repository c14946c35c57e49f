"""The channel codes on NumPy arrays.

``conv-*`` is the convolutional code of constraint length 7 with generators 133 and 171, and
``turbo-*`` the turbo code of two (13, 15) encoders. Bits are 0 or 1, one to an item. An array is
one message, or a batch with one message in each row.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _batches, _formats, _kernels
from ._checks import as_array

__all__ = ["CODES", "coded_bits", "decode", "encode"]

CODES: tuple[str, ...] = _formats.CODES
"""Every name that ``code`` takes."""


def coded_bits(data_bits: int, code: str) -> int:
    """Return the length of a message of ``data_bits`` once it is encoded, its tail included."""
    data_bits = _batches.count("data_bits", data_bits, 0, _kernels.longest_message)
    return int(_kernels.coded_bits(_formats.code_name(code), data_bits))


def encode(bits: ArrayLike, code: str, *, interleave: bool = True) -> NDArray[np.uint8]:
    """Encode ``bits``, of shape ([messages,] data_bits), into ([messages,] coded_bits).

    ``interleave=False`` leaves out the channel interleaver.
    """
    with np.errstate(invalid="ignore"):
        data = as_array("bits", bits, np.uint8, (1, 2))
    if data.max(initial=0) > 1 or (data is not bits and not np.array_equal(data, bits)):
        raise ValueError("bits must be 0 or 1: unpack bytes with numpy.unpackbits")
    size = coded_bits(data.shape[-1], code)
    coded: NDArray[np.uint8] = _kernels.encode(np.atleast_2d(data), code, interleave)
    return coded.reshape(*data.shape[:-1], size)


def decode(
    llrs: ArrayLike,
    code: str,
    *,
    metric: str = "max-log",
    iterations: int = 8,
    stop_early: bool = True,
    interleave: bool = True,
) -> NDArray[np.uint8]:
    """Decode ``llrs``, of shape ([messages,] coded_bits), into ([messages,] data_bits).

    An LLR is ln P(1)/P(0). Zero and NaN favour neither bit. ``metric`` is one of:

    - ``max-log``: soft Viterbi, or the max-log turbo decoder. The LLRs may have any scale.
    - ``log-map``: the same Viterbi, or the log-MAP turbo decoder, which needs true LLRs.
    - ``hard``: as ``max-log``, on the signs alone.

    The turbo decoder makes ``iterations`` passes over both of its halves. With ``stop_early`` it
    leaves a code word as soon as the halves agree.
    """
    with np.errstate(over="ignore"):
        soft = as_array("llrs", llrs, np.float32, (1, 2))
    code = _formats.code_name(code)
    iterations = _batches.count("iterations", iterations, 1, _kernels.max_iterations)
    size = _data_bits(soft.shape[-1], code)
    data: NDArray[np.uint8] = _kernels.decode(
        np.atleast_2d(soft), code, size, interleave, str(metric), iterations, stop_early
    )
    return data.reshape(*soft.shape[:-1], size)


def _data_bits(coded: int, code: str) -> int:
    bits = int(_kernels.data_bits(code, coded))
    if coded_bits(bits, code) != coded:
        raise ValueError(
            f"llrs has {coded} values a message, which no {code} message has: the longest that "
            f"fits has {coded_bits(bits, code)}, for {bits} data bits"
        )
    return bits
