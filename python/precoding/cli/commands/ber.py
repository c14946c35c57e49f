"""Measure error rates, throughput and PAPR by simulation.

One packet is sent over each channel drawn. Timing is perfect, and so is channel knowledge unless
--set estimation_error or --set rho says otherwise. --list prints every scheme's settings.
Several schemes are compared on the same channels, by default those of the first one's paper.
"""

from __future__ import annotations

import argparse
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from rich.table import Table

from ..._checks import choose
from ..._formats import CODES_HELP, PAM, QAM_HELP
from ..._output import check_writable
from ...schemes._table import SCHEMES, scheme_name
from .._arguments import number, numbers, setting, whole_number
from .._channel import add_channel_arguments, channel_from
from .._outcome import Outcome, table

if TYPE_CHECKING:
    from ...study import Sweep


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
    add(
        "--scheme",
        action="append",
        help=f"{', '.join(SCHEMES)}; repeat it to compare (default: thp-fde)",
    )
    add("--set", type=setting, action="append", default=[], metavar="KEY=VALUE", help="see --list")
    add("--list", action="store_true", help="print the schemes and their settings")
    add("--modulation", help=f"{QAM_HELP}; on real channels {', '.join(PAM)} (default: qpsk)")
    add("--code", default="none", help=CODES_HELP)
    add("--block", type=whole_number, help="symbols in a block (default: the scheme's)")
    add("--guard", type=whole_number, help="symbols in the prefix (default: the scheme's)")
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--esn0",
        "--snr",
        type=_levels,
        metavar="A,B,...",
        help="dB, or FIRST:LAST:STEP (default: 0:24:4)",
    )
    add("--ebn0", type=_levels, metavar="A,B,...", help="dB, with guard and code charged")
    add_channel_arguments(parser, None)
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


def _file_of(path: str | None, scheme: str, schemes: list[str]) -> str | None:
    """Return where a scheme's sweep is kept. A JSON file holds one, so several get one each."""
    if path is None or len(schemes) == 1 or Path(path).suffix.lower() != ".json":
        return path
    return str(Path(path).with_stem(f"{Path(path).stem}-{scheme}"))


def _check_outputs(args: argparse.Namespace, schemes: list[str]) -> None:
    """Refuse now what would otherwise fail when the sweeps are over."""
    from ...study._plots import check_plot_name
    from ...study._results import check_results_name

    results = [(_file_of(args.out, scheme, schemes), check_results_name) for scheme in schemes]
    for name, check in (*results, (args.plot, check_plot_name)):
        if name is not None:
            check(name)
            check_writable(name, [args.channel])


def _settings(given: dict[str, str], schemes: list[str]) -> dict[str, dict[str, str]]:
    """Give each scheme the settings that it has. One that none has is a mistake."""
    from ...study._experiment import find_scheme

    known = {scheme: find_scheme(scheme).all_settings() for scheme in schemes}
    keys = dict.fromkeys(key for each in known.values() for key in each)
    subject = f"a setting of {' or '.join(schemes)}"
    values = {choose(subject, text, keys): value for text, value in given.items()}
    return {name: {k: v for k, v in values.items() if k in own} for name, own in known.items()}


def _table(sweeps: list[Sweep]) -> Table:
    """Return one table, in which the schemes stand together at each level."""
    from ...study._results import HEADINGS, cells_of

    first = 0 if len(sweeps) > 1 else 1
    rows = [
        [sweep.setup["scheme"], *cells_of(point)][first:]
        for points in zip(*(sweep.points for sweep in sweeps), strict=True)
        for sweep, point in zip(sweeps, points, strict=True)
    ]
    results = table(("Scheme", *HEADINGS)[first:], rows)
    results.padding = (0, 1, 0, 0)  # to fit 80 columns
    results.pad_edge = False
    for column in results.columns:
        column.overflow = "fold"
    return results


def run(args: argparse.Namespace) -> Outcome:
    """Run a sweep of each scheme."""
    from ... import study
    from ...study._experiment import default_channel
    from ...study._results import save_csv
    from ...study._simulator import prepare

    if args.list:
        return _listing()
    schemes = list(dict.fromkeys(map(scheme_name, args.scheme or ["thp-fde"])))
    if args.channel is None:
        args.channel = default_channel(schemes[0], args.modulation)
    _check_outputs(args, schemes)
    settings = _settings(dict(args.set), schemes)
    link = {name: getattr(args, name) for name in ("modulation", "code", "block", "guard", "seed")}
    link["channel"] = channel_from(args)
    for scheme in schemes:
        prepare(scheme, settings=settings[scheme], **link)  # refuses the last before the first runs
    sweeps = [
        study.ber(
            scheme,
            esn0=args.esn0 or (None if args.ebn0 else range(0, 25, 4)),
            settings=settings[scheme],
            resume=_file_of(args.resume, scheme, schemes),
            progress=not args.quiet,
            **{name: getattr(args, name) for name in "ebn0 channels errors jobs scheduler".split()},
            **link,
        )
        for scheme in schemes
    ]
    if args.out and Path(args.out).suffix.lower() == ".csv":
        save_csv(sweeps, args.out)
    elif args.out:
        for scheme, sweep in zip(schemes, sweeps, strict=True):
            sweep.save(str(_file_of(args.out, scheme, schemes)))
    if args.plot:
        study.plot(sweeps, args.plot)
    facts = [sweep._facts() for sweep in sweeps]
    text = [sweep._title() for sweep in sweeps]
    return Outcome(facts[0] if len(sweeps) == 1 else {"sweeps": facts}, [*text, _table(sweeps)])
