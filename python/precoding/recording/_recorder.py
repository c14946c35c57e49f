"""Writes recordings, and annotations for one that exists."""

from __future__ import annotations

import hashlib
import json
import os
import shutil
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from .. import _blocks
from .._output import whole_file
from ._rates import HALF_BANDWIDTH, Rates
from ._recording import ARCHIVE, DATATYPES, EXTENSION, META, Recording, pair_of

Inputs = Sequence[str | Path | None]


def describe(datatype: str, rates: Rates, frequency: float | None, **ours: Any) -> dict[str, Any]:
    """Return valid SigMF metadata for a signal whose carrier is at ``frequency``."""
    from sigmf import SigMFFile

    ours |= {"symbol_rate": rates.symbol_rate, "lo_offset": rates.lo_offset}
    description = SigMFFile(
        global_info={
            "core:datatype": datatype,
            "core:sample_rate": rates.sample_rate,
            "core:recorder": "gr-precoding",
            "core:extensions": [EXTENSION],
            **{f"precoding:{key}": value for key, value in ours.items()},
        }
    )
    tuning = {} if frequency is None else {"core:frequency": frequency - rates.lo_offset}
    description.add_capture(0, tuning)
    return dict(json.loads(description.dumps()))


@contextmanager
def recorder(
    name: str, kind: str, standard_output: int, metadata: Callable[[], Any], inputs: Inputs
) -> Iterator[Any]:
    """Yield a sink for samples in a format. Its files appear only if the body succeeds.

    The name ``-`` is standard output. SigMF gets what ``metadata()`` returns at the end.
    """
    sigmf = kind == "sigmf"
    if sigmf and (name == "-" or Path(name).suffix.lower() == ARCHIVE):
        raise ValueError(f"SigMF is written as two files: give a name that ends in {META}")
    meta, data = pair_of(name) if sigmf else (None, Path(name))
    with ExitStack() as stack:
        partial_meta = meta and stack.enter_context(whole_file(meta, inputs))
        descriptor = standard_output
        if name != "-":
            partial = stack.enter_context(whole_file(data, inputs))
            descriptor = stack.enter_context(partial.open("wb", buffering=0)).fileno()
        writer = _blocks._SampleWriter(descriptor, DATATYPES["cf32" if sigmf else kind])
        yield writer
        if writer.error:
            raise OSError(writer.error, os.strerror(writer.error), str(data))
        if partial_meta:
            described = metadata()
            if partial.is_file():
                described["global"]["core:sha512"] = _sha512_of(partial)
            partial_meta.write_text(json.dumps(described, indent=2) + "\n")


@contextmanager
def annotator(
    name: str, recording: Recording, rates: Rates
) -> Iterator[Callable[[dict[str, Any]], None]]:
    """Yield a function that annotates each burst, in a new SigMF recording of the same samples.

    The samples are a second name for the old file, or a copy where the file system allows none.
    The old annotations are kept, and the new ones never gather in memory.
    """
    if recording.is_pipe or recording.start:
        raise ValueError("only a plain file of samples can be annotated: save or unpack it first")
    meta, data = pair_of(name)
    source = recording.metadata or describe(recording.datatype, rates, None)
    kept = sorted(source["annotations"], key=_start_of, reverse=True)
    shared = data.exists() and data.samefile(recording.data)
    with ExitStack() as stack:
        partial = stack.enter_context(whole_file(meta, [recording.meta, recording.data]))
        samples = None if shared else stack.enter_context(whole_file(data, [recording.meta]))
        file = stack.enter_context(partial.open("w"))
        file.write(json.dumps(_heading(source), indent=2).removesuffix("\n}"))
        separator = ',\n  "annotations": [\n    '

        def write(annotation: dict[str, Any]) -> None:
            nonlocal separator
            file.write(separator + json.dumps(annotation))
            separator = ",\n    "

        def annotate(burst: dict[str, Any]) -> None:
            annotation = _annotation(burst, recording, rates)
            while kept and _start_of(kept[-1]) <= _start_of(annotation):
                write(kept.pop())
            write(annotation)

        yield annotate
        for annotation in reversed(kept):
            write(annotation)
        file.write(separator.rstrip(", \n") + "\n  ]\n}\n")
        if samples:
            _link_or_copy(recording.data, samples)


def _sha512_of(path: Path) -> str:
    digest = hashlib.sha512()
    with path.open("rb") as file:
        while piece := file.read(1 << 20):
            digest.update(piece)
    return digest.hexdigest()


def _start_of(annotation: dict[str, Any]) -> int:
    start = annotation.get("core:sample_start")
    return start if isinstance(start, int) else 0


def _heading(source: dict[str, Any]) -> dict[str, Any]:
    settings = {key: value for key, value in source["global"].items() if key != "core:dataset"}
    declared = settings.get("core:extensions")
    others = declared if isinstance(declared, list) else []
    settings["core:extensions"] = others if EXTENSION in others else [*others, EXTENSION]
    return {"global": settings, "captures": source["captures"]}


def _annotation(burst: dict[str, Any], recording: Recording, rates: Rates) -> dict[str, Any]:
    total = recording.size // recording.sample_bytes
    start = int(min(max(burst["sample"] * rates.ratio, 0), total))
    first = int(recording.number("core:offset") or 0)
    centre = (recording.frequency or 0) + rates.lo_offset
    centre += burst["frequency_offset"] * rates.symbol_rate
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
