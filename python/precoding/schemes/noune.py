"""SC-FDMA with power allocation, decision feedback and THP (Noune and Nix 2010).

Time, or frequency, runs along the last axis, and leading axes are cases that broadcast, as in
``arrays``. Both transforms are unitary, so ``noise_variance`` is that of a sample, of a subcarrier
and of a symbol alike. Users share a symbol by adding their samples.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _batches, _kernels, arrays
from .._checks import choose, in_range
from .liavas import feed_back

__all__ = [
    "EQUALISERS",
    "POWERS",
    "Filters",
    "Layout",
    "allocate_power",
    "demap_subcarriers",
    "design",
    "map_subcarriers",
    "predict_noise",
    "receive",
    "transmit",
]

#: Linear, decision-feedback, noise-predictive, THP before the DFT, and in the frequency domain.
EQUALISERS = ("le", "dfe", "np", "thp", "fd-thp")
POWERS = ("uniform", "zf", "mmse", "waterfill")

_MAX_BINS = 1 << 16


@dataclass(frozen=True)
class Layout:
    """Where a user's blocks go: bin m of the DFT on subcarrier first_subcarrier + m × spacing.

    A ``spacing`` of 1 is localised and a larger one distributed (eqs. 2 and 3). ``prefixes`` are
    the cyclic prefixes' lengths in samples, used in turn. ``half_shift`` moves every subcarrier up
    by half, as LTE's uplink does.
    """

    block: int = 256
    fft_size: int = 512
    first_subcarrier: int = 0
    spacing: int = 1
    prefixes: Sequence[int] = (64,)
    half_shift: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "prefixes", tuple(np.atleast_1d(self.prefixes).tolist()))
        self._kernel()

    def response(self, channel_taps: ArrayLike) -> NDArray[np.complex64]:
        """Return the channel H on each of the user's subcarriers, from taps one sample apart."""
        from scipy import fft

        taps = _batches.finite("channel_taps", channel_taps)
        in_range("number of channel_taps", taps.shape[-1], 1, self.fft_size)
        if self.half_shift:
            turn = np.exp(-1j * np.pi * np.arange(taps.shape[-1]) / self.fft_size)
            taps = taps * turn.astype(np.complex64)
        bins = self.first_subcarrier + self.spacing * np.arange(self.block)
        return np.take(fft.fft(taps, self.fft_size), bins, axis=-1, mode="wrap")

    def _kernel(self) -> Any:
        def whole(name: str, value: int) -> int:
            return _batches.count(name, value, -(1 << 30), 1 << 30)

        names = ("block", "fft_size", "first_subcarrier", "spacing")
        sizes = [whole(name, getattr(self, name)) for name in names]
        prefixes = [whole("prefixes", prefix) for prefix in self.prefixes]
        return _kernels.SubcarrierLayout(*sizes, prefixes, bool(self.half_shift))

    def _ends(self, blocks: int) -> NDArray[np.int64]:
        """Return where the first block starts, and where each ends, in samples."""
        return np.cumsum([0, *(self.fft_size + np.resize(self.prefixes, blocks))])

    def _weights(self, weights: ArrayLike | None) -> NDArray[np.complex64]:
        factors = _batches.finite("weights", np.ones(self.block) if weights is None else weights)
        in_range("number of weights", factors.shape[-1], self.block, self.block)
        return factors


def map_subcarriers(
    symbols: ArrayLike, layout: Layout, weights: ArrayLike | None = None
) -> NDArray[np.complex64]:
    """Return the samples of whole blocks of ``symbols``, prefixes included (eq. 5).

    ``weights`` has a factor for each subcarrier, such as the root of its power.
    """
    data = _batches.vectors("symbols", symbols)
    length = layout._ends(_batches.whole_groups("symbols", data, layout.block, "symbols a block"))[
        -1
    ]
    kernel = partial(layout._kernel().modulate, layout.prefixes, length)
    return _batches.by_rows(kernel, symbols=data, weights=layout._weights(weights))


