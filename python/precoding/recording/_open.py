"""Finds out which format a recording has, and describes it without reading its samples."""

from __future__ import annotations

import os
from dataclasses import replace
from functools import partial
from pathlib import Path

from ._file_meta import headers_of, open_file_meta
from ._names import DATATYPES, Named, format_by_ending, format_of, pair_of, read_name
from ._recording import STANDARD_INPUT, Recording, Segment, is_pipe, open_unbuffered, size_of
from ._sigmf import open_sigmf
from ._wav import is_wav, open_wav

_OPENERS = {"sigmf": open_sigmf, "wav": open_wav, "gr-meta": open_file_meta}


def open_recording(name: str, given_format: str | None = None) -> Recording:
    """Describe the recording of that name, or standard input for ``-``.

    A given format comes first, then what the file says of itself, and last what its name says.
    """
    path = STANDARD_INPUT if name == "-" else Path(name)
    if name != "-" and given_format != "sigmf" and os.path.isdir(name):
        raise ValueError(f"{name} is a folder: name a recording")
    named = read_name(name)
    kind = given_format or _format_by_content(path) or format_by_ending(name)
    if kind is None and named.format:
        recording = replace(_open_raw(path, named.format), from_name=("datatype",))
    else:
        kind = format_of(name, kind)
        recording = _OPENERS[kind](path) if kind in _OPENERS else _open_raw(path, kind)
    if not any(segment.size >= recording.sample_bytes for segment in recording.segments()):
        raise ValueError(f"{recording.data} is empty: it holds no samples")
    return _completed(recording, named)


def _format_by_content(path: Path) -> str | None:
    if not path.exists():
        return "sigmf" if pair_of(path)[0].is_file() else None
    if is_pipe(path) or format_by_ending(path.name) == "sigmf":
        return None
    if is_wav(path):
        return "wav"
    return "gr-meta" if headers_of(path) else None


def _open_raw(path: Path, kind: str) -> Recording:
    segments = [Segment(0, size_of(path))]
    opener = partial(open_unbuffered, path)
    return Recording(path, DATATYPES[kind], opener, lambda: segments, is_raw=True)


def _completed(recording: Recording, named: Named) -> Recording:
    """Return the recording with those figures from its name that it does not give itself."""
    taken = {
        key: getattr(named, key)
        for key in ("sample_rate", "frequency")
        if getattr(recording, key) is None and getattr(named, key) is not None
    }
    return replace(recording, **taken, from_name=(*recording.from_name, *taken))
