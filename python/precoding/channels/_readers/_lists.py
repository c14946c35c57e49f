"""JSON: an object of lists, such as delays and powers, or a list with an object for each path."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._channel import check_count
from .._columns import column_of, names_a_table
from .._table import Options, Table, last_name, shown
from ._arrays import table_of_variables

_COMMENT_LINE = re.compile(r"^[ \t]?(//|#|```).*", re.M)
_MOST_KEYS = 100
_MOST_VALUES = 1_000_000


def is_json(text: str) -> bool:
    """Whether it holds objects. A plain list of numbers is read as any other text."""
    return bool(re.match(r"\s*(\[\s*)?\{\s*[\"}]", _COMMENT_LINE.sub("", text[:10_000])))


def json_table(text: str, options: Options) -> Table:
    """Return the lists that make a table or, if there are none, the one that holds taps."""
    if sum(map(text.count, ",[{")) > _MOST_VALUES:
        raise ValueError(f"it has more than the limit of {_MOST_VALUES} values for JSON: use .npy")
    try:
        values = dict(_leaves(json.loads(_COMMENT_LINE.sub("", text), parse_int=float), ""))
    except json.JSONDecodeError as error:
        raise ValueError(f"it is not valid JSON at line {error.lineno}: {error.msg}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    arrays = {name: array for name, value in values.items() if (array := _array(value)) is not None}
    for name, value in values.items():
        needed = column_of(last_name(name)).role in ("delay", "power", "real", "imag", "phase")
        if needed and isinstance(value, list) and name not in arrays:
            raise ValueError(f"its list {shown(name)} is not all numbers")
    roles = {name: column_of(last_name(name)).role for name in arrays}
    # Whatever order the keys have, --channel-layout names the delays first.
    columns = sorted(filter(roles.get, arrays), key=lambda name: roles[name] != "delay")
    titles = [last_name(name) for name in columns]
    if options.variable or not (names_a_table(titles) or {"delay", "tap"} <= set(roles.values())):
        sizes = {name: array.size for name, array in arrays.items()}
        return table_of_variables(sizes, arrays.__getitem__, options)
    count = len(arrays[columns[0]])
    if any(arrays[name].shape != (count,) for name in columns):
        raise ValueError(f"its lists {', '.join(titles)} are not of one length")
    header = [f"{title} {_unit(values, title)}" for title in titles]
    table = np.column_stack([arrays[name] for name in columns])
    return Table(table, header=header, words=_words(values, count))


def _leaves(value: Any, name: str) -> Iterator[tuple[str, Any]]:
    """Yield all that is not an object, by its path. A list of objects gives a list for each key."""
    if isinstance(value, list) and value and all(isinstance(row, dict) for row in value):
        keys = dict.fromkeys(key for row in value for key in row)
        if len(keys) > _MOST_KEYS:
            raise ValueError(f"the objects in one of its lists have more than {_MOST_KEYS} keys")
        check_count(len(keys) * len(value))
        value = {key: [row.get(key) for row in value] for key in keys}
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _leaves(item, f"{name}.{key[:100]}".lstrip("."))
    else:
        yield name, value


def _array(value: Any) -> NDArray[np.float64] | None:
    """Return a list of numbers, or of such lists. A null is NaN, which is refused later."""
    if not isinstance(value, list):
        return None
    try:
        return np.array(value, float)
    except (ValueError, TypeError):
        return None


def _unit(values: dict[str, Any], title: str) -> str:
    """Return what a key such as "delay_unit", or "delay" under "units", says of a list."""
    stem = re.escape(title.lower().removesuffix("s")) + "s?"
    key = re.compile(rf"(.*\.)?({stem}[ _-]?units?|units?\.{stem})")
    return next((str(unit) for name, unit in values.items() if key.fullmatch(name.lower())), "")


def _words(values: dict[str, Any], count: int) -> list[str]:
    """Return what is said of each path. In Sionna's files, "los" marks the first as direct."""
    words = [""] * count
    for name, value in values.items():
        if last_name(name).lower() == "los" and value in (1, True) and count:
            words[0] += " los"
        elif isinstance(value, list) and len(value) == count:
            words = [
                f"{a} {b}" if isinstance(b, str) else a for a, b in zip(words, value, strict=True)
            ]
    return words
