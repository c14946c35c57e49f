"""Where batches run: in this process, on this machine's cores, or on a Dask cluster."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .._checks import in_range

_CONNECT_SECONDS = 10


@dataclass(frozen=True)
class Workers:
    """``submit(function, *arguments)`` returns a future. ``window`` of them keep all busy."""

    submit: Callable[..., Any]
    window: int


def _run_now(function: Callable[..., Any], *arguments: Any) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(function(*arguments))
    return future


def _follow_parent() -> None:
    """Leave Ctrl-C to the parent, and never outlive it."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)

    def watch(parent: multiprocessing.process.BaseProcess) -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, args=[multiprocessing.parent_process()], daemon=True).start()


@contextmanager
def _processes(jobs: int) -> Iterator[Workers]:
    others = set(multiprocessing.active_children())
    # Forking needs no import and no guard on __main__, so it also works from a notebook.
    with ProcessPoolExecutor(jobs, multiprocessing.get_context("fork"), _follow_parent) as pool:
        pool.submit(int)  # forks every worker now, before a progress display starts a thread
        workers = set(multiprocessing.active_children()) - others
        try:
            yield Workers(pool.submit, 2 * jobs)
        except BrokenExecutor:
            raise OSError("a worker process died, perhaps for lack of memory") from None
        finally:
            for worker in workers:
                worker.terminate()
            # The pool would wait for ever for the rest of a result that a worker had begun to send,
            # unless the pipe has no writer left.
            pool._result_queue._writer.close()  # type: ignore[attr-defined]


@contextmanager
def _cluster(address: str) -> Iterator[Workers]:
    try:
        from distributed import CancelledError, Client, KilledWorker
    except ImportError:
        raise ValueError("a scheduler needs Dask: pip install distributed") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except OSError:
        raise OSError(f"no Dask scheduler answers at {address}") from None
    except (ValueError, TypeError):
        raise ValueError(f"scheduler ({address}) must have the form tcp://HOST:PORT") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except TimeoutError:
            raise OSError(f"the Dask scheduler at {address} has no workers") from None
        try:
            yield Workers(
                lambda *call: client.submit(*call, pure=False), 4 * sum(client.nthreads().values())
            )
        except (CancelledError, KilledWorker) as error:
            raise OSError(f"the cluster at {address} lost the work: {error}") from None


@contextmanager
def workers(jobs: int | None, scheduler: str | None = None) -> Iterator[Workers]:
    """Yield the cluster at ``scheduler``, or else ``jobs`` processes: by default one a core."""
    if jobs is None:
        affinity = getattr(os, "sched_getaffinity", None)
        jobs = len(affinity(0)) if affinity else os.cpu_count() or 1
    in_range("jobs", jobs, 1, 1024)
    if scheduler is None and jobs == 1:
        yield Workers(_run_now, 1)
        return
    with _processes(jobs) if scheduler is None else _cluster(scheduler) as pool:
        yield pool
