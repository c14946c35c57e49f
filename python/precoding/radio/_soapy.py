"""HackRFs, Plutos, LimeSDRs, RTL-SDRs and other radios, through gr-soapy."""

from __future__ import annotations

import math
import threading
import weakref
from collections import Counter
from collections.abc import Callable
from typing import Any

from gnuradio import soapy

from .. import _blocks
from .._checks import in_range
from ..recording._rates import HALF_BANDWIDTH, Rates
from ._radio import Port, Radio, RadioNotFound, check_choice
from ._soapy_devices import (
    SIMULATED_PREFIX,
    as_text,
    parse_arguments,
    show_simulated_radios,
    with_whole_serial,
)

# Other drivers do not say how they buffer. This is more than their usual transfer.
_OTHER_PADDING = {"buffer_samples": 16384, "lead_buffers": 1, "tail_buffers": 2}

# An RTL-SDR offers 3.2 MS/s, but drops samples above this, which is too low for the usual 2 MBd.
_RTLSDR_SAMPLE_RATE = 2.4e6
_RTLSDR_SYMBOL_RATE = 1e6

# Far less than the zeros that begin a turn take to send.
_AMPLIFIER_SECONDS = 0.01

_DEBIAN_MODULES = {"lime": "lms7"}


class Soapy(Radio):
    """Streams padded turns, since gr-soapy ignores the tags of a burst."""

    def __init__(
        self,
        arguments: str,
        symbol_rate: float | None,
        sample_rate: float | None,
        lo_offset: float | None,
    ) -> None:
        self._device = parse_arguments(arguments)
        # The blocks do not tell Python their driver. SoapyRemote names it as remote:driver.
        driver = self._device.get("remote:driver", self._device["driver"]).lower()
        self._kind = driver.removeprefix(SIMULATED_PREFIX)
        is_slowed = self._kind == "rtlsdr" and symbol_rate is None
        symbol_rate = _RTLSDR_SYMBOL_RATE if is_slowed else symbol_rate
        super().__init__(arguments, symbol_rate, sample_rate, lo_offset)
        if is_slowed:
            self.notes.append("an RTL-SDR listens at 1 MBd: give the sender --symbol-rate 1M")
        self._marks_before = _blocks._soapy_marks()
        self._amplifier: _AmplifierKeeper | None = None

    @property
    def full_duplex(self) -> bool:
        """Whether it can listen while it sends."""
        return self._kind != "hackrf"

    def transmit(self, graph: Any, bursts: Any, port: Port) -> None:
        """Send the stream of the block ``bursts``."""
        if self._kind == "rtlsdr":
            raise ValueError("an RTL-SDR only receives: use it with rx or sound")
        sink, rates = self._open(soapy.sink, port, _start_low)
        padder = _blocks.burst_padder(**({} if self._kind == "hackrf" else _OTHER_PADDING))
        self._connect(graph, bursts, *rates.upconverters(), padder, sink)

    def receive(self, graph: Any, receiver: Any, port: Port) -> None:
        """Feed the block ``receiver``."""
        source, rates = self._open(soapy.source, port, self._start_in_the_middle)
        self.listened_on = f"{source.get_antenna(0)} at a gain of {source.get_gain(0):g} dB"
        self._connect(graph, source, *rates.downconverters(), receiver)

    def count_trouble(self) -> Counter[str]:
        """Return what has gone wrong so far."""
        marks = zip(_blocks._soapy_marks(), self._marks_before, strict=True)
        overflows, underflows = (now - before for now, before in marks)
        return self.trouble + Counter(overflows=overflows, underflows=underflows)

    def _open(
        self, make: Callable[..., Any], port: Port, set_default_gain: Callable[[Any], None]
    ) -> tuple[Any, Rates]:
        driver = self._device["driver"]
        if driver.startswith(SIMULATED_PREFIX):
            show_simulated_radios()
        is_first_direction = not self._kept
        if self._kind == "hackrf" and is_first_direction:
            self._device = with_whole_serial(self._device)
        try:
            block = make(as_text(self._device), "fc32", 1, "", "", [""], [""])
        except RuntimeError as error:
            raise RadioNotFound(f"soapy:{self.arguments}", error, _checks(driver)) from None
        try:
            set_default_gain(block)
            rates = self._set_rates(block)
            _tune(block, port.frequency, rates)
            _set_levels(block, port)
        except RuntimeError as error:
            raise OSError(f"the radio refused a setting: {error}") from None
        if self._kind == "hackrf":
            self._watch_amplifier(block, is_first_direction)
        return block, rates

    def _start_in_the_middle(self, source: Any) -> None:
        # A gain that moved by itself within a burst would spoil the channel estimate.
        if source.has_gain_mode(0):
            source.set_gain_mode(0, False)
        if self._kind != "hackrf":  # whose driver starts well
            reach = source.get_gain_range(0)
            source.set_gain(0, round((reach.minimum() + reach.maximum()) / 2))

    def _watch_amplifier(self, block: Any, is_first_direction: bool) -> None:
        """Keep a HackRF's AMP on if every direction that is open wants it.

        If only one of two wants it, the driver does switch it at each turnaround.
        """
        if is_first_direction and block.get_gain(0, "AMP"):
            self._amplifier = _AmplifierKeeper(block)
        elif not block.get_gain(0, "AMP") and self._amplifier:
            self._amplifier.stop()
            block.set_gain(0, "AMP", 0)

    def _set_rates(self, block: Any) -> Rates:
        offered = [(one.minimum(), one.maximum()) for one in block.get_sample_rate_range(0)]
        rate = self._suitable_rate(offered) if self.sample_rate is None else self.sample_rate
        if self._kind == "hackrf" and (rate % 1e6 or not 1e6 <= rate <= 20e6):
            raise ValueError(
                f"sample_rate ({rate:.10g}) must be a whole 1M to 20M on a HackRF, "
                "which does best from 8M"
            )
        if offered and not any(low <= rate <= high for low, high in offered):
            spans = (f"{low:.10g}" + f" to {high:.10g}" * (high > low) for low, high in offered)
            raise ValueError(
                f"this radio has no sample_rate of {rate:.10g}: it has {', '.join(spans)}"
            )
        block.set_sample_rate(0, rate)
        rate = block.get_sample_rate(0)
        room = max(rate / 2 - (HALF_BANDWIDTH + 0.1) * self.symbol_rate, 0)
        offset = min(self.symbol_rate, room) if self.lo_offset is None else self.lo_offset
        return Rates(self.symbol_rate, rate, offset)

    def _suitable_rate(self, offered: list[tuple[float, float]]) -> float:
        """Return the lowest rate with room for the LO offset, or else the highest that works."""
        wanted = 4 * self.symbol_rate
        if self._kind == "hackrf":
            return min(max(math.ceil(wanted / 1e6), 8), 20) * 1e6
        if self._kind == "rtlsdr":
            wanted = min(wanted, _RTLSDR_SAMPLE_RATE)
        nearest = [min(max(wanted, low), high) for low, high in offered] or [wanted]
        return min((rate for rate in nearest if rate >= wanted), default=max(nearest))


