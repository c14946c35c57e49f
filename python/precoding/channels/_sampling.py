"""From a frequency response to the taps that the modem would see, one symbol apart.

The response is weighted by the raised cosine that the two ends' pulses make together, turned into
an impulse response, and sampled at the phase that keeps the most energy.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._channel import MAX_TAPS

ROLL_OFF = 0.25
HALF_BAND = (1 + ROLL_OFF) / 2  # over the symbol rate

_PULSE_SYMBOLS = 16  # a sweep's step must let it tell delays this far apart
_OVERSAMPLING = 4
# Taps are left off the ends if they are this far under the strongest, in power. A noisy
# measurement raises the threshold, but no further than the second figure.
_DEPTH, _LEAST_DEPTH = 10**-4.5, 10**-2.5
_MOST_POINTS = 1 << 18
_MOST_RESAMPLED = 1_500_000


def taps_of_sweep(
    frequencies: NDArray[np.float64],
    response: NDArray[np.complex128],
    carrier: float,
    symbol_rate: float,
    length: int | None,
) -> NDArray[Any]:
    """Return one row of taps. The frequencies must rise. A carrier of 0 is a wire's baseband."""
    wire = carrier == 0 and frequencies[0] >= 0
    if wire:
        above = frequencies > 0
        frequencies = np.concatenate([-frequencies[above][::-1], frequencies])
        response = np.concatenate([response[above][::-1].conj(), response])
    offsets = frequencies - carrier
    band = _band(offsets, symbol_rate)
    offsets, response = _evenly_spaced(offsets[band] / symbol_rate, response[band])
    taps = _sampled(offsets, response[np.newaxis], length, aliased=True)
    if wire:
        return taps.real
    return taps * np.exp(-1j * np.angle(taps.flat[np.argmax(abs(taps))]))


def resampled(
    rows: NDArray[Any], tap_rate: float, carrier: float, symbol_rate: float, length: int | None
) -> NDArray[Any]:
    """Return rows of taps at ``tap_rate`` as taps at the symbol rate, with the same gain."""
    if carrier == 0 and math.isclose(tap_rate, symbol_rate, rel_tol=1e-9):
        return rows[:, _window(np.mean(abs(rows) ** 2, axis=0), length)]
    fastest = (tap_rate / 2 - abs(carrier)) / HALF_BAND
    if fastest <= 0:
        raise ValueError(f"--channel-carrier must be under half of its rate, {tap_rate:g}")
    if symbol_rate > fastest * (1 + 1e-9):
        as_they_are = "" if carrier else f", or {tap_rate:g} to take them as they are"
        raise ValueError(
            f"its taps, at {tap_rate:g} a second, do not cover the band of {symbol_rate:g} symbols"
            f" a second: give a --symbol-rate of {_rounded(fastest, math.floor):g} or less"
            + as_they_are
        )
    # Silence keeps the pulse's tails from wrapping round.
    size = rows.shape[1] + math.ceil(4 * _PULSE_SYMBOLS * tap_rate / symbol_rate)
    if size * len(rows) * max(1, _OVERSAMPLING * symbol_rate / tap_rate) > _MOST_RESAMPLED:
        raise ValueError(
            f"resampling it would take more than the limit of {_MOST_RESAMPLED} values: cut it"
            " shorter, or take fewer snapshots"
        )
    offsets = (np.fft.fftshift(np.fft.fftfreq(size, 1 / tap_rate)) - carrier) / symbol_rate
    band = abs(offsets) <= HALF_BAND
    spectra = np.fft.fftshift(np.fft.fft(rows, size), axes=1)[:, band]
    taps = _sampled(offsets[band], spectra, length, aliased=False)
    return taps if carrier or rows.imag.any() else taps.real


def _rounded(rate: float, direction: Any) -> float:
    """Round a limit to three figures, in the direction that keeps it allowed."""
    unit = 10.0 ** (math.floor(math.log10(rate)) - 2)
    return float(direction(round(rate / unit, 6)) * unit)


def _band(offsets: NDArray[np.float64], symbol_rate: float) -> slice:
    """Return the points that cover the signal's band, or say which symbol rates they allow."""

    def covering(rate: float) -> slice:
        first = np.searchsorted(offsets, -HALF_BAND * rate, "right") - 1
        return slice(max(first, 0), np.searchsorted(offsets, HALF_BAND * rate) + 1)

    def slowest(rate: float) -> float:
        return float(_PULSE_SYMBOLS * np.diff(offsets[covering(rate)]).max())

    fastest = min(-offsets[0], offsets[-1]) / HALF_BAND
    if not fastest > 0:
        raise ValueError("--channel-carrier must lie inside its sweep, or be baseband")
    narrow = symbol_rate > fastest * (1 + 1e-6)
    if not narrow and symbol_rate >= slowest(symbol_rate) * (1 - 1e-6):
        return covering(symbol_rate)
    fault = (
        f"its sweep is too {'narrow' if narrow else 'coarse'} for {symbol_rate:g} symbols a second"
    )
    if slowest(fastest) > fastest:
        raise ValueError(f"{fault}, and has too few points about the carrier for any symbol rate")
    low, high = _rounded(slowest(fastest), math.ceil), _rounded(fastest, math.floor)
    raise ValueError(f"{fault}: give a --symbol-rate from {low:g} to {high:g}")


