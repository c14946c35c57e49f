"""Show what was read from a channel's file or model, and what THP would gain on it.

The gain is that of THP with 16QAM over a linear equaliser, in SINR, when both know the channel and
their filters are as long as they like. ber and link measure what real ones do.
"""

from __future__ import annotations

import argparse
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..._checks import in_range
from ..._output import whole_file
from ...channels import Channel
from ...channels._summary import draw, summary_of
from .._arguments import number
from .._channel import add_channel_arguments, channel_and_source
from .._outcome import Outcome, table

_TAPS_SHOWN = 12


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add("given", nargs="?", metavar="CHANNEL", help="the same as --channel")
    add("--esn0", type=number, default=25.0, metavar="DB", help="for the gain (default: 25)")
    add("--plot", metavar="FILE", help="draw its paths and response as .png, .svg or .pdf")
    add("--out", metavar="FILE.npy", help="save a fixed channel's taps, one symbol apart")
    add_channel_arguments(parser, default=None)


def run(args: argparse.Namespace) -> Outcome:
    """Read, measure and draw."""
    if (args.given is None) == (args.channel is None):
        raise ValueError("name one channel, as in: gr_precoding channel hall.s2p --symbol-rate 10M")
    args.channel = args.channel if args.given is None else args.given
    in_range("esn0", args.esn0, -50, 100)
    channel, source = channel_and_source(args)
    _write(args, channel)
    summary = summary_of(channel, args.esn0)
    facts = {
        "channel": channel.name,
        "source": source,
        "symbol_rate": args.symbol_rate,
        "esn0": args.esn0,
        "length": channel.length,
        "snapshots": channel.snapshots,
        "fading": channel.random,
        "delay_spread": summary.delay_spread_symbols / args.symbol_rate,
        **asdict(summary),
        "power": channel.power,
        "taps": None if channel.random else np.c_[channel.fixed[0].real, channel.fixed[0].imag],
    }
    rows = [
        ("read as", source),
        ("length", f"{channel.length} taps at {_scaled(args.symbol_rate, 'Bd')}, {_kind(channel)}"),
        ("tap powers (dB)" if channel.random else "taps", _first_taps(channel)),
        (
            "RMS delay spread",
            f"{summary.delay_spread_symbols:.2f} symbols, {_scaled(facts['delay_spread'], 's')}",
        ),
        ("deepest notch", f"{summary.deepest_notch_db:.1f} dB"),
        (
            f"SINR at {args.esn0:g} dB",
            f"{summary.linear_sinr_db:.1f} dB with a linear equaliser,"
            f" {summary.thp_sinr_db:.1f} dB with THP",
        ),
        ("THP would gain", f"{summary.thp_gain_db:+.1f} dB"),
    ]
    return Outcome(facts, [channel.name, table(("", ""), rows)])


def _write(args: argparse.Namespace, channel: Channel) -> None:
    if args.out is not None and Path(args.out).suffix.lower() != ".npy":
        raise ValueError(f"{args.out} must end in .npy")
    if args.out is not None and channel.random:
        raise ValueError(f"{channel.name} fades, so it has no taps for --out to save")
    given = Path(args.channel).expanduser()
    for output in (args.out, args.plot):
        if (
            output is not None
            and Path(output).exists()
            and given.exists()
            and given.samefile(output)
        ):
            raise ValueError(f"{output} is the channel's own file: write to another")
    if args.plot is not None:
        from ...study._plots import figure

        with figure(args.plot, Path(channel.name).name, 2) as (paths, response):
            draw(paths, response, channel, args.symbol_rate)
    if args.out is not None:
        with whole_file(args.out) as partial, partial.open("wb") as file:
            np.save(file, channel.fixed)


def _kind(channel: Channel) -> str:
    if channel.random:
        return "fading (the notch and the SINRs are medians)"
    if channel.snapshots > 1:
        return f"{channel.snapshots} snapshots (the first's taps, and medians of the rest)"
    return "fixed"


def _first_taps(channel: Channel) -> str:
    if channel.random:
        power = channel.power[:_TAPS_SHOWN]
        shown = [f"{10 * np.log10(one):.1f}" if one else "none" for one in power]
    else:
        taps = np.round(channel.fixed[0, :_TAPS_SHOWN].astype(complex), 3) + 0
        shown = [f"{tap:g}" if tap.imag else f"{tap.real:g}" for tap in taps]
    return ", ".join(shown + ["..."] * (channel.length > _TAPS_SHOWN))


def _scaled(value: float, unit: str) -> str:
    power = int(np.clip(np.log10(value or 1) // 3, -4, 3))
    return f"{value / 1000**power:.4g} {'pnum kMG'[power + 4].strip()}{unit}"
