"""Two transceivers joined by a simulated channel, on the wall clock."""

from __future__ import annotations

from typing import Any

from gnuradio import gr

from ..link.blocks._transceiver import transceiver
from ._simulation import Scenario


def joined_transceivers(scenario: Scenario, **options: Any) -> tuple[Any, list[transceiver]]:
    """Return a flowgraph, not yet started, and its two ends, which both take ``options``."""
    graph = gr.top_block("link")
    nodes = [transceiver(1, 2, **options), transceiver(2, 1, **options)]
    played = int(scenario.channel.snapshots > 1)
    for end in (0, 1):
        channel = scenario.channel_block(reverse=bool(end), bursts_per_channel=played)
        graph.connect(nodes[end], channel, nodes[1 - end])
    return graph, nodes
