"""Dimension-partition QPSK, and the DFE beside which Chan and Zhuang (1999) measure it."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from ... import _kernels
from ...schemes import chan, liavas
from .._scheme import Scheme, Setting
from .._trial import Trial

_QPSK_ROTATIONS = np.array([1, 1j, -1, -1j], np.complex64)
_FIRST_QPSK_POINT = np.complex64(np.sqrt(1j))


class PartitionQpsk(Scheme):
    """A packet is one frame, sent after silence. As in the paper, the carrier phase is known."""

    own_settings: ClassVar = {
        "half_cell": Setting(0.75, "half a cell's side, L", (), *_kernels.half_cell_range),
        "encoding": Setting("absolute", "of the phase", tuple(_kernels.phase_encoding_names)),
        "training": Setting(
            0, "symbols to estimate the first path from; with 0 it is known", high=65536
        ),
        "receive_filter": Setting("off", "filter precursors away at the receiver", ("off", "on")),
        "equaliser": Setting("precoder", "or the DFE, with nothing precoded", ("precoder", "dfe")),
        "feedforward": Setting(
            0, "taps of that filter or the DFE's; 0 is one more than the channel's", high=256
        ),
    }
    defaults: ClassVar = {"packet_bits": 200}
    modulations = ("qpsk",)
    default_channel = "rician2:10"
    default_block = 100
    default_guard = 0

    def __init__(
        self, modulation: str, block: int, guard: int, settings: Mapping[str, Any]
    ) -> None:
        super().__init__(modulation, block, guard, settings)
        if settings["equaliser"] == "dfe" and settings["training"]:
            raise ValueError("training is for the precoder: give the DFE an estimation_error")

    @property
    def periods(self) -> float:
        """A packet's training is shared among its blocks. The paper does not charge it."""
        settings = self.settings
        training = 0 if settings["accounting"] == "paper" else settings["training"]
        blocks = max(settings["packet_bits"] / (2 * self.block), 1)
        return float(self.block + training / blocks)

    def check_channel(self, length: int) -> None:
        """Refuse a channel that is too long for the precoder, or for its training."""
        if length > _kernels.max_feedback_taps + 1:
            raise ValueError(
                f"the channel has {length} taps, and dp-qpsk takes {_kernels.max_feedback_taps + 1}"
            )
        if 0 < self.settings["training"] < 2 * length - 1:
            raise ValueError(
                f"training ({self.settings['training']}) is too short to cancel the echoes of "
                f"{length} taps: use {2 * length - 1} or more"
            )

    def run(self, bits: NDArray[Any], trial: Trial) -> NDArray[Any]:
        """Send and decide."""
        symbols = trial.map(bits).reshape(len(bits), -1)
        method = self._equalised if self.settings["equaliser"] == "dfe" else self._precoded
        soft, variance = method(symbols, trial)
        return trial.demap(soft, variance, modulo=False)

    def _precoded(self, symbols: NDArray[Any], trial: Trial) -> tuple[NDArray[Any], NDArray[Any]]:
        settings = self.settings
        cells = settings["half_cell"], settings["encoding"]
        training, guard = settings["training"], trial.taps.shape[1] - 1
        filtered = settings["receive_filter"] == "on"
        if filtered:
            # The base station designs the filter and sends it over, the paper's first way.
            length = self._feedforward(trial)
            weights, taps = chan.receive_filter(
                trial.transmitter_taps, trial.noise_variance, length
            )
        else:
            # A channel file may start with silent taps. Nothing gets through, but nothing fails.
            taps = trial.transmitter_taps.copy()
            taps[np.abs(taps[:, 0]) < 1e-9, 0] = 1e-9
        sent = chan.precode(symbols, taps, *cells, training=training, guard=guard)
        if filtered:
            received = _through_filter(sent, weights, trial)
            first_path = (weights[:, ::-1][:, : guard + 1] * trial.receiver_taps[:, :length]).sum(1)
            noise = trial.apparent_noise * (np.abs(weights) ** 2).sum(1)
        else:
            received = trial.send(sent)
            first_path = trial.receiver_taps[:, 0] * np.exp(-1j * np.angle(taps[:, 0]))
            noise = trial.apparent_noise
        if training:
            amplitude = np.abs(chan.estimate_first_path(received, training, guard))
            first_path = amplitude * np.exp(1j * np.angle(first_path))
        soft = chan.decode(received[:, training:], first_path, *cells)
        power = np.maximum(np.abs(first_path) ** 2, 1e-12)
        return soft, _kernels.partition_noise_growth * noise / power

    def _equalised(self, symbols: NDArray[Any], trial: Trial) -> tuple[NDArray[Any], NDArray[Any]]:
        length, taps = self._feedforward(trial), trial.receiver_taps
        encoding = self.settings["encoding"]
        if encoding != "absolute":
            symbols = np.cumprod(_nearest_rotation(symbols), axis=1) * _FIRST_QPSK_POINT
        # Rotating symbol k by k pi/4 makes pi/4-DQPSK. Undoing that rotates the taps too.
        rotation = np.ones(symbols.shape[1] + length + taps.shape[1], np.complex64)
        if encoding == "pi/4-dqpsk":
            rotation = np.exp(0.25j * np.pi * np.arange(len(rotation))).astype(np.complex64)
        sent = np.pad(symbols, ((0, 0), (0, length - 1)))
        received = trial.send(sent * rotation[: sent.shape[1]]) / rotation[: sent.shape[1]]
        filters = liavas.design(
            taps / rotation[: taps.shape[1]],
            trial.apparent_noise,
            feedforward=length,
            feedback=min(taps.shape[1], _kernels.max_feedback_taps),
            delay=length - 1,
        )
        soft = liavas.equalise(received, filters, "qpsk")[:, : symbols.shape[1]]
        if encoding != "absolute":
            soft[:, 1:] *= _nearest_rotation(soft[:, :-1]).conj()
        return soft, filters.unbiased().error

    def _feedforward(self, trial: Trial) -> int:
        return int(self.settings["feedforward"] or min(trial.taps.shape[1] + 1, 256))


def _through_filter(sent: NDArray[Any], weights: NDArray[Any], trial: Trial) -> NDArray[Any]:
    delay = weights.shape[1] - 1
    received = trial.send(np.pad(sent, ((0, 0), (0, delay))))
    filters = liavas.Filters(weights, np.ones(1, np.complex64), delay, np.zeros(1, np.float32))
    return liavas.feed_forward(received, filters)[:, : sent.shape[1]]


def _nearest_rotation(symbols: NDArray[Any]) -> NDArray[Any]:
    """Return the power of j that takes the phase pi/4 to each symbol's quadrant."""
    return np.asarray(_QPSK_ROTATIONS[3 * (symbols.imag < 0) ^ (symbols.real < 0)])
