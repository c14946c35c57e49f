"""The live status line of a link."""

from __future__ import annotations

import math
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

_TERMINAL_SECONDS = 0.25
_LOG_SECONDS = 5.0


def status_text(status: Mapping[str, Any]) -> str:
    """Return a link's figures as one line."""
    snr = "no signal yet" if math.isnan(status["snr_db"]) else f"SNR {status['snr_db']:.1f} dB"
    parts = [snr]
    if status["mode"]:
        parts.append("{mode} {modulation} {code}".format_map(status))
        parts.append(f"goodput {status['goodput']:.2f} bit/symbol")
    if "bit_rate" in status:
        parts.append(f"{status['bit_rate'] / 1e6:.2f} Mbit/s")
    return " | ".join([*parts, f"repeats {status['repeats']}"])


class StatusLine:
    """Rewrites one line of a terminal. If it ``logs``, it adds lines to a file or a pipe."""

    def __init__(self, read: Callable[[], Mapping[str, Any]], *, logs: bool = True) -> None:
        self._read = read
        self._terminal = sys.stderr.isatty()
        self._period = _TERMINAL_SECONDS if self._terminal else _LOG_SECONDS if logs else math.inf
        self._due = time.monotonic() + self._period

    def __enter__(self) -> StatusLine:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._terminal:
            print("\r\033[K", end="", file=sys.stderr, flush=True)

    def refresh(self) -> None:
        """Show the figures, if it is time to."""
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + self._period
            start, end = ("\r", "\033[K") if self._terminal else ("", "\n")
            print(start + status_text(self._read()), end=end, file=sys.stderr, flush=True)
