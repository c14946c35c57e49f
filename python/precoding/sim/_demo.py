"""The demonstration: one file over one channel, with and without THP."""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import arrays, channels
from ..link._messages import Burst
from ..link._settings import LinkSettings
from ._air import BurstOutcome
from ._simulation import Scenario, Simulation, random_packets

MODULATION = "16qam"
PACKETS = 500
PACKET_BYTES = 1000
CAR_CHANNEL, CAR_HERTZ = "eva", 70

_CAR_SYMBOL_RATE = 2e6
_INTERFERER = (0.0, 0.2, 0.02)  # as strong as the signal, off its centre, and 2% as wide
_SHOWN_SYMBOLS = 6000
_COLOURS = {"thp": "tab:blue", "fde": "tab:orange"}
_NAMES = {"thp": "THP", "fde": "plain FDE"}


@dataclass
class Trial:
    """One link's run. ``facts["intact"]`` says whether the whole file arrived."""

    facts: dict[str, Any] = field(default_factory=dict)
    faithful: bool = True  # whether all that arrived was sent, and in that order
    bits: list[int] = field(default_factory=list)
    bit_errors: list[int] = field(default_factory=list)
    symbols: deque[NDArray[np.complex64]] = field(default_factory=lambda: deque(maxlen=2))

    def note(self, burst: Burst, outcome: BurstOutcome) -> None:
        """Count a burst's errors."""
        self.bits.append(outcome.bits)
        self.bit_errors.append(outcome.bit_errors)


def run_trial(scenario: Scenario, mode: str, *, adaptive: bool) -> Trial:
    """Send the file: with adaptation and ARQ, or else uncoded and once only."""
    pinned: dict[str, Any] = {"modulation": MODULATION, "code": "none", "arq": False}
    simulation = Simulation(LinkSettings(mode=mode, **({} if adaptive else pinned)), scenario)
    trial = Trial()
    simulation.forward.watch_symbols(trial.symbols.append)
    sent = list(random_packets(PACKETS, PACKET_BYTES, scenario.seed))
    arrived: list[bytes] = []
    simulation.run(sent, PACKETS, arrived.append, trial.note)
    remaining = iter(sent)
    trial.faithful = all(packet in remaining for packet in arrived)
    trial.facts = simulation.facts() | {"intact": arrived == sent}
    return trial


def harder_scenarios(scenario: Scenario) -> dict[str, Scenario]:
    """Return a car in a town at the same Es/N0, and the same channel under an interferer."""
    town = channels.load(CAR_CHANNEL, _CAR_SYMBOL_RATE)
    return {
        "moving": replace(scenario, channel=town, doppler=CAR_HERTZ / _CAR_SYMBOL_RATE),
        "interferer": replace(scenario, faults={"interferers": [_INTERFERER]}),
    }


def draw(scenario: Scenario, trials: dict[str, Trial], path: Path) -> None:
    """Write the picture of the uncoded trials, which are keyed by mode."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 7.4), layout="constrained")
    axes = figure.subplot_mosaic("ttffee;llbbaa", height_ratios=(1, 1.3))
    name = Path(scenario.channel.name).name
    figure.suptitle(f"Uncoded 16QAM over {name} at Es/N0 = {scenario.esn0:g} dB", parse_math=False)
    _draw_channel(axes["t"], axes["f"], scenario.channel.draw(1, scenario.seed)[0])
    _draw_errors(axes["e"], trials)
    shown = {
        mode: np.concatenate([np.zeros(0, np.complex64), *trial.symbols])[:_SHOWN_SYMBOLS]
        for mode, trial in trials.items()
    }
    half_width = arrays.half_width(MODULATION)
    _draw_symbols(axes["l"], shown["fde"], "fde", "Plain FDE", 1.2 * half_width)
    reach = max(1.2 * half_width, np.abs(shown["thp"].view(np.float32)).max(initial=0))
    _draw_symbols(axes["b"], shown["thp"], "thp", "THP, before the modulo", reach)
    folded = arrays.fold(shown["thp"], half_width)
    _draw_symbols(axes["a"], folded, "thp", "THP, after the modulo", 1.2 * half_width)
    corners = half_width * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j])
    for key in "ba":
        axes[key].plot(corners.real, corners.imag, color="0.3", linewidth=0.8)
    figure.savefig(path, dpi=100)


def _draw_channel(in_time: Any, in_frequency: Any, taps: NDArray[np.complex64]) -> None:
    in_time.stem(np.abs(taps), linefmt="0.3", markerfmt="k.", basefmt=" ")
    in_time.set(title="The channel's paths", xlabel="Delay (symbols)", ylabel="Magnitude")
    in_time.set_ylim(bottom=0)
    in_time.xaxis.get_major_locator().set_params(integer=True)
    gain = np.fft.fftshift(np.abs(np.fft.fft(taps, 2048)) ** 2)
    in_frequency.plot(np.arange(2048) / 2048 - 0.5, 10 * np.log10(gain + 1e-5), color="0.3")
    in_frequency.set(title="Its response", xlabel="Frequency / symbol rate", ylabel="Gain (dB)")


def _draw_errors(axes: Any, trials: dict[str, Trial]) -> None:
    for mode, trial in trials.items():
        lost = trial.facts["packets_sent"] - trial.facts["packets_delivered"]
        axes.plot(
            np.cumsum([0, *trial.bits]) / 8e3,
            np.cumsum([0, *trial.bit_errors]),
            color=_COLOURS[mode],
            label=f"{_NAMES[mode]}: {sum(trial.bit_errors)} bits, {lost} packets lost",
        )
    axes.set(title="Errors", xlabel="Received (kB)", ylabel="Wrong bits so far")
    axes.set_ylim(top=1.35 * max(1, *(sum(trial.bit_errors) for trial in trials.values())))
    axes.legend(loc="upper left", frameon=False)


def _draw_symbols(axes: Any, symbols: Any, mode: str, title: str, reach: float) -> None:
    axes.plot(symbols.real, symbols.imag, ".", color=_COLOURS[mode], markersize=1.5, alpha=0.5)
    axes.set(title=title, xlim=(-reach, reach), ylim=(-reach, reach), aspect="equal")
    axes.set(xlabel="I", ylabel="Q")
