"""A recording's samples in order: as stored bytes, or from a source block."""

from __future__ import annotations

import math
import select
from collections.abc import Callable, Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from .. import _blocks
from ._rates import Rates, with_prefix
from ._recording import Recording, Segment

#: How long a read may wait before the flowgraph must have a chance to stop.
_PATIENCE_SECONDS = 0.1
_PIECE_BYTES = 1 << 20


@dataclass(frozen=True)
class Reading:
    """All that must be known to find the bursts in a recording."""

    recording: Recording
    rates: Rates
    swap_iq: bool = False


class _StoredSamples:
    """Reads whole samples, segment by segment, past whatever lies between the segments."""

    def __init__(self, recording: Recording, file: Any) -> None:
        self._file = file
        self._is_pipe = recording.is_pipe
        self._width = recording.sample_bytes
        self._segments = iter(recording.segments())
        self._position = 0
        self._left: float = 0
        self._held = b""  # a pipe can end a read within a sample
        #: Where the latest samples came from.
        self.segment = Segment(0, 0)
        self.is_cut_short = False

    def read_into(self, buffer: memoryview) -> int | None:
        """Return how many samples were read, which is 0 for a silent pipe and None at the end."""
        while not self._left:
            if not self._start_next_segment():
                return None
        if self._is_pipe and not select.select([self._file], [], [], _PATIENCE_SECONDS)[0]:
            return 0
        held = len(self._held)
        buffer[:held] = self._held
        got = self._file.readinto(buffer[held : int(min(len(buffer), held + self._left))])
        if got == 0:
            self.is_cut_short |= math.isfinite(self._left)
            self._left, self._segments = 0, iter(())
        got = got or 0  # it is None if a pipe that does not block has nothing after all
        self._left -= got
        self._position += got
        count, rest = divmod(held + got, self._width)
        self._held = bytes(buffer[count * self._width :][:rest])
        return int(count)

    def _start_next_segment(self) -> bool:
        self.is_cut_short |= bool(self._held)
        segment = next(self._segments, None)
        if segment is None:
            return False
        if segment.start != self._position:
            self._file.seek(segment.start)
        self.segment, self._position, self._left = segment, segment.start, segment.size
        self._held = b""
        return True


def stored_pieces(recording: Recording) -> Generator[tuple[bytes, Segment], None, None]:
    """Yield the samples as they are stored, in pieces of a limited size, each with its segment."""
    buffer, width = memoryview(bytearray(_PIECE_BYTES)), recording.sample_bytes
    with recording.open() as file:
        stored = _StoredSamples(recording, file)
        while (count := stored.read_into(buffer)) is not None:
            yield bytes(buffer[: count * width]), stored.segment


class _Feeder:
    """What the source block calls for samples, on the flowgraph's thread.

    Every segment is shifted to the tuning of the first, so that the carrier stays in one place.
    """

    def __init__(self, reading: Reading, file: Any, wait_for_room: Callable[[float], bool]) -> None:
        self._recording, self._rates = reading.recording, reading.rates
        self._stored = _StoredSamples(reading.recording, file)
        self._wait_for_room = wait_for_room
        self._count = 0
        self._out_of_band = 0
        self._other_rate: tuple[int, float] | None = None
        self.error: Exception | None = None

    def read_into(self, buffer: memoryview) -> tuple[int, float | None]:
        """Return the count and the shift of a ``stored_samples``, in sample_files.h."""
        if not self._wait_for_room(_PATIENCE_SECONDS):
            return 0, None
        try:
            count = self._stored.read_into(buffer)
        except Exception as error:  # raised again on the caller's thread
            self.error, count = error.with_traceback(None), None
        if count is None:
            return -1, None
        segment = self._stored.segment
        if segment.sample_rate not in (None, self._recording.sample_rate):
            self._other_rate = self._other_rate or (self._count, segment.sample_rate or 0)
        shift = self._shift_of(segment)
        self._count += count
        self._out_of_band += count if shift is None else 0
        return count, shift

    def _shift_of(self, segment: Segment) -> float | None:
        if segment.frequency is None or self._recording.frequency is None:
            return 0.0
        rates, retuning = self._rates, segment.frequency - self._recording.frequency
        return (
            retuning / rates.sample_rate if abs(rates.lo_offset - retuning) <= rates.reach else None
        )

    def notes(self) -> Iterator[str]:
        """Say which samples could not be used."""
        if self._stored.is_cut_short:
            yield f"{self._recording.data} ends within a sample or a segment: it was cut short"
        if self._out_of_band:
            yield (
                f"{self._out_of_band} samples were passed over, since the radio was then tuned too "
                "far from the carrier: --frequency names another"
            )
        if self._other_rate:
            sample, rate = self._other_rate
            yield (
                f"the sample rate changes at sample {sample}: "
                f"read the bursts from there with --sample-rate {with_prefix(rate)}"
            )


@contextmanager
def sample_source(
    reading: Reading, wait_for_room: Callable[[float], bool], notes: list[str]
) -> Iterator[Any]:
    """Yield a block that gives the samples, whenever ``wait_for_room(seconds)``.

    Its flowgraph must end within the context. Then any failure to read is raised, and whatever was
    amiss with the samples is added to ``notes``.
    """
    recording = reading.recording
    with recording.open() as file:
        feeder = _Feeder(reading, file, wait_for_room)
        yield _blocks._SampleReader(recording.datatype, reading.swap_iq, feeder.read_into)
        if feeder.error:
            raise feeder.error
    notes += feeder.notes()
