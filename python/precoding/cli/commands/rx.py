"""Receive bursts from a recording or a radio.

Scheme, settings, modulation, code and block come from each burst's header. A recording is SigMF,
WAV, a File Meta Sink's or raw, at 2 samples a symbol or more. If it gives no burst, the likely
other readings are tried.
"""

from __future__ import annotations

import argparse
import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO, Any

from ... import Report
from ..._checks import in_range
from ..._output import whole_file
from ...link._settings import LinkSettings
from ...recording._annotator import annotator
from ...recording._names import pair_of
from ...schemes._table import waveform_name
from ...transport._playback import Playback
from .._arguments import number, setting, whole_number
from .._listening import Listening, add_listening_arguments, check_distinct, listening
from .._outcome import Outcome, table
from .._radio import trouble_at

_MEANS = ("snr_db", "sinr_db", "frequency_offset")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add("--receive", metavar="FILE", help="write the packets that passed; - is standard output")
    add("--csi-out", metavar="REPORT", help="write the latest channel report, for tx --csi")
    add("--staleness", type=number, default=0.0, help="1 - rho² that the report must withstand")
    add("--annotate", metavar="NAME.sigmf-meta", help="write the recording with its bursts marked")
    add_listening_arguments(parser)
    add = parser.add_argument_group("not needed, since the bursts tell").add_argument
    add("--scheme", help="warn if the bursts are of another")
    add("--set", type=setting, action="append", default=[], metavar="KEY=VALUE", help="as for tx")
    add("--block", type=whole_number, help="as for tx")


@dataclass
class _Tally:
    """What has been received, in a size that does not grow."""

    bursts: int = 0
    bursts_precoded: int = 0
    packets_ok: int = 0
    packets_bad: int = 0
    size: int = 0
    sums: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_MEANS, 0.0))
    schemes: set[str] = field(default_factory=set)
    report: bytes = b""
    report_is_proven: bool = False

    def add(self, burst: dict[str, Any], passed: list[bytes]) -> None:
        self.bursts += 1
        self.bursts_precoded += burst["precoded"]
        self.packets_ok += len(passed)
        self.packets_bad += len(burst["packets"]) - len(passed)
        self.size += sum(map(len, passed))
        self.schemes.add(burst["scheme"])
        for key in _MEANS:
            self.sums[key] += burst[key]
        # A burst that lost packets may have been cut or jammed, and its report with it.
        whole = len(passed) == len(burst["packets"])
        if burst["report"] and (whole or not self.report_is_proven):
            self.report, self.report_is_proven = burst["report"], whole

    def facts(self) -> dict[str, Any]:
        counts = ("bursts", "bursts_precoded", "packets_ok", "packets_bad")
        means = {key: self.sums[key] / self.bursts if self.bursts else None for key in _MEANS}
        return {key: getattr(self, key) for key in counts} | {"bytes": self.size} | means


def _payloads(args: argparse.Namespace, heard: Listening, stack: ExitStack) -> IO[bytes] | None:
    if args.receive is None:
        return None
    if args.receive == "-":
        return stack.enter_context(os.fdopen(args.standard_output.fileno(), "wb", closefd=False))
    partial = stack.enter_context(whole_file(args.receive, heard.inputs))
    return stack.enter_context(partial.open("wb"))


def _annotations(
    args: argparse.Namespace, heard: Listening, stack: ExitStack
) -> Callable[[dict[str, Any]], None]:
    if args.annotate is None:
        return lambda _burst: None
    playback = heard.source
    if not isinstance(playback, Playback):
        raise ValueError("--annotate is for a recording, not a radio")
    return stack.enter_context(annotator(args.annotate, lambda: playback.reading))


def _receive(args: argparse.Namespace, heard: Listening) -> _Tally:
    tally, is_live = _Tally(), heard.is_live
    with ExitStack() as stack:
        payloads, annotate = _payloads(args, heard, stack), _annotations(args, heard, stack)
        for burst in heard:
            passed = [packet for packet in burst["packets"] if packet is not None]
            tally.add(burst, passed)
            annotate(burst)
            if payloads:
                payloads.writelines(passed)
                if is_live:
                    payloads.flush()
    return tally


def _notes(args: argparse.Namespace, heard: Listening, tally: _Tally) -> list[str]:
    notes = [] if tally.bursts else [heard.explain_silence()]
    expected = heard.recording.number("precoding:packets") if heard.recording else None
    if expected and tally.packets_ok < expected and args.bursts is None:
        notes.append(f"{expected - tally.packets_ok:.0f} of the {expected:.0f} packets are missing")
    if args.scheme and tally.schemes - {args.scheme}:
        notes.append(f"the bursts are of {', '.join(sorted(tally.schemes))}, not {args.scheme}")
    return notes


def run(args: argparse.Namespace) -> Outcome:
    """Receive until the recording ends, or the radio is stopped."""
    if args.scheme is not None:
        args.scheme = waveform_name(args.scheme)
        LinkSettings(scheme=args.scheme, settings=dict(args.set))  # refuses a wrong setting
    with listening(args, in_range("staleness", args.staleness, 0, 1)) as heard:
        annotated: tuple[Path, ...] = pair_of(args.annotate) if args.annotate else ()
        check_distinct(args.receive, args.csi_out, *annotated)
        heard.check_output(args.csi_out)
        tally = _receive(args, heard)
    if args.csi_out is not None and tally.report:
        Report.from_bytes(tally.report).save(args.csi_out)
    counts, trouble = trouble_at(heard.radio)
    notes = heard.notes + _notes(args, heard, tally) + trouble
    facts = tally.facts()
    rows = [
        ("Bursts", f"{tally.bursts} ({tally.bursts_precoded} precoded)"),
        ("Packets", f"{tally.packets_ok} passed, {tally.packets_bad} failed"),
        ("Bytes", str(tally.size)),
    ]
    if tally.bursts:
        rows += [
            ("Es/N0", f"{facts['snr_db']:.1f} dB, and {facts['sinr_db']:.1f} dB once equalised"),
            ("Carrier offset", f"{facts['frequency_offset'] * heard.symbol_rate:+.0f} Hz"),
        ]
    unreported = args.csi_out is not None and not tally.report
    return Outcome(
        facts | counts | {"notes": notes},
        [table(["", ""], rows), *notes],
        f"no burst gave a report, so {args.csi_out} was not written" if unreported else None,
        streamed=args.receive == "-",
    )
