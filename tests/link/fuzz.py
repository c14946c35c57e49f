"""Feeds a running link mangled control frames and segments.

For a long run: scripts/exec python scripts/fuzz_link.py
"""

import dataclasses
import random
from collections import Counter

from gnuradio.precoding.link._settings import MAX_BURST_BYTES, MAX_BURST_PACKETS, MAX_PACKET_BYTES
from gnuradio.precoding.link.mac._frames import MAX_BYTES, Frame
from gnuradio.precoding.link.mac._harq import MAX_BURST_BLOCKS
from link.pair import Pair, arrival_of, packets


def mangled(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 1, 2, 8])):
        at, kind = chance.randrange(len(data) + 1), chance.randrange(8)
        if kind == 0:
            del data[at:]
        elif kind == 1:
            data[at:at] = chance.randbytes(chance.choice([1, 6, 300]))
        elif at < len(data):
            data[at] = chance.choice(
                [0, 255, data[at] ^ 1 << chance.randrange(8), data[at] + 1 & 255]
            )
    return bytes(data[:MAX_BYTES])


def check_parser(data, counts):
    """A frame is refused with a ValueError, or else is packed again to the same bytes."""
    try:
        frame = Frame.parse(data)
    except ValueError:
        counts["refused"] += 1
        return
    counts["parsed"] += 1
    assert Frame.parse(frame.pack()) == frame
    assert len(data) - 1 <= len(frame.pack()) <= len(data)  # an empty list of blocks is left out


class Mangling(Pair):
    def __init__(self, seed, counts, **settings):
        super().__init__(seed, packet_loss=0.2, **settings)
        self.counts = counts

    def receive(self, burst):
        assert len(burst.control) <= MAX_BYTES
        assert len(burst.groups or burst.packets) <= MAX_BURST_PACKETS
        assert len(burst.packets) <= MAX_BURST_BLOCKS
        assert burst.groups or sum(map(len, burst.packets)) <= MAX_BURST_BYTES
        assert all(0 < len(packet) <= MAX_PACKET_BYTES for packet in burst.packets)
        self.counts["bursts"] += 1
        for _ in range(20):
            check_parser(mangled(burst.control, self.chance), self.counts)
        arrival = super().receive(burst)
        if self.chance.random() < 0.4:
            return dataclasses.replace(arrival, control=mangled(burst.control, self.chance))
        if self.chance.random() < 0.2:
            return arrival_of(burst, [mangled(p[:8], self.chance) or None for p in burst.packets])
        return arrival


def fuzz(seeds, bursts=100):
    """Return the counts. Neither node may raise or make an illegal burst, and a restart heals."""
    counts = Counter()
    for seed in seeds:
        chance = random.Random(seed)
        settings = {"duplex": chance.choice(["full", "half"]), "arq": chance.random() < 0.8}
        pair = Mangling(seed, counts, delay=chance.choice([0, 50_000]), **settings)
        for end in (0, 1):
            pair.waiting[end] += packets(100, 0, seed + end)
        goal = counts["bursts"] + bursts
        pair.run(until=lambda goal=goal: counts["bursts"] >= goal, symbols=1e9)

        pair.receive, pair.packet_loss = arrival_of, 0
        pair.waiting[0].clear()
        pair.restart(0)
        pair.waiting[0].append(b"healed")
        pair.run(symbols=1e9)
        assert b"healed" in pair.delivered[1] or not settings["arq"], seed
    return counts
