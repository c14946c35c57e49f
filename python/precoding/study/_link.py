"""The two-way link at several levels, for notebooks."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..channels import Channel, load
from ..link._settings import LinkSettings
from ..sim._simulation import Scenario, Simulation, random_packets
from ._experiment import whole
from ._tables import as_html, as_text

_PACKET_BYTES = 1500
_HEADINGS = ("Es/N0", "Delivered", "Goodput", "Bursts", "Precoded", "Repeats", "Most used")


@dataclass(frozen=True)
class LinkRuns:
    """What ``link`` found at each level. It prints, and shows in a notebook, as a table."""

    _title: str
    _rows: tuple[dict[str, Any], ...]

    def __str__(self) -> str:
        return as_text(self._title, _HEADINGS, map(_cells, self._rows))

    def _repr_html_(self) -> str:
        return as_html(self._title, _HEADINGS, map(_cells, self._rows))

    def table(self) -> list[dict[str, Any]]:
        """Return a flat row for each level, as ``pandas.DataFrame`` takes it.

        The keys are those of ``gr_precoding link --json``, with ``esn0``, and with ``most_used`` in
        place of ``formats``.
        """
        return [dict(row) for row in self._rows]


def link(
    channel: str | Path | ArrayLike | Channel = "uniform:16",
    esn0: ArrayLike = 25.0,
    *,
    mode: str = "auto",
    modulation: str = "auto",
    code: str = "auto",
    doppler: float = 0.0,
    packets: int = 500,
    seed: int = 0,
) -> LinkRuns:
    """Run the two-way link at each ``esn0``, in dB, as ``gr_precoding link`` does with these flags.

    Unlike ``ber``, it has real synchronisation, estimation and feedback. A run that stalls has
    fewer packets delivered than were asked for.
    """
    model, count = load(channel), whole("packets", packets, 1, 10**12)
    settings = LinkSettings(mode=mode, modulation=modulation, code=code)
    rows = []
    for level in np.asarray(esn0, float).ravel().tolist():
        simulation = Simulation(settings, Scenario(model, level, doppler=doppler, seed=seed))
        simulation.run(random_packets(count, _PACKET_BYTES, seed), count, len)
        facts = simulation.facts()
        most_used = next(iter(facts.pop("formats")), "")
        rows.append({"esn0": level, **facts, "most_used": most_used})
    return LinkRuns(f"{count} packets on {model.name}, in mode {settings.mode}", tuple(rows))


def _cells(row: dict[str, Any]) -> list[str]:
    counts = (str(row[key]) for key in ("bursts", "bursts_precoded", "repeats", "most_used"))
    return [f"{row['esn0']:g}", str(row["packets_delivered"]), f"{row['goodput']:.2f}", *counts]
