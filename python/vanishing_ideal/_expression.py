"""One formula of a result."""

import warnings
from functools import cached_property
from typing import Any, NamedTuple, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._frames import with_codes
from ._input import Array, Column, column_number, default_names, names_of, original_rows, read
from ._interrupt import interruptible
from ._stated import Comparison, Constant, constants
from ._times import as_counted_by


def variables(model: _core.Model) -> list[str]:
    names, count, _ = model.header()
    return names or default_names(count)


class Prediction(NamedTuple):
    """One entry a row. A new measurement falls between `low` and `high` 95 times in 100."""

    value: Array
    standard_error: Array
    low: Array
    high: Array
    outside: NDArray[np.bool_]


class Solution(NamedTuple):
    """One entry a row: an input read back, its 95% interval, and the number of solutions.

    Without a solution the numbers are NaN, and of several the least is given.
    """

    value: Array
    low: Array
    high: Array
    solutions: NDArray[np.intp]
    outside: NDArray[np.bool_]


class Formula:
    """One column, or its rate, as a function of the columns."""

    _group: int | None = None

    def __init__(
        self,
        model: _core.Model,
        number: int,
        left_out: tuple[int, ...] = (),
        is_equation: bool = False,
    ) -> None:
        self._model, self._place, self._left_out = model, (number, is_equation), left_out

    @property
    def _native(self) -> _core.Formula:
        return _core.Formula(self._model, variables(self._model), *self._place, self._group)

    @cached_property
    def _figures(self) -> dict[str, Any]:
        return self._native.facts()

    @property
    def target(self) -> str:
        """The name of the column that it gives."""
        return str(self._figures["variables"][self._figures["target"]])

    @property
    def columns(self) -> list[str]:
        """The names of the columns that occur."""
        return [self._figures["variables"][k] for k in self._figures["columns"]]

    @property
    def template(self) -> str:
        """The right-hand side with its constants by name, as in `a + b*exp(-c*x)`."""
        return self._native.text("plain", None, True, None)[1]

    @property
    def constants(self) -> dict[str, Constant]:
        """By their names in `template`. A group's own has its label, as in "k[treated]"."""
        return constants(self._figures["constants"])

    @property
    def covariance(self) -> Array:
        """That of `constants`, in their order."""
        return self._native.covariance()

    @property
    def derived(self) -> dict[str, Constant]:
        """The quantities of `derive`."""
        return constants(self._figures["derived"])

    @property
    def sum_of_squares(self) -> float | None:
        """For a stated model, that of the errors. Under relative noise they are those of ln y."""
        squares: float | None = self._figures["sum_of_squares"]
        return squares

    @property
    def aic(self) -> float | None:
        """For a stated model, Akaike's criterion. Among models of one table the lowest wins."""
        aic: float | None = self._figures["aic"]
        return aic

    @property
    def notes(self) -> list[str]:
        """For a stated model or for groups, the doubts and what else to know, in words."""
        return list(self._figures["notes"])

    @property
    def groups(self) -> dict[str, "Formula"]:
        """The formula of each group of `by`, by its label as text."""
        groups = {label: Formula(self._model, self._place[0]) for label in self._figures["groups"]}
        for place, own in enumerate(groups.values()):
            own._group = place
        return groups

    @property
    def comparisons(self) -> list[Comparison]:
        """With groups: the test of the shared constants, if there are any, and of the others."""
        return [
            Comparison(names, f, (a, b), p) for names, f, (a, b), p in self._figures["comparisons"]
        ]

    @property
    def evidence(self) -> str:
        """One of "none", "weak", "strong" and "exact". "strong" says that the form is true."""
        return str(self._figures["evidence"])

    @property
    def doubts(self) -> list[str]:
        """Why the evidence is weak, such as "few-rows" or "near-rival"."""
        return list(self._figures["doubts"])

    @property
    def noise(self) -> float:
        """The standard deviation of the noise, as a share of the value if it `is_relative`."""
        return float(self._figures["noise"])

    @property
    def is_relative(self) -> bool:
        """Whether the noise is in proportion to the value."""
        return bool(self._figures["is_relative"])

    @property
    def residual(self) -> float:
        """The RMS error in the target's unit, without the outliers."""
        return float(self._figures["residual"])

    @property
    def r_squared(self) -> float:
        """The share of the variance that it explains, without the outliers."""
        return float(self._figures["r_squared"])

    @property
    def behind(self) -> float:
        """The nats by which it is behind the search's answer."""
        return float(self._figures["behind"])

    @property
    def rival(self) -> str | None:
        """For a rate with the doubt "near-rival", the right-hand side of that rival."""
        rival: str | None = self._figures["rival"]
        return rival

    @property
    def outliers(self) -> NDArray[np.intp]:
        """The positions of the rows that it does not hold for."""
        return original_rows(self._figures["outliers"], self._left_out)

    def predict(self, points: Any, *, drop_missing: bool = False) -> Array:
        """The value at each row, with a warning if some lie outside the fitted range.

        A frame needs only the columns that occur. An array has those, or all columns of the fit, or
        all but the target. With `drop_missing`, a row that lacks a value gives none.
        """
        found = self.predict_interval(points, drop_missing=drop_missing)
        if found.outside.any():
            count = f"{found.outside.sum()} of {len(found.outside)}"
            warnings.warn(f"{count} rows lie outside the fitted range", stacklevel=2)
        return found.value

    def predict_interval(self, points: Any, *, drop_missing: bool = False) -> Prediction:
        """`predict` with errors and intervals, and with a mark in place of the warning.

        After a fit with `sigma` or `weights`, each row takes its own from that column. Without the
        column, an interval is for the median row of the fit.
        """
        native, (array, errors) = self._native, self._rows(points, self.columns, drop_missing)
        found = interruptible(lambda stop: native.predict(array, errors, stop))
        value, error, low, high, outside = found.T
        return Prediction(value, error, low, high, outside > 0)

    def solve(self, points: Any, column: Column, *, drop_missing: bool = False) -> Solution:
        """The values of a `column` at which it gives the measured target, as from a calibration.

        A frame needs the target and the other columns that occur. An array has `columns`, with the
        target in place of that one. It warns of rows with no solution or with several.
        """
        names = self._figures["variables"]
        k = column_number(column, names, "the column")
        given = [self.target if name == names[k] else name for name in self.columns]
        is_flat = not names_of(points) and np.ndim(points) < 2
        array, errors = self._rows(
            np.reshape(points, (-1, 1)) if is_flat else points, given, drop_missing
        )
        native = self._native
        value, low, high, count, outside = interruptible(
            lambda stop: native.solve(k, array, errors, stop)
        ).T
        for rows, what in ((count == 0, "no solution"), (count > 1, "several solutions")):
            if rows.any():
                warnings.warn(f"{rows.sum()} of {len(rows)} rows have {what}", stacklevel=2)
        return Solution(value, low, high, count.astype(np.intp), outside > 0)

    def _rows(
        self, points: Any, columns: list[str], drop_missing: bool
    ) -> tuple[Array, list[float]]:
        """These columns of a frame, and each row's error if it has those."""
        points, k = self._coded(points), self._figures["errors_column"]
        is_by_name = self._model.header()[0] and names_of(points)
        name = None if k is None else self._figures["variables"][k]
        own = [name] if is_by_name and name in is_by_name else []
        array = read(points, [*columns, *own] if is_by_name else None, drop_missing).points
        return (array[:, :-1].copy(), array[:, -1].tolist()) if own else (array, [])

    def _coded(self, points: Any) -> Any:
        """A table with its times and its labels as the numbers of the fit."""
        by, names = self._figures["by"], self._figures["variables"]
        needed = [names[k] for k in self._figures["columns"] if k != by]
        points = as_counted_by(self._model, points, needed)
        if by is None:
            return points
        native = self._native

        def code(label: str) -> float:
            if (value := native.group(label)) is None:
                raise ValueError(f"the model has no group {label!r}")
            return value

        return with_codes(points, names[by], code)

    def text(self, syntax: str = "plain", digits: SupportsIndex | None = None) -> str:
        """The right-hand side as "plain", "sympy", "singular", "macaulay2" or "latex" text.

        Singular and Macaulay2 read only polynomials. For a ratio or a root they get the cleared
        equation, with a warning, and anything else is a ValueError.
        """
        if syntax in ("singular", "macaulay2"):
            text, is_right_side = self._native.export(syntax)
            if not is_right_side:
                warnings.warn("it is no polynomial, so this is its cleared equation", stacklevel=2)
            return text
        return self._native.text(syntax, digits, False, None)[1]

    def to_sympy(self) -> Any:
        """The right-hand side as a SymPy expression in the columns' names, at full precision."""
        import sympy

        # No name from a table is ever parsed.
        names, plain = self._figures["variables"], [f"#{k}" for k in range(self._model.header()[1])]
        velocities = (f"#{state[0]}_dot" for state in self._model.facts().get("states", []))
        pairs = zip([*plain, *velocities], names, strict=False)
        symbols = {sympy.Symbol(key): sympy.Symbol(name) for key, name in pairs}
        # Multiplied out, exp(-k*(t - 1700000000)) would be a huge number times a tiny one.
        with sympy.core.parameters.distribute(False):
            parsed = sympy.parse_expr(self._native.text("sympy", None, False, plain)[1])
            return parsed.xreplace(symbols)

    def _equation(self, syntax: str) -> str:
        return " = ".join(self._native.text(syntax, None, False, None))

    def __repr__(self) -> str:
        return self._equation("plain")

    def _repr_latex_(self) -> str:
        return f"${self._equation('latex')}$"
