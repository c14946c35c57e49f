"""Measure error rates, throughput and PAPR by simulation.

One packet is sent over each channel drawn. Timing is perfect, and so is channel knowledge unless
--set estimation_error or --set rho says otherwise. --list prints every scheme's settings.
"""

from __future__ import annotations

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from ..._formats import CODES_HELP, QAM_HELP
from ..._output import check_writable
from ...schemes._table import SCHEMES
from .._arguments import number, numbers, setting, whole_number
from .._channel import add_channel_arguments, channel_from
from .._outcome import Outcome, table

if TYPE_CHECKING:
    from ...study import Point


def _levels(text: str) -> list[float]:
    """Read ``10,12,14``, or ``10:14:2`` with its last level included."""
    if ":" not in text:
        return numbers(text)
    parts = [number(part) for part in text.split(":")]
    if len(parts) != 3 or not parts[2] > 0 or not 0 <= (parts[1] - parts[0]) / parts[2] < 1000:
        raise argparse.ArgumentTypeError(f"{text!r} must be FIRST:LAST:STEP, rising")
    first, last, step = parts
    return [round(first + i * step, 9) for i in range(int((last - first) / step + 1e-9) + 1)]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add("--scheme", default="thp-fde", help=f"{', '.join(SCHEMES)} (default: %(default)s)")
    add("--set", type=setting, action="append", default=[], metavar="KEY=VALUE", help="see --list")
    add("--list", action="store_true", help="print the schemes and their settings")
    add("--modulation", help=f"{QAM_HELP} (default: the scheme's first)")
    add("--code", default="none", help=CODES_HELP)
    add("--block", type=whole_number, help="symbols in a block (default: the scheme's)")
    add("--guard", type=whole_number, help="symbols in the prefix (default: the scheme's)")
    add = parser.add_mutually_exclusive_group().add_argument
    add("--esn0", type=_levels, metavar="A,B,…", help="dB, or FIRST:LAST:STEP (default: 0:24:4)")
    add("--ebn0", type=_levels, metavar="A,B,…", help="dB, with guard and code charged")
    add_channel_arguments(parser)
    parser.set_defaults(channel=None)
    add = parser.add_argument_group(
        "when a point ends (default: 5000 errors or 20000 channels)"
    ).add_argument
    add("--channels", type=whole_number, metavar="N", help="after N channels")
    add("--errors", type=whole_number, metavar="N", help="or sooner, at N bit errors")
    add = parser.add_argument_group("running").add_argument
    add("--seed", type=whole_number, default=0, help="gives the same numbers wherever they run")
    add("--jobs", type=whole_number, metavar="N", help="processes (default: one a core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")
    add("--resume", metavar="FILE", help="keep the counts in this .json, and go on from it")
    add("--quiet", action="store_true", help="show no progress")
    add = parser.add_argument_group("output").add_argument
    add("--out", metavar="FILE", help="write the results as .csv or .json")
    add("--plot", metavar="FILE", help="draw the BER as .png, .svg or .pdf")


def _listing() -> Outcome:
    from ...study._experiment import find_scheme
    from ...study._scheme import COMMON_SETTINGS

    groups = {name: find_scheme(name).all_settings() for name in SCHEMES}
    rows = []
    for name, known in {**groups, "all": COMMON_SETTINGS}.items():
        own = {k: s for k, s in known.items() if name == "all" or s != COMMON_SETTINGS.get(k)}
        rows.append((name, "", "", SCHEMES[name].summary if name in SCHEMES else "every scheme"))
        for key, item in own.items():
            allowed = "|".join(item.choices) or f"{item.low:.10g} to {item.high:.10g}"
            rows.append(("", f"{key}={item.default}", allowed, item.help))
    facts = {name: {k: asdict(s) for k, s in known.items()} for name, known in groups.items()}
    return Outcome({"schemes": facts}, [table(["Scheme", "Default", "Range", "Meaning"], rows)])


def _check_outputs(args: argparse.Namespace) -> None:
    """Refuse now what would otherwise fail when the sweep is over."""
    from ...study._plots import check_plot_name
    from ...study._results import check_results_name

    for name, check in ((args.out, check_results_name), (args.plot, check_plot_name)):
        if name is not None:
            check(name)
            check_writable(name, [args.channel])


def _row(point: Point) -> list[str]:
    low, high = point.ber_interval
    return [
        f"{point.esn0_db:.2f}",
        f"{point.ebn0_db:.2f}",
        str(point.channels),
        str(point.errors),
        f"{point.ber:.2e}",
        f"{low:.1e}-{high:.1e}",
        f"{point.per:.3f}",
        f"{point.throughput:.3f}",
        "" if point.papr_db is None else f"{point.papr_db:.1f}",
    ]


def run(args: argparse.Namespace) -> Outcome:
    """Run the sweep."""
    from ... import study
    from ...study._experiment import find_scheme

    if args.list:
        return _listing()
    if args.channel is None:
        args.channel = find_scheme(args.scheme).default_channel
    _check_outputs(args)
    passed = "modulation code block guard channels errors seed jobs scheduler resume ebn0".split()
    sweep = study.ber(
        args.scheme,
        esn0=args.esn0 or (None if args.ebn0 else range(0, 25, 4)),
        channel=channel_from(args),
        settings=dict(args.set),
        progress=not args.quiet,
        **{name: getattr(args, name) for name in passed},
    )
    if args.out:
        sweep.save(args.out)
    if args.plot:
        study.plot(sweep, args.plot)
    title = (
        "{scheme}, {modulation}, code {code}, block {block}, guard {guard}, on {channel}".format(
            **sweep.setup
        )
    )
    settings = sweep.setup["settings"]
    if settings["rho"] == 1 and not (settings["estimation_error"] or settings.get("training")):
        title += ", known perfectly"
    headings = "Es/N0,Eb/N0,Channels,Errors,BER,95% interval,PER,Rate,PAPR".split(",")
    results = table(headings, list(map(_row, sweep.points)))
    results.padding = (0, 1, 0, 0)  # to fit 80 columns
    results.pad_edge = False
    for column in results.columns:
        column.overflow = "fold"
    return Outcome(sweep._facts(), [title, results])
