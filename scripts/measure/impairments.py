"""Measure what the faults of real radios cost the burst receiver.

For 16QAM at rate 3/4 with THP, find the Es/N0 at which 10% of packets are lost, with and without
the faults. Run it as ``scripts/exec python scripts/measure/impairments.py``.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from gnuradio import blocks, gr, precoding
from gnuradio.precoding._pdus import make_pdu
from gnuradio.precoding.cli._outcome import table
from rich.console import Console

CHANNELS = 3
PACKETS = 200
AMPLITUDE = 0.4
IQ = {"iq_gain_db": 0.3, "iq_phase_degrees": 2}


def faults(sign: int, gain_db: float, adc_bits: int) -> dict[str, Any]:
    """Return every fault at once, with DC as strong as the signal."""
    dc = AMPLITUDE * 10 ** (gain_db / 20) * np.exp(1j)
    clocks = {"frequency_offset": sign * 0.05, "clock_drift_ppm": sign * 50}
    return clocks | IQ | {"gain_db": gain_db, "dc_offset": dc, "adc_bits": adc_bits}


CASES = {
    "no faults": {},
    "+5%, +50 ppm, 8 bits": faults(+1, -6, 8),
    "-5%, -50 ppm, 8 bits": faults(-1, -6, 8),
    "floating point, -30 dB": faults(+1, -30, 0),
    "floating point, +30 dB": faults(-1, +30, 0),
}


def carry(pdus: list[Any], port: str, **channel: Any) -> Any:
    """Send bursts through a flowgraph, and return the store of one port of the receiver."""
    graph = gr.top_block()
    transmitter, receiver = precoding.burst_transmitter(), precoding.burst_receiver()
    air = precoding.multipath_channel(
        "uniform:16", samples_per_symbol=2, random_phase=True, random_timing=True, **channel
    )
    store = blocks.message_debug()
    graph.connect(transmitter, air, receiver)
    graph.msg_connect(receiver, port, store, "store")
    for pdu in pdus:
        transmitter.send(pdu)
    transmitter.finish()
    graph.run()
    return store


def packet_errors(size: int, **channel: Any) -> float:
    """Return the share of packets lost, when the report comes through the same faults."""
    report = carry([make_pdu()], "report", **channel).get_message(0)
    rng = np.random.default_rng(1)
    pdus = [make_pdu(rng.bytes(size), report=report) for _ in range(PACKETS)]
    return 1 - carry(pdus, "packets", **channel).num_messages() / PACKETS


def threshold(size: int, first: float, **channel: Any) -> float:
    """Return the Es/N0 for 10% packet errors, by steps of half a dB from ``first``."""
    curve = {first: packet_errors(size, esn0=first, **channel)}
    step = 0.5 if curve[first] > 0.1 else -0.5
    esn0 = first
    while (curve[esn0] > 0.1) == (step > 0):
        esn0 += step
        curve[esn0] = packet_errors(size, esn0=esn0, **channel)
    ends = sorted((max(curve[db], 0.5 / PACKETS), db) for db in list(curve)[-2:])
    return float(np.interp(np.log(0.1), np.log([end[0] for end in ends]), [e[1] for e in ends]))


def main() -> None:
    """Print the loss of each case: its mean over the channels, and the worst."""
    rows = []
    for size in (500, 8192):
        clean = [threshold(size, 17, seed=seed) for seed in range(CHANNELS)]
        for name, case in CASES.items():
            needed = [
                threshold(size, first, seed=seed, **case) if case else first
                for seed, first in enumerate(clean)
            ]
            loss = np.subtract(needed, clean)
            rows.append(
                [size, name, *(f"{v:.2f}" for v in (np.mean(needed), loss.mean(), loss.max()))]
            )
    Console().print(table(["Bytes", "Faults", "Es/N0, dB", "Mean loss", "Worst loss"], rows))


if __name__ == "__main__":
    main()
