"""Finds out what a recording holds: from its SigMF metadata, or from its name."""

from __future__ import annotations

import json
import math
import os
import tarfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from .. import _blocks
from ._rates import DEFAULT_SYMBOL_RATE, Rates

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
#: The raw formats, and their SigMF datatypes.
DATATYPES = {"cf32": "cf32_le", "ci16": "ci16_le", "ci8": "ci8", "cu8": "cu8"}
FORMATS = (*DATATYPES, "sigmf")
EXTENSION = {"name": "precoding", "version": "1.0.0", "optional": True}

_SUFFIXES = {
    "cf32": (".cf32", ".fc32", ".cfile"),
    "ci16": (".ci16", ".cs16", ".sc16"),
    "ci8": (".ci8", ".cs8", ".sc8"),
    "cu8": (".cu8",),
    "sigmf": (META, DATA, ARCHIVE),
}
_STANDARD_INPUT = Path("/dev/stdin")
_MAX_METADATA_BYTES = 16 << 20


def format_of(name: str, given: str | None) -> str:
    """Return the format that was given, or else the one that the name's ending stands for."""
    suffix = Path(name).suffix.lower()
    found = given or next((key for key, ends in _SUFFIXES.items() if suffix in ends), None)
    if found is None:
        raise ValueError(
            f"the name {name} does not say how its samples are stored: "
            f"end it in {META} or .cf32, or give --format {'|'.join(FORMATS)}"
        )
    return found


def pair_of(name: str | Path) -> tuple[Path, Path]:
    """Return the names of a SigMF recording's metadata and data, from either or their stem."""
    path = Path(name)
    stem = path.with_suffix("") if path.suffix.lower() in (META, DATA) else path
    meta, data = (path if path.suffix.lower() == s else Path(f"{stem}{s}") for s in (META, DATA))
    return meta, data


@dataclass(frozen=True)
class Recording:
    """The samples are the ``size`` bytes from ``start`` in ``data``. A pipe's size is infinite."""

    data: Path
    datatype: str
    size: float
    start: int = 0
    meta: Path | None = None
    metadata: dict[str, Any] = field(default_factory=dict)

    @property
    def sample_bytes(self) -> int:
        """The size of one stored sample."""
        return int(_blocks._sample_bytes(str(self.datatype)))

    @property
    def is_pipe(self) -> bool:
        """Whether it can be read only once."""
        return math.isinf(self.size)

    @property
    def frequency(self) -> float | None:
        """What the radio was tuned to, if the metadata says."""
        return self.number("core:frequency")

    def open(self) -> IO[bytes]:
        """Return the file, at its first sample."""
        if self.data == _STANDARD_INPUT:
            return os.fdopen(0, "rb", buffering=0, closefd=False)
        file = self.data.open("rb", buffering=0)
        if self.start:
            file.seek(self.start)
        return file

    def number(self, key: str) -> float | None:
        """Return a number from the global metadata or from the first capture's, if it is there."""
        return _number(self.metadata, key, self.meta)

    def rates(
        self,
        symbol_rate: float | None = None,
        sample_rate: float | None = None,
        lo_offset: float | None = None,
    ) -> Rates:
        """Return the rates that were given, and for the others what the recording says.

        Where nothing says otherwise, the symbol rate is the default if the samples can hold it,
        and there are 2 samples a symbol if they cannot.
        """
        symbol_rate = self.number("precoding:symbol_rate") if symbol_rate is None else symbol_rate
        sample_rate = self.number("core:sample_rate") if sample_rate is None else sample_rate
        lo_offset = self.number("precoding:lo_offset") if lo_offset is None else lo_offset
        if symbol_rate is None:
            symbol_rate = min(DEFAULT_SYMBOL_RATE, (sample_rate or math.inf) / 2)
        sample_rate = 2 * symbol_rate if sample_rate is None else sample_rate
        return Rates(symbol_rate, sample_rate, lo_offset or 0.0)


