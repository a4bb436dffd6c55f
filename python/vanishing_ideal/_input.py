"""From any table to an array of doubles."""

import operator
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


def names_of(table: Any) -> list[str] | None:
    """The column names of a frame, if all are text."""
    names = list(getattr(table, "columns", ()))
    return names if names and all(isinstance(name, str) for name in names) else None


def column_number(column: str | int, names: Sequence[str], what: str) -> int:
    if isinstance(column, str):
        if column not in names:
            raise ValueError(f"{what} {column!r} is none of the columns {list(names)}")
        return names.index(column)
    if not -len(names) <= operator.index(column) < len(names):
        raise ValueError(f"{what} {column} is not among the {len(names)} columns")
    return column % len(names)


def to_points(table: Any, wanted: Sequence[str] | None = None) -> Array:
    """The table as a contiguous array, without a copy if it is one.

    Where it has names, `wanted` picks and orders its columns.
    """
    names = names_of(table)
    if names is not None and wanted is not None and names != list(wanted):
        for name in wanted:
            column_number(name, names, "the variable")
        table, names = table[list(wanted)], list(wanted)
    if hasattr(table, "toarray"):
        raise TypeError("the points are a sparse matrix; pass its .toarray()")
    _check_dates(table)
    try:
        array = np.asarray(table)
    except ValueError as error:
        raise ValueError(_uneven_row(table) or str(error)) from None
    if array.ndim != 2:
        raise ValueError(f"the points must be a 2-D table, one a row, not of shape {array.shape}")
    if array.dtype.kind not in "biuf":
        is_nested = isinstance(table, list | tuple)
        array = _from_cells(np.array(table, dtype=object) if is_nested else array, names)
    if np.ma.is_masked(table):
        array = np.where(np.ma.getmaskarray(table), np.nan, array)
    array = np.asarray(array, dtype=np.float64)
    return array if array.flags.forc and array.flags.aligned else array.copy()


def _check_dates(table: Any) -> None:
    """Some frames would turn dates into counts of an unstated unit."""
    for k, kind in enumerate(getattr(table, "dtypes", ())):
        if str(kind).lower().startswith(("date", "time", "duration")):
            place = f"row 0, column {k} ({list(table.columns)[k]!r}, counted from 0)"
            raise TypeError(f"{place} holds a {kind}, not a number; convert it or leave it out")


def _uneven_row(rows: Any) -> str | None:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
    for i, length in enumerate(lengths):
        if length != lengths[0]:
            return f"row {i} (counted from 0) has {length} columns, but the first has {lengths[0]}"
    return None


def _from_cells(cells: NDArray[Any], names: list[str] | None) -> Array:
    array = np.empty(cells.shape)
    for (i, k), cell in np.ndenumerate(cells):
        try:
            if isinstance(cell, str | bytes | complex | np.complexfloating | np.datetime64):
                raise TypeError
            array[i, k] = float(cell)
        except (TypeError, ValueError, OverflowError):
            name = f"{names[k]!r}, " if names else ""
            place = f"row {i}, column {k} ({name}counted from 0)"
            raise TypeError(f"the entry in {place} is {cell!r}, not a real number") from None
    return array
