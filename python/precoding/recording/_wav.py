"""WAV and RF64 (EBU Tech 3306) files whose two channels are I and Q.

libsndfile reads the format chunk. The other chunks are walked here, because it believes the
length field, which recorders leave at zero when they are killed and let overflow at 4 GiB, and
because it does not know the ``auxi`` chunk, which holds the tuning.
"""

from __future__ import annotations

import io
import math
import re
import struct
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import IO

from ._recording import Recording, Segment, open_unbuffered, size_of

#: What ``tx`` writes, since every recorder and player takes it.
WRITTEN_DATATYPE = "ci16_le"

_SIGNATURE = re.compile(rb"(RIFF|RIFX|RF64|BW64)....WAVE", re.DOTALL)
_CHUNK_NAME = re.compile(rb"[A-Za-z_][ -~]{3}")
_DATATYPES = {
    "PCM_U8": "cu8",
    "PCM_16": "ci16",
    "PCM_24": "ci24",
    "PCM_32": "ci32",
    "FLOAT": "cf32",
    "DOUBLE": "cf64",
}
#: A 32-bit length that is not known, or that RF64 gives in its ds64 chunk.
_NO_LENGTH = 0xFFFFFFFF
_MOST_CHUNKS = 1000
_MOST_KEPT_BYTES = 1 << 16
#: SpectraVue's auxi chunk: two time stamps, the tuning, the sample rate, and fields left at zero.
_AUXI = struct.Struct("<32xII124x")
_DS64 = struct.Struct("<QQQ4x")


@dataclass
class _Chunks:
    """Walks the chunks of a file or a pipe, and keeps the few that describe the samples."""

    file: IO[bytes]
    size: float
    order: str = "<"
    position: int = 0
    kept: dict[bytes, bytes] = field(default_factory=dict)

    def read(self, count: int) -> bytes:
        content = b""
        while len(content) < count and (more := self.file.read(count - len(content))):
            content += more
        self.position += len(content)
        return content

    def skip(self, count: int) -> None:
        end = self.position + count
        if math.isfinite(self.size):
            self.position = self.file.seek(int(min(end, self.size)))
        while self.position < end and self.read(min(end - self.position, _MOST_KEPT_BYTES)):
            pass

    def find_data(self) -> int | None:
        """Go to the first byte of the data chunk, and return its length field."""
        for _ in range(_MOST_CHUNKS):
            heading = self._next_heading()
            if heading is None:
                break
            name, length = heading
            if name == b"data":
                return length
            end = self.position + length + length % 2
            if name in (b"fmt ", b"ds64", b"auxi"):
                self.kept.setdefault(name, self.read(min(length, _MOST_KEPT_BYTES)))
            self.skip(end - self.position)
        return None

    def ends_here(self) -> bool:
        """Say whether the file ends here, or goes on with a whole chunk."""
        start = self.position
        heading = self._next_heading()
        whole = heading is not None and self.position + heading[1] <= self.size
        self.position = self.file.seek(start)
        return whole or start >= self.size

    def _next_heading(self) -> tuple[bytes, int] | None:
        heading = self.read(8)
        if len(heading) < 8 or not _CHUNK_NAME.match(heading):
            return None
        return heading[:4], struct.unpack(f"{self.order}I", heading[4:])[0]


def is_wav(path: Path) -> bool:
    """Say whether a plain file begins as a WAV file does."""
    with path.open("rb") as file:
        return bool(_SIGNATURE.match(file.read(12)))


def open_wav(path: Path) -> Recording:
    """Describe a WAV file or stream."""
    size = size_of(path)
    with ExitStack() as stack:
        file = stack.enter_context(open_unbuffered(path))
        chunks = _Chunks(file, size)
        signature = _SIGNATURE.match(chunks.read(12))
        if not signature:
            raise ValueError(f"{path} is not a WAV file: if it holds bare samples, give --format")
        chunks.order = ">" if signature[1] == b"RIFX" else "<"
        length = chunks.find_data()
        if length is None or b"fmt " not in chunks.kept:
            raise ValueError(f"{path} is damaged or cut short: its WAV header is not whole")
        datatype, rate = _format_of(chunks, path)
        notes: tuple[str, ...] = ()
        if math.isinf(size):
            # A stream's writer cannot know the length, and its header cannot be read again.
            stack.pop_all()
            segment, opener = Segment(0, size), lambda: file
        else:
            segment, notes = _samples_in(chunks, length, path)
            opener = partial(open_unbuffered, path)
    tuning = _tuning_in(chunks.kept.get(b"auxi", b""))
    return Recording(path, datatype, opener, lambda: [segment], rate, tuning, notes=notes)


