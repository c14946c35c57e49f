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
from ..adaptation._front import EMPTY_BURST_CODES, repeats_after, repeats_of, repeats_within
from ..adaptation._observer import Observer
from ._arq import ReceiveWindow
from ._closing import Closing
from ._frames import COUNTER_MODULUS, VERSION, Flag, Frame, later_version, room_for_ranges
from ._harq import FailedBlocks, information_by_id
from ._packing import Payload
from ._sender import LONGEST_DATA, Sender, SentBurst
from ._session import Origin, Session
from ._turns import Turns

_MEASUREMENTS = ("snr_db", "frequency_offset", "channel")
_RECORDS = 4096
# A burst whose number is less than this far behind the last one heard is a late or repeated copy.
_REORDERING = 1024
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
_USUAL_FRAME_BYTES, _LONG_FRAME_BYTES = 40, 512


class Node:
    """Addresses, sessions, feedback, adaptation, ARQ and turn taking for one end of a link.

    One that ``has_stream`` keeps its peer from finishing until ``end_stream`` is called.
    """

    def __init__(
        self,
        settings: LinkSettings,
        address: int,
        peer: int,
        seed: Any = None,
        *,
        has_stream: bool = False,
    ) -> None:
        self._address = in_range("address", address, 0, 255)
        self._peer = in_range("peer", peer, 0, 255)
        if address == peer:
            raise ValueError(f"peer ({peer}) must differ from address")
        self._settings = settings
        self._rng = random.Random(seed)
        self._session = Session(settings.arq, self._rng)
        self._closing = Closing(has_stream)
        self._turns = Turns(settings.half_duplex, settings.symbol_rate, self._rng)
        self._sender = Sender(settings, self._rng.randrange(COUNTER_MODULUS))
        self._observer = Observer()
        self._receive_window = ReceiveWindow()
        self._failed_blocks = FailedBlocks()
        self._repeats = 1  # of our bursts' front, as the peer wants it
        self._whole_packets: deque[bytes] = deque()
        self._records: deque[SentBurst] = deque(maxlen=_RECORDS)
        self._number = 0  # of our last burst
        self._confirmed = 0  # our last burst that the peer has heard
        self._heard = 0  # its last that we have
        self._feedback: Feedback | None = None
        self._unanswered_symbols = 0
        self._peer_busy = False
        self._version = 1  # of the frames that we write
        self._challenge_version = 0  # of the frame that a stranger is owed, if one is
        self.peer_version = 0  # of the last frame with the peer's address, even one too new to read
        self._counts: Counter[str] = Counter()
        self._empty_lengths: dict[tuple[Any, ...], int] = {}
        self._last_format = {"mode": "", "modulation": "", "code": ""}
        self.last_heard: dict[str, Any] = {"snr_db": math.nan}

    @property
    def has_room(self) -> bool:
        """Whether ``put`` may be called."""
        return self._sender.has_room

    @property
    def flushed(self) -> bool:
        """Whether all that was put is acknowledged or, without ARQ, sent."""
        return self._sender.flushed

    @property
    def finished(self) -> bool:
        """Whether our stream has ended and, as far as we know, neither end has more to send."""
        is_quiet = self.flushed and not (self._peer_busy or self._feedback)
        return is_quiet and self._closing.is_complete(self._turns.unanswered)

    @property
    def peer_stream_ended(self) -> bool:
        """Whether the peer had a byte input, and has sent all of it."""
        return self._closing.peer_ended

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

    def end_stream(self) -> None:
        """Tell the peer that the byte input has ended. All of it must be acknowledged by now."""
        self._closing.ended = True

    def reopen_streams(self) -> None:
        """Forget that either stream has ended, for another run of a flowgraph."""
        self._closing.ended = False
        self._closing.forget_peer()

    def peek(self) -> bytes | None:
        """Return what ``take`` would, and leave it unacknowledged."""
        return self._whole_packets[0] if self._whole_packets else self._receive_window.peek()

    def take(self) -> bytes | None:
        """Return the next packet from the peer, if there is one. Only then is it acknowledged."""
        packet = (
            self._whole_packets.popleft() if self._whole_packets else self._receive_window.take()
        )
        if packet is not None:
            self._counts["packets_received"] += 1
            self._counts["bytes_received"] += len(packet)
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
        if (
            self._feedback
            or self._challenge_version
            or turns.in_turn
            or self._sender.has_news(turns.unanswered)
        ):
            return turns.send_at
        return max(turns.send_at, turns.retry_at) if self._awaits_answer else math.inf

    def transmit(self, now: float) -> Burst:
        """Return the burst that starts now, or as soon as the last one ends."""
        sender, turns = self._sender, self._turns
        idle = max(_IDLE_SECONDS * self._settings.symbol_rate, _IDLE_SYMBOLS)
        if now - sender.informed_at > idle:
            self.sound_again()
        self._number += 1
        polls, holds = self._awaits_answer or bool(self._challenge_version), bool(sender.report)
        front = self._empty_symbols(self._repeats, _USUAL_FRAME_BYTES)
        load = sender.load(self._number, turns.unanswered, front)
        plan = load.plan
        follows = bool(
            plan and sender.ready and turns.may_continue(now, plan.symbols, sender.turn_bursts)
        )
        flags = (
            Flag.POLL * polls | Flag.MORE_DATA * bool(sender.ready) | Flag.TURN_CONTINUES * follows
        )
        flags |= Flag.HOLDS_REPORT * holds | Flag.UNACKNOWLEDGED * (not self._settings.arq)
        # Either direction may be the one that is too weak, so a search makes both more robust.
        search = 1 if plan else repeats_after(turns.unanswered)
        wanted = max(self._observer.repeats_wanted, search)
        frame = self._frame(Flag(flags) | self._closing.flags, wanted)
        burst = self._assemble(load, frame.pack(), max(self._repeats, search))

        answer = self._peer_busy * LONGEST_DATA
        if polls or self._peer_busy:
            answer += self._empty_symbols(wanted, _LONG_FRAME_BYTES)
        turns.sent(now, burst.symbols, follows, answer)
        sizes = tuple(map(len, load.packets))
        self._records.append(
            SentBurst(self._number, turns.free_at, not follows, holds, plan, sizes, load.resent)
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
            version = later_version(arrival.control, self._peer, self._address)
            self.peer_version = version or self.peer_version
            return
        if (frame.source, frame.destination) != (self._peer, self._address):
            return
        origin = self._session.identify(frame, self._number)
        if origin is Origin.STRANGER:
            self._challenge(frame, arrival, now)
        elif origin is not Origin.PEER:
            self._meet(has_restarted=origin is Origin.RESTARTED_PEER)
            self._hear_peer(frame, arrival, now)
        elif (self._heard - frame.number) % COUNTER_MODULUS >= _REORDERING:
            self._hear_peer(frame, arrival, now)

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
            "peer_version": self.peer_version,
            "burst_version": self._settings.burst_version,
            **{name: counts[name] for name in (*names.split(), "peer_restarts")},
        }

    def count_drop(self) -> int:
        """Count a packet that was refused, and return how many have been."""
        self._counts.update(dropped=1)
        return self._counts["dropped"]

    @property
    def _awaits_answer(self) -> bool:
        return not self.flushed or self._closing.must_announce

    def _challenge(self, frame: Frame, arrival: Arrival, now: float) -> None:
        """Poll, so that either the peer shows itself alive or the stranger proves a restart."""
        if Flag.POLL in frame.flags:
            self._challenge_version = frame.best_version
            self._repeats = max(self._repeats, frame.repeats_wanted, repeats_of(arrival))
        current = self._session.is_answer(frame) and frame.heard == self._number % COUNTER_MODULUS
        self._note_turn(frame, arrival, now, current)

    def _meet(self, has_restarted: bool) -> None:
        self._version, self._observer, self._feedback = 1, Observer(), None
        self._failed_blocks = FailedBlocks()
        self._closing.forget_peer()
        if has_restarted:
            self._counts.update(peer_restarts=1)
            self._sender.window.restart()
            self._receive_window = ReceiveWindow()
            self.sound_again()

    def _hear_peer(self, frame: Frame, arrival: Arrival, now: float) -> None:
        self._heard = frame.number
        self.peer_version = self._version = max(self._version, frame.best_version)
        self._sender.established = self._session.established
        self._sender.peer_combines = self._version > 1
        self._observer.note(arrival)
        # A frame of version 1 cannot say what its sender wants, so the paths are taken to be alike.
        wanted = frame.repeats_wanted if frame.version > 1 else self._observer.repeats_wanted
        self._repeats = repeats_within(wanted, max(self._observer.doppler, self._sender.doppler))
        if Flag.POLL in frame.flags and not arrival.packets:
            # A robust probe that was heard shows that the channel now holds still for that long.
            self._repeats = max(self._repeats, repeats_of(arrival))
        self.last_heard = {name: getattr(arrival, name) for name in _MEASUREMENTS}
        self._counts.update(bursts_heard=1)
        if self._session.is_answer(frame):
            self._closing.hear(frame)
            self._failed_blocks.note(arrival, frame.heard)
            self._take_answer(frame, arrival, now)
        self._take_packets(frame, arrival.packets)
        if Flag.POLL in frame.flags:
            report_about = frame.report_about if Flag.HOLDS_REPORT in frame.flags else None
            self._feedback = self._observer.feedback(frame.number, report_about, arrival)
            self._unanswered_symbols += arrival.samples // 2
        self._peer_busy = Flag.MORE_DATA in frame.flags or (
            Flag.UNACKNOWLEDGED not in frame.flags and None in arrival.packets
        )
        self._note_turn(frame, arrival, now, current=self._confirmed == self._number)

    def _note_turn(self, frame: Frame, arrival: Arrival, now: float, current: bool) -> None:
        follows = Flag.TURN_CONTINUES in frame.flags
        front = self._empty_symbols(self._observer.repeats_wanted, _LONG_FRAME_BYTES)
        self._turns.heard(now, arrival.samples // 2, current, follows, front + LONGEST_DATA)

    def _record(self, number: int) -> SentBurst | None:
        age = (self._number - number) % COUNTER_MODULUS
        return self._records[-1 - age] if age < len(self._records) else None

    def _take_answer(self, frame: Frame, arrival: Arrival, now: float) -> None:
        self._confirmed = self._number - (self._number - frame.heard) % COUNTER_MODULUS
        self._sender.window.acknowledge(self._confirmed, frame.sack, information_by_id(frame.held))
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
                if self._session.is_answer(frame):
                    self._receive_window.add(packet)
            elif len(self._whole_packets) < _MAX_UNREAD_PACKETS:
                self._whole_packets.append(packet)
            else:
                self.count_drop()

    def _frame(self, flags: Flag, repeats_wanted: int) -> Frame:
        feedback, self._feedback = self._feedback, None
        if feedback and self._settings.reciprocal:
            feedback = replace(feedback, report=b"")
        ranges = max(self._unanswered_symbols // _SYMBOLS_PER_RANGE, _MIN_RANGES)
        self._unanswered_symbols = 0
        held = self._failed_blocks.listing(self._number)
        version, self._challenge_version = min(self._version, self._challenge_version or VERSION), 0
        return Frame(
            flags,
            self._address,
            self._peer,
            self._session.own,
            self._session.peer,
            self._number,
            self._heard if self._session.peer else VERSION,  # see Frame.best_version
            self._sender.report_about,
            self._receive_window.sack(min(ranges, room_for_ranges(feedback, held))),
            feedback,
            version,
            held,
            repeats_wanted,
        )

    def _empty_format(self, repeats: int) -> dict[str, Any]:
        # Until the peer has reported on our bursts, its own show how long the channel is.
        form = self._settings.empty_format(self._sender.guard or self._observer.guard)
        if repeats > 1 and self._settings.burst_version > 1:
            form.update(modulation="qpsk", code=EMPTY_BURST_CODES[repeats])
        return form

    def _empty_symbols(self, repeats: int, control_bytes: int) -> int:
        form = self._empty_format(repeats)
        key = *form.values(), control_bytes
        if key not in self._empty_lengths:
            self._empty_lengths[key] = self._settings.symbols(
                0, 0, **form, control_bytes=control_bytes
            )
        return self._empty_lengths[key]

    def _assemble(self, load: Payload, control: bytes, repeats: int) -> Burst:
        report = self._sender.report if load.plan and load.plan.precoded else b""
        age = self._number - self._sender.report_about
        carry_taps = self._settings.reciprocal or age > _MAX_NAMED_REPORT_AGE
        form = self._empty_format(repeats)
        if load.plan:
            form = {name: getattr(load.plan, name) for name in form}
        if load.groups:
            form["front_repeats"] = repeats
        symbols = self._settings.symbols(
            0 if load.groups else sum(map(len, load.packets)),
            len(load.groups or load.packets),
            run_units=sum(group.blocks * group.length for group in load.groups),
            precoded=bool(report),
            control_bytes=len(control),
            report_bytes=len(report) * carry_taps,
            **form,
        )
        return Burst(
            control,
            load.packets,
            report=report,
            carry_taps=carry_taps,
            symbols=symbols,
            groups=load.groups,
            **form,
        )
