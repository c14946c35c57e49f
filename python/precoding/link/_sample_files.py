"""Blocks that read and write files and pipes of samples.

The in-tree ones cannot serve a command: they lose the cause of a failed write, and cannot be
stopped while a pipe is silent.
"""

from __future__ import annotations

import hashlib
import os
import re
import select
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

#: The raw formats, and their SigMF datatypes.
DATATYPES = {"cf32": "cf32_le", "ci16": "ci16_le", "ci8": "ci8", "cu8": "cu8"}

_DONE = -1
_BUFFER_SAMPLES = 1 << 17
_PATIENCE = 0.1  # seconds for which a block may wait before the scheduler must see it again


@dataclass(frozen=True)
class Encoding:
    """A stored I or Q of type ``part`` stands for (part − zero) / full_scale."""

    part: np.dtype[Any]
    zero: float
    full_scale: float

    @classmethod
    def of(cls, datatype: object) -> Encoding:
        """Return the encoding of a SigMF datatype."""
        form = re.fullmatch(r"c(f32|f64|[iu](?:8|16|32))(?:_([lb])e)?", str(datatype))
        if not form:
            raise ValueError(f"datatype {datatype!r} is not complex samples, such as cf32_le")
        kind, bits = form[1][0], int(form[1][1:])
        part = np.dtype(f"{'>' if form[2] == 'b' else '<'}{kind}{bits // 8}")
        full_scale = 1.0 if kind == "f" else 2.0 ** (bits - 1)
        return cls(part, full_scale - 0.5 if kind == "u" else 0.0, full_scale)

    @property
    def sample_bytes(self) -> int:
        """The size of one I and Q."""
        return 2 * self.part.itemsize

    def decode(self, stored: memoryview, samples: NDArray[np.complex64]) -> None:
        """Fill ``samples`` from as many stored ones."""
        parts = samples.view(np.float32)
        with np.errstate(all="ignore"):
            np.copyto(parts, np.frombuffer(stored, self.part), casting="unsafe")
        if self.part.kind != "f":
            parts -= self.zero
            parts *= 1 / self.full_scale

    def encode(self, samples: NDArray[np.complex64]) -> memoryview:
        """Return the stored form of samples whose parts are within ±0.95."""
        parts = samples.view(np.float32)
        if self.part.kind != "f":
            # Rounding must not lift a peak over the limit.
            peak = np.floor(0.95 * (self.full_scale - 1)) - self.zero % 1
            parts = np.rint(np.clip(parts * self.full_scale, -peak, peak) + self.zero)
        return parts.astype(self.part, copy=False).data.cast("B")


class SampleReader(gr.sync_block):
    """Gives the samples in up to ``size`` bytes from a file descriptor.

    It reads only once ``wait_for_room(seconds)`` is true. ``error`` keeps what ended it early.
    """

    def __init__(
        self,
        descriptor: int,
        encoding: Encoding,
        size: float,
        wait_for_room: Callable[[float], bool],
    ) -> None:
        gr.sync_block.__init__(self, "sample_reader", None, [np.complex64])
        self.set_min_output_buffer(0, 2 * _BUFFER_SAMPLES)
        self._descriptor = descriptor
        self._encoding = encoding
        self._left = size
        self._wait_for_room = wait_for_room
        self._bytes = memoryview(bytearray(_BUFFER_SAMPLES * encoding.sample_bytes))
        self._held = 0  # a pipe can end a read within a sample
        self.error: OSError | None = None

    def work(self, _inputs: Any, outputs: Any) -> int:
        """Read what is ready and fits."""
        if not self._wait_for_room(_PATIENCE):
            return 0
        if not select.select([self._descriptor], [], [], _PATIENCE)[0]:
            return 0
        size = self._encoding.sample_bytes
        end = int(min(len(outputs[0]) * size, self._held + self._left))
        try:
            read = os.readv(self._descriptor, [self._bytes[self._held : end]])
        except OSError as error:
            self.error = error
            return _DONE
        self._left -= read
        count, self._held = divmod(self._held + read, size)
        self._encoding.decode(self._bytes[: count * size], outputs[0][:count])
        self._bytes[: self._held] = self._bytes[count * size : count * size + self._held]
        return count if read else _DONE


class SampleWriter(gr.sync_block):
    """Writes samples to a file descriptor, and counts and digests them.

    ``error`` keeps what ended it early.
    """

    def __init__(self, descriptor: int, encoding: Encoding, *, digested: bool) -> None:
        gr.sync_block.__init__(self, "sample_writer", [np.complex64], None)
        self._descriptor = descriptor
        self._encoding = encoding
        self._is_file = os.path.isfile(descriptor)
        self._sent = 0  # bytes of the first sample, which a pipe can take in parts
        self.digest = hashlib.sha512() if digested else None
        self.samples = 0
        self.error: OSError | None = None

    def work(self, inputs: Any, _outputs: Any) -> int:
        """Write what the file takes without blocking."""
        stored = self._encoding.encode(inputs[0])
        written = self._sent
        try:
            while written < len(stored) and self._is_ready():
                most = len(stored) if self._is_file else select.PIPE_BUF
                written += os.write(self._descriptor, stored[written : written + most])
        except OSError as error:
            self.error = error
            return _DONE
        if self.digest:
            self.digest.update(stored[self._sent : written])
        count, self._sent = divmod(written, self._encoding.sample_bytes)
        self.samples += count
        return count

    def _is_ready(self) -> bool:
        return bool(select.select([], [self._descriptor], [], _PATIENCE)[1])
