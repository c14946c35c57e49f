"""THP and the MMSE-DFE from a delayed and noisy estimate of the channel (Liavas 2005)."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ... import _kernels, arrays
from ..._checks import in_range
from ...schemes import liavas
from .._scheme import Scheme, Setting
from .._trial import Trial


class _TrainedBlocks(Scheme):
    """``guard`` training symbols, which are the feedback's history, before each block of data."""

    own_settings: ClassVar[Mapping[str, Setting]] = {
        "design": Setting(
            "robust",
            "allow for the estimate's age and noise, or take it as true",
            ("robust", "conventional"),
        ),
        "feedforward": Setting(
            5, "taps of the feedforward filter", low=1, high=_kernels.max_feedforward_taps
        ),
        "taps": Setting(7, "of the feedback filter", high=_kernels.max_feedback_taps),
        "delay": Setting(2, "symbols from the first strong path to the decision", high=4096),
    }
    # Least squares on 26 training symbols and 7 taps has 20 equations.
    defaults: ClassVar[Mapping[str, str | float]] = {
        "estimation_error": 1 / 20,
        "packet_bits": 200,
    }
    default_channel = "exp:7:2"
    default_block = 100
    default_guard = 26

    def __init__(
        self, modulation: str, block: int, guard: int, settings: Mapping[str, Any]
    ) -> None:
        super().__init__(modulation, block, guard, settings)
        if settings["taps"] > guard:
            raise ValueError(
                f"guard ({guard}) is shorter than the feedback filter ({settings['taps']} taps): "
                f"use --guard {settings['taps']} or more"
            )

    def charged_energy(self, taps: NDArray[Any]) -> float | NDArray[Any]:
        """Return Es. The paper takes it after each packet's own channel, and without the modulo."""
        if self.settings["accounting"] == "paper":
            return np.sum(abs(taps) ** 2, axis=-1)
        return self.energy

    def check_channel(self, length: int) -> None:
        """Raise ValueError if the decision would come after the symbol has left the filter."""
        in_range("delay", self.settings["delay"], 0, self.settings["feedforward"] + length - 2)

    def _belief(
        self, estimate: NDArray[Any], rho: float, trial: Trial
    ) -> tuple[NDArray[Any], NDArray[Any]]:
        """Return the channel and the noise to design for."""
        noise = trial.noise_variance / self.energy
        if self.settings["design"] == "conventional":
            return estimate, noise
        mean, spread = liavas.expected_channel(estimate, trial.profile, trial.error_variance, rho)
        return mean, noise + spread

    def _design(self, estimate: NDArray[Any], rho: float, trial: Trial) -> liavas.Filters:
        # A measured channel starts with faint precursors, which the delay should not count.
        onset = int(np.argmax(trial.profile >= 0.1 * trial.profile.max()))
        feedforward = self.settings["feedforward"]
        delay = min(onset + self.settings["delay"], feedforward + len(trial.profile) - 2)
        belief = self._belief(estimate, rho, trial)
        return liavas.design(*belief, feedforward, self.settings["taps"], delay)

    def _filtered(
        self, data: NDArray[Any], training: NDArray[Any], filters: liavas.Filters, trial: Trial
    ) -> NDArray[np.complex64]:
        """Send each channel's row of data with its training, and apply the feedforward filter."""
        channels = len(data)
        blocks = data.reshape(channels, -1, self.block)
        count = blocks.shape[1]
        words = np.broadcast_to(training[:, None], (channels, count, self.guard))
        rows = np.concatenate([words, blocks], axis=-1).reshape(channels, -1)
        # The last decisions look ahead into the next packet.
        following = rows.take(np.arange(filters.delay), axis=-1, mode="wrap")
        received = trial.send(np.concatenate([rows, following], axis=-1))
        filtered = liavas.feed_forward(received, filters)[:, : rows.shape[1]]
        return filtered.reshape(channels, count, -1)[..., self.guard :].reshape(channels, -1)


class Thp(_TrainedBlocks):
    """The transmitter designs from an old estimate, and the receiver refits to a fresh one."""

    @property
    def energy(self) -> float:
        """That of the modulo's output."""
        return self.precoded_energy

    def run(self, bits: NDArray[Any], trial: Trial) -> NDArray[Any]:
        """Design, send and decide."""
        settings = self.settings
        planned = self._design(trial.transmitter_taps, settings["rho"], trial)
        used = planned.feedback_taps
        present = self._belief(trial.receiver_taps, 1, trial)
        filters = liavas.refit(*present, used, settings["feedforward"], planned.delay)
        symbols, training = trial.map(bits).reshape(len(bits), -1), trial.known_symbols(self.guard)
        half_width = arrays.half_width(self.modulation)
        sent = arrays.precode(symbols, used, half_width, block=self.block, history=training)
        filtered = self._filtered(sent, training, filters, trial)
        return trial.demap(filtered, filters.error * self.energy, modulo=True)


class Dfe(_TrainedBlocks):
    """The unbiased MMSE-DFE, which feeds back its own decisions. ``rho`` does not touch it."""

    def run(self, bits: NDArray[Any], trial: Trial) -> NDArray[Any]:
        """Design, send and decide."""
        filters = self._design(trial.receiver_taps, 1, trial).unbiased()
        symbols, training = trial.map(bits).reshape(len(bits), -1), trial.known_symbols(self.guard)
        filtered = self._filtered(symbols, training, filters, trial)
        decided = liavas.feed_back(
            filtered, filters.feedback_taps, self.modulation, block=self.block, history=training
        )
        return trial.demap(decided, filters.error, modulo=False)
