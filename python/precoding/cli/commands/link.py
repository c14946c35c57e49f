"""Run a two-way link over a simulated channel.

Every burst of both directions goes through a real flowgraph. Time is simulated, so a seed repeats
a run exactly, except with --udp or --tun, which run on the wall clock until interrupted.
"""

from __future__ import annotations

import argparse
import math
import os
import stat
from collections.abc import Iterator
from typing import Any, BinaryIO

from ..._checks import in_range
from ...link._settings import DUPLEXES, LinkSettings
from ...sim._loopback import joined_transceivers
from ...sim._simulation import Scenario, Simulation, random_packets
from ...transport._transports import TunTransport, UdpTransport
from .._arguments import number, one_of, whole_number
from .._channel import add_channel_arguments, channel_from
from .._faults import add_fault_arguments, doppler_from, faults_from
from .._link import (
    STANDARD,
    UDP_FORM,
    Unfinished,
    add_link_arguments,
    link_options,
    opened_streams,
    serve,
)
from .._outcome import Outcome, table
from .._status import StatusLine, status_text

_USUAL_PACKETS = 500
_USUAL_OUTAGE = 2e6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add_channel_arguments(parser)
    add_link_arguments(parser)
    add_fault_arguments(parser)
    add = parser.add_argument_group("simulation").add_argument
    add("--esn0", type=number, default=25.0, metavar="DB", help="default: 25")
    add("--packets", type=whole_number, metavar="N", help="of random bytes (default: 500)")
    add("--channels", type=whole_number, default=1, metavar="N", help="draws that share them")
    add("--feedback-delay", type=number, default=0.0, metavar="SYMBOLS", help="of the reverse path")
    add("--reverse-loss", type=number, default=0.0, metavar="SHARE", help="of its bursts, 0 to 1")
    add(
        "--outage",
        type=_outage,
        nargs="?",
        const=(None, _USUAL_OUTAGE),
        default=(None, 0.0),
        metavar="[START:]SYMBOLS",
        help="lose every burst for so long (2M if not said), from START or else from midway",
    )
    add("--duplex", type=one_of("duplex", DUPLEXES), default="full", help="full or half")
    add("--seed", type=whole_number, default=0)
    live = parser.add_argument_group("network traffic").add_mutually_exclusive_group()
    live.add_argument("--udp", nargs=2, metavar="END", help=f"for each end, {UDP_FORM}")
    live.add_argument("--tun", nargs=2, metavar="NAME", help="a TUN interface for each end")


def run(args: argparse.Namespace) -> Outcome:
    """Run the link."""
    start, outage = args.outage
    scenario = Scenario(
        channel_from(args),
        *(args.esn0, args.channels, doppler_from(args), args.feedback_delay, args.reverse_loss),
        *(outage, start, args.seed),
        faults=faults_from(args),
    ).for_scheme(args.scheme)
    scenario.check_length(args.guard)
    options = link_options(args, duplex=args.duplex)
    if args.udp or args.tun:
        return _serve(args, scenario, options)
    if args.seconds is not None:
        raise ValueError("--seconds goes with --udp or --tun: use --packets")
    if args.send and args.packets is not None:
        raise ValueError("--send and --packets both say what to send: give one")
    simulation = Simulation(LinkSettings(**options), scenario)
    failure = None
    try:
        with opened_streams(args) as (source, sink, _):
            _transfer(args, simulation, source, sink)
    except Unfinished as error:
        failure = str(error)
    facts = simulation.facts()
    return Outcome(facts, [_summary(facts)], failure, streamed=args.receive == STANDARD)


def _outage(text: str) -> tuple[float | None, float]:
    *start, length = map(number, text.replace(",", ":").split(":", 1))
    if 0 < length < 1:
        raise argparse.ArgumentTypeError(f"{text!r} must be a length in symbols, such as 2M")
    return (start[0] if start else None), length


def _transfer(
    args: argparse.Namespace, simulation: Simulation, source: BinaryIO | None, sink: BinaryIO | None
) -> None:
    count: int | None
    packets: Iterator[bytes]
    if source:
        packets = iter(lambda: source.read(args.packet_bytes), b"")
        size = os.fstat(source.fileno())
        count = math.ceil(size.st_size / args.packet_bytes) if stat.S_ISREG(size.st_mode) else None
    else:
        wanted = max(_USUAL_PACKETS, args.channels) if args.packets is None else args.packets
        count = int(in_range("packets", wanted, 1, 1e12))
        packets = random_packets(count, args.packet_bytes, args.seed)
    with StatusLine(simulation.facts, logs=False) as line:
        ended = simulation.run(
            packets, count, lambda packet: sink and sink.write(packet), lambda *_: line.refresh()
        )
    counters = simulation.counters
    if not ended:
        raise Unfinished(
            f"the link could not finish: it stalled after {counters.packets_delivered} packets."
            " Raise --esn0, lower --reverse-loss or --doppler, or let the modulation and code adapt"
        )
    if source and (lost := counters.packets_sent - counters.packets_delivered):
        raise Unfinished(f"{lost} of {counters.packets_sent} packets were lost: leave out --no-arq")


def _serve(args: argparse.Namespace, scenario: Scenario, options: dict[str, Any]) -> Outcome:
    timed = scenario.feedback_delay or scenario.reverse_loss or scenario.outage
    if timed or scenario.channels > 1 or args.send or args.receive or args.packets:
        raise ValueError(
            "--udp and --tun run on the wall clock, without --send, --receive, --packets,"
            " --channels, --feedback-delay, --reverse-loss or --outage"
        )
    graph, nodes = joined_transceivers(scenario, symbol_rate=args.symbol_rate, **options)
    kind = UdpTransport if args.udp else TunTransport
    failure = None
    try:
        serve(graph, list(map(kind, nodes, args.udp or args.tun)), args.seconds)
    except Unfinished as error:
        failure = str(error)
    ends = [node.status() for node in nodes]
    return Outcome({"ends": ends}, list(map(status_text, ends)), failure)


def _summary(facts: dict[str, Any]) -> Any:
    formats = [f"{name} ({count})" for name, count in facts["formats"].items()]
    rows = [
        ("packets", "{packets_delivered} of {packets_sent} delivered, {repeats} repeats"),
        ("bursts", "{bursts} with data: {bursts_precoded} precoded, {bursts_missed} missed"),
        ("SNR", "{snr_db:.1f} dB"),
        ("raw BER", "{raw_ber:.2e}"),
        ("goodput", "{goodput:.3f} bits a symbol on air"),
        ("throughput", "{throughput:.3f} bits a symbol elapsed"),
        ("PAPR", "{papr_db:.1f} dB"),
    ]
    filled = [(name, text.format_map(facts)) for name, text in rows]
    return table(("", ""), [*filled, ("most used", ", ".join(formats[:3]))])
