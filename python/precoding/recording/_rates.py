"""How a signal lies in a radio's or a recording's samples."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass
from typing import Any

from .. import _blocks
from .._checks import in_range

DEFAULT_SYMBOL_RATE = 2e6
#: How far the signal reaches on either side of its carrier, over the symbol rate.
HALF_BANDWIDTH = 0.625


@dataclass(frozen=True)
class Rates:
    """In hertz. The carrier lies ``lo_offset`` above the frequency that the radio is tuned to."""

    symbol_rate: float
    sample_rate: float
    lo_offset: float = 0.0

    def __post_init__(self) -> None:
        in_range("symbol_rate", self.symbol_rate, 1e-3, 1e11)
        if self.sample_rate < 2 * self.symbol_rate:
            raise ValueError(
                f"sample_rate ({self.sample_rate:.10g}) is under 2 samples a symbol: "
                f"raise it, or use --symbol-rate {self.sample_rate / 2:.10g} or less"
            )
        in_range("sample_rate", self.sample_rate, 2 * self.symbol_rate, 1e4 * self.symbol_rate)
        in_range("lo_offset", self.lo_offset, -self.reach, self.reach)

    @property
    def reach(self) -> float:
        """How far the carrier can lie from the tuning, with all of the signal still in the band."""
        return self.sample_rate / 2 - HALF_BANDWIDTH * self.symbol_rate

    @property
    def ratio(self) -> float:
        """Samples for each of the modem's."""
        return self.sample_rate / (2 * self.symbol_rate)

    def upconverters(self) -> list[Any]:
        """Return the block that takes the modem's samples to these, if one is needed."""
        return [_blocks.upconverter(*astuple(self))] if self._differ() else []

    def downconverters(self) -> list[Any]:
        """Return the block that takes these samples to the modem's, if one is needed."""
        return [_blocks.downconverter(*astuple(self))] if self._differ() else []

    def _differ(self) -> bool:
        return bool(self.lo_offset) or not math.isclose(self.ratio, 1)


def with_prefix(value: float, unit: str = "") -> str:
    """Return ``2.4M`` as a flag takes it, or ``2.4 MHz`` given a unit."""
    sizes = {"G": 1e9, "M": 1e6, "k": 1e3}
    prefix = next((prefix for prefix, size in sizes.items() if abs(value) >= size), "")
    return f"{value / sizes.get(prefix, 1):.10g}{' ' if unit else ''}{prefix}{unit}"
