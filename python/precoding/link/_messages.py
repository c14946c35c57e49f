"""The plain data that passes between the modem, the protocol and the adaptation."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class BlockGroup(NamedTuple):
    """Code blocks of consecutive ids, with the run of each that a burst has, in 32-bit units."""

    first_id: int
    blocks: int
    packet_bytes: int
    start: int
    length: int


@dataclass(frozen=True)
class Burst:
    """A burst to send. It is precoded if it has a ``report``, and lasts ``symbols`` periods.

    With hybrid ARQ its packets are the code blocks of its ``groups``.
    """

    control: bytes
    packets: tuple[bytes, ...]
    modulation: str
    code: str
    block: int
    report: bytes
    carry_taps: bool
    symbols: int
    guard: int = 32
    groups: tuple[BlockGroup, ...] = ()
    front_repeats: int = 1


@dataclass(frozen=True)
class Arrival:
    """A burst that was found. A packet that failed its check is None.

    With hybrid ARQ each packet has an id, and the ``information`` gathered so far, over its bits.
    """

    control: bytes
    packets: list[bytes | None]
    samples: int
    precoded: bool
    snr_db: float
    sinr_db: float
    frequency_offset: float
    channel: NDArray[np.complex64]
    report: bytes
    code: str = "none"
    block_ids: Sequence[int] = ()
    information: Sequence[float] = ()


@dataclass(frozen=True)
class Feedback:
    """How the burst numbered ``about`` fared.

    ``precoded_db`` is the SINR with the report that its sender held, whether it used it or not.
    ``change`` is 1 − ρ² between its channel and the previous burst's, if that one was heard.
    """

    about: int
    snr_db: float
    linear_db: float
    precoded_db: float
    change: float | None = None
    passed: tuple[bool, ...] = ()
    report: bytes = b""
