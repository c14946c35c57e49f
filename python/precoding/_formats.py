"""The codes and modulations, as the kernels' tables give them."""

from __future__ import annotations

from . import _kernels

CODES: tuple[str, ...] = tuple(_kernels.code_names)
MODULATIONS: tuple[str, ...] = tuple(_kernels.modulation_names)
QAM: tuple[str, ...] = tuple(_kernels.qam_names)
PAM = tuple(name for name in MODULATIONS if name not in QAM)

CODES_HELP = "{}, or any rate from {} to {}".format(", ".join(CODES), *_kernels.turbo_rate_range)
QAM_HELP = ", ".join(QAM)


def code_name(text: str) -> str:
    """Return the code that ``text`` spells, in the one spelling that results and tags use."""
    return str(_kernels.code_name(str(text)))


def code_rate(code: str) -> float:
    """Return data bits over coded bits, leaving out the tail."""
    return float(_kernels.code_rate(code))
