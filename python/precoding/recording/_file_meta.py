"""The files of GNU Radio's File Meta Sink.

Each segment of samples has a header: a serialised PMT dictionary of a fixed size, and then one of
extras, such as a radio's tags. The headers lie between the segments, or are detached in NAME.hdr.

GNU Radio deserialises the values that are needed, one by one. It is not given a whole header,
since it allocates whatever length a damaged one claims, and its parser then ends the process.
"""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO

import pmt

from .. import _blocks
from ._recording import Recording, Segment, is_pipe, open_unbuffered

#: METADATA_HEADER_SIZE in GNU Radio's file_meta_sink.h.
_FIXED_BYTES = 149
_MOST_HEADER_BYTES = 1 << 20
#: By the enumeration gr_file_types: the datatype, and the bytes of I alone.
_TYPES = {
    0: ("ci8", 1),
    1: ("ci16_le", 2),
    2: ("ci32_le", 4),
    3: ("ci32_le", 4),
    5: ("cf32_le", 4),
    6: ("cf64_le", 8),
}
#: The serialised size of a Boolean or a number, by its first byte, from pmt_serial_tags.h.
_SCALAR_BYTES = {b"\x00": 1, b"\x01": 1, b"\x03": 5, b"\x04": 9, b"\x0b": 9, b"\x0d": 9}
_SYMBOL_TAG = 2
#: The sink's default, which stands for a rate that nobody gave it.
_UNKNOWN_RATE = 1.0


@dataclass(frozen=True)
class _Header:
    header_bytes: int
    data_bytes: int
    item_bytes: int
    type: int
    is_complex: bool
    sample_rate: float | None
    frequency: float | None


def headers_of(path: Path) -> Path | None:
    """Return the file with the headers of a plain file's samples, if a File Meta Sink wrote it."""
    for candidate in (path, path.with_name(f"{path.name[:250]}.hdr")):
        if not is_pipe(candidate):
            with candidate.open("rb") as file:
                if _header_at(file, 0):
                    return candidate
    return None


def open_file_meta(path: Path) -> Recording:
    """Describe a recording, given the file of its samples or that of its detached headers."""
    path.stat()
    headers = None if is_pipe(path) else headers_of(path)
    if headers is None:
        raise ValueError(f"{path} is not a plain file with a File Meta Sink's headers, or NAME.hdr")
    names_headers = path.suffix.lower() == ".hdr" and path.with_suffix("").is_file()
    data = path.with_suffix("") if names_headers else path
    with headers.open("rb") as file:
        first = _header_at(file, 0)
    if first is None or first.type not in _TYPES:
        raise ValueError(f"{headers} has a type of sample that is not known")
    datatype, part_bytes = _TYPES[first.type]
    # GNU Radio has no complex integers, so flowgraphs carry them as pairs or interleaved.
    if datatype.startswith("cf") and not first.is_complex and first.item_bytes != 2 * part_bytes:
        raise ValueError(f"{data} holds real samples: record the complex baseband")
    segments = partial(_segments, headers, data)
    opening = next(segments(), Segment(0, 0))
    opener = partial(open_unbuffered, data)
    return Recording(
        data, datatype, opener, segments, opening.sample_rate, opening.frequency, headers
    )


def _segments(headers: Path, data: Path) -> Iterator[Segment]:
    inline, end = headers == data, data.stat().st_size
    position = start = 0
    with headers.open("rb") as file:
        header = _header_at(file, position)
        while header:
            position += header.header_bytes
            start = position if inline else start
            position += header.data_bytes if inline else 0
            following = _header_at(file, min(position, end) if inline else position)
            # A sink writes a segment's length when it ends, so one that is killed leaves a zero.
            size = header.data_bytes or (0 if following else end - start)
            if size > 0 and start < end:
                yield Segment(start, size, header.frequency, header.sample_rate)
            start += size
            header = following
    if start + _FIXED_BYTES < end:
        raise ValueError(f"{headers} is damaged: no header describes the samples from byte {start}")


def _header_at(file: IO[bytes], position: int) -> _Header | None:
    file.seek(position)
    fixed = file.read(_FIXED_BYTES)
    counts = [_scalar(fixed, key) for key in ("strt", "bytes", "size", "type", "cplx")]
    whole = [int(count) for count in counts if count is not None and count >= 0]
    if len(whole) < len(counts) or not _FIXED_BYTES <= whole[0] <= _MOST_HEADER_BYTES:
        return None
    header_bytes, data_bytes, item_bytes, kind, is_complex = whole
    rate = _scalar(fixed, "rx_rate")
    rate = rate if rate is not None and rate > _UNKNOWN_RATE else None
    frequency = _scalar(file.read(header_bytes - _FIXED_BYTES), "rx_freq")
    return _Header(header_bytes, data_bytes, item_bytes, kind, bool(is_complex), rate, frequency)


def _scalar(serialised: bytes, key: str) -> float | None:
    """Return the finite number or the Boolean that a serialised dictionary has under ``key``."""
    symbol = struct.pack(">BH", _SYMBOL_TAG, len(key)) + key.encode()
    value = serialised.partition(symbol)[2]
    size = _SCALAR_BYTES.get(value[:1])
    if size is None or len(value) < size:
        return None
    scalar = pmt.deserialize_str(value[:size])
    number = float(_blocks._python_value(scalar))
    return number if math.isfinite(number) else None
