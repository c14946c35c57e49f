"""Who the peer is: first contact, its restarts, and strays that use its address."""

from __future__ import annotations

import enum
import random
from collections import deque
from dataclasses import dataclass

from ._frames import COUNTER_MODULUS, Frame

# A new session is believed after so many signs of life in a row, with none from the present peer.
_PROOFS_OF_RESTART = 3
_PAST_SESSIONS = 1024


class Origin(enum.Enum):
    """Where a frame with the peer's address came from."""

    PEER = enum.auto()
    NEW_PEER = enum.auto()  # the first, or one that replaces a peer that never answered
    RESTARTED_PEER = enum.auto()
    STRANGER = enum.auto()  # a stray node, or a restarted peer that is yet to prove it


@dataclass
class _Claim:
    """The evidence that a stranger's session has replaced the peer's."""

    session: int
    its_number: int  # of its last burst that counted
    our_number: int  # of our last burst at that time
    proofs: int = 0


class Session:
    """The random numbers that tell this life of each end from its others.

    The session is *established* once the peer has named ours. Until then no ARQ data passes, so the
    peer can be replaced at no cost. After that, taking it for restarted repeats or drops whatever
    is not yet acknowledged. So a stranger must first answer several of our bursts while the peer
    answers none, which no stray, repeated or delayed burst can do. Without ARQ there may be no
    reverse path, so there the stranger need only send several bursts.
    """

    def __init__(self, arq: bool, rng: random.Random) -> None:
        self._arq, self._rng = arq, rng
        self.own = self._draw()
        self.peer = 0
        self.established = False
        self._claim: _Claim | None = None
        self._past: deque[int] = deque(maxlen=_PAST_SESSIONS)

    def is_answer(self, frame: Frame) -> bool:
        """Whether a frame was meant for this life of this node."""
        return frame.peer_session == self.own

    def identify(self, frame: Frame, last_sent: int) -> Origin:
        """Judge a frame, which came after our burst numbered ``last_sent``."""
        if frame.session == self.peer:
            origin = Origin.PEER
        elif not self.established:
            origin = Origin.NEW_PEER
        elif self._proves_restart(frame, last_sent):
            origin = Origin.RESTARTED_PEER
            self._retire_peer(frame.session)
        else:
            return Origin.STRANGER
        self.peer, self._claim = frame.session, None
        self.established |= self.is_answer(frame)
        return origin

    def _draw(self) -> int:
        return self._rng.randrange(1, 1 << 32)

    def _proves_restart(self, frame: Frame, last_sent: int) -> bool:
        claim = self._claim
        if claim is None or claim.session != frame.session:
            self._claim = _Claim(frame.session, frame.number, last_sent)
            return False
        if self._arq:
            age = (last_sent - frame.heard) % COUNTER_MODULUS
            is_alive = self.is_answer(frame) and last_sent - age > claim.our_number
        else:
            is_alive = 0 < (frame.number - claim.its_number) % COUNTER_MODULUS < COUNTER_MODULUS / 2
        if is_alive:
            self._claim = _Claim(frame.session, frame.number, last_sent, claim.proofs + 1)
        return is_alive and claim.proofs + 1 >= _PROOFS_OF_RESTART

    def _retire_peer(self, successor: int) -> None:
        self._past.append(self.peer)
        if successor in self._past:
            # It never restarted, so it still holds its place in streams that we have begun again.
            # A new session of ours makes it begin them again too.
            self.own, self.established = self._draw(), False
            self._past.clear()
