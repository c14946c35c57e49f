"""The flags that say where ``rx`` and ``sound`` listen: at a recording, or at a radio."""

from __future__ import annotations

import argparse
import math
import signal
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

from .._checks import in_range
from .._output import check_writable
from ..radio._radio import Port, Radio
from ..recording._names import USUAL_FORMATS, format_named
from ..recording._open import open_recording
from ..recording._rates import with_prefix
from ..recording._recording import Recording
from ..recording._stream import Reading
from ..transport._listening import bursts_at
from ..transport._playback import INVERTED, Playback
from ._arguments import number, whole_number
from ._radio import add_radio_arguments, radio_from


def add_format_argument(parser: argparse.ArgumentParser) -> None:
    """Declare ``--format``."""
    parser.add_argument(
        "--format",
        type=_format,
        help=f"{', '.join(USUAL_FORMATS)}, or a synonym such as sc16 (default: as the file says)",
    )


def _format(text: str) -> str:
    try:
        return format_named(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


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
    add("--swap-iq", action="store_true", help="the recording has Q before I (default: found out)")
    add("--guard", type=whole_number, help="not needed, since each burst tells its own")
    limit = f"stop after N bursts (default: {bursts or 'no limit'})"
    add("--bursts", type=whole_number, default=bursts, metavar="N", help=limit)
    add("--seconds", type=number, help="how long a radio listens (default: until Ctrl-C)")
    add_radio_arguments(parser, "rx")


@dataclass
class Listening:
    """The bursts from a radio, or else from the playback of a recording."""

    bursts: Iterator[dict[str, Any]]
    source: Radio | Playback
    #: What is known before the first burst.
    first_notes: tuple[str, ...] = ()
    is_inverted: bool = False

    def __iter__(self) -> Iterator[dict[str, Any]]:
        for burst in self.bursts:
            self.is_inverted |= burst["inverted"]
            yield burst

    @property
    def radio(self) -> Radio | None:
        """The radio, if the bursts come from one."""
        return self.source if isinstance(self.source, Radio) else None

    @property
    def recording(self) -> Recording | None:
        """The recording, if the bursts come from one."""
        return self.source.reading.recording if isinstance(self.source, Playback) else None

    @property
    def symbol_rate(self) -> float:
        """The symbol rate. That of a recording is sure only once a burst has come."""
        if isinstance(self.source, Playback):
            return self.source.reading.rates.symbol_rate
        return self.source.symbol_rate

    @property
    def inputs(self) -> list[Path | None]:
        """The files that are read."""
        return [self.recording.data, self.recording.meta] if self.recording else []

    @property
    def notes(self) -> list[str]:
        """How the samples have been read, and what was amiss with them."""
        played = self.source.notes if isinstance(self.source, Playback) else []
        inverted = [f"{INVERTED}: the receiver undid that"] if self.is_inverted else []
        return [*self.first_notes, *played, *inverted]

    @property
    def is_live(self) -> bool:
        """Whether the bursts come in real time, as from a radio or a pipe."""
        return self.recording is None or self.recording.is_pipe

    def check_output(self, name: str | None) -> None:
        """Refuse now, and not after listening, an output that is an input or cannot be written."""
        if name is not None:
            check_writable(name, self.inputs)

    def explain_silence(self) -> str:
        """Say what to check when no burst was found."""
        if not isinstance(self.source, Playback):
            return (
                f"no burst was heard on {self.source.listened_on}: check that --frequency and "
                "--symbol-rate are the sender's, and then --antenna and the gains"
            )
        recording, rates = self.source.reading.recording, self.source.reading.rates
        return (
            f"no burst was found in {recording.datatype} samples at {2 * rates.ratio:.6g} a "
            "symbol: check --format, --sample-rate, --symbol-rate and --lo-offset"
        )


@contextmanager
def listening(args: argparse.Namespace, staleness: float = 0.0) -> Iterator[Listening]:
    """Yield what those flags name. Its flowgraph starts with the first burst asked for."""
    if (args.input is None) == (args.radio is None):
        raise ValueError("name a recording or give --radio, and not both")
    most = None if args.bursts is None else in_range("bursts", args.bursts, 1, 1e15)
    if args.guard is not None:
        in_range("guard", args.guard, 4, 256)
    if args.radio is not None:
        if args.swap_iq:
            raise ValueError("--swap-iq is for a recording, not a radio")
        radio = radio_from(args)
        seconds = math.inf if args.seconds is None else in_range("seconds", args.seconds, 0, 1e9)
        port = Port(args.frequency, args.rx_gain, args.rx_antenna)
        with (
            _until_stopped(seconds) as goes_on,
            closing(bursts_at(radio, port, staleness, goes_on)) as bursts,
        ):
            yield Listening(islice(bursts, most), radio)
        return
    if args.seconds is not None or args.rx_gain or args.rx_antenna:
        raise ValueError("--seconds, --gain and --antenna are for a radio, not a recording")
    recording = open_recording(args.input, args.format)
    playback = Playback(_reading_of(recording, args), _flags_given(args), staleness)
    with closing(playback.bursts()) as bursts:
        notes = (*_taken_from_name(recording, args), *recording.notes)
        yield Listening(islice(bursts, most), playback, notes)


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


def _reading_of(recording: Recording, args: argparse.Namespace) -> Reading:
    """Return the reading that the flags ask for, and otherwise the recording."""
    lo_offset = args.lo_offset
    if args.frequency is not None and lo_offset is None:
        tuning = recording.nearest_tuning(args.frequency)
        if tuning is None:
            raise ValueError("the recording does not say where it was tuned: give --lo-offset")
        recording, lo_offset = replace(recording, frequency=tuning), args.frequency - tuning
        if abs(lo_offset) > (reach := recording.rates(args.symbol_rate, args.sample_rate, 0).reach):
            raise ValueError(
                f"frequency ({with_prefix(args.frequency, 'Hz')}) must be within "
                f"{with_prefix(reach, 'Hz')} of the recording's tuning, {with_prefix(tuning, 'Hz')}"
            )
    rates = recording.rates(args.symbol_rate, args.sample_rate, lo_offset)
    return Reading(recording, rates, args.swap_iq)


def _flags_given(args: argparse.Namespace) -> set[str]:
    values = {
        "format": args.format,
        "sample-rate": args.sample_rate,
        "symbol-rate": args.symbol_rate,
        "lo-offset": args.frequency if args.lo_offset is None else args.lo_offset,
        "swap-iq": args.swap_iq or None,
    }
    return {flag for flag, value in values.items() if value is not None}


def _taken_from_name(recording: Recording, args: argparse.Namespace) -> list[str]:
    """Return a note of what the recording's name gave and no flag overrode."""
    taken = []
    if "datatype" in recording.from_name:
        taken.append(f"{recording.datatype.removesuffix('_le')} samples")
    if "sample_rate" in recording.from_name and recording.sample_rate and args.sample_rate is None:
        taken.append(f"a sample rate of {with_prefix(recording.sample_rate, 'S/s')}")
    if "frequency" in recording.from_name and recording.frequency and args.lo_offset is None:
        taken.append(f"a tuning of {with_prefix(recording.frequency, 'Hz')}")
    return [f"taken from the name: {', '.join(taken)}"] if taken else []
