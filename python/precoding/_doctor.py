"""What this install runs on, and what is wrong with it."""

from __future__ import annotations

import importlib.util
import json
import os
import platform
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import _gr_precoding
import numpy as np
from gnuradio import gr

from . import __version__, _kernels

_SITE = Path(_gr_precoding.__file__).parent
_PACKAGES = {
    "scipy": "filter design",
    "matplotlib": "plots",
    "sigmf": "writing SigMF recordings",
    "soundfile": "reading WAV files",
}
_USB_RADIOS = {"1d50:6089": "HackRF", "2500:": "USRP", "3923:7813": "USRP", "3923:7814": "USRP"}

# What a flowgraph and GRC see under some Python, without this command's own additions to its path.
_PROBE = """
import glob, importlib.util, inspect, json
from gnuradio import gr
from gnuradio.grc.core.Config import Config
asked = inspect.signature(Config).parameters  # conda's GRC is told its prefix
more = {"install_prefix": gr.prefix()} if "install_prefix" in asked else {}
folders = Config(gr.version(), prefs=gr.prefs(), **more).block_paths
found = [glob.glob(glob.escape(folder) + "/precoding_*.block.yml") for folder in folders]
spec = importlib.util.find_spec("gnuradio.precoding")
print(json.dumps([bool(spec and spec.origin), max(map(len, found), default=0)]))
"""

# What GRC's window and the examples' plots load, and the package that is usually missing. None of
# them opens a display.
_WINDOWS = {
    "GRC cannot open its window": (
        "import gi; gi.require_version('Gtk', '3.0'); gi.require_version('PangoCairo', '1.0');"
        " gi.require_foreign('cairo', 'Context')",
        "on Debian, sudo apt install gir1.2-gtk-3.0 python3-gi-cairo",
    ),
    "the examples cannot draw their plots": (
        "from gnuradio import qtgui",
        "with conda, install gnuradio-qtgui and 'qwt=6.3.0=*_0'",
    ),
}


@dataclass
class Diagnosis:
    """``problems`` stop something from working, and ``notes`` may. Each says how to mend it."""

    facts: dict[str, Any] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def diagnose() -> Diagnosis:
    """Examine the install. No radio is opened, and nothing is sent on any network."""
    found = Diagnosis()
    _check_versions(found)
    _check_paths(found)
    _check_windows(found)
    found.facts["vector_path"] = _kernels.vector_path()
    found.facts["vector_paths"] = _kernels.vector_paths()
    found.facts["radio_drivers"] = _radio_drivers()
    found.facts["usb_radios"] = usb_radios(Path("/sys/bus/usb/devices"))
    for package, use in _PACKAGES.items():
        if not importlib.util.find_spec(package):
            found.notes.append(f"{package} is missing, and is needed for {use}: install it")
    return found


def _check_versions(found: Diagnosis) -> None:
    built = _gr_precoding.built_for()
    theirs = _printed(f"{gr.prefix()}/bin/gnuradio-config-info", "--pybind").strip()
    found.facts |= {
        "version": __version__,
        "package": str(Path(__file__).parent),
        "python": platform.python_version(),
        "executable": sys.executable,
        "gnuradio": gr.version(),
        "gnuradio_prefix": os.path.realpath(gr.prefix()),
        "pybind11": built["pybind11"],
        "gnuradio_pybind11": theirs or None,
        "numpy": np.__version__,
    }
    if gr.version() != built["gnuradio"]:
        found.problems.append(
            f"it was built for GNU Radio {built['gnuradio']}, not {gr.version()}: build it again"
        )
    if theirs and theirs.split(".")[:2] != built["pybind11"].split(".")[:2]:
        found.notes.append(f"if a block is of an unknown type, build again with pybind11 {theirs}")
    if np.__version__.split(".")[0] != built["numpy"].split(".")[0]:
        found.problems.append(
            f"NumPy {np.__version__} in {Path(np.__file__).parents[1]} is not what GNU Radio"
            f" had: pip install numpy=={built['numpy']}, or build again if GNU Radio has changed"
        )


def _check_paths(found: Diagnosis) -> None:
    importable, blocks = _seen_by(sys.executable)
    found.facts |= {"importable": importable, "grc_blocks": blocks, "companion": None}
    if not importable:
        found.problems.append(
            f"flowgraphs cannot import it: export PYTHONPATH={_SITE}${{PYTHONPATH:+:$PYTHONPATH}}"
        )
    if not blocks:
        folders = [parent / "share/gnuradio/grc/blocks" for parent in _SITE.parents]
        folder = next((f for f in folders if any(f.glob("precoding_*.block.yml"))), None)
        remedy = f"export GRC_BLOCKS_PATH={folder}" if folder else "install it again"
        found.problems.append(f"GRC does not list the blocks: {remedy}")
    companion = shutil.which("gnuradio-companion")
    if companion and importable and blocks:
        with open(companion, "rb") as script:
            its_python = os.fsdecode(script.readline(4096)).removeprefix("#!").split()
        alone = its_python == [sys.executable] or all(_seen_by(*its_python))
        found.facts["companion"] = companion if alone else f"{sys.executable} {companion}"
        if not alone:
            found.notes.append(f"GRC has another Python: start it as {found.facts['companion']}")


def _check_windows(found: Diagnosis) -> None:
    """Note what a window lacks. It is no problem, since the commands work on a server too."""
    for symptom, (code, remedy) in _WINDOWS.items():
        tried = subprocess.run([sys.executable, "-c", code], capture_output=True, check=False)
        if tried.returncode:
            cause = tried.stderr.decode(errors="replace").strip().rpartition("\n")[2]
            found.notes.append(f"{symptom} ({cause}): {remedy}")


def _seen_by(*python: str) -> tuple[bool, int]:
    """Return whether a Python imports the package, and how many blocks its GRC would list."""
    lines = [line for line in _printed(*python, "-c", _PROBE).splitlines() if line.startswith("[")]
    importable, blocks = json.loads(lines[-1]) if lines else (False, 0)
    return importable, blocks


def _printed(*command: str) -> str:
    try:
        return subprocess.run(command, capture_output=True, text=True, check=False).stdout
    except OSError:
        return ""


def _radio_drivers() -> list[str]:
    drivers = []
    if importlib.util.find_spec("gnuradio.uhd"):
        drivers += ["uhd", *_simulated("uhd", "uhd:type=simulated_", "b200", "n210")]
    if importlib.util.find_spec("gnuradio.soapy"):
        folders = [f"{local}lib*/{arch}SoapySDR" for local in ("", "local/") for arch in ("", "*/")]
        modules = [m for f in folders for m in Path(gr.prefix()).glob(f"{f}/*/lib*Support.so")]
        drivers += sorted({f"soapy:{module.stem[3:-7].lower()}" for module in modules})
        drivers += _simulated("soapy", "soapy:simulated_", "hackrf", "lime", "plutosdr", "rtlsdr")
    return drivers


def _simulated(folder: str, prefix: str, *models: str) -> list[str]:
    """Return the names of simulated radios, if the module that has them was built."""
    is_built = any(Path(_kernels.__file__).with_name(folder).glob("*.so"))
    return [prefix + model for model in models] if is_built else []


def usb_radios(devices: Path) -> list[str]:
    """Return the HackRFs and USRPs in the kernel's list of USB devices."""
    radios = []
    for vendor in sorted(devices.glob("*/idVendor")):
        ids = f"{vendor.read_text().strip()}:{vendor.with_name('idProduct').read_text().strip()}"
        radios += [f"{name} ({ids})" for mark, name in _USB_RADIOS.items() if ids.startswith(mark)]
    return radios
