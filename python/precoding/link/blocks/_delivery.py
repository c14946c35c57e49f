"""Hands received packets to their readers, no faster than the slowest takes them."""

from __future__ import annotations

from collections import deque
from typing import Any

from ... import _blocks
from ..._pdus import make_pdu
from ..mac._node import Node

_MAX_QUEUED_PDUS = 256
_MAX_UNCOLLECTED_BYTES = 1 << 20
_MAX_UNCOLLECTED_PACKETS = 4096


class Delivery:
    """Gives each packet to the ``packets`` port and the byte output, or else to ``collect``.

    Taking a packet from the node acknowledges it, so one that finds no room is left there. That
    fills the receive window, which holds the peer back.
    """

    def __init__(self, node: Node, bridge: Any, outlet: Any) -> None:
        self._node, self._bridge, self._outlet = node, bridge, outlet
        self._uncollected: deque[bytes] = deque()
        self._uncollected_bytes = 0
        self._finished = False  # whether the byte output has been told to end
        self._has_subscribers: bool | None = None  # unknown until the flowgraph has run
        # GNU Radio discards messages from a queue that is longer than its limit.
        self._max_queued = min(_MAX_QUEUED_PDUS, _blocks._message_queue_limit())

    @property
    def has_packet(self) -> bool:
        """Whether ``collect`` may be called."""
        return bool(self._uncollected)

    @property
    def is_abandoned(self) -> bool:
        """Whether the byte output's reader has ended, although the peer's stream has not."""
        is_due = self._finished or self._node.peer_stream_ended
        return bool(self._outlet and self._outlet.has_ended() and not is_due)

    def resume(self) -> None:
        """Note that the flowgraph has started, which makes the byte output forget its end."""
        self._finished = False

    def collect(self) -> bytes:
        """Return the oldest packet that no port took."""
        packet = self._uncollected.popleft()
        self._uncollected_bytes -= len(packet)
        if self._node.peek() is not None:
            self.deliver()
        return packet

    def deliver(self) -> bool:
        """Hand over all that there is room for. Return whether a port has held a packet back."""
        if (is_connected := self._bridge.is_connected("packets")) is not None:
            self._has_subscribers = is_connected
        if self._has_subscribers is None:
            return False
        has_stream = self._outlet is not None and not (self._outlet.has_ended() or self._finished)
        if has_stream or self._has_subscribers:
            is_held_back = self._deliver_to_ports(has_stream)
            if self._outlet and self._node.peer_stream_ended and not is_held_back:
                self._finished = True
                self._outlet.finish()
            return is_held_back
        while (
            self._uncollected_bytes < _MAX_UNCOLLECTED_BYTES
            and len(self._uncollected) < _MAX_UNCOLLECTED_PACKETS
            and (packet := self._node.take()) is not None
        ):
            self._uncollected.append(packet)
            self._uncollected_bytes += len(packet)
        return False

    def _deliver_to_ports(self, has_stream: bool) -> bool:
        while (packet := self._node.peek()) is not None:
            if has_stream and not self._outlet.has_room():
                return True
            if self._has_subscribers and not self._publish(packet):
                return True
            if has_stream:
                self._outlet.write(packet)
            self._node.take()
        return False

    def _publish(self, packet: bytes) -> bool:
        backlog = self._bridge.backlog("packets")
        if backlog is None or backlog >= self._max_queued:
            return False
        return bool(self._bridge.publish("packets", make_pdu(packet, **self._node.last_heard)))
