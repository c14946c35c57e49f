"""The flags that name a radio, for ``tx``, ``rx``, ``sound`` and ``node``."""

from __future__ import annotations

import argparse
from typing import Any

from .._checks import choose, in_range
from ..radio._radio import Radio
from ._arguments import number

_ADVICE = {
    "overflows": "samples were lost on the way in: lower --symbol-rate",
    "underflows": "samples came too late to be sent: lower --symbol-rate",
    "late_bursts": "the radio dropped bursts whose time had passed",
    "lost_transfers": "data was lost on the way to the radio: check its cable or network",
    "dropped_bursts": "bursts came faster than they could be written",
}


def gains(text: str) -> dict[str, float]:
    """Read ``30``, or stages such as ``LNA=24,VGA=20``."""
    pairs = (part.rpartition("=") for part in text.split(","))
    return {stage.strip(): number(value.strip().removesuffix("dB")) for stage, _, value in pairs}


def add_radio_arguments(parser: argparse.ArgumentParser, *directions: str) -> Any:
    """Declare the flags of a radio that works in ``directions``, each ``tx`` or ``rx``.

    Return their group.
    """
    group = parser.add_argument_group("radio and rates")
    add = group.add_argument
    add("--radio", metavar="uhd:ARGS|soapy:ARGS", help="such as uhd: or soapy:driver=hackrf")
    add("--frequency", type=number, metavar="HZ", help="the carrier; a radio has no default")
    add("--symbol-rate", type=number, metavar="RATE", help="default: 2M, or 1M on an RTL-SDR")
    add("--sample-rate", type=number, metavar="RATE", help="the radio's or the recording's")
    add("--lo-offset", type=number, metavar="HZ", help="the carrier's distance above the tuning")
    for way in directions:
        gain, antenna = ([f"--{way}-{flag}"] for flag in ("gain", "antenna"))
        if len(directions) == 1:
            gain, antenna = [*gain, "--gain"], [*antenna, "--antenna"]
        add(*gain, type=gains, default={}, metavar="DB", help="or by stage: LNA=24,VGA=20")
        add(*antenna, metavar="NAME", help="default: the driver's")
    return group


def radio_from(args: argparse.Namespace) -> Radio:
    """Return the radio that those flags name. It is not opened yet."""
    driver, _, arguments = args.radio.partition(":")
    driver = choose("the driver before the colon in --radio", driver, ["uhd", "soapy"])
    if args.frequency is None:
        raise ValueError(
            "give --frequency: a radio has no default, "
            "since transmitting needs a licence or a licence-free band"
        )
    in_range("frequency", args.frequency, 1, 1e12)
    try:
        if driver == "uhd":
            from ..radio._uhd import Usrp

            return Usrp(arguments, args.symbol_rate, args.sample_rate, args.lo_offset)
        from ..radio._soapy import Soapy

        return Soapy(arguments, args.symbol_rate, args.sample_rate, args.lo_offset)
    except ImportError as error:
        raise OSError(f"this GNU Radio was built without gr-{driver}: {error}") from None


def trouble_at(radio: Radio | None) -> tuple[dict[str, int], list[str]]:
    """Return the counts of what went wrong at a radio, and a line on each that did."""
    if radio is None:
        return {}, []
    trouble = radio.count_trouble()
    counts = {kind: trouble[kind] for kind in _ADVICE}
    lines = [f"{n} {kind.replace('_', ' ')}: {_ADVICE[kind]}" for kind, n in counts.items() if n]
    return counts, [*lines, *radio.notes]
