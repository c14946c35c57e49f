"""What the precoders are measured against: OFDM and the matched-filter bound."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ..._formats import QAM
from .._scheme import CyclicScheme, Scheme
from .._trial import Trial


class Ofdm(CyclicScheme):
    """Every subcarrier carries data at equal power, and its LLRs are weighted by its gain."""

    modulations = QAM
    # OFDM has no pulse: between its samples it follows its own subcarriers.
    defaults: ClassVar = {"roll_off": 0.0}

    def run(self, bits: NDArray[Any], trial: Trial) -> NDArray[Any]:
        """Send and decide."""
        received = trial.send_cyclic(fft.ifft(trial.map(bits), norm="ortho"), self.guard)
        response = fft.fft(trial.receiver_taps, self.block)[:, None]
        gain = np.maximum(np.abs(response) ** 2, 1e-12)
        symbols = fft.fft(received, norm="ortho") * (response.conj() / gain)
        return trial.demap(symbols, trial.apparent_noise[:, None, None] / gain, modulo=False)


class MatchedFilterBound(Scheme):
    """A symbol that gathers the energy of every path and meets no other symbol.

    Its guard is charged like the others', so that the curves compare on either axis.
    """

    def check_channel(self, length: int) -> None:
        """Take any channel."""

    def run(self, bits: NDArray[Any], trial: Trial) -> NDArray[Any]:
        """Send and decide."""
        gain = np.linalg.norm(trial.taps, axis=1, keepdims=True)
        symbols = trial.send(trial.map(bits), gain) / gain[:, None]
        return trial.demap(symbols, trial.noise_variance / gain[:, 0] ** 2, modulo=False)
