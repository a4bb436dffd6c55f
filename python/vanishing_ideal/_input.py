"""From any table to an array of doubles."""

import operator
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from ._frames import Array as Array
from ._frames import labelled, numbers

Column = str | SupportsIndex
"""A column, by its name or its position."""


@dataclass(frozen=True)
class Table:
    """Points as a contiguous array, with their names and the rows that were left out."""

    points: Array
    names: list[str] | None
    left_out: tuple[int, ...] = ()
    labels: tuple[Any, ...] = ()
    """Of the columns that were kept, if they are from a frame."""
    counted: tuple[Any, ...] = ()
    """Of the columns that a position counts. Those of text are among them."""

    def position(self, column: Column, what: str) -> int:
        """The place among the points of a column of the caller's table."""
        if isinstance(column, str) and column not in self.counted or not self.counted:
            return column_number(column, self.names or default_names(self.points.shape[1]), what)
        label = self.counted[column_number(column, self.counted, what)]
        if label not in self.labels:
            raise TypeError(f"{what} is the column {label!r}, which holds no numbers")
        return self.labels.index(label)


def default_names(count: int) -> list[str]:
    return list("xyz"[:count]) if count <= 3 else [f"x{k + 1}" for k in range(count)]


def column_number(column: Column, names: Sequence[str], what: str) -> int:
    """Beside the default names x, y and z, the names x1, x2 and x3 count too."""
    if isinstance(column, str):
        numbered = [f"x{k + 1}" for k in range(len(names))]
        if column in numbered and list(names) == default_names(len(names)):
            return numbered.index(column)
        if column not in names:
            raise ValueError(f"{what} {column!r} is none of the columns {list(names)}")
        return list(names).index(column)
    if not -len(names) <= operator.index(column) < len(names):
        raise ValueError(f"{what} {column} is not among the {len(names)} columns")
    return operator.index(column) % len(names)


def labels_of(values: Any) -> list[str] | None:
    """The labels of a dictionary or a series, if all are text."""
    labels = list(values.keys()) if hasattr(values, "keys") else []
    return labels if labels and all(isinstance(label, str) for label in labels) else None


def by_column(values: Any, names: Sequence[str], what: str) -> list[float]:
    """One number for each column: by label where they have labels, or else in their order."""
    labels = labels_of(values)
    if labels is None and not isinstance(values, dict):
        return [float(value) for value in np.ravel(values)]
    given = {
        column_number(label, names, f"{what}'s label"): values[label] for label in values.keys()
    }
    lacking = [name for k, name in enumerate(names) if k not in given]
    if lacking:
        raise ValueError(f"{what} has no value for the columns {lacking}")
    return [float(given[k]) for k in range(len(names))]


def read(
    table: Any,
    columns: Iterable[Column] | None = None,
    drop_missing: bool | None = None,
    has_gaps: bool = False,
) -> Table:
    """The chosen columns, or else all but those of text, without a copy if none is needed.

    `drop_missing` is None where the caller has no such setting. If the table `has_gaps`, the
    native code says where NaN may stand.
    """
    chosen = None if columns is None else list([columns] if isinstance(columns, str) else columns)
    found = _from_frame(table, chosen) or _from_array(table, chosen)
    if drop_missing:
        missing = np.asarray(np.isnan(found.points).any(axis=1))
        if len(missing) and missing.all():
            raise ValueError("every row has a missing value; choose other columns")
        found = replace(
            found, points=found.points[~missing], left_out=tuple(np.flatnonzero(missing).tolist())
        )
    if found.names and not has_gaps and not np.isfinite(found.points).all():
        i, k = np.argwhere(~np.isfinite(found.points))[0]
        row = original_rows([i], found.left_out)[0]
        can_drop = drop_missing is not None and bool(np.isnan(found.points[i, k]))
        advice = "; drop_missing=True leaves such rows out" * can_drop
        place = f"row {row}, column {k} ({found.names[k]!r}, counted from 0)"
        raise ValueError(f"the entry in {place} is NaN or infinite{advice}")
    is_ready = found.points.flags.forc and found.points.flags.aligned
    return found if is_ready else replace(found, points=found.points.copy())


