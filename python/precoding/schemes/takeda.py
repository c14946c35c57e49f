"""Joint THP/FDE in the QR form, and plain FDE (Takeda, Tomeba and Adachi 2008).

Time runs along the last axis, and leading axes are cases that broadcast, as in ``arrays``.
``noise_variance`` is that of a received sample, when the constellation has unit energy.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _batches, _kernels, arrays
from .._checks import choose
from .._formats import QAM

__all__ = ["WEIGHTS", "JointThpFde", "analytic_ber", "linear_weights"]

WEIGHTS = ("optimal", "egc", "mrc", "mmse")


@dataclass(frozen=True)
class JointThpFde:
    """Both ends of a link whose blocks end in zeros and go behind a cyclic prefix (Fig. 4).

    ``weight`` is the equaliser's: ``egc``, ``mrc`` or ``mmse`` (eq. 8), or ``optimal``, which
    factors CᴴC + I/SNR, with C the channel's data columns, and has the least mean squared error.
    """

    modulation: str = "16qam"
    weight: str = "optimal"
    block: int = 128
    guard: int = 16
    dummy_symbols: int = 16

    def __post_init__(self) -> None:
        choose("weight", self.weight, WEIGHTS)
        self._kernel()

    @property
    def data_symbols(self) -> int:
        """The symbols that a block carries."""
        return self.block - self.dummy_symbols

    def _kernel(self) -> Any:
        block = _batches.count("block", self.block, 2, 4096)
        sizes = (
            _batches.count(name, getattr(self, name), 0, block - 1)
            for name in ("guard", "dummy_symbols")
        )
        return _kernels.JointThpFde(str(self.modulation), block, *sizes)

    def precode(
        self, symbols: ArrayLike, channel_taps: ArrayLike, noise_variance: ArrayLike
    ) -> NDArray[np.complex64]:
        """Return ``guard + block`` samples for every ``data_symbols`` symbols (eq. 10)."""
        data = _batches.vectors("symbols", symbols)
        _batches.whole_groups("symbols", data, self.data_symbols, "data symbols a block")
        return _batches.by_rows(
            partial(self._kernel().precode, str(self.weight)),
            symbols=data,
            **_knowledge(channel_taps, noise_variance),
        )

    def equalise(
        self,
        samples: ArrayLike,
        channel_taps: ArrayLike,
        noise_variance: ArrayLike,
        *,
        transmitter_taps: ArrayLike | None = None,
    ) -> NDArray[np.complex64]:
        """Return the symbols before the modulo (eq. 14).

        If the precoder was designed for another channel, ``transmitter_taps``, the equaliser is
        fitted to the feedback that it really used. The paper's receiver does not do that.
        """
        received = _batches.vectors("samples", samples)
        _batches.whole_groups("samples", received, self.guard + self.block, "samples a block")
        refits = transmitter_taps is not None
        return _batches.by_rows(
            partial(self._kernel().equalise, str(self.weight), self._kernel() if refits else None),
            samples=received,
            **_knowledge(channel_taps, noise_variance),
            transmitter_taps=_batches.finite(
                "transmitter_taps", [1] if transmitter_taps is None else transmitter_taps
            ),
        )

    def error_variances(
        self, channel_taps: ArrayLike, noise_variance: ArrayLike
    ) -> NDArray[np.float32]:
        """Return the variance of the error in each of a block's equalised symbols (eq. 20)."""
        return self._design(channel_taps, noise_variance)[..., : self.data_symbols]

    def diagonal(self, channel_taps: ArrayLike, noise_variance: ArrayLike) -> NDArray[np.float32]:
        """Return the squared diagonal of R (eq. 9), over its first item."""
        pivots = self._design(channel_taps, noise_variance)[..., self.data_symbols :]
        return pivots / pivots[..., :1]

    def _design(self, channel_taps: ArrayLike, noise_variance: ArrayLike) -> NDArray[np.float32]:
        return _batches.by_rows(
            partial(self._kernel().design, str(self.weight)),
            **_knowledge(channel_taps, noise_variance),
        )


def _knowledge(channel_taps: ArrayLike, noise_variance: ArrayLike) -> dict[str, NDArray[Any]]:
    taps = _batches.finite("channel_taps", channel_taps)
    return {"channel_taps": taps, "noise_variance": _batches.noise(noise_variance)}


def linear_weights(
    channel_taps: ArrayLike, noise_variance: ArrayLike, weight: str = "mmse", block: int = 128
) -> tuple[NDArray[np.complex64], NDArray[np.float32]]:
    """Return plain FDE's weights for ``arrays.equalise``, and the variance of the error they leave.

    They are eq. 8's, or zero forcing, scaled so that a symbol comes out with unit gain. The error
    is the noise and the residual interference together.
    """
    taps = _batches.finite("channel_taps", channel_taps)
    response = np.fft.fft(taps, _batches.count("block", block, taps.shape[-1], 1 << 20))
    weights = arrays.fde_weights(response, noise_variance, weight)
    passed = (weights * response).real
    gain = np.maximum(passed.mean(axis=-1), 1e-30)
    noise = _batches.noise(noise_variance)[..., 0] * np.mean(np.abs(weights) ** 2, axis=-1)
    variance = (passed.var(axis=-1) + noise) / gain**2
    return (weights / gain[..., None]).astype(np.complex64), variance.astype(np.float32)


def analytic_ber(
    error_variance: ArrayLike, modulation: str, *, modulo: bool = False
) -> NDArray[np.float64]:
    """Return the BER of symbols whose error is Gaussian, from their nearest neighbours (eq. 19).

    The paper leaves out the errors that the modulo adds: past it, the outermost points have
    neighbours on both sides, like the others. ``modulo`` counts those too.
    """
    from scipy.special import erfc

    bits = arrays.bits_per_symbol(choose("modulation", modulation, QAM))
    levels = math.isqrt(2**bits)
    half_distance = arrays.half_width(modulation) / levels
    neighbours = 2 if modulo else 2 * (levels - 1) / levels
    with np.errstate(divide="ignore"):
        tail = erfc(half_distance / np.sqrt(np.asarray(error_variance, float))) / 2
    return np.minimum(neighbours * tail / (bits / 2), 0.5)
