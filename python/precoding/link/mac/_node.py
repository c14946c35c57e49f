"""One end of a link, as a state machine with no threads, no clock and no samples.

A driver tells it the time, in symbols. It asks ``due`` when to call ``transmit``, and calls
``hear`` with each burst that the modem finds.
"""

from __future__ import annotations

import math
import random
from collections import Counter, deque
from dataclasses import replace
from typing import Any

from ..._checks import in_range
from .._messages import Arrival, Burst, Feedback
from .._settings import LinkSettings
from ..adaptation._observer import Observer
from ._arq import ReceiveWindow
from ._frames import Flag, Frame, room_for_ranges
from ._sender import LONGEST_DATA, Payload, Sender, SentBurst
from ._turns import Turns

_MEASUREMENTS = ("snr_db", "frequency_offset", "channel")
_RECORDS = 4096
_PAST_SESSIONS = 1024
_MAX_UNREAD_PACKETS = 4096
# A burst normally names the report that it was precoded from, and the receiver remembers its last
# 1,024. A report that is older than this many bursts is sent whole, in case it has been forgotten.
_MAX_NAMED_REPORT_AGE = 256
# After so long a silence the channel is sounded again.
_IDLE_SECONDS, _IDLE_SYMBOLS = 5.0, 1e6
# A selective acknowledgement may list one range for so many symbols that it answers, which keeps it
# to about a tenth of their time on air.
_SYMBOLS_PER_RANGE = 512
_MIN_RANGES = 8


