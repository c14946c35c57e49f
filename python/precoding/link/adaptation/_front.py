"""How robust a burst's front must be: the low-SNR mode, and the search for it.

The front is the preamble, the header and the control frame. It can be repeated 2, 4 or 8 times,
which gains 3 dB each time and makes room for later echoes.
"""

from __future__ import annotations

from .._messages import Arrival

MOST_REPEATS = 8

# A burst with no data takes its front from the rate of its code, with QPSK.
EMPTY_BURST_CODES = {2: "turbo-1/2", 4: "turbo-1/4", 8: "turbo-1/8"}

_LEAST_SINRS_DB = {1: 5.0, 2: 2.0, 4: -1.0}
_MOST_MOTION = 4e-4  # the repeats times the Doppler
_GUARD_OF_SHORTEST_FRONT = 32
_SEARCH = (1, 1, 4, 8, 8)
_ROBUST_PROBE_EVERY = 8


def repeats_for(sinr_db: float) -> int:
    """Return the repeats that a front needs at this SINR of the linear equaliser."""
    return next((n for n, least in _LEAST_SINRS_DB.items() if sinr_db >= least), MOST_REPEATS)


def repeats_within(repeats: int, doppler: float) -> int:
    """Return as many of these repeats as help. The channel must hold still for a front's length."""
    while repeats > 1 and repeats * doppler > _MOST_MOTION:
        repeats //= 2
    return repeats


def longest_guard_within(doppler: float) -> int:
    """Return the longest guard whose front the channel holds still for."""
    return _GUARD_OF_SHORTEST_FRONT * repeats_within(MOST_REPEATS, doppler)


def repeats_after(unanswered: int) -> int:
    """Return the repeats to try after so many turns without an answer.

    In a long silence few probes are robust, since the likelier cause is that nobody is there.
    """
    if unanswered < len(_SEARCH):
        return _SEARCH[unanswered]
    return 1 if unanswered % _ROBUST_PROBE_EVERY else MOST_REPEATS


def repeats_of(arrival: Arrival) -> int:
    """Return the repeats that the sender of a burst with no data chose."""
    return next((n for n, code in EMPTY_BURST_CODES.items() if code == arrival.code), 1)
