"""The channel report, as Python sees it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from . import _kernels


@dataclass(frozen=True, eq=False)
class Report:
    """What a receiver tells a transmitter about the channel.

    ``linear_sinr_db`` is what the linear equaliser leaves, and ``precoded_sinr_db`` what THP with
    the monic ``feedback_taps`` leaves. ``channel_taps`` is empty unless the scheme needs it.
    """

    snr_db: float
    linear_sinr_db: float
    precoded_sinr_db: float
    feedback_taps: NDArray[np.complex64]
    channel_taps: NDArray[np.complex64] = field(default_factory=lambda: np.zeros(0, np.complex64))

    def to_bytes(self) -> bytes:
        """Return the quantised, versioned and checksummed form that blocks exchange."""
        return bytes(_kernels.pack_report(*vars(self).values()))

    @classmethod
    def from_bytes(cls, packed: bytes) -> Report:
        """Read a packed report. Raise ValueError if it is corrupt."""
        return cls(*_kernels.unpack_report(bytes(packed)))
