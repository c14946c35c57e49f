"""Chooses each burst's mode, modulation, code and length.

The choice is the one with the highest expected goodput under this model: a packet that ends t
symbols into a burst meets the reported SINR, less a *margin*, with the share (*drift* · t)² of the
signal added to its noise, and passes with a probability that is logistic about its format's
threshold. Precoded bursts lose a further *precoding penalty*. The reports give the SINR. The
margin, the drift and the penalty are maximum a posteriori estimates, on a grid, from the recent
packet errors. They return towards zero as those errors are forgotten.
"""

from __future__ import annotations

import itertools
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._formats import QAM
from .._messages import Feedback
from .._settings import AUTO, CODES, MAX_BURST_BYTES, LinkSettings
from ._thresholds import REFERENCE_BITS, bits_per_symbol, threshold_db, width_db

_Floats = NDArray[np.float64]

_OPTIONS = list(itertools.product((False, True), QAM, CODES))
_PRECODED = np.array([precoded for precoded, _, _ in _OPTIONS])
_RATES = np.array([bits_per_symbol(modulation, code) for _, modulation, code in _OPTIONS])
_THRESHOLDS_DB = np.array([threshold_db(*option) for option in _OPTIONS])
_WIDTHS_DB = np.array([width_db(code) for _, _, code in _OPTIONS])

_MARGINS_DB = np.array([0, -1, -0.5, 0.5, 1, 1.5, 2, 3, 4, 5.5, 7, 9, 12, 15, 20, 30])
_DRIFTS = np.array([0, *(2e-7 * 1.4 ** np.arange(24))])
_PENALTIES_DB = np.array([0, 1, 2.5, 5, 10, 30])
# The priors, in nats, favour no margin, no penalty and no drift.
_LOG_PRIOR = -np.maximum(-3 * _MARGINS_DB, _MARGINS_DB)[:, None, None] - np.sqrt(_PENALTIES_DB)
_DRIFT_LOG_PRIOR = -0.15 * np.arange(len(_DRIFTS))
_SATURATED_CHANGE = 0.5  # a greater change says little about how fast it came
_FORGETTING_FACTOR = 0.98  # the share of the evidence that outlives a burst
_MIN_PROBABILITY = 0.01  # the least probability given to any outcome
_MODEL_ERROR_DB = 0.12
_REPORT_ERROR_DB = 0.3

# The SINR is forecast by exponential smoothing of the reports, with whichever of these factors has
# had the least squared error.
_SMOOTHING = np.array([1, 0.3, 0.05])

_LENGTHS = 256 * 2 ** (np.arange(17) / 2)
# A burst's error rate is averaged over the middles of its four quarters.
_QUARTERS = np.array([1, 3, 5, 7]) / 8
_CODE_WORD_BYTES = 768  # the packets in one code word pass or fail together
_DECISIVE = 0.65  # on a drifting channel, the SINR this far through a code word decides its fate
_FRONT_SYMBOLS = 1300  # what a burst costs before its data
_LEAD_SYMBOLS = 800  # from the middle of the training to the data
_SEGMENT_BYTES = (400, 1500)

# THP is chosen when its expected goodput is this many times that of FDE. The first figure is for a
# steady channel. The second is for fast fading, where forecasts are less sure and are smoothed for
# longer. Fading counts as fast from this drift, or this error in the forecast.
_THP_ADVANTAGE = (1.02, 1.2)
_ADVANTAGE_SMOOTHING = (0.3, 0.04)
_FAST_DRIFT, _FAST_FORECAST_ERROR_DB = 1e-5, 1.5


@dataclass(frozen=True)
class Plan:
    """The format of a burst, with about ``symbols`` of data in segments of ``segment_bytes``."""

    precoded: bool
    modulation: str
    code: str
    symbols: float
    segment_bytes: int
    forecasts_db: _Floats


