"""Measure the link's figures in docs/link.md.

Run with: scripts/exec python scripts/measure/link_figures.py MEASUREMENT [CHANNEL ...]

  delivery CHANNEL ...  uncoded 16QAM at 24 dB, with THP and without
  adaptive CHANNEL ...  goodput at 25 dB, with --mode auto and --mode fde
  ber                   the raw BER over 500 draws of uniform:16
  files CHANNEL ...     copy 20 MB over each, and over fading with an interferer and an outage
  sweep CHANNEL         adaptation beside the best fixed setting, from 8 to 30 dB
  robust                --mode thp with reports designed for their age, and not
  growth                memory and time in a run and in one ten times as long
"""

import filecmp
import itertools
import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

from gnuradio.precoding import channels
from gnuradio.precoding._formats import CODES, QAM
from gnuradio.precoding.link._settings import LinkSettings
from gnuradio.precoding.link.adaptation._thresholds import bits_per_symbol
from gnuradio.precoding.link.mac._node import Node
from gnuradio.precoding.sim._simulation import Scenario, Simulation, random_packets

UNCODED = "--modulation 16qam --code none --no-arq --packet-bytes 1000"
SEEDS = 3


def link(flags: str, *paths: object) -> dict[str, Any]:
    """Run the command, and return its figures with its CPU time and peak memory."""
    words = [sys.executable, "-m", "gnuradio.precoding", "link", "--json", *flags.split()]
    process = subprocess.Popen([*words, *map(str, paths)], stdout=subprocess.PIPE)
    facts = json.load(process.stdout)
    usage = os.wait4(process.pid, 0)[2]
    return facts | {"cpu": usage.ru_utime + usage.ru_stime, "megabytes": usage.ru_maxrss / 1024}


def goodput(scenario: Scenario, packets: int, **settings: Any) -> float:
    """Return what `link` would, without starting a process."""
    simulation = Simulation(LinkSettings(**settings), scenario)
    simulation.run(random_packets(packets, 1500, scenario.seed), packets, len)
    return simulation.facts()["goodput"]


def delivery(*files: str) -> None:
    """Print how many of 500 packets arrive."""
    for file in files:
        flags = f"{UNCODED} --esn0 24 --packets 500 --mode"
        runs = {mode: link(f"{flags} {mode} --channel", file) for mode in ("thp", "fde")}
        print(Path(file).name, {mode: run["packets_delivered"] for mode, run in runs.items()})


def adaptive(*files: str) -> None:
    """Print the goodput and the throughput of 1,000 packets."""
    for file, mode in itertools.product(files, ("auto", "fde")):
        run = link(f"--packets 1000 --mode {mode} --channel", file)
        print(Path(file).name, mode, "{goodput:.2f} {throughput:.2f}".format_map(run))


def ber() -> None:
    """Print the raw BER at the Es/N0 where it should be under 1e-3, and a little below."""
    for mode, esn0 in ("thp", 21.0), ("thp", 20.5), ("fde", 25.7), ("fde", 25.2):
        run = link(f"{UNCODED} --mode {mode} --esn0 {esn0} --channels 500 --packets 1000")
        print(f"{mode} at {esn0} dB: {run['raw_ber']:.2e}, {run['bursts_missed']} bursts missed")


def files(*names: str) -> None:
    """Print whether each copy is identical."""
    fading = "--doppler-hz 300 --interferer 0,0.2,0.02 --outage 4M"
    with tempfile.TemporaryDirectory() as folder:
        original, copy = Path(folder, "original"), Path(folder, "copy")
        original.write_bytes(random.Random(0).randbytes(20_000_000))
        for name, flags in [*((name, "") for name in names), ("etu", fading)]:
            run = link(f"{flags} --channel", name, "--send", original, "--receive", copy)
            same = copy.exists() and filecmp.cmp(original, copy, shallow=False)
            copy.unlink(missing_ok=True)
            figures = "goodput {goodput:.2f}, throughput {throughput:.2f}, {cpu:.0f} CPU-seconds"
            figures += ", {megabytes:.0f} MB"
            print(Path(name).name, "identical" if same else "FAILED", figures.format_map(run))


def sweep(file: str) -> None:
    """Print auto's goodput, and the best fixed setting's."""
    channel = channels.load(file)
    formats = sorted(itertools.product(QAM, CODES), key=lambda f: -bits_per_symbol(*f))
    for esn0 in range(8, 31, 2):
        scenario = Scenario(channel, esn0)
        best = (0.0, "", "", "")
        for (modulation, code), mode in itertools.product(formats, ("thp", "fde")):
            # A format cannot beat its own rate. Without ARQ it pays for no offsets or probes.
            fixed = {"mode": mode, "modulation": modulation, "code": code}
            if bits_per_symbol(modulation, code) <= best[0]:
                break
            if goodput(scenario, 30, arq=False, **fixed) > 0.1:
                best = max(best, (goodput(scenario, 500, arq=False, **fixed), *fixed.values()))
        auto = goodput(scenario, 500)
        print(f"{esn0} dB: auto {auto:.2f}, {auto / best[0]:.0%} of {best[0]:.2f}", *best[1:])


def robust() -> None:
    """Print the mean goodput with the estimated staleness, and with none."""
    channel = channels.load("uniform:16")
    for delay in (50_000, 200_000):
        scenarios = [
            Scenario(channel, doppler=1e-6, feedback_delay=delay, seed=s) for s in range(SEEDS)
        ]
        estimated = sum(goodput(scenario, 300, mode="thp") for scenario in scenarios)
        with mock.patch.object(Node, "staleness", 0.0):
            ignored = sum(goodput(scenario, 300, mode="thp") for scenario in scenarios)
        print(f"delay {delay}: {estimated / SEEDS:.2f} robust, {ignored / SEEDS:.2f} conventional")


def growth() -> None:
    """Print the peak memory and the CPU time a packet, less the start's."""
    flags = "--channel etu --doppler-hz 300 --interferer 0,0.2,0.02 --reverse-loss 0.1 --packets"
    start = link(flags, 1)["cpu"]
    for packets in (1500, 15_000):
        run = link(flags, packets)
        each = 1e6 * (run["cpu"] - start) / packets
        print(f"{packets} packets: {run['megabytes']:.1f} MB, {each:.0f} µs a packet")


if __name__ == "__main__":
    jobs = (delivery, adaptive, ber, files, sweep, robust, growth)
    measurements = {job.__name__: job for job in jobs}
    if len(sys.argv) < 2 or sys.argv[1] not in measurements:
        sys.exit(__doc__)
    measurements[sys.argv[1]](*sys.argv[2:])
