"""From a file of any kind to a table. The kind is told by the content, where that has a mark."""

from __future__ import annotations

import io
import math
import re
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from ._channel import MAX_FILE_BYTES, check_count
from ._columns import names_a_table
from ._matlab import matlab_arrays
from ._table import Table, pick_variables
from ._text import text_table

RAW_SUFFIXES = (".cf32", ".fc32", ".cfile")

_NOT_READ = {
    b"\x1f\x8b": "it is compressed with gzip: unpack it first",
    b"\x89HDF": "HDF5 is not read: save the taps as .npy, text, or .mat with -v7",
    b"\xd0\xcf\x11\xe0": "a workbook is not read: save the sheet as CSV",
    b"Octave-1": "Octave's binary format is not read: save with -text or -v7",
}


def read_table(path: Path, variable: str | None, decimal: str | None, *, guess: bool) -> Table:
    """Return the numbers in a file. ``guess`` is false if the user has given their layout."""
    data = _contents(path)
    if data.startswith(npy.MAGIC_PREFIX):
        return Table(_as_matrix(_npy_array(io.BytesIO(data))))
    if data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI"):
        arrays = matlab_arrays(data)
        return _from_variables({n: a.size for n, a in arrays.items()}, arrays.__getitem__, variable)
    if path.suffix.lower() in RAW_SUFFIXES:
        return Table(_raw_taps(data))
    if data.startswith(b"PK\x03\x04"):
        return _npz_table(data, variable)
    if re.fullmatch(r"\.s\d+p", path.suffix.lower()):
        raise ValueError("Touchstone data is a frequency response, and a channel file holds taps")
    for mark, cause in _NOT_READ.items():
        if data.startswith(mark):
            raise ValueError(cause)
    return text_table(data, variable, decimal, guess=guess)


def _contents(path: Path) -> bytes:
    too_large = f"it is larger than the limit of {MAX_FILE_BYTES >> 20} MiB"
    size = path.stat().st_size
    if size > MAX_FILE_BYTES:
        raise ValueError(too_large)
    with path.open("rb") as stream:
        data = stream.read((size or MAX_FILE_BYTES) + 1)  # a pipe has no size
    if len(data) > MAX_FILE_BYTES:
        raise ValueError(too_large)
    if not data:
        raise ValueError("it is empty")
    return data


def _raw_taps(data: bytes) -> NDArray[Any]:
    if len(data) % 8:
        raise ValueError(f"it is truncated: {len(data)} bytes is not a whole number of cf32 taps")
    check_count(len(data) // 8)
    parts = np.frombuffer(data, "<f4")
    # Doubles, integers and text all look like floats of absurd size.
    largest = np.abs(parts[np.isfinite(parts)]).max(initial=0)
    if largest > 1e12 or 0 < largest < 1e-20 or re.fullmatch(rb"[-+.,;\s\deij()]+", data):
        raise ValueError("it does not hold pairs of little-endian 32-bit floats, as cf32 does")
    return parts.view("<c8")[np.newaxis]


def _npy_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Python's remarks on the syntax of a damaged header
            old = npy.read_magic(stream) == (1, 0)
            header = npy.read_array_header_1_0(stream) if old else npy.read_array_header_2_0(stream)
    except (ValueError, TypeError, SyntaxError, LookupError, tokenize.TokenError):
        raise ValueError("its NumPy header is damaged") from None
    return header


def _npy_array(stream: IO[bytes]) -> NDArray[Any]:
    """Read as np.load does, but check the size before allocating it."""
    shape, fortran, dtype = _npy_header(stream)
    if dtype.hasobject:
        raise ValueError("it holds pickled objects, which are never loaded: save a numeric array")
    if dtype.kind not in "iufc" or min(shape, default=0) < 0:
        raise ValueError(f"it holds {dtype} of shape {shape}, and not an array of numbers")
    size = check_count(math.prod(shape)) * dtype.itemsize
    data = stream.read(size)
    if len(data) < size:
        raise ValueError(f"it is truncated: {len(data)} of its array's {size} bytes are there")
    return np.frombuffer(data, dtype).reshape(shape, order="F" if fortran else "C")


def _npz_table(data: bytes, variable: str | None) -> Table:
    members = _unzipped(data)
    if not members:
        raise ValueError("it is a workbook or an archive, and not .npz: save the sheet as CSV")
    headers = {name: _npy_header(io.BytesIO(member)) for name, member in members.items()}
    sizes = {name: math.prod(h[0]) for name, h in headers.items() if h[2].kind in "iufcO"}
    return _from_variables(sizes, lambda name: _npy_array(io.BytesIO(members[name])), variable)


def _unzipped(data: bytes) -> dict[str, bytes]:
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [info for info in archive.infolist() if info.filename.endswith(".npy")]
        # Python bounds what a deflated member unpacks to, but not what the other methods give.
        if any(info.compress_type > zipfile.ZIP_DEFLATED for info in members):
            raise zipfile.BadZipFile
        if sum(info.file_size for info in members) <= MAX_FILE_BYTES:
            return {info.filename[:-4]: archive.open(info).read(info.file_size) for info in members}
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OverflowError):
        raise ValueError("it is a damaged or truncated .npz file") from None
    raise ValueError(f"it unpacks to more than the limit of {MAX_FILE_BYTES >> 20} MiB")


def _from_variables(
    sizes: dict[str, int], read: Callable[[str], NDArray[Any]], variable: str | None
) -> Table:
    """Return one variable, or several as columns. Scalars beside an array are its notes."""
    likely = [name for name, size in sizes.items() if size > 1] or list(sizes)
    if variable is None and len(likely) > 1 and names_a_table(likely):
        names = likely
    else:
        names = pick_variables(sizes, likely, variable)
    arrays = [_as_matrix(read(name)) for name in names]
    if len(arrays) == 1:
        return Table(arrays[0], hints=[names], labels=names if len(arrays[0]) == 1 else [])
    if any(min(array.shape) != 1 or array.size != arrays[0].size for array in arrays):
        raise ValueError(
            f"{', '.join(names)} are not vectors of one length: pick one with --channel-variable"
        )
    return Table(np.column_stack([array.ravel() for array in arrays]), header=names)


def _as_matrix(array: NDArray[Any]) -> NDArray[Any]:
    check_count(array.size)
    matrix = np.atleast_2d(array.squeeze() if array.ndim > 2 else array)
    if matrix.ndim > 2:
        raise ValueError(f"its shape is {array.shape}, and must be (taps,) or (snapshots, taps)")
    return matrix.astype(complex if matrix.dtype.kind == "c" else float)
