"""From what follows ``soapy:`` to arguments with which SoapySDR opens one radio."""

from __future__ import annotations

import ctypes
import os
from pathlib import Path

from gnuradio.soapy import soapy_python

from .. import _blocks

SIMULATED_FOLDER = Path(_blocks.__file__).with_name("soapy")
SIMULATED_PREFIX = "simulated_"


def parse_arguments(text: str) -> dict[str, str]:
    """Return the arguments by name. A first word with no ``=`` is the driver."""
    words = [word.strip() for word in text.split(",") if word.strip()]
    if words and "=" not in words[0]:
        words[0] = f"driver={words[0]}"
    pairs = (word.partition("=") for word in words)
    arguments = {name.strip(): value.strip() for name, _, value in pairs}
    if not arguments.get("driver"):
        # Otherwise every driver would search, some of them the network, and the first would win.
        raise ValueError("name the Soapy driver, as in --radio soapy:driver=hackrf")
    return arguments | {"driver": arguments["driver"].lower()}


def as_text(arguments: dict[str, str]) -> str:
    """Return the arguments in SoapySDR's form."""
    return ",".join(f"{name}={value}" for name, value in arguments.items())


def show_simulated_radios() -> None:
    """Add their folder to SoapySDR's search, unless the user's path already has them."""
    folders = list(filter(None, os.environ.get("SOAPY_SDR_PLUGIN_PATH", "").split(os.pathsep)))
    if not any(any(Path(folder).glob("*simulated-radios*")) for folder in folders):
        os.environ["SOAPY_SDR_PLUGIN_PATH"] = os.pathsep.join([*folders, str(SIMULATED_FOLDER)])


def with_whole_serial(arguments: dict[str, str]) -> dict[str, str]:
    """Replace the end of a HackRF's serial number by the whole.

    The end is enough to open the radio, but not to find it, and SoapySDR lets a source and a sink
    share only a radio that it has found.
    """
    if "serial" not in arguments:
        return arguments
    ending = arguments["serial"].lower()
    search = {name: value for name, value in arguments.items() if name != "serial"}
    serials = {found.get("serial", "") for found in _enumerate(as_text(search))}
    matches = sorted(serial for serial in serials if serial.endswith(ending))
    if len(matches) > 1:
        raise ValueError(f"serial={ending} is the end of {' and '.join(matches)}: give more of it")
    return arguments | {"serial": matches[0]} if matches else arguments


class _Kwargs(ctypes.Structure):
    _fields_ = (
        ("size", ctypes.c_size_t),
        ("keys", ctypes.POINTER(ctypes.c_char_p)),
        ("values", ctypes.POINTER(ctypes.c_char_p)),
    )


def _enumerate(arguments: str) -> list[dict[str, str]]:
    """List the radios that match. gr-soapy cannot, so this calls the library that it loaded."""
    library = ctypes.CDLL(soapy_python.__file__)
    library.SoapySDRDevice_enumerateStrArgs.restype = ctypes.POINTER(_Kwargs)
    count = ctypes.c_size_t()
    found = library.SoapySDRDevice_enumerateStrArgs(os.fsencode(arguments), ctypes.byref(count))
    try:
        return [
            {os.fsdecode(one.keys[k]): os.fsdecode(one.values[k]) for k in range(one.size)}
            for one in found[: count.value]
        ]
    finally:
        library.SoapySDRKwargsList_clear(found, count)
