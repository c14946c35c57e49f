"""What a sweep found, and its files."""

from __future__ import annotations

import csv
import json
import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from .._checks import choose
from .._output import whole_file
from ._amplifier import PAPR_BINS, PAPR_STEP_DB
from ._tables import as_html, as_text

_FORMAT = "gr-precoding sweep"
_VERSION = 1
_TAIL = 0.025  # on each side of a 95% interval

#: Channel i is also counted in group i modulo this, for a jackknife to leave out.
GROUPS = 10


@dataclass(frozen=True)
class Counts:
    """Sums over channels, each of which carried one packet."""

    channels: int = 0
    bits: int = 0
    errors: int = 0
    squared_errors: int = 0
    worst_errors: int = 0
    packet_errors: int = 0
    #: The sum over channels, in dB. It stays 0 without an amplifier.
    output_backoff: float = 0.0
    papr: tuple[int, ...] = (0,) * PAPR_BINS
    #: A row for each group: channels, bits, errors, packet errors, then papr. Files do not keep it.
    groups: Any = field(default=0, compare=False, repr=False)

    def __add__(self, other: Counts) -> Counts:
        return Counts(
            self.channels + other.channels,
            self.bits + other.bits,
            self.errors + other.errors,
            self.squared_errors + other.squared_errors,
            max(self.worst_errors, other.worst_errors),
            self.packet_errors + other.packet_errors,
            self.output_backoff + other.output_backoff,
            tuple(a + b for a, b in zip(self.papr, other.papr, strict=True)),
            self.groups + other.groups,
        )

    def without(self, group: int) -> Counts:
        """Return the counts less one group's. Those behind ``ber_interval`` stay as they are."""
        channels, bits, errors, packet_errors, *papr = self.groups[group].tolist()
        return replace(
            self,
            channels=self.channels - channels,
            bits=self.bits - bits,
            errors=self.errors - errors,
            packet_errors=self.packet_errors - packet_errors,
            output_backoff=self.output_backoff * (1 - channels / self.channels),
            papr=tuple(a - b for a, b in zip(self.papr, papr, strict=True)),
        )

    def stored(self) -> dict[str, Any]:
        """Return what a file keeps."""
        return {item.name: getattr(self, item.name) for item in fields(self) if item.compare}

    def ber_interval(self) -> tuple[float, float]:
        """Return a 95% interval that takes the channel, not the bit, as the independent draw.

        It is Fay and Feuer's gamma interval. Its upper end allows for one more channel as bad as
        the worst, since a few deep fades can hold most of the errors. With no error at all nothing
        is known of how they cluster, and it allows half the bits of an unseen bad packet.
        """
        if not self.errors:
            return 0.0, 0.5 * (1 - _TAIL ** (1 / max(self.channels, 1)))
        mean = self.errors / self.channels
        variance = max(self.squared_errors - mean**2 * (self.channels - 1), 1)
        extra = max(self.worst_errors - mean, 1)
        low = _gamma_quantile(_TAIL, self.errors, variance)
        high = _gamma_quantile(1 - _TAIL, self.errors + extra, variance + extra**2)
        return low / self.bits, min(high / self.bits, 1.0)


def _gamma_quantile(probability: float, mean: float, variance: float) -> float:
    return float(gammaincinv(mean**2 / variance, probability) * variance / mean)


@dataclass(frozen=True)
class Point:
    """The result at one SNR.

    ``throughput`` is in delivered bits a symbol period, ``papr_db`` is what 1% of the blocks
    exceed before the amplifier, and ``output_backoff_db`` is None without an amplifier.
    """

    esn0_db: float
    ebn0_db: float
    channels: int
    bits: int
    errors: int
    ber: float
    ber_interval: tuple[float, float]
    per: float
    throughput: float
    papr_db: float | None
    output_backoff_db: float | None


_COLUMNS = [item.name for item in fields(Point)]
HEADINGS = ("Es/N0", "Eb/N0", "Channels", "Errors", "BER", "95% interval", "PER", "Rate", "PAPR")


def cells_of(point: Point) -> list[str]:
    """Return a point as people read it, under ``HEADINGS``."""
    low, high = point.ber_interval
    return [
        f"{point.esn0_db:.2f}",
        f"{point.ebn0_db:.2f}",
        str(point.channels),
        str(point.errors),
        f"{point.ber:.2e}",
        f"{low:.1e}-{high:.1e}",
        f"{point.per:.3f}",
        f"{point.throughput:.3f}",
        "" if point.papr_db is None else f"{point.papr_db:.1f}",
    ]


