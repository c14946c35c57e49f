"""What a scheme gives the simulator."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, ClassVar

from numpy.typing import NDArray

from .. import arrays
from .._checks import choose, in_range
from .._formats import MODULATIONS, PAM
from ..channels import Channel
from ._trial import Trial


@dataclass(frozen=True)
class Setting:
    """One ``--set KEY=VALUE``: a choice if ``default`` is text, else a number of its type."""

    default: str | int | float
    help: str
    choices: tuple[str, ...] = ()
    low: float = 0
    high: float = math.inf

    def read(self, name: str, value: object) -> Any:
        """Return ``value``, which may be text, checked and in this setting's type."""
        if self.choices:
            return choose(name, str(value), self.choices)
        try:
            number = float(str(value))
        except ValueError:
            raise ValueError(f"{name} ({value}) must be a number") from None
        in_range(name, number, self.low, self.high)
        if isinstance(self.default, float):
            return number
        if not number.is_integer():
            raise ValueError(f"{name} ({value}) must be a whole number")
        return int(number)


COMMON_SETTINGS = {
    "accounting": Setting("sent", "charge the energy sent, or as the paper", ("sent", "paper")),
    "packet_bits": Setting(1536, "data bits sent over each channel", low=8, high=2**20),
    "metric": Setting("max-log", "the decoder's", ("max-log", "log-map", "hard")),
    "iterations": Setting(8, "the most that the turbo decoder makes", low=1, high=32),
    "estimation_error": Setting(0.0, "each tap's error variance over the noise's", high=1e3),
    "rho": Setting(1.0, "correlation of the transmitter's channel with the true one", high=1),
    "backoff": Setting(math.inf, "the Rapp amplifier's input back-off in dB", low=-20),
    "smoothness": Setting(2.0, "the Rapp amplifier's exponent p", low=0.5, high=20),
    "roll_off": Setting(0.25, "of the pulse that PAPR and the amplifier see", high=1),
    "papr_share": Setting(0.03, "share of the channels on which PAPR is measured", high=1),
}


class Scheme(ABC):
    """A transmitter and a receiver, which send one packet over each channel of a batch.

    The simulator draws channels and data, encodes, ages and perturbs the channel knowledge,
    amplifies, decodes and counts. A subclass that needs to checks its settings against each other
    in ``__init__``, and raises ValueError.
    """

    #: Its own settings. They are read as ``self.settings[key]``, beside the common ones.
    own_settings: ClassVar[Mapping[str, Setting]] = {}
    #: Other defaults for any of COMMON_SETTINGS.
    defaults: ClassVar[Mapping[str, str | float]] = {}
    #: The first is the default.
    modulations: ClassVar[tuple[str, ...]] = MODULATIONS
    default_channel: ClassVar[str] = "uniform:16"
    default_block: ClassVar[int] = 128
    default_guard: ClassVar[int] = 16

    def __init__(
        self, modulation: str, block: int, guard: int, settings: Mapping[str, Any]
    ) -> None:
        self.modulation = modulation
        self.bits_per_symbol = arrays.bits_per_symbol(modulation)
        self.block = block
        self.guard = guard
        self.settings = settings

    @classmethod
    def all_settings(cls) -> dict[str, Setting]:
        """Return its own settings and the common ones, with its defaults."""
        common = {
            key: replace(setting, default=cls.defaults.get(key, setting.default))
            for key, setting in COMMON_SETTINGS.items()
        }
        return {**cls.own_settings, **common}

    @classmethod
    def default_sizes(cls, length: int) -> tuple[int, int]:
        """Return the block and guard to use on a channel of ``length`` taps, if none is given."""
        return cls.default_block, cls.default_guard

    @property
    def data_symbols(self) -> int:
        """The data symbols in a block. A packet is padded to whole blocks."""
        return self.block

    @property
    def periods(self) -> float:
        """The symbol periods that a block takes, which Eb/N0 and throughput are charged."""
        return self.block + self.guard

    @property
    def tap_rate(self) -> float | None:
        """The rate at which to place paths given in nanoseconds, if not the symbol rate."""
        return None

    @property
    def energy(self) -> float:
        """The mean energy that a data-bearing symbol is sent with."""
        return 1.0

    @property
    def precoded_energy(self) -> float:
        """The energy of THP's output in this modulation: M / (M - 1) in M-QAM."""
        return arrays.precoded_energy(self.modulation)

    def charged_energy(self, taps: NDArray[Any]) -> float | NDArray[Any]:
        """Return the Es of Es/N0, for all channels or for each row of ``taps``.

        The papers charge a symbol its energy before precoding.
        """
        return 1.0 if self.settings["accounting"] == "paper" else self.energy

    def check_channel(self, length: int) -> None:
        """Raise ValueError if the scheme cannot run on a channel of ``length`` taps."""
        if length > self.guard + 1:
            raise ValueError(
                f"guard ({self.guard}) is shorter than the channel ({length} taps): "
                f"use --guard {length - 1} or more"
            )

    def trial(
        self,
        channel: Channel,
        esn0: float,
        seed: int,
        first: int,
        count: int,
        *,
        soft: bool = False,
    ) -> Trial:
        """Draw ``count`` channels from number ``first`` on, with the noise for this Es/N0 in dB."""
        taps = channel.draw(count, seed, first)
        noise = self.charged_energy(taps) * 10 ** (-esn0 / 10)
        if self.modulation in PAM:
            noise = noise / 2  # a real sample has N0 / 2
        return Trial(
            self.modulation, self.settings, taps, channel.power, noise, (seed, first), soft=soft
        )

    @abstractmethod
    def run(self, bits: NDArray[Any], trial: Trial) -> NDArray[Any]:
        """Send ``bits``, of shape (channels, blocks, bits in a block), through ``trial.send``.

        Return as many decisions, a channel along the first axis: LLRs as floats, or hard bits as
        integers. ``trial.demap`` gives whichever the code needs.
        """


class CyclicScheme(Scheme):
    """A scheme whose blocks go behind a cyclic prefix, at one sample a symbol."""

    @classmethod
    def default_sizes(cls, length: int) -> tuple[int, int]:
        """Grow both for a longer channel, so that the guard stays about an eighth of the block."""
        guard = max(cls.default_guard, length - 1)
        return min(max(cls.default_block, 8 << (guard - 1).bit_length()), 4096), guard

    def check_channel(self, length: int) -> None:
        """Raise ValueError unless the channel fits in the guard, and the guard in the block."""
        in_range("guard", self.guard, 0, self.block - 1)
        super().check_channel(length)
