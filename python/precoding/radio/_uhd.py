"""USRPs, through gr-uhd."""

from __future__ import annotations

import ctypes
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pmt
from gnuradio import blocks, gr, uhd

from .. import _blocks
from .._checks import in_range
from .._pdus import MessageTap
from ..recording._rates import Rates
from ._radio import Port, Radio, RadioNotFound, check_choice

SIMULATED_FOLDER = Path(_blocks.__file__).with_name("uhd")

_EVENTS = {
    "underflow": "underflows",
    "underflow_in_packet": "underflows",
    "time_error": "late_bursts",
    "seq_error": "lost_transfers",
    "seq_error_in_burst": "lost_transfers",
}
_CHECKS = [
    "it is plugged in and powered, and uhd_find_devices lists it",
    "uhd_images_downloader has fetched its firmware",
    "no other program has it open, and you may use it (udev rules, for USB)",
    "a networked one is on your subnet: name it, as in uhd:addr=192.168.10.2",
]
_SIMULATED_CHECKS = [
    "its type is simulated_b200 or simulated_n210",
    "gr-precoding was built with UHD's headers (Debian: libuhd-dev)",
    "the folder named by air= can be written",
]


class Usrp(Radio):
    """Sends bursts by their tx_sob and tx_eob tags, untimed, so that none can be late.

    A burst that an underflow or an overflow cuts is lost alone, and the event is counted.
    """

    _restarts: Any = None

    def transmit(self, graph: Any, bursts: Any, port: Port) -> None:
        """Send the stream of the block ``bursts``."""
        # With a length tag's name, the sink would ignore the tags that mark our bursts.
        sink, rates = self._open(graph, lambda *given: uhd.usrp_sink(*given, ""), port, 0.0)
        self._connect(graph, bursts, *rates.upconverters(), sink)

    def receive(self, graph: Any, receiver: Any, port: Port) -> None:
        """Feed the block ``receiver``."""
        source, rates = self._open(graph, uhd.usrp_source, port, 0.5)
        self.listened_on = f"{source.get_antenna(0)} at a gain of {source.get_gain(0):g} dB"
        self._connect(graph, source, *rates.downconverters(), receiver)
        # The source's messages leave out the overflows since the last one that it logged. But it
        # tags the time on its first sample, and again after each overflow.
        self._restarts = blocks.tag_debug(gr.sizeof_gr_complex, "restarts", "rx_time")
        self._restarts.set_display(False)
        self._restarts.set_save_all(True)
        graph.connect(source, self._restarts)

    def count_trouble(self) -> Counter[str]:
        """Return what has gone wrong so far."""
        overflows = len(self._restarts.current_tags()) - 1 if self._restarts else 0
        return self.trouble | Counter(overflows=overflows)

    def _open(
        self, graph: Any, make: Callable[..., Any], port: Port, default_gain: float
    ) -> tuple[Any, Rates]:
        """Open one direction. ``default_gain`` is a share of the radio's range."""
        is_simulated = "type=simulated_" in self.arguments.replace(" ", "")
        for module in SIMULATED_FOLDER.glob("*.so") if is_simulated else ():
            ctypes.CDLL(str(module))  # which registers its devices with UHD
        try:
            block = make(self.arguments, uhd.stream_args(cpu_format="fc32", args="", channels=[0]))
        except (RuntimeError, LookupError) as error:
            checks = _SIMULATED_CHECKS if is_simulated else _CHECKS
            raise RadioNotFound(f"uhd:{self.arguments}", error, checks) from None
        try:
            block.set_normalized_gain(default_gain, 0)
            rates = self._set_rate(block)
            self._tune(block, port)
            _set_levels(block, port)
        except RuntimeError as error:
            raise OSError(f"the USRP refused a setting: {error}") from None
        if "async_msgs" in _names(block.message_ports_out()):
            self._kept.append(MessageTap(self._count))
            graph.msg_connect(block, "async_msgs", self._kept[-1], "in")
        return block, rates

    def _set_rate(self, block: Any) -> Rates:
        """Take the rate that the radio really has, which divides its clock."""
        least = 2 * self.symbol_rate
        clock = block.get_clock_rate(0)
        block.set_samp_rate(
            _flat_rate(clock, least) if self.sample_rate is None else self.sample_rate
        )
        if self.sample_rate is None and block.get_clock_rate(0) != clock:
            block.set_samp_rate(least)  # a B200 moves its clock to suit any rate
        rate = block.get_samp_rate()
        return Rates(self.symbol_rate, least if abs(rate / least - 1) < 1e-6 else rate)

    def _tune(self, block: Any, port: Port) -> None:
        offset = self.symbol_rate if self.lo_offset is None else self.lo_offset
        block.set_center_freq(uhd.tune_request(port.frequency, -offset), 0)
        # UHD takes the nearest frequency that it can, where the user may have no licence.
        if abs(block.get_center_freq(0) - port.frequency) > 1e-3 * self.symbol_rate:
            reach = block.get_freq_range(0)
            raise ValueError(
                f"this radio cannot tune to {port.frequency:.10g} with lo_offset {offset:.10g}: "
                f"it reaches from {reach.start():.10g} to {reach.stop():.10g}"
            )

    def _count(self, message: Any) -> None:
        news = pmt.cdr(message) if pmt.is_pair(message) else message
        if not pmt.is_dict(news):
            return
        overflows = pmt.dict_ref(news, pmt.intern("overflows"), pmt.PMT_NIL)
        if pmt.is_integer(overflows) or pmt.is_uint64(overflows):
            self.trouble["overflows"] += pmt.to_python(overflows)
        events = pmt.dict_ref(news, pmt.intern("event_code"), pmt.PMT_NIL)
        self.trouble.update({_EVENTS[name] for name in _names(events) if name in _EVENTS})


def _flat_rate(clock: float, least: float) -> float:
    """Return ``least`` if it is an even decimation of the clock, or else a rate just above it.

    An odd decimation bypasses the radio's half-band filters, and the band's edges droop by 1.5 dB.
    A multiple of 4 uses them both, and above 256 there is no other.
    """
    most = clock / least
    step = 2 if most <= 256 else 4
    if abs(most - step * round(most / step)) < 1e-6 * most:
        return least
    decimation = 4 * int(most / 4) or 2 * int(most / 2)
    return clock / decimation if decimation else least


def _set_levels(block: Any, port: Port) -> None:
    if port.antenna:
        block.set_antenna(check_choice("antenna", port.antenna, block.get_antennas(0)), 0)
    for stage, db in port.gains.items():
        named = [check_choice("gain", stage, block.get_gain_names(0))] if stage else []
        reach = block.get_gain_range(*named, 0)
        block.set_gain(
            in_range(f"gain {stage}".strip(), db, reach.start(), reach.stop()), *named, 0
        )


def _names(symbols: Any) -> list[str]:
    """Return the symbols in a PMT list or vector."""
    if pmt.is_vector(symbols):
        return [str(pmt.vector_ref(symbols, k)) for k in range(pmt.length(symbols))]
    count = pmt.length(symbols) if pmt.is_pair(symbols) else 0
    return [str(pmt.nth(k, symbols)) for k in range(count)]
