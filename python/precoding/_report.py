"""The channel report, as Python sees it."""

from __future__ import annotations

import json
import zlib
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _kernels
from ._output import whole_file

_FORMAT = "gr-precoding report"
_VERSION = 2
_MAX_FILE_BYTES = 1 << 20
_LEVELS = ("snr_db", "linear_sinr_db", "precoded_sinr_db")
_ADDED_IN_2 = ("doppler", "interference_db", "guard", "block")
_TAPS = ("feedback_taps", "channel_taps")


@dataclass(frozen=True, eq=False)
class Report:
    """What a receiver tells a transmitter about the channel.

    ``linear_sinr_db`` is what the linear equaliser leaves, and ``precoded_sinr_db`` what THP with
    the monic ``feedback_taps`` leaves. ``channel_taps`` is empty unless the scheme needs it.

    ``doppler`` is the largest Doppler shift over the symbol rate, or 0 if the channel was not seen
    to move. ``interference_db`` is how far interferers raise the noise in the signal's band.
    ``guard`` and ``block`` are what the receiver wants, in symbols. A report whose guard is 0 is of
    version 1, which has none of these four.
    """

    snr_db: float
    linear_sinr_db: float
    precoded_sinr_db: float
    feedback_taps: NDArray[np.complex64]
    channel_taps: NDArray[np.complex64] = field(default_factory=lambda: np.zeros(0, np.complex64))
    doppler: float = 0.0
    interference_db: float = 0.0
    guard: int = 0
    block: int = 0

    def to_bytes(self) -> bytes:
        """Return the quantised, versioned and checksummed form that blocks exchange."""
        return bytes(_kernels.pack_report(*vars(self).values()))

    @classmethod
    def from_bytes(cls, packed: bytes) -> Report:
        """Read a packed report. Raise ValueError if it is corrupt."""
        return cls(*_kernels.unpack_report(bytes(packed)))

    def save(self, path: str | Path) -> None:
        """Write the report, quantised, as the JSON file that ``tx --csi`` reads."""
        quantised = vars(self.from_bytes(self.to_bytes()))
        stored: dict[str, Any] = {"format": _FORMAT, "version": _VERSION if self.guard else 1}
        stored |= {name: round(quantised[name], 2) for name in _LEVELS}
        if self.guard:
            stored |= {name: float(f"{quantised[name]:.4g}") for name in _ADDED_IN_2[:2]}
            stored |= {name: quantised[name] for name in _ADDED_IN_2[2:]}
        stored |= {name: [[z.real, z.imag] for z in quantised[name].tolist()] for name in _TAPS}
        stored["checksum"] = _checksum(stored)
        lines = [f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in stored.items()]
        with whole_file(path) as partial:
            partial.write_text("{\n" + ",\n".join(lines) + "\n}\n")

    @classmethod
    def load(cls, path: str | Path) -> Report:
        """Read what ``save`` wrote. Raise ValueError if it is anything else, or was changed."""
        with open(path, "rb") as file:
            text = file.read(_MAX_FILE_BYTES)
        try:
            stored = json.loads(text)
            if stored["format"] != _FORMAT:
                raise KeyError("format")
            version = stored["version"]
            intact = version in (1, _VERSION) and stored["checksum"] == _checksum(stored)
        except (ValueError, LookupError, TypeError, OverflowError, RecursionError):
            raise ValueError(f"{path} is not a whole report from rx --csi-out") from None
        if version not in (1, _VERSION):
            raise ValueError(f"{path} has format version {version}: this release reads 1 and 2")
        if not intact:
            raise ValueError(f"{path} is corrupt: its checksum is wrong")
        snr, linear, precoded = (float(stored[name]) for name in _LEVELS)
        feedback, channel = (_taps(stored[name]) for name in _TAPS)
        report = cls(snr, linear, precoded, feedback, channel)
        if version > 1:
            doppler, interference, guard, block = (float(stored[name]) for name in _ADDED_IN_2)
            if not (0 < guard < 1e6 and 0 < block < 1e6):
                raise ValueError(f"{path} is corrupt: its guard or block is out of range")
            report = replace(
                report,
                doppler=doppler,
                interference_db=interference,
                guard=int(guard),
                block=int(block),
            )
        return cls.from_bytes(report.to_bytes())


def _taps(pairs: Any) -> NDArray[np.complex64]:
    with np.errstate(over="ignore"):
        return np.array([complex(real, imaginary) for real, imaginary in pairs], np.complex64)


def _checksum(stored: dict[str, Any]) -> str:
    """Return a CRC-32 of the numbers and not of their text, which JSON tools may lay out anew."""
    with np.errstate(over="ignore"):
        names = _LEVELS if stored["version"] == 1 else _LEVELS + _ADDED_IN_2
        levels = np.array([float(stored[name]) for name in names], "<f4")
    parts = [levels, *(_taps(stored[name]).view(np.float32) for name in _TAPS)]
    # Adding zero makes -0 and 0 alike.
    return f"{zlib.crc32((np.concatenate(parts) + 0).astype('<f4').tobytes()):08x}"
