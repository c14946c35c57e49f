"""Runs a node on the wall clock, between the ports of a flowgraph."""

from __future__ import annotations

import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

import pmt
from gnuradio import gr

from ... import _blocks
from ..._pdus import read_data, read_dictionary, to_pmt
from .._settings import LinkSettings
from ..mac._frames import VERSION
from ..mac._node import Node
from ._delivery import Delivery
from ._modem import burst_pdu, read_arrival

_STATUS_SECONDS = 0.25
_RATE_STATUSES = 5  # a bit rate is taken over so many statuses
# In full duplex a burst is made this long before the last one ends, so that no gap opens.
_LEAD_SECONDS = 0.004
# Neither the transmitter's queue nor a subscriber's says when it has drained, so they are polled.
_POLL_SECONDS = 0.002
_IDLE_SECONDS = 3600.0


class LinkError(RuntimeError):
    """The link's thread has ended, so nothing more will be sent or received."""


def version_conflict(status: Mapping[str, Any]) -> str | None:
    """Return why a node with this status can have no link with its peer, if it cannot."""
    if status["peer_version"] > VERSION:
        return (
            f"the other end uses link version {status['peer_version']}, and this end knows only up"
            f" to {VERSION}: install the same release of gr-precoding at both ends"
        )
    if status["peer_version"] == 1 and status["burst_version"] > 1:
        return (
            "the other end is release 1.0, which cannot hear bursts of version 2: upgrade it, or"
            " give this end burst_version 1 (--burst-version 1) and the same guard"
        )
    return None


