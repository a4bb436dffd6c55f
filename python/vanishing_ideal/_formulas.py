"""One column as a formula in the others."""

from collections.abc import Iterable
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._expression import Formula
from ._frames import label_values, unused_name, with_codes
from ._input import Array, Column, read, to_points
from ._interrupt import Watcher, interruptible
from ._results import _Result
from ._settings import listed, whole
from ._stated import Bounds, Values, has_own_noise, is_relative, needed, statement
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

    def _plotted(self, points: Any) -> Array:
        return to_points(self._coded(points), self._model.header()[0], bool(self._left_out))

    def _latex(self) -> list[str]:
        return [self._equation("latex")]


def formula(
    points: Any,
    target: Column | ArrayLike | None = None,
    *,
    model: str | None = None,
    by: Column | ArrayLike | None = None,
    share: Iterable[str] = (),
    group_noise: str | None = None,
    fix: Values = None,
    bounds: Bounds = None,
    start: Values = None,
    derive: Iterable[str] = (),
    noise: str | None = None,
    keep_all: bool = False,
    sigma: Column | ArrayLike | None = None,
    weights: Column | ArrayLike | None = None,
    functions: Iterable[str] | None = None,
    columns: Iterable[Column] | None = None,
    drop_missing: bool = False,
    progress: Watcher = None,
) -> Formulas:
    """One column of `points` as a formula in the others. There is always one, if only the mean.

    Dates and durations are inputs, also as an index. In place of a column, `target`, `by`, `sigma`
    and `weights` take its values, as in `formula(X, y)`.

    Args:
        target: That column, by name or position. By default it is the last.
        model: An equation such as "rate = Vmax*conc/(Km + conc)", which is fitted in place of a
            search. A name that is no column is a constant, and needs no starting value.
        by: A column whose numbers or labels tell groups apart, each with constants of its own.
        share: The constants of the model that all groups hold in common.
        fix, start: Values for constants of the model, to keep or to start from.
        bounds: Their least and greatest values, either of which may be None.
        derive: Quantities to give with their errors, such as "half = ln(2)/k".
        noise: "absolute" or "relative". By default a search learns it, and a model has the first.
        group_noise: "own" gives each group its own level of noise, and "pooled" one to all. By
            default they have their own if they differ tenfold.
        keep_all: Whether a search takes no row for an outlier, and rounds no constant.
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
    roles: dict[str, Any] = {"target": target, "by": by, "sigma": sigma, "weights": weights}
    frame, chosen = Columns.of(points), listed(columns)
    if any(np.ndim(given) for given in roles.values()):
        frame, chosen = _with_values(frame, points, roles, chosen)
        points = frame.by_label
    stated = statement(model, fix, bounds, start, derive, share)
    settings = {
        "functions": listed(functions),
        "is_relative": is_relative(noise),
        "has_own_noise": has_own_noise(group_noise),
        "keep_all": bool(keep_all),
    }
    if frame and chosen is None and (stated or by is not None):
        roles.update(
            {key: label for key, c in roles.items() if isinstance(label := frame.label(c), str)}
        )
        chosen = needed(stated, frame, roles.values()) if stated else None

    def fit(times: list[Any]) -> Formulas:
        has_times = frame and (times or frame.index is not None)
        counted = frame.with_numbers(times, runs=roles["by"]) if frame and has_times else points
        groups, _ = label_values(counted, roles["by"])
        table = read(with_codes(counted, roles["by"], groups.__getitem__), chosen, drop_missing)
        given: dict[str, Any] = {
            key: None if c is None else table.position(c, f"the {key}") for key, c in roles.items()
        }
        given["times"] = [k for k, label in enumerate(table.labels) if label in times]
        given |= settings | {"model": stated, "labels": [(x, text) for text, x in groups.items()]}
        found = interruptible(
            lambda stop: _core.formula(table.points, table.names, given, stop), progress
        )
        return Formulas(frame.timed(found, table.labels) if frame else found, table.left_out)

    times = [t for t in frame.times() if t != roles["by"]] if frame else []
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
