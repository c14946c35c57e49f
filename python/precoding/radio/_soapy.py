"""HackRFs and other radios, through gr-soapy."""

from __future__ import annotations

import math
import os
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

from gnuradio import soapy

from .. import _blocks
from .._checks import in_range
from ..recording._rates import HALF_BANDWIDTH, Rates
from ._radio import Port, Radio, RadioNotFound, check_choice

SIMULATED = "simulated_hackrf"
SIMULATED_FOLDER = Path(_blocks.__file__).with_name("soapy")

# Other drivers do not say how they buffer. This is more than their usual transfer.
_OTHER_PADDING = {"buffer_samples": 16384, "lead_buffers": 1, "tail_buffers": 2}


class Soapy(Radio):
    """Streams padded turns, since gr-soapy ignores the tags of a burst."""

    @property
    def full_duplex(self) -> bool:
        """Whether it can listen while it sends."""
        return not self._is_hackrf

    @property
    def _is_hackrf(self) -> bool:
        # The blocks do not tell Python their driver. SoapyRemote names it as remote:driver.
        return bool(re.search(r"driver=\w*hackrf\b", _name_driver(self.arguments)[1].lower()))

    def transmit(self, graph: Any, bursts: Any, port: Port) -> None:
        """Send the stream of the block ``bursts``."""
        sink, rates = self._open(soapy.sink, port)
        padder = _blocks.burst_padder(**({} if self._is_hackrf else _OTHER_PADDING))
        self._connect(graph, bursts, *rates.upconverters(), padder, sink)

    def receive(self, graph: Any, receiver: Any, port: Port) -> None:
        """Feed the block ``receiver``."""
        source, rates = self._open(soapy.source, port)
        self._connect(graph, source, *rates.downconverters(), receiver)

    def _open(self, make: Callable[..., Any], port: Port) -> tuple[Any, Rates]:
        driver, device = _name_driver(self.arguments)
        if driver == SIMULATED:
            _find_simulated_radio()
        try:
            block = make(device, "fc32", 1, "", "", [""], [""])
        except RuntimeError as error:
            raise RadioNotFound(f"soapy:{self.arguments}", error, _checks(driver)) from None
        try:
            rates = self._set_rates(block)
            _tune(block, port.frequency, rates)
            _set_levels(block, port)
        except RuntimeError as error:
            raise OSError(f"the radio refused a setting: {error}") from None
        return block, rates

    def _set_rates(self, block: Any) -> Rates:
        rate = 4 * self.symbol_rate if self.sample_rate is None else self.sample_rate
        if self._is_hackrf:
            if self.sample_rate is None:
                rate = min(max(math.ceil(rate / 1e6), 8), 20) * 1e6
            if rate % 1e6 or not 1e6 <= rate <= 20e6:
                raise ValueError(
                    f"sample_rate ({rate:.10g}) must be a whole 1M to 20M on a HackRF, "
                    "which does best from 8M"
                )
        block.set_sample_rate(0, rate)
        rate = block.get_sample_rate(0)
        room = max(rate / 2 - (HALF_BANDWIDTH + 0.1) * self.symbol_rate, 0)
        offset = min(self.symbol_rate, room) if self.lo_offset is None else self.lo_offset
        return Rates(self.symbol_rate, rate, offset)


def _name_driver(arguments: str) -> tuple[str, str]:
    """Return the driver, and the arguments with it named in full."""
    pairs = [pair.strip() for pair in arguments.split(",") if pair.strip()]
    if pairs and "=" not in pairs[0]:
        pairs[0] = f"driver={pairs[0]}"
    drivers = [pair.removeprefix("driver=").lower() for pair in pairs if pair.startswith("driver=")]
    if not drivers or not drivers[-1]:
        # Otherwise every driver would search, some of them the network, and the first would win.
        raise ValueError("name the Soapy driver, as in --radio soapy:driver=hackrf")
    return drivers[-1], ",".join([*pairs, f"driver={drivers[-1]}"])


def _find_simulated_radio() -> None:
    """Add the module's folder to SoapySDR's search, unless the user's path already has it."""
    folders = list(filter(None, os.environ.get("SOAPY_SDR_PLUGIN_PATH", "").split(os.pathsep)))
    if not any(any(Path(folder).glob("*simulated-hackrf*")) for folder in folders):
        os.environ["SOAPY_SDR_PLUGIN_PATH"] = os.pathsep.join([*folders, str(SIMULATED_FOLDER)])


def _checks(driver: str) -> list[str]:
    if driver == SIMULATED:
        return [
            "gr-precoding was built with SoapySDR's headers (Debian: libsoapysdr-dev)",
            "the folder named by air= can be written",
        ]
    return [
        f"it is plugged in, and SoapySDRUtil --find=driver={driver} lists it",
        f"its driver is installed (Debian: soapysdr-module-{driver})",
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


def _set_levels(block: Any, port: Port) -> None:
    if port.antenna:
        block.set_antenna(0, check_choice("antenna", port.antenna, block.list_antennas(0)))
    for stage, db in port.gains.items():
        named = [check_choice("gain", stage, block.list_gains(0))] if stage else []
        reach = block.get_gain_range(0, *named)
        in_range(f"gain {stage}".strip(), db, reach.minimum(), reach.maximum())
        block.set_gain(0, *named, db)
