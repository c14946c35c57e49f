"""How long a burst is on air."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cache

from .. import _kernels

_sizes = cache(_kernels.BurstSizes)


def burst_symbols(
    payload_bytes: int,
    packets: int = 1,
    *,
    modulation: str = "16qam",
    code: str = "conv-3/4",
    scheme: str = "thp-fde",
    settings: Mapping[str, str] | None = None,
    block: int = 256,
    guard: int = 32,
    gap: int = 64,
    precoded: bool = True,
    control_bytes: int = 0,
    report_bytes: int = 0,
    burst_version: int = 2,
    run_units: int = 0,
    front_repeats: int = 1,
) -> int:
    """Return the symbol periods of a burst, with its closing silence.

    ``payload_bytes`` is the total of its packets, which are taken to be of one length if they can
    be, and ``report_bytes`` the size of a report that it carries. A hybrid-ARQ burst has
    ``run_units`` and no ``payload_bytes``, and its ``packets`` are groups of code blocks. Raise
    ValueError if there can be no such burst.
    """
    count = packets if payload_bytes or run_units else 0
    sizes = (count, payload_bytes, control_bytes, report_bytes, run_units, front_repeats)
    return int(
        _sizes().symbols(
            scheme,
            dict(settings or {}),
            modulation,
            code,
            block,
            guard,
            burst_version,
            gap,
            precoded,
            sizes,
        )
    )
