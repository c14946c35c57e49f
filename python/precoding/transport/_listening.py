"""The bursts at a radio, one by one."""

from __future__ import annotations

from collections.abc import Callable, Generator
from itertools import takewhile
from typing import Any

from gnuradio import gr

from .. import _blocks
from ..link.blocks._mailbox import Mailbox
from ..radio._radio import Port, Radio

#: The metadata of the burst receiver's ``bursts`` port.
Bursts = Generator[dict[str, Any], None, None]


def bursts_at(radio: Radio, port: Port, staleness: float, goes_on: Callable[[], bool]) -> Bursts:
    """Yield the bursts that a radio hears, for as long as ``goes_on()``."""
    graph = gr.top_block()
    receiver = _blocks.burst_receiver(staleness=staleness)
    radio.receive(graph, receiver, port)
    mailbox = Mailbox(graph, receiver, "bursts")
    try:
        with mailbox.running() as messages:
            yield from filter(None, takewhile(lambda _: goes_on(), messages))
    finally:
        radio.trouble.update(dropped_bursts=mailbox.dropped)
