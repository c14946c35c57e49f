"""What Takeda, Tomeba and Adachi leave open. THP is charged for its power growth throughout."""

from __future__ import annotations

import math

import numpy as np

from .._runner import ExperimentRunner


def _best_weight(runner: ExperimentRunner) -> None:
    curves = {
        "THP, optimal": ("thp-fde", {}),
        "THP, EGC": ("thp-fde", {"weight": "egc"}),
        "MMSE-FDE": ("fde", {}),
        "Matched-filter bound": ("mfb", {}),
    }
    levels = {"qpsk": range(8, 19), "16qam": range(14, 27)}
    count, gains = runner.size(400, 4000), []
    with runner.figure("weight", "Open question: the best weight", panels=2) as panels:
        for axes, (modulation, esn0) in zip(panels, levels.items(), strict=True):
            needed = []
            for label, (scheme, settings) in curves.items():
                sweep = runner.ber(
                    scheme, modulation=modulation, esn0=esn0, channels=count, settings=settings
                )
                runner.draw(axes, sweep, label)
                needed.append(sweep.db_at(1e-3))
            gains.append(needed[1] - needed[0])
            axes.set(title=modulation.upper(), ylim=(1e-5, 0.2))
    runner.claim(
        "Open: EGC may not be the best weight.",
        measured="the regularised factor gains {:.2f} dB in QPSK and {:.2f} dB in 16QAM at"
        " 1e-3".format(*gains),
        margins=gains,
        figure="weight",
    )


def _needed(
    runner: ExperimentRunner, scheme: str, fixed: dict[str, str], key: str, values: list[float]
) -> list[float]:
    """Return the Es/N0 for a BER of 1e-3 in 16QAM, as one setting grows worse."""
    found: list[float] = []
    for value in values:
        start = found[-1] if found else 22.0
        if math.isfinite(start):
            link = {"modulation": "16qam", "channels": runner.size(300, 2000)}
            start, _ = runner.level_for(
                1e-3, scheme, start, "ber", settings={**fixed, key: value}, **link
            )
        found.append(start)
    return found


def _imperfect_knowledge(runner: ExperimentRunner) -> None:
    curves = {
        "THP/FDE, refitted": ("thp-fde", {"receiver": "refit"}),
        "THP/FDE, the paper's": ("thp-fde", {"receiver": "own"}),
        "THP/pre-FDE": ("thp-pre-fde", {}),
        "MMSE-FDE": ("fde", {}),
    }
    training = [1024, 256, 128, 64, 32, 16]
    errors = [0, *(1 / length for length in training)]
    aged = [1, 0.9995, 0.999, 0.998, 0.995, 0.99, 0.98, 0.95, 0.9, 0.8]
    by_error, by_age = [], []
    caption = "Open question: imperfect knowledge, in 16QAM. A curve ends where errors form a floor"
    with runner.figure("knowledge", caption, panels=2) as (left, right):
        for label, (scheme, fixed) in curves.items():
            by_error.append(_needed(runner, scheme, fixed, "estimation_error", errors))
            by_age.append(_needed(runner, scheme, fixed, "rho", aged))
            left.semilogx(training, by_error[-1][1:], "o-", base=2, label=label)
            right.semilogx(1 - np.array(aged[1:]), by_age[-1][1:], "o-", label=label)
        left.set(xlabel="Training symbols at each end", ylabel="Es/N0 for a BER of 1e-3 (dB)")
        right.set(xlabel="1 − ρ of the transmitter's channel")
    at_128 = errors.index(1 / 128)
    refit, own, _, plain = (curve[at_128] - curve[0] for curve in by_error)
    runner.claim(
        "Open: estimation error reduces THP's gain.",
        measured=f"128 training symbols cost the paper's receiver {own:.1f} dB and MMSE-FDE"
        f" {plain:.1f} dB; a receiver refitted to the feedback used loses {refit:.1f} dB",
        margins=own - plain,
        figure="knowledge",
        reason="A linear equaliser amplifies its estimate's error in the nulls.",
    )


def _amplifier(runner: ExperimentRunner) -> None:
    # With no dummy symbols the three carry the same rate, and the code covers the weak symbols.
    curves = {
        "THP/FDE": ("thp-fde", {"dummy_symbols": 0}),
        "MMSE-FDE": ("fde", {}),
        "OFDM": ("ofdm", {}),
    }
    backoffs = runner.size([10, 6, 3, 0, -3], [12, 9, 7, 5, 3, 1, -1, -3, -6])
    link = {"code": "turbo-3/4", "channels": runner.size(100, 600)}
    best, linear = {}, {}
    caption = "Open question: a Rapp amplifier (p = 2), with the turbo code at rate 3/4"
    with runner.figure("amplifier", caption, panels=2) as panels:
        for axes, (modulation, start) in zip(panels, (("16qam", 16), ("64qam", 21)), strict=True):
            for label, (scheme, fixed) in curves.items():
                link["modulation"] = modulation
                level, _ = runner.level_for(0.1, scheme, start, "per", settings=fixed, **link)
                linear[modulation, label], points = level, []
                for backoff in backoffs:
                    settings = {**fixed, "backoff": backoff}
                    level, point = runner.level_for(
                        0.1, scheme, level, "per", settings=settings, **link
                    )
                    if math.isnan(level) or point.output_backoff_db is None:
                        break
                    points.append((point.output_backoff_db, level + point.output_backoff_db))
                axes.plot(*zip(*points, strict=True), "o-", label=label)
                best[modulation, label] = min(total for _, total in points)
            axes.set(title=modulation.upper(), xlabel="Output back-off (dB)")
        panels[0].set(ylabel="Saturated Es/N0 for 10% packet errors (dB)")
    for modulation in ("16qam", "64qam"):
        cost = {label: best[modulation, label] - linear[modulation, label] for label in curves}
        each = (f"{k} needs {best[modulation, k]:.1f} dB and loses {cost[k]:.1f}" for k in curves)
        runner.claim(
            f"Open: in {modulation.upper()} an amplifier costs THP more than FDE, less than OFDM.",
            measured="at its best back-off, " + "; ".join(each),
            margins=np.diff([cost["MMSE-FDE"], cost["THP/FDE"], cost["OFDM"]]),
            figure="amplifier",
            reason="Distortion reaches THP's decisions through its whole feedback filter, so it"
            " weighs more there than the PAPR suggests.",
        )


EXPERIMENTS = (_best_weight, _imperfect_knowledge, _amplifier)
