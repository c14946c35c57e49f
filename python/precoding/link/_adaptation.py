"""Chooses each burst's mode, modulation, code and length.

The choice is the one with the highest expected goodput under this model: a packet that ends t
symbols into a burst meets the reported SINR, less a *margin*, with the share (*drift* · t)² of the
signal added to the noise, and passes with a probability that is logistic about its format's
threshold. Precoded bursts pay a further *toll*. The reports give the SINR. The margin, the drift
and the toll are the values on a grid that best explain the recent packet errors, and they sink
back towards zero as the evidence for them ages.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._frames import Feedback
from ._settings import MOST_BYTES, LinkSettings
from ._thresholds import REFERENCE_BITS, bits_per_symbol, threshold_db, width_db

_Floats = NDArray[np.float64]

_MARGINS_DB = np.array([0, -1, -0.5, 0.5, 1, 1.5, 2, 3, 4, 5.5, 7, 9, 12, 15, 20, 30])
_DRIFTS = np.array([0, *(2e-7 * 1.4 ** np.arange(24))])
_TOLLS_DB = np.array([0, 1, 2.5, 5, 10, 30])
_LOG_PRIOR = -(
    np.where(_MARGINS_DB < 0, -3 * _MARGINS_DB, np.sqrt(np.abs(_MARGINS_DB)))[:, None, None]
    + 0.1 * np.arange(len(_DRIFTS))[:, None]
    + 1.2 * np.sqrt(_TOLLS_DB)
)
_MEMORY = 0.97  # the share of the evidence that outlives a burst
_SURPRISE = 0.01  # the least chance given to any outcome
_MODEL_ERROR_DB = 0.12

# A forecast of the SINR follows the reports at whichever of these rates has done best.
_FOLLOWING = np.array([1, 0.3, 0.05])

_LENGTHS = 256 * 2 ** (np.arange(17) / 2)
_QUARTERS = np.array([0.2, 0.45, 0.7, 0.95])
_FRONT_SYMBOLS = 1300  # what a burst costs before its data
_LEAD_SYMBOLS = 800  # from the middle of the training to the data
_SEGMENT_BYTES = (128, 1500)
_THP_ADVANTAGE = 1.03  # THP must promise this much more, for it also rides on the reverse path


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
        modes = (False,) if settings.mode == "fde" else (False, True)
        self._options = [(mode, *form) for mode in modes for form in settings.formats]
        self._precoded = np.array([mode for mode, _, _ in self._options])
        self._rates = np.array([bits_per_symbol(*form) for _, *form in self._options])
        self._thresholds = np.array([threshold_db(m, c, mode) for mode, m, c in self._options])
        self._widths = np.array([width_db(code) for _, _, code in self._options])
        self._must_precode = settings.mode == "thp"
        self._forecasts = np.full((2, len(_FOLLOWING)), -20.0)  # linear, then precoded
        self._squared_errors = np.zeros_like(self._forecasts)
        self._comparisons = 0
        self._evidence = np.zeros_like(_LOG_PRIOR)
        self._margin_db = self._drift = self._toll_db = 0.0

    def plan(self, can_precode: bool, longest: float, ready_bytes: int, whole_bytes: int) -> Plan:
        """Plan at most ``longest`` symbols of data. Nothing can cut ``whole_bytes`` apart."""
        usable = self._precoded == can_precode if self._must_precode else ~self._precoded
        options = np.flatnonzero(usable | (self._precoded & can_precode))
        rates, precoded = self._rates[options, None], self._precoded[options]

        lengths = np.append(_LENGTHS[(longest > _LENGTHS) & (self._drift > 0)], longest)
        sizes = np.minimum(lengths * rates / 8, min(ready_bytes, MOST_BYTES))
        sizes = np.maximum(sizes, whole_bytes)  # by option and length
        symbols = 8 * sizes / rates
        segments = np.minimum(sizes, whole_bytes or np.clip(sizes / 4, *_SEGMENT_BYTES))
        ends = np.maximum(symbols[..., None] * _QUARTERS, (8 * segments / rates)[..., None])

        best = self._squared_errors.argmin(axis=1)
        levels = self._forecasts[[0, 1], best][precoded.astype(int), None, None]
        doubts = np.sqrt(self._squared_errors[[0, 1], best])[precoded.astype(int), None, None]
        chances = self._chance(
            options[:, None, None],
            levels,
            self._margin_db + self._toll_db * precoded[:, None, None],
            self._drift * (_LEAD_SYMBOLS + ends),
            segments[..., None],
            doubts,
        ).mean(axis=2)
        goodputs = chances * sizes / (_FRONT_SYMBOLS + symbols)
        goodputs[precoded] /= _THP_ADVANTAGE
        row, column = np.unravel_index(goodputs.argmax(), goodputs.shape)
        if chances[row, column] < 0.05:
            # Far below every threshold the model's tails mean nothing.
            row, column = (self._thresholds[options] - levels[:, 0, 0]).argmin(), 0
        return Plan(
            *self._options[options[row]],
            float(symbols[row, column]),
            int(np.clip(sizes[row, column] / 4, *_SEGMENT_BYTES)),
            self._forecasts.copy(),
        )

    def restart(self, feedback: Feedback) -> None:
        """Take the SINRs of a channel about which nothing was known."""
        self._forecasts[:] = [[feedback.linear_db], [feedback.precoded_db]]

    def follow(self, feedback: Feedback, plan: Plan | None) -> None:
        """Take the SINRs of a burst, and score the forecasts behind its plan, if it had one."""
        levels = np.array([[feedback.linear_db], [feedback.precoded_db]])
        self._forecasts += _FOLLOWING * (levels - self._forecasts)
        if plan:
            self._comparisons += 1
            squares = np.minimum((levels - plan.forecasts_db) ** 2, 100)
            share = max(0.05, 1 / self._comparisons)
            self._squared_errors += share * (squares - self._squared_errors)

    def correct(self, feedback: Feedback, plan: Plan, sizes: tuple[int, ...]) -> None:
        """Weigh which of a burst's packets, of these sizes, passed."""
        if len(feedback.passed) != len(sizes):
            return
        option = self._options.index((plan.precoded, plan.modulation, plan.code))
        # Packets of one burst fail together, so each quarter of it counts as one trial.
        firsts = np.unique(np.arange(4) * len(sizes) // 4)
        counts = np.diff(firsts, append=len(sizes))
        passed, segments, ends = (
            np.add.reduceat(np.asarray(values, float), firsts) / counts
            for values in (feedback.passed, sizes, np.cumsum(sizes) * 8 / self._rates[option])
        )
        tolls = _TOLLS_DB if plan.precoded else _TOLLS_DB[:1]
        chances = self._chance(
            option,
            feedback.precoded_db if plan.precoded else feedback.linear_db,
            (_MARGINS_DB[:, None, None] + tolls)[..., None],
            _DRIFTS[:, None, None] * (_LEAD_SYMBOLS + ends),
            segments,
            0.3,
        )
        chances = _SURPRISE + (1 - 2 * _SURPRISE) * chances
        self._evidence *= _MEMORY
        self._evidence += np.log(chances) @ passed + np.log1p(-chances) @ (1 - passed)
        best = np.unravel_index((self._evidence + _LOG_PRIOR).argmax(), _LOG_PRIOR.shape)
        self._margin_db, self._drift, self._toll_db = (
            float(values[at])
            for values, at in zip((_MARGINS_DB, _DRIFTS, _TOLLS_DB), best, strict=True)
        )

    def _chance(
        self, option: Any, level_db: Any, margin_db: Any, change: Any, size: Any, doubt_db: Any
    ) -> _Floats:
        """Return the chance that a packet of ``size`` bytes passes. The arguments broadcast."""
        width = self._widths[option]
        drift_db = 10 * np.log10(1 + change**2 * 10 ** (level_db / 10))
        needed_db = self._thresholds[option] + width * np.log(8 * size / REFERENCE_BITS)
        # A logistic law of scale s has the deviation 1.8 s. Drift is as random as the fading.
        variance = (0.7 * width) ** 2 + _MODEL_ERROR_DB**2 + (doubt_db / 1.8) ** 2
        scale = np.sqrt(variance + np.minimum(0.25 * drift_db, 1.5) ** 2)
        spare_db = level_db - margin_db - drift_db - needed_db
        return np.asarray(0.5 + 0.5 * np.tanh(spare_db / (2 * scale)))
