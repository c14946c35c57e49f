"""The control frame that each burst of a link carries. docs/link.md has the layout."""

from __future__ import annotations

import enum
import math
import struct
from dataclasses import dataclass
from typing import NamedTuple

from .._messages import Feedback

VERSION = 2
COUNTER_MODULUS = 1 << 16
MAX_BYTES = 2048
MAX_RANGES = 255
RANGE_BYTES = 6
MAX_HELD_GROUPS = 48

# Every version begins with these: the version, the flags, the source and the destination.
_START = struct.Struct("<BBBB")
_HEADS = {1: struct.Struct("<BBBBIIHHHIB"), 2: struct.Struct("<BBBBIIHHHIBB")}
_FEEDBACK = struct.Struct("<HBBBBB")
_HELD = struct.Struct("<HBB")
_INFORMATION_STEPS = 128
_REPEATS_SHIFT = 12  # two bits of the flags hold log₂ of the repeats wanted
_LOWEST_DB = -10.0
_STEPS_PER_DB = 4
_UNKNOWN_CHANGE = 0


class Flag(enum.IntFlag):
    """What a frame says about its burst and its sender."""

    POLL = 1  # the sender wants an answer
    MORE_DATA = 2  # it has more to send
    TURN_CONTINUES = 4  # its half-duplex turn goes on after this burst
    UNACKNOWLEDGED = 8  # unacknowledged mode: the packets are whole, and are never repeated
    HOLDS_REPORT = 16  # `report_about` is valid
    PARTIAL = 32  # more was received beyond the last range
    FEEDBACK = 64  # feedback ends the frame
    # Version 2 has a second byte of flags.
    STREAM_OPEN = 256  # the sender has a byte input, with more to come or to be acknowledged
    STREAM_ENDED = 512  # that input has ended, and all of it is acknowledged
    END_SEEN = 1024  # the sender knows that its peer's has ended
    HELD = 2048  # a list of code blocks follows the ranges


_ALL_FLAGS = sum(Flag)
_KNOWN_FLAGS = _ALL_FLAGS | 3 << _REPEATS_SHIFT
_IMPLIED_FLAGS = Flag.PARTIAL | Flag.FEEDBACK | Flag.HELD


class HeldBlocks(NamedTuple):
    """Failed code blocks of consecutive ids, and the information held of each, over its bits."""

    first_id: int
    blocks: int
    information: float


@dataclass(frozen=True)
class SelectiveAck:
    """A selective acknowledgement (SACK): what has arrived of a byte stream.

    Everything before the offset ``delivered`` has been handed over. The ``ranges``, each a start
    and an end counted from ``delivered``, have arrived too.
    """

    delivered: int = 0
    ranges: tuple[tuple[int, int], ...] = ()
    partial: bool = False


@dataclass(frozen=True)
class Frame:
    """``number`` counts the sender's bursts, and ``heard`` is the last that it heard of its peer's.

    ``report_about`` is the burst whose report the sender holds. Counters are sent modulo their
    width, and come back from ``parse`` that way. ``repeats_wanted`` is for the front of the peer's
    bursts. Version 1 has neither that nor ``held``.
    """

    flags: Flag
    source: int
    destination: int
    session: int
    peer_session: int
    number: int
    heard: int
    report_about: int
    sack: SelectiveAck
    feedback: Feedback | None = None
    version: int = VERSION
    held: tuple[HeldBlocks, ...] = ()
    repeats_wanted: int = 1

    @property
    def best_version(self) -> int:
        """The latest version that this frame shows both its sender and this release to know.

        A node that has heard nobody writes version 1, which any release can read, and offers its
        own version in place of ``heard``. Release 1.0 has 0 there.
        """
        return self.version if self.peer_session else min(max(self.version, self.heard), VERSION)

    def pack(self) -> bytes:
        """Return the frame's bytes."""
        held = _pack_held(self.held) if self.held and self.version > 1 else b""
        flags = int(self.flags & ~_IMPLIED_FLAGS) | Flag.HELD * bool(held)
        flags |= (self.repeats_wanted.bit_length() - 1) << _REPEATS_SHIFT
        flags |= Flag.PARTIAL * self.sack.partial | Flag.FEEDBACK * bool(self.feedback)
        head = _HEADS[self.version].pack(
            self.version,
            flags & 0xFF,
            self.source,
            self.destination,
            self.session,
            self.peer_session,
            *(
                counter % COUNTER_MODULUS
                for counter in (self.number, self.heard, self.report_about)
            ),
            self.sack.delivered & 0xFFFFFFFF,
            len(self.sack.ranges),
            *([flags >> 8] if self.version > 1 else []),
        )
        edges = b"".join(e.to_bytes(3, "little") for pair in self.sack.ranges for e in pair)
        return head + edges + held + (_pack_feedback(self.feedback) if self.feedback else b"")

    @classmethod
    def parse(cls, data: bytes) -> Frame:
        """Read a frame. Raise ValueError if ``data`` is not one."""
        if data and data[0] not in _HEADS:
            raise ValueError("the control frame's version is not one that this release knows")
        if not data or len(data) < (head := _HEADS[data[0]]).size:
            raise ValueError("the control frame is cut short")
        version, bits, *fields = head.unpack_from(data)
        delivered, count = fields[7:9]
        bits |= fields[9] << 8 if version > 1 else 0
        if bits & ~_KNOWN_FLAGS:
            raise ValueError("the control frame has a flag that its version does not")
        flags, ranges_end = Flag(bits & _ALL_FLAGS), head.size + RANGE_BYTES * count
        end = ranges_end
        if Flag.HELD in flags:
            end += 1 + _HELD.size * int.from_bytes(data[end : end + 1], "little")
        if len(data) < end or (len(data) > end) != (Flag.FEEDBACK in flags):
            raise ValueError("the control frame's length does not match its fields")
        edges = [
            int.from_bytes(data[at : at + 3], "little") for at in range(head.size, ranges_end, 3)
        ]
        if edges != sorted(set(edges)):
            raise ValueError("the control frame's ranges are out of order")
        ranges = tuple(zip(edges[::2], edges[1::2], strict=True))
        source, destination, session, peer_session, number, heard, report_about = fields[:7]
        if not session:
            raise ValueError("the control frame has no session")
        return cls(
            flags & ~_IMPLIED_FLAGS,
            source,
            destination,
            session,
            peer_session,
            number,
            heard,
            report_about,
            SelectiveAck(delivered, ranges, Flag.PARTIAL in flags),
            _parse_feedback(data[end:]) if Flag.FEEDBACK in flags else None,
            version,
            _parse_held(data[ranges_end + 1 : end]),
            1 << (bits >> _REPEATS_SHIFT),
        )


