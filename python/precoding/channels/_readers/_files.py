"""From a file of any kind to its numbers. The content tells the kind, where it has a mark."""

from __future__ import annotations

import importlib.util
import io
import math
import re
import tokenize
import warnings
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from .._channel import MAX_FILE_BYTES, MAX_VALUES, check_count
from .._table import Options, Sweep, Table, missing_extra
from . import _analysers, _hdf5, _lists, _wav
from ._arrays import table_of_array, table_of_variables
from ._matlab import matlab_variables
from ._text import decode, text_table

RAW_SUFFIXES = (".cf32", ".fc32", ".cfile")

_NOT_READ = {
    b"\x1f\x8b": "it is compressed with gzip: unpack it first",
    b"\xd0\xcf\x11\xe0": "a workbook is not read: save the sheet as CSV",
    b"Octave-1": "Octave's binary format is not read: save with -text or -v7",
}


def read_file(path: Path, options: Options) -> Table | Sweep:
    """Return the numbers in a file."""
    data, suffix = _contents(path), path.suffix.lower()
    if data.startswith(npy.MAGIC_PREFIX):
        return table_of_array(_npy_array(io.BytesIO(data)), options.axes)
    if _hdf5.is_hdf5(data) or data.startswith(b"MATLAB 7.3"):
        return _hdf5_table(data, options)
    if data.startswith(b"MATLAB") and data[126:128] in (b"IM", b"MI"):
        variables = matlab_variables(data)
        sizes = {name: variable.real.size for name, variable in variables.items()}
        return table_of_variables(sizes, lambda name: variables[name].read(), options)
    if _wav.is_wav(data):
        return _wav.wav_table(data, options)
    if suffix in RAW_SUFFIXES:
        return Table(_raw_taps(data))
    if data.startswith(b"PK\x03\x04"):
        return _npz_table(data, options)
    for mark, cause in _NOT_READ.items():
        if data.startswith(mark):
            raise ValueError(cause)
    return _read_text(decode(data), suffix, options)


def _read_text(text: str, suffix: str, options: Options) -> Table | Sweep:
    lower = text.lower()
    if _lists.is_json(text):
        return _lists.json_table(text, options)
    if _analysers.is_citifile(lower):
        return _analysers.citifile_sweep(lower)
    if _analysers.is_touchstone(lower, suffix):
        return _analysers.touchstone_sweep(lower, suffix)
    table = text_table(text, options)
    return table if options.axes is None else table_of_array(table.values, options.axes)


def _hdf5_table(data: bytes, options: Options) -> Table:
    if importlib.util.find_spec("h5py") is None:
        raise missing_extra("h5py", "HDF5 and MATLAB 7.3 files")
    return _members_table(_unzipped(_hdf5.as_npz(data, MAX_VALUES, MAX_FILE_BYTES)), options)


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


def _npz_table(data: bytes, options: Options) -> Table:
    members = _unzipped(data)
    if not members:
        raise ValueError("it is a workbook or an archive, and not .npz: save the sheet as CSV")
    return _members_table(members, options)


def _members_table(members: dict[str, bytes], options: Options) -> Table:
    headers = {name: _npy_header(io.BytesIO(member)) for name, member in members.items()}
    sizes = {name: math.prod(h[0]) for name, h in headers.items() if h[2].kind in "iufcO"}
    return table_of_variables(sizes, lambda name: _npy_array(io.BytesIO(members[name])), options)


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
