"""What a receiver learns of the channel's changes, and tells the transmitter."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..._report import Report
from .._messages import Arrival, Feedback
from ._front import repeats_for

_REMEMBERED = 256
_SMOOTHING = 0.2
_RECENT = 8


@dataclass(frozen=True)
class _Snapshot:
    """The channel at one burst, and what its report promised.

    ``gain`` is the folded |H|², and ``feedback_gain`` the report's |B|², bin by bin. ``error`` is
    the linear equaliser's in each bin. THP gains ``thp_gain_db`` with a filter that leaves
    ``thp_error``.
    """

    number: int
    gain: NDArray[np.float64]
    feedback_gain: NDArray[np.float64]
    error: NDArray[np.float64]
    thp_gain_db: float
    thp_error: float

    def gain_db_with(self, earlier: _Snapshot) -> float:
        """Return what THP gains here with an earlier filter, once the equaliser is refitted."""
        error = earlier.feedback_gain @ self.error / len(self.error)
        return self.thp_gain_db - 10 * math.log10(error / self.thp_error)


class Observer:
    """Compares each burst's channel with the one behind the report that its sender held.

    ``staleness`` is the running estimate of 1 − ρ² over a report's age, for Liavas's robust design.
    It needs no model of the fading, and no clock.
    """

    def __init__(self) -> None:
        self.staleness = 0.0
        self.doppler = 0.0  # of the peer's bursts with data
        # What the peer's bursts need, by the worst of the last few.
        self.repeats_wanted = 1
        self.guard = 0  # until one has been heard
        self._snapshots: deque[_Snapshot] = deque(maxlen=_REMEMBERED)
        self._last_reciprocal: _Snapshot | None = None
        self._comparisons = 0
        self._recent: deque[Report] = deque(maxlen=_RECENT)

    def note(self, arrival: Arrival) -> None:
        """Note any burst from the peer."""
        self._recent.append(Report.from_bytes(arrival.report))
        self.repeats_wanted = repeats_for(min(one.linear_sinr_db for one in self._recent))
        self.guard = max(one.guard for one in self._recent)
        if arrival.packets:
            self.doppler += _SMOOTHING * (self._recent[-1].doppler - self.doppler)

    def feedback(self, number: int, report_about: int | None, arrival: Arrival) -> Feedback:
        """Return the feedback on the burst with this number.

        ``report_about`` is the number of the burst whose report its sender held, if it held one.
        """
        report = Report.from_bytes(arrival.report)
        now = _snapshot(number, arrival, report)
        gain_db = now.thp_gain_db
        last = self._snapshots[-1] if self._snapshots else None
        follows = last and (number - last.number) & 0xFFFF == 1
        if report_about is not None and last:
            matches = (s for s in reversed(self._snapshots) if s.number == report_about)
            then = next(matches, self._snapshots[0])
            while self._snapshots[0] is not then:
                self._snapshots.popleft()
            self._compare(then, now)
            # A report describes its burst's end, so a moving channel began this one as the last.
            ends = (last, now) if follows and report.doppler else (now,)
            gain_db = sum(end.gain_db_with(then) for end in ends) / len(ends)
        self._snapshots.append(now)
        # The SINR that the data met includes its fades, and what following them cost.
        linear_db = arrival.sinr_db - arrival.precoded * gain_db
        return Feedback(
            about=number,
            snr_db=report.snr_db,
            linear_db=linear_db,
            precoded_db=linear_db + gain_db,
            change=_change(last, now) if last and follows else None,
            passed=tuple(packet is not None for packet in arrival.packets),
            report=arrival.report,
        )

    def observe_reciprocal(self, arrival: Arrival) -> None:
        """Note a burst whose report this end will itself precode from, about a turn later."""
        now = _snapshot(-1, arrival, Report.from_bytes(arrival.report))
        if self._last_reciprocal:
            self._compare(self._last_reciprocal, now)
        self._last_reciprocal = now

    def _compare(self, then: _Snapshot, now: _Snapshot) -> None:
        self._comparisons += 1
        self.staleness += max(_SMOOTHING, 1 / self._comparisons) * (
            _change(then, now) - self.staleness
        )


def _snapshot(number: int, arrival: Arrival, report: Report) -> _Snapshot:
    bins = 512  # twice the longest filter
    power = abs(np.fft.fft(arrival.channel, 2 * bins)) ** 2
    gain = power[:bins] + power[bins:]
    mean = gain.sum() / bins
    gain = gain / mean if 0 < mean < math.inf else np.ones(bins)
    feedback_gain = np.square(abs(np.fft.fft(report.feedback_taps, bins)))
    error = 1 / (1 + 10 ** (report.snr_db / 10) * gain)
    # Such a report's filter is made for a later channel, and its SINR is that of the best for this.
    looks_ahead = arrival.block_ids and report.doppler
    thp_error = np.exp(np.log(error).mean()) if looks_ahead else feedback_gain @ error / bins
    gain_db = report.precoded_sinr_db - report.linear_sinr_db
    return _Snapshot(number, gain, feedback_gain, error, gain_db, float(thp_error))


def _change(then: _Snapshot, now: _Snapshot) -> float:
    """Return 1 − ρ². Magnitudes ignore phase and timing, and see half of a change's energy."""
    difference = np.sqrt(now.gain) - np.sqrt(then.gain)
    return min(2 * float(difference @ difference) / len(difference), 1.0)
