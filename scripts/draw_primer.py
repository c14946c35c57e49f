"""Draw the pictures of docs/primer.md, and print the figures that it quotes.

scripts/exec python scripts/draw_primer.py [FOLDER]
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from gnuradio.precoding import arrays, channels, study
from matplotlib.figure import Figure
from matplotlib.patches import Circle, Rectangle
from numpy.typing import NDArray
from scipy.signal import lfilter

CHANNEL = channels.load("1,0.3,0.9")
MODULATION, ESN0_DB = "16qam", 21
BLOCK, GUARD, BLOCKS = 256, 16, 400
NOISE_VARIANCE = 10 ** (-ESN0_DB / 10)
RESPONSE = np.fft.fft(CHANNEL.fixed[0], BLOCK)
HALF_WIDTH = arrays.half_width(MODULATION)

RNG = np.random.default_rng(0)
BITS = RNG.integers(2, size=(BLOCKS, 4 * (BLOCK - GUARD)))
SYMBOLS = arrays.map_bits(BITS, MODULATION)
UNIQUE_WORD = arrays.map_bits(RNG.integers(2, size=2 * GUARD), "qpsk")


def send(data: NDArray[Any]) -> NDArray[Any]:
    """Return the blocks as received, at ESN0_DB of the energy really sent."""
    sent = np.hstack([data, np.tile(UNIQUE_WORD, (BLOCKS, 1))])
    deviation = np.sqrt(NOISE_VARIANCE * np.mean(abs(data) ** 2) / 2)
    noise = RNG.normal(scale=deviation, size=(*sent.shape, 2)) @ [1, 1j]
    return np.fft.ifft(np.fft.fft(sent) * RESPONSE) + noise


def decibels(values: NDArray[Any]) -> float:
    """Return the mean power."""
    return float(10 * np.log10(np.mean(abs(values) ** 2)))


@contextmanager
def picture(path: Path, widths: list[float], height: float = 3) -> Iterator[Any]:
    """Yield panels side by side, then save them."""
    figure = Figure(figsize=(sum(widths), height), layout="constrained")
    yield figure.subplots(1, len(widths), width_ratios=widths)
    figure.savefig(path, dpi=80)


def constellation(panel: Any, title: str, points: NDArray[Any], reach: float = 1.6) -> None:
    """Draw some of the symbols."""
    some = points.ravel()[:8000]
    panel.plot(some.real, some.imag, ".", markersize=1)
    panel.set(title=title, aspect="equal", xlim=(-reach, reach), ylim=(-reach, reach))
    panel.set(xticks=[], yticks=[])


def spectrum(panel: Any, values: NDArray[Any], **style: Any) -> None:
    """Draw a gain against frequency."""
    frequency = np.fft.fftshift(np.fft.fftfreq(BLOCK))
    panel.plot(frequency, np.fft.fftshift(20 * np.log10(abs(values))), **style)
    panel.set(xlabel="Frequency over the symbol rate", ylabel="Gain (dB)")
    panel.grid(alpha=0.3)


def draw_multipath(path: Path) -> None:
    """Draw the paths, their notches, and what they do to the symbols."""
    with picture(path, [2.6, 4, 3]) as (paths, response, received):
        paths.stem(CHANNEL.fixed[0].real, basefmt=" ")
        paths.set(title="Three paths", xlabel="Delay (symbols)", xticks=range(3), ylim=(0, None))
        paths.set_xlim(-0.5, 2.5)
        spectrum(response, RESPONSE)
        response.set_title("Their response, H")
        constellation(received, "16QAM as received", send(SYMBOLS)[:, :-GUARD], 2.4)
    print(f"deepest notch: {20 * np.log10(abs(RESPONSE).min()):.1f} dB")


def draw_linear(path: Path) -> None:
    """Draw the linear equaliser's gain, and its symbols."""
    weights = arrays.fde_weights(RESPONSE, NOISE_VARIANCE)
    equalised = arrays.equalise(send(SYMBOLS), weights)[:, :-GUARD]
    with picture(path, [6.6, 3]) as (gains, result):
        spectrum(gains, RESPONSE, label="channel")
        spectrum(gains, weights, label="equaliser, and so the noise")
        gains.set_title("The equaliser lifts the notches")
        gains.legend(loc="lower center", fontsize="small")
        constellation(result, "After the equaliser", equalised)
    wrong = np.mean(arrays.decide(equalised, MODULATION, modulo=False) != BITS)
    print(f"linear: error at {decibels(equalised - SYMBOLS):.1f} dB, BER {wrong:.1e}")


