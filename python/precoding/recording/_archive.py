"""The files in a tar or zip archive, read where they lie. Nothing is ever unpacked to disk."""

from __future__ import annotations

import gzip
import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path, PurePosixPath
from typing import Any

from ._recording import is_pipe

#: Noise does not compress, so no real recording comes near this ratio. A small archive may unpack
#: to ``_ALWAYS_ALLOWED_BYTES`` whatever its ratio.
_MOST_RATIO = 200
_ALWAYS_ALLOWED_BYTES = 256 << 20
_MOST_MEMBERS = 1000
#: A tar archive's headers are read into memory, and each can claim any length.
_MOST_HEADER_BYTES = 1 << 20

_DECOMPRESSORS: dict[bytes, Callable[[Path], Any]] = {b"\x1f\x8b": gzip.open, b"\xfd7": lzma.open}
#: What the standard library raises for damaged archives. zipfile's RuntimeError is for a password
#: or an unknown feature, and xz's MemoryError for a dictionary that claims gigabytes.
_DAMAGE = (
    EOFError,
    MemoryError,
    OverflowError,
    RuntimeError,
    UnicodeError,
    gzip.BadGzipFile,
    lzma.LZMAError,
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
)


@dataclass(frozen=True)
class Member:
    """A file in an archive: ``size`` bytes from ``start`` in the stream that ``open()`` gives."""

    open: Callable[[], AbstractContextManager[Any]]
    start: int
    size: int


def members_of(path: Path) -> dict[PurePosixPath, Member]:
    """Return the plain files in an archive, whose kind is told by its content."""
    path.stat()
    if is_pipe(path):
        raise ValueError(f"{path} is not a plain file: an archive must be saved first")
    with path.open("rb") as file:
        magic = file.read(2)
    listed = _zip_members(path) if magic == b"PK" else _tar_members(path, magic)
    most = max(_ALWAYS_ALLOWED_BYTES, _MOST_RATIO * path.stat().st_size)
    members, unpacked = {}, 0
    # A tar archive is listed as it is read, so each member is judged before it is passed over.
    for count, (name, member) in enumerate(listed):
        unpacked += member.size
        if unpacked > most or count == _MOST_MEMBERS:
            raise ValueError(
                f"{path} holds over {_MOST_MEMBERS} files or over {_MOST_RATIO} times its size: "
                "if you trust it, unpack it and name the recording"
            )
        if name is not None:
            members[PurePosixPath(name)] = member
    return members


@contextmanager
def _naming_damage(path: Path) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        raise ValueError(f"{path} is damaged, or is not a SigMF archive: {error}") from None


@contextmanager
def _tar_stream(path: Path, magic: bytes) -> Iterator[Any]:
    opener = _DECOMPRESSORS.get(magic, partial(open, mode="rb"))
    with _naming_damage(path), opener(path) as stream:
        yield stream


class _HeaderBudget:
    """A stream that lets tarfile seek forwards, but read only so much in all."""

    def __init__(self, stream: Any) -> None:
        self._stream = stream
        self._left = _MOST_HEADER_BYTES
        self.tell = stream.tell

    def read(self, size: int) -> Any:
        self._left -= size
        if size < 0 or self._left < 0:
            raise tarfile.TarError(f"its headers take over {_MOST_HEADER_BYTES >> 20} MiB")
        return self._stream.read(size)

    def seek(self, position: int) -> Any:
        if position < self.tell() - 1:
            raise tarfile.TarError("a header leads backwards")
        return self._stream.seek(position)


def _tar_members(path: Path, magic: bytes) -> Iterator[tuple[str | None, Member]]:
    opener = partial(_tar_stream, path, magic)
    with opener() as stream:
        budgeted: Any = _HeaderBudget(stream)
        for entry in tarfile.TarFile(fileobj=budgeted):
            if entry.issparse() or entry.size < 0:
                raise tarfile.TarError(f"{entry.name} is not stored whole")
            name = entry.name if entry.isfile() else None
            yield name, Member(opener, entry.offset_data, entry.size)


@contextmanager
def _zip_stream(path: Path, entry: zipfile.ZipInfo) -> Iterator[Any]:
    with _naming_damage(path), zipfile.ZipFile(path) as archive:
        # zipfile unpacks the other methods with no limit on the memory that one read takes.
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{path} is compressed by another method than deflate: unpack it")
        if entry.header_offset < 0:
            raise zipfile.BadZipFile("a file lies before its start")
        with archive.open(entry) as stream:
            yield stream


def _zip_members(path: Path) -> Iterator[tuple[str | None, Member]]:
    with _naming_damage(path), zipfile.ZipFile(path) as archive:
        for entry in archive.infolist():
            yield entry.filename, Member(partial(_zip_stream, path, entry), 0, entry.file_size)
