"""Runs a flowgraph for a caller that takes its messages one by one."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ... import _blocks

#: A source that can wait does so while this many messages are queued.
_COMFORTABLE = 128
_FULL = 1024
#: A signal that lands on another thread is seen only between waits, so none is longer than this.
_PATIENCE_SECONDS = 0.1


class Mailbox:
    """Hands the metadata of a port's PDUs to the caller's thread, where errors and Ctrl-C arrive.

    A source that can wait calls ``wait_for_room``. With one that cannot, messages are dropped once
    the box is full, and ``dropped`` counts them. If ``batched``, the caller is woken for many
    messages at once, which costs less but delays them.
    """

    def __init__(self, graph: Any, block: Any, port: str, *, batched: bool = False) -> None:
        self._graph = graph
        self._queue = queue = _blocks._MetadataQueue(_FULL)
        self._batch = _COMFORTABLE // 2 if batched else 1
        # Not a method: a source would then hold the graph that holds it, and never be freed.
        self.wait_for_room = lambda seconds: queue.wait_for_room(_COMFORTABLE, seconds)
        graph.msg_connect(block, port, queue, "in")

    @property
    def dropped(self) -> int:
        """How many messages found the box full."""
        return int(self._queue.dropped)

    @contextmanager
    def running(self) -> Iterator[Iterator[Any]]:
        """Start the flowgraph and yield its messages, until it ends.

        A None among them says that nothing has come for a while.
        """
        waiter = threading.Thread(target=self._wait_for_end)
        try:
            self._graph.start()
            waiter.start()
            yield self._taken()
        finally:
            # A source that calls Python would abort the process if it still ran at the exit.
            self._graph.stop()
            if waiter.is_alive():
                waiter.join()
            else:
                self._graph.wait()

    def _wait_for_end(self) -> None:
        self._graph.wait()
        self._queue.close()

    def _taken(self) -> Iterator[Any]:
        while not self._queue.exhausted:
            yield from self._queue.take(self._batch, _PATIENCE_SECONDS) or [None]
