"""Bases and discoveries."""

from functools import cached_property
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._expression import Formula, variables
from ._input import Array, original_rows, points_before, to_points
from ._interrupt import Watcher, interruptible
from ._picture import Picture
from ._polynomial import BasisPolynomial, Equation, Shape, Term
from ._times import as_counted_by

SHOWN = 24
"""The most equations that a result prints."""


class Projection(NamedTuple):
    """Points moved onto a zero set. One that did not converge is left where it was."""

    points: Array
    converged: NDArray[np.bool_]


class Clusters(NamedTuple):
    """Zeros, one a row, with the number of points nearest to each and their RMS distance."""

    zeros: NDArray[np.complex128]
    counts: NDArray[np.intp]
    radii: Array


class _Result:
    _left_out: tuple[int, ...] = ()

    def __init__(self, model: _core.Model, left_out: tuple[int, ...] = ()) -> None:
        self._model, self._left_out = model, left_out

    @cached_property
    def _facts(self) -> dict[str, Any]:
        return self._model.facts()

    def _plotted(self, points: Any) -> Array:
        points = as_counted_by(self._model, points)
        return to_points(points, self._model.header()[0], drop_missing=bool(self._left_out))

    def _latex(self) -> list[str]:
        """The laws, for a notebook."""
        raise NotImplementedError

    @property
    def variables(self) -> list[str]:
        """The names of the columns: those of the frame, or x, y, z, or x1, x2, …."""
        return variables(self._model)

    @property
    def units(self) -> dict[str, str]:
        """What each column of dates or durations counts, such as "days since 2024-01-01"."""
        clocks = {name: self._model.clock(k) for k, name in enumerate(self.variables)}
        return {name: str(clock) for name, clock in clocks.items() if clock}

    def plot(self, points: Any, *, outliers: bool = True, log: str = "") -> Picture:
        """The points with what was found, or with their offsets from it.

        The rows that were outliers in the fit are marked; turn that off for other points. For a
        formula, `log` names the axes that are logarithmic: "x", "y" or "xy".
        """
        if set(log) - set("xy,"):
            raise ValueError(f'log must be "x", "y" or "xy", not {log!r}')
        return Picture(self._model.plot(self._plotted(points), outliers, ("x" in log, "y" in log)))

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the model as JSON, for `load`, Rust and `vanish eval`."""
        self._model.save(path)

    def to_json(self) -> str:
        """The text that `save` writes."""
        return self._model.to_json()

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Result) and self._model == other._model

    def report(self, *, uncut: bool = False) -> str:
        """The text that `vanish` prints, which is cut to a few screens unless `uncut`."""
        return self._model.report(points_before(self._left_out), uncut)

    def __repr__(self) -> str:
        return self.report()

    def _repr_latex_(self) -> str:
        laws = self._latex()
        lines = [f"& {law}" for law in laws[:SHOWN]] + [r"& \vdots"] * (len(laws) > SHOWN)
        return r"$$\begin{aligned}" + r" \\ ".join(lines) + r"\end{aligned}$$"

    def _repr_markdown_(self) -> str:
        return f"{self._repr_latex_()}\n\n" + "".join(
            f"    {line}\n" for line in repr(self).split("\n")
        )


class _ZeroSet(_Result):
    def _points(self, table: Any) -> Array:
        return to_points(table, self._model.header()[0])

    def evaluate(self, points: Any) -> Array:
        """The values: one row for each point, one column for each polynomial."""
        array = self._points(points)
        return interruptible(lambda stop: self._model.evaluate(array, stop))

    def distances(self, points: Any, *, progress: Watcher = None) -> Array:
        """Each point's distance to the zero set, to first order.

        The zero set of a complete basis is a few points. For the distance from a curve or surface,
        fit with no `eps` or set `max_degree`. To find unusual points, use `novelty`.
        """
        array = self._points(points)
        return np.array(interruptible(lambda stop: self._model.distances(array, stop), progress))

    def project(self, points: Any, *, progress: Watcher = None) -> Projection:
        """Moves each point to the locally nearest point of the zero set."""
        array = self._points(points)
        moved, converged = interruptible(lambda stop: self._model.project(array, stop), progress)
        return Projection(moved, np.array(converged, dtype=bool))


class Basis(_ZeroSet):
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

    @property
    def rounding_decided(self) -> bool:
        """Whether rounding decided on some terms. Residuals may then exceed ε.

        At ε = 0 it means that exact arithmetic, and so `ideal`, gives other order terms.
        """
        return bool(self._model.facts()["rounding_decided"])

    def zeros(self, points: Any) -> NDArray[np.complex128]:
        """One zero for each order term, one a row. `points` are those of the fit.

        This needs a complete fit with `candidates="corners"`, or a variety of dimension 0.
        """
        return self.clusters(points).zeros

    def clusters(self, points: Any) -> Clusters:
        """The `zeros`, each with the number of points that it stands for and their distance."""
        array = self._points(points)
        zeros, counts, radii = zip(*interruptible(lambda _: self._model.zeros(array)), strict=True)
        places = np.array([[complex(*parts) for parts in zero] for zero in zeros])
        return Clusters(places, np.array(counts), np.array(radii))

    def exact_basis(self, points: Any) -> "Basis":
        """The border basis with these order terms that vanishes exactly on the `zeros`."""
        array = self._points(points)
        return Basis(interruptible(lambda _: self._model.exact_basis(array)))

    def _latex(self) -> list[str]:
        return [f"{g.text('latex')} = 0" for g in self.polynomials[: SHOWN + 1]]


class Discovery(_ZeroSet):
    """The equations that `discover` found."""

    @cached_property
    def equations(self) -> list[Equation]:
        """The target's first, then ascending by leading term. Empty if there is no relation."""
        return [
            Equation(self._model, j, left_out=self._left_out) for j in range(self._facts["count"])
        ]

    @property
    def formulas(self) -> list[Formula]:
        """The laws that are no polynomials."""
        return [
            Formula(self._model, j, self._left_out)
            for j in range(self._model.facts()["formula_count"])
        ]

    @property
    def related(self) -> list[str]:
        """Columns that are closely related by no short law. `formula` may approximate the first."""
        return [self.variables[k] for k in self._model.facts()["related"]]

    @property
    def whole_counts(self) -> list[int]:
        """If the list lacks equations, the number of all by degree from 0. `abm` gives them."""
        return list(self._facts["whole_counts"])

    @property
    def curve(self) -> Shape | None:
        """The circle or ellipse in space, if a plane and a quadric meet in one."""
        facts = self._model.facts()["curve"]
        return None if facts is None else Shape(**facts)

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
        return original_rows(self._facts["outliers"], self._left_out)

    @property
    def dimension(self) -> int | None:
        """The dimension of the zero set, unless a stored model lacks it."""
        dimension: int | None = self._facts["dimension"]
        return dimension

    def _latex(self) -> list[str]:
        equations = [f"{g.text('latex')} = 0" for g in self.equations[: SHOWN + 1]]
        return [formula._equation("latex") for formula in self.formulas] + equations
