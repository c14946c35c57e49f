"""Run one end of a two-way link on a radio.

Give the other end the same frequency and rates, and --address 2. On one frequency the nodes take
turns. With --rx-frequency, radios that can do so send and listen at once.
"""

from __future__ import annotations

import argparse

from gnuradio import gr

from ..._checks import in_range
from ...radio._radio import Port
from .._arguments import number
from .._link import add_link_arguments, add_node_arguments, make_transceiver, serve_node
from .._outcome import Outcome
from .._radio import add_radio_arguments, radio_from, trouble_at


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = add_radio_arguments(parser, "tx", "rx").add_argument
    add("--rx-frequency", type=number, metavar="HZ", help="listen here, and send on --frequency")
    add("--amplitude", type=number, default=0.4, help="RMS of the samples (default: 0.4)")
    add_node_arguments(parser)
    add_link_arguments(parser)


def run(args: argparse.Namespace) -> Outcome:
    """Carry the data until the transfer ends, or the node is stopped."""
    if args.radio is None:
        raise ValueError("give --radio, or use the link command for a simulated channel")
    radio = radio_from(args)
    listens_on = args.frequency if args.rx_frequency is None else args.rx_frequency
    in_range("rx_frequency", listens_on, 1, 1e12)
    duplex = "full" if radio.full_duplex and listens_on != args.frequency else "half"
    node = make_transceiver(
        args, duplex=duplex, symbol_rate=radio.symbol_rate, amplitude=args.amplitude
    )
    graph = gr.top_block()
    radio.receive(graph, node, Port(listens_on, args.rx_gain, args.rx_antenna))
    radio.transmit(graph, node, Port(args.frequency, args.tx_gain, args.tx_antenna))
    outcome = serve_node(graph, node, args)
    counts, notes = trouble_at(radio)
    outcome.facts |= counts | {"duplex": duplex}
    outcome.text = [*outcome.text, *notes]
    return outcome
