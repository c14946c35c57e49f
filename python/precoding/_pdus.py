"""PDUs as Python values, and a block that hands messages to a function."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import pmt
from gnuradio import gr

from . import _blocks


def to_pmt(value: Any) -> Any:
    """Return a PMT: a u8vector for bytes, a u32vector for a list, a c32vector for an array."""
    return _blocks._pmt_value(value)


def make_pdu(data: bytes = b"", **metadata: Any) -> Any:
    """Return a PDU of bytes."""
    return pmt.cons(to_pmt(metadata), to_pmt(data))


def read_dictionary(dictionary: Any) -> dict[str, Any]:
    """Return a PMT dictionary with bytes for u8vectors, arrays for c32vectors and None for NIL."""
    result: dict[str, Any] = _blocks._python_dictionary(dictionary)
    return result


def read_data(message: Any) -> Any:
    """Return the data of a PDU, or the value of a message that is no pair."""
    return _blocks._python_value(pmt.cdr(message) if pmt.is_pair(message) else message)


def read_pdu(message: Any) -> tuple[dict[str, Any], Any]:
    """Return a PDU's metadata and its data."""
    return read_dictionary(pmt.car(message)), read_data(message)


def keep_alive(block: gr.hier_block2, parts: object) -> None:
    """Keep ``parts`` for as long as a flowgraph has ``block``, even once Python has let it go.

    GNU Radio holds no reference to a block written in Python, and crashes if it is collected.
    """
    _blocks._keep_alive(block.to_basic_block(), parts)


def export_input(block: gr.hier_block2, port: str, part: Any, part_port: str) -> None:
    """Give ``block`` a message input that leads to one of its parts.

    ``msg_connect`` would make the block own itself, so that it was never freed.
    """
    block.message_port_register_hier_in(port)
    _blocks._connect_own_port(block.to_basic_block(), None, port, part.to_basic_block(), part_port)


def export_output(block: gr.hier_block2, port: str, part: Any) -> None:
    """Give ``block`` a message output of one of its parts, under the same name."""
    block.message_port_register_hier_out(port)
    _blocks._connect_own_port(block.to_basic_block(), part.to_basic_block(), port, None, port)


class MessageTap(gr.basic_block):
    """Calls ``receive``, on the block's own thread, with each message that reaches ``in``."""

    def __init__(self, receive: Callable[[Any], object]) -> None:
        gr.basic_block.__init__(self, "message_tap", None, None)
        self._receive = receive
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self._handle)

    def _handle(self, message: Any) -> None:
        self._receive(message)
