"""The numeric arrays of an HDF5 file, which is what MATLAB's ``save -v7.3`` writes.

The HDF5 library trusts its file: a damaged one can crash it, hang it or take all the memory. So it
runs in a process of its own, under limits. That process runs this file, which therefore imports
nothing of the package. It takes the HDF5 file on standard input, and gives a ``.npz`` back.
"""

from __future__ import annotations

import io
import math
import os
import subprocess
import sys
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
from numpy.lib import format as npy

_MARK = b"\x89HDF\r\n\x1a\n"
_SECONDS = 10
_SPARE_MEMORY = 320 << 20
_MOST_ARRAYS = 10_000
_DEEPEST = 16
_TOO_LARGE = 3  # an exit status
_NOT_DATA = ("MATLAB_empty", "MATLAB_object_decode")
_NOT_NUMBERS = (b"char", b"logical", b"canonical empty")


def is_hdf5(data: bytes) -> bool:
    """Whether the mark is at the start, or after a header such as MATLAB's."""
    return any(data.startswith(_MARK, start) for start in (0, 512, 1024, 2048))


def as_npz(data: bytes, most_values: int, most_bytes: int) -> bytes:
    """Return the file's arrays. Of one with more than ``most_values``, only the shape is given."""
    done = subprocess.run(
        [sys.executable, __file__, str(most_values), str(most_bytes)],
        input=data,
        capture_output=True,
        check=False,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1", "HDF5_PLUGIN_PRELOAD": "::"},
    )
    if done.returncode == _TOO_LARGE:
        raise ValueError(f"it unpacks to more than the limit of {most_bytes >> 20} MiB")
    if done.returncode:
        raise ValueError("it is a damaged or truncated HDF5 file")
    return done.stdout


def _datasets(item: Any, name: str, depth: int) -> Iterator[tuple[str, Any]]:
    """Yield the datasets under an item, named as MATLAB would. Nothing outside the file is read."""
    import h5py

    if depth > _DEEPEST:
        return
    if isinstance(item, h5py.Group):
        for key in item if "MATLAB_sparse" not in item.attrs else ():
            if not key.startswith("#") and isinstance(item.get(key, getlink=True), h5py.HardLink):
                yield from _datasets(item[key], f"{name}.{key}".lstrip("."), depth + 1)
    elif not isinstance(item, h5py.Dataset) or item.external or item.is_virtual or not item.size:
        return
    elif h5py.check_ref_dtype(item.dtype):  # a cell, or a field of an array of structures
        references = list(np.ravel(item[()])) if item.size <= _MOST_ARRAYS else []
        for index, reference in enumerate(references, 1):
            yield from _datasets(item.file[reference], f"{name}{{{index}}}", depth + 1)
    elif not any(mark in item.attrs for mark in _NOT_DATA) and (
        item.attrs.get("MATLAB_class") not in _NOT_NUMBERS
    ):
        yield name, item


def _convert(most_values: int, room: int) -> int:
    import resource

    import h5py

    data, out = sys.stdin.buffer.read(), io.BytesIO()
    with open("/proc/self/statm") as pages:
        in_use = int(pages.read().split()[0]) * resource.getpagesize()
    limits = {
        resource.RLIMIT_AS: in_use + _SPARE_MEMORY,
        resource.RLIMIT_CPU: _SECONDS,
        resource.RLIMIT_CORE: 0,
    }
    for kind, limit in limits.items():
        if not 0 <= resource.getrlimit(kind)[0] <= limit:
            resource.setrlimit(kind, (limit, limit))
    with h5py.File(io.BytesIO(data)) as file, zipfile.ZipFile(out, "w") as archive:
        for name, dataset in islice(_datasets(file, "", 0), _MOST_ARRAYS):
            in_parts = dataset.dtype.names == ("real", "imag")
            if dataset.dtype.kind not in "iufc" and not in_parts:
                continue
            # MATLAB keeps its first axis fastest, so HDF5 has its axes in reverse.
            order = -1 if data.startswith(b"MATLAB") else 1
            with archive.open(f"{name}.npy", "w") as member:
                if math.prod(dataset.shape) > most_values:
                    header = {
                        "descr": "<f8",
                        "fortran_order": False,
                        "shape": dataset.shape[::order],
                    }
                    npy.write_array_header_1_0(member, header)
                    continue
                values = np.asarray(dataset[()])
                values = np.asarray(values["real"] + 1j * values["imag"]) if in_parts else values
                if (room := room - values.nbytes) < 0:
                    return _TOO_LARGE
                npy.write_array(member, values.T if order < 0 else values)
    sys.stdout.buffer.write(out.getbuffer())
    return 0


if __name__ == "__main__":
    sys.exit(_convert(*map(int, sys.argv[1:])))
