"""The polynomials of a result."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, SupportsIndex

import numpy as np

from . import _core
from ._expression import Formula, variables
from ._input import Array, Column, column_number, to_points
from ._interrupt import interruptible

Term = tuple[int, ...]


@dataclass(frozen=True)
class Shape:
    """A "plane", "sphere", "ellipsoid", "cylinder" or "cone", or a "circle" or "ellipse" in space.

    Its vectors have an entry for each of `variables`. The `center` of a cone is its apex, and its
    `angle` is in radians. `standard_errors` are for the centre, and then the radii or the angle.
    """

    kind: str
    variables: list[int]
    center: list[float]
    normal: list[float] | None
    radii: list[float]
    axes: list[list[float]]
    text: str
    axis: list[float] | None = None
    angle: float | None = None
    standard_errors: Sequence[float] = ()

    def __str__(self) -> str:
        return self.text


class _Terms:
    """What real and exact polynomials share."""

    @cached_property
    def _facts(self) -> dict[str, Any]:
        raise NotImplementedError

    @property
    def terms(self) -> list[Term]:
        """The exponents of each term, ascending."""
        return [tuple(term) for term in self._facts["terms"]]

    @property
    def leading_term(self) -> Term:
        """The last of `terms`."""
        return tuple(self._facts["terms"][-1])

    @property
    def degree(self) -> int:
        """The degree of the leading term."""
        return sum(self.leading_term)


class Polynomial(_Terms):
    """The g of an equation g = 0. Its `terms` are powers of x − `center`."""

    def __init__(self, model: _core.Model, number: int, is_rival: bool = False) -> None:
        self._model, self._place = model, (number, is_rival)

    @cached_property
    def _facts(self) -> dict[str, Any]:
        return self._model.polynomial_facts(self._place)

    @property
    def coefficients(self) -> Array:
        """One for each of `terms`."""
        return np.array(self._facts["coefficients"])

    @property
    def center(self) -> Array:
        """The origin, unless the fit was centred or the data is very far out."""
        return np.array(self._facts["center"])

    @property
    def shape(self) -> Shape | None:
        """The zero set, if it is a plane, a sphere, an ellipsoid, a cylinder or a cone."""
        facts = self._model.shape(self._place)
        return None if facts is None else Shape(**facts)

    def evaluate(self, points: Any) -> Array:
        """The value at each point."""
        array = to_points(points, self._model.header()[0])
        return np.array(interruptible(lambda _: self._model.values(self._place, array)))

    def text(self, syntax: str = "plain", digits: SupportsIndex | None = None) -> str:
        """g as "plain", "sympy", "singular", "macaulay2" or "latex" text."""
        return self._model.text(self._place, variables(self._model), syntax, digits)

    def solved(self, variable: Column | None = None, syntax: str = "plain") -> str | None:
        """The equation solved for `variable`, or None if it cannot be.

        By default it is solved for a variable in which it is linear. SymPy's text is an `Eq`.
        """
        names = variables(self._model)
        k = None if variable is None else column_number(variable, names, "the variable")
        return self._model.solved(self._place, names, syntax, k)

    def to_sympy(self) -> Any:
        """g as a SymPy expression in the variables' names, at full precision."""
        import sympy

        def number(value: float) -> Any:
            is_whole = value.is_integer() and abs(value) < 2**53
            return sympy.Integer(int(value)) if is_whole else sympy.Float(value, precision=53)

        moved = zip(variables(self._model), self._facts["center"], strict=True)
        bases = [sympy.Symbol(name) - number(center) for name, center in moved]
        pairs = zip(self._facts["terms"], self._facts["coefficients"], strict=True)
        return sympy.Add(*(sympy.Mul(number(c), *map(sympy.Pow, bases, t)) for t, c in pairs))

    def __repr__(self) -> str:
        return f"{self.text()} = 0"

    def _repr_latex_(self) -> str:
        return f"${self.text('latex')} = 0$"


class BasisPolynomial(Polynomial):
    """A polynomial of a `Basis`. It has norm 1."""

    @property
    def residual(self) -> float:
        """‖g(X)‖ on the fitted points."""
        return float(self._facts["residual"])


class Equation(Polynomial):
    """An equation of a `Discovery`. Its leading coefficient is 1."""

    _left_out: tuple[int, ...] = ()

    def __init__(self, model: _core.Model, number: int, left_out: tuple[int, ...] = ()) -> None:
        super().__init__(model, number)
        self._left_out = left_out

    @property
    def formula(self) -> Formula | None:
        """The formula that it states, if it gives one column from the others."""
        has_one = self._facts.get("has_formula")
        return Formula(self._model, self._place[0], self._left_out, True) if has_one else None

    @property
    def doubts(self) -> list[str]:
        """Why the evidence is weak, such as "few-rows" or "near-rival"."""
        return list(self._facts.get("doubts", []))

    @property
    def evidence(self) -> str:
        """One of "weak", "strong" and "exact"."""
        return str(self._facts["evidence"])

    @property
    def standard_errors(self) -> Array:
        """One for each coefficient, given that the terms are the right ones."""
        return np.array(self._facts["standard_errors"])

    @property
    def rms_distance(self) -> float:
        """The RMS distance from the points to g = 0, without the outliers."""
        return float(self._facts["rms_distance"])

    @property
    def margin(self) -> float | None:
        """The nats by which the equation beats no law."""
        margin: float | None = self._facts["margin"]
        return margin

    @property
    def lead(self) -> float | None:
        """The nats by which it beats its rival."""
        lead: float | None = self._facts["lead"]
        return lead

    @property
    def rival(self) -> Polynomial | None:
        """The best candidate that says something else."""
        return None if self.lead is None else Polynomial(self._model, self._place[0], True)
