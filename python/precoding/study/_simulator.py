"""Monte Carlo sweeps over the SNR."""

from __future__ import annotations

import math
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._checks import as_array, in_range
from .._formats import code_name
from ..channels import Channel, load
from ..schemes._table import scheme_name
from ._experiment import Experiment, configure, default_channel, whole
from ._results import Counts, Sweep
from ._workers import Workers, workers

DEFAULT_ERRORS = 5000
DEFAULT_CHANNELS = 20_000
_SAVE_SECONDS = 1.0


def ber(
    scheme: str = "thp-fde",
    *,
    esn0: ArrayLike | None = None,
    ebn0: ArrayLike | None = None,
    modulation: str | None = None,
    code: str = "none",
    channel: str | Path | ArrayLike | Channel | None = None,
    block: int | None = None,
    guard: int | None = None,
    settings: Mapping[str, object] | None = None,
    channels: int | None = None,
    errors: int | None = None,
    seed: int = 0,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: str | Path | None = None,
    progress: bool = False,
) -> Sweep:
    """Measure a scheme's error rates, throughput and PAPR at each ``esn0`` or ``ebn0``, in dB.

    One packet is sent over each channel drawn. A point ends after ``channels`` channels, or
    sooner once it has ``errors`` bit errors. With neither, they are 20,000 and 5,000.

    ``modulation``, ``channel``, ``block`` and ``guard`` default to those of the scheme's paper,
    though a longer channel gets a longer guard and block. PAM needs a channel of real taps.
    Taps in a file or in text, such as ``"1,0.6,0.2j"``, are scaled to unit energy. Those in an
    array are not, so their gain adds to the Es/N0, and a warning says by how much.
    ``settings`` holds what ``--set`` takes: ``gr_precoding ber --list`` prints them all.

    The work goes to ``jobs`` processes, by default one a core, or to the Dask ``scheduler`` at
    that address. The numbers depend on ``seed`` and never on where they were computed. ``resume``
    names a JSON file that keeps the counts so far, from which the same call goes on.
    """
    axis, levels = _levels(esn0, ebn0)
    experiment = prepare(scheme, modulation, code, channel, block, guard, settings or {}, seed)
    if isinstance(channel, list | tuple | np.ndarray):
        _warn_of_gain(np.asarray(channel))
    if channels is None and errors is None:
        errors = DEFAULT_ERRORS
    run = _Run(
        experiment,
        axis,
        levels,
        DEFAULT_CHANNELS if channels is None else whole("channels", channels, 1, 10**12),
        None if errors is None else whole("errors", errors, 1, 10**15),
    )
    with (
        _kept_in(resume, run) as keep,
        workers(jobs, scheduler) as pool,
        _display(run, shown=progress) as show,
    ):
        for index in run.advance(pool):
            keep()
            show(index)
    return run.sweep()


def prepare(
    scheme: str,
    modulation: str | None,
    code: str,
    channel: str | Path | ArrayLike | Channel | None,
    block: int | None,
    guard: int | None,
    settings: Mapping[str, object],
    seed: int,
) -> Experiment:
    """Return the experiment that these arguments of ``ber`` describe, or raise ValueError."""
    name = scheme_name(scheme)
    model = load(default_channel(name, modulation) if channel is None else channel)
    configured = configure(name, modulation, block, guard, settings, model.length)
    if configured.tap_rate:
        model = model.at_rate(configured.tap_rate)
    return Experiment(name, configured, code_name(code), model, whole("seed", seed, 0, 2**64 - 1))


def _warn_of_gain(taps: NDArray[Any]) -> None:
    gain_db = 10 * np.log10(np.mean(np.sum(np.abs(np.atleast_1d(taps)) ** 2, axis=-1)) + 1e-30)
    if abs(gain_db) > 0.5:
        warnings.warn(
            f"these taps have a gain of {gain_db:+.1f} dB, which adds to the Es/N0: divide them by"
            " numpy.linalg.norm(taps) to compare with other channels",
            stacklevel=3,
        )


def _levels(esn0: ArrayLike | None, ebn0: ArrayLike | None) -> tuple[str, tuple[float, ...]]:
    if (esn0 is None) == (ebn0 is None):
        raise ValueError("give either esn0 or ebn0")
    axis, given = ("esn0", esn0) if ebn0 is None else ("ebn0", ebn0)
    levels = as_array(axis, given, np.float64, (0, 1)).tolist()  # type: ignore[arg-type]
    in_range(f"the number of levels of {axis}", len(levels), 1, 1000)
    return axis, tuple(in_range(axis, level, -50, 100) for level in levels)


