"""How rates are measured: per CPU-second over all threads, as the median of alternating runs."""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

_Result = TypeVar("_Result")


class WrongOutputError(Exception):
    """What was timed did not do its job, so its speed means nothing."""


class MissingPeerError(Exception):
    """A peer cannot be run on this machine."""


class Timing(NamedTuple):
    """The items that a job got through, and the CPU seconds that it took."""

    items: float
    seconds: float


@dataclass(frozen=True)
class ModemJob:
    """A job whose items are payload bits, and the samples that go with each."""

    job: Job
    samples_per_bit: float

    def __call__(self, rounds: int) -> Timing:
        """Do the job."""
        return self.job(rounds)


#: Does its work so many times over, checks the output, and says how long the work alone took.
Job = Callable[[int], Timing]


@dataclass(frozen=True)
class Effort:
    """How many runs make a median, and about how many CPU seconds each one lasts."""

    runs: int
    seconds: float

    def rates(self, jobs: Sequence[Job]) -> list[float]:
        """Return each job's median items a second. They take turns, so that load hits all alike."""
        sized = [(job, self._rounds(job)) for job in jobs]
        runs = [[job(rounds) for job, rounds in sized] for _ in range(self.runs)]
        return [
            statistics.median(timing.items / timing.seconds for timing in timings)
            for timings in zip(*runs, strict=True)
        ]

    def _rounds(self, job: Job) -> int:
        """Find how many rounds fill a run, which also warms the caches."""
        rounds = 1
        while (seconds := job(rounds).seconds) < self.seconds / 8:
            rounds *= 4
        return math.ceil(rounds * self.seconds / seconds)


def timed(work: Callable[[], _Result]) -> tuple[_Result, float]:
    """Return what ``work`` returns, and the CPU seconds that this whole process spent meanwhile."""
    start = time.process_time()
    result = work()
    return result, time.process_time() - start


def repeated(call: Callable[[], _Result], items: int, check: Callable[[_Result], None]) -> Job:
    """Return a job whose round is one call, which handles ``items`` items."""

    def job(rounds: int) -> Timing:
        start = time.process_time()
        for _ in range(rounds):
            result = call()
        seconds = time.process_time() - start
        check(result)
        return Timing(items * rounds, seconds)

    return job


def require(holds: object, fault: str) -> None:
    """Raise WrongOutputError unless ``holds`` is true."""
    if not holds:
        raise WrongOutputError(fault)


def require_close(output: NDArray[Any], expected: NDArray[Any], who: str) -> None:
    """Raise WrongOutputError unless two signals of about unit size agree."""
    agree = output.shape == expected.shape and np.allclose(output, expected, atol=1e-2)
    require(agree, f"{who} gave the wrong samples")
