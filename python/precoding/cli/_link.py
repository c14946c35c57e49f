"""What ``link`` and ``node`` share: their flags, and serving transceivers on the wall clock."""

from __future__ import annotations

import argparse
import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, BinaryIO, NamedTuple

from .._checks import in_range
from .._formats import CODES_HELP, QAM
from .._output import whole_file
from ..link import transceiver
from ..link._settings import AUTO, MODES, SCHEMES, LinkSettings, code_or_auto
from ..link.blocks._entity import LinkError, version_conflict
from ..sim._air import running
from ..transport._stream import StreamTransport
from ..transport._transports import Transport, TunTransport, UdpTransport
from ._arguments import number, on_air_scheme, one_of, setting, whole_number
from ._outcome import Outcome
from ._status import StatusLine, status_text

STANDARD = "-"
UDP_FORM = "[HOST:]PORT[,[HOST:]PORT]"

_SENDER_TIMEOUT = 60.0


class Unfinished(Exception):
    """The job failed, so its output file must not appear."""


def add_link_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags that say how to send, and what."""
    group = parser.add_argument_group("link")
    for name, choices in ("mode", MODES), ("modulation", QAM):
        listed = tuple(dict.fromkeys((AUTO, *choices)))
        text = f"{', '.join(listed)} (default: auto)"
        group.add_argument(f"--{name}", type=one_of(name, listed), default=AUTO, help=text)
    add = group.add_argument
    add("--code", type=_code, default=AUTO, help=f"{AUTO}, {CODES_HELP} (default: auto)")
    add("--scheme", type=on_air_scheme, default=SCHEMES[0], help=", ".join(SCHEMES))
    add(
        "--set",
        type=setting,
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help="of the scheme",
    )
    add("--block", type=whole_number, default=0, metavar="SYMBOLS", help="default: adapt")
    add("--guard", type=whole_number, default=0, metavar="SYMBOLS", help="default: adapt")
    text = "1 for a peer of release 1.0 (default: 2)"
    add("--burst-version", type=whole_number, default=2, metavar="N", help=text)
    add("--no-arq", action="store_true", help="send each packet once, and whole")
    add = parser.add_argument_group("data").add_argument
    add("--packet-bytes", type=whole_number, default=1500, metavar="BYTES", help="default: 1500")
    add("--send", metavar="FILE", help="the file to send, or - for standard input")
    add("--receive", metavar="FILE", help="where to write what arrives, or - for standard output")
    add("--seconds", type=number, help="on the wall clock, stop after so long")


def _code(text: str) -> str:
    try:
        return code_or_auto(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None


def add_node_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the flags of one end of a link."""
    add = parser.add_argument_group("node").add_argument
    add("--address", type=whole_number, default=1, help="this node's, 0 to 255 (default: 1)")
    add("--peer", type=whole_number, help="the other's (default: 2, or 1 if this is 2)")
    add("--udp", metavar=UDP_FORM, help="carry datagrams: where to listen, and where to deliver")
    add("--tun", metavar="NAME", help="carry the IP packets of this TUN interface")
    text = "fail when a transfer stalls for so long (default: 60 for a sender)"
    add("--timeout", type=number, metavar="SECONDS", help=text)


def link_options(args: argparse.Namespace, **options: Any) -> dict[str, Any]:
    """Return the flags as the parameters of a link, after checking them. ``options`` override."""
    options = {
        **{name: getattr(args, name) for name in ("mode", "modulation", "code", "scheme", "block")},
        "settings": dict(args.set),
        "guard": args.guard,
        "burst_version": args.burst_version,
        "arq": not args.no_arq,
        **options,
    }
    most = LinkSettings(arq=options["arq"]).max_packet_bytes
    in_range("packet_bytes", args.packet_bytes, 1, most)
    if args.seconds is not None:
        in_range("seconds", args.seconds, 0, math.inf)
    return options


def make_transceiver(args: argparse.Namespace, **options: Any) -> transceiver:
    """Return the transceiver of a node."""
    if [args.udp, args.tun, args.send or args.receive].count(None) != 2:
        raise ValueError("say what to carry with one of: --send and/or --receive, --udp, --tun")
    peer = (1 if args.address == 2 else 2) if args.peer is None else args.peer
    return transceiver(args.address, peer, **link_options(args, **options))


