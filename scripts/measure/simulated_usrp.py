"""Measure the single blocks and the link on simulated USRPs, through the real gr-uhd.

scripts/exec python scripts/measure/simulated_usrp.py ber|file

It moves into a network namespace of its own first, because UHD's search broadcasts.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import blocks, gr, precoding

sys.path.append(str(Path(__file__).parents[2] / "tests"))
from frames.loop import FRAME_BITS, TAPS, error_rate, sender_and_receiver

FRAMES = 300
SYMBOL_RATE = 250e3
ECHOES = "0.8@4000/-0.5@12000"  # TAPS, at that rate
AMPLITUDE = 0.3


def loss_for(esn0: float) -> float:
    """Return the loss that gives an Es/N0, from the levels in lib/simulated_radios."""
    gain_db, noise_db = 61, -78  # of a B200 at full gain, and in each sample at the antenna
    symbol_energy = 2 * AMPLITUDE**2 * 16 / 15 * np.sum((TAPS / TAPS[0]) ** 2)
    return 10 * np.log10(symbol_energy) + gain_db - noise_db - esn0


def radio(make: Any, address: str, frequency: float) -> Any:
    """Open one direction of a B200, at full gain to send and at half to listen."""
    from gnuradio import uhd

    block = make(address, uhd.stream_args(cpu_format="fc32", args="", channels=[0]))
    block.set_samp_rate(2 * SYMBOL_RATE)
    block.set_center_freq(frequency, 0)
    block.set_normalized_gain(0.5 if make is uhd.usrp_source else 1, 0)
    return block


def on_usrps(esn0: float, air: str) -> tuple[float, int, float]:
    """Return the BER, the frames that were lost, and the Es/N0 that the receiver saw."""
    from gnuradio import uhd

    def sink(*given: Any) -> Any:
        return uhd.usrp_sink(*given, "")

    shared = f"type=simulated_b200,air={air},loss={loss_for(esn0):.3f},echoes={ECHOES}"
    near, far = (f"{shared},buffer=0.5,latency=0.05,ppm={ppm}" for ppm in (10, -10))
    bits = np.random.default_rng(0).integers(2, size=FRAME_BITS)
    sender, receiver = sender_and_receiver()
    replier, replies = precoding.burst_transmitter("qpsk", "conv-1/2"), precoding.burst_receiver()
    skipped, kept = 100, blocks.vector_sink_b()
    heard = blocks.head(1, (skipped + FRAMES) * FRAME_BITS)
    graph = gr.top_block()
    framed = blocks.vector_source_b(bits.tolist(), True), *sender, precoding.frame_transmitter()
    graph.connect(*framed, radio(sink, near, 433e6))
    graph.connect(
        radio(uhd.usrp_source, far, 433e6), precoding.frame_receiver(), *receiver, heard, kept
    )
    graph.connect(replier, radio(sink, far, 440e6))
    graph.connect(radio(uhd.usrp_source, near, 440e6), replies)
    graph.msg_connect(receiver[0], "report", replier, "packets")
    graph.msg_connect(replies, "packets", sender[1], "report")
    graph.start()
    while heard.nitems_written(0) < (skipped + FRAMES) * FRAME_BITS:
        time.sleep(0.1)
    graph.stop()
    graph.wait()

    def values(key: str) -> list[Any]:
        return [pmt.to_python(tag.value) for tag in kept.tags() if str(tag.key) == key]

    numbers = values("frame_start")
    errors = np.array(kept.data()[skipped * FRAME_BITS :])
    rate = np.mean(errors != np.resize(bits, len(errors)))
    return rate, numbers[-1] + 1 - numbers[0] - len(numbers), np.median(values("snr_db"))


def crossing(levels: list[float], rates: list[float]) -> float:
    """Return the Es/N0 at which the BER is 1e-3."""
    return float(np.interp(3, -np.log10(rates), levels))


def compare_error_rates(folder: str) -> None:
    """Print the BER of THP/FDE on a perfectly synchronised channel and on the USRPs."""
    levels, perfect, on_air = [19.0, 20.0, 21.0], [], []
    for esn0 in levels:
        channel = precoding.multipath_channel(TAPS, esn0=esn0, symbol_energy=16 / 15)
        perfect.append(error_rate(channel, frames=FRAMES + 20))
        rate, lost, seen = on_usrps(esn0, f"{folder}/{esn0}")
        on_air.append(rate)
        print(f"{esn0} dB: {perfect[-1]:.2e} perfect, and {rate:.2e} on air", end=" ")
        print(f"({lost} frames lost, {seen:.1f} dB seen)")
    print(f"BER 1e-3: {crossing(levels, perfect):.2f} dB and {crossing(levels, on_air):.2f} dB")


def move_a_file(folder: str) -> None:
    """Send 10 MB from a B200 to an N210, both of which overflow twice a second."""
    data = np.random.default_rng(0).bytes(10_000_000)
    Path(folder, "data").write_bytes(data)

    def node(model: str, ppm: int, flags: str) -> Any:
        address = f"uhd:type=simulated_{model},air=air,loss=70,echoes=0.8@1000,ppm={ppm}"
        address += ",overflow_every=0.5,buffer=0.5,latency=0.02"
        words = f"-m gnuradio.precoding node --radio {address} --symbol-rate 1M --json {flags}"
        return subprocess.Popen(
            [sys.executable, *words.split()], cwd=folder, stdout=subprocess.PIPE
        )

    began = time.monotonic()
    nodes = [
        node("n210", -10, "--frequency 925M --rx-frequency 915M --address 2 --receive copy"),
        node("b200", 10, "--frequency 915M --rx-frequency 925M --tx-gain 58 --send data"),
    ]
    for facts in [json.loads(one.communicate()[0]) for one in nodes]:
        print({key: facts[key] for key in ("overflows", "underflows", "repeats", "modulation")})
    is_same = Path(folder, "copy").read_bytes() == data
    print(f"{'identical' if is_same else 'DIFFERENT'} after {time.monotonic() - began:.0f} s")


if __name__ == "__main__":
    if sys.argv[2:] != ["isolated"]:
        os.environ["UHD_MODULE_PATH"] = str(Path(precoding._blocks.__file__).with_name("uhd"))
        os.execvp(
            "unshare",
            ["unshare", "--map-root-user", "--net", sys.executable, *sys.argv[:2], "isolated"],
        )
    with tempfile.TemporaryDirectory() as temporary:
        {"ber": compare_error_rates, "file": move_a_file}[sys.argv[1]](temporary)
