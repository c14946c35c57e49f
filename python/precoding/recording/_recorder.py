"""Writes recordings."""

from __future__ import annotations

import hashlib
import json
import os
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from .. import _blocks
from .._output import whole_file
from ._names import DATATYPES, META, is_archive, pair_of
from ._rates import Rates
from ._wav import WRITTEN_DATATYPE, wav_header

EXTENSION = {"name": "precoding", "version": "1.0.0", "optional": True}
_DATATYPES = DATATYPES | {"sigmf": "cf32_le", "wav": WRITTEN_DATATYPE}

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
    name: str,
    kind: str,
    rates: Rates,
    frequency: float | None,
    ours: Callable[[], dict[str, Any]],
    standard_output: int,
    inputs: Inputs,
) -> Iterator[Any]:
    """Yield a sink for samples in a format. Its files appear only if the body succeeds.

    The name ``-`` is standard output. ``frequency`` is the carrier's. SigMF's ``precoding`` keys
    are what ``ours()`` returns at the end.
    """
    if kind not in _DATATYPES:
        raise ValueError(f"{kind} is only read: write sigmf, wav or a raw format such as cf32")
    if kind == "sigmf" and (name == "-" or is_archive(name)):
        raise ValueError(f"SigMF is written as two files: give a name that ends in {META}")
    meta, data = pair_of(name) if kind == "sigmf" else (None, Path(name))
    tuning = None if frequency is None else frequency - rates.lo_offset
    with ExitStack() as stack:
        partial_meta = meta and stack.enter_context(whole_file(meta, inputs))
        descriptor, is_plain_file = standard_output, False
        if name != "-":
            partial = stack.enter_context(whole_file(data, inputs))
            descriptor = stack.enter_context(partial.open("wb", buffering=0)).fileno()
            is_plain_file = partial.is_file()
        if kind == "wav":
            os.write(descriptor, wav_header(rates.sample_rate, tuning, None))
        writer = _blocks._SampleWriter(descriptor, _DATATYPES[kind])
        yield writer
        if writer.error:
            raise OSError(writer.error, os.strerror(writer.error), str(data))
        if kind == "wav" and is_plain_file:
            os.pwrite(descriptor, wav_header(rates.sample_rate, tuning, writer.samples), 0)
        if partial_meta:
            described = describe(_DATATYPES[kind], rates, frequency, **ours())
            if is_plain_file:
                described["global"]["core:sha512"] = _sha512_of(partial)
            partial_meta.write_text(json.dumps(described, indent=2) + "\n")


def _sha512_of(path: Path) -> str:
    digest = hashlib.sha512()
    with path.open("rb") as file:
        while piece := file.read(1 << 20):
            digest.update(piece)
    return digest.hexdigest()
