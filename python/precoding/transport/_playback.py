"""The bursts in a recording, and the search for another way to read one that gives none."""

from __future__ import annotations

from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from itertools import islice, product
from typing import Any

from gnuradio import gr

from .. import _blocks
from ..link.blocks._mailbox import Mailbox
from ..recording._rates import Rates, with_prefix
from ..recording._stream import Reading, sample_source
from ..recording._survey import Excerpt, excerpts
from ._listening import Bursts

_TRIAL_BURSTS = 8
#: How far an estimate may be rounded: a rate over itself, and a carrier over the symbol rate.
_RATE_ERROR = 2e-4
_CARRIER_ERROR = 0.03

INVERTED = "the spectrum is inverted, as when I and Q are swapped"


class Playback:
    """Plays a recording to the receiver. ``given`` names the flags that the user set.

    If a reading gives no burst and another does, that one takes its place, unless it would overrule
    a flag. ``notes`` says so either way.
    """

    def __init__(self, reading: Reading, given: Collection[str], staleness: float) -> None:
        self.reading = reading
        self.notes: list[str] = []
        self._given = given
        self._staleness = staleness

    def bursts(self) -> Bursts:
        """Yield the bursts."""
        found = decoded = False
        with closing(_replay(self.reading, self._staleness, self.notes)) as bursts:
            for burst in bursts:
                found, decoded = True, decoded or _is_decoded(burst)
                yield burst
        if decoded or self.reading.recording.is_pipe:
            return
        if found:
            self._suggest_datatype()
        elif self._adopt_other_reading():
            yield from _replay(self.reading, self._staleness, self.notes)

    def _suggest_datatype(self) -> None:
        """Signed bytes read as unsigned ones keep a burst's preamble, but spoil its packets."""
        if self.reading.recording.is_raw:
            others = (replace(self.reading, recording=one.recording) for one in self._excerpts())
            better = next((other for other in others if any(map(_is_decoded, _trial(other)))), None)
            if better and (flags := _flags_between(self.reading, better)):
                self.notes.append(f"no packet passed, but some do with {_spelled(flags)}")

    def _adopt_other_reading(self) -> bool:
        other = self._best_other_reading()
        flags = {} if other is None else _flags_between(self.reading, other)
        if other is None or not flags:
            return False
        if any(flag in self._given for flag in flags):
            self.notes.append(f"bursts are found with {_spelled(flags)}")
            return False
        whole = replace(self.reading.recording, datatype=other.recording.datatype)
        cause = INVERTED if "swap-iq" in flags else "the first reading gave no burst"
        self.reading = replace(other, recording=whole)
        self.notes[:] = [f"{cause}: the recording was read with {_spelled(flags)}"]
        return True

    def _best_other_reading(self) -> Reading | None:
        """Return the first reading that decodes a burst, or else the first that finds one."""
        finds_bursts = None
        for other in self._other_readings():
            bursts = _trial(other)
            if any(map(_is_decoded, bursts)):
                return other
            finds_bursts = finds_bursts or (other if bursts else None)
        return finds_bursts

    def _excerpts(self) -> list[Excerpt]:
        return excerpts(self.reading.recording)

    def _other_readings(self) -> Iterator[Reading]:
        for excerpt in self._excerpts():
            for rates, swapped in dict.fromkeys(self._likely_rates(excerpt)):
                yield Reading(excerpt.recording, rates, swapped)

    def _likely_rates(self, excerpt: Excerpt) -> Iterator[tuple[Rates, bool]]:
        """Yield rates, each with whether I and Q are swapped.

        The receiver undoes a swap by itself, but a swap also moves the carrier to the other side.
        """
        first = self.reading
        swaps = (first.swap_iq, not first.swap_iq)
        yield from ((first.rates, swapped) for swapped in swaps)
        # Last comes what tx writes by default, which a spectrum full of noise may not show.
        for (symbol_rate, carrier), swapped in product([*excerpt.signals(), (0.5, 0.0)], swaps):
            with suppress(ValueError):  # the band cannot hold such a signal
                yield self._rates_for(1 / symbol_rate, -carrier if swapped else carrier), swapped

    def _rates_for(self, samples_per_symbol: float, carrier: float) -> Rates:
        """Return the first reading's rates, changed in the one that is less sure."""
        first, given = self.reading.rates, self._given
        symbol_rate, sample_rate = first.symbol_rate, first.sample_rate
        is_stated = self.reading.recording.sample_rate and "symbol-rate" not in given
        if is_stated or "sample-rate" in given:
            symbol_rate = sample_rate / samples_per_symbol
            symbol_rate = _rounded(symbol_rate, _RATE_ERROR * symbol_rate)
        else:
            sample_rate = symbol_rate * samples_per_symbol
            sample_rate = _rounded(sample_rate, _RATE_ERROR * sample_rate)
        offset, error = carrier * sample_rate, _CARRIER_ERROR * symbol_rate
        offset = (
            first.lo_offset if abs(offset - first.lo_offset) < error else _rounded(offset, error)
        )
        return Rates(symbol_rate, sample_rate, offset)


def _rounded(estimate: float, error: float) -> float:
    """Return the number of the fewest digits within ``error`` of an estimate, as people choose."""
    short = (round(estimate, digits) for digits in range(-12, 12))
    return next((one + 0.0 for one in short if abs(one - estimate) <= error), estimate)


def _is_decoded(burst: dict[str, Any]) -> bool:
    """Say whether a packet passed, or the burst is a sounding and has none."""
    return not burst["packets"] or any(packet is not None for packet in burst["packets"])


def _flags_of(reading: Reading) -> dict[str, str]:
    return {
        "format": reading.recording.datatype.removesuffix("_le"),
        "sample-rate": with_prefix(reading.rates.sample_rate),
        "symbol-rate": with_prefix(reading.rates.symbol_rate),
        "lo-offset": with_prefix(reading.rates.lo_offset),
        "swap-iq": str(reading.swap_iq),
    }


def _flags_between(first: Reading, other: Reading) -> dict[str, str]:
    before = _flags_of(first)
    return {flag: value for flag, value in _flags_of(other).items() if value != before[flag]}


def _spelled(flags: dict[str, str]) -> str:
    switches = {"True": "--{0}", "False": "no --{0}"}
    return " ".join(switches.get(flag[1], "--{0} {1}").format(*flag) for flag in flags.items())


def _trial(reading: Reading) -> list[dict[str, Any]]:
    with closing(_replay(reading, 0.0, [])) as bursts:
        return list(islice(bursts, _TRIAL_BURSTS))


def _replay(reading: Reading, staleness: float, notes: list[str]) -> Bursts:
    graph = gr.top_block()
    receiver = _blocks.burst_receiver(staleness=staleness)
    mailbox = Mailbox(graph, receiver, "bursts", batched=not reading.recording.is_pipe)
    with sample_source(reading, mailbox.wait_for_room, notes) as source:
        chain = [source, *reading.rates.downconverters(), receiver]
        graph.connect(*chain)
        with mailbox.running() as messages:
            yield from filter(None, messages)
