"""Takeda, Tomeba and Adachi (2008): joint THP/FDE.

As in the paper, the figures do not charge THP for its power growth. The open questions do.
"""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import arrays, channels
from ...schemes.takeda import JointThpFde, analytic_ber, linear_weights
from .._experiment import configure
from .._results import Sweep, crossing
from .._runner import ExperimentRunner
from . import _takeda_questions

_WEIGHTS = ("egc", "mrc", "mmse")
_LEVELS = {"qpsk": range(4, 21, 2), "16qam": range(6, 27, 2), "64qam": range(10, 33, 2)}
_PAPER = {"accounting": "paper"}
_SHAPING: dict[str, dict[str, Any]] = {
    "thp-fde": {"roll_off": 0.5, "weight": "egc"},
    "fde": {"roll_off": 0.5},
    "ofdm": {},
}


def _draws(runner: ExperimentRunner, count: int) -> NDArray[np.complex64]:
    return channels.load("uniform:16").draw(count, runner.seed)


def _diagonal(runner: ExperimentRunner) -> None:
    taps = _draws(runner, runner.size(300, 2000))
    mean = {}
    with runner.figure("fig3", "Fig. 3: the diagonal of R, mean and 10% to 90%") as (axes,):
        for weight in _WEIGHTS:
            link = JointThpFde("qpsk", weight, dummy_symbols=0)
            squares = runner.per_channel(weight, partial(link.diagonal, taps, 10**-1.5))
            mean[weight] = squares.mean(axis=0)
            axes.plot(mean[weight], label=weight.upper())
            axes.fill_between(range(128), *np.percentile(squares, [10, 90], axis=0), alpha=0.2)
        axes.set(xlabel="Position in the block", ylabel="|R(i,i)|² / |R(0,0)|²", ylim=(0, 1.05))
    drop = {w: -10 * math.log10(mean[w][-1] / mean[w][64]) for w in _WEIGHTS}
    loss = {w: -10 * math.log10(mean[w][64]) for w in _WEIGHTS}
    runner.claim(
        "The diagonal of R drops at the end of the block with EGC and MRC.",
        measured=f"last symbol {drop['egc']:.1f} and {drop['mrc']:.1f} dB under the middle one",
        margins=[drop["egc"] - 1, drop["mrc"] - 1],
        figure="fig3",
    )
    runner.claim(
        "With MMSE it is almost constant.",
        measured=f"last symbol {drop['mmse']:.1f} dB under the middle one at 15 dB",
        margins=1 - drop["mmse"],
        figure="fig3",
        reason="It is flat for most of the block, but a null in any bin still weakens the last"
        " few symbols.",
    )
    runner.claim(
        "QR loses the most power with MRC and the least with MMSE.",
        measured=", ".join(f"{w.upper()} {loss[w]:.1f} dB" for w in _WEIGHTS),
        margins=np.diff([loss["mmse"], loss["egc"], loss["mrc"]]),
        figure="fig3",
    )
    without, with_dummies = (
        runner.ber(
            "thp-fde",
            ebn0=14,
            channels=runner.size(500, 5000),
            settings={**_PAPER, "weight": "egc", "dummy_symbols": dummies},
        ).points[0]
        for dummies in (0, 16)
    )
    runner.claim(
        "Dummy symbols lower the BER.",
        measured=f"{without.ber:.1e} without, {with_dummies.ber:.1e} with (QPSK, Eb/N0 14 dB)",
        margins=without.ber - with_dummies.ber,
        unit="in BER",
        figure="fig3",
    )


def _signals(seed: int) -> NDArray[np.complex64]:
    """Return, for each channel, a block's data symbols, and those sent, received and equalised."""
    link, count = JointThpFde("qpsk", "egc"), 40
    esn0 = 15 + 10 * math.log10(2 * 112 / 144)
    scheme = configure("thp-fde", "qpsk", None, None, _PAPER)
    trial = scheme.trial(channels.load("uniform:16"), esn0, seed, 0, count)
    symbols = trial.map(trial.rng.integers(2, size=(count, 224)))
    sent = link.precode(symbols, trial.taps, trial.noise_variance)
    received = trial.send(sent)
    equalised = link.equalise(received, trial.taps, trial.noise_variance)
    return np.stack([symbols, sent[:, 16:128], received[:, 16:128], equalised], axis=1)


