"""The two formats that network analysers and circuit simulators share: Touchstone and CITIfile."""

from __future__ import annotations

import io
import re
import warnings

import numpy as np
from numpy.typing import NDArray

from .._channel import check_count
from .._table import THROUGH, Sweep, Trace, missing_extra, shown

MAX_PORTS = 32

_LONGEST_LINE = 100_000
_SUFFIX = re.compile(r"\.[syzgh](\d{1,9})p")
_VERSION = re.compile(r"^\s?\[version\]", re.M)
_OPTION_LINE = re.compile(r"^[ \t]*#(.*)", re.M)
_OPTIONS = ("ghz|mhz|khz|hz", "s|y|z|g|h", "ma|db|ri")  # each default is first


def is_touchstone(text: str, suffix: str) -> bool:
    """Whether a file, in lower case, is Touchstone by its name or by its own marks."""
    option_line = re.search(r"^\s?#\s?[kmg]?hz\s+s\s+(ma|db|ri)\s+r\s", text, re.M)
    return bool(_SUFFIX.fullmatch(suffix) or _VERSION.search(text) or option_line)


def touchstone_sweep(text: str, suffix: str) -> Sweep:
    """Return the S-parameters of a Touchstone file of version 1 or 2, in lower case."""
    try:
        # skrf.Network would try to unpickle the file first. This class only parses text.
        from skrf.io.touchstone import Touchstone
    except ImportError:
        raise missing_extra("scikit-rf", "Touchstone") from None

    text = re.sub(r"!.*", "", text)
    check_count(text.count(" ") + text.count("\t"))
    if max(map(len, text.split("\n"))) > _LONGEST_LINE:
        raise ValueError(f"it has a line of more than the limit of {_LONGEST_LINE} characters")
    ports = _ports(text, suffix)
    stream = io.StringIO(_regular(text))
    stream.name = f"sweep.s{ports}p"
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            parsed = Touchstone(stream)
        frequencies, matrices = parsed.get_sparameter_arrays()
        # The parser would spread a lone pair of numbers over the whole matrix.
        whole = parsed.s_flat.shape[1] >= ports * (ports + 1) // 2
    except (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, MemoryError):
        whole = False
    if not whole or matrices.shape[1:] != (ports, ports):
        raise ValueError(f"it is not the Touchstone data of {ports} ports: {_fault(text)}")
    # A mixed-mode file numbers its differential ports, and its common ones, from 1.
    modes = [str(mode).lower() for mode in getattr(parsed, "port_modes", "s" * ports)]
    numbers = [modes[: k + 1].count(mode) for k, mode in enumerate(modes)]
    traces = {
        Trace((modes[i] + modes[j]).replace("ss", ""), numbers[i], numbers[j]): matrices[:, i, j]
        for i, j in np.ndindex(ports, ports)
    }
    return Sweep(frequencies, traces)


def _ports(text: str, suffix: str) -> int:
    stated = re.findall(r"\[number of ports\]\s*(\S*)", text)
    named = _SUFFIX.fullmatch(suffix)
    if not stated and not named:
        raise ValueError("it is Touchstone data, so its name must give its ports, as .s2p does")
    count = stated[0] if stated else named[1] if named else ""
    if len(stated) > 1 or not re.fullmatch("[0-9]{1,9}", count) or not 1 <= int(count) <= MAX_PORTS:
        raise ValueError(f"its number of ports must be from 1 to the limit of {MAX_PORTS}")
    return int(count)


def _regular(text: str) -> str:
    """Rewrite what the format allows, or instruments write, and scikit-rf does not take."""
    option_line = _OPTION_LINE.search(text)
    if option_line is None:
        raise ValueError("it lacks Touchstone's option line, such as '# GHz S MA R 50'")
    given, _, resistance = f" {option_line[1]} ".replace("\t", " ").partition(" r ")
    words = f"{given} {resistance}".split()  # the options may come in any order
    for word in words:
        if not re.fullmatch("|".join([*_OPTIONS, r"[-+(\d.].*"]), word):
            raise ValueError(f"its option line has {shown(word)}, which Touchstone does not define")
    options = [
        next((word for word in words if word in forms.split("|")), forms.split("|")[0])
        for forms in _OPTIONS
    ]
    ohms = " ".join(word for word in resistance.split() if not word.isalpha()) or "50"
    text = text.replace(option_line[0], f"# {' '.join(options)} r {ohms}", 1)
    before, begun, rest = text.partition("[begin information]")
    text = before + rest.partition("[end information]")[2] if begun else text
    # An instrument that is set to a language with decimal commas may write them here too.
    return text if "." in text else text.replace(",", ".")