def to_points(table: Any, wanted: Sequence[str] | None = None, drop_missing: bool = False) -> Array:
    """The points of a table. Where it has names, `wanted` picks and orders its columns."""
    return read(table, wanted if names_of(table) else None, drop_missing or None).points


def names_of(table: Any) -> list[str] | None:
    """The column names of a frame, if all are text."""
    names = (labelled(table) or ([],))[0]
    return names if names and all(isinstance(name, str) for name in names) else None


def points_before(left_out: Sequence[int]) -> list[int]:
    return [row - j for j, row in enumerate(left_out)]


def original_rows(points: Sequence[int], left_out: Sequence[int]) -> NDArray[np.intp]:
    """The positions that points had before some rows were left out."""
    rows = np.array(points, dtype=np.intp)
    return rows + np.searchsorted(points_before(left_out), rows, side="right")


def warn_of_text(labels: Sequence[Any]) -> None:
    if labels:
        warnings.warn(
            f"left out as text: {list(labels)}; columns= chooses the columns", stacklevel=5
        )


def _from_frame(table: Any, chosen: list[Column] | None) -> Table | None:
    frame, names = labelled(table), names_of(table)
    if frame is None or not frame[0]:
        return None
    labels, column = frame
    known = names or default_names(len(labels))
    places = (
        range(len(labels))
        if chosen is None
        else [column_number(c, known, "the column") for c in chosen]
    )
    kinds = getattr(table, "dtypes", None) if hasattr(table, "iloc") else None
    if (
        list(places) == list(range(len(labels)))
        and kinds is not None
        and (kinds == np.float64).all()
    ):
        return Table(np.asarray(table), names, labels=tuple(labels))
    read = {k: numbers(column(k), f"column {k} ({labels[k]!r}, counted from 0)") for k in places}
    kept = {k: values for k, values in read.items() if not isinstance(values, TypeError)}
    if len(read) < len(places):
        raise ValueError(f"the columns {chosen} hold one twice")
    for error in read.values():
        if isinstance(error, TypeError) and (chosen is not None or not kept):
            raise error
    if len({len(values) for values in kept.values()}) > 1:
        raise ValueError(
            f"the columns differ in length: { {labels[k]: len(x) for k, x in kept.items()} }"
        )
    warn_of_text([labels[k] for k in read if k not in kept])
    points = np.array(list(kept.values())).T if kept else np.empty((len(column(0)), 0))
    own = tuple(labels[k] for k in kept)
    counted = tuple(labels) if len(kept) < len(read) else ()
    return Table(points, names and list(own), labels=own, counted=counted)


def _from_array(table: Any, chosen: list[Column] | None) -> Table:
    if hasattr(table, "toarray"):
        raise TypeError("the points are a sparse matrix; pass its .toarray()")
    try:
        array = np.asarray(table)
    except ValueError as error:
        raise ValueError(uneven_row(table) or str(error)) from None
    if array.ndim != 2:
        raise ValueError(f"the points must be a 2-D table, one a row, not of shape {array.shape}")
    if array.dtype.kind not in "biuf":
        is_nested = isinstance(table, list | tuple)
        array = _from_cells(np.array(table, dtype=object) if is_nested else array)
    if np.ma.is_masked(table):
        array = np.where(np.ma.getmaskarray(table), np.nan, array)
    found = Table(np.asarray(array, dtype=np.float64), None)
    if chosen is None:
        return found
    return Table(found.points[:, [found.position(c, "the column") for c in chosen]], None)


def uneven_row(rows: Any) -> str | None:
    lengths = [len(row) if hasattr(row, "__len__") else 1 for row in rows]
    for i, length in enumerate(lengths):
        if length != lengths[0]:
            return f"row {i} (counted from 0) has {length} columns, but the first has {lengths[0]}"
    return None


def _from_cells(cells: NDArray[Any]) -> Array:
    array = np.empty(cells.shape)
    for (i, k), cell in np.ndenumerate(cells):
        try:
            if isinstance(cell, str | bytes | complex | np.complexfloating | np.datetime64):
                raise TypeError
            array[i, k] = np.nan if cell is None else float(cell)
        except (TypeError, ValueError, OverflowError):
            place = f"row {i}, column {k} (counted from 0)"
            raise TypeError(f"the entry in {place} is {cell!r}, not a real number") from None
    return array
