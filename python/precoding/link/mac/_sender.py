"""The sending half of a node: its queue, the report that it holds, and what goes in a burst."""

from __future__ import annotations

import math
from collections import deque
from contextlib import suppress
from dataclasses import dataclass

from ..._report import Report
from .._messages import Feedback
from .._settings import AUTO, MAX_BURST_BYTES, MAX_BURST_PACKETS, LinkSettings
from ..adaptation._adapter import Adapter, Plan
from ..adaptation._thresholds import bits_per_symbol
from ._arq import OFFSET_BYTES, TransmitWindow

LONGEST_DATA = 32768  # symbols: 16 ms at 2 MBd, of which the burst's front is 4%

_FIRST_DATA = 2048
_MAX_TURN_BURSTS = 256
_QUEUE_BYTES = 2 * MAX_BURST_BYTES
_QUEUE_PACKETS = 4 * MAX_BURST_PACKETS
_CRC_BYTES = 4
# After this many soundings without an answer, data goes unprecoded.
_SOUNDINGS = 5
# After this many turns without an answer, ARQ only probes, and no report is used.
_PROBE_ONLY_AFTER = 8
_REPORT_LIFETIME = 16


@dataclass(frozen=True)
class Payload:
    """The data of one burst. A sounding has no plan."""

    plan: Plan | None = None
    packets: tuple[bytes, ...] = ()


@dataclass(frozen=True)
class SentBurst:
    """What is remembered of a burst until its feedback comes."""

    number: int
    ended: float
    interval: float  # from the start of the burst before to its own
    ended_turn: bool
    held_report: bool
    plan: Plan | None
    sizes: tuple[int, ...]


