"""Chooses each burst's mode, modulation, code, guard, block and length.

The choice is the one with the highest expected goodput. A burst meets the forecast SINR, give or
take the forecast's error, and a packet passes if that is above its format's threshold. With hybrid
ARQ a packet that fails keeps the information that it gathered, so a bolder rate pays. One outer
loop moves the thresholds until as many packets pass as the measured SINRs say should.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from .._messages import Feedback
from .._settings import AUTO, MAX_BURST_BYTES, MAX_CODE_BLOCK_BYTES, TURBO_CODES, LinkSettings
from ._forecast import Forecast
from ._thresholds import (
    REFERENCE_BITS,
    bits_per_symbol,
    precoding_penalty_db,
    threshold_db,
    width_db,
)

_Floats = NDArray[np.float64]

_MODEL_ERROR_DB = 0.12
# Equally likely errors of a forecast, in standard deviations.
_QUANTILES = np.array([-1.6, -0.85, -0.4, 0, 0.4, 0.85, 1.6])
_LENGTH_SHARES = 0.7 ** np.arange(9)  # of the longest burst
_SEGMENT_BYTES = (400, 1500)

# Further parity takes this many times the information that was missing, since its own SINR is
# unsure too, and a further share of the code block for its place in the header and its rounding.
_PARITY_EXCESS = 1.2
_PARITY_OVERHEAD = 0.05
# What THP must promise over plain FDE: in goodput for this burst, and in SINR on average.
_THP_ADVANTAGE, _LEAST_GAIN_DB = 1.02, 0.8
# This far above its threshold, about one in a thousand of these long segments fails with no code.
_UNCODED_SPARE_DB, _UNCODED_SEGMENT_BYTES = 5.0, 5400

# The outer loop's step, in dB, when all of a burst's packets do what they should not. It doubles
# while that goes on.
_STEP_DB, _LONGEST_STEP_DB = 0.4, 6.4
_GREAT_SURPRISE = 0.7
_LEAST_MARGIN_DB, _MOST_MARGIN_DB = -1.0, 30.0
_MARGIN_KEPT = 0.99  # from one burst to the next, so that a fault which has ended is forgotten


@dataclass(frozen=True)
class Demand:
    """What the next burst may be.

    It has at most ``longest`` symbols, after a front of ``front``. Of the ``ready_bytes``, nothing
    can cut the first ``whole_bytes`` apart.
    """

    can_precode: bool
    hybrid: bool
    longest: float
    front: float
    ready_bytes: int
    whole_bytes: int


@dataclass(frozen=True)
class Plan:
    """The format of a burst, with about ``symbols`` of data in segments of ``segment_bytes``.

    ``safe_rate`` is the payload bits a symbol that the channel will probably carry.
    """

    precoded: bool
    modulation: str
    code: str
    hybrid: bool
    guard: int
    block: int
    symbols: float
    segment_bytes: int
    safe_rate: float
    foreseen_db: _Floats


class _Options:
    """Every format with and without precoding, as columns."""

    def __init__(self, formats: Sequence[tuple[str, str]]) -> None:
        self.names = [(precoded, *form) for precoded in (False, True) for form in formats]
        self.precoded = np.array([precoded for precoded, _, _ in self.names])
        self.rates = np.array([[bits_per_symbol(*name[1:])] for name in self.names])
        self.thresholds_db = np.array([[threshold_db(*name)] for name in self.names])
        self.widths_db = np.array([[width_db(code)] for _, _, code in self.names])
        self.curves = list(dict.fromkeys(name[:2] for name in self.names))
        self.curve_of = np.array([self.curves.index(name[:2]) for name in self.names])


_options = lru_cache(maxsize=16)(_Options)


class Adapter:
    """Plans bursts within what the user has left free, and learns from how they fare."""

    def __init__(self, settings: LinkSettings) -> None:
        self.allow(settings)
        self.forecast = Forecast()
        self._margins_db = np.zeros(2)  # of linear bursts, then of precoded ones
        self._steps_db = np.full(2, _STEP_DB)

    def allow(self, settings: LinkSettings) -> None:
        """Keep later plans to the mode, modulations and codes of these settings."""
        self._settings, self._options = settings, _options(settings.formats)

    @property
    def needs_no_code(self) -> bool:
        """Whether even the highest modulation is safe with no code and no THP, as over a cable."""
        settings = self._settings
        if (settings.modulation, settings.code) != (AUTO, AUTO) or settings.burst_version == 1:
            return False
        needed_db = threshold_db(False, settings.formats[-1][0], "none") + _UNCODED_SPARE_DB
        return self.forecast.sure_linear_db - max(self._margins_db.tolist()) > needed_db

    def plan_uncoded(self, demand: Demand) -> Plan:
        """Return the format for a channel that ``needs_no_code``."""
        settings, forecast = self._settings, self.forecast
        modulation = settings.formats[-1][0]
        rate, guard = bits_per_symbol(modulation, "none"), settings.guard_for(forecast.guard)
        block = settings.block_for(demand.longest, guard, forecast.longest_block)
        symbols = min(demand.longest * (1 - guard / block), 8 * demand.ready_bytes / rate)
        symbols = max(symbols, 8 * demand.whole_bytes / rate)
        return Plan(
            *(demand.can_precode and settings.mode == "thp", modulation, "none", False, guard),
            settings.block_for(symbols, guard, forecast.longest_block),
            *(symbols, _UNCODED_SEGMENT_BYTES, rate, forecast.levels_db),
        )

    def plan(self, demand: Demand) -> Plan:
        """Return the format with the highest expected goodput."""
        settings, options, forecast = self._settings, self._options, self.forecast
        can_precode = demand.can_precode and settings.mode != "fde"
        allowed = (options.precoded == can_precode) | (can_precode and settings.mode == AUTO)
        guard = settings.guard_for(forecast.guard)
        block = settings.block_for(demand.longest, guard, forecast.longest_block)

        # Each array has a row for each option, and a column for each length. A shorter burst pays
        # only by keeping the reports fresh.
        shares = _LENGTH_SHARES if can_precode and forecast.doppler else _LENGTH_SHARES[:1]
        lengths = demand.longest * (1 - guard / block) * shares
        sizes = np.minimum(lengths * options.rates / 8, min(demand.ready_bytes, MAX_BURST_BYTES))
        sizes = np.maximum(sizes, max(demand.whole_bytes, 1))
        symbols = 8 * sizes / options.rates
        usual = MAX_CODE_BLOCK_BYTES if demand.hybrid else np.clip(sizes / 4, *_SEGMENT_BYTES)
        segments = np.minimum(sizes, demand.whole_bytes or usual)

        levels_db = forecast.sinrs_db(lengths) - self._margins_db[:, None]
        modes = options.precoded.astype(int)
        spare_db = levels_db[modes] - options.thresholds_db
        errors_db = forecast.errors_db
        passing = _pass_probability(spare_db, options.widths_db, segments, errors_db[modes, None])
        kept = passing
        if demand.hybrid:
            spread_db = levels_db[..., None] + errors_db[:, None, None] * _QUANTILES
            carried = np.array([_rate_at(*c, spread_db[int(c[0])]) for c in options.curves])
            missing = np.maximum(1 - carried[options.curve_of] / options.rates[..., None], 0)
            # With nothing more to send, further parity needs a burst of its own.
            overhead = _PARITY_OVERHEAD + (sizes >= demand.ready_bytes) * demand.front / symbols
            kept = 1 - _PARITY_EXCESS * missing.mean(axis=2)
            kept /= 1 + overhead * (1 - passing)
        goodputs = kept * sizes / (demand.front + symbols)
        goodputs[options.precoded] /= _THP_ADVANTAGE
        if settings.mode == AUTO:
            goodputs[np.outer(options.precoded, forecast.gains_db(lengths) < _LEAST_GAIN_DB)] = 0
        goodputs[~allowed] = -np.inf
        row, column = np.unravel_index(goodputs.argmax(), goodputs.shape)
        if kept[row, column] < 0.05:
            # Far below every threshold the model's tails mean nothing.
            row, column = np.where(allowed, spare_db[:, 0], -np.inf).argmax(), np.intp(0)

        precoded, modulation, code = options.names[row]
        safe_db = levels_db[modes[row], column] - 0.3 * errors_db[modes[row]]
        return Plan(
            *(precoded, modulation, code, demand.hybrid, guard),
            settings.block_for(symbols[row, column], guard, forecast.longest_block),
            float(symbols[row, column]),
            int(np.clip(sizes[row, column] / 4, *_SEGMENT_BYTES)),
            float(_rate_at(precoded, modulation, safe_db)),
            forecast.levels_db,
        )

    def correct(self, feedback: Feedback, plan: Plan, passed: Sequence[bool], size: float) -> bool:
        """Run the outer loop on packets of about ``size`` bytes, each sent for the first time.

        Return whether they fared far worse than their SINR promised.
        """
        mode = int(plan.precoded)
        spare_db = sinrs_of(feedback, plan)[mode] - self._margins_db[mode]
        spare_db -= threshold_db(plan.precoded, plan.modulation, plan.code)
        expected = _pass_probability(spare_db, width_db(plan.code), size, _MODEL_ERROR_DB)
        surprise = float(expected) - sum(passed) / len(passed)
        self._margins_db *= _MARGIN_KEPT
        self._margins_db[mode] += self._steps_db[mode] * surprise
        self._margins_db[mode] = min(max(self._margins_db[mode], _LEAST_MARGIN_DB), _MOST_MARGIN_DB)
        if any(passed):
            self._steps_db[mode] = _STEP_DB
        elif surprise > _GREAT_SURPRISE / 2:
            self._steps_db[mode] = min(2 * self._steps_db[mode], _LONGEST_STEP_DB)
        return surprise > _GREAT_SURPRISE


def sinrs_of(feedback: Feedback, plan: Plan | None) -> tuple[float, float]:
    """Return a burst's linear and precoded SINR, the latter before the precoding penalty."""
    penalty_db = precoding_penalty_db(plan.modulation) if plan and plan.precoded else 0
    return feedback.linear_db, feedback.precoded_db + penalty_db


