"""The flags that make a simulated channel move, and put other signals in its band."""

from __future__ import annotations

import argparse
from typing import Any

from .._checks import in_range
from ._arguments import number

_INTERFERER = "DB[,FREQUENCY[,BANDWIDTH]]"
_PULSES = "DUTY[,DB[,SYMBOLS]]"
_MOST_INTERFERERS = 8


def add_fault_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    group = parser.add_argument_group("motion and interference")
    speed = group.add_mutually_exclusive_group().add_argument
    speed("--doppler", type=number, default=0.0, help="the largest shift, over the symbol rate")
    speed("--doppler-hz", type=number, metavar="HZ", help="the same in hertz")
    group.add_argument(
        "--true-delays",
        action="store_true",
        help="leave paths between the symbols, and do not move each to the nearest",
    )
    group.add_argument(
        "--interferer",
        type=_interferer,
        action="append",
        metavar=_INTERFERER,
        help="its power over the signal's, then its centre and width over the symbol rate, as in"
        " -10,0.2,0.02; a tone if it has no width; may be repeated",
    )
    group.add_argument(
        "--pulses",
        type=_pulses,
        metavar=_PULSES,
        help="pulses of noise: their share of the time, their power over the signal's (default: 15)"
        " and their length (default: 25), as in 0.005,15,25",
    )


def doppler_from(args: argparse.Namespace) -> float:
    """Return the largest Doppler shift over the symbol rate."""
    if args.doppler_hz is None:
        return float(args.doppler)
    rate = in_range("symbol_rate", args.symbol_rate, 1, 1e12)
    return float(in_range("--doppler-hz", args.doppler_hz, 0, 0.1 * rate) / rate)


def faults_from(args: argparse.Namespace) -> dict[str, Any]:
    """Return the channel block's settings for the other flags."""
    interferers = args.interferer or []
    in_range("the number of --interferer flags", len(interferers), 0, _MOST_INTERFERERS)
    return {"true_delays": args.true_delays, "interferers": interferers, **(args.pulses or {})}


def _up_to_three(text: str, form: str) -> list[float]:
    parts = [part.strip() for part in text.replace(":", ",").split(",")]
    if len(parts) > 3:
        raise argparse.ArgumentTypeError(f"{text!r} must have the form {form}")
    return [
        number(part[:-1]) / 100 if part.endswith("%") else number(part.removesuffix("dB"))
        for part in parts
    ]


def _interferer(text: str) -> tuple[float, float, float]:
    level_db, frequency, bandwidth = [*_up_to_three(text, _INTERFERER), 0, 0][:3]
    if abs(frequency) > 1 or not 0 <= bandwidth <= 1:
        raise argparse.ArgumentTypeError(
            f"in {text!r}, the frequency (-1 to 1) and the bandwidth (0 to 1) must be over the"
            " symbol rate, and not in hertz"
        )
    return level_db, frequency, bandwidth


def _pulses(text: str) -> dict[str, float]:
    names = ("pulse_duty", "pulse_db", "pulse_length")
    return dict(zip(names, _up_to_three(text, _PULSES), strict=False))