def _format_of(chunks: _Chunks, path: Path) -> tuple[str, float]:
    """Return the datatype and the sample rate."""
    import soundfile

    order = chunks.order
    body = _chunk(b"fmt ", chunks.kept[b"fmt "], order) + _chunk(b"data", b"", order)
    empty = _chunk(b"RIFX" if order == ">" else b"RIFF", b"WAVE" + body, order)
    try:
        found = soundfile.info(io.BytesIO(empty))
    except RuntimeError:
        raise ValueError(f"{path} is damaged: its WAV format chunk cannot be read") from None
    if found.channels != 2:
        raise ValueError(
            f"{path} has {found.channels} channel(s), where I and Q need 2: "
            "record the baseband, not the audio"
        )
    if found.subtype not in _DATATYPES:
        raise ValueError(f"{path} is compressed as {found.subtype}: record integers or floats")
    suffix = "" if found.subtype == "PCM_U8" else "_be" if order == ">" else "_le"
    return _DATATYPES[found.subtype] + suffix, float(found.samplerate)


def _samples_in(chunks: _Chunks, length: int, path: Path) -> tuple[Segment, tuple[str, ...]]:
    """Return the samples of the data chunk, and a note if its length field is wrong."""
    start = chunks.position
    if length == _NO_LENGTH and len(ds64 := chunks.kept.get(b"ds64", b"")) >= _DS64.size:
        length = _DS64.unpack_from(ds64)[1]
    held = int(chunks.size) - start
    # Past 4 GiB, many recorders keep only the low 32 bits of the length.
    for likely in dict.fromkeys((length + (max(held - length, 0) >> 32 << 32), length)):
        chunks.position = chunks.file.seek(start + min(likely, held))
        if likely <= held and chunks.ends_here():
            chunks.find_data()  # for an auxi chunk that follows the samples
            return Segment(start, likely), ()
    if length == _NO_LENGTH:
        return Segment(start, held), ()
    note = f"{path} claims {length} bytes of samples and holds {held}: it was read to its end"
    return Segment(start, held), (note,)


def _tuning_in(auxi: bytes) -> float | None:
    """Return the tuning from SpectraVue's form of the chunk, or from SDR Console's XML."""
    text = auxi.replace(b"\0", b"")
    if b"<?xml" in text[:8]:
        match = re.search(rb'RadioCenterFreq="(\d{1,12})"', text)
        return float(match[1]) if match else None
    return float(_AUXI.unpack_from(auxi.ljust(_AUXI.size, b"\0"))[0]) or None


def _chunk(name: bytes, content: bytes, order: str = "<") -> bytes:
    return name + struct.pack(f"{order}I", len(content)) + content + bytes(len(content) % 2)


def wav_header(sample_rate: float, tuning: float | None, samples: int | None) -> bytes:
    """Return what precedes so many samples, or an unknown number of them.

    Its size does not depend on their number, so it can be written again once that is known. It is
    RF64's if they are too many for WAV.
    """
    rate = round(sample_rate)
    if not (math.isclose(rate, sample_rate) and rate < 1 << 30):
        raise ValueError(
            f"sample_rate ({sample_rate:.10g}) must be a whole number under {1 << 30} for WAV: "
            "change it, or write SigMF"
        )
    described = _chunk(b"fmt ", struct.pack("<HHIIHH", 1, 2, rate, 4 * rate, 4, 16))
    with suppress(struct.error):  # the field holds no tuning above 4.29 GHz
        described += _chunk(b"auxi", _AUXI.pack(round(tuning), rate)) if tuning else b""
    reserve = _chunk(b"JUNK", bytes(_DS64.size))
    data = 4 * (samples or 0)
    whole = len(b"WAVE" + described + reserve) + 8 + data
    if whole < _NO_LENGTH:
        signature, chunks = b"RIFF", described + reserve
    else:
        signature, chunks = b"RF64", _chunk(b"ds64", _DS64.pack(whole, data, samples)) + described
    if samples is None or whole >= _NO_LENGTH:
        whole = data = _NO_LENGTH
    return (
        struct.pack("<4sI4s", signature, whole, b"WAVE")
        + chunks
        + struct.pack("<4sI", b"data", data)
    )