def later_version(data: bytes, source: int, destination: int) -> int | None:
    """Return the version of a frame between these addresses, if it is too new to be read."""
    if len(data) < _START.size:
        return None
    version, _, *addresses = _START.unpack_from(data)
    return version if version > VERSION and addresses == [source, destination] else None


def room_for_ranges(feedback: Feedback | None, held: tuple[HeldBlocks, ...]) -> int:
    """Return how many ranges fit in a frame beside the rest."""
    used = _HEADS[VERSION].size + len(_pack_held(held))
    used += len(_pack_feedback(feedback)) if feedback else 0
    return min(MAX_RANGES, (MAX_BYTES - used) // RANGE_BYTES)


def _pack_held(held: tuple[HeldBlocks, ...]) -> bytes:
    return bytes([len(held)]) + b"".join(
        _HELD.pack(first_id, blocks, round(min(information * _INFORMATION_STEPS, 255)))
        for first_id, blocks, information in held
    )


def _parse_held(data: bytes) -> tuple[HeldBlocks, ...]:
    return tuple(
        HeldBlocks(first_id, blocks, steps / _INFORMATION_STEPS)
        for first_id, blocks, steps in _HELD.iter_unpack(data)
    )


def _pack_feedback(feedback: Feedback) -> bytes:
    # A NaN fails the comparison, and becomes the lowest level.
    levels = (
        round(min((db - _LOWEST_DB) * _STEPS_PER_DB, 255)) if db > _LOWEST_DB else 0
        for db in (feedback.snr_db, feedback.linear_db, feedback.precoded_db)
    )
    change = _UNKNOWN_CHANGE
    if feedback.change is not None:
        steps = round(-10 * math.log10(max(feedback.change, 1e-9)) * _STEPS_PER_DB)
        change = min(max(steps, 1), 255)
    count = len(feedback.passed)
    mask = sum(passed << index for index, passed in enumerate(feedback.passed))
    head = _FEEDBACK.pack(feedback.about & 0xFFFF, *levels, change, count)
    return head + mask.to_bytes((count + 7) // 8, "little") + feedback.report


def _parse_feedback(data: bytes) -> Feedback:
    if len(data) >= _FEEDBACK.size:
        about, *levels, steps, count = _FEEDBACK.unpack_from(data)
        end = _FEEDBACK.size + (count + 7) // 8
        if len(data) >= end:
            mask = int.from_bytes(data[_FEEDBACK.size : end], "little")
            change = None if steps == _UNKNOWN_CHANGE else 10 ** (-steps / _STEPS_PER_DB / 10)
            snr_db, linear_db, precoded_db = (
                _LOWEST_DB + level / _STEPS_PER_DB for level in levels
            )
            passed = tuple(bool(mask >> index & 1) for index in range(count))
            return Feedback(about, snr_db, linear_db, precoded_db, change, passed, data[end:])
    raise ValueError("the control frame's feedback is cut short")
