"""Plots, in one style. They use no global Matplotlib state and need no display."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._output import whole_file
from ._results import Sweep

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_NO_ERRORS = "no error seen: drawn as if there were one"
_AXES = {"esn0": "Es/N0 (dB)", "ebn0": "Eb/N0 (dB)"}
_COLUMNS = {"ber": "BER", "per": "Packet error rate", "throughput": "Throughput (bits a symbol)"}
_SUFFIXES = (".png", ".svg", ".pdf")


def check_plot_name(path: str | Path) -> None:
    """Refuse a name whose ending is no kind of picture that can be written."""
    if Path(path).suffix.lower() not in _SUFFIXES:
        raise ValueError(f"{path} must end in one of {', '.join(_SUFFIXES)}")


def _blank(panels: int) -> tuple[Figure, list[Any]]:
    from ._figure import ShownFigure

    width = 6.4 if panels == 1 else min(4.6 * panels, 13)
    picture = ShownFigure(figsize=(width, 4.2), layout="constrained")
    return picture, list(picture.subplots(1, panels, squeeze=False)[0])


def _finish(axes: Any) -> None:
    if not axes.images:
        axes.grid(alpha=0.3)
    if axes.get_legend_handles_labels()[0]:
        axes.legend(fontsize="small")


def _write(picture: Figure, path: str | Path) -> None:
    with whole_file(path) as partial:
        picture.savefig(partial, dpi=80)


@contextmanager
def figure(path: str | Path, title: str, panels: int = 1) -> Iterator[list[Any]]:
    """Yield ``panels`` axes side by side, then add grids and legends and write the picture."""
    check_plot_name(path)
    picture, axes = _blank(panels)
    yield axes
    picture.suptitle(title, fontsize="medium", wrap=True, parse_math=False)
    for panel in axes:
        _finish(panel)
    _write(picture, path)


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


def plot(
    sweeps: Sweep | Iterable[Sweep], path: str | Path | None = None, *, ax: Any = None
) -> Figure:
    """Draw the BER of one sweep or several, with its intervals, and return the Matplotlib figure.

    The curves go on the axes ``ax``, or else in a new figure. With ``path``, the figure is also
    written as PNG, SVG or PDF.
    """
    curves = [sweeps] if isinstance(sweeps, Sweep) else list(sweeps)
    if len({sweep.setup["axis"] for sweep in curves}) != 1:
        raise ValueError("sweeps must be one or more, all over Es/N0 or all over Eb/N0")
    if path is not None:
        check_plot_name(path)
    if ax is None:
        _, (ax,) = _blank(1)
        ax.set_title("BER with 95% intervals", fontsize="medium")
    for sweep in curves:
        colour = draw(ax, sweep, _label(sweep, curves)).get_color()
        levels, (low, high) = np.array(sweep.levels), sweep.column("ber_interval").T
        seen = low > 0
        ax.vlines(levels[seen], low[seen], high[seen], color=colour)
        if not seen.all():
            floor = 1 / np.maximum(sweep.column("bits")[~seen], 1)
            ax.plot(levels[~seen], floor, "v", color=colour)
    is_explained = _NO_ERRORS in ax.get_legend_handles_labels()[1]
    if not is_explained and not all(sweep.column("errors").all() for sweep in curves):
        ax.plot([], [], "v", color="grey", label=_NO_ERRORS)
    _finish(ax)
    picture: Figure = ax.figure
    if path is not None:
        _write(picture, path)
    return picture


def _label(sweep: Sweep, company: list[Sweep]) -> str:
    """Name a curve, with the settings in which it differs from another of its own scheme."""
    own = sweep.setup
    alike = [other.setup["settings"] for other in company if other.setup["scheme"] == own["scheme"]]
    changed = [
        f"{key}={value}"
        for key, value in own["settings"].items()
        if any(other.get(key, value) != value for other in alike)
    ]
    code = "uncoded" if own["code"] == "none" else own["code"]
    names = [own["scheme"], own["modulation"], code, Path(own["channel"]).name]
    return ", ".join(names + changed).replace("$", r"\$")