def _fault(text: str) -> str:
    for number, line in enumerate(text.split("\n"), 1):
        if not re.fullmatch(r"\s*[#\[].*|[-+.\de\s]*", line):
            return f"line {number}, {shown(line.strip())}, is not all numbers"
    return "it is cut short, or has numbers missing"


def is_citifile(text: str) -> bool:
    """Whether a file, in lower case, is a CITIfile."""
    return bool(re.search(r"^\s?citifile\s", text, re.M))


def citifile_sweep(text: str) -> Sweep:
    """Return the S-parameters of a CITIfile, in lower case.

    scikit-rf's reader needs a full matrix and a list of frequencies. Analysers often save S21
    alone, or segments in place of the list, so this one is our own.
    """
    lines = [line.strip() for line in re.sub(r"[!#].*", "", text).split("\n") if line.strip()]
    variables = [line.split() for line in lines if re.match(r"var\s", line)]
    if len(variables) != 1 or not re.fullmatch(r"var freq\w* \w+ \d{1,9}", " ".join(variables[0])):
        raise ValueError("it must hold one sweep, over frequency alone, as in 'VAR FREQ MAG 201'")
    count = check_count(int(variables[0][3]))
    declared = [line.split()[1:] for line in lines if re.match(r"data\s", line)]
    blocks = _blocks(lines, "begin", "end")
    if len(blocks) != len(declared):
        raise ValueError(f"it declares {len(declared)} traces and holds {len(blocks)}")
    traces = {}
    for words, block in zip(declared, blocks, strict=True):
        name = re.fullmatch(r"s(?:\[?(\d\d?),?(\d\d?)\]?)?", "".join(words[:-1]))
        if name:
            trace = Trace("", int(name[1]), int(name[2])) if name[1] else THROUGH
            traces[trace] = _complex(_numbers(block, count, 2), words[-1])
    if not traces:
        raise ValueError("it holds no S-parameter, as in 'DATA S[2,1] RI'")
    return Sweep(_frequencies(lines, count), traces)


def _blocks(lines: list[str], begin: str, end: str) -> list[list[str]]:
    blocks, first = [], None
    for number, line in enumerate(lines):
        if line == begin:
            first = number + 1
        elif line == end and first is not None:
            blocks.append(lines[first:number])
            first = None
    return blocks


def _numbers(lines: list[str], count: int, width: int) -> NDArray[np.float64]:
    if len(lines) != count:
        raise ValueError(f"it declares {count} points, and one of its lists has {len(lines)}")
    values = np.empty((count, width))
    for row, line in zip(values, lines, strict=True):
        try:
            row[:] = np.array(line.replace(",", " ").split(), float).reshape(width)
        except ValueError:
            raise ValueError(f"it has {shown(line)} in place of {width} numbers") from None
    return values


def _complex(pairs: NDArray[np.float64], form: str) -> NDArray[np.complex128]:
    first, second = pairs.T
    if form == "ri":
        return np.asarray(first + 1j * second)
    if form not in ("magangle", "dbangle"):
        raise ValueError(f"its data is {shown(form.upper())}, and must be RI, MAGANGLE or DBANGLE")
    magnitude = first if form == "magangle" else 10 ** (first / 20)
    return np.asarray(magnitude * np.exp(1j * np.radians(second)))


def _frequencies(lines: list[str], count: int) -> NDArray[np.float64]:
    for listed in _blocks(lines, "var_list_begin", "var_list_end"):
        return _numbers(listed, count, 1)[:, 0]
    for listed in _blocks(lines, "seg_list_begin", "seg_list_end"):
        segments = _numbers([line.removeprefix("seg") for line in listed], len(listed), 3)
        points = segments[:, 2]
        if not len(points) or points.sum() != count or np.any(points < 1) or np.any(points % 1):
            raise ValueError(f"its segments do not add up to its {count} points")
        return np.concatenate([np.linspace(first, last, int(n)) for first, last, n in segments])
    raise ValueError("it lists no frequencies")
