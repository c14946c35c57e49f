"""Send a file as bursts, to a recording or through a radio.

With --csi the bursts are precoded, and carry the report so that they decode by themselves. With no
--send they are soundings, from which rx --csi-out makes that report.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict
from typing import Any

from gnuradio import gr

from ... import Report, _blocks
from ..._checks import in_range
from ..._formats import CODES_HELP, QAM_HELP
from ..._pdus import make_pdu
from ...link._settings import SCHEMES
from ...radio._radio import Port, Radio
from ...recording._names import format_of
from ...recording._rates import DEFAULT_SYMBOL_RATE, Rates
from ...recording._recorder import recorder
from ...schemes._table import waveform_name
from ...transport._broadcast import Burst, Sent, broadcast, bursts_of, check_sizes
from .._arguments import number, setting, whole_number
from .._listening import add_format_argument
from .._outcome import Outcome
from .._radio import add_radio_arguments, radio_from, trouble_at


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add("output", nargs="?", metavar="OUT", help="NAME.sigmf-meta, .wav, .cf32, or - with --format")
    add_format_argument(parser)
    add("--send", metavar="FILE", help="what to send, or - for standard input")
    add("--soundings", type=whole_number, metavar="N", help="without --send (default: 1)")
    add("--csi", metavar="REPORT", help="precode from this file of rx --csi-out")
    add = parser.add_argument_group("bursts").add_argument
    add("--scheme", default="thp-fde", help=f"{', '.join(SCHEMES)} (default: %(default)s)")
    add("--set", type=setting, action="append", default=[], metavar="KEY=VALUE", help="a setting")
    add("--modulation", help=f"{QAM_HELP} (default: 16qam)")
    add("--code", default="conv-3/4", help=CODES_HELP)
    add("--packet-bytes", type=whole_number, default=1000, metavar="N", help="default: 1000")
    add("--burst-packets", type=whole_number, default=1, metavar="N", help="default: 1")
    add("--block", type=whole_number, help="symbols (default: the report's, or 8 guards or so)")
    add("--guard", type=whole_number, help="symbols (default: the report's, or 32)")
    add("--burst-version", type=whole_number, default=2, metavar="N", help="1 for release 1.0")
    add("--amplitude", type=number, default=0.4, help="RMS of the samples (default: 0.4)")
    add_radio_arguments(parser, "tx")


def _guard_and_block(args: argparse.Namespace, report: Report | None) -> tuple[int, int]:
    """Return what the flags say, or else what the report wants, or else the defaults."""
    block = None if args.block is None else in_range("block", args.block, 64, 4096)
    # A receiver of version 1 is set to one guard, and cannot follow a change.
    if args.guard is None and report is not None and report.guard and args.burst_version > 1:
        return (min(report.guard, block // 2), block) if block else (report.guard, report.block)
    guard = 32 if args.guard is None else in_range("guard", args.guard, 4, 256)
    return guard, block or 8 * next(span for span in (32, 64, 128, 256) if guard <= span)


def _transmitter(args: argparse.Namespace) -> Any:
    args.scheme = waveform_name(args.scheme)
    report = None if args.csi is None else Report.load(args.csi)
    args.guard, block = _guard_and_block(args, report)
    transmitter = _blocks.burst_transmitter(
        modulation=args.modulation or ("qpsk" if args.scheme == "dp-qpsk" else "16qam"),
        code=args.code,
        scheme=args.scheme,
        settings=dict(args.set),
        block=block,
        guard=args.guard,
        report_lifetime=0,
        amplitude=args.amplitude,
        burst_version=in_range("burst_version", args.burst_version, 1, 2),
    )
    if report is not None:
        transmitter.set_report(make_pdu(report.to_bytes()))
    return transmitter


@contextmanager
def _bursts(args: argparse.Namespace) -> Iterator[Iterator[Burst]]:
    if args.send is None:
        count = in_range("soundings", 1 if args.soundings is None else args.soundings, 1, 1e9)
        # They are one turn: a HackRF would take a tenth of a second for each turn of its own.
        yield ({"tags": {"burst_follows": left > 1}} for left in range(count, 0, -1))
        return
    if args.soundings is not None:
        raise ValueError("give --send or --soundings, and not both: every burst sounds the channel")
    with open(0 if args.send == "-" else args.send, "rb", closefd=args.send != "-") as file:
        yield bursts_of(file, args.packet_bytes, args.burst_packets)


def _record(args: argparse.Namespace, transmitter: Any, bursts: Iterator[Burst]) -> Sent:
    if args.tx_gain or args.tx_antenna:
        raise ValueError("--gain and --antenna are for a radio, not a recording")
    if args.frequency is not None:
        in_range("frequency", args.frequency, 0, 1e12)
    rate = args.symbol_rate
    sample_rate = 2 * rate if args.sample_rate is None else args.sample_rate
    rates = Rates(rate, sample_rate, args.lo_offset or 0.0)

    def ours() -> dict[str, Any]:
        return {"scheme": args.scheme, "guard": args.guard, "packets": sent.packets}

    inputs = ["/dev/stdin" if args.send == "-" else args.send, args.csi]
    kind, pipe = format_of(args.output, args.format), args.standard_output.fileno()
    with recorder(args.output, kind, rates, args.frequency, ours, pipe, inputs) as writer:
        graph, chain = gr.top_block(), [transmitter, *rates.upconverters(), writer]
        graph.connect(*chain)
        sent = broadcast(graph, transmitter, bursts)
    sent.samples = writer.samples
    return sent


def _transmit(radio: Radio, port: Port, transmitter: Any, bursts: Iterator[Burst]) -> Sent:
    graph = gr.top_block()
    radio.transmit(graph, transmitter, port)
    sent = broadcast(graph, transmitter, bursts)
    time.sleep(0.2)  # closing a USRP at once would cut off what it still holds
    return sent


def run(args: argparse.Namespace) -> Outcome:
    """Send the bursts."""
    if (args.output is None) == (args.radio is None):
        raise ValueError("name a recording to write or give --radio, and not both")
    check_sizes(args.packet_bytes, args.burst_packets)
    args.symbol_rate = DEFAULT_SYMBOL_RATE if args.symbol_rate is None else args.symbol_rate
    radio = None if args.radio is None else radio_from(args)
    transmitter = _transmitter(args)
    with _bursts(args) as bursts:
        if radio is None:
            sent = _record(args, transmitter, bursts)
        else:
            port = Port(args.frequency, args.tx_gain, args.tx_antenna)
            sent = _transmit(radio, port, transmitter, bursts)
    counts, notes = trouble_at(radio)
    if args.csi is not None and sent.packets and not sent.bursts_precoded:
        notes.append(f"{args.csi} lacks what {args.scheme} precodes from: sound with that --scheme")
    summary = (
        f"{sent.packets} packets, {sent.bytes} bytes, in {sent.bursts} bursts "
        f"({sent.bursts_precoded} precoded): {sent.samples} samples"
    )
    facts = asdict(sent) | counts | {"notes": notes}
    return Outcome(facts, [summary, *notes], streamed=args.output == "-")
