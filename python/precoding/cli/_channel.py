"""``--channel``, and the flags that say how to read it."""

from __future__ import annotations

import argparse
import re
from dataclasses import fields

from .. import channels
from ..channels._columns import SECONDS
from ..channels._load import BASEBAND, DECIMALS, read
from ..channels._table import Options
from ._arguments import number, one_of, whole_number


def add_channel_arguments(
    parser: argparse.ArgumentParser, default: str | None = "uniform:16"
) -> None:
    """Declare ``--channel``, ``--symbol-rate`` and the flags that settle an ambiguous file."""
    group = parser.add_argument_group("channel")
    group.add_argument(
        "--channel",
        default=default,
        metavar="MODEL|FILE|TAPS",
        help=f"{', '.join(channels.MODELS)}; a file of taps, paths or a frequency sweep; or taps as"
        " in 1,0.6,0.2" + (" (default: %(default)s)" if default else ""),
    )
    group.add_argument(
        "--symbol-rate",
        type=number,
        default=2e6,
        metavar="RATE",
        help="places the paths that have delays in time, and sets a sweep's band (default: 2M)",
    )
    group.add_argument(
        "--channel-layout",
        metavar="LAYOUT",
        help="rows or columns (whichever are snapshots), pairs (real and imaginary parts in turn),"
        " or the columns' names, as in real,imag or delay_ns,power_db",
    )
    group.add_argument(
        "--channel-variable", metavar="NAME", help="which array of a file of several to take"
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
        help="the taps in each snapshot of a flat list, such as a .cf32 file; or the taps to keep"
        " of a sweep or a WAV file",
    )
    group.add_argument(
        "--channel-axes",
        metavar="AXES",
        help="for each axis of an array: tap, snapshot, or the element to take, as in 0,1,tap",
    )
    group.add_argument(
        "--channel-tap-rate",
        type=number,
        metavar="RATE",
        help="the rate at which the taps were measured, if it is not the symbol rate",
    )
    group.add_argument(
        "--channel-carrier",
        type=_carrier,
        metavar="HZ|baseband",
        help="where in a sweep the signal is (default: the middle); baseband for a wire",
    )
    group.add_argument(
        "--channel-ports",
        metavar="PORTS",
        help="which response of a sweep to take: S21 (the default), another such as S43, Sdd21, or"
        " from one differential pair to another, as in 1,3:2,4",
    )
    group.add_argument(
        "--channel-delay-spread",
        type=_seconds,
        metavar="TIME",
        help="multiplies a table's normalised delays, as in 100ns",
    )


def _carrier(text: str) -> float:
    return 0.0 if text.strip().lower() == BASEBAND else number(text)


def _seconds(text: str) -> float:
    match = re.fullmatch(r"(.*?) *([mnpu]?s)", text.strip().replace("µ", "u").replace("μ", "u"))
    return number(match[1]) * SECONDS[match[2]] if match else number(text)


def channel_and_source(args: argparse.Namespace) -> tuple[channels.Channel, str]:
    """Return the channel that those flags describe, and a few words on what it was taken for."""
    given = {field.name: getattr(args, f"channel_{field.name}") for field in fields(Options)}
    return read(args.channel, args.symbol_rate, Options(**given))


def channel_from(args: argparse.Namespace) -> channels.Channel:
    """Return the channel that those flags describe."""
    return channel_and_source(args)[0]
