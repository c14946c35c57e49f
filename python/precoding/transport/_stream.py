"""Carries a file or a pipe each way, and tells its sender whether it was stored."""

from __future__ import annotations

import hashlib
import os
import stat
import time
from collections.abc import Callable

from ..link.blocks._transceiver import transceiver
from ._transports import POLL_SECONDS, Transport

# Each packet's first byte says what it is.
_DATA = b"D"
_DIGEST = b"E"  # the SHA-256 of the whole stream, which ends it
_WRITING = b"W"  # the receiver is slow, but is still writing what it has acknowledged
_STORED = b"S"  # the digest held, and the output is complete and has its name
_FAILED = b"F"  # with the cause, as text; it ends both directions
_GOODBYE = b"G"  # its sender needs nothing more

_WRITING_SECONDS = 0.5
# Without ARQ the digest or its answer can be lost, so the digest is repeated a few times.
_DIGEST_SECONDS, _DIGEST_REPEATS = 2.0, 8
_LINGER_SECONDS = 10.0  # how long an end that has finished waits for the other's goodbye
_GOODBYE_SECONDS = 3.0  # and then for its own to be acknowledged
_DRAIN_SECONDS = 0.7  # and then for its last acknowledgement to leave a radio's buffers


class StreamTransport(Transport):
    """Sends what the descriptor ``source`` gives, and writes the peer's stream to ``sink``.

    ``commit`` is called once the whole of that is written and its digest holds. ``sent_whole``
    becomes true only when the peer says that it has done the same. A ``failure`` at either end is
    sent to the other, so both know the cause.
    """

    def __init__(
        self,
        node: transceiver,
        source: int | None,
        sink: int | None,
        packet_bytes: int,
        commit: Callable[[], None] = lambda: None,
        arq: bool = True,
    ) -> None:
        super().__init__(node)
        self.failure: str | None = None
        self.sent_whole = source is None
        self.received_whole = sink is None
        self._source, self._sink, self._commit = source, sink, commit
        self._chunk = max(packet_bytes - len(_DATA), 1)
        self._digest_repeats = 0 if arq else _DIGEST_REPEATS
        self._received = hashlib.sha256()
        self._seconds_writing = 0.0
        self._digest_sent = self._peer_failed = self._peer_has_left = False

    @property
    def awaits_receiver(self) -> bool:
        """Whether what was sent is yet to be acknowledged or stored."""
        return not self.sent_whole and (self._digest_sent or not self.node.flush(0))

    def _carry_in(self) -> None:
        if self._source is None:
            return
        digest = hashlib.sha256()
        try:
            while self._readable(self._source) and (data := os.read(self._source, self._chunk)):
                if self.failure:
                    return
                digest.update(data)
                self._send(_DATA + data)
        except OSError as error:
            self.failure = f"cannot read the input: {error.strerror}"
            return
        for _ in range(1 + self._digest_repeats):
            self._send(_DIGEST + digest.digest())
            self._until(self.node.flush)
            self._digest_sent = True
            if self._closing.wait(_DIGEST_SECONDS) or self.sent_whole or self.failure:
                return

    def _carry_out(self) -> None:
        while not (self.failure or (self.sent_whole and self.received_whole)):
            if self._closing.is_set():
                return
            self._take(self.node.receive(POLL_SECONDS))
            if not (self.sent_whole or self.failure) and self.node.status()["peer_restarts"]:
                self.failure = "the other end restarted, so it lacks the start of the stream"
        if self.failure and not self._peer_failed:
            self._send(_FAILED + self.failure.encode(errors="replace"), _LINGER_SECONDS)
        self._send(_GOODBYE, _LINGER_SECONDS)
        self._until(self._hears_goodbye, _LINGER_SECONDS)
        self._until(self.node.flush, _GOODBYE_SECONDS)
        self._closing.wait(_DRAIN_SECONDS)

    def _hears_goodbye(self, timeout: float) -> bool:
        if not self._peer_has_left:
            self._take(self.node.receive(timeout))
        return self._peer_has_left

    def _take(self, packet: bytes | None) -> None:
        kind, body = (packet[:1], packet[1:]) if packet else (b"", b"")
        if kind == _GOODBYE:
            self._peer_has_left = True
        elif self.failure:
            return
        elif kind == _STORED:
            self.sent_whole = True
        elif kind == _FAILED:
            cause = "".join(filter(str.isprintable, body[:300].decode(errors="replace")))
            self._peer_failed, self.failure = True, f"the other end failed: {cause}"
        elif kind in (_DATA, _DIGEST) and self._sink is None:
            self.failure = "a stream came to a node that was not given --receive"
        elif kind in (_DATA, _DIGEST) and self._sink is not None:
            try:
                (self._write if kind == _DATA else self._finish)(self._sink, body)
            except OSError as error:
                self.failure = f"cannot write the output: {error.strerror}"

    def _write(self, sink: int, data: bytes) -> None:
        if self.received_whole:
            return
        self._received.update(data)
        began = time.monotonic()
        while data:
            data = data[os.write(sink, data) :]
        self._seconds_writing += time.monotonic() - began
        if self._seconds_writing > _WRITING_SECONDS:
            self._seconds_writing = 0.0
            self.node.send(_WRITING, 0)

    def _finish(self, sink: int, digest: bytes) -> None:
        if digest != self._received.digest():
            self.failure = (
                "what arrived is not the whole stream: packets were lost, or an end restarted"
            )
            return
        if not self.received_whole:
            # Some file systems report a full disk only now.
            if stat.S_ISREG(os.fstat(sink).st_mode):
                os.fsync(sink)
            self._commit()
            self.received_whole = True
        self._send(_STORED)