def _pass_probability(
    spare_db: _Floats | float,
    width: _Floats | float,
    size: _Floats | float,
    error_db: _Floats | float,
) -> _Floats:
    """Return the probability that a packet of ``size`` bytes passes. The arguments broadcast."""
    words = 8 * (np.asarray(size) + 4) / REFERENCE_BITS
    # A long packet has more words that may fail, and a short word sees less of the noise's average.
    spare_db = spare_db - width * np.log(np.maximum(words, 1))
    # A logistic law of scale s has the deviation 1.8 s.
    variance = (0.7 * width) ** 2 + 0.004 / np.minimum(words, 1) + (error_db / 1.8) ** 2
    return np.asarray(0.5 + 0.5 * np.tanh(spare_db / (2 * np.sqrt(variance))))


@lru_cache
def _turbo_curve(precoded: bool, modulation: str) -> tuple[_Floats, _Floats]:
    levels_db = [threshold_db(precoded, modulation, code) for code in TURBO_CODES]
    rates = [math.log(bits_per_symbol(modulation, code)) for code in TURBO_CODES]
    # Below the lowest rate, information goes as the SINR.
    return np.array([levels_db[0] - 30, *levels_db]), np.array([rates[0] - math.log(1e3), *rates])


def _rate_at(precoded: bool, modulation: str, sinr_db: _Floats | float) -> _Floats:
    """Return the payload bits a symbol that the turbo code can carry at an SINR."""
    return np.asarray(np.exp(np.interp(sinr_db, *_turbo_curve(precoded, modulation))))
