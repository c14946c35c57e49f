"""Two nodes on simulated time, with every burst of both directions carried by a real flowgraph."""

from __future__ import annotations

import heapq
import itertools
import math
import random
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from gnuradio import gr

from .._checks import in_range
from ..channels import Channel
from ..link._messages import Burst
from ..link._settings import LONGEST_GUARD, LinkSettings
from ..link.mac._node import Node
from ._air import BurstOutcome, OneWayPath, running, simulated_channel

# The job fails once this many bursts in a row have achieved nothing, outside an outage.
_MAX_STALLED_BURSTS = 300
_SCFDMA_SAMPLE_RATE = 7.68e6


@dataclass(frozen=True)
class Scenario:
    """What lies between the two nodes. Times are in symbols.

    The packets are shared among ``channels`` draws. An outage of ``outage`` symbols begins at
    ``outage_start``, or when half of the packets are sent if that is None.
    """

    channel: Channel
    esn0: float = 25.0
    channels: int = 1
    doppler: float = 0.0
    feedback_delay: float = 0.0
    reverse_loss: float = 0.0
    outage: float = 0.0
    outage_start: float | None = None
    seed: int = 0
    tap_spacing: int = 2  # samples
    faults: Mapping[str, Any] = field(default_factory=dict)  # further settings of the channel block

    def __post_init__(self) -> None:
        in_range("esn0", self.esn0, -100, math.inf)
        in_range("channels", self.channels, 1, 1e9)
        in_range("feedback_delay", self.feedback_delay, 0, 1e10)
        in_range("reverse_loss", self.reverse_loss, 0, 1)
        in_range("outage", self.outage, 0, 1e10)
        in_range("the outage's start", self.outage_start or 0, 0, 1e15)
        in_range("seed", self.seed, 0, (1 << 63) - 1)

    def for_scheme(self, scheme: str) -> Scenario:
        """Return the scenario as ``ber`` has it: SC-FDMA's paths lie on the samples of its FFT."""
        if scheme != "scfdma":
            return self
        return replace(self, channel=self.channel.at_rate(_SCFDMA_SAMPLE_RATE), tap_spacing=1)

    def check_length(self, guard: int) -> None:
        """Refuse a channel that no guard covers, or that a pinned one does not."""
        taps = math.ceil(self.channel.length * self.tap_spacing / 2)
        if taps - 1 > LONGEST_GUARD:
            raise ValueError(f"the channel has {taps} taps, and a link takes {LONGEST_GUARD + 1}")
        if 0 < guard < taps - 1:
            raise ValueError(
                f"guard ({guard}) is shorter than the channel ({taps} taps):"
                f" use --guard {taps - 1} or more, or leave it out"
            )

    def channel_block(self, reverse: bool, **options: Any) -> Any:
        """Return one direction's channel. Both have the same taps, and each its own noise."""
        return simulated_channel(
            self.channel,
            esn0=self.esn0,
            doppler=self.doppler,
            seed=self.seed,
            tap_spacing=self.tap_spacing,
            noise_seed=int(reverse),
            **self.faults,
            **options,
        )


def random_packets(count: int, size: int, seed: int) -> Iterator[bytes]:
    """Yield packets of random bytes."""
    rng = random.Random(f"{seed} packets")
    return (rng.randbytes(size) for _ in range(count))


@dataclass
class Counters:
    """The counts of a run, in the forward direction."""

    packets_sent: int = 0
    packets_delivered: int = 0
    bytes_delivered: int = 0
    data_bursts: int = 0
    bursts_missed: int = 0
    bursts_precoded: int = 0
    bits: int = 0
    bit_errors: int = 0
    symbols_on_air: int = 0
    symbols_elapsed: float = 0.0
    papr_db_sum: float = 0.0
    snr_db_sum: float = 0.0
    bursts_carried: int = 0
    formats: Counter[str] = field(default_factory=Counter)

    def facts(self) -> dict[str, Any]:
        """Return the figures that docs/link.md defines."""
        found = self.data_bursts - self.bursts_missed
        return {
            "packets_sent": self.packets_sent,
            "packets_delivered": self.packets_delivered,
            "bytes_delivered": self.bytes_delivered,
            "bursts": self.data_bursts,
            "bursts_missed": self.bursts_missed,
            "bursts_precoded": self.bursts_precoded,
            "raw_ber": self.bit_errors / self.bits if self.bits else math.nan,
            "goodput": 8 * self.bytes_delivered / max(self.symbols_on_air, 1),
            "throughput": 8 * self.bytes_delivered / max(self.symbols_elapsed, 1),
            "papr_db": self.papr_db_sum / self.bursts_carried if self.bursts_carried else math.nan,
            "snr_db": self.snr_db_sum / found if found else math.nan,
            "symbols": round(self.symbols_elapsed),
            "formats": dict(self.formats.most_common()),
        }


