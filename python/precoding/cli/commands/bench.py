"""Measure our speed beside our peers'.

Rates are per CPU-second, summed over all threads, and the output of whatever is timed is checked.
With no NAME, run every comparison that has a peer. A missed target is shown but is no failure.
"""

from __future__ import annotations

import argparse
from dataclasses import asdict
from typing import TYPE_CHECKING

from ... import _kernels
from ..._checks import choose, in_range
from .._arguments import number, whole_number
from .._outcome import Outcome, table

if TYPE_CHECKING:
    from ..._bench.rows import Result


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument(
        "names",
        nargs="*",
        metavar="NAME",
        help="receiver, receiver-full-rate, receiver-moving, receiver-interferer, receiver-long, "
        "link, transmitter, search, fde, fde-dfe, thp-blocks, "
        "thp-continuous, partition, turbo or channel; block-length, channel-length, "
        "channel-change or latency, which have no peer; or all",
    )
    parser.add_argument("--runs", type=whole_number, default=5, help="runs in a median (5)")
    parser.add_argument("--seconds", type=number, default=0.2, help="CPU seconds in a run (0.2)")
    parser.add_argument(
        "--vector-path",
        help="one of this CPU's, if not the widest: " + ", ".join(_kernels.vector_paths()),
    )


def run(args: argparse.Namespace) -> Outcome:
    """Run the benchmarks."""
    from ..._bench import rows, timing

    effort = timing.Effort(
        in_range("runs", args.runs, 1, 1000), in_range("seconds", args.seconds, 0.001, 2)
    )
    names = [choose("benchmark", name, [*rows.BENCHMARKS, "all"]) for name in args.names]
    if args.vector_path:
        _kernels.use_vector_path(args.vector_path)

    results, faults = [], []
    for name in rows.BENCHMARKS if "all" in names else names or rows.TABLE:
        try:
            results += list(rows.BENCHMARKS[name](effort))
        except timing.WrongOutputError as error:
            faults.append(f"{name}: {error}")

    cpu, path = rows.cpu_name(), _kernels.vector_path()
    facts = {"cpu": cpu, "vector_path": path, **asdict(effort), "results": [*map(asdict, results)]}
    has_peers = any(result.peer for result in results)
    headings = ["", "Ours", *(["Peer", "Its rate", "Ratio", "Target"] if has_peers else [])]
    text = f"{cpu}, {path}. Medians of {effort.runs} runs, in CPU time over all threads."
    return Outcome(facts, [text, table(headings, [*map(_cells, results)])], "; ".join(faults))


def _cells(result: Result) -> list[str]:
    samples = f" ({_figure(result.sample_rate)} MS/s)" if result.sample_rate else ""
    cells = [result.name, f"{_figure(result.rate)} {result.unit}{samples}"]
    if not result.peer:
        return cells
    target = f"{result.target:g}×" if result.target else ""
    if not (result.peer_rate and result.ratio):
        return [*cells, result.peer, f"missing: {result.missing}", "", target]
    if result.target:
        target += " met" if result.ratio >= result.target else " missed"
    theirs = f"{_figure(result.peer_rate)} {result.unit}"
    return [*cells, result.peer, theirs, f"{_figure(result.ratio)}×", target]


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
