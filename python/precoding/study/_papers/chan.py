"""Chan and Zhuang 1999: channel precoding for indoor radio using dimension partitioning."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...schemes import chan
from .._results import Sweep
from .._runner import ExperimentRunner

_RICE_FACTORS = (-math.inf, 0, 5, 10)
_LEVELS = (5, 10, 15, 20, 25, 30, 35)

_DFE_GATHERS = (
    "The DFE decides between whole quadrants and gathers both paths, while the precoder has the"
    " first path alone, small cells, and less margin still for its constant envelope. Error"
    " propagation costs far less than that: even a DFE with feedforward=1 wins at K = 10 dB."
)


def _curve(
    runner: ExperimentRunner, rice_factor: float, levels: Any = _LEVELS, **settings: object
) -> Sweep:
    # Errors cluster in the deep fades, so many short packets tell more than a few long ones.
    return runner.ber(
        "dp-qpsk",
        channel=f"rician2:{rice_factor}",
        ebn0=levels,
        block=50,
        channels=runner.size(10_000, 80_000),
        settings={"accounting": "paper", "packet_bits": 100, **settings},
    )


def _at(sweep: Sweep, level: float) -> float:
    return float(sweep.column("ber")[sweep.levels.index(level)])


def _label(rice_factor: float) -> str:
    return f"K = {rice_factor:g} dB".replace("-inf", "−∞")


def _listed(values: Any, form: str) -> str:
    return ", ".join(format(value, form) for value in values)


def _margins(half_cell: float, rng: np.random.Generator) -> NDArray[Any]:
    """Return the amplitude's swing and the least margin, on channels with echoes of all sizes."""
    symbols = rng.choice([-1, 1], (5000, 10, 2)) @ [1, 1j]
    echoes = rng.uniform(-3, 3, (5000, 1, 2)) @ [1, 1j]
    sent = chan.precode(symbols, np.hstack([np.ones_like(echoes), echoes]), half_cell)
    arrived = sent + echoes * np.pad(sent[:, :-1], ((0, 0), (1, 0)))
    soft = chan.decode(arrived, 1, half_cell) * half_cell * math.sqrt(2)
    margins = np.minimum(soft.real * symbols.real, soft.imag * symbols.imag)
    return np.stack([np.abs(np.abs(sent) - 1).max(axis=1), margins.min(axis=1)], axis=1)


def cells(runner: ExperimentRunner) -> None:
    """Section III: the envelope is constant, and the circle reaches a cell of every phase."""
    rng = np.random.default_rng(runner.seed)
    half_cells = np.linspace(0.708, 0.8, 12)
    found = runner.per_channel(
        "cells", lambda: np.stack([_margins(size, rng) for size in half_cells], axis=-1)
    )
    swing, least = found[:, 0].max(), found[:, 1].min(axis=0)
    rates = [
        _at(_curve(runner, 10, [15], half_cell=half_cell), 15) for half_cell in half_cells[::2]
    ]
    with runner.figure("cells", "The size of a cell, which the paper leaves open", 2) as (
        left,
        right,
    ):
        left.plot(half_cells, least, marker="o", markersize=3.5)
        left.set(xlabel="half_cell (L)", ylabel="Least margin without noise")
        right.plot(half_cells[::2], rates, marker="o", markersize=3.5)
        right.set(xlabel="half_cell (L)", ylabel="BER at K = 10 dB and Eb/N0 = 15 dB")
    runner.claim(
        "The precoder is stable and its amplitude constant, minimum-phase channel or not",
        measured=f"it is 1 ± {swing:.0e} with echoes up to 12 dB over the first path",
        margins=1e-5 - swing,
        unit="in amplitude",
        figure="cells",
    )
    runner.claim(
        "For L from 0.707 to 0.8 the circle always reaches a cell of the right phase",
        measured=f"the least margin is {least[0]:.3f} and {least[-1]:.3f} at the ends, and peaks at"
        f" {least.max():.3f} for L = {half_cells[least.argmax()]:.2f}",
        # A jackknife cannot bound a minimum, so this counts the channels, none of which may fail.
        margins=np.mean(found[:, 1] > -1e-5, axis=0) - 0.9999,
        unit="in the share",
        figure="cells",
    )


def absolute(runner: ExperimentRunner) -> None:
    """Fig. 10: absolute encoding, simulated and analytic."""
    curves = [_curve(runner, k) for k in _RICE_FACTORS]
    theory = np.array([chan.analytic_ber(_LEVELS, k) for k in _RICE_FACTORS])
    with runner.figure("fig10", "Absolute encoding: simulation (points) and analysis") as (axes,):
        for k, curve, analytic in zip(_RICE_FACTORS, curves, theory, strict=True):
            colour = runner.draw(axes, curve, _label(k), linestyle="none").get_color()
            axes.plot(_LEVELS, analytic, color=colour)
    measured = np.array([curve.column("ber") for curve in curves])
    # Under this rate a run has met too few deep fades to judge by.
    floor = runner.size(1e-3, 2e-4)
    ratios = (measured / theory)[(floor < theory) & (theory < 0.1)]
    runner.claim(
        "Simulation closely matches the analysis",
        measured=f"their ratio is {ratios.min():.2f} to {ratios.max():.2f} for a BER from"
        f" {floor:.0e} to 0.1; above that the analysis counts too many errors",
        margins=0.3 - abs(ratios - 1),
        unit="in the ratio",
        figure="fig10",
    )
    gains = measured[:-1, _LEVELS.index(15)] / measured[1:, _LEVELS.index(15)]
    runner.claim(
        "The BER improves significantly from K = 5 to 10 dB",
        measured=f"by a factor of {gains[2]:.1f} at 15 dB",
        margins=gains[2] - 5,
        unit="in the ratio",
        figure="fig10",
    )
    runner.claim(
        "It improves only slightly from Rayleigh fading to K = 0 dB",
        measured=f"by a factor of {gains[0]:.1f} at 15 dB",
        margins=[gains[0] - 1, 2 - gains[0]],
        unit="in the ratio",
        figure="fig10",
    )
    falls = measured[:, _LEVELS.index(25)] / np.maximum(measured[:, -1], 1e-9)
    runner.claim(
        "There is no error floor",
        measured=f"from 25 to 35 dB every curve falls by a factor of {falls.min():.1f} or more",
        margins=1 / 5 - 1 / falls,  # a curve that nears no errors has no steady factor
        unit="in the ratio",
        figure="fig10",
    )


