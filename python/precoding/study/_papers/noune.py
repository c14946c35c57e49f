"""Noune and Nix 2010: joint THP and optimum transmit power allocation for SC-FDMA."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._results import Sweep, crossing
from .._runner import ExperimentRunner

_SIZE = 512
_TAPS = 24
_POWERS = {"uniform": "uniform power", "mmse": "proposed allocation", "waterfill": "water-filling"}

# The paper does not say at what SNR its MMSE filters were designed for the PAPR figures.
_PAPR_ESN0 = 15

_FLATTENED = (
    "The proposed allocation spends power on the weak subcarriers, which suits a linear equaliser. "
    "Feedback makes the SNR a geometric mean, for which water-filling is best."
)


def _sweep(
    runner: ExperimentRunner,
    levels: list[int],
    channels: int,
    *,
    block: int = _SIZE,
    modulation: str = "qpsk",
    code: str = "none",
    **settings: Any,
) -> Sweep:
    """Send one block over each channel, with the paper's 512 subcarriers and prefix of 64."""
    settings = {"taps": _TAPS, "fft_size": _SIZE, "accounting": "paper", **settings}
    zeros = settings["taps"] if settings["equaliser"] in ("dfe", "thp") else 0
    bits = (block - zeros) * (2 if modulation == "qpsk" else 4)
    settings["packet_bits"] = bits if code == "none" else bits // 2 - 6
    sizes = {"block": block, "guard": block // 8, "channels": channels, "errors": None}
    return runner.ber(
        "scfdma", modulation=modulation, code=code, esn0=levels, settings=settings, **sizes
    )


def _papr(
    runner: ExperimentRunner, axes: Any, label: str, style: Mapping[str, Any], **setup: Any
) -> float:
    """Draw a CCDF, and return the PAPR that 1% of the blocks exceed."""
    sweep = _sweep(runner, [_PAPR_ESN0], runner.size(1200, 12_000), papr_share=1, **setup)
    decibels, above = sweep.papr_ccdf()
    axes.semilogy(decibels, np.where(above > 0, above, np.nan), label=label, **style)
    axes.set(xlabel="PAPR (dB)", ylabel="Share of blocks above", xlim=(5, 11), ylim=(1e-3, 1.1))
    return crossing(decibels, above, 0.01)


def _decibels(values: Mapping[str, float]) -> str:
    return ", ".join(f"{name} {value:.1f}" for name, value in values.items()) + " dB"


def papr_of_allocation(runner: ExperimentRunner) -> None:
    """Draw Fig. 3."""
    papr: dict[str, dict[str, float]] = {"qpsk": {}, "16qam": {}}
    with runner.figure("fig3", "PAPR with power allocation, on 256 of 512 subcarriers") as (axes,):
        for modulation, line in (("qpsk", "-"), ("16qam", "--")):
            for index, power in enumerate(("uniform", "zf", "mmse")):
                style = {"color": f"C{index}", "linestyle": line}
                setup = {"block": 256, "modulation": modulation, "equaliser": "le", "power": power}
                papr[modulation][power] = _papr(
                    runner, axes, f"{modulation}, {power}", style, **setup
                )
    qpsk, qam = papr.values()
    measured = f"1% of blocks exceed, in QPSK: {_decibels(qpsk)}; in 16QAM: {_decibels(qam)}"
    runner.claim(
        "16QAM has a higher PAPR than QPSK, with or without power allocation",
        measured=measured,
        margins=[qam[power] - qpsk[power] for power in qpsk],
        figure="fig3",
    )
    rises = [each[power] - each["uniform"] for each in (qpsk, qam) for power in ("zf", "mmse")]
    runner.claim(
        "Both allocations raise the PAPR above conventional SC-FDMA's",
        measured=f"by {min(rises):.1f} to {max(rises):.1f} dB",
        margins=rises,
        figure="fig3",
    )
    excess = {name: each["mmse"] - each["zf"] for name, each in papr.items()}
    runner.claim(
        "The MMSE allocation has a higher PAPR than the ZF one",
        measured=f"MMSE less ZF at {_PAPR_ESN0} dB: {_decibels(excess)}",
        margins=list(excess.values()),
        figure="fig3",
        reason="ZF boosts every notch, and so spreads each symbol more. The paper gives no SNR; "
        "only below 5 dB does MMSE switch off enough subcarriers to be the peakier.",
    )


def papr_of_precoding(runner: ExperimentRunner) -> None:
    """Draw Fig. 4, for both forms of THP."""
    papr = {}
    forms = {"fd-thp": "In the frequency domain", "thp": "Before the DFT, with the modulo"}
    with runner.figure("fig4", "PAPR of precoded QPSK on 512/Q subcarriers", panels=2) as panels:
        for axes, (form, title) in zip(panels, forms.items(), strict=True):
            axes.set_title(title, fontsize="medium")
            for index, q in enumerate((1, 2, 4)):
                for weight, line in (("zf", "--"), ("mmse", "-")):
                    style = {"color": f"C{index}", "linestyle": line}
                    # The filter spans the same time, and its zeros the same share, at every Q.
                    setup: dict[str, Any] = {"block": _SIZE // q, "taps": _TAPS // q}
                    setup |= {"equaliser": form, "weight": weight}
                    papr[form, weight, q] = _papr(
                        runner, axes, f"{weight}, Q = {q}", style, **setup
                    )
    excess = {f"Q = {q}:": papr["fd-thp", "zf", q] - papr["fd-thp", "mmse", q] for q in (1, 2, 4)}
    runner.claim(
        "ZF-THP has a higher PAPR than MMSE-THP, for every Q",
        measured=f"in the frequency domain, higher by {_decibels(excess)}",
        margins=list(excess.values()),
        figure="fig4",
        reason="Either filter makes the signal nearly Gaussian, so their PAPRs hardly differ.",
    )
    gains = np.array(
        [[papr["fd-thp", w, q] - papr["fd-thp", w, 4] for q in (2, 1)] for w in ("zf", "mmse")]
    )
    runner.claim(
        "At the 1% level, Q = 4 has 1 dB less PAPR than Q = 2, and almost 2 dB less than Q = 1",
        measured="{:.1f} and {:.1f} dB less with ZF, {:.1f} and {:.1f} with MMSE".format(
            *gains.ravel()
        ),
        margins=0.5 - abs(gains - [1, 2]),
        figure="fig4",
        reason="The order holds, but the steps are smaller. The paper gives neither its filter's "
        "length nor the mean power against which it takes a peak; ours is each block's own.",
    )
    saved = [papr[("fd-thp", *key[1:])] - value for key, value in papr.items() if key[0] == "thp"]
    runner.claim(
        "THP before the DFT, with its modulo, has a lower PAPR than the frequency-domain form",
        measured=f"it differs by {-max(saved):+.1f} to {-min(saved):+.1f} dB",
        margins=saved,
        figure="fig4",
        reason="It is lower only where the other's filter is sharp: ZF on a wide band. The modulo "
        "bounds the symbols but not the peaks between them, and it fills a square even when a mild "
        "linear filter would have left nearly QPSK.",
    )


def error_rates(runner: ExperimentRunner) -> None:
    """Draw Figs. 5 and 6."""
    levels = runner.size([8, 11, 14, 17, 20], list(range(6, 21, 2)))
    receivers: dict[str, tuple[str, dict[str, Any]]] = {
        "le": ("linear", {"equaliser": "le"}),
        "dfe": (f"DFE, {_TAPS} taps", {"equaliser": "dfe"}),
        "np": ("predictor, 511 taps", {"equaliser": "np", "taps": _SIZE - 1}),
        "thp": (f"THP, {_TAPS} taps", {"equaliser": "thp"}),
        "fd-thp": ("frequency-domain THP", {"equaliser": "fd-thp"}),
    }
    sweeps = {
        (name, power): _sweep(runner, levels, runner.size(400, 2000), power=power, **setup)
        for name, (_, setup) in receivers.items()
        for power in _POWERS
    }
    for figure, caption, names in (
        ("fig5", "Decision feedback with power allocation, QPSK", ("le", "dfe", "np")),
        ("fig6", "THP with power allocation, QPSK", ("le", "dfe", "thp", "fd-thp")),
    ):
        with runner.figure(figure, caption, panels=3) as panels:
            for axes, (power, title) in zip(panels, _POWERS.items(), strict=True):
                for name in names:
                    colour = f"C{list(receivers).index(name)}"
                    runner.draw(axes, sweeps[name, power], receivers[name][0], color=colour)
                axes.set(title=title, ylim=(1e-5, 0.2))
    needs = {
        name: {power: sweeps[name, power].db_at(1e-3) for power in _POWERS} for name in receivers
    }
    _check_feedback(runner, needs["le"], needs["dfe"], needs["np"])
    _check_precoding(runner, needs["le"], needs["dfe"], needs["thp"], needs["fd-thp"])


_Needs = Mapping[str, float]


def _gains(before: _Needs, after: _Needs) -> dict[str, float]:
    return {power: before[power] - after[power] for power in _POWERS}


def _leads(values: _Needs, best: str) -> list[float]:
    """Return by how much each of the other values is above that of ``best``."""
    return [value - values[best] for power, value in values.items() if power != best]


def _check_feedback(runner: ExperimentRunner, linear: _Needs, dfe: _Needs, longest: _Needs) -> None:
    runner.claim(
        "With the linear equaliser, the proposed allocation beats uniform power and water-filling",
        measured=f"BER 1e-3 at: {_decibels(linear)}",
        margins=_leads(linear, "mmse"),
        figure="fig5",
    )
    gains = _gains(linear, dfe)
    runner.claim(
        "Decision feedback improves uniform power and water-filling",
        measured=f"it gains: {_decibels(gains)}",
        margins=[gains["uniform"], gains["waterfill"]],
        figure="fig5",
    )
    runner.claim(
        "Decision feedback degrades the proposed allocation, by error propagation",
        measured=f"it gains {gains['mmse']:.1f} dB",
        margins=-gains["mmse"],
        figure="fig5",
        reason="The feedback lowers the error's variance by more than wrong decisions add to it. "
        "Our DFE starts each block from known symbols; the paper does not say that its own does.",
    )
    lead = dfe["uniform"] - linear["mmse"]
    runner.claim(
        "The linear equaliser with the proposed allocation is 1 to 2 dB better than the DFE",
        measured=f"{lead:+.1f} dB against the DFE of {_TAPS} taps at uniform power",
        margins=lead - 0.75,
        figure="fig5",
        reason="It is ahead only of a DFE with a few taps, which cannot span TU6's 38 samples. "
        "The paper does not give the length of its own.",
    )
    runner.claim(
        "With 511 taps, water-filling outperforms the linear equaliser",
        measured=f"{longest['waterfill']:.1f} dB, against {linear['mmse']:.1f} at best",
        margins=[level - longest["waterfill"] for level in linear.values()],
        figure="fig5",
    )
    runner.claim(
        "With 511 taps, water-filling outperforms the proposed allocation and uniform power",
        measured=f"BER 1e-3 at: {_decibels(longest)}",
        margins=_leads(longest, "waterfill"),
        figure="fig5",
        reason="The argument from capacity assumes right decisions. Water-filling deepens the "
        "notches, so its feedback taps are larger and real errors propagate further.",
    )
    gains = _gains(linear, longest)
    runner.claim(
        "Water-filling gains the most from the longest feedback",
        measured=f"it gains: {_decibels(gains)}",
        margins=np.negative(_leads(gains, "waterfill")),
        figure="fig5",
    )


def _check_precoding(
    runner: ExperimentRunner, linear: _Needs, dfe: _Needs, thp: _Needs, fd_thp: _Needs
) -> None:
    gains = _gains(dfe, thp)
    runner.claim(
        "THP improves on the DFE, both at uniform power and with the proposed allocation",
        measured=f"it gains: {_decibels(gains)}",
        margins=[gains["uniform"], gains["mmse"]],
        figure="fig6",
        reason="In QPSK the modulo doubles each point's neighbours, which costs as much as error "
        "propagation does, even with its power growth uncharged. In 16QAM THP is ahead at uniform "
        "power.",
    )
    runner.claim(
        "THP with the proposed allocation has the lowest BER",
        measured=f"BER 1e-3 at: {_decibels(thp)}; in the frequency domain: {_decibels(fd_thp)}",
        margins=[*_leads(thp, "mmse"), *(level - thp["mmse"] for level in dfe.values())],
        figure="fig6",
        reason=_FLATTENED,
    )
    runner.claim(
        "THP improves on the linear equaliser under the proposed allocation",
        measured=f"it gains {linear['mmse'] - thp['mmse']:.1f} dB",
        margins=linear["mmse"] - thp["mmse"],
        figure="fig6",
    )
    losses = _gains(fd_thp, thp)
    runner.claim(
        "THP before the DFT performs the same as the frequency-domain form",
        measured=f"the frequency-domain form loses: {_decibels(losses)}",
        margins=[0.5 - abs(loss) for loss in losses.values()],
        figure="fig6",
        reason="Without a modulo the frequency-domain form is linear, and the power that its "
        "inverse filter takes comes back as noise (eq. 36).",
    )


def coded(runner: ExperimentRunner) -> None:
    """Draw Figs. 7 and 8."""
    levels = list(range(2, 15, 2))
    setup: dict[str, Any] = {"code": "conv-1/2", "metric": "hard", "equaliser": "thp"}
    sweeps = {
        p: _sweep(runner, levels, runner.size(1500, 12_000), power=p, **setup) for p in _POWERS
    }
    for figure, column, name in (("fig7", "ber", "BER"), ("fig8", "throughput", "Throughput")):
        caption = f"{name} of THP in QPSK at rate 1/2, with hard decisions"
        with runner.figure(figure, caption) as (axes,):
            for power, sweep in sweeps.items():
                runner.draw(axes, sweep, _POWERS[power], y=column)
    needs = {power: sweep.db_at(1e-3) for power, sweep in sweeps.items()}
    runner.claim(
        "Coded, THP with the proposed allocation has a lower BER than with either of the others",
        measured=f"BER 1e-3 at: {_decibels(needs)}",
        margins=_leads(needs, "mmse"),
        figure="fig7",
        reason=_FLATTENED,
    )
    rates = {power: sweep.column("throughput").mean() for power, sweep in sweeps.items()}
    listed = ", ".join(f"{power} {rate:.3f}" for power, rate in rates.items())
    runner.claim(
        "It also has the highest throughput",
        measured=f"mean bits a symbol from {levels[0]} to {levels[-1]} dB: {listed}",
        margins=np.negative(_leads(rates, "mmse")),
        unit="bits a symbol",
        figure="fig8",
        reason=_FLATTENED,
    )


EXPERIMENTS = (error_rates, papr_of_allocation, papr_of_precoding, coded)
