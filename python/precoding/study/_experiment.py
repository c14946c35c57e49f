"""Everything that decides a sweep's numbers, and one batch of its work."""

from __future__ import annotations

import hashlib
import importlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import codes
from .._checks import choose
from .._formats import MODULATIONS, PAM
from ..channels import Channel
from ..schemes._table import SCHEMES, scheme_name
from . import _schemes
from ._results import GROUPS, Counts
from ._scheme import Scheme

# Enough to hide Python's overhead, and few enough to stay in the cache. Changing it changes the
# numbers that a seed gives.
_BATCH_BITS = 200_000
_BATCH_TAPS = 1 << 16
# A hard decision is wrong about one time in twenty where the codes begin to work.
_HARD_LLR = np.float32(3)


def find_scheme(name: str) -> type[Scheme]:
    """Return the simulator's class for the scheme that ``name`` spells."""
    module, _, kind = SCHEMES[scheme_name(name)].simulator.partition(".")
    found: type[Scheme] = getattr(importlib.import_module(f"{_schemes.__name__}.{module}"), kind)
    return found


def default_channel(name: str, modulation: str | None) -> str:
    """Return the channel of the scheme's paper, or for PAM a real one, like a short lossy wire."""
    is_real = modulation is not None and choose("modulation", modulation, MODULATIONS) in PAM
    return "1,0.6,0.2" if is_real else find_scheme(name).default_channel


def configure(
    name: str,
    modulation: str | None,
    block: int | None,
    guard: int | None,
    settings: Mapping[str, object],
    length: int = 1,
) -> Scheme:
    """Return the scheme of this name. What is not given suits a channel of ``length`` taps."""
    kind = find_scheme(name)
    modulation = choose("modulation", modulation or kind.modulations[0], MODULATIONS)
    if modulation not in kind.modulations:
        raise ValueError(
            f"modulation ({modulation}) must be {' or '.join(kind.modulations)} for {name}"
        )
    known = kind.all_settings()
    values = {key: setting.default for key, setting in known.items()}
    for text, value in settings.items():
        key = choose(f"a setting of {name}", text, known)
        values[key] = known[key].read(key, value)
    usual_block, usual_guard = kind.default_sizes(length)
    return kind(
        modulation,
        usual_block if block is None else whole("block", block, 1, 8192),
        usual_guard if guard is None else whole("guard", guard, 0, 4096),
        values,
    )


def whole(name: str, value: float, low: int, high: int) -> int:
    """Return ``value`` if it is a whole number from ``low`` to ``high``."""
    if not (low <= value <= high and value == int(value)):
        raise ValueError(f"{name} ({value}) must be a whole number from {low} to {high}")
    return int(value)


@dataclass(frozen=True)
class Experiment:
    """A scheme with a code on a channel. It is sent to the workers."""

    name: str
    scheme: Scheme
    code: str
    channel: Channel
    seed: int

    def __post_init__(self) -> None:
        self.scheme.check_channel(self.channel.length)
        taps, modulation = self.channel.fixed, self.scheme.modulation
        if modulation in PAM and (
            self.channel.random or abs(taps.imag).max() > 1e-4 * abs(taps).max()
        ):
            raise ValueError(
                f"{modulation} needs a channel of real taps, and {self.channel.name} is complex: "
                "give taps such as 1,0.6,0.2 or a file of real ones, or use QAM"
            )

    @property
    def packet_bits(self) -> int:
        """The data bits sent over each channel."""
        return int(self.scheme.settings["packet_bits"])

    @property
    def coded_bits(self) -> int:
        """The bits of a packet after the encoder, termination included."""
        return codes.coded_bits(self.packet_bits, self.code)

    @property
    def bits_per_period(self) -> float:
        """Data bits over the symbol periods spent, which is also Es over Eb."""
        scheme = self.scheme
        rate = self.packet_bits / self.coded_bits
        return rate * scheme.bits_per_symbol * scheme.data_symbols / scheme.periods

    @property
    def batch(self) -> int:
        """The number of channels in one piece of work."""
        bits = max(self.packet_bits, self.scheme.block * self.scheme.bits_per_symbol)
        return max(1, min(_BATCH_BITS // bits, _BATCH_TAPS // self.channel.length))

    def describe(self) -> dict[str, Any]:
        """Return the experiment in JSON's types. A setting that is infinite, so off, is None."""
        scheme, channel = self.scheme, self.channel
        digest = hashlib.sha256(channel.fixed.tobytes() + channel.diffuse.astype("f4").tobytes())
        return {
            "scheme": self.name,
            "modulation": scheme.modulation,
            "code": self.code,
            "channel": channel.name,
            "channel_digest": digest.hexdigest()[:16],
            "block": scheme.block,
            "guard": scheme.guard,
            "settings": {k: None if v == math.inf else v for k, v in scheme.settings.items()},
            "seed": self.seed,
            "bits_per_period": self.bits_per_period,
        }

    def run(self, esn0: float, first: int, count: int) -> Counts:
        """Send one packet over each of ``count`` channels, from number ``first`` on."""
        # Once glibc has freed a block this large it keeps smaller ones for reuse. Without that, a
        # third of the time goes to the kernel, which maps and zeroes every array afresh.
        np.empty(30 << 20, np.uint8)
        scheme, coded = self.scheme, self.code != "none"
        soft = coded and scheme.settings["metric"] != "hard"
        trial = scheme.trial(self.channel, esn0, self.seed, first, count, soft=soft)
        block_bits = scheme.data_symbols * scheme.bits_per_symbol
        size = -(-self.coded_bits // block_bits) * block_bits
        noise = trial.data_rng.integers(256, size=(count, -(-size // 8)), dtype=np.uint8)
        bits = np.unpackbits(noise, axis=1, count=size)
        data = bits[:, : self.packet_bits].copy()
        if coded:
            bits[:, : self.coded_bits] = codes.encode(data, self.code)

        decisions = scheme.run(bits.reshape(count, -1, block_bits), trial)
        decisions = decisions.reshape(count, -1)[:, : self.coded_bits]
        decided = self._decode(decisions) if coded else decisions > 0
        errors = np.count_nonzero(decided != data, axis=1)
        groups = np.zeros((GROUPS, 4 + trial.papr_counts.shape[1]), np.int64)
        members = np.arange(first, first + count) % GROUPS
        for column, weights in enumerate([1, self.packet_bits, errors, errors > 0]):
            groups[:, column] = np.bincount(members, np.broadcast_to(weights, count), GROUPS)
        for group, histogram in zip(members, trial.papr_counts, strict=False):
            groups[group, 4:] += histogram
        return Counts(
            channels=count,
            bits=data.size,
            errors=int(errors.sum()),
            squared_errors=int(errors @ errors),
            worst_errors=int(errors.max()),
            packet_errors=int(np.count_nonzero(errors)),
            output_backoff=count * trial.output_backoff,
            papr=tuple(trial.papr_counts.sum(axis=0).tolist()),
            groups=groups,
        )

    def _decode(self, decisions: Any) -> Any:
        settings = self.scheme.settings
        if decisions.dtype.kind != "f":
            decisions = np.where(decisions > 0, _HARD_LLR, -_HARD_LLR)
        return codes.decode(
            decisions, self.code, metric=settings["metric"], iterations=settings["iterations"]
        )
