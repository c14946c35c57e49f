"""From a receiver's channel estimates to a channel file, and to what each scheme gains on it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .. import _kernels
from ._amplifier import OVERSAMPLING, shape
from ._plots import figure
from ._results import Sweep
from ._simulator import ber

TARGET_BER = 1e-3
BASELINE = "fde"

_ROLL_OFF = 0.25
_LONGEST = 256
_DEPTH_DB = 35  # taps this far under the strongest are left off the ends
_LEVELS_DB = (0.0, 56.0)
# Designs grow dear with the length of a channel, so a long one is simulated on fewer rows.
_SIMULATED_TAPS, _SIMULATED_ROWS = 400, 32


def symbol_spaced(responses: Sequence[NDArray[Any]], snr_db: float) -> NDArray[np.complex64]:
    """Return a row of taps one symbol apart for each response, at unit mean energy over all.

    A response includes the pulse and has 2 samples a symbol. It is matched-filtered and sampled at
    the instant that keeps the most energy. Each burst has its own delay and carrier phase, so each
    row is then delayed and rotated to agree best with the one before.
    """
    size = fft.next_fast_len(max(map(len, responses)) // 2 + 32)
    pulse = fft.fft(shape(np.eye(1, size), _ROLL_OFF)[0]).real / OVERSAMPLING
    matched = np.concatenate([pulse[:size], pulse[-size:]])
    rows = [_best_sampled(fft.fft(one.astype(complex), 2 * size) * matched) for one in responses]
    for index in range(1, len(rows)):
        agreement = fft.ifft(fft.fft(rows[index - 1]) * fft.fft(rows[index]).conj())
        lag = int(np.argmax(abs(agreement)))
        rows[index] = np.roll(rows[index], lag) * np.exp(1j * np.angle(agreement[lag]))
    taps = _trimmed(np.array(rows), snr_db)
    energy = np.mean(np.sum(abs(taps) ** 2, axis=1))
    return np.asarray(taps / np.sqrt(energy), np.complex64)


def _best_sampled(spectrum: NDArray[Any]) -> NDArray[Any]:
    upper, lower = np.split(spectrum, 2)
    # The two aliases in each bin add up best at this delay, in symbols.
    delay = np.angle(np.vdot(upper, lower)) / (2 * np.pi)
    moved = spectrum * np.exp(2j * np.pi * delay * fft.fftfreq(len(spectrum), 0.5))
    return np.asarray(fft.ifft(moved)[::2])


def _trimmed(rows: NDArray[Any], snr_db: float) -> NDArray[Any]:
    """Keep the shortest run of taps, round the circle, that holds all those above the noise."""
    power = np.mean(abs(rows) ** 2, axis=0)
    # Some 500 symbols of training leave each tap's noise about 27 dB under a symbol's.
    floor = max(power.max() * 10 ** (-_DEPTH_DB / 10), power.sum() * 10 ** (-(snr_db + 17) / 10))
    strong = np.flatnonzero(power >= min(floor, power.max()))
    gaps = np.diff(strong, append=strong[0] + len(power))
    first = strong[(np.argmax(gaps) + 1) % len(strong)]
    return np.roll(rows, -first, axis=1)[:, : min(len(power) - gaps.max() + 1, _LONGEST)]


@dataclass(frozen=True)
class Prospect:
    """The Es/N0 at which a scheme reaches TARGET_BER uncoded, and its gain over the baseline.

    Both are NaN if it never does.
    """

    scheme: str
    modulation: str
    esn0_db: float
    gain_db: float


def _setups(length: int, modulation: str) -> dict[str, dict[str, Any]]:
    """Return each scheme's arguments for a channel of so many taps, known perfectly."""
    guard = max(length, 4)
    block = max(128, 1 << (4 * guard - 1).bit_length())
    cyclic = {"guard": guard, "block": block}
    reach = min(2 * guard, _kernels.max_feedforward_taps)
    filters = {"feedforward": reach, "delay": reach - 1, "taps": guard, "estimation_error": 0}
    setups: dict[str, dict[str, Any]] = {
        **dict.fromkeys((BASELINE, "pre-fde", "thp-fde", "thp-pre-fde"), cyclic),
        "scfdma": cyclic | {"settings": {"fft_size": block, "taps": guard}},
        "thp": cyclic | {"settings": filters},
    }
    if modulation == "qpsk":
        setups["dp-qpsk"] = {"settings": {"receive_filter": "on"}}
    return setups


