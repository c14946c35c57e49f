"""Selective-repeat ARQ on a stream of bytes.

Packets join the stream behind a two-byte length. A segment is any piece of the stream behind its
offset, so a repeat can be cut afresh for a channel that has got worse. Bursts never overtake one
another: a segment is lost exactly when a selective acknowledgement (SACK) lacks it although
the receiver has heard that burst or a later one. Nothing is repeated on a timer, and so nothing is
repeated needlessly.
"""

from __future__ import annotations

import heapq
import math
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Mapping

from ._frames import COUNTER_MODULUS, SelectiveAck
from ._harq import CodeBlock

OFFSET_BYTES = 4
WINDOW = 1 << 22

_LENGTH_BYTES = 2
_OFFSETS = 1 << 8 * OFFSET_BYTES
_MAX_GAPS = 4096


class TransmitWindow:
    """The sending end. It keeps each packet until the other end has handed it over."""

    def __init__(self, first_block_id: int = 0) -> None:
        self._block_id = first_block_id
        self.packets_acknowledged = self.bytes_acknowledged = self.repeats = 0
        self.bytes_arrived = 0
        self._stream = bytearray()
        self._lengths: deque[int] = deque()
        self.restart()

    def restart(self) -> None:
        """Begin a new stream, for a new receiver, with the packets not yet acknowledged."""
        self._base = self._unsent = self._lost_bytes = 0
        # Each segment's burst number, start and end, and its code block if it is one.
        self._in_flight: deque[tuple[int, int, int, CodeBlock | None]] = deque()
        self.short_of_parity: deque[CodeBlock] = deque()
        self._unreported: list[tuple[int, int]] = []  # beyond the last range of a partial SACK
        self._lost: list[tuple[int, int]] = []  # a heap of the ranges to repeat

    @property
    def queued(self) -> int:
        """The bytes that have never been sent."""
        return self._base + len(self._stream) - self._unsent

    @property
    def ready(self) -> int:
        """The bytes that could be sent now. A code block counts for about what it lacks."""
        if not self.short_of_parity:
            return self.uncut
        return self.uncut + sum(
            math.ceil(len(block.segment) * max(1.2 - block.information, 0.1))
            for block in self.short_of_parity
        )

    @property
    def uncut(self) -> int:
        """The bytes from which segments could be cut now."""
        return self._lost_bytes + min(self.queued, self._base + WINDOW - self._unsent)

    @property
    def flushed(self) -> bool:
        """Whether every packet has been handed over."""
        return not self._stream

    def put(self, packet: bytes) -> None:
        """Queue a packet."""
        self._stream += len(packet).to_bytes(_LENGTH_BYTES, "little")
        self._stream += packet
        self._lengths.append(len(packet))

    def cut(self, burst: int, size: int) -> bytes:
        """Return a segment of at most ``size`` bytes, repeats first. Something must be ready."""
        room = size - OFFSET_BYTES
        if self._lost:
            start, end = heapq.heappop(self._lost)
            while self._lost and self._lost[0][0] == end and end - start < room:
                end = heapq.heappop(self._lost)[1]
            if end - start > room:
                heapq.heappush(self._lost, (start + room, end))
                end = start + room
            self._lost_bytes -= end - start
            self.repeats += 1
        else:
            start = self._unsent
            end = self._unsent = start + min(room, self.uncut)
        self._in_flight.append((burst, start, end, None))
        offset = (start % _OFFSETS).to_bytes(OFFSET_BYTES, "little")
        return offset + self._stream[start - self._base : end - self._base]

    def cut_block(self, burst: int, size: int) -> CodeBlock:
        """Cut a segment, as a new code block."""
        segment = self.cut(burst, size)
        _, start, end, _ = self._in_flight.pop()
        self._block_id = (self._block_id + 1) % COUNTER_MODULUS
        block = CodeBlock(self._block_id, start, end, segment)
        self._in_flight.append((burst, start, end, block))
        return block

    def resend(self, burst: int) -> CodeBlock:
        """Return the first block that is short of parity, of which this burst has some."""
        block = self.short_of_parity.popleft()
        self._in_flight.append((burst, block.start, block.end, block))
        self.repeats += 1
        return block

    def abandon_blocks(self) -> None:
        """Count the blocks that are short of parity as lost."""
        while self.short_of_parity:
            block = self.short_of_parity.popleft()
            self._lose(max(block.start, self._base), block.end)

    def acknowledge(self, heard: int, sack: SelectiveAck, held: Mapping[int, float]) -> None:
        """Act on a SACK that was written after the burst numbered ``heard`` had arrived.

        ``held`` has the information that the receiver holds of failed code blocks, by their ids.
        """
        delivered = self._base + (sack.delivered - self._base) % _OFFSETS
        if delivered > self._unsent:
            return
        while self._in_flight and self._in_flight[0][0] <= heard:
            _, start, end, block = self._in_flight.popleft()
            if block and block.is_worth_parity(held.get(block.id, 0)) and end > delivered:
                block.information = held[block.id]
                self.short_of_parity.append(block)
            else:
                self._unreported.append((start, end))
        edges = [delivered + edge for pair in sack.ranges for edge in pair]
        horizon = edges[-1] if sack.partial and edges else math.inf
        judged, self._unreported = self._unreported, []
        for start, end in judged:
            at = bisect_right(edges, max(start, delivered))
            if end <= delivered or (at % 2 and end <= edges[at]):
                self.bytes_arrived += end - start
            elif start >= horizon:
                self._unreported.append((start, end))
            else:
                self._lose(max(start, delivered), end)
        self._release(delivered)

    def _lose(self, start: int, end: int) -> None:
        if start < end:
            heapq.heappush(self._lost, (start, end))
            self._lost_bytes += end - start

    def _release(self, delivered: int) -> None:
        # Keep whatever is queued for a repeat, even if a false SACK claims that it has arrived.
        limit = min(delivered, self._lost[0][0]) if self._lost else delivered
        while self._lengths and self._base + _LENGTH_BYTES + self._lengths[0] <= limit:
            length = self._lengths.popleft()
            del self._stream[: _LENGTH_BYTES + length]
            self._base += _LENGTH_BYTES + length
            self.packets_acknowledged += 1
            self.bytes_acknowledged += length


