"""What a recording's name says: its format, and often its sample rate and its tuning."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

from .._checks import choose

META, DATA = ".sigmf-meta", ".sigmf-data"
ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")

#: The raw formats, and their SigMF datatypes.
DATATYPES = {"ci8": "ci8", "cu8": "cu8"} | {
    kind + suffix: kind + (suffix or "_le")
    for kind in ("cf32", "cf64", "ci16", "ci32", "cu16", "cu32")
    for suffix in ("", "_be")
}
USUAL_FORMATS = ("cf32", "ci16", "ci8", "cu8", "wav", "sigmf", "gr-meta")

# What UHD, SoapySDR, GNU Radio, rtl_433 and Universal Radio Hacker call each format. All but the
# last of these count the bits of I alone.
_SUFFIXES = {
    "cf32": ("fc32", "cfile", "complex"),
    "cf64": ("fc64",),
    "ci32": ("cs32", "sc32"),
    "ci16": ("cs16", "sc16", "complex32s"),
    "cu16": ("complex32u",),
    "ci8": ("cs8", "sc8", "complex16s"),
    "cu8": ("uc8", "complex16u"),
    "wav": ("wave", "rf64", "bwf"),
}
# The type of I and Q names a format in a flag, but a file that ends so holds real samples.
_PART_TYPES = {
    "cf32": ("f32", "float", "float32", "complex64"),
    "cf64": ("f64", "double", "float64", "complex128"),
    "ci16": ("s16", "i16", "short", "int16"),
    "ci8": ("s8", "i8", "int8"),
    "cu8": ("u8", "uint8"),
}
_BY_SUFFIX = {kind: kind for kind in (*DATATYPES, "wav")} | {
    suffix: kind for kind, suffixes in _SUFFIXES.items() for suffix in suffixes
}
_BY_FLAG = (
    _BY_SUFFIX
    | {name: kind for kind, names in _PART_TYPES.items() for name in names}
    | {datatype: kind for kind, datatype in DATATYPES.items()}
)

_PREFIXES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_NUMBER = r"\d+(?:[.,]\d+)?"
_GQRX = r"gqrx_\d{8}_\d{6}_(?P<frequency>\d+)_(?P<rate>\d+)_fc"
# The first pattern to give a figure is believed.
_PATTERNS = (
    _GQRX,
    # osmocom_fft: name-f4.339200e+08-s2.000000e+06-t20260301101500.cfile
    r"-f(?P<frequency>\d\.\d+e\+\d\d)-s(?P<rate>\d\.\d+e\+\d\d)",
    # Universal Radio Hacker: HackRF-20260301_101500-433_920MHz-2MSps-2MHz.complex16s
    r"-(?P<frequency>\d+(?:_\d{1,3})?[kmg]?)Hz-(?P<rate>\d+(?:_\d{1,3})?[kmg]?)Sps",
    # SDR#, SDR++, HDSDR, SDRuno, SatDump and many people: 433920000Hz, 7100kHz, 2.4Msps
    rf"(?<![\d.])(?P<frequency>{_NUMBER} ?[kmg]?)Hz",
    rf"(?<![\d.])(?P<rate>\d{{4,}}|{_NUMBER} ?[kmg])(?:sps|Ss(?![a-z]))",
    # rtl_433: g001_433.92M_250k.cu8
    rf"_(?P<frequency>{_NUMBER}M)_(?P<rate>{_NUMBER}k)(?![a-z])",
)


@dataclass(frozen=True)
class Named:
    """What a recorder put in a file's name. Rate and frequency are in hertz."""

    format: str | None = None
    sample_rate: float | None = None
    frequency: float | None = None


def format_named(text: str) -> str:
    """Return our name for a format, given any of its usual ones."""
    known = _BY_FLAG.get(text.strip().lower().lstrip(".").replace("-", "_"))
    return known or choose("format", text, USUAL_FORMATS)


def is_archive(name: str | Path) -> bool:
    """Say whether this is the name of a SigMF archive."""
    return str(name).lower().endswith(ARCHIVES)


def format_by_ending(name: str) -> str | None:
    """Return the format that the name's ending stands for, if any."""
    if is_archive(name) or name.lower().endswith((META, DATA)):
        return "sigmf"
    return _BY_SUFFIX.get(Path(name).suffix.lower()[1:])


def format_of(name: str, given: str | None) -> str:
    """Return the format that was given, or else the one that the name's ending stands for."""
    found = given or format_by_ending(name)
    if found is None:
        raise ValueError(
            f"the name {name} does not say how its samples are stored: "
            f"end it in {META}, .wav or .cf32, or give --format {'|'.join(USUAL_FORMATS)}"
        )
    return found


def pair_of(name: str | Path) -> tuple[Path, Path]:
    """Return the names of a SigMF recording's metadata and data, from either or their stem."""
    path = Path(name)
    stem = path.with_suffix("") if path.suffix.lower() in (META, DATA) else path
    meta, data = (path if path.suffix.lower() == s else Path(f"{stem}{s}") for s in (META, DATA))
    return meta, data


def read_name(name: str) -> Named:
    """Return what the last part of a path says, by the habits of the usual recorders."""
    name = Path(name).name
    figures: dict[str, float] = {}
    for pattern in _PATTERNS:
        if match := re.search(pattern, name, re.IGNORECASE | re.ASCII):
            figures = {key: _hertz(text) for key, text in match.groupdict().items()} | figures
    kind = "cf32" if re.search(_GQRX, name, re.IGNORECASE) else None
    return Named(kind, figures.get("rate") or None, figures.get("frequency") or None)


def _hertz(text: str) -> float:
    digits = text.lower().rstrip("kmg")
    return round(float(re.sub("[,_]", ".", digits)) * _PREFIXES[text[len(digits) :].lower()], 3)