class Adapter:
    """Plans bursts within what the user has left free, and learns from how they fare."""

    def __init__(self, settings: LinkSettings) -> None:
        self.allow(settings)
        self._forecasts = np.full((2, len(_SMOOTHING)), -20.0)  # linear, then precoded
        self._squared_errors = np.zeros_like(self._forecasts)
        self._comparisons = 0
        self._evidence = np.zeros((len(_MARGINS_DB), len(_DRIFTS), len(_PENALTIES_DB)))
        self._snr = self._seen_drift = 0.0
        self._advantage = 1.0
        self._margin_db = self._drift = self._penalty_db = 0.0

    def allow(self, settings: LinkSettings) -> None:
        """Keep later plans to the mode, modulations and codes of these settings."""
        self._allowed = np.array([option[1:] in settings.formats for option in _OPTIONS])
        self._mode = settings.mode

    def plan(self, can_precode: bool, longest: float, ready_bytes: int, whole_bytes: int) -> Plan:
        """Plan at most ``longest`` symbols of data. Nothing can cut ``whole_bytes`` apart."""
        can_precode &= self._mode != "fde"
        either = can_precode and self._mode == AUTO
        options = np.flatnonzero(self._allowed & (either | (can_precode == _PRECODED)))
        rates, precoded = _RATES[options, None], _PRECODED[options]

        lengths = np.append(_LENGTHS[(longest > _LENGTHS) & (self._drift > 0)], longest)
        sizes = np.minimum(lengths * rates / 8, min(ready_bytes, MAX_BURST_BYTES))
        sizes = np.maximum(sizes, whole_bytes)  # by option and length
        symbols = 8 * sizes / rates
        segments = np.minimum(sizes, whole_bytes or np.clip(sizes / 4, *_SEGMENT_BYTES))
        spans = np.minimum(np.maximum(segments, _CODE_WORD_BYTES) / sizes, 1)[..., None]
        places = symbols[..., None] * (_QUARTERS * (1 - spans) + _DECISIVE * spans)

        best = self._squared_errors.argmin(axis=1)
        levels = self._forecasts[[0, 1], best][precoded.astype(int), None, None]
        forecast_errors = np.sqrt(self._squared_errors[[0, 1], best])[
            precoded.astype(int), None, None
        ]
        probabilities = self._pass_probability(
            options[:, None, None],
            levels,
            self._margin_db + self._penalty_db * precoded[:, None, None],
            self._snr * (self._drift * (_LEAD_SYMBOLS + places)) ** 2,
            segments[..., None],
            forecast_errors,
        ).mean(axis=2)
        goodputs = probabilities * sizes / (_FRONT_SYMBOLS + symbols)
        if either:
            advantage = goodputs[precoded].max() / max(goodputs[~precoded].max(), 1e-9)
            goodputs[precoded] *= self._is_worth_precoding(advantage)
        row, column = np.unravel_index(goodputs.argmax(), goodputs.shape)
        if probabilities[row, column] < 0.05:
            # Far below every threshold the model's tails mean nothing.
            row, column = (_THRESHOLDS_DB[options] - levels[:, 0, 0]).argmin(), 0
        return Plan(
            *_OPTIONS[options[row]],
            float(symbols[row, column]),
            int(np.clip(sizes[row, column] / 4, *_SEGMENT_BYTES)),
            self._forecasts.copy(),
        )

    def restart(self, feedback: Feedback) -> None:
        """Take the SINRs of a channel about which nothing was known."""
        self._snr = 10 ** (feedback.snr_db / 10)
        self._forecasts[:] = [[feedback.linear_db], [feedback.precoded_db]]

    def follow(self, feedback: Feedback, plan: Plan | None) -> None:
        """Take the SINRs of a burst, and score the forecasts behind its plan, if it had one."""
        levels = np.array([[feedback.linear_db], [feedback.precoded_db]])
        self._snr = 10 ** (feedback.snr_db / 10)
        self._forecasts += _SMOOTHING * (levels - self._forecasts)
        if plan:
            self._comparisons += 1
            squares = np.minimum((levels - plan.forecasts_db) ** 2, 100)
            share = max(0.05, 1 / self._comparisons)
            self._squared_errors += share * (squares - self._squared_errors)

    def note_change(self, change: float, symbols: float) -> None:
        """Take the share of the channel's energy that changed over so many symbols."""
        if change < _SATURATED_CHANGE:
            drift = math.sqrt(change) / symbols
            self._seen_drift += 0.2 * (drift - self._seen_drift) if self._seen_drift else drift

    def correct(self, feedback: Feedback, plan: Plan, sizes: tuple[int, ...]) -> None:
        """Weigh which of a burst's packets, of these sizes, passed."""
        if len(feedback.passed) != len(sizes):
            return
        option = _OPTIONS.index((plan.precoded, plan.modulation, plan.code))
        # Neighbours fail together, so a burst counts as four trials at most.
        trials = min(max(sum(sizes) // _CODE_WORD_BYTES, 1), len(sizes), 4)
        firsts = np.arange(trials) * len(sizes) // trials
        counts = np.diff(firsts, append=len(sizes))
        passed = np.add.reduceat(np.array(feedback.passed, float), firsts) / counts
        totals = np.add.reduceat(sizes, firsts)
        places = (np.cumsum(totals) - (1 - _DECISIVE) * totals) * 8 / _RATES[option]
        penalties = _PENALTIES_DB if plan.precoded else _PENALTIES_DB[:1]
        probabilities = self._pass_probability(
            option,
            feedback.precoded_db if plan.precoded else feedback.linear_db,
            (_MARGINS_DB[:, None, None] + penalties)[..., None],
            10 ** (feedback.snr_db / 10) * (_DRIFTS[:, None, None] * (_LEAD_SYMBOLS + places)) ** 2,
            totals / counts,
            _REPORT_ERROR_DB,
        )
        probabilities = _MIN_PROBABILITY + (1 - 2 * _MIN_PROBABILITY) * probabilities
        self._evidence *= _FORGETTING_FACTOR
        self._evidence += np.log(probabilities) @ passed + np.log1p(-probabilities) @ (1 - passed)
        # The drift seen between bursts is the likeliest cause of errors. But a channel that jumps
        # may hold still within a burst, so until there are errors no drift is likelier still.
        excess = np.log((_DRIFTS + 1e-9) / (self._seen_drift + 1e-9))
        near_seen = -0.2 - np.where(excess > 0, 2 * excess**2, -0.2 * excess)
        belief = self._evidence + _LOG_PRIOR + np.maximum(_DRIFT_LOG_PRIOR, near_seen)[:, None]
        best = np.unravel_index(belief.argmax(), belief.shape)
        self._margin_db, self._drift, self._penalty_db = (
            float(values[at])
            for values, at in zip((_MARGINS_DB, _DRIFTS, _PENALTIES_DB), best, strict=True)
        )

    def _is_worth_precoding(self, advantage: float) -> bool:
        forecast_error = self._squared_errors[1].min() / _FAST_FORECAST_ERROR_DB**2
        fading_speed = max(self._drift / _FAST_DRIFT, forecast_error)
        smoothing = np.interp(fading_speed, (0, 1), _ADVANTAGE_SMOOTHING)
        self._advantage += float(smoothing * (min(advantage, 1.5) - self._advantage))
        return bool(self._advantage > np.interp(fading_speed, (0, 1), _THP_ADVANTAGE))

    def _pass_probability(
        self, option: Any, level_db: Any, margin_db: Any, distortion: Any, size: Any, error_db: Any
    ) -> _Floats:
        """Return the probability that a packet of ``size`` bytes passes. The arguments broadcast.

        ``distortion`` is what the drift adds, over the noise.
        """
        width = _WIDTHS_DB[option]
        drift_db = 10 * np.log10(1 + distortion)
        needed_db = _THRESHOLDS_DB[option] + width * np.log(8 * size / REFERENCE_BITS)
        # A logistic law of scale s has the deviation 1.8 s. Drift is as random as the fading.
        variance = (0.7 * width) ** 2 + _MODEL_ERROR_DB**2 + (error_db / 1.8) ** 2
        scale = np.sqrt(variance + np.minimum(0.25 * drift_db, 1.5) ** 2)
        spare_db = level_db - margin_db - drift_db - needed_db
        return np.asarray(0.5 + 0.5 * np.tanh(spare_db / (2 * scale)))
