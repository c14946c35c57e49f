"""Liavas 2005: Tomlinson-Harashima precoding with partial channel knowledge."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._results import crossing
from .._runner import ExperimentRunner

_FIGURES = {0.99: "fig4", 0.94: "fig5", 0.85: "fig6"}
_Curves = Mapping[float, NDArray[Any]]


def error_rates(runner: ExperimentRunner) -> None:
    """Draw Figs. 4 to 6, and check the two observations that the paper makes on them."""
    levels = np.array(runner.size([2, 6, 10, 14, 18, 22, 30], list(range(2, 31, 2))))

    def sweep(scheme: str, **settings: Any) -> Any:
        return runner.ber(
            scheme,
            esn0=levels.tolist(),
            channels=runner.size(8_000, 30_000),
            errors=None,
            settings={"accounting": "paper", **settings},
        )

    dfe = sweep("dfe")
    robust, conventional = {}, {}
    for rho, name in _FIGURES.items():
        sweeps = [sweep("thp", rho=rho, design=design) for design in ("robust", "conventional")]
        with runner.figure(name, f"QPSK from a noisy estimate, at a correlation of {rho}") as (
            axes,
        ):
            runner.draw(axes, dfe, "MMSE-DFE")
            runner.draw(axes, sweeps[0], "robust THP", marker="+", markersize=7)
            runner.draw(axes, sweeps[1], "conventional THP", marker="*", markersize=6)
            axes.set(xlabel="SNR of each packet (dB)", ylim=(1e-5, 0.4))
        robust[rho], conventional[rho] = (found.column("ber") for found in sweeps)
    _check_designs(runner, levels, robust, conventional)
    _check_against_dfe(runner, levels, robust, dfe.column("ber"))


def _for_each_rho(values: Iterable[Any], form: str) -> str:
    return ", ".join(format(value, form) for value in values) + " at ρ = 0.99, 0.94, 0.85"


def _check_designs(
    runner: ExperimentRunner, levels: NDArray[Any], robust: _Curves, conventional: _Curves
) -> None:
    ratios = np.array([conventional[rho] / robust[rho] for rho in _FIGURES])
    runner.claim(
        "Robust THP always outperforms conventional THP",
        measured=f"conventional BER is {ratios.min():.2f} to {ratios.max():.2f} times robust",
        margins=ratios - 1,
        unit="in the ratio",
        figure="fig4",
    )
    runner.claim(
        "Its advantage grows with the SNR",
        measured=f"from {ratios[:, 0].mean():.2f} times at {levels[0]} dB to "
        f"{ratios[:, -1].mean():.2f} at {levels[-1]} dB, averaged over ρ",
        margins=ratios[:, -1] - ratios[:, 0],
        unit="in the ratio",
        figure="fig5",
    )
    means = ratios.mean(axis=1)
    runner.claim(
        "Its advantage grows with the speed of the channel",
        measured="mean BER ratio " + _for_each_rho(means, ".2f"),
        margins=np.diff(means),
        unit="in the ratio",
        figure="fig6",
    )
    floors = [robust[rho][-1] for rho in _FIGURES]
    earlier = np.searchsorted(levels, 22)
    falls = [bers[earlier] / bers[-1] for bers in (*robust.values(), *conventional.values())]
    runner.claim(
        "Both precoders have an error floor, set by the transmitter's knowledge",
        measured=f"from 22 to {levels[-1]} dB no BER falls more than {max(falls):.1f} times; "
        "robust floors " + _for_each_rho(floors, ".1e"),
        margins=[*np.subtract(2, falls), *(np.divide(floors[1:], floors[:-1]) - 1)],
        unit="in the ratio",
        figure="fig6",
    )


def _check_against_dfe(
    runner: ExperimentRunner, levels: NDArray[Any], robust: _Curves, dfe: NDArray[Any]
) -> None:
    # A point with no errors still has to be on the losing side of the crossing.
    crossings = [crossing(levels, np.maximum(dfe, 1e-9) / robust[rho], 1) for rho in _FIGURES]
    runner.claim(
        "At ρ = 0.99 robust THP outperforms the MMSE-DFE up to 18 dB",
        measured=f"the curves cross at {crossings[0]:.1f} dB",
        margins=[crossings[0] - 17, 19 - crossings[0]],
        figure="fig4",
    )
    runner.claim(
        "That range of SNR shrinks as the channel gets faster",
        measured="they cross at " + _for_each_rho(crossings, ".1f").replace(" at", " dB at"),
        margins=-np.diff(crossings),
        figure="fig5",
    )
    high = np.searchsorted(levels, 22)
    leads = [robust[rho][high] / max(dfe[high], 1e-9) for rho in _FIGURES]
    runner.claim(
        "At high SNR and moderate or fast change, the MMSE-DFE is far better than either precoder",
        measured="at 22 dB robust THP's BER over the DFE's is " + _for_each_rho(leads, ".0f"),
        margins=np.subtract(leads[1:], 10),
        unit="in the ratio",
        figure="fig6",
    )


EXPERIMENTS = (error_rates,)
