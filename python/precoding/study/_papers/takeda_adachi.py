"""Takeda and Adachi: joint MMSE-THP/pre-FDE.

As in the paper, the figures do not charge THP for its power growth.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ... import arrays, channels
from .._results import Sweep
from .._runner import ExperimentRunner

_CURVES = {
    "plain": ("Pre-FDE alone", "pre-fde", {}),
    "zf": ("Conventional THP", "thp-pre-fde", {"design": "zf"}),
    "mmse": ("MMSE-THP", "thp-pre-fde", {"design": "mmse"}),
    "optimal": ("Exact MMSE (not in the paper)", "thp-pre-fde", {"design": "optimal"}),
}
_QPSK_GROWTH_DB = 10 * math.log10(arrays.precoded_energy("qpsk"))


def _sweep(runner: ExperimentRunner, curve: str, **arguments: Any) -> Sweep:
    _, scheme, settings = _CURVES[curve]
    return runner.ber(
        scheme, settings={"accounting": "paper", "metric": "log-map", **settings}, **arguments
    )


def _matrices(runner: ExperimentRunner) -> None:
    """Eq. 16 in full. The transmitter never forms these, and drops the upper triangle."""
    size = 16
    taps = runner.per_channel("taps", lambda: channels.load("uniform:4").draw(500, runner.seed))
    gain = np.abs(np.fft.fft(taps, size)) ** 2
    lags = np.subtract.outer(range(size), range(size)) % size
    lower = np.linalg.cholesky(np.fft.ifft(gain)[:, lags])
    inverse = np.linalg.inv(lower).conj().transpose(0, 2, 1)
    full = {db: lower + inverse / 10 ** (db / 10) for db in (12, 16)}
    diagonal = np.abs(np.diagonal(lower, axis1=1, axis2=2)) ** 2
    drop = 10 * np.log10(diagonal[:, size // 2] / diagonal[:, -1])
    shown = np.argsort(drop)[len(drop) * 3 // 4]
    pictures = {"L": lower, "Eq. 16 at 12 dB": full[12], "Eq. 16 at 16 dB": full[16]}
    with runner.figure("fig4", "Fig. 4: squared feedback coefficients, in dB", panels=3) as panels:
        for axes, (title, matrices) in zip(panels, pictures.items(), strict=True):
            decibels = 20 * np.log10(np.abs(matrices[shown]) + 1e-9)
            image = axes.imshow(decibels, vmin=-30, vmax=5)
            axes.set(title=title, xticks=range(0, size, 5), yticks=range(0, size, 5))
        axes.figure.colorbar(image, ax=axes)
    runner.claim(
        "The last diagonal elements of L are small.",
        measured=f"the last is {np.median(drop):.1f} dB under the middle one (median of 500)",
        margins=np.median(drop) - 1,
        figure="fig4",
    )

    def share(part: Any, whole: Any) -> float:
        energies = [np.sum(np.abs(matrices) ** 2, axis=(1, 2)) for matrices in (part, whole)]
        return float(np.median(energies[0] / energies[1]))

    upper = share(np.triu(full[12], 1), full[12])
    runner.claim(
        "Eq. 16 is almost lower triangular.",
        measured=f"{upper:.1%} of its energy is above the diagonal at 12 dB",
        margins=0.05 - upper,
        unit="in the share",
        figure="fig4",
    )
    apart = [share(matrices - lower, lower) for matrices in full.values()]
    runner.claim(
        "It nears L as the SNR rises.",
        measured="they differ by {:.1%} of L's energy at 12 dB, and {:.1%} at 16 dB".format(*apart),
        margins=apart[0] - apart[1],
        unit="in the share",
        figure="fig4",
    )


def _compare(
    runner: ExperimentRunner, figure: str, caption: str, levels: dict[str, Any], **arguments: Any
) -> tuple[dict[str, Sweep], ...]:
    """Draw every curve in QPSK and 16QAM, and return the two sets of sweeps."""
    found: list[dict[str, Sweep]] = []
    with runner.figure(figure, caption, panels=2) as panels:
        for axes, (modulation, ebn0) in zip(panels, levels.items(), strict=True):
            link = {"modulation": modulation, "ebn0": ebn0, **arguments}
            found.append({curve: _sweep(runner, curve, **link) for curve in _CURVES})
            for curve, sweep in found[-1].items():
                runner.draw(
                    axes, sweep, _CURVES[curve][0], linestyle=":" if curve == "optimal" else "-"
                )
            axes.set(title=modulation.upper(), ylim=(1e-5, 0.3))
    return tuple(found)


def _lead(sweeps: dict[str, Sweep], curve: str, over: str, rate: float = 1e-3) -> float:
    return sweeps[over].db_at(rate) - sweeps[curve].db_at(rate)


def _uncoded(runner: ExperimentRunner) -> None:
    levels = {"qpsk": range(2, 19, 2), "16qam": range(6, 25, 2)}
    count = runner.size(1000, 10_000)
    qpsk, qam = _compare(runner, "fig5", "Fig. 5: uncoded BER", levels, channels=count)
    excess = qpsk["zf"].column("ber") - qpsk["plain"].column("ber")
    runner.claim(
        "In QPSK, conventional THP/pre-FDE is worse than pre-FDE alone.",
        measured=f"worse at {np.sum(excess > 0)} of {len(excess)} points, and"
        f" {_lead(qpsk, 'zf', 'plain'):+.1f} dB ahead at 1e-3",
        margins=excess,
        unit="in BER",
        figure="fig5",
        reason="It is worse only at low SNR, and where its rare deep nulls dominate. The paper may"
        f" have charged THP's {_QPSK_GROWTH_DB:.2f} dB of extra power, which its equations do not.",
    )
    leads = [_lead(sweeps, "mmse", "zf") for sweeps in (qpsk, qam)]
    runner.claim(
        "MMSE-THP is better than conventional THP.",
        measured="by {:.1f} dB in QPSK and {:.1f} dB in 16QAM at 1e-3".format(*leads),
        margins=leads,
        figure="fig5",
    )
    leads = [_lead(qam, curve, "plain") for curve in ("mmse", "zf")]
    runner.claim(
        "In 16QAM it beats pre-FDE alone, by more than conventional THP does.",
        measured="by {:.1f} and {:.1f} dB at 1e-3".format(*leads),
        margins=[leads[0], leads[0] - leads[1]],
        figure="fig5",
    )
    leads = [_lead(sweeps, "optimal", "mmse") for sweeps in (qpsk, qam)]
    runner.claim(
        "Dropping the upper triangle of eq. 16 is no serious problem.",
        measured="the exact design gains {:.1f} dB in QPSK and {:.1f} dB in 16QAM".format(*leads),
        margins=np.subtract(1, leads),
        figure="fig5",
    )


def _coded(runner: ExperimentRunner) -> None:
    levels = {"qpsk": range(3, 13), "16qam": range(7, 17)}
    link = {
        "code": "turbo-3/4",
        "channels": runner.size(390, 3900),
        "errors": runner.size(2000, 20_000),
    }
    qpsk, qam = _compare(
        runner, "fig6", "Fig. 6: BER with the turbo code at rate 3/4", levels, **link
    )
    lead = _lead(qpsk, "mmse", "plain")
    runner.claim(
        "Coded, in QPSK, MMSE-THP is worse than pre-FDE alone.",
        measured=f"{lead:+.1f} dB ahead at 1e-3, or {lead - _QPSK_GROWTH_DB:+.1f} dB once"
        " its power is charged",
        margins=-lead,
        figure="fig6",
        reason="It holds once THP's power is charged. Also, our demapper allows for the modulo's"
        " replicas, which the paper does not mention.",
    )
    lead = _lead(qam, "mmse", "plain")
    runner.claim(
        "Coded, in 16QAM, it is better.",
        measured=f"{lead:+.1f} dB ahead at 1e-3",
        margins=lead,
        figure="fig6",
    )
    leads = [_lead(qam, "zf", "plain", rate) for rate in (1e-2, 1e-3)]
    runner.claim(
        "Coded, in 16QAM, conventional THP is like pre-FDE alone.",
        measured="{:+.1f} dB ahead at 1e-2, and {:+.1f} dB at 1e-3".format(*leads),
        margins=1 - np.abs(leads),
        figure="fig6",
        reason="The two meet only near 1e-4, where conventional THP has a floor from the few"
        " channels with a deep null.",
    )


def _throughput(runner: ExperimentRunner) -> None:
    codes = ("turbo-1/2", "turbo-3/4", "turbo-8/9", "none")
    levels = {"qpsk": np.arange(0, 23, 2), "16qam": np.arange(6, 31, 2)}
    rates = {}
    caption = "Fig. 7: throughput of MMSE-THP (solid) and of pre-FDE alone (dashed)"
    with runner.figure("fig7", caption, panels=2) as panels:
        for axes, (modulation, esn0) in zip(panels, levels.items(), strict=True):
            for index, code in enumerate(codes):
                for curve, line in (("mmse", "-"), ("plain", "--")):
                    link = {"modulation": modulation, "code": code, "esn0": esn0}
                    sweep = _sweep(runner, curve, channels=runner.size(60, 520), **link)
                    label = (code if code != "none" else "uncoded") if line == "-" else None
                    runner.draw(axes, sweep, label, "throughput", color=f"C{index}", linestyle=line)
                    rates[modulation, curve, code] = sweep.column("throughput")
            axes.set(title=modulation.upper())
    thp, plain = (
        np.max([rates["qpsk", curve, c] for c in codes], axis=0) for curve in ("mmse", "plain")
    )
    low, lead = levels["qpsk"] < 12, thp - plain
    runner.claim(
        "In QPSK, MMSE-THP carries less than pre-FDE alone under 12 dB, and more above.",
        measured=f"at the best rate, {lead[low].mean():+.2f} bits a symbol on average under 12 dB"
        f" and {lead[~low].mean():+.2f} above",
        margins=[-lead[low].mean(), lead[~low].mean()],
        unit="bits a symbol",
        figure="fig7",
    )
    leads = [np.mean(rates["16qam", "mmse", c] - rates["16qam", "plain", c]) for c in codes]
    runner.claim(
        "In 16QAM it carries more at every code rate.",
        measured="on average {:+.2f}, {:+.2f}, {:+.2f} and {:+.2f} bits a symbol at rates 1/2, 3/4,"
        " 8/9 and 1".format(*leads),
        margins=leads,
        unit="bits a symbol",
        figure="fig7",
        reason="Rate 1/2 works at so low an SNR that the modulo costs more than THP gains.",
    )


EXPERIMENTS = (_matrices, _uncoded, _coded, _throughput)
