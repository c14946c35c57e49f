"""A result of our own, not the papers': THP and FDE with hybrid ARQ.

Takeda and Adachi leave this as future work. Each transmission meets a new channel of 16 equal
Rayleigh paths, which both ends know. A packet first goes in four blocks, at rate 7/8. If it fails,
plain ARQ (automatic repeat request) and Chase combining send the same four again, and incremental
redundancy sends one block of further parity. A packet is dropped after 32 blocks. THP is charged
for its power growth, both schemes for a guard of an eighth, and neither for feedback.
"""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _kernels, channels
from .._experiment import configure
from .._runner import ExperimentRunner
from .._scheme import Scheme

IS_OURS = True

_FIRST_BLOCKS = 4
_MOST_BLOCKS = 32
_CRC_BYTES = 4
# Each carries 224 data symbols in 256 periods.
_SCHEMES = {"THP": ("thp-fde-uw", 256), "FDE": ("fde", 224)}
_PROTOCOLS = ("plain ARQ", "Chase combining", "incremental redundancy")
_LEVELS = {"16qam": np.arange(0, 25, 2), "64qam": np.arange(4, 33, 2)}


def send_packets(scheme: Scheme, protocol: str, esn0: float, count: int, seed: int) -> NDArray[Any]:
    """Return a row for each packet: the payload bits delivered, and the symbol periods spent."""
    block_bits = scheme.data_symbols * scheme.bits_per_symbol
    block_units = block_bits // _kernels.run_unit
    size = _FIRST_BLOCKS * block_bits * 7 // 8 // 8 - _CRC_BYTES
    rng, channel = np.random.default_rng(seed), channels.load("uniform:16")
    packets = [rng.bytes(size) for _ in range(count)]
    encoder, store = _kernels.CodeBlockEncoder(), _kernels.SoftBitStore(count)
    tally = np.zeros((count, 2))
    pending, sent = list(range(count)), 0
    while pending and sent < _MOST_BLOCKS:
        adds_parity = protocol == "incremental redundancy" and sent > 0
        start, blocks = (sent * block_units, 1) if adds_parity else (0, _FIRST_BLOCKS)
        bits = np.array([encoder.encode(packets[i], start, blocks * block_units) for i in pending])
        trial = scheme.trial(channel, esn0, seed, sent * count, len(pending), soft=True)
        llrs = scheme.run(bits.reshape(len(pending), blocks, block_bits), trial)
        if protocol == "plain ARQ":
            store.clear()
        for index, heard in zip(pending, llrs, strict=True):
            delivered, _ = store.add(index, size, start, heard)
            tally[index] += 8 * size * (delivered == packets[index]), blocks * scheme.periods
        pending = [index for index in pending if not tally[index, 0]]
        sent += blocks
    return tally


def _throughput(
    runner: ExperimentRunner, modulation: str, label: str, protocol: str
) -> NDArray[Any]:
    name, block = _SCHEMES[label]
    scheme = configure(name, modulation, block, 32, {"papr_share": 0})
    rates = []
    for esn0 in _LEVELS[modulation]:
        measure = partial(send_packets, scheme, protocol, esn0, runner.size(20, 200), runner.seed)
        bits, periods = runner.per_channel((modulation, label, protocol, esn0), measure).sum(axis=0)
        rates.append(bits / periods)
    return np.array(rates)


def throughput(runner: ExperimentRunner) -> None:
    """Draw throughput against Es/N0, and say what it shows."""
    rates = {
        modulation: np.array(
            [[_throughput(runner, modulation, label, p) for p in _PROTOCOLS] for label in _SCHEMES]
        )
        for modulation in _LEVELS
    }
    caption = "Our own result: hybrid ARQ with THP (solid) and with plain FDE (dashed)"
    with runner.figure("throughput", caption, panels=2) as panels:
        for axes, (modulation, (thp, fde)) in zip(panels, rates.items(), strict=True):
            for index, protocol in enumerate(_PROTOCOLS):
                style = {"color": f"C{index}", "markersize": 3.5}
                axes.plot(_LEVELS[modulation], thp[index], "o-", label=protocol, **style)
                axes.plot(_LEVELS[modulation], fde[index], "x--", **style)
            axes.set(title=modulation.upper(), xlabel="Es/N0 (dB)")
        panels[0].set(ylabel="Throughput (bits a symbol)")

    claim = partial(runner.claim, figure="throughput", unit="bits a symbol")
    steps = np.diff([each.mean(axis=-1) for each in rates.values()]).reshape(-1, 2).T
    for better, worse, gains in zip(_PROTOCOLS[1:], _PROTOCOLS, steps, strict=False):
        claim(
            f"With THP and with FDE, {better} carries more than {worse}.",
            measured=f"by {gains.min():.2f} to {gains.max():.2f} bits a symbol over each curve",
            margins=gains,
        )
    leads = [thp[-1] - fde[-1] for thp, fde in rates.values()]
    qam16, qam64 = (
        dict(zip(levels, lead, strict=True))
        for levels, lead in zip(_LEVELS.values(), leads, strict=True)
    )
    claim(
        "With incremental redundancy, THP still carries more than FDE at a high Es/N0.",
        measured=f"{qam16[16]:+.2f} bits in 16QAM at 16 dB, {qam64[22]:+.2f} in 64QAM at 22 dB",
        margins=[qam16[16], qam64[22]],
    )
    claim(
        "At a low Es/N0 the modulo costs more than THP gains, so a link should fall back to FDE.",
        measured=f"{qam16[4]:+.2f} bits in 16QAM at 4 dB, {qam64[6]:+.2f} in 64QAM at 6 dB",
        margins=[-qam16[4], -qam64[6]],
    )


EXPERIMENTS = (throughput,)
