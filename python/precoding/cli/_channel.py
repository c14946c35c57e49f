"""``--channel``, and the flags that say how to read it."""

from __future__ import annotations

import argparse

from .. import channels
from ._arguments import number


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


def channel_from(args: argparse.Namespace) -> channels.Channel:
    """Return the channel that those flags describe."""
    return channels.load(args.channel, args.symbol_rate)
