"""The schemes of Takeda, Tomeba and Adachi (2008), and of Takeda and Adachi."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

from numpy.typing import NDArray

from ... import arrays
from ...schemes.takeda import WEIGHTS, JointThpFde, linear_weights
from ...schemes.takeda_adachi import DESIGNS, PreFde
from .._scheme import CyclicScheme, Setting
from .._trial import Trial


class Fde(CyclicScheme):
    """A linear equaliser at the receiver, with its bias removed."""

    own_settings: ClassVar = {
        "weight": Setting("mmse", "the equaliser's weight", ("mmse", "zf", "egc", "mrc"))
    }

    def run(self, bits: NDArray[Any], trial: Trial) -> NDArray[Any]:
        """Send and decide."""
        received = trial.send_cyclic(trial.map(bits), self.guard).reshape(len(bits), -1)
        weights, variance = linear_weights(
            trial.receiver_taps, trial.apparent_noise, self.settings["weight"], self.block
        )
        return trial.demap(arrays.equalise(received, weights), variance, modulo=False)


class QrThpFde(CyclicScheme):
    """THP at the transmitter and FDE at the receiver, in the QR form."""

    own_settings: ClassVar = {
        "weight": Setting("optimal", "the equaliser's weight", WEIGHTS),
        "dummy_symbols": Setting(
            -1, "zeros that end a block; -1 for as many as the guard", low=-1, high=4095
        ),
        "receiver": Setting(
            "refit", "fits to the feedback that was used, or trusts its own", ("refit", "own")
        ),
    }

    def __init__(
        self, modulation: str, block: int, guard: int, settings: Mapping[str, Any]
    ) -> None:
        dummies = guard if settings["dummy_symbols"] < 0 else settings["dummy_symbols"]
        super().__init__(modulation, block, guard, {**settings, "dummy_symbols": dummies})
        self._link = JointThpFde(modulation, settings["weight"], block, guard, dummies)

    @property
    def data_symbols(self) -> int:
        """The block without its dummy symbols."""
        return self._link.data_symbols

    @property
    def energy(self) -> float:
        """THP's output fills the modulo's square."""
        return self.precoded_energy

    def run(self, bits: NDArray[Any], trial: Trial) -> NDArray[Any]:
        """Send and decide."""
        link, noise = self._link, trial.noise_variance + self.energy * trial.estimate_noise
        sent = link.precode(trial.map(bits.reshape(len(bits), -1)), trial.transmitter_taps, noise)
        received = trial.send(sent.reshape(*bits.shape[:2], -1)).reshape(sent.shape)
        refits = self.settings["receiver"] == "refit" and not trial.perfect
        used = trial.transmitter_taps if refits else None
        symbols = link.equalise(received, trial.receiver_taps, noise, transmitter_taps=used)
        if not trial.soft:
            return trial.demap(symbols, 1, modulo=True)
        variances = link.error_variances(trial.receiver_taps, noise)[:, None]
        return trial.demap(symbols.reshape(*bits.shape[:2], -1), variances, modulo=True)


class LinearPreFde(CyclicScheme):
    """The MMSE equaliser moved to the transmitter. The receiver is told the gain."""

    def run(self, bits: NDArray[Any], trial: Trial) -> NDArray[Any]:
        """Send and decide."""
        design = self.settings.get("design", "linear")
        link = PreFde(self.modulation, design, self.block, self.guard)
        noise = trial.noise_variance + self.energy * trial.estimate_noise
        sent = link.precode(trial.map(bits.reshape(len(bits), -1)), trial.transmitter_taps, noise)
        received = trial.send(sent.samples.reshape(*bits.shape[:2], -1))
        symbols = link.receive(received.reshape(len(bits), -1), sent.gain)
        return trial.demap(symbols, sent.error_variance, modulo=design != "linear")


class ThpPreFde(LinearPreFde):
    """THP and the EGC weight, both at the transmitter."""

    own_settings: ClassVar = {"design": Setting("optimal", "THP's feedback", DESIGNS[:-1])}

    @property
    def energy(self) -> float:
        """The filter keeps the energy of THP's output."""
        return self.precoded_energy