def _ccdf(histogram: NDArray[Any]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    above = histogram.sum() - np.cumsum(histogram)
    return PAPR_STEP_DB * np.arange(1, PAPR_BINS + 1), above / max(histogram.sum(), 1)


@dataclass(frozen=True)
class Sweep:
    """The points of one curve, and in ``setup`` everything that decides them.

    ``levels`` are the decibels on the swept axis, which is ``setup["axis"]``.
    """

    setup: dict[str, Any]
    levels: tuple[float, ...]
    _counts: tuple[Counts, ...] = field(repr=False)

    def __str__(self) -> str:
        return as_text(self._title(), HEADINGS, map(cells_of, self.points))

    def _repr_html_(self) -> str:
        return as_html(self._title(), HEADINGS, map(cells_of, self.points))

    def _title(self) -> str:
        title = "{scheme}, {modulation}, code {code}, block {block}, guard {guard}, on {channel}"
        perfect = {"rho": 1, "estimation_error": 0, "training": 0}
        settings = perfect | self.setup["settings"]
        faults = [f"{key}={settings[key]:g}" for key in perfect if settings[key] != perfect[key]]
        return ", ".join([title.format(**self.setup), *(faults or ["known perfectly"])])

    def _without(self, group: int) -> Sweep:
        return replace(self, _counts=tuple(counts.without(group) for counts in self._counts))

    @property
    def points(self) -> list[Point]:
        """One point for each level."""
        return [self._point(*pair) for pair in zip(self.levels, self._counts, strict=True)]

    def _point(self, level: float, counts: Counts) -> Point:
        rate = self.setup["bits_per_period"]
        offset = 10 * math.log10(rate)
        per = counts.packet_errors / max(counts.channels, 1)
        decibels, above = _ccdf(np.array(counts.papr))
        amplified = self.setup["settings"]["backoff"] is not None and counts.channels
        return Point(
            esn0_db=level if self.setup["axis"] == "esn0" else level + offset,
            ebn0_db=level if self.setup["axis"] == "ebn0" else level - offset,
            channels=counts.channels,
            bits=counts.bits,
            errors=counts.errors,
            ber=counts.errors / max(counts.bits, 1),
            ber_interval=counts.ber_interval(),
            per=per,
            throughput=rate * (1 - per),
            papr_db=round(decibels[np.argmax(above <= 0.01)], 1) if any(counts.papr) else None,
            output_backoff_db=counts.output_backoff / counts.channels if amplified else None,
        )

    def column(self, name: str) -> NDArray[np.float64]:
        """Return one field of every point, such as ``"ber"``."""
        name = choose("column", name, _COLUMNS)
        return np.array([getattr(point, name) for point in self.points], float)

    def db_at(self, rate: float, column: str = "ber") -> float:
        """Return the level at which the curve first falls through ``rate``, or NaN."""
        return crossing(np.array(self.levels), self.column(column), rate)

    def papr_ccdf(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Return levels of PAPR in dB, and the share of all blocks above each."""
        return _ccdf(np.sum([counts.papr for counts in self._counts], axis=0))

    def save(self, path: str | Path) -> None:
        """Write CSV or JSON, as the name's ending says. Only JSON can be loaded again."""
        check_results_name(path)
        if Path(path).suffix.lower() == ".csv":
            save_csv([self], path)
            return
        with whole_file(path) as partial, partial.open("w", newline="") as file:
            counts = [counts.stored() for counts in self._counts]
            json.dump({**self._facts(), "levels": self.levels, "counts": counts}, file)
            file.write("\n")

    def _facts(self) -> dict[str, Any]:
        points = [asdict(point) for point in self.points]
        return {"format": _FORMAT, "version": _VERSION, "setup": self.setup, "points": points}

    def table(self) -> list[dict[str, Any]]:
        """Return a flat row for each level, with the setup, as ``pandas.DataFrame`` takes it."""
        shared = {key: self.setup[key] for key in ("scheme", "modulation", "code", "channel")}
        shared |= {key: self.setup[key] for key in ("block", "guard", "seed")}
        settings = self.setup["settings"].items()
        shared["set"] = " ".join(f"{key}={value}" for key, value in settings if value is not None)
        rows = [asdict(point) for point in self.points]
        for row in rows:
            row["ber_low"], row["ber_high"] = row.pop("ber_interval")
        return [row | shared for row in rows]

    @classmethod
    def load(cls, path: str | Path) -> Sweep:
        """Read the JSON that ``save`` wrote."""
        try:
            stored = json.loads(Path(path).read_bytes())
            version = stored["version"] if stored["format"] == _FORMAT else None
            if version == _VERSION:
                counts = [Counts(**{**c, "papr": tuple(c["papr"])}) for c in stored["counts"]]
                sweep = cls(stored["setup"], tuple(stored["levels"]), tuple(counts))
                sweep._facts()  # fails here, and not later, on a field of the wrong type
                return sweep
        except (ValueError, KeyError, TypeError, ArithmeticError, RecursionError):
            version = None
        if version is None:
            raise ValueError(f"{path} is not a sweep that gr_precoding saved as JSON")
        raise ValueError(f"{path} has format version {version}, and this release reads {_VERSION}")


def save_csv(sweeps: Sequence[Sweep], path: str | Path) -> None:
    """Write the rows of all the sweeps as one table."""
    rows = [{**row, "version": _VERSION} for sweep in sweeps for row in sweep.table()]
    with whole_file(path) as partial, partial.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def check_results_name(path: str | Path) -> None:
    """Refuse a name that says neither CSV nor JSON."""
    if Path(path).suffix.lower() not in (".csv", ".json"):
        raise ValueError(f"{path} must end in .csv or .json")


def crossing(levels: NDArray[Any], rates: NDArray[Any], rate: float) -> float:
    """Return where ``rates`` first falls through ``rate``, on a logarithmic scale, or NaN."""
    order = np.argsort(levels)
    levels, rates = levels[order], rates[order]
    for i in np.flatnonzero((rates[:-1] >= rate) & (rates[1:] < rate) & (rates[1:] > 0))[:1]:
        share = math.log(rates[i] / rate) / math.log(rates[i] / rates[i + 1])
        return float(levels[i] + share * (levels[i + 1] - levels[i]))
    return math.nan
