"""A link's burst transmitter and receiver, and the PDUs that the protocol exchanges with them."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from ... import _blocks
from ..._pdus import make_pdu
from .._messages import Arrival, Burst
from .._settings import LinkSettings

# Pre-FDE's samples are nearly Gaussian, and above this amplitude their clipping would show.
_GAUSSIAN_AMPLITUDE = 0.25


def make_transmitter(settings: LinkSettings, amplitude: float = 0.4) -> Any:
    """Return a burst transmitter for a link."""
    transmitter = _blocks.burst_transmitter(
        **settings.empty_format(), **settings.fixed_format, amplitude=amplitude
    )
    if settings.scheme == "thp-pre-fde":
        transmitter.set_amplitude(min(amplitude, _GAUSSIAN_AMPLITUDE))
    return transmitter


def burst_pdu(burst: Burst, **metadata: Any) -> Any:
    """Return the PDU that makes a burst transmitter send ``burst``."""
    if burst.groups:
        metadata["code_blocks"] = [number for group in burst.groups for number in group]
        metadata["front_repeats"] = burst.front_repeats
    elif burst.packets:
        metadata["packet_bytes"] = [len(packet) for packet in burst.packets]
    return make_pdu(
        b"".join(burst.packets),
        control=burst.control,
        modulation=burst.modulation,
        code=burst.code,
        block=burst.block,
        guard=burst.guard,
        report=burst.report,
        carry_taps=burst.carry_taps,
        **metadata,
    )


def read_arrival(metadata: dict[str, Any]) -> Arrival:
    """Read the metadata of a PDU from a burst receiver's ``bursts`` port."""
    names = (field.name for field in fields(Arrival))
    return Arrival(**{name: metadata[name] for name in names if name in metadata})
