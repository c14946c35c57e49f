"""Runs a flowgraph for a caller that takes its messages one by one."""

from __future__ import annotations

import math
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import pmt

from ..._pdus import MessageTap, read_dictionary

_COMFORTABLE = 32
_FULL = 1024


class Mailbox:
    """Hands the metadata of a port's PDUs to the caller's thread, where errors and Ctrl-C arrive.

    A source that can wait calls ``wait_for_room``. With one that cannot, messages are dropped once
    the box is full, and ``dropped`` counts them.
    """

    def __init__(self, graph: Any, block: Any, port: str) -> None:
        self._graph = graph
        self._tap = MessageTap(self._put)
        self._messages: deque[Any] = deque()
        self._changed = threading.Condition()
        self._ended = False
        self._limit: float = _FULL
        self.dropped = 0
        graph.msg_connect(block, port, self._tap, "in")

    def wait_for_room(self, seconds: float) -> bool:
        """Wait until the caller has caught up, and say whether it has."""
        with self._changed:
            self._limit = math.inf
            return self._changed.wait_for(lambda: len(self._messages) < _COMFORTABLE, seconds)

    @contextmanager
    def running(self) -> Iterator[Iterator[Any]]:
        """Start the flowgraph and yield its messages, until it ends.

        A None among them says that nothing has come for a while.
        """
        waiter = threading.Thread(target=self._wait_for_end)
        self._graph.start()
        try:
            waiter.start()
            yield self._taken()
        finally:
            self._graph.stop()
            if waiter.is_alive():
                waiter.join()

    def _put(self, message: Any) -> None:
        with self._changed:
            if len(self._messages) < self._limit:
                self._messages.append(pmt.car(message))  # the data is large, and not wanted
                self._changed.notify_all()
            else:
                self.dropped += 1

    def _wait_for_end(self) -> None:
        self._graph.wait()
        # The scheduler can end a block before it has handled the last messages sent to it.
        port = pmt.intern("in")
        while not self._tap.empty_p(port):
            self._put(self._tap.delete_head_nowait(port))
        with self._changed:
            self._ended = True
            self._changed.notify_all()

    def _taken(self) -> Iterator[Any]:
        while True:
            with self._changed:
                # A signal that lands on another thread is seen only between waits.
                self._changed.wait_for(self._has_news, 0.1)
                if self._ended and not self._messages:
                    return
                message = self._messages.popleft() if self._messages else None
                if len(self._messages) == _COMFORTABLE // 2:
                    self._changed.notify_all()
            yield None if message is None else read_dictionary(message)

    def _has_news(self) -> bool:
        return bool(self._messages) or self._ended
