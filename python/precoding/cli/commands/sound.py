"""Measure the channel from a recording or a radio, and say what each scheme would gain on it.

Any bursts of ours will do, such as those of tx --soundings 100. The gains are simulated on the
measured taps, uncoded and with perfect knowledge of them, against the linear equaliser.
"""

from __future__ import annotations

import argparse
import math
from dataclasses import asdict
from pathlib import Path

import numpy as np

from ..._checks import in_range
from ..._output import whole_file
from ...channels._summary import delay_spread
from .._listening import add_listening_arguments, check_distinct, listening
from .._outcome import Outcome, table
from .._radio import trouble_at

_MODULATIONS = ("qpsk", "16qam")
_MOST_BURSTS = 10_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument("--out", metavar="FILE.npy", help="save the taps, for --channel")
    parser.add_argument("--plot", metavar="FILE", help="draw the channel as .png, .svg or .pdf")
    add_listening_arguments(parser, bursts=100)


def _decibels(value: float, sign: str = "") -> str:
    return "–" if math.isnan(value) else f"{value:{sign}.1f} dB"


def run(args: argparse.Namespace) -> Outcome:
    """Listen, then save, simulate and draw."""
    from ...study import _plots, _sounding

    in_range("bursts", args.bursts, 1, _MOST_BURSTS)
    if args.out is not None and Path(args.out).suffix.lower() != ".npy":
        raise ValueError(f"{args.out} must end in .npy")
    if args.plot is not None:
        _plots.check_plot_name(args.plot)
    with listening(args) as heard:
        check_distinct(args.out, args.plot)
        heard.check_output(args.out)
        heard.check_output(args.plot)
        soundings = [(burst["channel"], burst["snr_db"]) for burst in heard]
    counts, trouble = trouble_at(heard.radio)
    notes = heard.notes + trouble
    if not soundings:
        return Outcome({"bursts": 0, "notes": notes} | counts, notes, heard.explain_silence())

    responses, levels = zip(*soundings, strict=True)
    snr_db = float(np.median(levels))
    taps = _sounding.symbol_spaced(responses, snr_db)
    found = [one for name in _MODULATIONS for one in _sounding.prospects(taps, name)]
    if args.plot is not None:
        _sounding.draw(args.plot, taps, heard.symbol_rate, found)
    if args.out is not None:
        with whole_file(args.out) as partial, partial.open("wb") as file:
            np.save(file, taps)

    spread = delay_spread(np.mean(abs(taps) ** 2, axis=0)) / heard.symbol_rate
    facts = {"bursts": len(taps), "snr_db": snr_db, "taps": taps.shape[1], "delay_spread": spread}
    summary = (
        f"{len(taps)} bursts at an Es/N0 of {snr_db:.1f} dB: {taps.shape[1]} taps, "
        f"with an RMS delay spread of {spread * 1e9:.0f} ns"
    )
    headings = ["Modulation", "Scheme", "Es/N0 for a BER of 0.001", "Gain over fde"]
    rows = [
        (p.modulation, p.scheme, _decibels(p.esn0_db), _decibels(p.gain_db, "+")) for p in found
    ]
    return Outcome(
        facts | counts | {"schemes": [asdict(one) for one in found], "notes": notes},
        [summary, table(headings, rows), *notes],
    )
