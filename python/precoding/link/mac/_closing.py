"""The ends of the two byte streams. Each closes by itself, as in TCP's half-close."""

from __future__ import annotations

from ._frames import Flag, Frame

# The last answer of a connection can be lost, and by then its sender has gone. So a node that has
# nothing left to send or receive announces its end only so many times.
_ANNOUNCEMENTS = 16


class Closing:
    """What each end knows of the other's byte input.

    A stream counts as ended only once all of it is acknowledged, so its end needs no offset.
    """

    def __init__(self, has_input: bool) -> None:
        self.ended = False
        self._has_input = has_input
        self.forget_peer()

    def forget_peer(self) -> None:
        """Drop what the peer has said."""
        self.peer_ended = self._peer_open = self._peer_knows = False

    @property
    def must_announce(self) -> bool:
        """Whether our stream has ended, and the peer has not confirmed that."""
        return self.ended and not self._peer_knows

    @property
    def flags(self) -> Flag:
        """What the next frame says about the streams."""
        own = Flag.STREAM_ENDED if self.ended else Flag.STREAM_OPEN * self._has_input
        return Flag(own | Flag.END_SEEN * self.peer_ended)

    def hear(self, frame: Frame) -> None:
        """Act on an answer from the peer."""
        self._peer_open = Flag.STREAM_OPEN in frame.flags
        self.peer_ended = Flag.STREAM_ENDED in frame.flags
        # Version 1 knows nothing of ends, so it will never confirm one.
        self._peer_knows = Flag.END_SEEN in frame.flags or frame.version == 1

    def is_complete(self, unanswered: int) -> bool:
        """Whether neither stream needs this end any more, after so many unanswered bursts."""
        told = self._peer_knows or unanswered >= _ANNOUNCEMENTS
        return self.ended and told and not self._peer_open
