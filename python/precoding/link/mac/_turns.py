"""When a node may send, and how long it waits for an answer. Times are in symbols."""

from __future__ import annotations

import math
import random

_FIRST_WAIT_SECONDS = 0.02
_LEAST_SLACK_SECONDS = 0.005
_LONGEST_WAIT_SECONDS = 1.0
_LONGEST_TURN_SECONDS = 1.0
_PAUSE_SECONDS = (0.001, 0.5)

# A half-duplex turn lasts this many round trips, so that most of the time goes to data.
_TURN_ROUND_TRIPS = 4
# When this many answers in a row are missed, the likely cause is not noise but a peer whose radio
# is slow to switch to receiving. The node then pauses before it answers.
_PAUSE_AFTER_MISSES = 6
_PAUSE_DECAY = 0.99


class Turns:
    """Learns the round trip as TCP does, and in half duplex keeps the two ends apart."""

    def __init__(self, half_duplex: bool, symbol_rate: float, rng: random.Random) -> None:
        self.began = self.free_at = -math.inf  # when the node's last burst starts and ends
        self.retry_at = -math.inf  # when an answer to it is overdue
        self.unanswered = 0  # turns since the peer was last heard
        self.in_turn = False  # whether the last burst said that another follows
        self.round_trip: float | None = None
        self._half_duplex = half_duplex
        self._second = symbol_rate
        self._rng = rng
        self._clear_at = -math.inf
        self._turn_began, self._turn_bursts = 0.0, 0
        self._deviation = 0.0
        self._overdue = 0
        self._missed = 0
        self._pause = 0.0

    @property
    def send_at(self) -> float:
        """The earliest time for a burst that has news."""
        return max(self.free_at, self._clear_at)

    def may_continue(self, now: float, symbols: float, most_bursts: int) -> bool:
        """Whether this turn has room for another burst after one of ``symbols``."""
        if not self._half_duplex or self.unanswered or self.round_trip is None:
            return False
        if (self._turn_bursts if self.in_turn else 0) + 2 > most_bursts:
            return False
        spent = max(now, self.free_at) - self._turn_began if self.in_turn else 0
        longest = min(_TURN_ROUND_TRIPS * self.round_trip, _LONGEST_TURN_SECONDS * self._second)
        return spent + 2 * symbols <= longest

    def sent(self, now: float, symbols: int, follows: bool, answer_symbols: int) -> None:
        """Note a burst. ``answer_symbols`` is the longest answer due, or 0 if none is."""
        start = max(now, self.free_at)
        if not self.in_turn:
            self._turn_began, self._turn_bursts = start, 0
            self._overdue += self.unanswered > 0 and start >= self.retry_at
        self._turn_bursts += 1
        self.began, self.free_at, self.in_turn = start, start + symbols, follows
        if answer_symbols and not follows:
            self.unanswered += 1
            self.retry_at = self.free_at + self._wait(answer_symbols)
            if self._half_duplex:
                self._clear_at = self.retry_at

    def measured(self, round_trip: float) -> None:
        """Note the time from the end of a burst to the start of its answer."""
        round_trip = max(round_trip, 0.0)
        if self.round_trip is None:
            self.round_trip, self._deviation = round_trip, round_trip / 4
        # One answer that was held up must not make both ends slow for long.
        round_trip = min(round_trip, 2 * self.round_trip + _FIRST_WAIT_SECONDS * self._second)
        self._deviation += (abs(round_trip - self.round_trip) - self._deviation) / 4
        self.round_trip += (round_trip - self.round_trip) / 8

    def heard(self, now: float, symbols: int, current: bool, follows: bool, longest: int) -> None:
        """Note a burst of ``symbols`` from the peer, whose next may be as long as ``longest``.

        It is ``current`` if the peer had heard our last burst by then.
        """
        at_first_try = current and not self._overdue
        self.unanswered = self._overdue = 0
        self.retry_at = max(now, self.free_at) + self._wait(longest)
        if not self._half_duplex or self.in_turn:
            return
        crossed = not current and now - symbols - self.free_at < (self.round_trip or 0) / 2
        if follows or crossed:
            self._clear_at = self.retry_at
            return
        self._missed = 0 if at_first_try else self._missed + 1
        if at_first_try:
            self._pause *= _PAUSE_DECAY
        elif self._missed >= _PAUSE_AFTER_MISSES:
            shortest, longest_pause = (seconds * self._second for seconds in _PAUSE_SECONDS)
            self._pause = min(max(2 * self._pause, shortest), longest_pause)
        self._clear_at = now + self._pause
        self.retry_at = max(self.retry_at, self._clear_at)

    def _wait(self, answer_symbols: int) -> float:
        if self.round_trip is None:
            wait, growth = _FIRST_WAIT_SECONDS * self._second, 2.0
        else:
            wait = self.round_trip + max(4 * self._deviation, _LEAST_SLACK_SECONDS * self._second)
            growth = 1.3  # silence now more likely means a lost burst than a slow peer
        wait += answer_symbols
        ceiling = max(2 * wait, _LONGEST_WAIT_SECONDS * self._second)
        # A random back-off keeps two nodes that collided from colliding again.
        spread = self._rng.uniform(1, 2) if self._half_duplex else 1
        return min(wait * growth ** min(self._overdue, 30), ceiling) * spread
