"""What a user can pin about a link, checked once."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from .._checks import choose, in_range
from .._formats import CODES, QAM, code_name
from ..schemes._table import ON_AIR, waveform_name
from ._burst import burst_symbols

AUTO = "auto"
MODES = (AUTO, "thp", "fde")
DUPLEXES = ("full", "half")
SCHEMES = ON_AIR
# The rates that a link chooses among, the lowest first.
TURBO_CODES = tuple(code_name(f"turbo-{n}/120") for n in (*range(10, 24), *range(24, 113, 2)))

# The modem's limits on one burst.
MAX_BURST_PACKETS = 64
MAX_PACKET_BYTES = 8192
MAX_BURST_BYTES = 65536
MAX_CODE_BLOCK_BYTES = 764
LONGEST_GUARD = 256
# ARQ cuts packets into segments, so their only limit is their 16-bit length.
MAX_ARQ_PACKET_BYTES = 65535

_ARRANGEMENT = "arrangement"  # the one setting that is the link's and not the waveform's
_USUAL_BLOCK = 256
_USUAL_GUARD = 32
_LONGEST_CHOSEN_BLOCK = 1024  # beyond it a radio's phase noise outruns the unique words
_TRACKED_SCHEMES = ("thp-fde", "scfdma")


def code_or_auto(text: str) -> str:
    """Return "auto", or the code that ``text`` spells."""
    return AUTO if str(text).strip().lower() == AUTO else code_name(text)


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
    guard: int = 0
    gap: int = 64
    arq: bool = True
    burst_version: int = 2

    def __post_init__(self) -> None:
        choices = {
            "duplex": DUPLEXES,
            "mode": MODES,
            "modulation": (AUTO, *QAM),
        }
        for name, allowed in choices.items():
            object.__setattr__(self, name, choose(name, getattr(self, name), allowed))
        object.__setattr__(self, "code", code_or_auto(self.code))
        object.__setattr__(self, "scheme", waveform_name(self.scheme))
        in_range("symbol_rate", self.symbol_rate, 1e3, 1e12)
        if not isinstance(self.settings, Mapping):
            raise ValueError(f"settings ({self.settings!r}) must be a dictionary")
        in_range("block", self.block, 0, 4096)
        if self.guard:
            in_range("guard", self.guard, 4, LONGEST_GUARD)
        in_range("burst_version", self.burst_version, 1, 2)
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

    @property
    def is_tracked(self) -> bool:
        """Whether the receiver follows the channel within a burst."""
        return self.scheme in _TRACKED_SCHEMES and self.burst_version > 1

    @property
    def allows_hybrid_arq(self) -> bool:
        """Whether failed packets may be completed by further parity, if the peer can do that.

        Such a burst spreads each packet over its whole length, so its receiver must track.
        """
        is_turbo = self.code == AUTO or self.code.startswith("turbo")
        return self.arq and is_turbo and self.is_tracked

    @cached_property
    def formats(self) -> tuple[tuple[str, str], ...]:
        """The pairs of a modulation and a code that the link may use."""
        codes = TURBO_CODES if self.burst_version > 1 else CODES
        codes = codes if self.code == AUTO else (self.code,)
        guard = self.guard_for(0)
        shape = {"code": codes[0], "block": self.block_for(0, guard), "guard": guard}
        allowed, refusal = [], ValueError()
        for modulation in QAM if self.modulation == AUTO else [self.modulation]:
            try:
                self.symbols(1, 1, modulation=modulation, **shape)
                allowed += [(modulation, code) for code in codes]
            except ValueError as error:
                refusal = error
        if not allowed:
            raise refusal
        return tuple(allowed)

    def guard_for(self, wanted: int) -> int:
        """Return the guard to use when the receiver wants this one, or 0 if that is not known."""
        if self.guard:
            return self.guard
        # A receiver of version 1 hears only the guard that it was given.
        guard = wanted if wanted and self.burst_version > 1 else _USUAL_GUARD
        return max(min(guard, LONGEST_GUARD, self.block // 2 or guard), 4)

    def block_for(self, symbols: float, guard: int, longest: float = math.inf) -> int:
        """Return the block that wastes least on unique words and on padding the last.

        ``longest`` is the most that the channel's motion allows.
        """
        if self.block:
            return self.block
        shortest = max(1 << (2 * guard - 1).bit_length(), 64)
        block = max(_USUAL_BLOCK, shortest)
        if self.scheme == "thp-fde":
            longest = min(longest, max(_LONGEST_CHOSEN_BLOCK, min(32 * guard, 4096)))
            while 2 * block <= longest and block * block < guard * symbols:
                block *= 2
            while block > max(longest, shortest):
                block //= 2
        return block

    def empty_format(self, wanted_guard: int = 0) -> dict[str, Any]:
        """Return the format of a burst with no data, and the shortest front."""
        guard = self.guard_for(wanted_guard)
        shape = {"block": self.block_for(0, guard), "guard": guard}
        return {"modulation": self.formats[0][0], "code": "none", **shape}

    def symbols(self, payload_bytes: int, packets: int, **form: Any) -> int:
        """Return how long a burst lasts. ``form`` is as for ``burst_symbols``."""
        return burst_symbols(payload_bytes, packets, **self.fixed_format, **form)

    @property
    def fixed_format(self) -> dict[str, Any]:
        """The burst transmitter's parameters that are the same for every burst."""
        settings = {key: str(value) for key, value in self.settings.items() if key != _ARRANGEMENT}
        shared = {name: getattr(self, name) for name in ("scheme", "gap", "burst_version")}
        return {"settings": settings, **shared}