class _AmplifierKeeper:
    """Turns a HackRF's AMP on again and again, until it is stopped or let go.

    The radio turns it off whenever streaming starts or changes direction, and gr-soapy does not
    say when that is.
    """

    def __init__(self, block: Any) -> None:
        stopped, db = threading.Event(), block.get_gain_range(0, "AMP").maximum()

        def keep_on() -> None:
            while not stopped.wait(_AMPLIFIER_SECONDS):
                block.set_gain(0, "AMP", db)

        def stop() -> None:
            stopped.set()
            thread.join()

        thread = threading.Thread(target=keep_on, name="hackrf-amplifier", daemon=True)
        thread.start()
        self.stop = weakref.finalize(self, stop)


def _checks(driver: str) -> list[str]:
    if driver.startswith(SIMULATED_PREFIX):
        return [
            "it is simulated_hackrf, simulated_plutosdr, simulated_lime or simulated_rtlsdr",
            "gr-precoding was built with SoapySDR's headers (Debian: libsoapysdr-dev)",
            "the folder named by air= can be written",
        ]
    package = f"Debian: soapysdr-module-{_DEBIAN_MODULES.get(driver, driver)}"
    return [
        f"it is plugged in, and SoapySDRUtil --find=driver={driver} lists it",
        f"its driver is installed ({'SoapyPlutoSDR' if driver == 'plutosdr' else package})",
        "no other program has it open, and you may use it (udev rules, for USB)",
    ]


def _tune(block: Any, frequency: float, rates: Rates) -> None:
    if reach := block.get_frequency_range(0):
        low, high = min(r.minimum() for r in reach), max(r.maximum() for r in reach)
        in_range("frequency", frequency, low + rates.lo_offset, high + rates.lo_offset)
    block.set_frequency(0, frequency - rates.lo_offset)
    # Left to itself, the analogue filter would cut the far edge of a signal that is off centre.
    needed = 2 * (abs(rates.lo_offset) + (HALF_BANDWIDTH + 0.1) * rates.symbol_rate)
    widths = [
        max(r.minimum(), needed) for r in block.get_bandwidth_range(0) if r.maximum() >= needed
    ]
    if widths:
        block.set_bandwidth(0, min(widths))


def _start_low(sink: Any) -> None:
    """Set the least gain. Left to itself, a Pluto sends at nearly full power."""
    sink.set_gain(0, sink.get_gain_range(0).minimum())


def _set_levels(block: Any, port: Port) -> None:
    if port.antenna:
        block.set_antenna(0, check_choice("antenna", port.antenna, block.list_antennas(0)))
    for stage, db in port.gains.items():
        named = [check_choice("gain", stage, block.list_gains(0))] if stage else []
        reach = block.get_gain_range(0, *named)
        in_range(f"gain {stage}".strip(), db, reach.minimum(), reach.maximum())
        block.set_gain(0, *named, db)