class MacEntity:
    """One thread that passes events from the ports to a node, and does what the node decides.

    ``bridge`` takes the receiver's ``bursts`` and gives ``packets`` and ``status``. ``packet_port``
    takes the user's PDUs, and ``inlet`` and ``outlet`` are the byte streams, where they exist. All
    are blocks in C++ that only queue, so this is the link's only thread in Python.
    """

    def __init__(
        self,
        node: Node,
        settings: LinkSettings,
        modem: tuple[Any, Any],
        packet_bytes: int,
        byte_output: bool,
    ) -> None:
        self._node, self._settings, self._packet_bytes = node, settings, packet_bytes
        self._transmitter, self._receiver = modem
        self._events = events = _blocks._EventQueue()
        self.bridge = _blocks._MessageBridge(events, "bursts", ["packets", "status", "ended"])
        self.bridge.report_state()
        self.packet_port = _blocks._MessageBridge(events, "packets", [])
        self.inlet = _blocks._ByteInlet(events) if packet_bytes else None
        self.outlet = _blocks._ByteOutlet(events) if byte_output else None
        self._log = gr.logger("transceiver")
        self._epoch = time.monotonic()

        self._changed = threading.Condition()  # guards the node and all below
        self._awaited: list[Callable[[], bool]] = []  # by callers, who are woken only for these
        self._delivery = Delivery(node, self.bridge, self.outlet)
        self._running = self._input_ended = self._output_ended = self._closed = False
        self._error: Exception | None = None
        self._status_at = 0.0
        self._totals: deque[tuple[float, int]] = deque([(self._epoch, 0)], _RATE_STATUSES)
        self._thread = threading.Thread(target=self._run, name="transceiver", daemon=True)
        self._thread.start()

    def close(self) -> None:
        """End the thread for good."""
        self._closed = True
        self._events.wake()
        if self._thread is not threading.current_thread():
            self._thread.join()

    def send(self, packet: bytes, timeout: float | None) -> bool:
        """Queue a packet once there is room. Return False if there was none in time."""
        with self._changed:
            self._check_alive()
            if not self._wait_for(lambda: self._node.has_room, timeout):
                return False
            due = self._node.due()
            self._node.put(packet)
            if self._node.due() < due:  # else the thread will wake in time anyway
                self._events.wake()
        return True

    def receive(self, timeout: float | None) -> bytes | None:
        """Return the next packet, or None if none came in time."""
        with self._changed:
            if not self._wait_for(lambda: self._delivery.has_packet, timeout):
                return None
            return self._delivery.collect()

    def flush(self, timeout: float | None) -> bool:
        """Wait until nothing is left to send. Return False if something was."""
        with self._changed:
            self._check_alive()
            return self._wait_for(lambda: self._node.flushed, timeout)

    def pin(self, **choices: str) -> None:
        """Change the ``mode``, the ``modulation`` or the ``code``."""
        with self._changed:
            self._node.pin(**choices)

    def status(self) -> dict[str, Any]:
        """Return the node's figures, with the recent rate of payload bits both ways."""
        with self._changed:
            status = self._node.status()
            then, total = self._totals[0]
        moved = status["bytes_sent"] + status["bytes_received"] - total
        return {**status, "bit_rate": 8 * moved / max(time.monotonic() - then, 1e-3)}

    def _wait_for(self, condition: Callable[[], bool], timeout: float | None) -> bool:
        if condition():
            return True
        self._awaited.append(condition)
        try:
            self._changed.wait_for(lambda: condition() or self._closed, timeout)
        finally:
            self._awaited.remove(condition)
        if not condition():
            self._check_alive()
        return condition()

    def _check_alive(self) -> None:
        if self._error:
            raise LinkError(f"the link failed: {self._error!r}") from self._error
        if self._closed:
            raise LinkError("the link is closed")

    def _run(self) -> None:
        try:
            seconds = _IDLE_SECONDS
            while not self._closed:
                events = self._events.wait(seconds)
                with self._changed:
                    for name, message in events:
                        self._handle(name, message)
                    seconds = self._step() if self._running else _IDLE_SECONDS
                    if any(condition() for condition in self._awaited):
                        self._changed.notify_all()
        except Exception as error:
            self._error = error
            self._log.error(f"the link failed: {error!r}")
            self._end_all_ports()
        finally:
            self._events.close()
            with self._changed:
                self._closed = True
                self._changed.notify_all()

    def _handle(self, name: str, message: Any) -> None:
        if name == "bursts":
            self._hear(read_dictionary(pmt.car(message)))
        elif name == "packets":
            self._offer(read_data(message))
        elif name == "ended":
            self._input_ended = True
        elif name == "started":
            if self._input_ended:
                self._node.reopen_streams()
            self._running, self._input_ended, self._output_ended = True, False, False
            self._delivery.resume()
        elif name == "stopped":
            self._running = False

    def _hear(self, metadata: dict[str, Any]) -> None:
        if "mark" in metadata:
            return
        known = self._node.peer_version
        self._node.hear(read_arrival(metadata), self._symbols_at(time.monotonic()))
        self._receiver.set_staleness(self._node.staleness)
        if known != self._node.peer_version and (why := version_conflict(self._node.status())):
            self._log.error(why)

    def _offer(self, data: Any) -> None:
        most = self._settings.max_packet_bytes
        if not (isinstance(data, bytes) and data):
            cause = "it must hold bytes, and at least one"
        elif not self._node.has_room:
            cause = "the queue is full"
        else:
            for start in range(0, len(data), most):
                self._node.put(data[start : start + most])
            return
        # A flood of PDUs must not become a flood of warnings.
        if (count := self._node.count_drop()).bit_count() == 1:
            self._log.warn(f"dropped a PDU ({count} so far): {cause}")

    def _step(self) -> float:
        """Do all that is due, and return the seconds until more may be."""
        is_held_back = self._delivery.deliver()
        if self._input_ended:
            # The subscribers end with the bridge, so they must have taken everything first.
            if is_held_back or self.bridge.backlog("packets"):
                return _POLL_SECONDS
            self._end_all_ports()
            return _IDLE_SECONDS
        self._read_inlet()
        now = time.monotonic()
        if now >= self._status_at:
            self._publish_status(now)
        seconds = max(min(self._transmit_if_due(now), self._status_at - now), 0)
        if self._has_finished():
            self._output_ended = True
            self._transmitter.finish()
        return min(seconds, _POLL_SECONDS) if is_held_back else seconds

    def _read_inlet(self) -> None:
        if self.inlet is None:
            return
        while self._node.has_room and (packet := self.inlet.read(self._packet_bytes)):
            self._node.put(packet)
        if self._node.flushed and self.inlet.is_exhausted():
            self._node.end_stream()

    def _has_finished(self) -> bool:
        if self.inlet is None:
            # As everywhere in GNU Radio, a reader that wants no more ends the blocks before it.
            return self._delivery.is_abandoned and self._node.flushed
        return self._node.finished

    def _end_all_ports(self) -> None:
        for block in self._transmitter, self.inlet, self.outlet, self.bridge:
            if block is not None:
                block.finish()
        self._running = False

    def _symbols_at(self, seconds: float) -> float:
        return (seconds - self._epoch) * self._settings.symbol_rate

    def _seconds_early(self, now: float) -> float:
        """Return how long it is until the next burst should be made."""
        lead = 0.0 if self._settings.half_duplex else _LEAD_SECONDS
        return (self._node.due() - now) / self._settings.symbol_rate - lead

    def _transmit_if_due(self, seconds: float) -> float:
        """Return how many seconds to wait before asking again."""
        if self._output_ended:
            return _IDLE_SECONDS
        now, due = self._symbols_at(seconds), self._node.due()
        early = self._seconds_early(now)
        # A turn is handed over all at once: a half-duplex radio that runs dry starts to listen.
        if early > 0 and not self._node.in_turn:
            return early
        if self._transmitter.backlog() > 0:
            return _POLL_SECONDS
        burst = self._node.transmit(max(now, due))
        # A simulated channel sets its clock by burst_time, so that it fades between bursts too.
        tags: dict[str, Any] = {"burst_time": float(max(now, due))}
        if self._node.in_turn:
            tags["burst_follows"] = True
        self._transmitter.send(burst_pdu(burst, tags=tags))
        return 0 if self._node.in_turn else self._seconds_early(self._symbols_at(time.monotonic()))

    def _publish_status(self, now: float) -> None:
        status = self.status()
        self._status_at = now + _STATUS_SECONDS
        self._totals.append((now, status["bytes_sent"] + status["bytes_received"]))
        self.bridge.publish("status", to_pmt(status))
