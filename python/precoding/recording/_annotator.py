"""Marks the bursts of a recording, in a new SigMF recording of the same samples."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import IO, Any

from .._output import whole_file
from ._names import pair_of
from ._rates import HALF_BANDWIDTH
from ._recorder import EXTENSION, describe
from ._recording import Recording
from ._stream import Reading, stored_pieces

#: The keys that say how the old file was laid out, and do not hold for bare samples.
_LAYOUT_KEYS = ("core:dataset", "core:header_bytes", "core:trailing_bytes")


class _MetadataWriter:
    """Writes the new annotations among the old ones, without gathering them in memory."""

    def __init__(self, file: IO[str], reading: Reading, samples: int, is_same_data: bool) -> None:
        self._file, self._reading, self._samples = file, reading, samples
        source = reading.recording.metadata or _described(reading)
        self._kept = sorted(source["annotations"], key=_start_of, reverse=True)
        self._separator = ""
        file.write(json.dumps(_heading(source, is_same_data), indent=2).removesuffix("\n}"))
        file.write(',\n  "annotations": [')

    def annotate(self, burst: dict[str, Any]) -> None:
        annotation = _annotation(burst, self._reading, self._samples)
        while self._kept and _start_of(self._kept[-1]) <= _start_of(annotation):
            self._write(self._kept.pop())
        self._write(annotation)

    def finish(self) -> None:
        while self._kept:
            self._write(self._kept.pop())
        self._file.write("\n  ]\n}\n")

    def _write(self, annotation: dict[str, Any]) -> None:
        self._file.write(f"{self._separator}\n    {json.dumps(annotation)}")
        self._separator = ","


@contextmanager
def annotator(
    name: str, reading: Callable[[], Reading]
) -> Iterator[Callable[[dict[str, Any]], None]]:
    """Yield a function that annotates each burst. ``reading()`` may change until the first.

    If the old file holds nothing but the samples, the new one is a second name for it, or a copy
    where the file system allows none. Otherwise the samples are copied out of it.
    """
    recording = reading().recording
    if recording.is_pipe:
        raise ValueError("a pipe cannot be annotated: save its samples first")
    if recording.datatype.startswith("ci24"):
        raise ValueError("SigMF has no 24-bit samples: convert the recording to annotate it")
    meta, data = pair_of(name)
    size = int(sum(segment.size for segment in recording.segments()))
    is_bare = recording.meta != recording.data and size == recording.data.stat().st_size
    shared = is_bare and data.exists() and data.samefile(recording.data)
    inputs = [recording.meta, recording.data]
    with ExitStack() as stack:
        file = stack.enter_context(stack.enter_context(whole_file(meta, inputs)).open("w"))
        samples = None if shared else stack.enter_context(whole_file(data, inputs))

        @cache
        def writer() -> _MetadataWriter:
            settled = reading()
            return _MetadataWriter(file, settled, size // settled.recording.sample_bytes, is_bare)

        yield lambda burst: writer().annotate(burst)
        writer().finish()
        if samples and is_bare:
            _link_or_copy(recording.data, samples)
        elif samples:
            with samples.open("wb") as copy:
                copy.writelines(piece for piece, _ in stored_pieces(recording))


def _described(reading: Reading) -> dict[str, Any]:
    """Return SigMF metadata for a recording of another format, with a capture for each tuning."""
    described = describe(reading.recording.datatype, reading.rates, None)
    described["captures"] = list(_captures(reading.recording)) or described["captures"]
    return described


def _captures(recording: Recording) -> Iterator[dict[str, Any]]:
    first, before = 0, None
    for segment in recording.segments():
        tuning = recording.frequency if segment.frequency is None else segment.frequency
        if tuning != before:
            yield {"core:sample_start": first, "core:frequency": tuning}
        first, before = first + int(segment.size) // recording.sample_bytes, tuning


def _start_of(annotation: dict[str, Any]) -> int:
    start = annotation.get("core:sample_start")
    return start if isinstance(start, int) else 0


def _heading(source: dict[str, Any], is_same_data: bool) -> dict[str, Any]:
    stale = _LAYOUT_KEYS if is_same_data else (*_LAYOUT_KEYS, "core:sha512")
    settings, *captures = (
        {key: value for key, value in part.items() if key not in stale}
        for part in (source["global"], *source["captures"])
    )
    declared = settings.get("core:extensions")
    others = declared if isinstance(declared, list) else []
    settings["core:extensions"] = others if EXTENSION in others else [*others, EXTENSION]
    return {"global": settings, "captures": captures}


def _annotation(burst: dict[str, Any], reading: Reading, total: int) -> dict[str, Any]:
    recording, rates = reading.recording, reading.rates
    start = int(min(max(burst["sample"] * rates.ratio, 0), total))
    first = int(recording.number("core:offset") or 0)
    offset = rates.lo_offset + burst["frequency_offset"] * rates.symbol_rate
    # The band is marked where a viewer of the stored samples shows it.
    centre = (recording.frequency or 0) + (-offset if reading.swap_iq else offset)
    passed = sum(packet is not None for packet in burst["packets"])
    form = "precoded" if burst["precoded"] else "plain"
    return {
        "core:sample_start": first + start,
        "core:sample_count": int(min(burst["samples"] * rates.ratio, total - start)),
        "core:freq_lower_edge": round(centre - HALF_BANDWIDTH * rates.symbol_rate, 1),
        "core:freq_upper_edge": round(centre + HALF_BANDWIDTH * rates.symbol_rate, 1),
        "core:label": f"{form} {burst['modulation']}",
        "precoding:code": burst["code"],
        "precoding:snr_db": round(burst["snr_db"], 1),
        "precoding:packets_ok": passed,
        "precoding:packets_bad": len(burst["packets"]) - passed,
    }


def _link_or_copy(source: Path, target: Path) -> None:
    if not target.is_file():
        raise ValueError(f"{target} is not a plain file: write to another name")
    target.unlink()
    try:
        os.link(source.resolve(), target)
    except OSError:
        shutil.copyfile(source, target)
