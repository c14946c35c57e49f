"""SC-FDMA with power allocation, decision feedback and THP (Noune and Nix 2010)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from numpy.typing import NDArray

from ... import _kernels
from ..._checks import in_range
from ..._formats import QAM
from ...schemes import noune
from .._scheme import Scheme, Setting
from .._trial import Trial

_SAMPLE_RATE = 7.68e6


class Scfdma(Scheme):
    """One user's ``block`` subcarriers. ``guard`` is the prefix, in periods of their symbols.

    The channel's taps are one sample of the FFT apart. For ``dfe`` and ``thp`` a block's last
    ``taps`` symbols are zeros.
    """

    own_settings: ClassVar[Mapping[str, Setting]] = {
        "equaliser": Setting(
            "thp",
            "linear, decision-feedback, noise-predictive, or THP before or after the DFT",
            noune.EQUALISERS,
        ),
        "power": Setting("uniform", "how the subcarriers share the power", noune.POWERS),
        "weight": Setting("mmse", "what the filters minimise", ("mmse", "zf")),
        "taps": Setting(24, "of the feedback filter", high=4096),
        "fft_size": Setting(0, "subcarriers of all users; 0 is twice the block", high=65536),
        "first_subcarrier": Setting(0, "the user's lowest, from DC", low=-65536, high=65535),
        "spacing": Setting(
            1, "of the user's subcarriers; above 1 is distributed", low=1, high=65536
        ),
    }
    # The samples are already band-limited, and a pulse's roll-off would cut into the subcarriers.
    defaults: ClassVar[Mapping[str, str | float]] = {"roll_off": 0.0}
    modulations = QAM
    default_channel = "tu6"
    default_block = 256
    default_guard = 32

    def __init__(
        self, modulation: str, block: int, guard: int, settings: Mapping[str, Any]
    ) -> None:
        super().__init__(modulation, block, guard, settings)
        size = settings["fft_size"] or 2 * block
        self._prefix = round(in_range("guard", guard, 0, block) * size / block)
        place = settings["first_subcarrier"], settings["spacing"]
        self._layout = noune.Layout(block, size, *place, prefixes=[self._prefix])
        self._has_modulo = settings["equaliser"] == "thp"
        self._zeros = settings["taps"] if settings["equaliser"] in ("dfe", "thp") else 0
        if settings["equaliser"] != "le":
            in_range("taps", settings["taps"], 0, block - 1)
        in_range("taps", self._zeros, 0, _kernels.max_feedback_taps)

    @property
    def data_symbols(self) -> int:
        """The block less its zeros."""
        return int(self.block - self._zeros)

    @property
    def tap_rate(self) -> float:
        """That of LTE's FFT of 512."""
        return _SAMPLE_RATE

    @property
    def energy(self) -> float:
        """Only the modulo adds to it: every other filter is normalised."""
        return self.precoded_energy if self._has_modulo else 1.0

    def check_channel(self, length: int) -> None:
        """Raise ValueError unless the channel fits in the prefix."""
        if length > self._prefix + 1:
            needed = -(-(length - 1) * self.block // self._layout.fft_size)
            raise ValueError(
                f"guard ({self.guard}, a prefix of {self._prefix} samples) is shorter than the "
                f"channel ({length} taps): use --guard {needed} or more"
            )

    def run(self, bits: NDArray[Any], trial: Trial) -> NDArray[Any]:
        """Design, send and decide."""
        layout, modulation = self._layout, self.modulation
        agree = trial.transmitter_taps is trial.receiver_taps
        filters = noune.design(
            layout.response(trial.receiver_taps),
            trial.apparent_noise / self.energy,
            *(self.settings[key] for key in ("equaliser", "power", "weight", "taps")),
            transmitter_response=None if agree else layout.response(trial.transmitter_taps),
        )
        channels, blocks, _ = bits.shape
        sent = noune.transmit(trial.map(bits).reshape(channels, -1), filters, layout, modulation)
        received = trial.send(sent.reshape(channels, blocks, -1)).reshape(channels, -1)
        symbols = noune.receive(received, filters, layout, modulation)
        return trial.demap(symbols, filters.error * self.energy, modulo=self._has_modulo)