class ReceiveWindow:
    """The receiving end. It holds at most a window, so a slow reader holds the sender back."""

    def __init__(self) -> None:
        self._delivered = 0
        self._stream = bytearray()
        self._edges: list[int] = []  # the start and the end of each range that has arrived

    def add(self, segment: bytes) -> None:
        """Store a segment, unless it is outside the window."""
        data = memoryview(segment)[OFFSET_BYTES:]
        at = (int.from_bytes(segment[:OFFSET_BYTES], "little") - self._delivered) % _OFFSETS
        if not data or at + len(data) > WINDOW:
            return
        start, end = self._delivered + at, self._delivered + at + len(data)
        first, last = bisect_left(self._edges, start), bisect_right(self._edges, end)
        if at and first == last and len(self._edges) >= 2 * _MAX_GAPS:
            return
        self._edges[first:last] = [start] * (1 - first % 2) + [end] * (1 - last % 2)
        if at > len(self._stream):
            self._stream += bytes(at - len(self._stream))
        self._stream[at : at + len(data)] = data

    def peek(self) -> bytes | None:
        """Return the next packet, if all of it has arrived."""
        if not self._edges or self._edges[0] > self._delivered:
            return None
        size = _LENGTH_BYTES + int.from_bytes(self._stream[:_LENGTH_BYTES], "little")
        if self._delivered + size > self._edges[1]:
            return None
        return bytes(self._stream[_LENGTH_BYTES:size])

    def take(self) -> bytes | None:
        """Hand over the next packet, if all of it has arrived. Later SACKs acknowledge it."""
        if (packet := self.peek()) is None:
            return None
        size = _LENGTH_BYTES + len(packet)
        del self._stream[:size]
        self._delivered = self._edges[0] = self._delivered + size
        if self._edges[0] == self._edges[1]:
            del self._edges[:2]
        return packet

    def sack(self, max_ranges: int) -> SelectiveAck:
        """Return the selective acknowledgement of what has arrived."""
        edges = [edge - self._delivered for edge in self._edges[: 2 * max_ranges]]
        ranges = tuple(zip(edges[::2], edges[1::2], strict=True))
        return SelectiveAck(self._delivered, ranges, len(edges) < len(self._edges))
