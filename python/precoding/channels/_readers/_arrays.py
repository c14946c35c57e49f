"""From named arrays of any shape to a table: which array is meant, and which axis is which."""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._channel import check_count
from .._columns import names_a_table
from .._table import Options, Table, last_name, pick_variables, shown

# Release 1.0 read three and four axes as snapshots of taps if only two were longer than 1. With
# more, the array is a simulator's, whose last axis is as often time as delay.
_MOST_PLAIN_AXES = 4


def table_of_variables(
    sizes: dict[str, int], read: Callable[[str], NDArray[Any]], options: Options
) -> Table:
    """Return one variable, or several as columns.

    Scalars beside an array are its notes, and so are structures beside a plain array.
    """
    arrays = [name for name, size in sizes.items() if size > 1]
    plain = [name for name in arrays if re.fullmatch(r"\w+", name)]
    likely = plain or arrays or list(sizes)
    if options.variable is None and len(likely) > 1 and names_a_table([*map(last_name, likely)]):
        names = likely
    else:
        names = pick_variables(sizes, likely, options.variable)
    for name in names[1:]:
        check_count(len(names) * sizes[name])
    tables = [table_of_array(read(name), options.axes) for name in names]
    titles = list(map(last_name, names))
    if len(tables) == 1:
        tables[0].hints, tables[0].labels = [titles], titles if len(tables[0].values) == 1 else []
        return tables[0]
    columns = [table.values for table in tables]
    if any(min(column.shape) != 1 or column.size != columns[0].size for column in columns):
        raise ValueError(
            f"{', '.join(names)} are not vectors of one length: pick one with --channel-variable"
        )
    return Table(np.column_stack([column.ravel() for column in columns]), header=titles)


def table_of_array(array: NDArray[Any], axes: str | None) -> Table:
    """Return an array as a matrix, by the roles that ``axes`` gives its axes if it needs any."""
    check_count(array.size)
    long_axes = sum(size != 1 for size in array.shape)
    if axes is not None:
        matrix = _chosen(array, axes)
    elif long_axes > (2 if array.ndim <= _MOST_PLAIN_AXES else 1):
        raise ValueError(f"its shape is {array.shape}: {_advice(array.shape)}")
    else:
        matrix = np.atleast_2d(array.squeeze() if array.ndim > 2 else array)
    values = matrix.astype(complex if matrix.dtype.kind == "c" else float)
    return Table(values, snapshots=axes is not None)


def _advice(shape: tuple[int, ...]) -> str:
    roles = ["0"] * len(shape)
    long_axes = [axis for axis, size in enumerate(shape) if size != 1] or [-1]
    if len(shape) > _MOST_PLAIN_AXES and len(long_axes) > 1:  # Sionna's paths, then its times
        roles[long_axes[-2]], roles[long_axes[-1]] = "tap", "snapshot"
    elif shape:
        roles[long_axes[-1]] = "tap"
    return (
        "say which axis is which with --channel-axes, giving each of them 'tap', 'snapshot' or the"
        f" element to take, counted from 0, as in {','.join(roles)}"
    )


def _chosen(array: NDArray[Any], axes: str) -> NDArray[Any]:
    roles = [_role(word) for word in axes.strip("()[] ").lower().split(",")]
    shape = array.shape
    if len(roles) != array.ndim:
        array = array.squeeze()  # axes of one element need not be named
    if len(roles) != array.ndim or roles.count("tap") != 1:
        raise ValueError(f"{shown(axes)} does not fit its shape, {shape}: {_advice(shape)}")
    for role, size in zip(roles, array.shape, strict=True):
        if isinstance(role, int) and role >= size:
            raise ValueError(
                f"--channel-axes takes element {role} of an axis of {size}: they count from 0"
            )
    if not array.size:
        raise ValueError("it holds no taps")
    index: Any = tuple(role if isinstance(role, int) else slice(None) for role in roles)
    kept = array[index]
    taps = np.moveaxis(kept, [role for role in roles if isinstance(role, str)].index("tap"), -1)
    return taps.reshape(-1, taps.shape[-1])


def _role(word: str) -> str | int:
    word = word.strip()
    if re.fullmatch("[0-9]{1,9}", word):
        return int(word)
    if re.fullmatch("(tap|path|delay)s?", word):
        return "tap"
    if re.fullmatch("(snapshot|time)s?", word):
        return "snapshot"
    raise ValueError(f"--channel-axes has {shown(word)} in place of tap, snapshot or a number")
