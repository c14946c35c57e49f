"""``--channel``, and the flags that say how to read it."""

from __future__ import annotations

import argparse

from .. import channels
from ..channels._load import DECIMALS
from ._arguments import number, one_of, whole_number


def add_channel_arguments(parser: argparse.ArgumentParser, default: str = "uniform:16") -> None:
    """Declare ``--channel``, ``--symbol-rate`` and the flags that settle an ambiguous file."""
    group = parser.add_argument_group("channel")
    group.add_argument(
        "--channel",
        default=default,
        metavar="MODEL|FILE",
        help=f"{', '.join(channels.MODELS)}, or a file of taps (default: %(default)s)",
    )
    group.add_argument(
        "--symbol-rate",
        type=number,
        default=2e6,
        metavar="RATE",
        help="places the paths that have delays in time (default: 2M)",
    )
    group.add_argument(
        "--channel-layout",
        metavar="LAYOUT",
        help="rows or columns (whichever are snapshots), pairs (real and imaginary parts in turn),"
        " or the columns' names, as in real,imag or delay_ns,power_db",
    )
    group.add_argument(
        "--channel-variable", metavar="NAME", help="which array of a .npz or .mat file to take"
    )
    group.add_argument(
        "--channel-decimal",
        type=one_of("--channel-decimal", DECIMALS),
        metavar="point|comma",
        help="the decimal mark of a text file",
    )
    group.add_argument(
        "--channel-length",
        type=whole_number,
        metavar="TAPS",
        help="the taps in each snapshot of a flat list, such as a .cf32 file",
    )


def channel_from(args: argparse.Namespace) -> channels.Channel:
    """Return the channel that those flags describe."""
    return channels.load(
        args.channel,
        args.symbol_rate,
        layout=args.channel_layout,
        variable=args.channel_variable,
        decimal=args.channel_decimal,
        length=args.channel_length,
    )
