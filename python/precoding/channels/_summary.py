"""A channel in a few figures, and in a picture."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import arrays
from ._channel import Channel

MODULATION = "16qam"

_DRAWS = 600
_BINS = 4096
_DEPTH_DB = 50  # of a plot


@dataclass(frozen=True)
class Summary:
    """Medians over a file's snapshots or a model's draws, but for the spread of the mean profile.

    The SINRs are those of unbiased MMSE filters of unlimited length, with the channel known. THP's
    is after the power that it adds to MODULATION.
    """

    delay_spread_symbols: float
    deepest_notch_db: float
    linear_sinr_db: float
    thp_sinr_db: float
    thp_gain_db: float


def delay_spread(power: NDArray[np.float64]) -> float:
    """Return the RMS delay spread of taps of these powers, in taps."""
    delays = np.arange(len(power))
    centred = delays - np.average(delays, weights=power)
    return math.sqrt(np.average(centred**2, weights=power))


def summary_of(channel: Channel, esn0_db: float) -> Summary:
    """Return the figures of a channel at this Es/N0."""
    gains = _gains(channel)
    snr = gains * 10 ** (esn0_db / 10)
    # A linear equaliser's error is the arithmetic mean of 1 / (1 + SNR) over the band, and with
    # feedback it is the geometric mean (Salz 1973).
    linear = _decibels(1 / np.mean(1 / (1 + snr), axis=1) - 1)
    growth = arrays.precoded_energy(MODULATION)
    precoded = _decibels(np.expm1(np.mean(np.log1p(snr / growth), axis=1)))
    notch = _decibels(gains.min(axis=1) / gains.mean(axis=1))
    medians = (float(np.median(one)) for one in (notch, linear, precoded, precoded - linear))
    return Summary(delay_spread(channel.power), *medians)


def draw(paths: Any, response: Any, channel: Channel, symbol_rate: float) -> None:
    """Draw the taps' powers on one pair of Matplotlib axes, and the response on another."""
    power = _decibels(channel.power)
    floor, shown = power.max() - _DEPTH_DB, np.flatnonzero(power > power.max() - _DEPTH_DB)
    paths.stem(shown, power[shown], bottom=floor, basefmt=" ")
    paths.set(xlabel="Delay (symbols)", ylabel="Mean power (dB)", ylim=(floor, None))
    paths.xaxis.get_major_locator().set_params(integer=True)

    gains = _decibels(np.fft.fftshift(_gains(channel), axes=1))
    hertz = np.fft.fftshift(np.fft.fftfreq(gains.shape[1], 1 / symbol_rate))
    scale, unit = next(
        (one for one in ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")) if one[0] <= symbol_rate),
        (1, "Hz"),
    )
    each = "draw" if channel.random else "snapshot"
    response.plot(hertz / scale, gains[0], label=f"the first {each}" if len(gains) > 1 else None)
    if len(gains) > 1:
        least, most = np.percentile(gains, [10, 90], axis=0)
        response.fill_between(hertz / scale, least, most, alpha=0.25, label=f"80% of the {each}s")
    response.set(xlabel=f"Frequency from the carrier ({unit})", ylabel="Gain (dB)")
    response.set_ylim(bottom=max(response.get_ylim()[0], gains.max() - _DEPTH_DB))


def _gains(channel: Channel) -> NDArray[np.float64]:
    """Return |H|² over the band, for some draws or for snapshots from all along a file."""
    spread = channel.fixed[:: math.ceil(channel.snapshots / _DRAWS)]
    taps = channel.draw(_DRAWS) if channel.random else spread
    return np.asarray(abs(np.fft.fft(taps, max(_BINS, 2 * channel.length))) ** 2, np.float64)


def _decibels(power: NDArray[Any]) -> NDArray[np.float64]:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-12)))
