"""What a user can pin about a link, checked once."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .. import _kernels
from .._checks import choose, in_range
from .._formats import QAM
from ..schemes._table import ON_AIR, waveform_name
from ._burst import burst_symbols

AUTO = "auto"
MODES = (AUTO, "thp", "fde")
DUPLEXES = ("full", "half")
SCHEMES = ON_AIR
CODES = tuple(_kernels.code_names)
MODULATIONS = ("qpsk", "16qam", "64qam", "256qam")  # those whose thresholds are measured

# The modem's limits on one burst.
MAX_BURST_PACKETS = 64
MAX_PACKET_BYTES = 8192
MAX_BURST_BYTES = 65536
LONGEST_GUARD = 256
# ARQ cuts packets into segments, so their only limit is their 16-bit length.
MAX_ARQ_PACKET_BYTES = 65535

_ARRANGEMENT = "arrangement"  # the one setting that is the link's and not the waveform's
_USUAL_BLOCK = 256
_LONGEST_CHOSEN_BLOCK = 1024  # beyond it a radio's phase noise outruns the unique words


@dataclass(frozen=True)
class LinkSettings:
    """The parameters of one end of a link. The transceiver's docstring explains each."""

    duplex: str = "full"
    symbol_rate: float = 2e6
    mode: str = AUTO
    modulation: str = AUTO
    code: str = AUTO
    scheme: str = "thp-fde"
    settings: Mapping[str, str] = field(default_factory=dict)
    block: int = 0
    guard: int = 32
    gap: int = 64
    arq: bool = True

    def __post_init__(self) -> None:
        choices = {
            "duplex": DUPLEXES,
            "mode": MODES,
            "modulation": (AUTO, *QAM),
            "code": (AUTO, *CODES),
        }
        for name, allowed in choices.items():
            object.__setattr__(self, name, choose(name, getattr(self, name), allowed))
        object.__setattr__(self, "scheme", waveform_name(self.scheme))
        in_range("symbol_rate", self.symbol_rate, 1e3, 1e12)
        if not isinstance(self.settings, Mapping):
            raise ValueError(f"settings ({self.settings!r}) must be a dictionary")
        in_range("block", self.block, 0, 4096)
        in_range("guard", self.guard, 4, LONGEST_GUARD)
        in_range("gap", self.gap, 0, 1e8)
        self.formats  # noqa: B018 (it raises the modem's own error if no burst can be made)

    @cached_property
    def reciprocal(self) -> bool:
        """Whether a node precodes from what it hears, in time division, and not from reports."""
        arrangement = self.settings.get(_ARRANGEMENT, "feedback")
        return choose(_ARRANGEMENT, arrangement, ("feedback", "tdd")) == "tdd"

    @property
    def half_duplex(self) -> bool:
        """Whether the two ends take turns on one frequency."""
        return self.reciprocal or self.duplex == "half"

    @property
    def max_packet_bytes(self) -> int:
        """The longest packet that the link takes. Only ARQ can cut one up."""
        return MAX_ARQ_PACKET_BYTES if self.arq else MAX_PACKET_BYTES

    @cached_property
    def formats(self) -> list[tuple[str, str]]:
        """The pairs of a modulation and a code that the link may use."""
        allowed, refusal = [], ValueError()
        for modulation in MODULATIONS if self.modulation == AUTO else [self.modulation]:
            for code in CODES if self.code == AUTO else [self.code]:
                try:
                    self.symbols(1, 1, modulation=modulation, code=code, block=self.block_for(0))
                    allowed.append((modulation, code))
                except ValueError as error:
                    refusal = error
        if not allowed:
            raise refusal
        return allowed

    def block_for(self, symbols: float) -> int:
        """Return the block length that wastes least on unique words and on padding the last."""
        if self.block:
            return self.block
        block = max(_USUAL_BLOCK, 1 << (2 * self.guard - 1).bit_length())
        if self.scheme == "thp-fde":
            longest = max(_LONGEST_CHOSEN_BLOCK, min(16 * self.guard, 4096))
            while 2 * block <= longest and block * block < self.guard * symbols:
                block *= 2
        return block

    def symbols(self, payload_bytes: int, packets: int, **form: Any) -> int:
        """Return how long a burst lasts. ``form`` is as for ``burst_symbols``."""
        return burst_symbols(payload_bytes, packets, **self.fixed_format, **form)

    @property
    def fixed_format(self) -> dict[str, Any]:
        """The burst transmitter's parameters that are the same for every burst."""
        settings = {key: str(value) for key, value in self.settings.items() if key != _ARRANGEMENT}
        return {"scheme": self.scheme, "settings": settings, "guard": self.guard, "gap": self.gap}