class Node:
    """Addresses, sessions, feedback, adaptation, ARQ and turn taking for one end of a link."""

    def __init__(self, settings: LinkSettings, address: int, peer: int, seed: Any = None) -> None:
        self._address = in_range("address", address, 0, 255)
        self._peer = in_range("peer", peer, 0, 255)
        if address == peer:
            raise ValueError(f"peer ({peer}) must differ from address")
        self._settings = settings
        self._rng = random.Random(seed)
        self._session = self._new_session()
        self._peer_session = 0
        self._past_sessions: deque[int] = deque(maxlen=_PAST_SESSIONS)
        self._turns = Turns(settings.half_duplex, settings.symbol_rate, self._rng)
        self._sender = Sender(settings)
        self._observer = Observer()
        self._receive_window = ReceiveWindow()
        self._whole_packets: deque[bytes] = deque()
        self._records: deque[SentBurst] = deque(maxlen=_RECORDS)
        self._number = 0  # of our last burst
        self._confirmed = 0  # our last burst that the peer has heard
        self._heard = 0  # its last that we have
        self._feedback: Feedback | None = None
        self._unanswered_symbols = 0
        self._peer_busy = False
        self._counts: Counter[str] = Counter()
        self._last_format = {"mode": "", "modulation": "", "code": ""}
        self.last_heard: dict[str, Any] = {"snr_db": math.nan}
        self._short = settings.symbols(0, 0, **self._format(Payload()), control_bytes=512)

    @property
    def has_room(self) -> bool:
        """Whether ``put`` may be called."""
        return self._sender.has_room

    @property
    def flushed(self) -> bool:
        """Whether all that was put is acknowledged or, without ARQ, sent."""
        return self._sender.flushed

    @property
    def quiet(self) -> bool:
        """Whether, as far as this end knows, neither has anything left to send."""
        return self.flushed and not (self._peer_busy or self._feedback)

    @property
    def progress(self) -> int:
        """A count that grows whenever queued data gets any further."""
        window = self._sender.window
        return window.bytes_arrived + window.packets_acknowledged + self._sender.packets_loaded

    @property
    def staleness(self) -> float:
        """What this end's receiver should design its reports for."""
        return self._observer.staleness

    @property
    def in_turn(self) -> bool:
        """Whether the next burst should follow the last without a gap."""
        return self._turns.in_turn

    def put(self, packet: bytes) -> None:
        """Queue a packet for the peer."""
        in_range("a packet's length", len(packet), 1, self._settings.max_packet_bytes)
        self._sender.put(packet)

    def take(self) -> bytes | None:
        """Return the next packet from the peer, if there is one. Only then is it acknowledged."""
        packet = (
            self._whole_packets.popleft() if self._whole_packets else self._receive_window.take()
        )
        if packet is not None:
            self._counts.update(packets_received=1, bytes_received=len(packet))
        return packet

    def pin(self, **choices: str) -> None:
        """Change the ``mode``, the ``modulation`` or the ``code``, from the next burst on."""
        changes: dict[str, Any] = choices
        self._settings = replace(self._settings, **changes)
        self._sender.configure(self._settings)

    def sound_again(self) -> None:
        """Forget the channel, and learn it before sending more data."""
        self._sender.forget(self._number + 1)

    def due(self) -> float:
        """Return when to call ``transmit``, which may be long past or never."""
        turns = self._turns
        if self._feedback or turns.in_turn or self._sender.has_news(turns.unanswered):
            return turns.send_at
        return math.inf if self.flushed else max(turns.send_at, turns.retry_at)

    def transmit(self, now: float) -> Burst:
        """Return the burst that starts now, or as soon as the last one ends."""
        sender, turns = self._sender, self._turns
        idle = max(_IDLE_SECONDS * self._settings.symbol_rate, _IDLE_SYMBOLS)
        if now - sender.informed_at > idle:
            self.sound_again()
        self._number += 1
        polls, holds = not self.flushed, bool(sender.report)
        load = sender.load(self._number, turns.unanswered)
        plan = load.plan
        follows = bool(
            plan and sender.ready and turns.may_continue(now, plan.symbols, sender.turn_bursts)
        )
        flags = (
            Flag.POLL * polls | Flag.MORE_DATA * bool(sender.ready) | Flag.TURN_CONTINUES * follows
        )
        flags |= Flag.HOLDS_REPORT * holds | Flag.UNACKNOWLEDGED * (not self._settings.arq)
        burst = self._assemble(load, self._frame(Flag(flags)).pack())

        answer = (polls or self._peer_busy) * self._short + self._peer_busy * LONGEST_DATA
        previous = turns.began
        turns.sent(now, burst.symbols, follows, answer)
        sizes = tuple(map(len, load.packets))
        self._records.append(
            SentBurst(
                self._number, turns.free_at, turns.began - previous, not follows, holds, plan, sizes
            )
        )
        self._counts.update(bursts=1, bursts_precoded=bool(burst.report), symbols=burst.symbols)
        if plan:
            mode = "thp" if plan.precoded else "fde"
            self._last_format.update(mode=mode, modulation=plan.modulation, code=plan.code)
        return burst

    def hear(self, arrival: Arrival, now: float) -> None:
        """Act on a burst that has just ended, unless it is not the peer's to this node."""
        try:
            frame = Frame.parse(arrival.control)
        except ValueError:
            return
        if (frame.source, frame.destination) != (self._peer, self._address):
            return
        if frame.session != self._peer_session:
            self._meet(frame.session)
        self._heard = frame.number
        self.last_heard = {name: getattr(arrival, name) for name in _MEASUREMENTS}
        self._counts.update(bursts_heard=1)
        symbols = arrival.samples // 2
        if frame.peer_session == self._session:
            self._take_answer(frame, arrival, now)
        self._take_packets(frame, arrival.packets)
        if Flag.POLL in frame.flags:
            report_about = frame.report_about if Flag.HOLDS_REPORT in frame.flags else None
            self._feedback = self._observer.feedback(frame.number, report_about, arrival)
            self._unanswered_symbols += symbols
        self._peer_busy = Flag.MORE_DATA in frame.flags or (
            Flag.UNACKNOWLEDGED not in frame.flags and None in arrival.packets
        )
        current = self._confirmed == self._number
        self._turns.heard(
            now, symbols, current, Flag.TURN_CONTINUES in frame.flags, self._short + LONGEST_DATA
        )

    def status(self) -> dict[str, Any]:
        """Return the running figures that docs/link.md lists."""
        window, counts = self._sender.window, self._counts
        bytes_sent = window.bytes_acknowledged + self._sender.bytes_loaded
        names = "packets_received bytes_received bursts bursts_precoded bursts_heard dropped"
        return {
            "snr_db": self.last_heard["snr_db"],
            **self._last_format,
            "goodput": 8 * bytes_sent / max(counts["symbols"], 1),
            "packets_sent": window.packets_acknowledged + self._sender.packets_loaded,
            "bytes_sent": bytes_sent,
            "repeats": window.repeats,
            "staleness": self.staleness,
            **{name: counts[name] for name in (*names.split(), "peer_restarts")},
        }

    def count_drop(self) -> int:
        """Count a packet that was refused, and return how many have been."""
        self._counts.update(dropped=1)
        return self._counts["dropped"]

    def _new_session(self) -> int:
        return self._rng.randrange(1, 1 << 32)

    def _meet(self, session: int) -> None:
        if session in self._past_sessions:
            # It never restarted: another used its address. It too must begin its streams afresh.
            self._past_sessions.remove(session)
            self._session = self._new_session()
        if self._peer_session:
            self._past_sessions.append(self._peer_session)
            self._counts.update(peer_restarts=1)
            self._sender.window.restart()
            self._receive_window, self._observer, self._feedback = ReceiveWindow(), Observer(), None
            self.sound_again()
        self._peer_session = session

    def _record(self, number: int) -> SentBurst | None:
        age = (self._number - number) & 0xFFFF
        return self._records[-1 - age] if age < len(self._records) else None

    def _take_answer(self, frame: Frame, arrival: Arrival, now: float) -> None:
        self._confirmed = self._number - ((self._number - frame.heard) & 0xFFFF)
        self._sender.window.acknowledge(self._confirmed, frame.sack)
        if frame.feedback and (record := self._record(frame.feedback.about)):
            # Only the first answer to a burst has feedback, so only that one times the round trip.
            # A later one would include the peer's own timeout (Karn's rule).
            if record.ended_turn:
                self._turns.measured(now - arrival.samples // 2 - record.ended)
            feedback = frame.feedback
            if self._settings.reciprocal:
                self._observer.observe_reciprocal(arrival)
                feedback = replace(feedback, report=arrival.report)
            self._sender.learn(feedback, record, now)
        while self._records and self._records[0].number < self._confirmed:
            self._records.popleft()

    def _take_packets(self, frame: Frame, packets: list[bytes | None]) -> None:
        for packet in filter(None, packets):
            if Flag.UNACKNOWLEDGED not in frame.flags:
                # Offsets that were meant for an earlier life of this node mean nothing now.
                if frame.peer_session in (0, self._session):
                    self._receive_window.add(packet)
            elif len(self._whole_packets) < _MAX_UNREAD_PACKETS:
                self._whole_packets.append(packet)
            else:
                self.count_drop()

    def _frame(self, flags: Flag) -> Frame:
        feedback, self._feedback = self._feedback, None
        if feedback and self._settings.reciprocal:
            feedback = replace(feedback, report=b"")
        ranges = max(self._unanswered_symbols // _SYMBOLS_PER_RANGE, _MIN_RANGES)
        self._unanswered_symbols = 0
        return Frame(
            flags,
            self._address,
            self._peer,
            self._session,
            self._peer_session,
            self._number,
            self._heard,
            self._sender.report_about,
            self._receive_window.sack(min(ranges, room_for_ranges(feedback))),
            feedback,
        )

    def _format(self, load: Payload) -> dict[str, Any]:
        plan = load.plan
        modulation, code = (plan.modulation, plan.code) if plan else self._settings.formats[0]
        block = self._settings.block_for(plan.symbols if plan else 0)
        return {"modulation": modulation, "code": code, "block": block}

    def _assemble(self, load: Payload, control: bytes) -> Burst:
        report = self._sender.report if load.plan and load.plan.precoded else b""
        age = self._number - self._sender.report_about
        carry_taps = self._settings.reciprocal or age > _MAX_NAMED_REPORT_AGE
        form = self._format(load)
        symbols = self._settings.symbols(
            sum(map(len, load.packets)),
            len(load.packets),
            precoded=bool(report),
            control_bytes=len(control),
            report_bytes=len(report) * carry_taps,
            **form,
        )
        return Burst(
            control, load.packets, report=report, carry_taps=carry_taps, symbols=symbols, **form
        )
