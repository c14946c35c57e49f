"""THP and FDE in the form that the link sends."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from ... import _kernels, arrays
from ..._checks import in_range
from .._scheme import CyclicScheme
from .._trial import Trial


class ThpFde(CyclicScheme):
    """A block's last ``guard`` symbols are a unique word, which both ends know.

    The word is the next block's cyclic prefix and the precoder's history. The feedback filter B
    has ``guard`` taps, and the receiver fits W = H* B / (|H|² + 1/SNR) to the one that was used.
    """

    default_block: ClassVar = 256
    default_guard: ClassVar = 32

    def __init__(
        self, modulation: str, block: int, guard: int, settings: Mapping[str, Any]
    ) -> None:
        super().__init__(modulation, block, guard, settings)
        in_range("guard", guard, 0, min(block - 1, _kernels.max_feedback_taps))

    @property
    def data_symbols(self) -> int:
        """The block without its unique word."""
        return self.block - self.guard

    @property
    def periods(self) -> float:
        """The word serves as the prefix, so none is added."""
        return self.block

    @property
    def energy(self) -> float:
        """THP's output fills the modulo's square."""
        return self.precoded_energy

    def run(self, bits: NDArray[Any], trial: Trial) -> NDArray[Any]:
        """Design, send and decide."""
        channels, blocks, _ = bits.shape
        noise = trial.noise_variance / self.energy + trial.estimate_noise
        reported = np.abs(fft.fft(trial.transmitter_taps, self.block)) ** 2
        feedback = arrays.feedback_taps(reported, noise, self.guard)

        word = trial.known_symbols(self.guard)
        symbols = trial.map(bits).reshape(channels, -1)
        half_width = arrays.half_width(self.modulation)
        data = arrays.precode(symbols, feedback, half_width, block=self.data_symbols, history=word)
        words = np.broadcast_to(word[:, None], (channels, blocks, self.guard))
        sent = np.concatenate([data.reshape(channels, blocks, -1), words], axis=-1)
        # The prefix that this adds is the word with which the block before ends.
        received = trial.send_cyclic(sent, self.guard).reshape(channels, -1)

        response = fft.fft(trial.receiver_taps, self.block)
        weights = arrays.fde_weights(response, noise, feedback_taps=feedback)
        equalised = arrays.equalise(received, weights).reshape(channels, blocks, -1)
        linear_error = noise[:, None] / (np.abs(response) ** 2 + noise[:, None])
        error = np.mean(np.abs(fft.fft(feedback, self.block)) ** 2 * linear_error, axis=-1)
        return trial.demap(equalised[..., : self.data_symbols], self.energy * error, modulo=True)
