"""Measure the link's goodput against Es/N0 and Doppler, for docs/link.md.

Run with: scripts/exec python scripts/measure/link_goodput.py MEASUREMENT [CHANNEL]

  esn0 CHANNEL  from -5 to 35 dB, drawn in docs/images/link-esn0.png
  doppler       uniform:16, with --mode auto and fde, drawn in docs/images/link-doppler.png
  moving        the models of LTE at its Doppler shifts, and with late and lost feedback
  notches FILE  the share of capacity on still channels with deep notches, and in any files
  interferer    under an interferer as strong as the signal, and 2% as wide

Every figure is the mean of three seeds, at 2 MBd and at 25 dB unless it says otherwise.
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.precoding import channels
from gnuradio.precoding.link._settings import LinkSettings
from gnuradio.precoding.sim._simulation import Scenario, Simulation, random_packets
from matplotlib.figure import Figure

SYMBOL_RATE = 2e6
SEEDS = (1, 2, 3)
PACKETS = 1000
ESN0S = range(-5, 36, 5)
DOPPLERS_HZ = (0, 4, 20, 70, 300, 1000, 2000)
MOVING = (("eva", 5), ("eva", 70), ("etu", 70), ("etu", 300), ("etu", 1000), ("uniform:16", 20))
IMAGES = Path(__file__).resolve().parents[2] / "docs/images"


def load(name: str) -> channels.Channel:
    """Return a channel as the command does."""
    return channels.load(name, SYMBOL_RATE)


def goodput(name: str, hertz: float = 0, mode: str = "auto", **conditions: Any) -> float:
    """Return the mean of what `link` would give. A run that stalls counts as nothing."""
    # A run lasts 2 to 4 million symbols, and twice that on a slow channel, to meet more fades.
    esn0 = conditions.get("esn0", 25)
    packets = round(PACKETS * min(np.log2(1 + 10 ** (esn0 / 10)) / 8, 1) * (1 + (0 < hertz < 10)))
    goodputs = []
    for seed in SEEDS:
        scenario = Scenario(load(name), doppler=hertz / SYMBOL_RATE, seed=seed, **conditions)
        simulation = Simulation(LinkSettings(mode=mode), scenario)
        ended = simulation.run(random_packets(packets, 1500, seed), packets, len)
        goodputs.append(ended * simulation.facts()["goodput"])
    return float(np.mean(goodputs))


def capacity(taps: np.ndarray, esn0: float) -> float:
    """Return the bits a symbol of a flat spectrum, averaged over the rows of `taps`."""
    return float(np.log2(1 + 10 ** (esn0 / 10) * np.abs(np.fft.fft(taps, 1024)) ** 2).mean())


def esn0(name: str) -> None:
    """Print and draw the goodput of auto and of plain FDE."""
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes, taps = figure.subplots(), load(name).draw(200, 0)
    axes.plot(ESN0S, [capacity(taps, db) for db in ESN0S], "k:", label="Capacity")
    for mode, style in ("auto", "o-"), ("fde", "s--"):
        curve = [goodput(name, mode=mode, esn0=db) for db in ESN0S]
        print(mode, *(f"{db} dB: {bits:.2f}," for db, bits in zip(ESN0S, curve, strict=True)))
        axes.plot(ESN0S, curve, style, label=f"--mode {mode}")
    axes.set(xlabel="Es/N0 (dB)", ylabel="Goodput (bits a symbol)", ylim=(0, None))
    axes.grid(alpha=0.3)
    axes.legend(frameon=False)
    figure.savefig(IMAGES / "link-esn0.png", dpi=100)


def doppler() -> None:
    """Print and draw the goodput of auto and of plain FDE."""
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    axes, name = figure.subplots(), "uniform:16"
    axes.axhline(capacity(load(name).draw(2000, 0), 25), c="k", ls=":", label="Mean capacity")
    for mode, style in ("auto", "o-"), ("fde", "s--"):
        curve = [goodput(name, hertz, mode) for hertz in DOPPLERS_HZ]
        pairs = zip(DOPPLERS_HZ, curve, strict=True)
        print(mode, *(f"{hertz} Hz: {bits:.2f}," for hertz, bits in pairs))
        axes.plot(DOPPLERS_HZ, curve, style, label=f"--mode {mode}")
    axes.set_xscale("symlog", linthresh=1, linscale=0.4)
    axes.set(xlabel="Doppler (Hz) at 2 MBd", ylabel="Goodput (bits a symbol)", ylim=(0, 8))
    axes.set_xticks(DOPPLERS_HZ, map(str, DOPPLERS_HZ))
    axes.minorticks_off()
    axes.grid(alpha=0.3)
    axes.legend(frameon=False, loc="lower left")
    figure.savefig(IMAGES / "link-doppler.png", dpi=100)


def moving() -> None:
    """Print the goodput on each moving channel."""
    for name, hertz in MOVING:
        print(f"{name} at {hertz} Hz: {goodput(name, hertz):.2f}", flush=True)
    late = goodput("eva", 70, feedback_delay=200_000, reverse_loss=0.3)
    print(f"eva at 70 Hz, feedback 200,000 symbols late and 30% lost: {late:.2f}")


def notches(*files: str) -> None:
    """Print the goodput over the capacity of the same draws, at 27.5 dB."""
    for name in "uniform:40", "tu6", "etu", "proakis-b", "proakis-c", *files:
        rows = 30 if name in files else 1  # a file's rows are played one a burst
        most = np.mean([capacity(load(name).draw(rows, seed), 27.5) for seed in SEEDS])
        bits = goodput(name, esn0=27.5)
        print(f"{name}: {bits:.2f} of {most:.2f}, {bits / most:.0%}", flush=True)


def interferer() -> None:
    """Print the goodput with the interferer, over that without."""
    clean = goodput("uniform:16")
    for frequency in -0.35, 0, 0.2:
        bits = goodput("uniform:16", faults={"interferers": [(0, frequency, 0.02)]})
        print(f"at {frequency}: {bits:.2f} of {clean:.2f}, {bits / clean:.0%}", flush=True)


if __name__ == "__main__":
    measurements = {job.__name__: job for job in (esn0, doppler, moving, notches, interferer)}
    if len(sys.argv) < 2 or sys.argv[1] not in measurements:
        sys.exit(__doc__)
    measurements[sys.argv[1]](*sys.argv[2:])
