"""SigMF recordings: a pair of files, or an archive of them."""

from __future__ import annotations

import json
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ._archive import members_of
from ._names import DATA, META, is_archive, pair_of
from ._recording import Recording, Segment, number_in, open_unbuffered, sample_bytes, size_of

_MOST_METADATA_BYTES = 16 << 20
#: Python's objects are many times as large as their text, so they are limited too.
_MOST_METADATA_OBJECTS = 1_000_000


def open_sigmf(path: Path) -> Recording:
    """Describe a recording, given its archive, either of its files, or their stem."""
    if is_archive(path):
        return _open_archive(path)
    meta, data = pair_of(path)
    with meta.open("rb") as file:
        metadata = _read_metadata(file, meta, _MOST_METADATA_BYTES + 1)
    data = meta.with_name(_dataset_of(metadata) or data.name)
    return _described(meta, metadata, data, partial(open_unbuffered, data), 0, size_of(data))


def _open_archive(path: Path) -> Recording:
    members = members_of(path)
    # macOS adds a hidden ._NAME for each file that it packs.
    metas = [name for name in members if name.suffix.lower() == META and name.name[:2] != "._"]
    if len(metas) != 1:
        raise ValueError(
            f"{path} holds {len(metas)} SigMF recordings, not 1: unpack it, and name one"
        )
    meta = members[metas[0]]
    with meta.open() as file:
        file.seek(meta.start)
        metadata = _read_metadata(file, path, min(meta.size, _MOST_METADATA_BYTES + 1))
    name = metas[0].with_name(_dataset_of(metadata) or metas[0].stem + DATA)
    if name not in members:
        raise ValueError(f"{path} holds metadata but no samples: {name.name} is missing")
    data = members[name]
    return _described(path, metadata, path, data.open, data.start, data.size)


def _dataset_of(metadata: dict[str, Any]) -> str:
    """Return the name of the data file, if it is not the usual one. It never leaves the folder."""
    name = PurePosixPath(str(metadata["global"].get("core:dataset") or "")).name
    return name if name.isprintable() else ""


def _read_metadata(file: IO[bytes], name: Path, size: int) -> dict[str, Any]:
    """Read it as JSON: the validator would refuse too much that recorders really write."""
    text = file.read(size)
    objects = text.count(b"{") + text.count(b"[")
    if len(text) > _MOST_METADATA_BYTES or objects > _MOST_METADATA_OBJECTS:
        raise ValueError(
            f"{name} has over {_MOST_METADATA_BYTES >> 20} MiB or a million objects of metadata: "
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


def _described(
    meta: Path,
    metadata: dict[str, Any],
    data: Path,
    opener: Callable[[], Any],
    start: int,
    size: float,
) -> Recording:
    """Describe the dataset that lies in ``size`` bytes from ``start`` of what ``opener`` opens."""
    settings = metadata["global"]
    channels = _count([settings], "core:num_channels", meta)
    if channels > 1:
        raise ValueError(f"{meta} has {channels} interleaved channels: extract one")
    datatype = str(settings.get("core:datatype"))
    size -= _count([settings], "core:trailing_bytes", meta)
    segments = [
        replace(segment, start=start + segment.start)
        for segment in _captures(metadata, meta, sample_bytes(datatype), size)
    ]
    tuning = next((one.frequency for one in segments if one.frequency is not None), None)
    rate = number_in([settings, *metadata["captures"][:1]], "core:sample_rate", meta)
    return Recording(data, datatype, opener, lambda: segments, rate, tuning, meta, metadata)


def _captures(metadata: dict[str, Any], meta: Path, width: int, size: float) -> Iterator[Segment]:
    """Yield the part of a dataset of ``size`` bytes that each capture has.

    A capture that names no frequency keeps that of the one before.
    """
    settings = metadata["global"]
    captures = sorted(metadata["captures"] or [{}], key=lambda one: _first_sample(one, meta))
    firsts = [_first_sample(capture, meta) for capture in captures]
    # Indices count from the start of the whole series of recordings, but not every recorder's do.
    offset = _count([settings], "core:offset", meta)
    offset = offset if offset <= firsts[0] else 0
    # Any samples before the first capture are taken to be its own.
    edges = [0, *((first - offset) * width for first in firsts[1:]), size]
    headers, frequency = 0, number_in([settings], "core:frequency", meta)
    for index, capture in enumerate(captures):
        headers += _count([capture] if index else [capture, settings], "core:header_bytes", meta)
        tuning = number_in([capture], "core:frequency", meta)
        frequency = frequency if tuning is None else tuning
        begin, end = int(edges[index]) + headers, min(edges[index + 1] + headers, size)
        if end > begin:
            yield Segment(begin, end - begin, frequency)


def _first_sample(capture: dict[str, Any], meta: Path) -> int:
    return _count([capture], "core:sample_start", meta)


def _count(parts: list[dict[str, Any]], key: str, meta: Path) -> int:
    return int(max(number_in(parts, key, meta) or 0, 0))
