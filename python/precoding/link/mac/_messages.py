"""What a node asks of the modem and hears from it, and the PDUs that stand for those."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._pdus import make_pdu


@dataclass(frozen=True)
class Burst:
    """A burst to send. It is precoded if it has a ``report``, and lasts ``symbols`` periods."""

    control: bytes
    packets: tuple[bytes, ...]
    modulation: str
    code: str
    block: int
    report: bytes
    carry_taps: bool
    symbols: int

    def to_pdu(self, **metadata: Any) -> Any:
        """Return the PDU that makes a burst transmitter send it."""
        if self.packets:
            metadata["packet_bytes"] = [len(packet) for packet in self.packets]
        return make_pdu(
            b"".join(self.packets),
            control=self.control,
            modulation=self.modulation,
            code=self.code,
            block=self.block,
            report=self.report,
            carry_taps=self.carry_taps,
            **metadata,
        )


@dataclass(frozen=True)
class Arrival:
    """A burst that was found. A packet that failed its check is None."""

    control: bytes
    packets: list[bytes | None]
    samples: int
    precoded: bool
    snr_db: float
    sinr_db: float
    frequency_offset: float
    channel: NDArray[np.complex64]
    report: bytes

    @classmethod
    def from_metadata(cls, metadata: dict[str, Any]) -> Arrival:
        """Read the metadata of a PDU from a burst receiver's ``bursts`` port."""
        return cls(**{name: metadata[name] for name in cls.__dataclass_fields__})
