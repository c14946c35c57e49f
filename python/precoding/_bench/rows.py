"""What ``bench`` measures, by name."""

from __future__ import annotations

import itertools
import platform
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from .. import _kernels
from . import kernels, peers, signals
from .latency import burst_latencies
from .modems import BurstModem, OfdmModem, at_full_rate, live_link, on_the_move, under_an_interferer
from .timing import Effort, Job, MissingPeerError, ModemJob


@dataclass(frozen=True)
class Result:
    """One figure. A rate is per CPU-second. ``missing`` says why a peer has none.

    A modem's rate is in payload bits, and ``sample_rate`` is the same work in MS/s.
    """

    name: str
    rate: float
    unit: str
    peer: str | None = None
    peer_rate: float | None = None
    ratio: float | None = None
    target: float | None = None
    missing: str | None = None
    sample_rate: float | None = None


@dataclass(frozen=True)
class _Comparison:
    name: str
    unit: str
    ours: Callable[[], Job]
    peer: str
    theirs: Callable[[], Job]
    target: float | None

    def __call__(self, effort: Effort) -> Iterator[Result]:
        ours = self.ours()
        try:
            jobs, missing = [ours, self.theirs()], None
        except MissingPeerError as error:
            jobs, missing = [ours], str(error)
        rate, *peer_rates = (rate / 1e6 for rate in effort.rates(jobs))
        result = Result(self.name, rate, self.unit, self.peer, target=self.target, missing=missing)
        if isinstance(ours, ModemJob):
            result = replace(result, sample_rate=rate * ours.samples_per_bit)
        if peer_rates:
            result = replace(result, peer_rate=peer_rates[0], ratio=rate / peer_rates[0])
        yield result


_BLOCKS = (64, 256, 1024, 4096)
_PATHS = (4, 16, 64, 256)
_SCHEME_BLOCKS = (256, 1024, 4096)
_SCHEMES = tuple(_kernels.burst_scheme_names)

_OFDM_RX = "ofdm_rx", lambda: OfdmModem(500).receiver()
_OFDM_SEARCH = "ofdm_rx", lambda: OfdmModem(500).search()
_OFDM_TX = "ofdm_tx", lambda: OfdmModem(500).transmitter()
_LIQUID = "liquid-dsp flexframesync", lambda: peers.liquid(BurstModem(1500).payloads)
_FFTW = "FFTW forward and inverse", lambda: peers.fftw(128)
_DFE = "decision_feedback_equalizer", peers.decision_feedback_equalizer
_IIR = "iir_filter_ccc", lambda: peers.iir_filter(16)

_COMPARISONS = (
    _Comparison("receiver", "Mbit/s", lambda: BurstModem(500).receiver(), *_OFDM_RX, 10),
    _Comparison("receiver-full-rate", "Mbit/s", lambda: at_full_rate().receiver(), *_OFDM_RX, 30),
    _Comparison("receiver-moving", "Mbit/s", lambda: on_the_move().receiver(), *_OFDM_RX, 10),
    _Comparison(
        "receiver-interferer", "Mbit/s", lambda: under_an_interferer().receiver(), *_OFDM_RX, None
    ),
    _Comparison("receiver-long", "Mbit/s", lambda: BurstModem(1500).receiver(), *_LIQUID, 4),
    _Comparison("link", "Mbit/s", live_link, *_OFDM_RX, None),
    _Comparison("transmitter", "Mbit/s", lambda: BurstModem(500).transmitter(), *_OFDM_TX, 3),
    _Comparison("search", "MS/s", lambda: BurstModem(500).search(), *_OFDM_SEARCH, None),
    _Comparison("fde", "MS/s", lambda: kernels.fde_and_modulo(128), *_FFTW, 0.5),
    _Comparison("fde-dfe", "MS/s", lambda: kernels.fde_and_modulo(128), *_DFE, 100),
    _Comparison("thp-blocks", "MS/s", lambda: kernels.thp(16, 128), *_IIR, 10),
    _Comparison("thp-continuous", "MS/s", lambda: kernels.thp(16), *_IIR, 2.5),
    _Comparison("partition", "MS/s", lambda: kernels.partition(16), *_IIR, 1),
    _Comparison("turbo", "Mbit/s", kernels.turbo, "IT++ Turbo_Codec", peers.itpp, 50),
    _Comparison("channel", "MS/s", kernels.channel, "channel_model", peers.channel_model, 5),
)


