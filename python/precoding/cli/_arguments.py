"""The parser, and the kinds of value that several commands take."""

from __future__ import annotations

import argparse
import difflib
import math
import re
from collections.abc import Callable, Iterable
from typing import Any, NoReturn

from .._checks import choose
from ..schemes._table import waveform_name

_MULTIPLIERS = {"k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9}


class Parser(argparse.ArgumentParser):
    """Takes values such as ``-2,0,2``, and turns a mistake into one line with a suggestion."""

    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)
        self._negative_number_matcher = re.compile(r"-(\.?\d|inf)")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        """Parse as argparse does, but refuse a flag that this command does not have."""
        parsed, unknown = super().parse_known_args(args, namespace)
        if unknown:
            flag = unknown[0].split("=")[0]
            near = difflib.get_close_matches(flag, self._option_string_actions, 1, 0.7)
            self.error(f"unknown argument {flag}" + (f": did you mean {near[0]}?" if near else ""))
        return parsed, unknown

    def error(self, message: str) -> NoReturn:
        """Raise the mistake as bad input."""
        raise ValueError(f"{message} (see {self.prog} --help)")


def number(text: str) -> float:
    """Read ``2e6``, ``2M``, ``2 MHz`` or ``-3.5``."""
    match = re.fullmatch(r"(.*?) *([kKMG]?)(?:Hz|S/s|Bd)?", text.strip())
    try:
        value = float(match[1]) * _MULTIPLIERS.get(match[2], 1) if match else math.nan
    except ValueError:
        value = math.nan
    if math.isnan(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 2.5, 2e6 or 2M")
    return value


def whole_number(text: str) -> int:
    """Read a count, in any form that ``number`` takes."""
    if text.isdecimal():
        return int(text)
    value = number(text)
    if not value.is_integer():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(value)


def numbers(text: str) -> list[float]:
    """Read numbers with commas between them."""
    return [number(part) for part in text.split(",")]


def one_of(name: str, choices: Iterable[str]) -> Callable[[str], str]:
    """Return a reader of one of ``choices``, in any usual spelling."""
    listed = list(choices)

    def read(text: str) -> str:
        try:
            return choose(name, text, listed)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return read


def on_air_scheme(text: str) -> str:
    """Read a scheme that bursts can carry, and return the name that they carry it under."""
    try:
        return waveform_name(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def setting(text: str) -> tuple[str, str]:
    """Read the ``KEY=VALUE`` of ``--set``."""
    key, equals, value = text.partition("=")
    if not (key and equals and value):
        raise argparse.ArgumentTypeError(f"{text!r} must have the form KEY=VALUE")
    return key.strip(), value.strip()
