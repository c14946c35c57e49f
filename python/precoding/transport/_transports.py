"""Transports in and out of a running transceiver: their base, UDP and TUN interfaces."""

from __future__ import annotations

import fcntl
import select
import socket
import struct
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from ..link._settings import MAX_ARQ_PACKET_BYTES
from ..link.blocks._transceiver import transceiver

POLL_SECONDS = 0.1

_TUNSETIFF, _IFF_TUN, _IFF_NO_PI = 0x400454CA, 0x0001, 0x1000


class Transport(ABC):
    """Moves packets between a transceiver and the outside, on a thread for each direction."""

    def __init__(self, node: transceiver) -> None:
        self.node = node
        self._error: Exception | None = None
        self._closing = threading.Event()
        self._threads: list[threading.Thread] = []

    @property
    def ended(self) -> bool:
        """Whether there is nothing more to do. Raises what went wrong on either thread."""
        is_receiving = self._threads[-1].is_alive()
        if self._error:
            raise self._error
        return not is_receiving

    def start(self) -> None:
        """Begin to move packets."""
        for job in (self._carry_in, self._carry_out):
            self._threads.append(threading.Thread(target=self._guard, args=[job], daemon=True))
            self._threads[-1].start()

    def stop(self) -> None:
        """Cease. A thread that is stuck on a full pipe is left to end with the process."""
        self._closing.set()
        for thread in self._threads:
            thread.join(3 * POLL_SECONDS)

    def _guard(self, job: Callable[[], None]) -> None:
        try:
            job()
        except Exception as error:
            self._error = error

    def _until(self, attempt: Callable[[float], Any], seconds: float = float("inf")) -> Any:
        """Repeat a call that takes a timeout until it gives something. None if it never did."""
        deadline = time.monotonic() + seconds
        while not self._closing.is_set() and time.monotonic() < deadline:
            if result := attempt(POLL_SECONDS):
                return result
        return None

    def _readable(self, source: Any) -> bool:
        return bool(self._until(lambda timeout: select.select([source], [], [], timeout)[0]))

    def _send(self, packet: bytes, seconds: float = float("inf")) -> None:
        self._until(lambda timeout: self.node.send(packet, timeout), seconds)

    @abstractmethod
    def _carry_in(self) -> None:
        """Give the transceiver what comes from outside, until the end."""

    @abstractmethod
    def _carry_out(self) -> None:
        """Pass on what the transceiver receives. The transport ends when this returns."""


class _DatagramTransport(Transport):
    """Each datagram is one packet. One that cannot be carried or delivered is dropped."""

    def __init__(self, node: transceiver, port: Any) -> None:
        super().__init__(node)
        self._port = port

    def stop(self) -> None:
        """Cease, and close the port."""
        super().stop()
        self._port.close()

    def _carry_in(self) -> None:
        while self._readable(self._port):
            with suppress(ValueError):
                self._send(self._read())

    def _carry_out(self) -> None:
        while packet := self._until(self.node.receive):
            with suppress(OSError):
                self._write(packet)

    def _read(self) -> bytes:
        return bytes(self._port.read(MAX_ARQ_PACKET_BYTES))

    def _write(self, packet: bytes) -> None:
        self._port.write(packet)


class TunTransport(_DatagramTransport):
    """Carries the IP packets of a TUN interface, which it makes unless it exists."""

    def __init__(self, node: transceiver, name: str) -> None:
        if not 0 < len(name.encode()) < 16:
            raise ValueError(f"a TUN interface's name ({name}) must have from 1 to 15 characters")
        device = None
        try:
            device = open("/dev/net/tun", "r+b", buffering=0)  # noqa: SIM115 (stop() closes it)
            request = struct.pack("16sH22x", name.encode(), _IFF_TUN | _IFF_NO_PI)
            fcntl.ioctl(device, _TUNSETIFF, request)
        except OSError as error:
            if device:
                device.close()
            raise ValueError(
                f"cannot open the TUN interface {name}: {error.strerror}. Have root make it first,"
                f" with: ip tuntap add {name} mode tun user $USER"
            ) from None
        super().__init__(node, device)


class UdpTransport(_DatagramTransport):
    """Carries UDP datagrams.

    ``ends`` is the ``[HOST:]PORT`` to listen on, and perhaps after a comma the one to deliver to.
    Without that, packets go to whoever last sent one. A host left out is the loopback address.
    """

    def __init__(self, node: transceiver, ends: str) -> None:
        listen, _, target = ends.partition(",")
        family, address = _udp_address(listen, socket.AF_UNSPEC)
        self._target = _udp_address(target, family)[1] if target else None
        self._last_sender = None
        port = socket.socket(family, socket.SOCK_DGRAM)
        try:
            port.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 20)
            port.bind(address)
        except OSError as error:
            port.close()
            raise ValueError(f"cannot listen on UDP {listen}: {error.strerror}") from None
        super().__init__(node, port)

    def _read(self) -> bytes:
        data, self._last_sender = self._port.recvfrom(MAX_ARQ_PACKET_BYTES)
        return bytes(data)

    def _write(self, packet: bytes) -> None:
        if target := self._target or self._last_sender:
            self._port.sendto(packet, target)


def _udp_address(text: str, family: int) -> tuple[int, Any]:
    host, _, port = text.rpartition(":")
    if not (port.isdecimal() and int(port) < 65536):
        raise ValueError(
            f"a UDP address ({text}) must be PORT or HOST:PORT, with a port below 65536"
        )
    loopback = "::1" if family == socket.AF_INET6 else "127.0.0.1"
    try:
        found = socket.getaddrinfo(host.strip("[]") or loopback, port, family, socket.SOCK_DGRAM)
    except (OSError, UnicodeError):
        raise ValueError(f"cannot find the host of the UDP address {text}") from None
    return found[0][0], found[0][4]
