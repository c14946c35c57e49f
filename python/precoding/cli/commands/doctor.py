"""Say which Python, GNU Radio, pybind11, vector path and radios are in use, and what to mend.

It opens no radio and searches no network.
"""

from __future__ import annotations

import argparse

from ..._doctor import diagnose
from .._outcome import Outcome, table


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare no flags."""


def run(args: argparse.Namespace) -> Outcome:
    """Examine the install."""
    found = diagnose()
    facts = found.facts
    rows = [
        ("gr-precoding", f"{facts['version']} in {facts['package']}"),
        ("Python", f"{facts['python']} at {facts['executable']}"),
        ("GNU Radio", f"{facts['gnuradio']} in {facts['gnuradio_prefix']}"),
        (
            "pybind11",
            f"{facts['pybind11']} (GNU Radio's: {facts['gnuradio_pybind11'] or 'unknown'})",
        ),
        ("NumPy", facts["numpy"]),
        ("Vector path", f"{facts['vector_path']} (of {', '.join(facts['vector_paths'])})"),
        ("GRC", f"lists {facts['grc_blocks']} blocks"),
        ("Radio drivers", ", ".join(facts["radio_drivers"]) or "none"),
        ("Radios on USB", ", ".join(facts["usb_radios"]) or "no HackRF or USRP"),
    ]
    advice = [f"Problem: {text}" for text in found.problems]
    advice += [f"Note: {text}" for text in found.notes]
    return Outcome(
        facts | {"problems": found.problems, "notes": found.notes},
        [table(["", ""], rows), *(advice or ["Nothing needs mending."])],
        "the install needs mending" if found.problems else None,
    )
