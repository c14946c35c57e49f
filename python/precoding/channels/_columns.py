"""What the name of a column says that it holds."""

from __future__ import annotations

import re
from typing import NamedTuple

SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12}
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}

_ROLES = {
    "real": "re|real|realteil|i|inphase|in phase",
    "imag": "im|imag|imaginary|imaginärteil|q|quadrature",
    "tap": "h|taps?|values?|coef|coeffs?|coefficients?|cir|(impulse )?response|mag|magnitudes?"
    "|amplitudes?|abs|gains?",
    "power": "powers?|pdp|levels?",
    "loss": "loss|attenuation",
    "phase": "phases?|angles?|arg",
    "delay": "delays?|tau|τ|time|t",
    "index": "|index|idx|n|k|no|number|paths?|samples?|unnamed|cluster|ray",
    "frequency": "freq|freqs|frequency|frequencies|frequenz|stimulus|[kmgt]?hz",
    "snapshot": "snapshots?",
    "skip": "skip",
}
_UNITS = {
    "s": "s|secs?|seconds?",
    "ms": "ms",
    "us": "us|μs|usec|microseconds?",
    "ns": "ns|nsec|nanoseconds?",
    "ps": "ps",
    "symbols": "symbols?|samples?|taps",
    **{unit: unit for unit in HERTZ},
    "db": "dbm?",
    "linear": "lin|linear",
    "deg": "deg|degrees?|°",
    "rad": "rad|radians?",
}
_FILLERS = {"h", "tap", "path", "channel", "part", "of", "excess", "relative", "rel", "average"}
_FILLERS |= {"avg", "mean", "complex", "cluster", "normalized", "normalised"}


class Column(NamedTuple):
    """A column's role, which is empty if its name is not known, and its unit if it has one."""

    role: str
    unit: str = ""


def column_of(name: str) -> Column:
    """Read a name such as ``Re(h)``, ``tap 3``, ``delay_ns`` or ``Relative power [dB]``."""
    spaced = (
        re.sub(r"(?<=[a-z])(?=[A-Z][a-z])(?!(?<=k)Hz)", " ", name[:100]).lower().replace("µ", "μ")
    )
    words = re.findall(r"[^\W\d_]+|°", re.sub(r"[\[(][nk][\])]", "", spaced))
    unit = _match(_UNITS, words[-1]) if len(words) > 1 else ""
    if unit:
        words = words[:-2] if words[-2] == "in" else words[:-1]
    role = _match(_ROLES, " ".join([w for w in words if w not in _FILLERS] or words[-1:]))
    if unit in HERTZ or (role == "frequency" and words[-1] in HERTZ):
        return Column("frequency", unit or words[-1])
    if role == "tap" and unit == "db":
        return Column("power", unit)
    return Column("power", "db") if words == ["db"] else Column(role, unit)


def names_a_table(names: list[str]) -> bool:
    """Whether these are the columns of one table, as ``real`` and ``imag`` are."""
    roles = [column_of(name).role for name in names]
    if roles.count("frequency") == 1 and len(roles) > 1:
        return True
    distinct = all(roles) and len(set(roles)) == len(roles)
    return distinct and ({"real", "imag"} <= set(roles) or {"delay", "power"} <= set(roles))


def _match(patterns: dict[str, str], text: str) -> str:
    return next((name for name, pattern in patterns.items() if re.fullmatch(pattern, text)), "")
