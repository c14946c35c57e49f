"""Hybrid ARQ with incremental redundancy, beneath the selective repeat.

Each segment is one turbo code block. The receiving modem keeps the soft bits of a block that fails,
and its node says how much information they hold. The sender then sends the next run of the block's
circular buffer, as long as the shortfall calls for. A block that the receiver does not list is
simply lost, and the selective repeat cuts it afresh. So lost feedback, a full store of soft bits
and a restart cost only time.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from .._messages import Arrival, BlockGroup
from ..adaptation._thresholds import information_needed
from ._frames import COUNTER_MODULUS, MAX_HELD_GROUPS, HeldBlocks

UNIT_BITS = 32  # runs are counted in these
CRC_BYTES = 4
MAX_BURST_BLOCKS = 255

_MAX_RUN_UNITS = 4095
_MAX_RUNS = 8
_LEAST_INFORMATION = 0.25  # a block that has less is better sent afresh
_SPARE_INFORMATION = 0.03
_LEAST_SHORTFALL = 0.02  # times the square of the number of runs that have failed
_LISTINGS = 5  # a block is listed in so many frames, unless one is known to have been heard
_ALIKE = 0.04  # neighbours whose information differs by less are listed together


@dataclass
class CodeBlock:
    """A segment on its way, which is the bytes from ``start`` to ``end`` of the stream."""

    id: int
    start: int
    end: int
    segment: bytes
    runs: int = 0
    units_sent: int = 0
    information: float = 0.0  # that the receiver holds, over the block's bits

    @property
    def bits(self) -> int:
        """What the code word carries."""
        return 8 * (len(self.segment) + CRC_BYTES)

    def is_worth_parity(self, information: float) -> bool:
        """Whether to go on with a block of which the receiver holds so much."""
        return self.runs < _MAX_RUNS and information >= _LEAST_INFORMATION

    def parity_units(self, modulation: str, rate: float) -> int:
        """Return the run that should complete the block, on a channel that carries ``rate``."""
        # Repeated bits are added up before their information is, so they count as rate 1/3.
        so_far = self.bits * min(self.information, 1) / (UNIT_BITS * self.units_sent)
        needed = information_needed(modulation, max(so_far, 1 / 3)) + _SPARE_INFORMATION
        shortfall = max(1 - self.information / needed, _LEAST_SHORTFALL * self.runs**2)
        return min(math.ceil(shortfall * self.bits / rate / UNIT_BITS), _MAX_RUN_UNITS)

    def next_run(self, units: int) -> BlockGroup:
        """Count a run as sent, and return it. Only the first starts at 0."""
        buffer_units = 3 * self.bits // UNIT_BITS
        start = self.runs and (self.units_sent % buffer_units or 1)
        self.runs += 1
        self.units_sent += units
        return BlockGroup(self.id, 1, len(self.segment), start, units)


def add_to_groups(groups: list[BlockGroup], run: BlockGroup) -> None:
    """Append one block's run, as part of the last group if it can be."""
    last = groups[-1] if groups else None
    if last and last[2:] == run[2:] and _follows(run.first_id, last.first_id, last.blocks):
        groups[-1] = last._replace(blocks=last.blocks + 1)
    else:
        groups.append(run)


def information_by_id(held: Iterable[HeldBlocks]) -> dict[int, float]:
    """Return what a frame's list says of each block."""
    return {
        (group.first_id + index) % COUNTER_MODULUS: group.information
        for group in held
        for index in range(group.blocks)
    }


@dataclass
class _Failure:
    information: float
    first_listed: int | None = None  # in our frame of this number
    listings: int = 0


class FailedBlocks:
    """The receiving end: the blocks whose soft bits the modem holds, until the sender knows."""

    def __init__(self) -> None:
        self._failures: dict[int, _Failure] = {}

    def note(self, arrival: Arrival, heard: int) -> None:
        """Take a burst from a peer that has heard our frame numbered ``heard``."""
        self._failures = {
            block: failure
            for block, failure in self._failures.items()
            if failure.first_listed is None
            or (heard - failure.first_listed) % COUNTER_MODULUS >= COUNTER_MODULUS // 2
        }
        fates = zip(arrival.block_ids, arrival.information, arrival.packets, strict=False)
        for block, information, packet in fates:
            self._failures.pop(block, None)
            if packet is None and information >= _LEAST_INFORMATION:
                self._failures[block] = _Failure(information)

    def listing(self, number: int) -> tuple[HeldBlocks, ...]:
        """Return the list for our frame of this number."""
        groups: list[tuple[int, list[float]]] = []
        for block, failure in list(self._failures.items()):
            if groups and _belongs(block, failure.information, *groups[-1]):
                groups[-1][1].append(failure.information)
            elif len(groups) < MAX_HELD_GROUPS:
                groups.append((block, [failure.information]))
            failure.listings += 1
            if failure.first_listed is None:
                failure.first_listed = number
            if failure.listings >= _LISTINGS:
                del self._failures[block]
        return tuple(HeldBlocks(first, len(each), sum(each) / len(each)) for first, each in groups)


def _follows(block: int, first: int, count: int) -> bool:
    return block == (first + count) % COUNTER_MODULUS and count < MAX_BURST_BLOCKS


def _belongs(block: int, information: float, first: int, others: Sequence[float]) -> bool:
    mean = sum(others) / len(others)
    return _follows(block, first, len(others)) and abs(information - mean) < _ALIKE
