"""Send a file over a dispersive channel with and without THP, and draw what happened."""

from __future__ import annotations

import argparse
from pathlib import Path

from ..._output import whole_file
from ...sim._demo import (
    CAR_CHANNEL,
    CAR_HERTZ,
    PACKET_BYTES,
    PACKETS,
    Trial,
    draw,
    harder_scenarios,
    run_trial,
)
from ...sim._simulation import Scenario
from .._arguments import number, whole_number
from .._channel import add_channel_arguments, channel_from
from .._outcome import Outcome, table

_MODES = ("thp", "fde")
# On its draw of uniform:16 THP gains 4.8 dB, where the median draw gives 4.4.
_TYPICAL_SEED = 11


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add_channel_arguments(parser)
    parser.add_argument("--esn0", type=number, default=25.0, metavar="DB", help="default: 25")
    parser.add_argument("--seed", type=whole_number, default=_TYPICAL_SEED)
    parser.add_argument("--out", type=Path, default=".", metavar="DIR", help="for demo.png")


def run(args: argparse.Namespace) -> Outcome:
    """Run both links uncoded, then both adaptive, then one on the move and one interfered with."""
    scenario = Scenario(channel_from(args), args.esn0, seed=args.seed)
    if args.out.exists() and not args.out.is_dir():
        raise ValueError(f"--out ({args.out}) must be a folder")
    args.out.mkdir(parents=True, exist_ok=True)
    picture = args.out / "demo.png"
    with whole_file(picture, [args.channel]) as path:
        plain, adaptive = (
            {mode: run_trial(scenario, mode, adaptive=adapts) for mode in _MODES}
            for adapts in (False, True)
        )
        draw(scenario, plain, path)
    harder = {
        name: run_trial(one, "auto", adaptive=True)
        for name, one in harder_scenarios(scenario).items()
    }

    failure = None
    if not all(trial.faithful for trial in (*plain.values(), *adaptive.values(), *harder.values())):
        failure = "a link delivered a packet that was never sent"
    elif not any(trial.facts["intact"] for trial in adaptive.values()):
        failure = "neither link could deliver the file: raise --esn0"
    rows = [
        ("Uncoded 16QAM, sent once", "", ""),
        _row("  packets delivered", plain, "{packets_delivered} of {packets_sent}"),
        _row("  bit error rate", plain, "{raw_ber:.1e}"),
        ("Adaptive, with repeats", "", ""),
        *_adaptive_rows(adaptive, "{modulation} {code}"),
    ]
    size = PACKETS * PACKET_BYTES // 1000
    return Outcome(
        {
            **{mode: trial.facts for mode, trial in plain.items()},
            "adaptive": {mode: trial.facts for mode, trial in adaptive.items()},
            **{name: trial.facts for name, trial in harder.items()},
            "picture": picture,
        },
        [
            f"A file of {size} kB over {scenario.channel.name} at Es/N0 = {args.esn0:g} dB\n",
            table(("", "THP", "plain FDE"), rows),
            f"\nThe same file from a car ({CAR_CHANNEL} at {CAR_HERTZ} Hz), and under an interferer"
            " as strong as the signal\n",
            table(("", "car", "interferer"), _adaptive_rows(harder, "{mode} {modulation} {code}")),
            f"\nThe picture is in {picture}",
        ],
        failure,
    )


def _adaptive_rows(trials: dict[str, Trial], form: str) -> list[tuple[str, ...]]:
    copies = ("identical" if trial.facts["intact"] else "incomplete" for trial in trials.values())
    return [
        _row("  settles on", trials, form),
        _row("  goodput, bits a symbol", trials, "{goodput:.2f}"),
        ("  the copy is", *copies),
    ]


def _row(name: str, trials: dict[str, Trial], form: str) -> tuple[str, ...]:
    return name, *(form.format_map(trial.facts) for trial in trials.values())
