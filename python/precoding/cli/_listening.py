"""The flags that say where ``rx`` and ``sound`` listen: at a recording, or at a radio."""

from __future__ import annotations

import argparse
import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from .._checks import in_range
from .._output import check_writable
from ..radio._radio import Port, Radio
from ..recording._rates import Rates
from ..recording._recording import FORMATS, Recording, open_recording
from ..transport._listening import bursts_at, bursts_in
from ._arguments import number, one_of, whole_number
from ._radio import add_radio_arguments, radio_from


def add_format_argument(parser: argparse.ArgumentParser) -> None:
    """Declare ``--format``."""
    parser.add_argument(
        "--format",
        type=one_of("format", FORMATS),
        help=f"{', '.join(FORMATS)} (default: as the name ends)",
    )


def check_distinct(*outputs: str | Path | None) -> None:
    """Raise ValueError if two outputs name one file."""
    paths = [Path(name).resolve() for name in outputs if name is not None]
    for path in paths:
        if paths.count(path) > 1 and not path.is_char_device():
            raise ValueError(f"{path} is named for two outputs: give each its own file")


def add_listening_arguments(parser: argparse.ArgumentParser, bursts: int | None = None) -> None:
    """Declare the flags of a command that takes bursts from a recording or a radio."""
    add = parser.add_argument
    add("input", nargs="?", metavar="IN", help="a recording, or - for standard input")
    add_format_argument(parser)
    add("--guard", type=whole_number, help="the sender's (default: found out, or 32 on a radio)")
    limit = f"stop after N bursts (default: {bursts or 'no limit'})"
    add("--bursts", type=whole_number, default=bursts, metavar="N", help=limit)
    add("--seconds", type=number, help="how long a radio listens (default: until Ctrl-C)")
    add_radio_arguments(parser, "rx")


@dataclass
class Listening:
    """The bursts from a radio, or else from a recording with its rates."""

    bursts: Iterator[dict[str, Any]]
    symbol_rate: float
    radio: Radio | None = None
    recorded: tuple[Recording, Rates] | None = None
    inputs: list[Path | None] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    @property
    def is_live(self) -> bool:
        """Whether the bursts come in real time, as from a radio or a pipe."""
        return self.recorded is None or self.recorded[0].is_pipe

    def check_output(self, name: str | None) -> None:
        """Refuse now, and not after listening, an output that is an input or cannot be written."""
        if name is not None:
            check_writable(name, self.inputs)

    def explain_silence(self) -> str:
        """Say what to check when no burst was found."""
        if self.recorded is None:
            where = f" on {self.radio.listened_on}" if self.radio else ""
            return (
                f"no burst was heard{where}: check that --frequency, --symbol-rate and --guard "
                "are the sender's, and then --antenna and the gains"
            )
        recording, rates = self.recorded
        return (
            f"no burst was found in {recording.datatype} samples at {2 * rates.ratio:.6g} a "
            "symbol: check --format, --sample-rate, --symbol-rate, --lo-offset and --guard"
        )


@contextmanager
def listening(args: argparse.Namespace, staleness: float = 0.0) -> Iterator[Listening]:
    """Yield what those flags name. Its flowgraph starts with the first burst asked for."""
    if (args.input is None) == (args.radio is None):
        raise ValueError("name a recording or give --radio, and not both")
    most = None if args.bursts is None else in_range("bursts", args.bursts, 1, 1e15)
    if args.radio is not None:
        radio = radio_from(args)
        seconds = math.inf if args.seconds is None else in_range("seconds", args.seconds, 0, 1e9)
        port = Port(args.frequency, args.rx_gain, args.rx_antenna)
        with (
            _until_stopped(seconds) as goes_on,
            closing(bursts_at(radio, port, args.guard, staleness, goes_on)) as bursts,
        ):
            yield Listening(islice(bursts, most), radio.symbol_rate, radio)
        return
    if args.seconds is not None or args.rx_gain or args.rx_antenna:
        raise ValueError("--seconds, --gain and --antenna are for a radio, not a recording")
    recording = open_recording(args.input, args.format)
    rates = recording.rates(args.symbol_rate, args.sample_rate, _offset_in(recording, args))
    with closing(bursts_in(recording, rates, args.guard, staleness)) as bursts:
        heard = Listening(islice(bursts, most), rates.symbol_rate, None, (recording, rates))
        heard.inputs = [recording.data, recording.meta]
        if not recording.is_pipe and recording.size % recording.sample_bytes:
            heard.notes.append(f"{recording.data} ends within a sample: it was cut short")
        yield heard


@contextmanager
def _until_stopped(seconds: float) -> Iterator[Callable[[], bool]]:
    """Yield a test that fails ``seconds`` after its first call, or at the first Ctrl-C.

    That is how listening normally ends, so only a second Ctrl-C throws the results away.
    """
    deadline: float | None = None
    usual = {kind: signal.getsignal(kind) for kind in (signal.SIGINT, signal.SIGTERM)}

    def stop(*_: object) -> None:
        nonlocal deadline
        deadline = -math.inf
        for kind, handler in usual.items():
            signal.signal(kind, handler)

    def goes_on() -> bool:
        nonlocal deadline
        deadline = time.monotonic() + seconds if deadline is None else deadline
        return time.monotonic() < deadline

    for kind in usual:
        signal.signal(kind, stop)
    try:
        yield goes_on
    finally:
        stop()


def _offset_in(recording: Recording, args: argparse.Namespace) -> float | None:
    if args.frequency is None or args.lo_offset is not None:
        return args.lo_offset
    if recording.frequency is None:
        raise ValueError("the recording does not say where it was tuned: give --lo-offset")
    return float(args.frequency - recording.frequency)
