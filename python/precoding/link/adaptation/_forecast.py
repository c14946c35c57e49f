"""What the next burst will meet, from the feedback on those before it."""

from __future__ import annotations

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from ..._report import Report
from ._front import longest_guard_within

_Floats = NDArray[np.float64]

# Each SINR is forecast by exponential smoothing, with whichever of these factors has had the least
# squared error.
_SMOOTHING = np.array([1, 0.3, 0.05])
_UNKNOWN_DB = 3.0  # assumed of a channel that has never been reported on
_FIRST_ERROR_DB = 0.5
_TREND_SMOOTHING = 0.25
_REMEMBERED_WISHES = 8
# THP has lost half of its gain when the report is so many periods of the Doppler shift old,
# although its filter is made for the channel that the receiver forecasts.
_HALF_GAIN_AGE = 0.3
# With a full queue a burst is precoded from the report on the last but one, so its middle is this
# many lengths after the end of that burst.
_AGE_IN_LENGTHS = 1.5


class Forecast:
    """The SINRs with and without THP, how far they may be off, and how the channel moves."""

    def __init__(self) -> None:
        self.levels_db = np.full((2, len(_SMOOTHING)), _UNKNOWN_DB)  # linear, then precoded
        self.doppler = 0.0
        self.guard = 0  # that the receiver wants, if it has said
        self._squared_errors = np.full_like(self.levels_db, _FIRST_ERROR_DB**2)
        self._comparisons = 1
        self._wishes: deque[Report] = deque(maxlen=_REMEMBERED_WISHES)
        self._gain_db = self._fresh_gain_db = self._length = self._lag = 0.0

    @property
    def errors_db(self) -> _Floats:
        """The root-mean-square errors of the linear and the precoded forecast."""
        return np.asarray(np.sqrt(self._squared_errors.min(axis=1)))

    @property
    def sure_linear_db(self) -> float:
        """A linear SINR that the next burst will very likely have."""
        square, level = min(
            zip(self._squared_errors[0].tolist(), self.levels_db[0].tolist(), strict=True)
        )
        return float(level - 2 * math.sqrt(square))

    @property
    def longest_block(self) -> float:
        """The longest block within which the channel changes little enough."""
        if not (self.doppler and self._wishes):
            return math.inf
        # The guard costs log(SNR) · guard / block, and motion SNR · (2π · Doppler · block)² / 12.
        snr = 1 + 10 ** (self._wishes[-1].snr_db / 10)
        best = (6 * self.guard * math.log(snr) / snr / (2 * math.pi * self.doppler) ** 2) ** (1 / 3)
        return float(max(best, min(report.block for report in self._wishes)))

    def sinrs_db(self, lengths: _Floats) -> _Floats:
        """Return the linear and the precoded SINR of bursts of each length, in two rows."""
        linear, precoded = self.levels_db[[0, 1], self._squared_errors.argmin(axis=1)]
        return np.stack([np.full_like(lengths, linear), precoded + self._regained_db(lengths)])

    def gains_db(self, lengths: _Floats) -> _Floats:
        """Return what THP gains in bursts of each length, on average over the fades."""
        return self._gain_db + self._regained_db(lengths)

    def restart(self, linear_db: float, precoded_db: float) -> None:
        """Take the SINRs of a channel about which nothing was known."""
        self.levels_db = np.repeat([[linear_db], [precoded_db]], len(_SMOOTHING), axis=1)
        self._gain_db = precoded_db - linear_db

    def follow(self, linear_db: float, precoded_db: float, foreseen_db: _Floats | None) -> None:
        """Take the SINRs of a burst, and score the ``levels_db`` that it was planned from."""
        levels = np.array([[linear_db], [precoded_db]])
        self.levels_db = self.levels_db + _SMOOTHING * (levels - self.levels_db)
        self._gain_db += _TREND_SMOOTHING * (precoded_db - linear_db - self._gain_db)
        if foreseen_db is not None:
            self._comparisons += 1
            squares = np.minimum((levels - foreseen_db) ** 2, 100)
            share = max(0.05, 1 / self._comparisons)
            self._squared_errors += share * (squares - self._squared_errors)

    def take_report(self, report: Report, symbols: float, lag: float) -> None:
        """Take the report on a burst with so much data, which came ``lag`` after its end."""
        self._wishes.append(report)
        # A late path that has faded may come back. But a long guard brings a long front, within
        # which a fast channel's motion looks like echoes, so there every report must ask for it.
        guards = [wish.guard for wish in self._wishes]
        self.guard = max(min(guards), min(max(guards), longest_guard_within(self.doppler)))
        if symbols:  # only data shows how the channel moves
            share = _TREND_SMOOTHING if self._length else 1
            gain_db = report.precoded_sinr_db - report.linear_sinr_db
            self.doppler += share * (report.doppler - self.doppler)
            self._fresh_gain_db += share * (gain_db - self._fresh_gain_db)
            self._length += share * (symbols - self._length)
            self._lag += share * (max(lag, 0) - self._lag)

    def _regained_db(self, lengths: _Floats) -> _Floats:
        shares = self._share_lost(np.array(self._length)) - self._share_lost(lengths)
        return self._fresh_gain_db * shares

    def _share_lost(self, lengths: _Floats) -> _Floats:
        ageing = (self.doppler * (self._lag + _AGE_IN_LENGTHS * lengths) / _HALF_GAIN_AGE) ** 2
        return ageing / (1 + ageing)
