"""The bursts at a radio, one by one, and the guards that a listener must tell apart."""

from __future__ import annotations

from collections.abc import Callable, Generator
from itertools import takewhile
from typing import Any

from gnuradio import gr

from .. import _blocks
from .._checks import in_range
from ..link.blocks._mailbox import Mailbox
from ..radio._radio import Port, Radio

#: The longest guard of each preamble.
GUARDS = (32, 64, 128, 256)

#: The metadata of the burst receiver's ``bursts`` port.
Bursts = Generator[dict[str, Any], None, None]


def longest_guard(guard: int) -> int:
    """Return the longest guard that has the same preamble."""
    in_range("guard", guard, 4, GUARDS[-1])
    return next(longest for longest in GUARDS if guard <= longest)


def bursts_at(
    radio: Radio, port: Port, guard: int | None, staleness: float, goes_on: Callable[[], bool]
) -> Bursts:
    """Yield the bursts that a radio hears, for as long as ``goes_on()``."""
    graph = gr.top_block()
    longest = GUARDS[0] if guard is None else longest_guard(guard)
    receiver = _blocks.burst_receiver(longest, staleness)
    radio.receive(graph, receiver, port)
    mailbox = Mailbox(graph, receiver, "bursts")
    try:
        with mailbox.running() as messages:
            yield from filter(None, takewhile(lambda _: goes_on(), messages))
    finally:
        radio.trouble.update(dropped_bursts=mailbox.dropped)
