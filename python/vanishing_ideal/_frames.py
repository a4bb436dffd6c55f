"""The labelled columns of pandas, Polars, Arrow, xarray and NumPy tables."""

from collections.abc import Callable, Container, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core

Array = NDArray[np.float64]
MISSING = {"", "na", "n/a", "nan", "null", "none", "-", "?", "<na>", "nat"}
NO_LABEL = {"", "nan", "<NA>", "NaT"}
"""Beside None. A label may well be "none" or "-"."""


def is_missing(cell: object) -> bool:
    return str(cell).strip().lower() in MISSING


def unused_name(name: Any, taken: Container[Any]) -> Any:
    while name in taken:
        name = f"{name}_"
    return name


def _readable(column: Any) -> Any:
    """Polars cannot hand integers of 128 bits to NumPy."""
    is_wide = str(getattr(column, "dtype", "")).endswith("Int128")
    return np.array(column.to_list(), dtype=object) if is_wide else column


def labelled(table: Any) -> tuple[list[Any], Callable[[int], Any]] | None:
    """The labels of a table's columns, and a function that gives the column at a position."""
    if hasattr(table, "column_names"):
        return list(table.column_names), table.column
    if hasattr(table, "iloc") and hasattr(table, "columns"):
        return list(table.columns), lambda k: table.iloc[:, k]
    if hasattr(table, "coords") and getattr(table, "ndim", 0) == 2:
        return table[table.dims[1]].values.tolist(), lambda k: table[:, k]
    fields = getattr(getattr(table, "dtype", None), "names", None)
    labels = table if isinstance(table, Mapping) else getattr(table, "columns", fields)
    if labels is None:
        return None
    names = list(labels)
    return names, lambda k: _readable(table[names[k]])


def numbers(column: Any, place: str) -> Array | TypeError:
    """A column with NaN for what is missing. A column of text gives the error for using it."""
    if np.ma.is_masked(column) and column.ndim == 1:
        column = column.tolist()
    kind = str(getattr(column, "dtype", getattr(column, "type", "")))
    if kind.lower().startswith(("date", "time", "duration", "period")):
        return TypeError(f"row 0, {place} holds a {kind}, not a number; convert it or leave it out")
    if hasattr(column, "iloc") and column.dtype.kind in "biuf":
        return np.asarray(column.to_numpy(np.float64, na_value=np.nan))
    cells = np.asarray(column)
    if cells.ndim != 1:
        raise ValueError(f"{place} must have one value a row, not the shape {cells.shape}")
    if cells.dtype.kind in "biuf":
        return cells.astype(np.float64, copy=False)
    values, errors, figures = np.full(len(cells), np.nan), [], 0
    for i, cell in enumerate(cells.tolist()):
        if not isinstance(cell, int | float) and is_missing(cell):
            continue
        try:
            values[i] = float(cell)
            figures += not np.isnan(values[i])
        except (TypeError, ValueError, OverflowError):
            errors.append((i, cell))
    if not errors:
        return values
    error = TypeError(
        f"the entry in row {errors[0][0]}, {place} is {errors[0][1]!r}, not a real number"
    )
    if len(errors) <= figures:
        raise error
    return error


def labels_in(table: Any, name: object) -> list[str] | None:
    """The cells of the column of this name as text, if there is such a column."""
    labels, column = labelled(table) or ([], None)
    if column is None or not isinstance(name, str) or name not in labels:
        return None
    if len(set(labels)) < len(labels):
        raise ValueError(f"the columns {labels} hold a name twice")
    cells = np.asanyarray(column(labels.index(name))).tolist()
    return ["" if cell is None else str(cell) for cell in cells]


def with_codes(table: Any, name: object, code: Callable[[str], float] | None = None) -> Any:
    """The table with a number for each label in a column: its `code`, or else its place."""
    texts, frame = labels_in(table, name), labelled(table)
    if texts is None or frame is None:
        return table
    distinct = enumerate(text for text in dict.fromkeys(texts) if text not in NO_LABEL)
    codes = {text: code(text) if code else place for place, text in distinct}
    coded = [codes.get(text, np.nan) for text in texts]
    return {label: coded if label == name else frame[1](k) for k, label in enumerate(frame[0])}


def label_values(table: Any, name: object) -> tuple[dict[str, float], list[str]]:
    """A value for each label in the column of this name, and the notes on those labels."""
    texts = [text for text in dict.fromkeys(labels_in(table, name) or []) if text not in NO_LABEL]
    values, notes = _core.labels(texts)
    return dict(zip(texts, values, strict=True)), notes
