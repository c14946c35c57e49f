"""The spectrum and the peaks of our bursts beside in-tree OFDM's: ``spectrum.py [PICTURE]``.

Both carry 500-byte packets in 2.5 MHz, and peaks are read at four times the symbol rate or more.
"""

import sys

import numpy as np
from gnuradio import blocks, digital, gr, precoding
from gnuradio.precoding import Report, arrays, channels
from gnuradio.precoding._pdus import make_pdu
from gnuradio.precoding.study._plots import figure
from numpy.typing import NDArray
from scipy import signal

PACKETS, PACKET_BYTES = 400, 500
SAMPLE_RATE = 8e6
HALF_BAND = 1.25e6
OFDM_RATE = 2 * HALF_BAND * 64 / 53  # it occupies 53 of its 64 subcarriers
RNG = np.random.default_rng(0)


def report_on(taps: NDArray[np.complex64]) -> bytes:
    """Return a report that precodes for these taps at 25 dB."""
    feedback = arrays.feedback_taps(abs(np.fft.fft(taps, 256)) ** 2, 10**-2.5, 16)
    return Report(25, 20, 22, feedback).to_bytes()


def ours(modulation: str, *, precoded: bool) -> NDArray[np.complex64]:
    """Return bursts at a HackRF's rate, each for another draw of uniform:16."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    transmitter = precoding.burst_transmitter(modulation)
    graph.connect(transmitter, precoding.upconverter(2e6, SAMPLE_RATE, 0), sink)
    for taps in channels.load("uniform:16").draw(PACKETS):
        report = report_on(taps) if precoded else b""
        transmitter.send(make_pdu(RNG.bytes(PACKET_BYTES), report=report))
    transmitter.finish()
    graph.run()
    return np.array(sink.data(), np.complex64)


def ofdm() -> NDArray[np.complex64]:
    """Return what ofdm_tx sends in QPSK, with its defaults and its scrambler."""
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_b(list(RNG.bytes(PACKETS * PACKET_BYTES)))
    packets = blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "packet_length")
    modem = digital.ofdm_tx(bps_payload=2, scramble_bits=True)
    graph.connect(source, packets, modem, sink)
    graph.run()
    return np.array(sink.data(), np.complex64)


def main(picture: str) -> None:
    """Print the table and draw the picture."""
    waves = {
        "QPSK, plain": (ours("qpsk", precoded=False), SAMPLE_RATE),
        "QPSK, THP": (ours("qpsk", precoded=True), SAMPLE_RATE),
        "16QAM, plain": (ours("16qam", precoded=False), SAMPLE_RATE),
        "16QAM, THP": (ours("16qam", precoded=True), SAMPLE_RATE),
        "ofdm_tx, QPSK": (ofdm(), OFDM_RATE),
    }
    print(f"{'':14} PAPR at 1e-3, 1e-4; density at 1.4 MHz; largest I or Q")
    with figure(picture, "Bursts of 500 bytes in 2.5 MHz", 2) as (spectrum, peaks):
        for name, (samples, rate) in waves.items():
            hertz, density = signal.welch(
                samples, rate, "blackmanharris", 1024, detrend=False, return_onesided=False
            )
            hertz, density = np.fft.fftshift(hertz), np.fft.fftshift(density)
            db = 10 * np.log10(density / density[abs(hertz) < 0.7e6].mean())
            spectrum.plot(hertz / 1e6, db, label=name, linewidth=1)

            fine = samples if rate == SAMPLE_RATE else signal.resample(samples, 4 * len(samples))
            power = abs(fine[fine != 0]) ** 2  # the silence between bursts does not count
            shares = np.logspace(0, -5, 51)
            levels = 10 * np.log10(np.quantile(power, 1 - shares) / power.mean())
            peaks.semilogy(levels, shares, label=name)
            beside = db[abs(abs(hertz) - 1.4e6) < 2e4].mean()
            largest = f"{abs(samples.view(np.float32)).max():.2f}" if rate == SAMPLE_RATE else ""
            print(f"{name:14} {levels[30]:4.1f} {levels[40]:4.1f} dB; {beside:.0f} dB; {largest}")
        spectrum.set(xlabel="MHz from the carrier", ylabel="Density (dB)", xlim=(-2.5, 2.5))
        spectrum.set_ylim(-90, 8)
        peaks.set(xlabel="Power over the mean (dB)", ylabel="Share of samples above", xlim=(0, 12))


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "spectrum.png")
