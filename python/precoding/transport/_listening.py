"""The bursts in a recording or at a radio, one by one: what ``rx`` and ``sound`` share."""

from __future__ import annotations

import math
import os
import weakref
from collections.abc import Callable, Generator
from contextlib import closing
from itertools import takewhile
from typing import Any

from gnuradio import gr

from .. import _blocks
from .._checks import in_range
from ..link.blocks._mailbox import Mailbox
from ..radio._radio import Port, Radio
from ..recording._rates import Rates
from ..recording._recording import Recording

_GUARDS = (32, 64, 128, 256)
_TRIAL_SAMPLES = 1 << 23

#: The metadata of the burst receiver's ``bursts`` port.
Bursts = Generator[dict[str, Any], None, None]


def longest_guard(guard: int) -> int:
    """Return the longest guard that has the same preamble."""
    in_range("guard", guard, 4, _GUARDS[-1])
    return next(longest for longest in _GUARDS if guard <= longest)


def bursts_in(recording: Recording, rates: Rates, guard: int | None, staleness: float) -> Bursts:
    """Yield the bursts in a recording.

    With no ``guard``, that of the metadata is taken. If no burst has its preamble, the others are
    tried on the start of the recording, and the first that finds one is taken.
    """
    first = int(recording.number("precoding:guard") or _GUARDS[0]) if guard is None else guard
    first, found = longest_guard(first), False
    with closing(_replay(recording, rates, first, staleness)) as bursts:
        for burst in bursts:
            found = True
            yield burst
    if found or guard is not None or recording.is_pipe:
        return
    for other in (one for one in _GUARDS if one != first):
        with closing(_replay(recording, rates, other, staleness, _TRIAL_SAMPLES)) as trial:
            found = any(trial)
        if found:
            yield from _replay(recording, rates, other, staleness)
            return


def _replay(
    recording: Recording, rates: Rates, guard: int, staleness: float, most: float = math.inf
) -> Bursts:
    graph = gr.top_block()
    receiver = _blocks.burst_receiver(guard, staleness)
    mailbox = Mailbox(graph, receiver, "bursts")
    size = min(recording.size, most * math.ceil(rates.ratio) * recording.sample_bytes)
    with recording.open() as file:
        # The mailbox holds the graph, so the reader must not hold the mailbox.
        waiting = weakref.proxy(mailbox)
        reader = _blocks._SampleReader(
            file.fileno(), recording.datatype, size, lambda seconds: waiting.wait_for_room(seconds)
        )
        chain = [reader, *rates.downconverters(), receiver]
        graph.connect(*chain)
        with mailbox.running() as messages:
            yield from filter(None, messages)
    if reader.error:
        raise OSError(reader.error, os.strerror(reader.error), os.fspath(recording.data))


def bursts_at(
    radio: Radio, port: Port, guard: int | None, staleness: float, goes_on: Callable[[], bool]
) -> Bursts:
    """Yield the bursts that a radio hears, for as long as ``goes_on()``."""
    graph = gr.top_block()
    longest = _GUARDS[0] if guard is None else longest_guard(guard)
    receiver = _blocks.burst_receiver(longest, staleness)
    radio.receive(graph, receiver, port)
    mailbox = Mailbox(graph, receiver, "bursts")
    try:
        with mailbox.running() as messages:
            yield from filter(None, takewhile(lambda _: goes_on(), messages))
    finally:
        radio.trouble.update(dropped_bursts=mailbox.dropped)
