"""One column as a formula in the others."""

from collections.abc import Iterable
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._expression import Formula
from ._frames import unused_name
from ._input import Column, read
from ._interrupt import Watcher, interruptible
from ._results import _Result
from ._settings import listed, whole
from ._times import Columns


class Formulas(_Result, Formula):
    """What `formula` found. It is its own answer, a `Formula`, and lists the others."""

    def __init__(self, model: _core.Model, left_out: tuple[int, ...] = ()) -> None:
        Formula.__init__(self, model, 0, left_out)

    @property
    def formulas(self) -> list[Formula]:
        """The answer, then the best formula of each size, and then the close rivals."""
        return [
            Formula(self._model, j, self._left_out) for j in range(self._facts["formula_count"])
        ]

    @property
    def labels(self) -> list[str]:
        """The columns that were left out because they seem only to label blocks of rows."""
        return [self.variables[k] for k in self._facts["labels"]]

    def pick(self, place: SupportsIndex) -> "Formulas":
        """The same with another of `formulas`, counted from 0, as the answer."""
        whole(place, "the pick")
        return Formulas(self._model.picked(place), self._left_out)

    def _latex(self) -> list[str]:
        return [self._equation("latex")]


def formula(
    points: Any,
    target: Column | ArrayLike | None = None,
    *,
    sigma: Column | ArrayLike | None = None,
    weights: Column | ArrayLike | None = None,
    functions: Iterable[str] | None = None,
    columns: Iterable[Column] | None = None,
    drop_missing: bool = False,
    progress: Watcher = None,
) -> Formulas:
    """One column of `points` as a formula in the others. There is always one, if only the mean.

    Dates and durations are inputs, also as an index. In place of a column, `target`, `sigma` and
    `weights` take its values, as in `formula(X, y)`.

    Args:
        target: That column, by name or position. By default it is the last.
        sigma: A column that holds the standard deviation of each row's target.
        weights: A column that holds 1 over its variance instead, up to one factor.
        functions: Those to allow, of "exp", "log", "power" and "wave". With none, formulas are
            ratios of polynomials.
        columns, drop_missing, progress: As for `abm`.

    Raises:
        ValueError, TypeError: For bad points, with the row and column, and for bad settings.
    """
    if sigma is not None and weights is not None:
        raise ValueError("give sigma or weights, not both")
    roles: dict[str, Any] = {"target": target, "sigma": sigma, "weights": weights}
    frame, chosen = Columns.of(points), listed(columns)
    if any(np.ndim(given) for given in roles.values()):
        frame, chosen = _with_values(frame, points, roles, chosen)
        points = frame.by_label
    allowed = listed(functions)

    def fit(times: list[Any]) -> Formulas:
        has_times = frame and (times or frame.index is not None)
        table = read(
            frame.with_numbers(times) if frame and has_times else points, chosen, drop_missing
        )
        given: dict[str, Any] = {
            key: None if c is None else table.position(c, f"the {key}") for key, c in roles.items()
        }
        if times and given["target"] is None:
            taken = [given["sigma"], given["weights"]]
            free = [k for k, c in enumerate(table.labels) if c not in times and k not in taken]
            given["target"] = max(free, default=None)
        given["functions"] = allowed
        model = interruptible(
            lambda stop: _core.formula(table.points, table.names, given, stop), progress
        )
        return Formulas(frame.timed(model, table.labels) if frame else model, table.left_out)

    times = frame.times() if frame else []
    if not frame or not times or chosen is not None:
        return fit([t for t in times if frame and t in map(frame.label, chosen or [])])
    roles.update(
        {key: frame.label(c) for key, c in roles.items() if isinstance(frame.label(c), str)}
    )
    found = fit(times)
    # Times that play no part are no variables, so an array of the other columns can be predicted.
    is_idle = not {found.target, *found.columns} & found.units.keys()
    return fit([]) if is_idle and len(found.variables) > len(times) + 1 else found


def _with_values(
    frame: Columns | None, points: Any, roles: dict[str, Any], chosen: list[Any] | None
) -> tuple[Columns, list[Any] | None]:
    """Adds a column for each role that is given by its values, and names it in `roles`."""
    if frame is None:
        frame = Columns(dict(enumerate(_unchecked(points).T)))
    if not all(isinstance(label, str) for label in frame.by_label):
        names = {label: f"x{k}" for k, label in enumerate(frame.by_label)}
        frame = Columns({names[k]: x for k, x in frame.by_label.items()}, names.get(frame.index))
    chosen = chosen and [frame.label(column) for column in chosen]
    if chosen is None:
        roles.update({key: frame.label(c) for key, c in roles.items() if not np.ndim(c)})
    for key, values in roles.items():
        if np.ndim(values):
            own = getattr(values, "name", None)
            name = own if isinstance(own, str) and own else "y" if key == "target" else key
            name = unused_name(name, frame.by_label)
            is_upright = np.shape(values)[1:] == (1,)
            frame.by_label[name] = np.asanyarray(values)[:, 0] if is_upright else values
            roles[key], chosen = name, chosen and [*chosen, name]
    return frame, chosen


def _unchecked(points: Any) -> Any:
    """An array as a table, with a flat one as its only column."""
    array = np.asanyarray(points)
    if array.ndim not in (1, 2):
        raise ValueError(f"the points must be a 2-D table, one a row, not of shape {array.shape}")
    return array.reshape(len(array), -1)
