"""Parameters of GRC blocks as C++, for the ``cpp_templates`` of their entries.

A parameter is GRC's: a string of Python, which gives its value when called.
"""

from __future__ import annotations

import ast
import json
import math
import numbers
from collections.abc import Mapping
from typing import Any

import numpy as np

_SAME_IN_CPP = (ast.Expression, ast.Name, ast.Load, ast.Constant, ast.BinOp, ast.UnaryOp)
_OPERATORS = (ast.Add, ast.Sub, ast.Mult, ast.USub)


def literal(value: Any) -> str:
    """Return a number, a string, or a list or mapping of those, as a C++ initialiser."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, str):
        return json.dumps(value)
    if isinstance(value, numbers.Integral):
        return str(value)
    if isinstance(value, numbers.Real):
        return repr(float(value)) if math.isfinite(value) else "-" * bool(value < 0) + "HUGE_VAL"
    if isinstance(value, numbers.Complex):
        return f"gr_complex({float(value.real)!r}, {float(value.imag)!r})"
    if isinstance(value, Mapping):
        value = [(str(key), str(item)) for key, item in value.items()]
    return "{" + ", ".join(map(literal, value)) + "}"


def argument(parameter: Any) -> str:
    """Return a parameter's value, or its expression if that is simple sums of variables."""
    value = parameter()
    nodes = list(ast.walk(ast.parse(str(parameter).strip(), mode="eval")))
    is_simple = all(isinstance(node, _SAME_IN_CPP + _OPERATORS) for node in nodes)
    has_variables = any(isinstance(node, ast.Name) for node in nodes)
    is_scalar = isinstance(value, str | numbers.Real)
    return str(parameter) if is_simple and has_variables and is_scalar else literal(value)


def modulation(name: Any, constellation: Any) -> str:
    """Return the modulation of a block that may be given a constellation object instead."""
    if constellation() is None:
        return argument(name)
    return f"precoding::modulation_of({literal(list(map(complex, constellation().points())))})"


def channel_taps(channel: Any, symbol_rate: Any) -> str:
    """Return a model, a file or a list of taps as ``precoding::channel_taps``."""
    from .channels import load

    loaded = load(channel(), symbol_rate())
    fixed = literal([list(map(complex, row)) for row in loaded.fixed])
    paths = loaded._paths.rows() if loaded._paths else []
    rows = [(delay, complex(gain), power) for delay, gain, power in paths]
    return f"precoding::channel_taps{{{fixed}, {literal(loaded.diffuse)}, {literal(rows)}}}"