def differential(runner: ExperimentRunner) -> None:
    """Figs. 11 to 13, which share the curves for a known first path."""
    known = [_curve(runner, k, encoding="differential") for k in _RICE_FACTORS]
    _beside_the_dfe(runner, known)
    estimated = [_curve(runner, k, encoding="differential", training=14) for k in _RICE_FACTORS]
    _with_an_estimate(runner, known, estimated)
    _by_training_length(runner, known[1], estimated[1])


def _draw_pairs(axes: Any, solid: list[Sweep], dashed: list[Sweep]) -> None:
    for k, first, second in zip(_RICE_FACTORS, solid, dashed, strict=True):
        colour = ExperimentRunner.draw(axes, first, _label(k)).get_color()
        ExperimentRunner.draw(axes, second, None, color=colour, linestyle="--", marker="x")


def _beside_the_dfe(runner: ExperimentRunner, known: list[Sweep]) -> None:
    dfe = [_curve(runner, k, encoding="differential", equaliser="dfe") for k in _RICE_FACTORS]
    caption = "Differential encoding: the precoder (solid) and a DFE of 3 + 2 taps (dashed)"
    with runner.figure("fig11", caption) as (axes,):
        _draw_pairs(axes, known, dfe)
    needed = np.array([[curve.db_at(1e-2) for curve in curves] for curves in (known, dfe)])
    behind = needed[0] - needed[1]
    runner.claim(
        "Both the precoder and the DFE improve as K grows",
        measured=f"a BER of 1e-2 takes {_listed(needed[0], '.1f')} dB with the precoder, and"
        f" {_listed(needed[1], '.1f')} dB with the DFE",
        margins=-np.diff(needed),
        figure="fig11",
    )
    for claim, gaps, margins in (
        ("The DFE is better in Rayleigh fading and at K = 0 dB", behind[:2], behind[:2]),
        ("At K = 5 dB the two are almost the same", behind[2:3], 1 - abs(behind[2])),
        ("At K = 10 dB the precoder is better than the DFE", behind[3:], -behind[3]),
        ("Over all, the precoder's BER is comparable with the DFE's", behind, 3 - behind),
    ):
        measured = f"the precoder needs {_listed(gaps, '.1f')} dB more for a BER of 1e-2"
        runner.claim(claim, measured=measured, margins=margins, figure="fig11", reason=_DFE_GATHERS)


def _with_an_estimate(runner: ExperimentRunner, known: list[Sweep], estimated: list[Sweep]) -> None:
    caption = "The first path estimated from 14 symbols (solid), and known (dashed)"
    with runner.figure("fig12", caption) as (axes,):
        _draw_pairs(axes, estimated, known)
    low, middle, high = (
        np.array(
            [
                _at(a, level) / max(_at(b, level), 1e-9)
                for a, b in zip(estimated, known, strict=True)
            ]
        )
        for level in (5, 15, 35)
    )
    runner.claim(
        "Estimating the first path raises the BER, but only slightly at a low Eb/N0",
        measured=f"by factors of {_listed(low, '.2f')} at 5 dB",
        margins=[*(low - 1), *(1.25 - low)],
        unit="in the ratio",
        figure="fig12",
    )
    runner.claim(
        "At a high Eb/N0 the estimate's error becomes the main cause of errors",
        measured=f"at 35 dB it multiplies the BER by {_listed(high[:2], '.1f')} for K up to 0 dB",
        margins=high[:2] - 2,
        unit="in the ratio",
        figure="fig12",
        reason="Its share grows, but noise still causes most errors. The paper does not run its"
        " estimator: it adds an error with twice the variance that eq. 9 has.",
    )
    runner.claim(
        "The estimate costs less when K is large",
        measured=f"at 15 dB it multiplies the BER by {_listed(middle, '.2f')} as K grows",
        margins=middle[0] - middle[-1],
        unit="in the ratio",
        figure="fig12",
    )


def _by_training_length(runner: ExperimentRunner, known: Sweep, with_14: Sweep) -> None:
    curves = {
        length: with_14
        if length == 14
        else _curve(runner, 0, encoding="differential", training=length)
        for length in (6, 14, 30, 110)
    }
    with runner.figure("fig13", "The length of the training, at K = 0 dB") as (axes,):
        for length, curve in curves.items():
            runner.draw(axes, curve, f"{length} symbols")
        runner.draw(axes, known, "first path known", color="black", linestyle="--")
    costs = [35 - known.db_at(_at(curve, 35)) for curve in curves.values()]
    runner.claim(
        "The longer the training, the lower the BER",
        measured=f"at 35 dB, {_listed(curves, 'd')} symbols cost {_listed(costs, '.1f')} dB",
        margins=-np.diff(costs),
        figure="fig13",
    )
    runner.claim(
        "With 110 symbols the loss is only 2 dB at Eb/N0 = 35 dB",
        measured=f"{costs[-1]:.1f} dB",
        margins=2.5 - costs[-1],
        figure="fig13",
    )


EXPERIMENTS = (differential, absolute, cells)
