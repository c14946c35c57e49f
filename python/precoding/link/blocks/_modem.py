"""A link's burst transmitter and receiver, and the PDUs that the protocol exchanges with them."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from ... import _blocks
from ..._pdus import make_pdu
from .._messages import Arrival, Burst
from .._settings import LinkSettings


def make_transmitter(settings: LinkSettings, **options: Any) -> Any:
    """Return a burst transmitter for a link."""
    modulation, code = settings.formats[0]
    return _blocks.burst_transmitter(
        modulation, code, block=settings.block_for(0), **settings.fixed_format, **options
    )


def make_receiver(settings: LinkSettings) -> Any:
    """Return a burst receiver for a link."""
    return _blocks.burst_receiver(settings.guard)


def burst_pdu(burst: Burst, **metadata: Any) -> Any:
    """Return the PDU that makes a burst transmitter send ``burst``."""
    if burst.packets:
        metadata["packet_bytes"] = [len(packet) for packet in burst.packets]
    return make_pdu(
        b"".join(burst.packets),
        control=burst.control,
        modulation=burst.modulation,
        code=burst.code,
        block=burst.block,
        report=burst.report,
        carry_taps=burst.carry_taps,
        **metadata,
    )


def read_arrival(metadata: dict[str, Any]) -> Arrival:
    """Read the metadata of a PDU from a burst receiver's ``bursts`` port."""
    return Arrival(**{field.name: metadata[field.name] for field in fields(Arrival)})