class _Run:
    """The counts of a sweep in progress.

    Each point takes its batches strictly in order and drops those that come after it has ended.
    That is why the number of workers, and a pause, leave no mark on the result.
    """

    def __init__(
        self,
        experiment: Experiment,
        axis: str,
        levels: tuple[float, ...],
        channels: int,
        errors: int | None,
    ) -> None:
        self._experiment = experiment
        self._channels = channels
        self._errors = errors or math.inf
        self._offset = 10 * math.log10(experiment.bits_per_period) if axis == "ebn0" else 0
        self.setup = {**experiment.describe(), "axis": axis, "channels": channels, "errors": errors}
        self.levels = levels
        self.counts = [Counts()] * len(levels)

    def sweep(self) -> Sweep:
        return Sweep(self.setup, self.levels, tuple(self.counts))

    def share_done(self, index: int) -> float:
        counts = self.counts[index]
        # A file's rows come in order, so an error count may end a point only after them all.
        rows = counts.channels / self._experiment.channel.snapshots
        return min(
            1, max(counts.channels / self._channels, min(counts.errors / self._errors, rows))
        )

    def _batches(self) -> Iterator[tuple[int, int]]:
        """Yield each point's next first channel in turn, for as long as that point needs it."""
        turns = deque((index, counts.channels) for index, counts in enumerate(self.counts))
        while turns:
            index, first = turns.popleft()
            if first < self._channels and self.share_done(index) < 1:
                yield index, first
                turns.append((index, first + self._experiment.batch))

    def advance(self, pool: Workers) -> Iterator[int]:
        """Run to the end, yielding the index of each point that has just gained a batch."""
        pending: deque[tuple[int, Any]] = deque()
        batches = self._batches()
        while True:
            while len(pending) < pool.window and (batch := next(batches, None)):
                index, first = batch
                count = min(self._experiment.batch, self._channels - first)
                esn0 = self.levels[index] + self._offset
                pending.append((index, pool.submit(self._experiment.run, esn0, first, count)))
            if not pending:
                return
            index, future = pending.popleft()
            if self.share_done(index) < 1:
                self.counts[index] += future.result()
                yield index
            else:
                future.cancel()


@contextmanager
def _kept_in(path: str | Path | None, run: _Run) -> Iterator[Callable[[], None]]:
    """Start ``run`` from the file at ``path``, and yield a function that keeps it up to date."""
    if path is None:
        yield lambda: None
        return
    if Path(path).suffix.lower() != ".json":
        raise ValueError(f"resume ({path}) must end in .json")
    earlier = {}
    if Path(path).exists():
        stored = Sweep.load(path)
        if changed := [key for key in run.setup if stored.setup.get(key) != run.setup[key]]:
            raise ValueError(
                f"{path} holds a sweep with other {' and '.join(changed)}: resume with the same"
                " arguments, or name another file"
            )
        earlier = dict(zip(stored.levels, stored._counts, strict=True))
        run.counts = [earlier.get(level, Counts()) for level in run.levels]
    due = 0.0

    def keep(*, now: bool = False) -> None:
        nonlocal due
        if now or time.monotonic() >= due:
            every = earlier | dict(zip(run.levels, run.counts, strict=True))
            Sweep(run.setup, tuple(every), tuple(every.values())).save(path)
            due = time.monotonic() + _SAVE_SECONDS

    keep()
    try:
        yield keep
    finally:
        keep(now=True)


@contextmanager
def _display(run: _Run, *, shown: bool) -> Iterator[Callable[[int], None]]:
    """Yield a function that shows a point's progress on standard error."""
    if not shown:
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TimeRemainingColumn

    console = Console(stderr=True)
    columns = "{task.description}", BarColumn(), "{task.fields[found]}", TimeRemainingColumn()
    bars = Progress(*columns, console=console, transient=True)
    with ExitStack() as stack:
        if console.is_terminal:
            stack.enter_context(bars)
        tasks = [bars.add_task(f"{level:g} dB", total=1, found="") for level in run.levels]

        def show(index: int) -> None:
            counts, done = run.counts[index], run.share_done(index)
            found = f"{counts.errors} errors in {counts.channels} channels"
            bars.update(tasks[index], completed=done, found=found)
            if done == 1 and not console.is_terminal:
                console.print(f"{run.levels[index]:g} dB: {found}", highlight=False)

        for index in range(len(tasks)):
            show(index)
        yield show
