"""Print the table in link/_thresholds.py: the reported SINR at which half of the packets pass.

Run with: scripts/exec python scripts/measure/thresholds.py
"""

import random
import statistics

from gnuradio import gr
from gnuradio.precoding import channels
from gnuradio.precoding.link._messages import Burst
from gnuradio.precoding.link._settings import CODES, MODULATIONS, LinkSettings
from gnuradio.precoding.link.adaptation._thresholds import REFERENCE_BITS
from gnuradio.precoding.sim._air import OneWayPath, running
from gnuradio.precoding.sim._simulation import Scenario

CHANNELS = 3
PACKETS = 4
STEPS_DB = [16, 8, 8, 4, 4, 2, 2, 1, 1] + [0.5] * 9
SETTLED = 8


def threshold(path: OneWayPath, block: object, modulation: str, code: str, precoded: bool) -> float:
    """Return the higher of the thresholds on a flat channel and on dispersive ones."""
    levels = []
    for name in ("awgn", "uniform:16"):
        block.set_channel(name)
        levels.append(staircase(path, block, modulation, code, precoded))
    return max(levels)


def staircase(path: OneWayPath, block: object, modulation: str, code: str, precoded: bool) -> float:
    """Step Es/N0 up after errors and down after none, and average the SINR where it settles."""
    chance, levels = random.Random(0), []
    for index in range(CHANNELS):
        esn0, report, seen = 22.0, b"", []
        for step in STEPS_DB:
            block.set_esn0(esn0)
            packets = tuple(chance.randbytes(REFERENCE_BITS // 8) for _ in range(PACKETS))
            burst = Burst(b"", packets, modulation, code, 1024, report, False, 0)
            arrival = path.carry(burst, 0.0, 0.0, index).arrival
            lost = arrival.packets.count(None) / PACKETS if arrival else 1
            esn0 += step * (lost - 0.5)
            if arrival:
                report = arrival.report * precoded
                seen.append(arrival.sinr_db)
        levels += seen[-SETTLED:]
    return round(statistics.fmean(levels), 1)


def main() -> None:
    """Measure every format."""
    graph = gr.top_block()
    block = Scenario(channels.load("uniform:16")).channel_block(reverse=False)
    path = OneWayPath(graph, LinkSettings(), block)
    with running(graph):
        for code in CODES:
            row = tuple(
                tuple(threshold(path, block, name, code, precoded) for name in MODULATIONS)
                for precoded in (False, True)
            )
            print(f'    "{code}": {row},', flush=True)


if __name__ == "__main__":
    main()