def _costs(effort: Effort, case: str, jobs: dict[str, Job], modem: BurstModem) -> Iterator[Result]:
    """Yield the cost of a symbol in each kernel's job, and in both ends of ``modem``."""
    ends = {"transmitter": modem.transmitter(), "receiver": modem.receiver()}
    for name, rate in zip(jobs | ends, effort.rates([*jobs.values(), *ends.values()]), strict=True):
        symbols = rate * ends[name].samples_per_bit / 2 if name in ends else rate
        yield Result(f"{name}, {case}", 1e9 / symbols, "ns/symbol")


def _by_block(effort: Effort) -> Iterator[Result]:
    for block in _BLOCKS:
        jobs = {"fde": kernels.fde_and_modulo(block), "thp-blocks": kernels.thp(16, block)}
        yield from _costs(effort, f"block {block}", jobs, BurstModem(4000, block=block))


def _by_channel(effort: Effort) -> Iterator[Result]:
    for paths in _PATHS:
        jobs = {
            "thp-blocks": kernels.thp(paths, 1024),
            "thp-continuous": kernels.thp(paths),
            "partition": kernels.partition(paths),
        }
        # The pulse takes about 8 symbols of the guard, which is at most 256.
        guard = min(paths + 8, 256)
        modem = BurstModem(4000, signals.noise(guard - 8), block=1024, guard=guard)
        yield from _costs(effort, f"{paths} taps", jobs, modem)


def _by_scheme(effort: Effort) -> Iterator[Result]:
    """Yield what a short burst costs each end. A receiver refits to every burst in any case."""
    taps = signals.echoes(15)
    for scheme, block in itertools.product(_SCHEMES, _SCHEME_BLOCKS):
        settings = {"scheme": scheme, "block": block, "modulation": "qpsk", "code": "conv-1/2"}
        held, changing = (BurstModem(20, taps, soundings, **settings) for soundings in (1, 2))
        jobs = {
            "transmitter, same report": (held, held.transmitter()),
            "transmitter, new report": (changing, changing.transmitter()),
            "receiver": (changing, changing.receiver()),
        }
        rates = effort.rates([job for _, job in jobs.values()])
        for (name, (modem, _)), rate in zip(jobs.items(), rates, strict=True):
            seconds = modem.bits / len(modem.payloads) / rate
            yield Result(f"{scheme} {name}, block {block}", 1e6 * seconds, "µs/burst")
    for block in _SCHEME_BLOCKS:
        (rate,) = effort.rates([kernels.joint_thp_fde(block)])
        yield Result(f"thp-fde in QR form, both ends, block {block}", 1e6 / rate, "µs/channel")


def _latency(effort: Effort) -> Iterator[Result]:
    seconds = burst_latencies(max(10, round(1000 * effort.runs * effort.seconds)))
    yield Result("latency, median", 1e6 * float(np.median(seconds)), "µs")
    yield Result("latency, 99th percentile", 1e6 * float(np.percentile(seconds, 99)), "µs")


#: The rows that have a peer.
TABLE = tuple(comparison.name for comparison in _COMPARISONS)

BENCHMARKS: dict[str, Callable[[Effort], Iterator[Result]]] = {
    **{comparison.name: comparison for comparison in _COMPARISONS},
    "block-length": _by_block,
    "channel-length": _by_channel,
    "channel-change": _by_scheme,
    "latency": _latency,
}


def cpu_name() -> str:
    """Return the processor's model, or its architecture if Linux does not name it."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.+)", info.read_text()) if info.exists() else None
    return model[1] if model else platform.machine()