def draw_precoded(path: Path) -> None:
    """Draw THP's symbols as sent, as received, and after the modulo."""
    taps = arrays.feedback_taps(abs(RESPONSE) ** 2, NOISE_VARIANCE, taps=GUARD)
    subtracted = lfilter([1], taps, SYMBOLS)
    precoded = arrays.precode(SYMBOLS, taps, HALF_WIDTH, history=UNIQUE_WORD)
    weights = arrays.fde_weights(RESPONSE, NOISE_VARIANCE, feedback_taps=taps)
    lattice = arrays.equalise(send(precoded), weights)[:, :-GUARD]
    with picture(path, [2.6] * 4, 2.9) as panels:
        constellation(panels[0], "Sent, without a modulo", subtracted, 4)
        constellation(panels[1], "Sent, with it", precoded, 4)
        constellation(panels[2], "Received", lattice, 4)
        constellation(panels[3], "After the modulo", arrays.fold(lattice, HALF_WIDTH))
        for panel in panels:
            corner, side = (-HALF_WIDTH, -HALF_WIDTH), 2 * HALF_WIDTH
            panel.add_patch(Rectangle(corner, side, side, fill=False, color="C3", zorder=3))
    error = decibels(arrays.fold(lattice - SYMBOLS, HALF_WIDTH))
    wrong = np.mean(arrays.decide(lattice, MODULATION) != BITS)
    print(f"power: {decibels(subtracted):.1f} dB without a modulo, {decibels(precoded):.2f} with")
    print(f"THP: error at {error:.1f} dB, BER {wrong:.1e}")


def draw_loop(path: Path) -> None:
    """Draw the block diagram."""
    figure = Figure(figsize=(9.6, 2.3), layout="constrained")
    axes = figure.subplots()
    axes.set(xlim=(-0.3, 12.3), ylim=(-1.9, 0.9), aspect="equal")
    axes.axis("off")

    def arrow(*corners: tuple[float, float], colour: str = "black") -> None:
        axes.plot(*np.transpose(corners[:-1]), color=colour, linewidth=1)
        style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 0}
        axes.annotate("", corners[-1], corners[-2], arrowprops=style)

    def words(x: float, y: float, text: str, **style: Any) -> None:
        axes.text(x, y, text, ha="center", va="center", **style)

    boxes = {(3, 0): "modulo", (3, -0.9): "feedback B", (6, 0): "channel H"}
    for (x, y), text in {**boxes, (8.2, 0): "filter W", (10.1, 0): "modulo"}.items():
        axes.add_patch(
            Rectangle((x - 0.7, y - 0.27), 1.4, 0.54, facecolor="#e8f0f8", edgecolor="k")
        )
        words(x, y, text)
    axes.add_patch(Circle((1.5, 0), 0.2, fill=False))
    for start, end in ((0.7, 1.3), (1.7, 2.3), (3.7, 5.3), (6.7, 7.5), (8.9, 9.4), (10.8, 11.3)):
        arrow((start, 0), (end, 0))
    arrow((4.3, 0), (4.3, -0.9), (3.7, -0.9))
    arrow((2.3, -0.9), (1.5, -0.9), (1.5, -0.2))
    arrow((6, -0.75), (6, -0.27))
    arrow((8.2, -0.27), (8.2, -1.6), (3, -1.6), (3, -1.17), colour="C3")
    labels = {(0.2, 0): "symbols", (11.8, 0): "symbols", (1.5, 0): "+", (1.3, -0.42): "−"}
    for (x, y), text in {**labels, (6, -0.9): "noise"}.items():
        words(x, y, text)
    words(6, -1.42, "a report of the channel", color="C3")
    words(2.8, 0.65, "Transmitter", weight="bold")
    words(9.15, 0.65, "Receiver", weight="bold")
    figure.savefig(path, dpi=80)


def draw_comparison(path: Path) -> None:
    """Draw the error rates of the three schemes, without a code and with one."""
    names = {"fde": "linear equaliser", "thp-fde-uw": "THP", "ofdm": "OFDM"}
    cases = [
        ("16QAM, no code", "16qam", "none", np.arange(12, 35, 2), "ber"),
        ("16QAM, turbo code of rate 3/4", "16qam", "turbo-3/4", np.arange(12, 20, 0.25), "per"),
        ("QPSK, turbo code of rate 1/2", "qpsk", "turbo-1/2", np.arange(1, 7, 0.25), "per"),
    ]
    with picture(path, [3.4] * 3) as panels:
        for panel, (title, modulation, code, levels, column) in zip(panels, cases, strict=True):
            setup = {"modulation": modulation, "code": code, "esn0": levels, "channels": 1000}
            for scheme, label in names.items():
                rates = study.ber(scheme, channel=CHANNEL, jobs=1, **setup).column(column)
                panel.semilogy(levels, np.where(rates > 0, rates, np.nan), ".-", label=label)
            # Lower rates would rest on only a few errors.
            kind, lowest = ("Bit", 1e-5) if column == "ber" else ("Packet", 1e-2)
            panel.set_ylim(lowest, 1.3)
            panel.set(title=title, xlabel="Es/N0 (dB)", ylabel=f"{kind} error rate")
            panel.grid(alpha=0.3)
        panels[0].legend(loc="upper right", fontsize="small")


def main() -> None:
    """Draw them all."""
    folder = Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parents[1] / "docs/images"
    for draw in (draw_multipath, draw_linear, draw_precoded, draw_loop, draw_comparison):
        draw(folder / f"primer-{draw.__name__.removeprefix('draw_')}.png")


if __name__ == "__main__":
    main()
