"""Columns of dates, times of day and durations, as numbers."""

import warnings
from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._frames import Array, is_missing, labelled, labels_in, unused_name

SAMPLE = 400
"""The rows that tell whether a column holds times, and whether they move."""


def _cells(column: Any) -> NDArray[Any]:
    kind = str(getattr(column, "dtype", ""))
    if kind.startswith("period"):
        return np.asarray(column.array.to_timestamp())
    if kind.startswith("datetime64") and "," in kind:
        return np.asarray(column.array.tz_convert(None))
    return np.ravel(column)


def holds_times(column: Any) -> bool:
    if getattr(getattr(column, "dtype", None), "kind", "O") in "biuf":
        return False
    cells = _cells(column)
    if cells.dtype.kind not in "OUT":
        return cells.dtype.kind in "Mm"
    texts = [str(cell) for cell in cells[:SAMPLE] if not is_missing(cell)]
    return 2 * sum(map(_core.Times.is_time, texts)) > len(texts)


def _offset(column: Any) -> int | None:
    """The seconds by which the zone of the latest date is ahead of UTC, if it has one."""
    kind = getattr(column, "dtype", None)
    has_zone = getattr(kind, "tz", None) or getattr(kind, "time_zone", None)
    return int(column.max().utcoffset().total_seconds()) if has_zone else None


def counted(
    column: Any, place: str, clock: _core.Clock | None, runs: list[str] | None = None
) -> tuple[Array, _core.Clock]:
    """The times as numbers, with NaN for what is missing, by this clock or one that suits them.

    The rows may have the labels of their `runs`.
    """
    cells = _cells(column)
    is_typed = cells.dtype.kind in "Mm"
    missing = np.isnat(cells) if is_typed else np.array([is_missing(c) for c in cells], bool)
    rows = np.flatnonzero(~(missing | np.ma.getmask(cells)))
    values, present = np.full(len(cells), np.nan), np.asarray(cells[rows])
    try:
        if is_typed:
            seconds = present.astype(f"{cells.dtype.kind}8[s]")
            rest = (present.astype(np.result_type(present, seconds)) - seconds).astype("m8[ns]")
            are_dates = cells.dtype.kind == "M"
            offset = _offset(column) if len(rows) else None
            times = _core.Times(seconds.astype(np.int64), rest.astype(np.int64), are_dates, offset)
        else:
            codes = np.unique(runs, return_inverse=True)[1][rows].tolist() if runs else []
            times = _core.Times.parse([str(cell) for cell in present], codes, clock)
        clock = clock or times.clock()
        values[rows] = times.counted(clock)
    except ValueError as error:
        row, cause = error.args
        advice = "; convert the column, as pandas.to_datetime does" * (not is_typed)
        raise ValueError(f"row {rows[row]}, {place}: {cause}{advice}") from None
    for note in times.notes(clock):
        warnings.warn(f"in {place}, {note}", stacklevel=4)
    return values, clock


@dataclass
class Columns:
    """The columns of a frame by their labels, and last its index if that holds times."""

    by_label: dict[Any, Any]
    index: Any = None
    """The label of that index."""
    clocks: dict[Any, _core.Clock] = field(default_factory=dict)

    @staticmethod
    def of(table: Any) -> "Columns | None":
        """None for a plain array, and if labels repeat."""
        is_series = hasattr(table, "to_frame") and getattr(table, "ndim", 0) == 1
        labels, column = labelled(table.to_frame() if is_series else table) or ([], None)
        if column is None or not labels or len(set(labels)) < len(labels):
            return None
        found = Columns({label: column(k) for k, label in enumerate(labels)})
        index = table.index if hasattr(table, "iloc") else None
        if index is not None and index.nlevels == 1 and holds_times(index):
            name = str(index.name or "time") if isinstance(labels[0], str) else len(labels)
            name = unused_name(name, labels)
            found.by_label[name], found.index = index, name
        return found

    def times(self) -> list[Any]:
        """The labels of the columns of times, and first that of the index."""
        labels = [label for label, column in self.by_label.items() if holds_times(column)]
        return sorted(labels, key=lambda label: label != self.index)

    def label(self, column: Any) -> Any:
        """That of a column which is given by its name or by its position in the frame."""
        own = [label for label in self.by_label if label != self.index]
        is_position = hasattr(column, "__index__") and -len(own) <= column < len(own)
        return own[column] if is_position else column

    def with_numbers(
        self,
        labels: Iterable[Any],
        known: Mapping[Any, _core.Clock] | None = None,
        runs: Any = None,
    ) -> dict[Any, Any]:
        """The table with these times counted. The index is in it only as one of them."""
        table = {label: x for label, x in self.by_label.items() if label != self.index}
        self.clocks = {}
        for label in labels:
            given, place = (known or {}).get(label), f"column {label!r}"
            column, texts = self.by_label[label], labels_in(self.by_label, runs)
            table[label], self.clocks[label] = counted(column, place, given, texts)
        return table

    def timed(self, model: _core.Model, labels: Iterable[Any]) -> _core.Model:
        """The model with its clocks. Its variables have these labels."""
        for k, label in enumerate(labels):
            if label in self.clocks:
                model = model.with_clock(k, self.clocks[label])
        return model


def in_seconds(column: Any) -> _core.Clock:
    """The clock for durations that a model without a unit is given."""
    if _cells(column).dtype.kind != "M":
        warnings.warn("the model's time has no unit, so it is taken as seconds", stacklevel=4)
    return _core.Clock()


def as_counted_by(model: _core.Model, table: Any, needed: Container[str] = ()) -> Any:
    """A table for a model, with its times counted as in the fit.

    Durations in the `needed` columns count as seconds if the fit had plain numbers there.
    """
    names, count, _ = model.header()
    known = {names[k] if names else k: c for k in range(count) if (c := model.clock(k))}
    if not known and not needed:
        return table
    columns = Columns.of(table)
    if len(known) <= 1 and not labelled(table) and _is_one_column_of_times(table):
        label = next(iter(known), None)
        if label is None:
            return counted(table, "the times", in_seconds(table))[0][:, None]
        columns = Columns({label: table})
    if columns is None:
        return table
    for label in columns.times():
        if label not in known and label in needed:
            known[label] = in_seconds(columns.by_label[label])
    times = [label for label in columns.times() if label in known]
    return columns.with_numbers(times, known) if known else table


def _is_one_column_of_times(table: Any) -> bool:
    try:
        return np.size(table) == len(table) and holds_times(table)
    except (TypeError, ValueError):
        return False