def demap_subcarriers(
    samples: ArrayLike, layout: Layout, weights: ArrayLike | None = None, *, advance: float = 0.0
) -> NDArray[np.complex64]:
    """Return one user's symbols from ``samples``, which start with a prefix and end with a block.

    ``weights`` equalise the subcarriers. The FFT's window opens ``advance`` of the way back into
    the prefix, from 0 to 1, which leaves room for a signal that comes early.
    """
    received = _batches.vectors("samples", samples)
    length = received.shape[-1]
    ends = layout._ends(length // layout.fft_size + 1)
    blocks = int(np.searchsorted(ends, length))
    if ends[blocks] != length:
        raise ValueError(
            f"samples has length {length}: blocks end at {ends[blocks - 1]} and {ends[blocks]}"
        )
    sizes = in_range("advance", advance, 0, 1), blocks * layout.block
    kernel = partial(layout._kernel().demodulate, layout.prefixes, *sizes)
    return _batches.by_rows(kernel, samples=received, weights=layout._weights(weights))


def allocate_power(gain: ArrayLike, noise_variance: ArrayLike, power: str) -> NDArray[np.float32]:
    """Share a mean power of 1 among subcarriers whose |H|² is ``gain``.

    ``zf`` (eq. 14) and ``mmse`` (eq. 22) are the best for those linear equalisers, and
    ``waterfill`` for capacity. The level is found again whenever a subcarrier is switched off,
    without which eq. 22 would exceed its constraint.
    """
    gains = _batches.finite("gain", gain, np.float32)
    if (gains < 0).any():
        raise ValueError("gain is |H|², so it must not be negative")
    kernel = partial(_kernels.allocate_power, str(power))
    return _batches.by_rows(kernel, gain=gains, noise_variance=_batches.noise(noise_variance))


def predict_noise(
    symbols: ArrayLike,
    feedback_taps: ArrayLike,
    modulation: str,
    bias: ArrayLike = 0.0,
    *,
    block: int | None = None,
) -> NDArray[np.complex64]:
    """Take from a linear equaliser's ``symbols`` the error that earlier decisions predict.

    ``feedback_taps`` is the monic prediction-error filter, and ``bias`` is 1 less the equaliser's
    gain; the result has none. The predictor's order grows from 0 in every ``block``, so it needs
    no unique word.
    """
    filtered = _batches.vectors("symbols", symbols)
    if block is not None:
        _batches.whole_groups(
            "symbols", filtered, _batches.count("block", block, 1, 1 << 31), "symbols a block"
        )
    return _batches.by_rows(
        partial(_kernels.predict_noise, str(modulation), block or max(filtered.shape[-1], 1)),
        symbols=filtered,
        feedback_taps=_batches.finite("feedback_taps", feedback_taps),
        bias=_batches.one_per_row("bias", bias, 0, 1),
    )


@dataclass(frozen=True, eq=False)
class Filters:
    """Everything that ``transmit`` and ``receive``, or the blocks, need for one equaliser.

    A block's last ``guard`` symbols are zeros, which make the feedback cyclic. ``error`` is the
    variance expected at a decision, over the energy of a symbol sent. Only ``np`` leaves a ``bias``
    in its weights, for the predictor to remove.
    """

    equaliser: str
    transmit_weights: NDArray[np.complex64]
    receive_weights: NDArray[np.complex64]
    feedback_taps: NDArray[np.complex64]
    guard: int
    bias: NDArray[np.float32]
    error: NDArray[np.float32]


def design(
    response: ArrayLike,
    noise_variance: ArrayLike,
    equaliser: str = "thp",
    power: str = "uniform",
    weight: str = "mmse",
    taps: int = 24,
    *,
    transmitter_response: ArrayLike | None = None,
) -> Filters:
    """Return the filters for a channel whose H on the user's subcarriers is ``response``.

    ``weight`` is ``mmse`` or ``zf``, and ``taps`` the order of the feedback filter (eqs. 27 and
    31). ``noise_variance`` is over the energy of a symbol sent: for ``thp``, divide by
    ``arrays.precoded_energy``. If the transmitter knows another ``transmitter_response``, it
    designs for that, and the receiver fits its weights to what the transmitter does.
    """
    equaliser = choose("equaliser", equaliser, EQUALISERS)
    channel = known = _batches.finite("response", response)
    bins = in_range("number of bins in response", channel.shape[-1], 1, _MAX_BINS)
    if transmitter_response is not None:
        known = _batches.finite("transmitter_response", transmitter_response)
        in_range("number of bins in transmitter_response", known.shape[-1], bins, bins)
    order = 0 if equaliser == "le" else _batches.count("taps", taps, 0, bins - 1)
    rows = _batches.by_rows(
        partial(_kernels.design_scfdma, equaliser, str(power), str(weight), order),
        response=channel,
        transmitter_response=known,
        noise_variance=_batches.noise(noise_variance),
    )
    sent, weights, feedback = np.split(rows[..., :-2], [bins, 2 * bins], axis=-1)
    guard = order if equaliser in ("dfe", "thp") else 0
    bias, error = rows[..., -2].real, rows[..., -1].real
    return Filters(equaliser, sent, weights, feedback, guard, bias, error)


def transmit(
    symbols: ArrayLike, filters: Filters, layout: Layout, modulation: str
) -> NDArray[np.complex64]:
    """Return the samples for ``symbols``. A block takes ``layout.block − filters.guard``."""
    data = _batches.vectors("symbols", symbols)
    size = in_range("block less guard", layout.block - filters.guard, 1, layout.block)
    count = _batches.whole_groups("symbols", data, size, "data symbols a block")
    if filters.equaliser == "thp":
        half_width = arrays.half_width(modulation)
        data = arrays.precode(data, filters.feedback_taps, half_width, block=size)
    cases = data.shape[:-1]
    blocks = np.zeros((*cases, count, layout.block), np.complex64)
    blocks[..., :size] = data.reshape(*cases, count, size)
    return map_subcarriers(blocks.reshape(*cases, -1), layout, filters.transmit_weights)


def receive(
    samples: ArrayLike, filters: Filters, layout: Layout, modulation: str, *, advance: float = 0.0
) -> NDArray[np.complex64]:
    """Return the soft data symbols. Those of ``thp``, and only those, still need the modulo."""
    size = in_range("block less guard", layout.block - filters.guard, 1, layout.block)
    blocks = demap_subcarriers(samples, layout, filters.receive_weights, advance=advance)
    cases, count = blocks.shape[:-1], blocks.shape[-1] // layout.block
    data = blocks.reshape(*cases, count, layout.block)[..., :size].reshape(*cases, -1)
    if filters.equaliser == "dfe":
        return feed_back(data, filters.feedback_taps, modulation, block=size)
    if filters.equaliser == "np":
        return predict_noise(data, filters.feedback_taps, modulation, filters.bias, block=size)
    return data