class Simulation:
    """Sends packets from one node to the other. An object makes one run."""

    def __init__(self, settings: LinkSettings, scenario: Scenario) -> None:
        scenario.check_length(settings.guard)
        self.counters = Counters()
        self.graph = gr.top_block("link")
        self.forward = OneWayPath(self.graph, settings, scenario.channel_block(reverse=False))
        self._paths = (self.forward, OneWayPath(self.graph, settings, scenario.channel_block(True)))
        self._nodes = tuple(
            Node(settings, 1 + end, 2 - end, f"{scenario.seed} {end}") for end in (0, 1)
        )
        self._scenario = scenario
        self._half_duplex = settings.half_duplex
        self._rng = random.Random(scenario.seed)
        self._now = self._progressed_at = 0.0
        self._order = itertools.count()
        self._in_flight: list[tuple[float, int, int, float, Burst]] = []
        self._transmitting: tuple[deque[tuple[float, float]], ...] = (deque(), deque())
        self._outage_start = math.inf if scenario.outage_start is None else scenario.outage_start
        self._channel_index = self._rows_played = 0
        self._progress = self._stalled_bursts = 0

    def facts(self) -> dict[str, Any]:
        """Return the figures so far."""
        sender, receiver = (node.status() for node in self._nodes)
        return {
            **self.counters.facts(),
            **{name: sender[name] for name in ("mode", "modulation", "code", "repeats")},
            "staleness": receiver["staleness"],
        }

    def run(
        self,
        packets: Iterable[bytes],
        count: int | None,
        deliver: Callable[[bytes], object],
        watch: Callable[[Burst, BurstOutcome], object] = lambda burst, outcome: None,
    ) -> bool:
        """Send the packets, of which there are ``count`` if that is known. Return whether it ended.

        ``watch`` sees each forward burst that carries data.
        """
        scenario = self._scenario
        if count is None and (
            scenario.channels > 1 or (scenario.outage and scenario.outage_start is None)
        ):
            raise ValueError(
                "a pipe's length is unknown: leave out --channels, and give --outage a start"
            )
        channels = min(scenario.channels, count or 1)
        source = iter(packets)
        self._midway, self._deliver, self._watch = (count or 0) // 2, deliver, watch
        with running(self.graph):
            for index in range(channels):
                self._channel_index = index
                self._nodes[0].sound_again()
                share = None
                if count and index + 1 < channels:
                    share = (index + 1) * count // channels - index * count // channels
                if not self._send(itertools.islice(source, share)):
                    return False
        return True

    def _send(self, packets: Iterator[bytes]) -> bool:
        sender = self._nodes[0]
        while self._stalled_bursts < _MAX_STALLED_BURSTS:
            while sender.has_room and (packet := next(packets, None)) is not None:
                sender.put(packet)
                self.counters.packets_sent += 1
            if sender.flushed and all(end for _, _, end, _, _ in self._in_flight):
                return True
            due, end = min(
                (max(node.due(), self._now), end) for end, node in enumerate(self._nodes)
            )
            if self._in_flight and self._in_flight[0][0] <= due:
                self._now, _, end, start, burst = heapq.heappop(self._in_flight)
                self._end_burst(end, start, burst)
            else:
                self._now = due
                self._start_burst(end)
        return False

    def _start_burst(self, end: int) -> None:
        node, now = self._nodes[end], self._now
        burst = node.transmit(now)
        arrives_at = now + burst.symbols + end * self._scenario.feedback_delay
        heapq.heappush(self._in_flight, (arrives_at, next(self._order), end, now, burst))
        if self._half_duplex:
            self._transmitting[end].append((now, now + burst.symbols))
        if end:
            return
        self.counters.symbols_on_air += burst.symbols
        self.counters.symbols_elapsed = now + burst.symbols
        awaited = self._scenario.outage and self._outage_start == math.inf
        if awaited and node.status()["packets_sent"] >= self._midway:
            self._outage_start = now
        # An answer that is only late, or an outage that will end, is no reason to give up.
        late = now < self._progressed_at + 3 * self._scenario.feedback_delay
        if node.progress != self._progress:
            self._progress, self._stalled_bursts, self._progressed_at = node.progress, 0, now
        elif not (late or self._in_outage(now, now)):
            self._stalled_bursts += 1

    def _end_burst(self, end: int, start: float, burst: Burst) -> None:
        listener = self._nodes[1 - end]
        outcome = None
        if not self._is_lost(end, self._now - burst.symbols):
            played = self._scenario.channel.snapshots > 1
            index = max(self._rows_played - end, 0) if played else self._channel_index
            outcome = self._paths[end].carry(burst, listener.staleness, start, index)
            for arrival in outcome.arrivals:
                listener.hear(arrival, self._now)
        if end:
            return
        self._rows_played += 1
        while (packet := listener.take()) is not None:
            self.counters.packets_delivered += 1
            self.counters.bytes_delivered += len(packet)
            self._deliver(packet)
        if burst.packets:
            self._count_burst(burst, outcome)

    def _in_outage(self, start: float, end: float) -> bool:
        outage = self._scenario.outage
        return outage > 0 and start < self._outage_start + outage and end >= self._outage_start

    def _is_lost(self, end: int, arrives: float) -> bool:
        own_bursts = self._transmitting[1 - end]
        while own_bursts and own_bursts[0][1] <= arrives:
            own_bursts.popleft()
        unlucky = end and self._rng.random() < self._scenario.reverse_loss
        return bool(
            unlucky
            or (own_bursts and own_bursts[0][0] < self._now)
            or self._in_outage(arrives, self._now)
        )

    def _count_burst(self, burst: Burst, outcome: BurstOutcome | None) -> None:
        counters = self.counters
        counters.data_bursts += 1
        counters.bursts_precoded += bool(burst.report)
        counters.formats[f"{'thp' if burst.report else 'fde'} {burst.modulation} {burst.code}"] += 1
        if outcome is None or not outcome.bits:
            counters.bursts_missed += 1
        else:
            counters.bits += outcome.bits
            counters.bit_errors += outcome.bit_errors
            counters.snr_db_sum += outcome.arrivals[0].snr_db
        if outcome:
            counters.bursts_carried += 1
            counters.papr_db_sum += outcome.papr_db
            self._watch(burst, outcome)