def _constellations(runner: ExperimentRunner) -> None:
    signals = runner.per_channel("signals", partial(_signals, runner.seed))
    symbols, sent, received, equalised = signals.swapaxes(0, 1)
    folded = arrays.fold(equalised, arrays.half_width("qpsk"))
    stages = {
        "THP output": sent,
        "Received": received,
        "Before the modulo": equalised,
        "After the modulo": folded,
    }
    with runner.figure("fig5", "Fig. 5: QPSK with EGC at Eb/N0 15 dB", panels=4) as panels:
        for axes, (title, points) in zip(panels, stages.items(), strict=True):
            axes.plot(points.real.ravel(), points.imag.ravel(), ",")
            axes.set(title=title, xlim=(-4.5, 4.5), ylim=(-4.5, 4.5), aspect="equal")
    energy = np.mean(np.abs(stages["THP output"]) ** 2)
    runner.claim(
        "THP's output fills the modulo's square.",
        measured=f"mean energy {energy:.2f}, where a uniform square has 1.33",
        margins=[energy - 4 / 3 + 0.05, 4 / 3 + 0.05 - energy],
        unit="in energy",
        figure="fig5",
    )
    reach = np.maximum(np.abs(equalised.real), np.abs(equalised.imag)) / math.sqrt(2)
    right = np.mean(np.abs(folded - symbols) < math.sqrt(0.5))
    runner.claim(
        "The signal looks like 16QAM before the modulo, and like QPSK after it.",
        measured=f"{np.mean(reach < 1):.0%} lie on the inner 4 points and {np.mean(reach < 2):.0%}"
        f" on the inner 16; {right:.1%} fold onto the point sent",
        margins=[0.9 - np.mean(reach < 1), np.mean(reach < 2) - 0.9, right - 0.99],
        unit="in the share",
        figure="fig5",
    )


def _theory(taps: NDArray[Any], sweep: Sweep) -> NDArray[np.float64]:
    """Return eq. 19 at the sweep's points, a row for each channel."""
    modulation, weight = sweep.setup["modulation"], sweep.setup["settings"]["weight"]

    def variances(noise: float) -> NDArray[np.float32]:
        if sweep.setup["scheme"] == "fde":
            return linear_weights(taps, noise, weight)[1]
        return JointThpFde(modulation, weight).error_variances(taps, noise)

    noises = 10 ** (-sweep.column("esn0_db") / 10)
    rates = [analytic_ber(variances(noise), modulation) for noise in noises]
    return np.stack([each.reshape(len(taps), -1).mean(axis=1) for each in rates], axis=1)


def _error_rates(runner: ExperimentRunner) -> None:
    count = runner.size(300, 3000)
    taps = _draws(runner, count)
    sweeps, theory = {}, {}
    caption = "Fig. 6: BER. Lines are theory and marks simulation; dashed with crosses is FDE alone"
    with runner.figure("fig6", caption, panels=3) as panels:
        for axes, (modulation, levels) in zip(panels, _LEVELS.items(), strict=True):
            for scheme, line, marker in (("thp-fde", "-", "o"), ("fde", "--", "x")):
                for index, weight in enumerate(_WEIGHTS):
                    key, settings = (modulation, scheme, weight), {**_PAPER, "weight": weight}
                    sweep = sweeps[key] = runner.ber(
                        scheme,
                        modulation=modulation,
                        ebn0=levels,
                        channels=count,
                        settings=settings,
                    )
                    theory[key] = runner.per_channel(key, partial(_theory, taps, sweep)).mean(
                        axis=0
                    )
                    runner.draw(axes, sweep, None, color=f"C{index}", linestyle="", marker=marker)
                    label = f"THP, {weight.upper()}" if scheme == "thp-fde" else None
                    axes.plot(levels, theory[key], line, color=f"C{index}", label=label)
            axes.set(title=modulation.upper(), ylim=(1e-5, 0.5))
    needed = {key: sweep.db_at(1e-3) for key, sweep in sweeps.items()}
    _judge_weights(runner, sweeps, needed)
    gaps = [
        needed[key] - crossing(np.array(_LEVELS[key[0]]), theory[key], 1e-3)
        for key in ((modulation, "thp-fde", "egc") for modulation in _LEVELS)
    ]
    runner.claim(
        "The analytic BER agrees well with simulation.",
        measured=f"within {np.max(np.abs(gaps)):.2f} dB at 1e-3",
        margins=1 - np.abs(gaps),
        figure="fig6",
    )
    runner.claim(
        "It is too low, for it leaves out the modulo's errors, but less so at higher orders.",
        measured="simulation is {:.2f}, {:.2f} and {:.2f} dB behind at 1e-3".format(*gaps),
        margins=-np.diff([*gaps, 0]),
        figure="fig6",
    )