class Sender:
    """Turns queued packets into the loads of bursts."""

    def __init__(self, settings: LinkSettings) -> None:
        self.window = TransmitWindow()
        self.report = b""
        self.report_about = 0
        self.informed_at = math.inf  # when feedback last came, if it has since forget()
        self.packets_loaded = self.bytes_loaded = 0  # without ARQ
        self.turn_bursts = 1  # the most that a half-duplex turn may have
        self.established = False  # whether the peer is known, and so can take ARQ segments
        self._settings = settings
        self._adapter = Adapter(settings)
        self._whole_packets: deque[bytes] = deque()
        self._whole_bytes = 0
        self._soundings = 0
        self._first_valid = 0
        self._ageing_known = False
        self._longest: float = _FIRST_DATA

    @property
    def ready(self) -> int:
        """The bytes that could be sent now."""
        return self.window.ready + self._whole_bytes

    @property
    def has_room(self) -> bool:
        """Whether the queue takes another packet."""
        queued = self.window.queued + self._whole_bytes
        return queued < _QUEUE_BYTES and len(self._whole_packets) < _QUEUE_PACKETS

    @property
    def flushed(self) -> bool:
        """Whether every packet is acknowledged or, without ARQ, sent."""
        return self.window.flushed and not self._whole_packets

    def put(self, packet: bytes) -> None:
        """Queue a packet."""
        if self._settings.arq:
            self.window.put(packet)
        else:
            self._whole_packets.append(packet)
            self._whole_bytes += len(packet)

    def configure(self, settings: LinkSettings) -> None:
        """Take another mode, modulation or code."""
        self._settings = settings
        self._adapter.allow(settings)

    def forget(self, next_number: int) -> None:
        """Drop what is known of the channel, so that the next burst is a sounding."""
        self.report, self.informed_at = b"", math.inf
        self._soundings, self._first_valid = 0, next_number

    def has_news(self, unanswered: int) -> bool:
        """Whether data, or the first sounding, should go without waiting for an answer."""
        return self.ready > 0 and (self._may_load(unanswered) or not self._soundings + unanswered)

    def load(self, number: int, unanswered: int) -> Payload:
        """Return what the burst with this number carries."""
        if not self.ready:
            return Payload()
        if not self._may_load(unanswered):
            self._soundings += 1
            return Payload()
        # Left to choose, the link precodes only once it has seen what a report's age costs.
        can_precode = bool(self.report) and unanswered < _REPORT_LIFETIME
        can_precode &= self._ageing_known or self._settings.mode != AUTO
        whole_bytes = len(self._whole_packets[0]) if self._whole_packets else 0
        plan = self._adapter.plan(can_precode, self._longest, self.ready, whole_bytes)
        self._longest = min(1.25 * self._longest, LONGEST_DATA)
        room = self._capacity(plan)
        return Payload(
            plan,
            self._take_whole_packets(room)
            if self._whole_packets
            else self._cut(number, plan, room),
        )

    def learn(self, feedback: Feedback, record: SentBurst, now: float) -> None:
        """Take in the feedback about a burst."""
        if feedback.change is not None and record.number > self._first_valid:
            self._adapter.note_change(feedback.change, record.interval)
        if record.plan:
            self._adapter.correct(feedback, record.plan, record.sizes)
            self._limit_length(feedback.passed, record.plan.symbols)
        if record.number < self._first_valid:
            return
        if record.held_report and self._ageing_known:
            self._adapter.follow(feedback, record.plan)
        else:
            self._adapter.restart(feedback)
        self._ageing_known |= record.held_report
        self.informed_at = now
        self.report = b""
        with suppress(ValueError):
            Report.from_bytes(feedback.report)
            self.report, self.report_about = feedback.report, record.number

    def _limit_length(self, passed: tuple[bool, ...], symbols: float) -> None:
        """Let bursts and turns grow long only as the channel proves able to carry them."""
        if not any(passed):
            self._longest = min(self._longest, max(symbols / 2, _FIRST_DATA))
            self.turn_bursts = max(self.turn_bursts // 4, 1)
        elif passed[-1]:
            self._longest = min(max(self._longest, 4 * symbols), LONGEST_DATA)
            self.turn_bursts = min(4 * self.turn_bursts, _MAX_TURN_BURSTS)

    def _may_load(self, unanswered: int) -> bool:
        if self._settings.arq and (unanswered >= _PROBE_ONLY_AFTER or not self.established):
            return False
        return self.informed_at < math.inf or self._soundings >= _SOUNDINGS

    def _capacity(self, plan: Plan) -> int:
        """Return the bytes, checksums included, that fill the plan's blocks."""
        per_block = self._settings.block_for(plan.symbols) - self._settings.guard
        symbols = math.ceil(plan.symbols / per_block) * per_block
        # A little is left over for the code's tail bits.
        return min(
            int(0.996 * symbols * bits_per_symbol(plan.modulation, plan.code) / 8) - 2,
            MAX_BURST_BYTES,
        )

    def _take_whole_packets(self, room: int) -> tuple[bytes, ...]:
        packets: list[bytes] = []
        while self._whole_packets and len(packets) < MAX_BURST_PACKETS:
            room -= len(self._whole_packets[0]) + _CRC_BYTES
            if room < 0 and packets:
                break
            packets.append(self._whole_packets.popleft())
        size = sum(map(len, packets))
        self._whole_bytes -= size
        self.bytes_loaded += size
        self.packets_loaded += len(packets)
        return tuple(packets)

    def _cut(self, number: int, plan: Plan, room: int) -> tuple[bytes, ...]:
        overhead = OFFSET_BYTES + _CRC_BYTES
        count = max(round(room / plan.segment_bytes), 1)
        size = max(math.ceil(room / count), overhead + 1)
        # Overrun the plan by up to a tenth if that saves sending another burst for a few bytes.
        needed = self.ready + overhead * (count + 1)
        room = min(needed, MAX_BURST_BYTES) if needed < 1.1 * room + 32 else max(room, size)
        segments: list[bytes] = []
        while self.window.ready and room > overhead and len(segments) < MAX_BURST_PACKETS:
            segments.append(self.window.cut(number, min(size, room) - _CRC_BYTES))
            room -= len(segments[-1]) + _CRC_BYTES
        return tuple(segments)
