"""Plots, in one style. They use no global Matplotlib state and need no display."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .._output import whole_file
from ._results import Sweep

_AXES = {"esn0": "Es/N0 (dB)", "ebn0": "Eb/N0 (dB)"}
_COLUMNS = {"ber": "BER", "per": "Packet error rate", "throughput": "Throughput (bits a symbol)"}
_SUFFIXES = (".png", ".svg", ".pdf")


def check_plot_name(path: str | Path) -> None:
    """Refuse a name whose ending is no kind of picture that can be written."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise ValueError(f"{path} must end in one of {', '.join(_SUFFIXES)}")


@contextmanager
def figure(path: str | Path, title: str, panels: int = 1) -> Iterator[list[Any]]:
    """Yield ``panels`` axes side by side, then add grids and legends and write the picture."""
    from matplotlib.figure import Figure

    check_plot_name(path)
    width = 6.4 if panels == 1 else min(4.6 * panels, 13)
    picture = Figure(figsize=(width, 4.2), layout="constrained")
    axes = list(picture.subplots(1, panels, squeeze=False)[0])
    yield axes
    picture.suptitle(title, fontsize="medium", wrap=True, parse_math=False)
    for panel in axes:
        if not panel.images:
            panel.grid(alpha=0.3)
        if panel.get_legend() is None and panel.get_legend_handles_labels()[0]:
            panel.legend(fontsize="small")
    with whole_file(path) as partial:
        picture.savefig(partial, dpi=80)


def draw(axes: Any, sweep: Sweep, label: str | None, y: str = "ber", **style: Any) -> Any:
    """Draw one column of ``sweep`` against its levels, and return the line."""
    order = np.argsort(sweep.levels)
    values = sweep.column(y)[order]
    if y != "throughput":
        values[values == 0] = np.nan
        axes.set_yscale("log")
    axes.set(xlabel=_AXES[sweep.setup["axis"]], ylabel=_COLUMNS[y])
    style = {"marker": "o", "markersize": 3.5, **style}
    return axes.plot(np.array(sweep.levels)[order], values, label=label, **style)[0]


def plot(sweeps: Sweep | list[Sweep], path: str | Path) -> None:
    """Write the BER of one sweep or several, with its intervals, as PNG, SVG or PDF."""
    curves = [sweeps] if isinstance(sweeps, Sweep) else list(sweeps)
    if len({sweep.setup["axis"] for sweep in curves}) != 1:
        raise ValueError("sweeps must be one or more, all over Es/N0 or all over Eb/N0")
    facts = [{**sweep.setup, **sweep.setup["settings"]} for sweep in curves]
    with figure(path, "BER with 95% intervals") as (axes,):
        for sweep, own in zip(curves, facts, strict=True):
            changed = [
                f"{key}={value}"
                for key, value in sweep.setup["settings"].items()
                if any(other.get(key, value) != value for other in facts)
            ]
            names = [own["scheme"], own["modulation"], own["code"], Path(own["channel"]).name]
            label = ", ".join(names + changed)
            colour = draw(axes, sweep, label.replace("$", r"\$")).get_color()
            levels, (low, high) = np.array(sweep.levels), sweep.column("ber_interval").T
            seen = low > 0
            axes.vlines(levels[seen], low[seen], high[seen], color=colour)
            if not seen.all():
                floor = 1 / np.maximum(sweep.column("bits")[~seen], 1)
                axes.plot(levels[~seen], floor, "v", color=colour, label="no errors, at 1/bits")