def _evenly_spaced(
    offsets: NDArray[np.float64], response: NDArray[np.complex128]
) -> tuple[NDArray[np.float64], NDArray[np.complex128]]:
    """Interpolate a logarithmic or segmented sweep, or a wire's that does not start at zero."""
    even, step = np.linspace(offsets[0], offsets[-1], len(offsets), retstep=True)
    if np.abs(offsets - even).max() < step / 8:  # they differ only by the rounding of the file
        return even, response

    from scipy.interpolate import CubicSpline

    # The bulk delay makes the response spin too fast to interpolate, so it is taken out first. The
    # closest points measure it with the least ambiguity.
    steps = np.diff(offsets)
    usual = np.median(steps)
    slopes = np.angle(response[1:] * response[:-1].conj()) / steps
    steady = response * np.exp(-1j * np.median(slopes[steps <= usual]) * offsets)
    count = min(round((offsets[-1] - offsets[0]) / usual) + 1, _MOST_POINTS)
    even = np.linspace(offsets[0], offsets[-1], count)
    return even, CubicSpline(offsets, steady)(even)


def _sampled(
    offsets: NDArray[np.float64], spectra: NDArray[Any], length: int | None, *, aliased: bool
) -> NDArray[np.complex128]:
    """Return the taps of rows of spectra, at evenly spaced offsets over the symbol rate.

    One sampling phase and one window serve all rows. ``aliased`` says that the spacing was not of
    our choosing, so echoes later than its inverse may have wrapped round.
    """
    from scipy.signal import czt

    step = (offsets[-1] - offsets[0]) / (len(offsets) - 1)
    period = 1 / step  # of the impulse response, in symbols
    edge = np.clip((abs(offsets) - 0.5) / ROLL_OFF + 0.5, 0, 1)
    shaped = spectra * np.cos(np.pi / 2 * edge) ** 2 * step

    def impulse_response(start: float, spacing: float) -> tuple[NDArray[Any], NDArray[Any]]:
        times = start + spacing * np.arange(math.floor(period / spacing + 1e-6))
        ratio, first = np.exp(2j * np.pi * step * spacing), np.exp(-2j * np.pi * step * start)
        values = czt(shaped, len(times), ratio, first) * np.exp(2j * np.pi * offsets[0] * times)
        return times, values

    def power_of(values: NDArray[Any]) -> NDArray[np.float64]:
        return np.asarray(np.mean(abs(values) ** 2, axis=0))

    # The period is cut in the middle of its longest silence, which also removes the bulk delay.
    times, values = impulse_response(0, 1 / _OVERSAMPLING)
    power = power_of(values)
    if not 0 < power.max() < np.inf:
        raise ValueError("its response is zero, or not finite, in the signal's band")
    strong = times[power >= _threshold(power)]
    gaps = np.diff(strong, append=strong[0] + period)
    if aliased and length is None and gaps.max() < period / 8:
        raise ValueError(
            f"its echoes or its noise fill all {period:.0f} symbols that its step can tell apart:"
            " sweep in finer steps, or keep the strongest taps with --channel-length"
        )
    # Successive periods can differ in sign. The true one has its peak about zero, or soon after.
    peak = (times[np.argmax(power)] + period / 8) % period - period / 8
    start = peak - (peak - strong[np.argmax(gaps)] - gaps.max() / 2) % period
    # The energy of the samples varies with their phase as the power's line at the symbol rate does.
    times, values = impulse_response(start, 1 / _OVERSAMPLING)
    phase = np.angle(power_of(values) @ np.exp(2j * np.pi * times)) / (2 * np.pi)
    _, taps = impulse_response(start + (phase - start) % 1, 1)
    return np.asarray(taps[:, _window(power_of(taps), length)])


def _threshold(power: NDArray[np.float64]) -> float:
    # Noise alone is above 25 times its median power once in 3e7 taps.
    return float(np.clip(25 * np.median(power), power.max() * _DEPTH, power.max() * _LEAST_DEPTH))


def _window(power: NDArray[np.float64], length: int | None) -> slice:
    """Return the ``length`` taps of most energy or, without one, all but the weak at the ends."""
    if length is not None:
        total = np.concatenate([[0], np.cumsum(power)])
        first = int(np.argmax(total[length:] - total[:-length])) if length < len(power) else 0
        return slice(first, first + length)
    first, last = np.flatnonzero(power >= _threshold(power))[[0, -1]]
    if last - first >= MAX_TAPS:
        raise ValueError(
            f"it lasts {last - first + 1} symbols, over the limit of {MAX_TAPS}: lower"
            " --symbol-rate, or keep the strongest taps with --channel-length"
        )
    return slice(first, last + 1)
