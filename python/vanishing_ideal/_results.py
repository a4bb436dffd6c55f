"""Bases and discoveries."""

from collections.abc import Sequence
from functools import cached_property
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._input import Array, to_points
from ._interrupt import interruptible
from ._picture import Picture
from ._polynomial import BasisPolynomial, Equation, Polynomial, Term, variables

SHOWN = 24
"""The most equations that a result prints."""


class Projection(NamedTuple):
    """Points moved onto a zero set. One that did not converge is left where it was."""

    points: Array
    converged: NDArray[np.bool_]


class _Result:
    def __init__(self, model: _core.Model) -> None:
        self._model = model

    @cached_property
    def _facts(self) -> dict[str, Any]:
        return self._model.facts()

    def _points(self, table: Any) -> Array:
        return to_points(table, self._model.header()[0])

    def _shown(self) -> tuple[Sequence[Polynomial], str]:
        """The polynomials to print, and a last line."""
        raise NotImplementedError

    @property
    def variables(self) -> list[str]:
        """The names of the columns: those of the frame, or x, y, z, or x1, x2, …."""
        return variables(self._model)

    def evaluate(self, points: Any) -> Array:
        """The values: one row for each point, one column for each polynomial."""
        array = self._points(points)
        return interruptible(lambda _: self._model.evaluate(array))

    def distances(self, points: Any) -> Array:
        """Each point's distance to the zero set, to first order."""
        array = self._points(points)
        return np.array(interruptible(lambda _: self._model.distances(array)))

    def project(self, points: Any) -> Projection:
        """Moves each point to the locally nearest point of the zero set."""
        array = self._points(points)
        moved, converged = interruptible(lambda _: self._model.project(array))
        return Projection(moved, np.array(converged, dtype=bool))

    def plot(self, points: Any, *, outliers: bool = True) -> Picture:
        """The points with the zero curves, or their offsets if there are not two columns.

        The rows that were outliers in the fit are marked; turn that off for other points.
        """
        return Picture(self._model.plot(self._points(points), self.variables, outliers))

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the model as JSON, for `load`, Rust and `vanish eval`."""
        self._model.save(path)

    def to_json(self) -> str:
        """The text that `save` writes."""
        return self._model.to_json()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Result) and self._model == other._model

    def __repr__(self) -> str:
        polynomials, remark = self._shown()
        more = [f"… and {len(polynomials) - SHOWN} more"] * (len(polynomials) > SHOWN)
        return "\n".join([*map(repr, polynomials[:SHOWN]), *more, remark])

    def _repr_latex_(self) -> str:
        polynomials, remark = self._shown()
        lines = [f"& {g.text('latex')} = 0" for g in polynomials[:SHOWN]]
        lines += [r"& \vdots"] * (len(polynomials) > SHOWN) + [rf"& \text{{{remark}}}"]
        return r"$$\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$$"


class Basis(_Result):
    """The order terms and the polynomials that `abm` found."""

    @cached_property
    def polynomials(self) -> list[BasisPolynomial]:
        """Ascending by leading term."""
        return [BasisPolynomial(self._model, j) for j in range(self._facts["count"])]

    @property
    def corner_polynomials(self) -> list[BasisPolynomial]:
        """The short list that generates the others."""
        corners = set(map(tuple, self._facts["corners"]))
        return [g for g in self.polynomials if g.leading_term in corners]

    @property
    def order_terms(self) -> list[Term]:
        """The exponents of each, ascending."""
        return [tuple(term) for term in self._facts["order_terms"]]

    @property
    def residuals(self) -> Array:
        """The residual of each polynomial."""
        return np.array([g.residual for g in self.polynomials])

    @property
    def counts_by_degree(self) -> list[int]:
        """The number of polynomials of each degree from 0."""
        return list(self._facts["counts_by_degree"])

    @property
    def tolerance(self) -> float:
        """The ε of the fit."""
        return float(self._facts["tolerance"])

    @property
    def tolerance_range(self) -> tuple[float, float]:
        """The ε from which, and below which, the answer is this one."""
        low, high = self._facts["tolerance_range"]
        return low, high

    @property
    def is_order_ideal(self) -> bool:
        """Whether every divisor of an order term is one."""
        return bool(self._facts["is_order_ideal"])

    def zeros(self, points: Any) -> NDArray[np.complex128]:
        """One zero for each order term, one a row. `points` are those of the fit.

        This needs a complete fit with `candidates="corners"`.
        """
        array = self._points(points)
        zeros = interruptible(lambda _: self._model.zeros(array))
        return np.array([[complex(*parts) for parts in zero] for zero in zeros])

    def _shown(self) -> tuple[Sequence[Polynomial], str]:
        sizes = f"{len(self.polynomials)} polynomials, {len(self.order_terms)} order terms"
        return self.polynomials, f"({sizes})"


class Discovery(_Result):
    """The equations that `discover` found."""

    @cached_property
    def equations(self) -> list[Equation]:
        """Ascending by leading term, and empty if there is no relation."""
        return [Equation(self._model, j) for j in range(self._facts["count"])]

    @property
    def evidence(self) -> str:
        """For the least clear equation: "none", "weak", "strong" or "exact"."""
        return str(self._facts["evidence"])

    @property
    def noise(self) -> float:
        """One figure for the standard deviation of the noise."""
        return float(self._facts["noise"])

    @property
    def noise_model(self) -> str:
        """One of "equal", "by-column", "relative" and "one-column"."""
        return str(self._facts["noise_model"])

    @property
    def column_noise(self) -> Array:
        """The standard deviation in each column, in its own unit."""
        return np.array(self._facts["column_noise"])

    @property
    def outliers(self) -> NDArray[np.intp]:
        """The positions of the rows that some equation does not hold for."""
        return np.array(self._facts["outliers"], dtype=np.intp)

    @property
    def dimension(self) -> int | None:
        """The dimension of the zero set, unless a stored model lacks it."""
        dimension: int | None = self._facts["dimension"]
        return dimension

    def _shown(self) -> tuple[Sequence[Polynomial], str]:
        usual = f"noise about {self.noise:.2g}, {self.evidence} evidence"
        remarks = {"none": "no relation found", "exact": "exact to rounding"}
        return self.equations, remarks.get(self.evidence, usual)


def _result(model: _core.Model) -> Basis | Discovery:
    return Basis(model) if model.header()[2] else Discovery(model)


def load(path: str | PathLike[str]) -> Basis | Discovery:
    """Reads a model that Python, Rust or `vanish --save` wrote."""
    return _result(_core.Model.load(path))


def from_json(text: str) -> Basis | Discovery:
    """Reads the text of a model."""
    return _result(_core.Model(text))
