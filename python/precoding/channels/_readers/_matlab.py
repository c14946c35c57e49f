"""The numeric arrays of a MATLAB level 5 file, which is what ``save -v6`` and ``-v7`` write.

SciPy's reader trusts the types and sizes in a file, and a damaged one can crash the process.
"""

from __future__ import annotations

import math
import struct
import zlib
from collections.abc import Iterator
from itertools import islice
from operator import length_hint
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._channel import MAX_FILE_BYTES, check_count

_MATRIX, _COMPRESSED = 14, 15
_CELL_CLASS, _STRUCTURE_CLASS = 1, 2
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX_FLAG = 0x800
_MAX_VARIABLES = 10_000
_DEEPEST = 16
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}


class Variable(NamedTuple):
    """A numeric array, whose parts stay views of the file's bytes until it is read."""

    real: NDArray[Any]
    imaginary: NDArray[Any] | None

    def read(self) -> NDArray[Any]:
        """Return the array."""
        check_count(self.real.size)
        return self.real if self.imaginary is None else self.real + 1j * self.imaginary


def matlab_variables(data: bytes) -> dict[str, Variable]:
    """Return the numeric arrays by name. Those in structures and cells are ``s.h`` and ``c{1}``."""
    order = "<" if data[126:128] == b"IM" else ">"
    arrays: dict[str, Variable] = {}
    room, allowance = MAX_FILE_BYTES, iter(range(_MAX_VARIABLES))
    try:
        for kind, body in islice(_elements(memoryview(data)[128:], order), _MAX_VARIABLES):
            if kind == _COMPRESSED:
                inflated = _inflate(body, room)
                room -= len(inflated)
                kind, body = next(_elements(memoryview(inflated), order))
            if kind == _MATRIX:
                arrays |= _arrays(body, order, "", allowance, 0)
    except (struct.error, zlib.error, StopIteration, LookupError):
        raise ValueError("it is a damaged or truncated MATLAB file") from None
    return arrays


def _inflate(body: memoryview, room: int) -> bytes:
    stream = zlib.decompressobj()
    inflated = stream.decompress(body, room + 1)
    if len(inflated) > room:
        raise ValueError(f"it unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MiB")
    if not stream.eof:
        raise zlib.error
    return inflated


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    while data:
        (kind,) = struct.unpack_from(order + "I", data)
        if kind >> 16:  # up to four bytes share the tag's eight
            kind, size, start, end = kind & 0xFFFF, kind >> 16, 4, 8
        else:
            (size,) = struct.unpack_from(order + "I", data, 4)
            start, end = 8, 8 + size + (0 if kind == _COMPRESSED else -size % 8)
        if start + size > len(data):
            raise IndexError
        yield kind, data[start : start + size]
        data = data[end:]


def _arrays(
    body: memoryview, order: str, path: str, allowance: Iterator[int], depth: int
) -> dict[str, Variable]:
    """Return the arrays in one matrix element. Each nested one takes from the allowance."""
    if (depth and next(allowance, None) is None) or depth > _DEEPEST or not body:
        return {}
    parts = _elements(body, order)

    def numbers(count: int | None = None) -> NDArray[Any]:
        stored_as, raw = next(parts)
        dtype = np.dtype(order + _TYPES[stored_as])
        found = np.frombuffer(raw, dtype, len(raw) // dtype.itemsize)
        if len(found) != count and (count is not None or len(found) > 32 or dtype.kind == "f"):
            raise IndexError
        return found

    flags = int(numbers()[0])
    kind = flags & 0xFF
    if kind not in (_CELL_CLASS, _STRUCTURE_CLASS, *_NUMERIC_CLASSES):
        return {}
    shape = numbers().tolist()
    name = path + bytes(next(parts)[1]).decode("latin-1")
    if min(shape, default=-1) < 0:
        raise IndexError
    if kind not in _NUMERIC_CLASSES:
        fields = None if kind == _CELL_CLASS else _fields(int(numbers(1)[0]), next(parts)[1])
        inner: dict[str, Variable] = {}
        for suffix, (_, member) in zip(_suffixes(math.prod(shape), fields), parts, strict=False):
            if not length_hint(allowance):
                break
            inner |= _arrays(member, order, name + suffix, allowance, depth + 1)
        return inner if name else {}
    real = numbers(math.prod(shape))
    imaginary = numbers(real.size) if flags & _COMPLEX_FLAG else None
    if not (name and real.size):
        return {}
    shaped = None if imaginary is None else imaginary.reshape(shape, order="F")
    return {name: Variable(real.reshape(shape, order="F"), shaped)}


def _fields(width: int, packed: memoryview) -> list[str]:
    """Return a structure's field names, each of which is padded to ``width`` bytes."""
    starts = range(0, len(packed), max(width, 1))[:_MAX_VARIABLES]
    return [bytes(packed[k : k + width][:64]).split(b"\0")[0].decode("latin-1") for k in starts]


def _suffixes(count: int, fields: list[str] | None) -> Iterator[str]:
    """Yield what MATLAB writes after a name to reach each member of a cell or a structure."""
    for index in range(1, min(count, _MAX_VARIABLES) + 1 if fields != [] else 0):
        if fields is None:
            yield f"{{{index}}}"
        else:
            yield from (f"({index}).{name}" if count > 1 else f".{name}" for name in fields)