class Streams(NamedTuple):
    """What ``--send`` and ``--receive`` name. ``commit`` closes and names the latter."""

    source: BinaryIO | None
    sink: BinaryIO | None
    commit: Callable[[], None]


@contextmanager
def opened_streams(args: argparse.Namespace) -> Iterator[Streams]:
    """Yield the streams. A file gets its name when it is committed, or the body ends well."""
    with ExitStack() as inputs, ExitStack() as outputs:
        source = sink = None
        if args.send:
            standard = args.send == STANDARD
            source = sys.stdin.buffer if standard else inputs.enter_context(open(args.send, "rb"))
        if args.receive == STANDARD:
            sink = args.standard_output.buffer
        elif args.receive:
            path = outputs.enter_context(whole_file(args.receive, [args.send]))
            sink = outputs.enter_context(open(path, "wb"))
        yield Streams(source, sink, outputs.close)


def serve(
    graph: Any, transports: Sequence[Transport], seconds: float | None, timeout: float | None = None
) -> None:
    """Run a flowgraph and its transports until one ends, the time is up or the user interrupts.

    Raise Unfinished if a link fails, or if ``timeout`` seconds pass in which the first transport's
    transfer gets no further.
    """
    deadline = time.monotonic() + (math.inf if seconds is None else seconds)
    with ExitStack() as stack, suppress(KeyboardInterrupt):
        stack.enter_context(running(graph))
        for transport in transports:
            stack.callback(transport.stop)
            transport.start()
        line = stack.enter_context(StatusLine(transports[0].node.status))
        watchdog = _Watchdog(transports[0], timeout)
        try:
            while time.monotonic() < deadline and not any(one.ended for one in transports):
                watchdog.check()
                line.refresh()
                time.sleep(0.05)
        except LinkError as error:
            raise Unfinished(str(error)) from None


class _Watchdog:
    """Gives up on a transfer that is waiting for the other end, and gets no further."""

    def __init__(self, transport: Transport, timeout: float | None) -> None:
        self._transport, self._timeout = transport, timeout
        self._packets, self._moved_at = 0, time.monotonic()

    def check(self) -> None:
        status, limit = self._transport.node.status(), self._timeout or _SENDER_TIMEOUT
        packets = status["packets_sent"] + status["packets_received"]
        if packets != self._packets or not self._is_waiting():
            self._packets, self._moved_at = packets, time.monotonic()
        elif time.monotonic() - self._moved_at > limit:
            heard = "got through" if status["bursts_heard"] else "was heard of the other end"
            stalled = f"nothing {heard} for {limit:g} s"
            raise Unfinished(version_conflict(status) or stalled)

    def _is_waiting(self) -> bool:
        stream = self._transport
        if not isinstance(stream, StreamTransport) or stream.failure:
            return False
        return stream.awaits_receiver or (self._timeout is not None and not stream.received_whole)


def serve_node(graph: Any, node: transceiver, args: argparse.Namespace) -> Outcome:
    """Run a flowgraph that holds ``node``, and carry what the flags say."""
    if args.timeout is not None:
        in_range("timeout", args.timeout, 0.1, math.inf)
    failure = None
    try:
        with opened_streams(args) as streams:
            if args.udp or args.tun:
                transport = (
                    UdpTransport(node, args.udp) if args.udp else TunTransport(node, args.tun)
                )
                serve(graph, [transport], args.seconds)
            else:
                source, sink = (file.fileno() if file else None for file in streams[:2])
                stream = StreamTransport(
                    node, source, sink, args.packet_bytes, streams.commit, arq=not args.no_arq
                )
                serve(graph, [stream], args.seconds, args.timeout)
                if not (stream.sent_whole and stream.received_whole):
                    raise Unfinished(stream.failure or "stopped before the transfer was complete")
    except Unfinished as error:
        failure = str(error)
    facts = node.status()
    facts["packets_delivered"] = facts["packets_received"]
    moved = f"sent {facts['bytes_sent']} bytes and received {facts['bytes_received']}"
    return Outcome(facts, [status_text(facts), moved], failure, streamed=args.receive == STANDARD)