def open_recording(name: str, given_format: str | None = None) -> Recording:
    """Describe the recording of that name, or standard input for ``-``, without reading samples."""
    if name != "-" and given_format is None and pair_of(name)[0].is_file():
        given_format = None if os.path.exists(name) else "sigmf"
    if name != "-" and given_format != "sigmf" and os.path.isdir(name):
        raise ValueError(f"{name} is a folder: name a recording")
    kind = format_of(name, given_format)
    if kind != "sigmf":
        data = _STANDARD_INPUT if name == "-" else Path(name)
        recording = Recording(data, DATATYPES[kind], math.inf if name == "-" else _size_of(data))
    elif Path(name).suffix.lower() == ARCHIVE:
        recording = _open_archive(Path(name))
    else:
        meta, data = pair_of(name)
        with meta.open("rb") as file:
            metadata = _read_metadata(file, meta)
        dataset = metadata["global"].get("core:dataset")
        data = meta.with_name(Path(str(dataset)).name) if dataset else data
        recording = _described(meta, metadata, data, 0, _size_of(data))
    if recording.size < recording.sample_bytes:
        raise ValueError(f"{recording.data} is empty: it holds no samples")
    return recording


def _size_of(path: Path) -> float:
    size = path.stat().st_size
    return size if path.is_file() else math.inf


def _open_archive(path: Path) -> Recording:
    try:
        with tarfile.open(path, "r:") as archive:
            members = {member.name: member for member in archive if member.isfile()}
        (meta,) = (member for name, member in members.items() if name.endswith(META))
        data = members[meta.name.removesuffix(META) + DATA]
    except (tarfile.TarError, ValueError, KeyError):
        raise ValueError(f"{path} is not an uncompressed SigMF archive of one recording") from None
    with path.open("rb") as file:
        file.seek(meta.offset_data)
        metadata = _read_metadata(file, path, meta.size)
    return _described(path, metadata, path, data.offset_data, data.size)


def _read_metadata(file: IO[bytes], name: Path, size: float = math.inf) -> dict[str, Any]:
    """Read it as JSON: the validator would refuse too much that recorders really write."""
    text = file.read(int(min(size, _MAX_METADATA_BYTES + 1)))
    if len(text) > _MAX_METADATA_BYTES:
        raise ValueError(
            f"{name} has over {_MAX_METADATA_BYTES >> 20} MiB of metadata: "
            f"name its {DATA} file, with --format and --sample-rate"
        )
    try:
        metadata = json.loads(text)
        lists = [metadata.setdefault(key, []) for key in ("captures", "annotations")]
        parts = [metadata["global"], *lists[0], *lists[1]]
        if all(isinstance(one, list) for one in lists) and all(isinstance(p, dict) for p in parts):
            return dict(metadata)
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        pass
    raise ValueError(f"{name} is not SigMF metadata, or is cut short")


def _number(metadata: dict[str, Any], key: str, name: Path | None) -> float | None:
    parts = [metadata.get("global", {}), *metadata.get("captures", [])[:1]]
    value = next((part[key] for part in parts if part.get(key) is not None), None)
    if value is None:
        return None
    if not isinstance(value, int | float) or not abs(value) < 1e18:
        raise ValueError(f"{key} in {name} must be a number, not {str(value)[:40]!r}")
    return float(value)


def _described(
    meta: Path, metadata: dict[str, Any], data: Path, start: int, size: float
) -> Recording:
    channels, header, trailer = (
        int(max(_number(metadata, f"core:{key}", meta) or 0, 0))
        for key in ("num_channels", "header_bytes", "trailing_bytes")
    )
    if channels > 1:
        raise ValueError(f"{meta} has {channels} interleaved channels: extract one")
    if any(capture.get("core:header_bytes") for capture in metadata["captures"][1:]):
        raise ValueError(f"{meta} has headers between its captures: extract the samples")
    datatype = str(metadata["global"].get("core:datatype"))
    return Recording(data, datatype, size - header - trailer, start + header, meta, metadata)