def _judge_weights(
    runner: ExperimentRunner,
    sweeps: dict[tuple[str, str, str], Sweep],
    needed: dict[tuple[str, str, str], float],
) -> None:
    floors = [sweeps["qpsk", "fde", weight].column("ber")[-2:] for weight in ("egc", "mrc")]
    runner.claim(
        "FDE alone has an error floor with EGC and with MRC.",
        measured=f"{floors[0][1]:.1e} and {floors[1][1]:.1e} in QPSK at 20 dB",
        margins=[last / before - 0.5 for before, last in floors],
        unit="in the ratio",
        figure="fig6",
    )
    with_thp = [sweeps["qpsk", "thp-fde", weight].points[-1].ber for weight in ("egc", "mrc")]
    runner.claim(
        "THP removes that floor.",
        measured="{:.1g} and {:.1g} at the same point".format(*with_thp),
        margins=[floor[1] / 100 - ber for ber, floor in zip(with_thp, floors, strict=True)],
        unit="in BER",
        figure="fig6",
    )
    leads = [
        min(needed[m, "thp-fde", other] for other in ("mrc", "mmse")) - needed[m, "thp-fde", "egc"]
        for m in _LEVELS
    ]
    runner.claim(
        "With THP, EGC is the best of the three weights.",
        measured="ahead by {:.1f}, {:.1f} and {:.1f} dB at 1e-3".format(*leads),
        margins=leads,
        figure="fig6",
    )
    gains = [needed[m, "fde", "mmse"] - needed[m, "thp-fde", "egc"] for m in _LEVELS]
    charged = gains[0] - 10 * math.log10(arrays.precoded_energy("qpsk"))
    runner.claim(
        "In QPSK, THP/FDE is slightly better than MMSE-FDE.",
        measured=f"by {gains[0]:.1f} dB at 1e-3, or {charged:.1f} dB once its power is charged",
        margins=gains[0],
        figure="fig6",
    )
    runner.claim(
        "The gain grows with the modulation's order.",
        measured="{:.1f}, {:.1f} and {:.1f} dB in QPSK, 16QAM and 64QAM".format(*gains),
        margins=np.diff(gains),
        figure="fig6",
    )


def _peak(
    runner: ExperimentRunner, axes: Any, label: str, scheme: str, line: str = "-", **link: Any
) -> float:
    """Draw the distribution of PAPR, and return the level that 1% of the blocks exceed."""
    settings = {"papr_share": 1, **_SHAPING[scheme]}
    sweep = runner.ber(scheme, esn0=30, channels=runner.size(600, 6000), settings=settings, **link)
    levels, above = sweep.papr_ccdf()
    axes.semilogy(levels, np.where(above > 0, above, np.nan), line, label=label)
    axes.set(xlabel="PAPR (dB)", ylabel="Share of blocks above", xlim=(2, 12), ylim=(1e-3, 1.2))
    return crossing(levels, np.maximum(above, 1e-5), 0.01)


def _peak_power(runner: ExperimentRunner) -> None:
    with runner.figure("fig7", "Fig. 7: PAPR with a roll-off of 0.5") as (axes,):
        thp = [_peak(runner, axes, f"THP, {m.upper()}", "thp-fde", modulation=m) for m in _LEVELS]
        plain = [
            _peak(runner, axes, f"Plain {m.upper()}", "fde", "--", modulation=m) for m in _LEVELS
        ]
    runner.claim(
        "THP raises the PAPR, which without it grows with the modulation's order.",
        measured="at 1%, {:.1f}, {:.1f} and {:.1f} dB without it, and {:.1f} dB with".format(
            *plain, min(thp)
        ),
        margins=[*np.diff(plain), *np.subtract(thp, plain)],
        figure="fig7",
    )
    runner.claim(
        "With THP it hardly depends on the modulation.",
        measured="{:.1f}, {:.1f} and {:.1f} dB".format(*thp),
        margins=0.35 - np.subtract.outer(thp, thp),
        figure="fig7",
    )

    with runner.figure("fig8", "Fig. 8: PAPR in QPSK, with paths that fall by α dB each") as (
        axes,
    ):
        models = {a: f"exp:16:{10 / math.log(10) / a:.6g}" for a in (6, 12, 18, 24)}
        models = {0: "uniform:16", **models}
        by_decay = [
            _peak(runner, axes, f"α = {a}", "thp-fde", channel=m) for a, m in models.items()
        ]
        flat = _peak(runner, axes, "α = ∞", "thp-fde", channel="uniform:1")
        _peak(runner, axes, "Plain QPSK", "fde", "k:")
        ofdm = _peak(runner, axes, "OFDM", "ofdm", "k--")
    runner.claim(
        "On a flat channel the PAPR is that of a plain single carrier.",
        measured=f"{flat:.1f} and {plain[0]:.1f} dB",
        margins=0.25 - abs(flat - plain[0]),
        figure="fig8",
    )
    runner.claim(
        "It tends to rise as the channel grows more selective.",
        measured=f"from {flat:.1f} dB at α = ∞ to {by_decay[0]:.1f} dB at α = 0",
        margins=np.diff([flat, by_decay[-1], by_decay[0]]),
        figure="fig8",
    )
    lower = ofdm - np.array(by_decay[:2])
    runner.claim(
        "For α under 12 dB it is about 3 dB below OFDM's, at 1%.",
        measured="{:.1f} dB at α = 0 and {:.1f} dB at α = 6".format(*lower),
        margins=0.75 - abs(lower - 3),
        figure="fig8",
        reason="The gap depends on how OFDM is shaped, which the paper does not say. Here it"
        " has no pulse.",
    )


EXPERIMENTS = (
    _diagonal,
    _constellations,
    _error_rates,
    _peak_power,
    *_takeda_questions.EXPERIMENTS,
)
