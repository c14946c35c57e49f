"""The blocks that run a node on the wall clock inside a flowgraph."""

from __future__ import annotations

import math
import threading
import time
from collections import deque
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..._pdus import make_pdu, read_dictionary, to_pmt
from .._settings import LinkSettings
from ..mac._node import Node
from ._modem import burst_pdu, read_arrival

_STATUS_SECONDS = 0.25
_RATE_STATUSES = 5  # a bit rate is taken over so many statuses
# In full duplex a burst is made this long before the last one ends, so that no gap opens.
_LEAD_SECONDS = 0.004
_BACKLOG_SECONDS = 0.002
_READY_BYTES = 1 << 20
_READY_PACKETS = 4096
# A stopped flowgraph looks like an ended input, until the entity has been stopped too.
_ENDING_SECONDS = 0.25

_BURSTS, _PACKETS, _STATUS = map(pmt.intern, ("bursts", "packets", "status"))


class MacEntity(gr.basic_block):
    """Takes a receiver's ``bursts``, and gives a transmitter's, with ``packets`` and ``status``."""

    def __init__(self, node: Node, settings: LinkSettings, transmitter: Any, receiver: Any) -> None:
        gr.basic_block.__init__(self, "entity", None, None)
        self._node, self._transmitter, self._receiver = node, transmitter, receiver
        self._symbol_rate = settings.symbol_rate
        self._lead = 0.0 if settings.half_duplex else _LEAD_SECONDS
        self._epoch = time.monotonic()
        self._changed = threading.Condition()  # guards the node and all below
        self._thread: threading.Thread | None = None
        self._ready: deque[bytes] = deque()
        self._ready_bytes = 0
        self._totals: deque[tuple[float, int]] = deque([(self._epoch, 0)], _RATE_STATUSES)
        self._ends_at = math.inf
        self.message_port_register_in(_BURSTS)
        for port in (_BURSTS, _PACKETS, _STATUS, pmt.intern("ended")):
            self.message_port_register_out(port)
        self.set_msg_handler(_BURSTS, self._hear)

    def start(self) -> bool:
        """Begin to transmit. The scheduler calls this."""
        with self._changed:
            self._thread = threading.Thread(target=self._run, name="entity", daemon=True)
            self._thread.start()
        return True

    def stop(self) -> bool:
        """Cease to transmit. The scheduler calls this."""
        with self._changed:
            thread, self._thread = self._thread, None
            self._changed.notify_all()
        if thread:
            thread.join()
        return True

    def send(self, packet: bytes, timeout: float | None) -> bool:
        """Queue a packet once there is room. Return False if there was none in time."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._node.has_room, timeout):
                return False
            self._node.put(packet)
            self._changed.notify_all()
            return True

    def pin(self, **choices: str) -> None:
        """Change the ``mode``, the ``modulation`` or the ``code``."""
        with self._changed:
            self._node.pin(**choices)

    def count_drop(self) -> int:
        """Count a packet that was refused, and return how many have been."""
        with self._changed:
            return self._node.count_drop()

    def receive(self, timeout: float | None) -> bytes | None:
        """Return the next packet, or None if none came in time."""
        with self._changed:
            if not self._changed.wait_for(lambda: self._ready, timeout):
                return None
            packet = self._ready.popleft()
            self._ready_bytes -= len(packet)
            self._deliver()
            return packet

    def flush(self, timeout: float | None) -> bool:
        """Wait until nothing is left to send. Return False if something was."""
        with self._changed:
            return self._changed.wait_for(lambda: self._node.flushed, timeout)

    def end_with(self, packet: bytes) -> None:
        """Queue a last packet, if it is not empty, and end the output when the link is quiet."""
        with self._changed:
            if packet:
                self._node.put(packet)
            self._ends_at = time.monotonic() + _ENDING_SECONDS
            self._changed.notify_all()

    def resume(self) -> None:
        """Take back the end."""
        with self._changed:
            self._ends_at = math.inf

    def status(self) -> dict[str, Any]:
        """Return the node's figures, with the recent rate of payload bits both ways."""
        with self._changed:
            status = self._node.status()
            then, total = self._totals[0]
        moved = status["bytes_sent"] + status["bytes_received"] - total
        return {**status, "bit_rate": 8 * moved / max(time.monotonic() - then, 1e-3)}

    def _symbols_at(self, seconds: float) -> float:
        return (seconds - self._epoch) * self._symbol_rate

    def _hear(self, message: Any) -> None:
        metadata = read_dictionary(pmt.car(message))
        if "mark" in metadata:
            return
        with self._changed:
            self._node.hear(read_arrival(metadata), self._symbols_at(time.monotonic()))
            self._receiver.set_staleness(self._node.staleness)
            self._deliver()
            self._changed.notify_all()

    def _deliver(self) -> None:
        connected = not pmt.is_null(self.message_subscribers(_PACKETS))
        while self._ready_bytes < _READY_BYTES and len(self._ready) < _READY_PACKETS:
            if (packet := self._node.take()) is None:
                return
            if connected:
                self.message_port_pub(_PACKETS, make_pdu(packet, **self._node.last_heard))
            else:
                self._ready.append(packet)
                self._ready_bytes += len(packet)

    def _run(self) -> None:
        status_at = 0.0
        with self._changed:
            while self._thread is threading.current_thread():
                now = time.monotonic()
                if now >= status_at:
                    status_at = now + _STATUS_SECONDS
                    self._publish_status(now)
                if now >= self._ends_at and self._node.quiet:
                    self._ends_at = math.inf
                    self._transmitter.finish()
                self._changed.wait(min(self._transmit_if_due(now), status_at - now))

    def _transmit_if_due(self, seconds: float) -> float:
        """Return how many seconds to wait before asking again."""
        now, due = self._symbols_at(seconds), self._node.due()
        early = (due - now) / self._symbol_rate - self._lead
        # A turn is handed over all at once: a half-duplex radio that runs dry starts to listen.
        if early > 0 and not self._node.in_turn:
            return early
        if self._transmitter.backlog() > 0:
            return _BACKLOG_SECONDS
        burst = self._node.transmit(max(now, due))
        # A simulated channel sets its clock by burst_time, so that it fades between bursts too.
        tags: dict[str, Any] = {"burst_time": float(max(now, due))}
        if self._node.in_turn:
            tags["burst_follows"] = True
        self.message_port_pub(_BURSTS, burst_pdu(burst, tags=tags))
        self._changed.notify_all()
        return 0

    def _publish_status(self, now: float) -> None:
        status = self.status()
        self._totals.append((now, status["bytes_sent"] + status["bytes_received"]))
        self.message_port_pub(_STATUS, to_pmt(status))


class ByteInlet(gr.sync_block):
    """Cuts a stream of bytes into packets, and takes them no faster than the entity has room."""

    def __init__(self, entity: MacEntity, packet_bytes: int) -> None:
        gr.sync_block.__init__(self, "byte_inlet", [np.uint8], None)
        self._entity, self._packet_bytes = entity, packet_bytes
        self._held = b""

    def start(self) -> bool:
        """Take back an end that was only a stop."""
        self._entity.resume()
        return True

    def work(self, input_items: Any, output_items: Any) -> int:
        """Queue whole packets, and hold the rest."""
        stream, used = input_items[0], 0
        while len(stream) - used >= (needed := self._packet_bytes - len(self._held)):
            # The wait is short because the scheduler can stop this thread only between calls.
            if not self._entity.send(self._held + stream[used : used + needed].tobytes(), 0.05):
                return used
            self._held, used = b"", used + needed
        self._held += stream[used:].tobytes()
        return len(stream)

    def stop(self) -> bool:
        """Queue the last bytes, and let the link end when they have arrived."""
        self._entity.end_with(self._held)
        self._held = b""
        return True
