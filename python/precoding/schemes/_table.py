"""The one table of schemes. The simulator, the link and the commands' help all read it."""

from __future__ import annotations

from dataclasses import dataclass

from .._checks import choose


@dataclass(frozen=True)
class SchemeEntry:
    """What a name given to ``--scheme`` stands for.

    ``simulator`` is the module in ``study/_schemes`` and the class that ``ber`` runs. ``waveform``
    is the name in the bursts' own table. A scheme that cannot go on air has none, and ``instead``
    says what to do.
    """

    summary: str
    simulator: str
    waveform: str | None = None
    instead: str = ""


_BASELINE = "it is a baseline for ber"

SCHEMES = {
    "thp-fde": SchemeEntry(
        "thp-fde-qr in ber, and thp-fde-uw on air", "takeda.QrThpFde", "thp-fde"
    ),
    "thp-fde-uw": SchemeEntry(
        "THP and FDE, in blocks that end in a unique word", "unique_word.ThpFde", "thp-fde"
    ),
    "thp-fde-qr": SchemeEntry(
        "THP and FDE, in the QR form with a cyclic prefix",
        "takeda.QrThpFde",
        instead="its precoder needs the whole channel, and a burst feeds back one filter. Use"
        " thp-fde-uw, or run the QR form in ber or with the thp_fde_precoder block",
    ),
    "thp-pre-fde": SchemeEntry(
        "THP and FDE, both at the transmitter", "takeda.ThpPreFde", "thp-pre-fde"
    ),
    "scfdma": SchemeEntry("SC-FDMA with power allocation and THP", "noune.Scfdma", "scfdma"),
    "dp-qpsk": SchemeEntry("dimension-partition QPSK", "chan.PartitionQpsk", "dp-qpsk"),
    "thp": SchemeEntry("THP with a feedforward filter in time", "liavas.Thp", "thp"),
    "fde": SchemeEntry(
        "linear FDE at the receiver", "takeda.Fde", instead="use thp-fde-uw with mode fde"
    ),
    "pre-fde": SchemeEntry(
        "linear FDE at the transmitter", "takeda.LinearPreFde", instead=_BASELINE
    ),
    "dfe": SchemeEntry("decision-feedback equaliser", "liavas.Dfe", instead=_BASELINE),
    "ofdm": SchemeEntry("OFDM at equal power", "baselines.Ofdm", instead=_BASELINE),
    "mfb": SchemeEntry(
        "the matched-filter bound", "baselines.MatchedFilterBound", instead=_BASELINE
    ),
}

ON_AIR = tuple(name for name, entry in SCHEMES.items() if entry.waveform)


def scheme_name(text: str) -> str:
    """Return the name in the table that ``text`` spells."""
    return choose("scheme", text, SCHEMES)


def waveform_name(text: str) -> str:
    """Return the name under which bursts carry the scheme that ``text`` spells."""
    try:
        entry = SCHEMES[scheme_name(text)]
    except ValueError:
        entry = SCHEMES[choose("scheme", text, ON_AIR)]  # raises, and lists only those
    if entry.waveform is None:
        raise ValueError(f"scheme ({text}) cannot go on air: {entry.instead}")
    return entry.waveform
