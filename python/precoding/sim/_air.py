"""Carries bursts through a flowgraph one at a time, so that a seed repeats a run exactly."""

from __future__ import annotations

import queue
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr

from .. import _blocks
from .._pdus import MessageTap, read_data, read_pdu
from ..channels import Channel
from ..link._messages import Arrival, Burst
from ..link._settings import LinkSettings
from ..link.blocks._modem import burst_pdu, make_transmitter, read_arrival

# No burst takes this long unless a block's thread has died.
_STALL_SECONDS = 300


@dataclass(frozen=True)
class BurstOutcome:
    """What became of one burst. ``bit_errors`` counts decisions on its ``bits`` coded bits.

    ``arrivals`` is all that the receiver found meanwhile, whether or not it was that burst.
    """

    arrivals: tuple[Arrival, ...]
    papr_db: float
    bits: int = 0
    bit_errors: int = 0


def simulated_channel(channel: Channel, **options: Any) -> Any:
    """Return a channel block that gives each burst a new carrier phase and timing."""
    return _blocks.multipath_channel(
        channel, samples_per_symbol=2, random_phase=True, random_timing=True, **options
    )


class OneWayPath:
    """One direction of a link: a burst transmitter, a channel and a burst receiver."""

    def __init__(self, graph: Any, settings: LinkSettings, channel: Any) -> None:
        self._graph = graph
        self._transmitter = make_transmitter(settings)
        self._receiver = _blocks.burst_receiver()
        self._sent: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._found: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._taps = [MessageTap(self._sent.put), MessageTap(self._found.put)]
        graph.connect(self._transmitter, channel, self._receiver)
        graph.msg_connect(self._transmitter, "sent", self._taps[0], "in")
        graph.msg_connect(self._receiver, "bursts", self._taps[1], "in")

    def watch_symbols(self, watch: Callable[[Any], object]) -> None:
        """Have ``watch`` called with each burst's equalised symbols. Call this before the start."""
        self._taps.append(MessageTap(lambda message: watch(read_data(message))))
        self._graph.msg_connect(self._receiver, "symbols", self._taps[-1], "in")

    def carry(
        self, burst: Burst, staleness: float, time: float, channel_index: int
    ) -> BurstOutcome:
        """Send a burst that starts at ``time``, and wait until the receiver is done with it."""
        self._receiver.set_staleness(staleness)
        tags = {"burst_time": float(time), "channel_index": channel_index}
        self._transmitter.send(burst_pdu(burst, tags=tags, mark=True))
        sent, bits = _next(self._sent)
        arrivals, compared, errors = [], 0, 0
        while "mark" not in (found := _next(self._found))[0]:
            metadata, decisions = found
            arrivals.append(read_arrival(metadata))
            if len(decisions) == len(bits):  # only for the statistics, which no node sees
                wrong = np.frombuffer(decisions, np.uint8) != np.frombuffer(bits, np.uint8)
                compared, errors = len(bits), int(np.count_nonzero(wrong))
        return BurstOutcome(tuple(arrivals), sent["papr_db"], compared, errors)


@contextmanager
def running(graph: gr.top_block) -> Iterator[None]:
    """Run a flowgraph for as long as the body does."""
    try:
        graph.start()
        yield
    finally:
        graph.stop()
        graph.wait()


def _next(messages: queue.SimpleQueue[Any]) -> tuple[dict[str, Any], Any]:
    try:
        return read_pdu(messages.get(timeout=_STALL_SECONDS))
    except queue.Empty:
        raise TimeoutError("the flowgraph has stalled") from None
