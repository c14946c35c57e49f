"""The block that is one end of a link."""

from __future__ import annotations

import weakref
from collections.abc import Mapping
from typing import Any

from gnuradio import gr

from ... import _blocks
from ..._checks import in_range
from ..._pdus import export_input, export_output, keep_alive
from .._settings import LinkSettings
from ..mac._node import Node
from ._entity import MacEntity
from ._modem import make_transmitter


class transceiver(gr.hier_block2):
    """One end of an adaptive, lossless link. Two of them, with opposite addresses, make a link.

    The first stream in is what the radio receives, and the stream out is bursts for it to send,
    both at two samples a symbol. PDUs that reach ``packets`` come out of the peer's ``packets`` in
    order. ``status`` gives a dictionary four times a second, and ``symbols`` each burst's
    equalised symbols.

    ``address`` and ``peer`` are from 0 to 255. ``duplex`` is "full" or "half". ``symbol_rate`` is
    the radio's, and paces the bursts. ``mode``, ``modulation`` and ``code`` adapt while they are
    "auto", and ``block`` and ``guard`` while they are 0. Without ``arq`` a packet is sent once. If
    ``packet_bytes`` is not 0 a second stream in takes bytes, with back-pressure, and sends them in
    packets of that size. With ``byte_output`` a second stream out gives the bytes of the peer's
    packets. A peer of release 1.0 needs ``burst_version`` 1. The other parameters are the burst
    transmitter's.

    A slow reader holds the peer back, and loses nothing. If the link's own thread fails, ``send``,
    ``receive`` and ``flush`` raise a RuntimeError that gives the cause.
    """

    def __init__(
        self,
        address: int = 1,
        peer: int = 2,
        duplex: str = "full",
        symbol_rate: float = 2e6,
        mode: str = "auto",
        modulation: str = "auto",
        code: str = "auto",
        scheme: str = "thp-fde",
        settings: Mapping[str, str] | None = None,
        block: int = 0,
        guard: int = 0,
        arq: bool = True,
        amplitude: float = 0.4,
        gap: int = 64,
        packet_bytes: int = 0,
        byte_output: bool = False,
        burst_version: int = 2,
    ) -> None:
        link = LinkSettings(
            duplex,
            symbol_rate,
            mode,
            _blocks._modulation_name(modulation),
            code,
            scheme,
            settings or {},
            block,
            guard,
            gap,
            arq,
            burst_version,
        )
        in_range("packet_bytes", packet_bytes, 0, link.max_packet_bytes)
        node = Node(link, address, peer, has_stream=bool(packet_bytes))
        transmitter, receiver = make_transmitter(link, amplitude), _blocks.burst_receiver()
        inputs = [gr.sizeof_gr_complex] + [gr.sizeof_char] * bool(packet_bytes)
        outputs = [gr.sizeof_gr_complex] + [gr.sizeof_char] * bool(byte_output)
        gr.hier_block2.__init__(
            self,
            "transceiver",
            gr.io_signature.makev(len(inputs), len(inputs), inputs),
            gr.io_signature.makev(len(outputs), len(outputs), outputs),
        )
        entity = MacEntity(node, link, (transmitter, receiver), packet_bytes, byte_output)
        self._entity = entity
        keep_alive(self, _Lifetime(entity))
        self.connect(self, receiver)
        self.connect(transmitter, self)
        self.msg_connect(receiver, "bursts", entity.bridge, "bursts")
        export_input(self, "packets", entity.packet_port, "packets")
        # The scheduler ends a block without streams only when a block that feeds it ends.
        self.msg_connect(entity.bridge, "ended", entity.packet_port, "packets")
        for part, port in (
            (entity.bridge, "packets"),
            (entity.bridge, "status"),
            (receiver, "symbols"),
        ):
            export_output(self, port, part)
        if entity.inlet:
            self.connect((self, 1), entity.inlet)
        if entity.outlet:
            self.connect(entity.outlet, (self, 1))

    def send(self, data: bytes, timeout: float | None = None) -> bool:
        """Queue a packet, waiting up to ``timeout`` seconds for room. Return whether it was."""
        return self._entity.send(bytes(memoryview(data)), timeout)

    def receive(self, timeout: float | None = None) -> bytes | None:
        """Return the next packet, or None after ``timeout`` seconds.

        Packets come here only while no port takes them. Those not collected hold the peer back.
        """
        return self._entity.receive(timeout)

    def flush(self, timeout: float | None = None) -> bool:
        """Wait until the peer has every packet. Return False after ``timeout`` seconds."""
        return self._entity.flush(timeout)

    def set_mode(self, mode: str) -> None:
        """Pin the mode, or free it with "auto", from the next burst on."""
        self._entity.pin(mode=mode)

    def set_modulation(self, modulation: str) -> None:
        """Pin the modulation, or free it with "auto", from the next burst on."""
        self._entity.pin(modulation=_blocks._modulation_name(modulation))

    def set_code(self, code: str) -> None:
        """Pin the code, or free it with "auto", from the next burst on."""
        self._entity.pin(code=code)

    def status(self) -> dict[str, Any]:
        """Return the figures that the ``status`` port gives."""
        return self._entity.status()


class _Lifetime:
    """Ends an entity's thread when its transceiver is freed, or before Python shuts down."""

    def __init__(self, entity: MacEntity) -> None:
        weakref.finalize(self, entity.close)
