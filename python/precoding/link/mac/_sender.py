"""The sending half of a node: its queue, the report that it holds, and what goes in a burst."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

from ..._report import Report
from .._messages import Feedback
from .._settings import AUTO, MAX_BURST_BYTES, MAX_BURST_PACKETS, LinkSettings
from ..adaptation._adapter import Adapter, Demand, Plan, sinrs_of
from ._arq import TransmitWindow
from ._packing import Payload, pack_code_blocks, pack_segments, pack_whole

LONGEST_DATA = 65536  # symbols: 33 ms at 2 MBd, of which the burst's front is 2%

# Without hybrid ARQ a burst that fails is wasted, so bursts start shorter and stay shorter.
_LONGEST_PLAIN_DATA = 32768
_FIRST_DATA, _FIRST_HYBRID_DATA = 2048, 8192
_SHORTEST_DATA = 768
_MAX_TURN_BURSTS = 256
_QUEUE_BYTES = 2 * MAX_BURST_BYTES
_QUEUE_PACKETS = 4 * MAX_BURST_PACKETS
# After this many soundings without an answer, data goes unprecoded.
_SOUNDINGS = 5
# After this many turns without an answer, ARQ only probes, and no report is used.
_PROBE_ONLY_AFTER = 8
_REPORT_LIFETIME = 16


@dataclass(frozen=True)
class SentBurst:
    """What is remembered of a burst until its feedback comes."""

    number: int
    ended: float
    ended_turn: bool
    held_report: bool
    plan: Plan | None
    sizes: tuple[int, ...]
    resent: int  # the first so many packets were further parity


class Sender:
    """Turns queued packets into the loads of bursts."""

    def __init__(self, settings: LinkSettings, first_block_id: int) -> None:
        self.window = TransmitWindow(first_block_id)
        self.report = b""
        self.report_about = 0
        self.informed_at = math.inf  # when feedback last came, if it has since forget()
        self.packets_loaded = self.bytes_loaded = 0  # without ARQ
        self.turn_bursts = 1  # the most that a half-duplex turn may have
        self.established = False  # whether the peer is known, and so can take ARQ segments
        self.peer_combines = False  # whether it knows hybrid ARQ
        self._settings = settings
        self._adapter = Adapter(settings)
        self._whole_packets: deque[bytes] = deque()
        self._whole_bytes = 0
        self._soundings = 0
        self._first_valid = 0
        self._ageing_known = False
        self._longest: float = _FIRST_DATA
        self._has_outrun = False  # whether the channel has ever changed too much within a burst

    @property
    def doppler(self) -> float:
        """What the peer has seen of the channel's motion."""
        return self._adapter.forecast.doppler

    @property
    def guard(self) -> int:
        """The guard that the peer wants, or 0 if it has not said."""
        return self._adapter.forecast.guard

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

    def load(self, number: int, unanswered: int, front: int) -> Payload:
        """Return what the burst with this number carries, after a front of so many symbols."""
        if not self.ready:
            return Payload()
        if not self._may_load(unanswered):
            self._soundings += 1
            return Payload()
        # Left to choose, the link precodes only once it has seen what a report's age costs.
        can_precode = bool(self.report) and unanswered < _REPORT_LIFETIME
        can_precode &= self._ageing_known or self._settings.mode != AUTO
        whole_bytes = len(self._whole_packets[0]) if self._whole_packets else 0
        uncoded = self._adapter.needs_no_code and not self.window.short_of_parity
        hybrid = self.peer_combines and self._settings.allows_hybrid_arq and not uncoded
        if not hybrid:
            self.window.abandon_blocks()
        longest = (
            max(self._longest, _FIRST_HYBRID_DATA)
            if hybrid
            else min(self._longest, LONGEST_DATA if uncoded else _LONGEST_PLAIN_DATA)
        )
        self._longest = min(longest * (1.05 if self._has_outrun else 1.25), LONGEST_DATA)
        demand = Demand(can_precode, hybrid, longest, front, self.ready, whole_bytes)
        plan = self._adapter.plan_uncoded(demand) if uncoded else self._adapter.plan(demand)
        if not whole_bytes:
            return (pack_code_blocks if hybrid else pack_segments)(plan, self.window, number)
        load = pack_whole(plan, self._whole_packets)
        size = sum(map(len, load.packets))
        self._whole_bytes -= size
        self.bytes_loaded += size
        self.packets_loaded += len(load.packets)
        return load

    def learn(self, feedback: Feedback, record: SentBurst, now: float) -> None:
        """Take in the feedback about a burst."""
        plan, forecast = record.plan, self._adapter.forecast
        if plan and len(feedback.passed) == len(record.sizes):
            self._weigh_packets(feedback, plan, record)
        if record.number < self._first_valid:
            return
        if record.held_report and self._ageing_known:
            forecast.follow(*sinrs_of(feedback, plan), plan.foreseen_db if plan else None)
        else:
            forecast.restart(*sinrs_of(feedback, plan))
        self._ageing_known |= record.held_report
        self.informed_at = now
        try:
            report = Report.from_bytes(feedback.report)
        except ValueError:
            self.report = b""
            return
        self.report, self.report_about = feedback.report, record.number
        forecast.take_report(report, plan.symbols if plan else 0, now - record.ended)

    def _weigh_packets(self, feedback: Feedback, plan: Plan, record: SentBurst) -> None:
        """Correct the thresholds, and let bursts and turns grow as the channel proves able."""
        passed, sizes = feedback.passed[record.resent :], record.sizes[record.resent :]
        reach = max((index + 1 for index, good in enumerate(passed) if good), default=0)
        if 0 < reach < len(passed) and all(passed[:reach]) and not self._settings.is_tracked:
            # Only the end failed, so the cause is the burst's length and not its rate.
            self._longest = max(plan.symbols * reach / len(passed), _SHORTEST_DATA)
            self._has_outrun = True
            return
        size = sum(sizes) / max(len(sizes), 1)
        is_surprise = bool(passed) and self._adapter.correct(feedback, plan, passed, size)
        if not reach and (is_surprise or not plan.hybrid):
            self._longest = min(self._longest, max(plan.symbols / 2, _FIRST_DATA))
            self.turn_bursts = max(self.turn_bursts // 4, 1)
        elif plan.hybrid or reach == len(passed):
            growth = 1 if self._has_outrun else 4
            self._longest = min(max(self._longest, growth * plan.symbols), LONGEST_DATA)
            self.turn_bursts = min(4 * self.turn_bursts, _MAX_TURN_BURSTS)

    def _may_load(self, unanswered: int) -> bool:
        if self._settings.arq and (unanswered >= _PROBE_ONLY_AFTER or not self.established):
            return False
        return self.informed_at < math.inf or self._soundings >= _SOUNDINGS
