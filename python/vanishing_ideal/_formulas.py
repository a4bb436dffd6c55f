"""One column as a formula in the others."""

from collections.abc import Iterable
from typing import Any, SupportsIndex

from . import _core
from ._expression import Formula
from ._input import Column, read
from ._interrupt import Watcher, interruptible
from ._results import _Result
from ._settings import listed, whole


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

    def pick(self, place: SupportsIndex) -> "Formulas":
        """The same with another of `formulas`, counted from 0, as the answer."""
        whole(place, "the pick")
        return Formulas(self._model.picked(place), self._left_out)

    def _latex(self) -> list[str]:
        return [self._equation("latex")]


def formula(
    points: Any,
    target: Column | None = None,
    *,
    sigma: Column | None = None,
    weights: Column | None = None,
    functions: Iterable[str] | None = None,
    columns: Iterable[Column] | None = None,
    drop_missing: bool = False,
    progress: Watcher = None,
) -> Formulas:
    """One column of `points` as a formula in the others. There is always one, if only the mean.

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
    table = read(points, columns, drop_missing)
    errors = {"sigma": sigma, "weights": weights}
    given: dict[str, Any] = {
        key: None if c is None else table.position(c, key) for key, c in errors.items()
    }
    given["target"] = None if target is None else table.position(target, "the target")
    given["functions"] = listed(functions)
    model = interruptible(
        lambda stop: _core.formula(table.points, table.names, given, stop), progress
    )
    return Formulas(model, table.left_out)