def prospects(taps: NDArray[Any], modulation: str) -> list[Prospect]:
    """Simulate each scheme on some of the rows of ``taps``. The best comes first."""
    count = min(math.ceil(_SIMULATED_TAPS / taps.shape[1]), _SIMULATED_ROWS)
    rows = taps[:: math.ceil(len(taps) / count)]
    needed = {
        name: _needed_db(name, modulation, rows, **setup)
        for name, setup in _setups(taps.shape[1], modulation).items()
    }
    found = [Prospect(name, modulation, db, needed[BASELINE] - db) for name, db in needed.items()]
    return sorted(found, key=lambda one: math.inf if math.isnan(one.esn0_db) else one.esn0_db)


def _needed_db(
    scheme: str,
    modulation: str,
    rows: NDArray[Any],
    settings: dict[str, Any] | None = None,
    **sizes: Any,
) -> float:
    """Bracket the level roughly with few bits, then measure around it with many."""

    def sweep(levels: Any, bits: int) -> Sweep:
        return ber(
            scheme,
            esn0=levels,
            modulation=modulation,
            channel=rows,
            settings={**(settings or {}), "packet_bits": bits // len(rows), "papr_share": 0},
            channels=len(rows),
            jobs=1,
            **sizes,
        )

    low, high = _LEVELS_DB
    while high - low > 2:
        middle = (low + high) / 2
        low, high = (
            (middle, high) if sweep([middle], 32_000).points[0].ber > TARGET_BER else (low, middle)
        )
    return sweep(np.linspace(low - 1, high + 1, 4), 256_000).db_at(TARGET_BER)


def draw(
    path: str | Path, taps: NDArray[Any], symbol_rate: float, found: Sequence[Prospect]
) -> None:
    """Plot the paths, the frequency response and the schemes' needs."""
    with figure(path, f"Channel, from {len(taps)} bursts", 3) as (paths, response, needs):
        power = _decibels(np.mean(abs(taps) ** 2, axis=0))
        floor = power.max() - _DEPTH_DB - 5
        delays = np.arange(len(power)) * 1e6 / symbol_rate
        paths.stem(delays, np.maximum(power, floor), bottom=floor, basefmt=" ")
        paths.set(xlabel="Delay (µs)", ylabel="Mean power (dB)", ylim=(floor, None))

        size = max(256, 4 * taps.shape[1])
        megahertz = fft.fftshift(fft.fftfreq(size, 1e6 / symbol_rate))
        gains = _decibels(abs(fft.fftshift(fft.fft(taps, size), axes=1)) ** 2)
        least, middle, most = np.percentile(gains, [10, 50, 90], axis=0)
        response.fill_between(megahertz, least, most, alpha=0.3, label="80% of the bursts")
        response.plot(megahertz, middle, label="median")
        response.set(xlabel="Frequency from the carrier (MHz)", ylabel="Gain (dB)")

        names = list(dict.fromkeys(one.scheme for one in found))
        for modulation in dict.fromkeys(one.modulation for one in found):
            own = [one for one in found if one.modulation == modulation]
            places = [names.index(one.scheme) for one in own]
            needs.plot([one.esn0_db for one in own], places, "o", label=modulation)
        needs.set_yticks(range(len(names)), names)
        needs.set(xlabel="Es/N0 for an uncoded BER of 0.001 (dB)", ylim=(len(names) - 0.5, -0.5))


def _decibels(power: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(10 * np.log10(np.maximum(power, 1e-9)))
