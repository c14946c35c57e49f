"""Sends packets one way, with nothing to hear back: what ``tx`` does."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import IO, Any

from .._checks import in_range
from .._pdus import make_pdu
from ..link._settings import MAX_BURST_BYTES, MAX_BURST_PACKETS, MAX_PACKET_BYTES
from ..link.blocks._mailbox import Mailbox

_BURSTS_AHEAD = 32

Burst = dict[str, Any]


@dataclass
class Sent:
    """What has gone out. ``samples`` are at 2 a symbol."""

    packets: int = 0
    bytes: int = 0
    bursts: int = 0
    bursts_precoded: int = 0
    samples: int = 0


def check_sizes(packet_bytes: int, burst_packets: int) -> None:
    """Raise ValueError unless a burst can hold so many packets of this size."""
    in_range("packet_bytes", packet_bytes, 1, MAX_PACKET_BYTES)
    most = min(MAX_BURST_PACKETS, MAX_BURST_BYTES // packet_bytes)
    in_range("burst_packets", burst_packets, 1, most)


def bursts_of(file: IO[bytes], packet_bytes: int, burst_packets: int) -> Iterator[Burst]:
    """Cut a file into bursts, as arguments of ``make_pdu``. An empty file gives one sounding."""
    size = packet_bytes * burst_packets
    data = file.read(size)
    if not data:
        yield {}
    while data:
        whole, rest = divmod(len(data), packet_bytes)
        burst: Burst = {"data": data, "packet_bytes": [packet_bytes] * whole + [rest] * bool(rest)}
        # A pipe may stay silent for long, and its last burst must not wait in the radio.
        ahead = file.read(size) if file.seekable() else None
        yield burst | {"tags": {"burst_follows": bool(ahead)}}
        data = file.read(size) if ahead is None else ahead


def broadcast(graph: Any, transmitter: Any, bursts: Iterator[Burst]) -> Sent:
    """Run a flowgraph until its transmitter has sent ``bursts``, or its sink has failed."""
    sent = Sent()

    def queue_next() -> bool:
        burst = next(bursts, None)
        if burst is None:
            transmitter.finish()
            return False
        transmitter.send(make_pdu(**burst))
        sent.packets += len(burst.get("packet_bytes", ()))
        sent.bytes += len(burst.get("data", b""))
        return True

    with Mailbox(graph, transmitter, "sent").running() as messages:
        more = all(queue_next() for _ in range(_BURSTS_AHEAD))
        for facts in messages:
            if transmitter.dropped():
                break
            if facts:
                sent.bursts += 1
                sent.bursts_precoded += facts["precoded"]
                sent.samples += facts["samples"]
                more = more and queue_next()
    if transmitter.dropped():
        raise ValueError("no burst can be that long: use fewer packets a burst, or shorter ones")
    return sent
