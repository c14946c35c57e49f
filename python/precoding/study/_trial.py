"""One batch of channels, as a scheme meets it."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from .. import arrays
from .._formats import PAM
from . import _amplifier


def gaussian(
    rng: np.random.Generator, shape: tuple[int, ...], variance: ArrayLike
) -> NDArray[np.complex64]:
    """Return circular Gaussian noise. ``variance`` is broadcast to ``shape``."""
    # Box and Muller's method on whole arrays is several times as fast as NumPy's own Gaussians.
    # The radius starts from 53 bits, so that the tails reach past any error rate of interest.
    radius = np.log((1 - rng.random(shape)).astype(np.float32))
    radius = np.sqrt(radius * -np.asarray(variance, np.float32))
    angle = rng.random(shape, np.float32) * np.float32(2 * np.pi)
    noise = np.empty(shape, np.complex64)
    np.multiply(radius, np.cos(angle), out=noise.real)
    np.multiply(radius, np.sin(angle), out=noise.imag)
    return noise


def real_gaussian(
    rng: np.random.Generator, shape: tuple[int, ...], variance: ArrayLike
) -> NDArray[np.complex64]:
    """Return noise whose real part has all of ``variance``, as on a wire."""
    return gaussian(rng, shape, 2 * np.asarray(variance)).real.astype(np.complex64)


class Trial:
    """A batch of channels, what each end knows of them, and the air.

    ``taps``, ``transmitter_taps`` and ``receiver_taps`` have shape (count, taps), and ``profile``
    is each tap's mean power. ``noise_variance`` is per sample and ``error_variance`` per estimated
    tap, one for each channel. ``soft`` says whether a decoder wants LLRs. ``rng`` is the scheme's.

    Every draw depends on ``seed`` alone. So all schemes and all points of a sweep meet the same
    data and noise, and it does not matter which process runs the batch.
    """

    def __init__(
        self,
        modulation: str,
        settings: Mapping[str, Any],
        taps: NDArray[np.complex64],
        profile: NDArray[np.float64],
        noise_variance: ArrayLike,
        seed: Sequence[int],
        *,
        soft: bool = False,
    ) -> None:
        knowledge, self._noise, self.data_rng, self.rng = (
            np.random.default_rng([*seed, stream]) for stream in range(1, 5)
        )
        self._modulation = modulation
        self._settings = settings
        self._gaussian = real_gaussian if modulation in PAM else gaussian
        self.soft = soft
        self.taps = taps
        self.profile = profile
        self.noise_variance = np.broadcast_to(noise_variance, len(taps)).astype(np.float32)
        self.error_variance = self.noise_variance * np.float32(settings["estimation_error"])

        self.receiver_taps = self.transmitter_taps = self.taps
        self.perfect = settings["rho"] == 1 and settings["estimation_error"] == 0
        if not self.perfect:
            rho, shape = settings["rho"], self.taps.shape
            old = rho * self.taps + self._gaussian(knowledge, shape, (1 - rho**2) * self.profile)
            errors = self._gaussian(knowledge, (2, *shape), self.error_variance[:, None])
            self.transmitter_taps, self.receiver_taps = old + errors[0], self.taps + errors[1]

        self.papr_counts = np.zeros(
            (math.ceil(settings["papr_share"] * len(taps)), _amplifier.PAPR_BINS), np.int64
        )
        self.output_backoff = 0.0
        self._distortion = 0.0

    @property
    def estimate_noise(self) -> NDArray[np.float32]:
        """The interference that an estimate's error leaves, for symbols of unit energy."""
        return self.taps.shape[1] * self.error_variance

    @property
    def apparent_noise(self) -> NDArray[np.float32]:
        """The noise variance with that of the estimate's error added, as an equaliser meets it."""
        return self.noise_variance + self.estimate_noise

    def map(self, bits: NDArray[Any]) -> NDArray[np.complex64]:
        """Return the symbols for ``bits``, along the last axis."""
        return arrays.map_bits(bits, self._modulation)

    def known_symbols(self, count: int) -> NDArray[np.complex64]:
        """Return other symbols for each channel, so that no one pattern sets the result."""
        size = (len(self.taps), count * arrays.bits_per_symbol(self._modulation))
        return self.map(self.rng.integers(2, size=size, dtype=np.uint8))

    def send(
        self, samples: NDArray[Any], taps: NDArray[Any] | None = None
    ) -> NDArray[np.complex64]:
        """Return what is received of ``samples``, in the same shape.

        That is (channels, blocks, samples) or (channels, samples). A channel's blocks follow one
        another after silence, and the tail of the last is cut. A bound may pass its own ``taps``.
        """
        settings, taps = self._settings, self.taps if taps is None else taps
        blocks = np.asarray(samples, np.complex64).reshape(len(samples), -1, samples.shape[-1])
        if measured := len(self.papr_counts):
            self.papr_counts += _amplifier.papr_counts(blocks[:measured], settings["roll_off"])
        rows, variance = blocks.reshape(len(blocks), -1), self.noise_variance
        if math.isfinite(settings["backoff"]):
            amplified = _amplifier.amplify(
                rows, settings["backoff"], settings["smoothness"], settings["roll_off"]
            )
            rows, variance = amplified.rows, variance * amplified.growth
            self._distortion, self.output_backoff = amplified.distortion, amplified.output_backoff
        size = fft.next_fast_len(rows.shape[1] + taps.shape[1] - 1, real=True)
        spectrum = fft.fft(rows, size)
        spectrum *= fft.fft(taps, size)
        received = self._gaussian(self._noise, rows.shape, variance[:, None])
        received += fft.ifft(spectrum, overwrite_x=True)[:, : rows.shape[1]]
        return received.reshape(samples.shape)

    def send_cyclic(self, blocks: NDArray[Any], guard: int) -> NDArray[np.complex64]:
        """Send each block behind a cyclic prefix of ``guard`` samples, and strip it again."""
        prefix = blocks[..., blocks.shape[-1] - guard :]
        return self.send(np.concatenate([prefix, blocks], axis=-1))[..., guard:]

    def demap(self, symbols: NDArray[Any], variance: ArrayLike, *, modulo: bool) -> NDArray[Any]:
        """Return LLRs if a decoder wants them, else hard bits, a channel along the first axis.

        ``symbols`` are unbiased. ``variance`` is that of their error: one number, one for each
        channel, or an array that broadcasts against them.
        """
        if not self.soft:
            rows = symbols.reshape(len(symbols), -1)
            return arrays.decide(rows, self._modulation, modulo=modulo)
        variances = np.asarray(variance, np.float32) + np.float32(self._distortion)
        if variances.ndim == 1:
            variances = variances.reshape(-1, *[1] * (symbols.ndim - 1))
        # Max-log LLRs are inversely proportional to the variance, so each symbol can have its own.
        llrs = arrays.llrs(symbols.ravel(), self._modulation, 1.0, modulo=modulo)
        llrs = llrs.reshape(*symbols.shape, -1) / np.clip(variances, 1e-9, 1e9)[..., None]
        return llrs.reshape(len(symbols), -1)
