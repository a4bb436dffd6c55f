"""From any table to columns of exact numbers."""

import math
import numbers
import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._frames import MISSING, labelled
from ._input import Column, column_number, default_names, names_of, uneven_row, warn_of_text

Cell = int | Fraction | str
Cells = NDArray[np.int64] | list[Cell]
FIGURE = re.compile(r"[-+]?\.?\d[-+\d.eE]*( ?/ ?[-+]?\d[\d.]*)?")


@dataclass(frozen=True)
class ExactTable:
    """Columns of integers, fractions and their texts, and the rows that were left out."""

    columns: list[Cells]
    names: list[str] | None
    left_out: tuple[int, ...]
    moduli: set[int]
    """Those of the entries that are residues."""


def read_exact(
    table: Any, columns: Iterable[Column] | None = None, drop_missing: bool = False
) -> ExactTable:
    """The chosen columns, or else all but those of text."""
    chosen = None if columns is None else list([columns] if isinstance(columns, str) else columns)
    names, (labels, column) = names_of(table), labelled(table) or _unlabelled(table)
    known = names or default_names(len(labels))
    places = [column_number(c, known, "the column") for c in chosen or range(len(labels))]
    if len(set(places)) < len(places):
        raise ValueError(f"the columns {chosen} hold one twice")
    moduli: set[int] = set()
    read = {k: _cells(column(k), k, bool(names) and not chosen, moduli) for k in places}
    kept = {k: cells for k, cells in read.items() if cells is not None}
    warn_of_text([labels[k] for k in read if k not in kept])
    if len({len(cells) for cells in kept.values()}) > 1:
        lengths = {labels[k]: len(cells) for k, cells in kept.items()}
        raise ValueError(f"the columns differ in length: {lengths}")
    lists = {k: cells for k, cells in kept.items() if isinstance(cells, list)}
    gaps = [(i, k) for k, cells in lists.items() for i, cell in enumerate(cells) if cell == ""]
    if gaps and not drop_missing:
        raise ValueError(f"the entry in {_place(*min(gaps))} is missing; leave such rows out")
    rows = {i for i, _ in gaps}
    whole = [_without(cells, rows) for cells in kept.values()]
    return ExactTable(whole, names and [names[k] for k in kept], tuple(sorted(rows)), moduli)


def _unlabelled(table: Any) -> tuple[list[int], Any]:
    if not isinstance(table, np.ndarray):
        # NumPy would round integers of mixed sizes to floats.
        rows = table.tolist() if hasattr(table, "tolist") else list(table)
        if uneven := uneven_row(rows):
            raise ValueError(uneven)
        # It would also widen the floats of a row that is an array, and hide their precision.
        rows = [list(row) if isinstance(row, np.ndarray) and row.ndim else row for row in rows]
        table = np.array(rows, dtype=object)
    if table.ndim != 2:
        raise ValueError(f"the points must be a 2-D table, one a row, not of shape {table.shape}")
    array = np.asarray(table) if isinstance(table, np.matrix) else table
    return list(range(array.shape[1])), lambda k: array[:, k]


def _cells(column: Any, k: int, may_be_text: bool, moduli: set[int]) -> Cells | None:
    """None for a column of text. A missing cell is an empty text."""
    is_typed = hasattr(column, "dtype") or hasattr(column, "to_pylist")
    array = np.asarray(column if is_typed else [])
    if hasattr(column, "dtype") and not np.ma.is_masked(column):
        if array.ndim == 1 and np.can_cast(array.dtype, np.int64):
            return array.astype(np.int64)
        if array.dtype.kind in "mM" and may_be_text:
            return None
    method = next((m for m in ("to_pylist", "to_list", "tolist") if hasattr(column, m)), None)
    given = getattr(column, method)() if method else list(getattr(column, "values", column))
    if array.dtype.kind == "f":
        given = [array.dtype.type(cell) if isinstance(cell, float) else cell for cell in given]
    moduli.update(int(cell.modulus()) for cell in given if type(cell).__name__ == "nmod")
    cells = [_cell(cell, i, k) for i, cell in enumerate(given)]
    numbers = [cell for cell in cells if cell is not None]
    if len(numbers) == len(cells):
        return numbers
    if may_be_text and len(cells) - len(numbers) > sum(cell != "" for cell in numbers):
        return None
    i = cells.index(None)
    raise TypeError(f"the entry in {_place(i, k)} is {given[i]!r}, not an exact number")


def _cell(cell: Any, i: int, k: int) -> Cell | None:
    kind = type(cell).__name__
    if isinstance(cell, numbers.Integral | np.bool_) or kind in ("fmpz", "nmod"):
        return int(cell)
    if isinstance(cell, numbers.Rational) or kind == "fmpq":
        return Fraction(int(cell.numerator), int(cell.denominator))
    if isinstance(cell, numbers.Real) or getattr(cell, "is_Float", False):
        return _whole(cell if isinstance(cell, np.floating) else np.float64(cell), i, k)
    text = str(cell).strip()
    if text.lower() in MISSING:
        return ""
    return text if isinstance(cell, str | Decimal) and FIGURE.fullmatch(text) else None


def _whole(value: np.floating[Any], i: int, k: int) -> Cell:
    """A float is exact if it is whole, and its type holds all smaller whole numbers."""
    if math.isnan(value):
        return ""
    if value.is_integer() and abs(int(value)) < 2 ** (np.finfo(value.dtype).nmant + 1):
        return int(value)
    cause = "may have lost digits" if value.is_integer() else "is not whole"
    raise ValueError(
        f"the entry in {_place(i, k)} is the float {value!s}, which {cause}; give exact numbers "
        "as int, Fraction, Decimal or text, and use `discover` for measured ones"
    )


def _without(cells: Cells, rows: set[int]) -> Cells:
    if isinstance(cells, list):
        return [cell for i, cell in enumerate(cells) if i not in rows]
    return np.delete(cells, list(rows))


def _place(i: int, k: int) -> str:
    return f"row {i}, column {k} (counted from 0)"
