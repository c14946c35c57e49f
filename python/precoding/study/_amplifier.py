"""What the transmitter's pulse and amplifier do to rows of symbols."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .. import channels

OVERSAMPLING = 4
#: PAPR is counted in bins of 0.1 dB, up to 20 dB.
PAPR_STEP_DB = 0.1
PAPR_BINS = 200


def _pulse_response(symbols: int, roll_off: float) -> NDArray[np.float32]:
    """Return a root raised cosine's spectrum. Its square folds to 1 in every bin."""
    frequency = np.abs(fft.fftfreq(OVERSAMPLING * symbols, 1 / OVERSAMPLING))
    edge = np.clip((frequency - 0.5) / max(roll_off, 1e-9), -0.5, 0.5)
    return np.cos(np.pi / 2 * (edge + 0.5)).astype(np.float32)


def shape(rows: NDArray[Any], roll_off: float) -> NDArray[np.complex64]:
    """Return each row, taken as periodic, at OVERSAMPLING samples a symbol and equal power."""
    spectrum = np.tile(fft.fft(rows), OVERSAMPLING)
    return fft.ifft(spectrum * (OVERSAMPLING * _pulse_response(rows.shape[-1], roll_off)))


def _match(waves: NDArray[Any], roll_off: float) -> NDArray[np.complex64]:
    """Undo ``shape``, as the receiver's filter and sampler do."""
    spectrum = fft.fft(waves) * _pulse_response(waves.shape[-1] // OVERSAMPLING, roll_off)
    return fft.ifft(spectrum.reshape(len(waves), OVERSAMPLING, -1).mean(axis=1))


def _energy(samples: NDArray[Any]) -> NDArray[np.float64]:
    return np.sum(np.abs(samples) ** 2, axis=-1, dtype=np.float64)


def _power_while_on(rows: NDArray[Any]) -> NDArray[np.float64]:
    """Return each row's mean power. Silent guards and dummy symbols do not lower it."""
    return np.maximum(_energy(rows) / np.maximum(np.count_nonzero(rows, axis=-1), 1), 1e-30)


def papr_counts(blocks: NDArray[Any], roll_off: float) -> NDArray[np.int64]:
    """Return each channel's histogram of PAPR. ``blocks`` has shape (channels, blocks, symbols)."""
    rows = blocks.reshape(len(blocks), -1)
    peaks = np.abs(shape(rows, roll_off)).reshape(*blocks.shape[:2], -1).max(axis=-1) ** 2
    decibels = 10 * np.log10(np.maximum(peaks / _power_while_on(rows)[:, None], 1))
    bins = np.minimum(decibels / PAPR_STEP_DB, PAPR_BINS - 1).astype(int)
    bins += PAPR_BINS * np.arange(len(bins))[:, None]
    return np.bincount(bins.ravel(), minlength=PAPR_BINS * len(bins)).reshape(len(bins), -1)


@dataclass(frozen=True)
class Amplified:
    """The symbols after the amplifier, divided by its mean (Bussgang) gain.

    ``distortion`` is the variance that it added to each, ``growth`` the energy sent over that of
    the undistorted part, and ``output_backoff`` the saturation power over the mean output, in dB.
    """

    rows: NDArray[np.complex64]
    distortion: float
    growth: float
    output_backoff: float


def amplify(rows: NDArray[Any], backoff: float, smoothness: float, roll_off: float) -> Amplified:
    """Shape ``rows``, pass them through a Rapp amplifier ``backoff`` dB from saturation, match."""
    power = float(_power_while_on(rows).mean())
    saturation = np.sqrt(power * 10 ** (backoff / 10))
    waves = shape(rows, roll_off)
    sent = channels.rapp(waves.ravel(), saturation, smoothness).reshape(waves.shape)
    output = _match(sent, roll_off)
    energy = _energy(rows).sum()
    gain = float(np.sum((output * rows.conj()).real, dtype=np.float64) / energy)
    output /= gain
    compression = _energy(sent).sum() / OVERSAMPLING / energy
    return Amplified(
        output,
        distortion=float(power * _energy(output - rows).sum() / energy),
        growth=float(compression / gain**2),
        output_backoff=float(backoff - 10 * np.log10(compression)),
    )
