"""Fills a planned burst: with whole packets, with segments, or with runs of code blocks."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass

from ... import arrays
from ..._formats import code_rate
from .._messages import BlockGroup
from .._settings import MAX_BURST_BYTES, MAX_BURST_PACKETS, MAX_CODE_BLOCK_BYTES
from ..adaptation._adapter import Plan
from ..adaptation._thresholds import bits_per_symbol
from ._arq import OFFSET_BYTES, TransmitWindow
from ._harq import CRC_BYTES, MAX_BURST_BLOCKS, UNIT_BITS, add_to_groups

_OVERHEAD_BYTES = OFFSET_BYTES + CRC_BYTES
_LEAST_BLOCK_BYTES = 100  # room for less is not worth a new code block


@dataclass(frozen=True)
class Payload:
    """The data of one burst. A sounding has no plan.

    With hybrid ARQ the packets are the code blocks of the ``groups``, and the first ``resent`` of
    them get further parity.
    """

    plan: Plan | None = None
    packets: tuple[bytes, ...] = ()
    groups: tuple[BlockGroup, ...] = ()
    resent: int = 0


def pack_whole(plan: Plan, queue: deque[bytes]) -> Payload:
    """Take as many whole packets as fit, and one at least."""
    room = _room_in_bytes(plan)
    packets: list[bytes] = []
    while queue and len(packets) < MAX_BURST_PACKETS:
        room -= len(queue[0]) + CRC_BYTES
        if room < 0 and packets:
            break
        packets.append(queue.popleft())
    return Payload(plan, tuple(packets))


def pack_segments(plan: Plan, window: TransmitWindow, number: int) -> Payload:
    """Cut segments for the burst with this number."""
    room = _room_in_bytes(plan)
    count = max(round(room / plan.segment_bytes), 1)
    size = max(math.ceil(room / count), _OVERHEAD_BYTES + 1)
    # Overrun the plan by up to a tenth if that saves sending another burst for a few bytes.
    needed = window.ready + _OVERHEAD_BYTES * (count + 1)
    room = min(needed, MAX_BURST_BYTES) if needed < 1.1 * room + 32 else max(room, size)
    segments: list[bytes] = []
    while window.uncut and room > _OVERHEAD_BYTES and len(segments) < MAX_BURST_PACKETS:
        segments.append(window.cut(number, min(size, room) - CRC_BYTES))
        room -= len(segments[-1]) + CRC_BYTES
    return Payload(plan, tuple(segments))


def pack_code_blocks(plan: Plan, window: TransmitWindow, number: int) -> Payload:
    """Send the parity that is wanted, and fill the rest with new code blocks."""
    bits, rate = arrays.bits_per_symbol(plan.modulation), code_rate(plan.code)
    room = _room_in_symbols(plan) * bits // UNIT_BITS
    packets: list[bytes] = []
    groups: list[BlockGroup] = []

    def has_place() -> bool:
        return len(packets) < MAX_BURST_BLOCKS and len(groups) < MAX_BURST_PACKETS

    # A channel that has become far worse must not make one run longer than a whole code block's.
    parity_rate = max(plan.safe_rate / bits, rate / 2)
    while window.short_of_parity and has_place():
        units = window.short_of_parity[0].parity_units(plan.modulation, parity_rate)
        if units > room and packets:
            break
        block = window.resend(number)
        packets.append(block.segment)
        add_to_groups(groups, block.next_run(units))
        room -= units
    resent = len(packets)

    # New blocks share the room equally, so that one group describes them all.
    bytes_per_unit = rate * UNIT_BITS / 8
    longest = math.ceil((MAX_CODE_BLOCK_BYTES + CRC_BYTES) / bytes_per_unit)
    count = math.ceil(room / longest)
    needed = (window.uncut + _OVERHEAD_BYTES * (count + 1)) / bytes_per_unit
    if needed < 1.1 * room + 16:  # overrun a little, to save sending another burst
        most = MAX_CODE_BLOCK_BYTES - OFFSET_BYTES
        count = math.ceil(window.uncut / most)
        size = math.ceil(window.uncut / max(count, 1)) + OFFSET_BYTES
    elif packets and room * bytes_per_unit < _LEAST_BLOCK_BYTES:
        count = size = 0
    else:
        size = int(room // count * bytes_per_unit) - CRC_BYTES
        size = min(max(size, OFFSET_BYTES + 1), MAX_CODE_BLOCK_BYTES)
    left = count * (size - OFFSET_BYTES)
    while window.uncut and left > 0 and has_place():
        block = window.cut_block(number, min(size, left + OFFSET_BYTES))
        packets.append(block.segment)
        add_to_groups(groups, block.next_run(math.ceil(block.bits / rate / UNIT_BITS - 1e-9)))
        left -= len(block.segment) - OFFSET_BYTES
    return Payload(plan, tuple(packets), tuple(groups), resent)


def _room_in_symbols(plan: Plan) -> int:
    per_block = plan.block - plan.guard
    return math.ceil(plan.symbols / per_block) * per_block


def _room_in_bytes(plan: Plan) -> int:
    """Return the bytes, checksums included, that fill the plan's blocks."""
    bits = _room_in_symbols(plan) * bits_per_symbol(plan.modulation, plan.code)
    return min(int(0.996 * bits / 8) - 2, MAX_BURST_BYTES)  # a little is left for the code's tail
