"""What the commands ask of a radio, whichever driver it has."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from .._checks import in_range
from ..recording._rates import DEFAULT_SYMBOL_RATE


@dataclass(frozen=True)
class Port:
    """How one direction is set. ``gains`` are in dB by stage, and the stage ``""`` is the whole."""

    frequency: float
    gains: dict[str, float] = field(default_factory=dict)
    antenna: str | None = None


class RadioNotFound(OSError):
    """No radio answered, or it could not be opened."""

    def __init__(self, name: str, cause: Exception, checks: list[str]) -> None:
        summary = " ".join(str(cause).split())
        steps = "".join(f"\n  - {check}" for check in checks)
        super().__init__(f"no radio found for {name} ({summary}). Check that:{steps}")


class Radio(ABC):
    """Adds a radio's blocks to a flowgraph, between the air and 2 samples a symbol.

    A rate or offset that is None is chosen to suit the radio. ``trouble`` takes counts of what
    goes wrong while the flowgraph runs, and ``notes`` what the user should be told.
    """

    def __init__(
        self,
        arguments: str,
        symbol_rate: float | None,
        sample_rate: float | None,
        lo_offset: float | None,
    ) -> None:
        self.arguments = arguments
        symbol_rate = DEFAULT_SYMBOL_RATE if symbol_rate is None else symbol_rate
        self.symbol_rate = in_range("symbol_rate", symbol_rate, 1e3, 1e9)
        self.sample_rate = sample_rate
        self.lo_offset = lo_offset
        self.trouble: Counter[str] = Counter()
        self.notes: list[str] = []
        #: The connector and the gain, once it receives.
        self.listened_on = ""
        self._kept: list[Any] = []

    @property
    def full_duplex(self) -> bool:
        """Whether it can listen while it sends."""
        return True

    @abstractmethod
    def transmit(self, graph: Any, bursts: Any, port: Port) -> None:
        """Send the stream of the block ``bursts``."""

    @abstractmethod
    def receive(self, graph: Any, receiver: Any, port: Port) -> None:
        """Feed the block ``receiver``."""

    @abstractmethod
    def count_trouble(self) -> Counter[str]:
        """Return what has gone wrong so far."""

    def _connect(self, graph: Any, *chain: Any) -> None:
        self._kept += chain
        graph.connect(*chain)


def check_choice(name: str, value: str, offered: list[str]) -> str:
    """Return the radio's own spelling of an antenna or a gain stage."""
    for choice in offered:
        if choice.lower() == value.lower():
            return choice
    raise ValueError(f"this radio has no {name} {value!r}: it has {', '.join(offered) or 'none'}")
