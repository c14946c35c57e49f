"""Finite-length THP and decision feedback from partial channel knowledge (Liavas 2005).

Time runs along the last axis, and leading axes are cases that broadcast, as in ``arrays``. Taps
are applied by convolution as they stand, so they are the conjugates of the paper's w and b.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _batches, _kernels
from .._checks import in_range

__all__ = [
    "Filters",
    "design",
    "equalise",
    "expected_channel",
    "feed_back",
    "feed_forward",
    "refit",
]

_MAX_CHANNEL_TAPS = 1 << 16


@dataclass(frozen=True, eq=False)
class Filters:
    """A feedforward filter, and the monic feedback filter whose response it leaves.

    ``delay`` is in samples, from a symbol's first tap to the decision on it. ``error`` is the mean
    squared error there, over the energy of a symbol sent.
    """

    feedforward_taps: NDArray[np.complex64]
    feedback_taps: NDArray[np.complex64]
    delay: int
    error: NDArray[np.float32]
    samples_per_symbol: int = 1

    def unbiased(self) -> Filters:
        """Return what ``design`` gave, scaled so that a decision sees its symbol at unit gain."""
        gain = np.maximum(1 - self.error, np.float32(1e-6))
        feedback = self.feedback_taps / gain[..., None]
        feedback[..., 0] = 1
        feedforward = self.feedforward_taps / gain[..., None]
        return Filters(
            feedforward, feedback, self.delay, self.error / gain, self.samples_per_symbol
        )


def expected_channel(
    estimate: ArrayLike, profile: ArrayLike, error_variance: ArrayLike, rho: float = 1.0
) -> tuple[NDArray[np.complex64], NDArray[np.float32]]:
    """Return the mean of the present taps given an ``estimate``, and the sum of their variances.

    The taps fade as Rayleigh with the mean powers ``profile``. Each was estimated with
    ``error_variance``, at a time whose correlation with the present is ``rho`` (section III-B).
    A design is robust if it takes this mean for the channel, and adds the sum to the noise.
    """
    taps = _batches.finite("estimate", estimate)
    power = _batches.finite("profile", profile, np.float32)
    if power.shape[-1] != taps.shape[-1] or (power < 0).any():
        raise ValueError(
            f"profile must hold a power of 0 or more for each of {taps.shape[-1]} taps"
        )
    in_range("rho", rho, -1, 1)
    observed = power + _batches.one_per_row("error_variance", error_variance, 0, 1e30)
    trust = np.float32(rho) * power / np.maximum(observed, np.finfo(np.float32).tiny)
    return trust * taps, np.sum(power * (1 - np.float32(rho) * trust), axis=-1)


def design(
    channel_taps: ArrayLike,
    noise_variance: ArrayLike,
    feedforward: int = 5,
    feedback: int = 7,
    delay: int = 2,
    *,
    samples_per_symbol: int = 1,
) -> Filters:
    """Return the MMSE filters of ``feedforward`` taps and ``feedback`` + 1 taps (section II-B).

    They serve THP and the DFE alike. ``noise_variance`` is per sample, over the energy of a symbol
    sent: for THP, divide by ``arrays.precoded_energy``.
    """
    channel, sizes = _problem(channel_taps, feedforward, delay, samples_per_symbol)
    length = _batches.count("feedback", feedback, 0, _kernels.max_feedback_taps) + 1
    rows = _batches.by_rows(
        partial(_kernels.design_fir, feedforward, length, *sizes),
        channel_taps=channel,
        noise_variance=_batches.noise(noise_variance),
    )
    taps = rows[..., :feedforward], rows[..., feedforward:-1]
    return Filters(*taps, delay, rows[..., -1].real, samples_per_symbol)


def refit(
    channel_taps: ArrayLike,
    noise_variance: ArrayLike,
    feedback_taps: ArrayLike,
    feedforward: int = 5,
    delay: int = 2,
    *,
    samples_per_symbol: int = 1,
) -> Filters:
    """Return the receiver's MMSE filter for the ``feedback_taps`` that the transmitter used."""
    channel, sizes = _problem(channel_taps, feedforward, delay, samples_per_symbol)
    used = _batches.monic(feedback_taps)
    rows = _batches.by_rows(
        partial(_kernels.refit_fir, feedforward, *sizes),
        channel_taps=channel,
        noise_variance=_batches.noise(noise_variance),
        feedback_taps=used,
    )
    return Filters(rows[..., :-1], used, delay, rows[..., -1].real, samples_per_symbol)


def feed_forward(samples: ArrayLike, filters: Filters) -> NDArray[np.complex64]:
    """Apply the feedforward filter and take out its delay. With a modulo, this is THP's receiver.

    There is one output for each symbol period of ``samples``, which have silence on both sides.
    """
    received = _batches.vectors("samples", samples)
    taps = _batches.finite("feedforward_taps", filters.feedforward_taps)
    in_range("number of feedforward_taps", taps.shape[-1], 1, _kernels.max_feedforward_taps)
    delay = _batches.count("delay", filters.delay, 0, 1 << 31)
    step = _batches.count("samples_per_symbol", filters.samples_per_symbol, 1, 16)
    return _batches.by_rows(
        partial(_kernels.feed_forward, delay, step), samples=received, feedforward_taps=taps
    )


def feed_back(
    symbols: ArrayLike,
    feedback_taps: ArrayLike,
    modulation: str,
    *,
    block: int | None = None,
    history: ArrayLike = (),
) -> NDArray[np.complex64]:
    """Return z[k] = y[k] − Σ b[i] decide(z[k − i]), summed over i ≥ 1.

    It starts as if ``history`` (oldest first) had just been decided, and does so anew every
    ``block`` symbols, as ``arrays.precode`` does.
    """
    filtered = _batches.vectors("symbols", symbols)
    if block is not None:
        _batches.whole_groups(
            "symbols", filtered, _batches.count("block", block, 1, 1 << 31), "symbols a block"
        )
    return _batches.by_rows(
        partial(_kernels.feed_back, str(modulation), block or max(filtered.shape[-1], 1)),
        symbols=filtered,
        feedback_taps=_batches.monic(feedback_taps),
        history=_batches.finite("history", history),
    )


def equalise(
    samples: ArrayLike, filters: Filters, modulation: str, history: ArrayLike = ()
) -> NDArray[np.complex64]:
    """Run the whole unbiased MMSE-DFE with ``design``'s filters, and return soft symbols."""
    unbiased = filters.unbiased()
    filtered = feed_forward(samples, unbiased)
    return feed_back(filtered, unbiased.feedback_taps, modulation, history=history)


def _problem(
    channel_taps: ArrayLike, feedforward: int, delay: int, samples_per_symbol: int
) -> tuple[NDArray[np.complex64], tuple[int, int]]:
    channel = _batches.finite("channel_taps", channel_taps)
    length = in_range("number of channel_taps", channel.shape[-1], 1, _MAX_CHANNEL_TAPS)
    span = _batches.count("feedforward", feedforward, 1, _kernels.max_feedforward_taps) + length - 1
    step = _batches.count("samples_per_symbol", samples_per_symbol, 1, 16)
    return channel, (_batches.count("delay", delay, 0, span - 1), step)
