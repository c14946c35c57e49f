"""Two nodes joined by a model of a modem, for tests of the protocol that need no samples."""

import dataclasses
import heapq
import itertools
import math
import random
from collections import deque

import numpy as np
from gnuradio.precoding import Report, _kernels, arrays
from gnuradio.precoding._formats import code_rate
from gnuradio.precoding.link._messages import Arrival
from gnuradio.precoding.link._settings import LinkSettings
from gnuradio.precoding.link.mac._node import Node

TAPS = np.array([1, 0, 0.8, 0], np.complex64)


def runs_of(burst):
    """Return the id and the group of each code block."""
    return [((g.first_id + n) % 65536, g) for g in burst.groups for n in range(g.blocks)]


def arrival_of(burst, packets=None, linear_db=18.0, precoded_db=23.0):
    report = Report(25.0, linear_db, precoded_db, np.array([1, 0.7], np.complex64))
    packets = list(burst.packets) if packets is None else packets
    return Arrival(
        control=burst.control,
        packets=packets,
        samples=2 * burst.symbols,
        precoded=bool(burst.report),
        snr_db=25.0,
        sinr_db=precoded_db if burst.report else linear_db,
        frequency_offset=0.0,
        channel=TAPS,
        report=report.to_bytes(),
        code=burst.code,
        block_ids=[block for block, _ in runs_of(burst)],
        information=[0.9 for _ in runs_of(burst)],
    )


def packets(count, size=1000, seed=0):
    chance = random.Random(seed)
    return [chance.randbytes(size or chance.choice([1, 2, 90, 1500, 8192])) for _ in range(count)]


class Pair:
    """``delay`` is each way. In half duplex a burst deafens its sender ``switching`` longer."""

    def __init__(self, seed=0, delay=0, switching=0, burst_loss=(0, 0), packet_loss=0, **settings):
        self.settings = LinkSettings(**settings)
        self.delay, self.switching = delay, switching
        self.burst_loss, self.packet_loss = burst_loss, packet_loss
        self.chance = random.Random(seed)
        self.nodes = [None, None]
        for end in (0, 1):
            self.restart(end)
        self.waiting = [deque(), deque()]
        self.delivered = [[], []]
        self.reading = [True, True]
        self.sent = [[], []]
        self.now = 0.0
        self._in_flight, self._order = [], itertools.count()

    def restart(self, end):
        self.nodes[end] = Node(self.settings, 1 + end, 2 - end, self.chance.random())

    def receive(self, burst):
        """Return what the modem makes of a burst that it finds."""
        kept = [None if self.chance.random() < self.packet_loss else p for p in burst.packets]
        return arrival_of(burst, kept)

    def run(self, until=lambda: False, symbols=4e9):
        """Run until all is flushed, `until` holds, or `symbols` have passed."""
        deadline = self.now + symbols
        while not until():
            for end, node in enumerate(self.nodes):
                while self.waiting[end] and node.has_room:
                    node.put(self.waiting[end].popleft())
                while self.reading[end] and (packet := node.take()):
                    self.delivered[end].append(packet)
            due, end = min((max(node.due(), self.now), end) for end, node in enumerate(self.nodes))
            lands = self._in_flight[0][0] if self._in_flight else math.inf
            if min(due, lands) > deadline:
                return
            self.now = min(due, lands)
            if lands <= due:
                self._land(*heapq.heappop(self._in_flight)[2:])
                continue
            burst = self.nodes[end].transmit(due)
            self.sent[end].append((due, burst))
            lands = due + burst.symbols + self.delay
            heapq.heappush(self._in_flight, (lands, next(self._order), end, burst))

    def _land(self, end, burst):
        deaf = False
        if self.settings.half_duplex and self.sent[1 - end]:
            start, own = self.sent[1 - end][-1]
            deaf = start + own.symbols + self.switching > self.now - burst.symbols
        if not deaf and self.chance.random() >= self.burst_loss[end]:
            self.nodes[1 - end].hear(self.receive(burst), self.now)

    def on_air(self, end):
        return sum(burst.symbols for _, burst in self.sent[end])

    def data_bursts(self, end=0):
        return [burst for _, burst in self.sent[end] if burst.packets]


class Shannon(Pair):
    """A packet passes once it has 6% more mutual information than bits.

    Reports say 18 and 23 dB, but the truth is less by `hidden_db`, unprecoded and precoded, and by
    up to `fades_db` at random.
    """

    hidden_db = (0, 0)
    fades_db = 0
    horizon = 1e9  # no packet that ends later in its burst passes

    def __init__(self, *arguments, **settings):
        self.held = {}
        super().__init__(*arguments, **settings)

    def restart(self, end):
        super().restart(end)
        if end:
            self.held.clear()

    def receive(self, burst):
        precoded, fade_db = bool(burst.report), self.fades_db * self.chance.random()
        sinr = 10 ** (((18, 23)[precoded] - self.hidden_db[precoded] - fade_db) / 10)
        each = _kernels.mutual_information(burst.modulation, sinr, precoded)
        each /= arrays.bits_per_symbol(burst.modulation)
        gathered = [each / code_rate(burst.code)] * len(burst.packets)
        for index, (block, group) in enumerate(runs_of(burst)):
            before = self.held.pop(block, 0) if group.start else 0
            gathered[index] = before + each * 4 * group.length / (group.packet_bytes + 4)
            self.held[block] = gathered[index]
        ends = np.cumsum([len(p) for p in burst.packets]) / max(sum(map(len, burst.packets)), 1)
        fates = zip(burst.packets, gathered, ends * burst.symbols < self.horizon, strict=True)
        kept = [packet if enough > 1.06 and early else None for packet, enough, early in fates]
        arrival = arrival_of(burst, kept, 18 - fade_db, 23 - fade_db)
        return dataclasses.replace(arrival, information=gathered)

    def goodput(self, count=1000):
        before = self.on_air(0)
        self.waiting[0] += packets(count)
        self.run()
        return 8000 * count / (self.on_air(0) - before)
