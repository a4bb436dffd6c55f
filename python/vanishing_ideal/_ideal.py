"""The exact ideal of exact points."""

import operator
from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Any, SupportsIndex

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._exact_input import read_exact
from ._expression import variables
from ._input import Column, column_number, default_names, names_of
from ._interrupt import Watcher, interruptible
from ._picture import Picture
from ._polynomial import Term, _Terms
from ._results import SHOWN, _Result
from ._settings import whole


class ExactPolynomial(_Terms):
    """A polynomial with integer coefficients. A separator or normal form has a denominator."""

    def __init__(self, model: _core.Model, kind: str, number: int | list[str]) -> None:
        self._model, self._place = model, (kind, number)

    @cached_property
    def _facts(self) -> dict[str, Any]:
        return _core.Ideal(self._model).polynomial_facts(self._place)

    @property
    def coefficients(self) -> list[int]:
        """One for each of `terms`."""
        return list(self._facts["coefficients"])

    @property
    def denominator(self) -> int:
        """What the whole is divided by."""
        return int(self._facts["denominator"])

    def text(self, syntax: str = "plain") -> str:
        """As "plain", "sympy", "singular", "macaulay2" or "latex" text."""
        return str(
            _core.Ideal(self._model).text(self._place, variables(self._model), syntax, False)
        )

    def solved(self, syntax: str = "plain") -> str | None:
        """The equation solved for a variable in which it is linear, or None if there is none."""
        return _core.Ideal(self._model).text(self._place, variables(self._model), syntax, True)

    def to_sympy(self) -> Any:
        """As a SymPy expression in the variables' names."""
        import sympy

        symbols = [sympy.Symbol(name) for name in variables(self._model)]
        numbers = (sympy.Rational(c, self.denominator) for c in self.coefficients)
        pairs = zip(self.terms, numbers, strict=True)
        return sympy.Add(*(sympy.Mul(c, *map(sympy.Pow, symbols, term)) for term, c in pairs))

    def __repr__(self) -> str:
        return self.text()

    def _repr_latex_(self) -> str:
        return f"${self.text('latex')}$"


class Ideal(_Result):
    """The equations that `ideal` found. Each is proven on every row."""

    @cached_property
    def _facts(self) -> dict[str, Any]:
        return _core.Ideal(self._model).facts()

    def _polynomials(self, kind: str) -> list[ExactPolynomial]:
        return [ExactPolynomial(self._model, kind, j) for j in range(self._facts[kind])]

    @cached_property
    def equations(self) -> list[ExactPolynomial]:
        """Generators by degree, or for a finite set its reduced Gröbner basis."""
        return self._polynomials("equations")

    @cached_property
    def doubtful(self) -> list[ExactPolynomial]:
        """The generators that hold on all samples, but may be accidents."""
        return self._polynomials("doubtful")

    @property
    def reasons(self) -> list[str]:
        """Why each of `doubtful` is so: "few-values", "single-row" or "few-runs"."""
        return list(self._facts["reasons"])

    @property
    def weights(self) -> list[list[int]]:
        """The grading, which is empty if none was given."""
        return list(self._facts["weights"])

    @property
    def is_dimension_a_bound(self) -> bool:
        """Whether what the rows were drawn from may have a lower `dimension`."""
        return bool(self._facts["is_dimension_a_bound"])

    def normal_form(self, polynomial: Any) -> ExactPolynomial:
        """The combination of order terms that equals a polynomial on a finite set.

        The polynomial is a text in the `variables`, a SymPy expression or an `ExactPolynomial`.
        """
        form = ExactPolynomial(self._model, str(polynomial), self.variables)
        interruptible(lambda _: form._facts)
        return form

    @cached_property
    def border_basis(self) -> list[ExactPolynomial]:
        """That of a finite affine set. Otherwise, and in lex order, it is empty."""
        return self._polynomials("border")

    @cached_property
    def separators(self) -> list[ExactPolynomial]:
        """If asked for: for each distinct row, the polynomial that is 1 there and 0 at the rest."""
        return self._polynomials("separators")

    @property
    def order_terms(self) -> list[Term]:
        """Those of a finite set, ascending."""
        return [tuple(term) for term in self._facts["order_terms"]]

    @property
    def hilbert_function(self) -> list[int]:
        """Its values from degree 0 to `complete_degree`."""
        return list(self._facts["hilbert_function"])

    @property
    def complete_degree(self) -> int:
        """Every equation up to this degree follows from `equations` and `doubtful`."""
        return int(self._facts["complete_degree"])

    @property
    def termination(self) -> str:
        """One of "complete", "max-degree", "few-rows", "few-runs" and "size-limit"."""
        return str(self._facts["termination"])

    @property
    def rows_needed(self) -> int | None:
        """About how many distinct samples the next degree needs."""
        return self._count("rows_needed")

    @property
    def dimension(self) -> int | None:
        """The dimension, affine or projective, that the leading terms show."""
        return self._count("dimension")

    @property
    def degree(self) -> int | None:
        """The degree of the variety, from the same leading terms."""
        return self._count("degree")

    @property
    def modulus(self) -> int | None:
        """The prime of the field, unless it is the rationals."""
        return self._count("modulus")

    def _count(self, key: str) -> int | None:
        return None if self._facts[key] is None else int(self._facts[key])

    def to_sympy(self) -> list[Any]:
        """The equations' left sides as SymPy expressions."""
        return [g.to_sympy() for g in self.equations]

    def evaluate(self, points: Any) -> NDArray[np.object_]:
        """The exact values: a row for each point, a column for each equation, and 0 if it holds."""
        columns = read_exact(points, self._model.header()[0] if names_of(points) else None).columns
        failures = interruptible(lambda _: _core.Ideal(self._model).failures(columns))
        values = np.zeros((len(columns[0]) if columns else 0, len(self.equations)), dtype=object)
        for i, j, value in failures:
            values[i, j] = int(value) if value.denominator == 1 else Fraction(value)
        return values

    def plot(self, points: Any, *, outliers: bool = True, log: str = "") -> Picture:
        """An exact ideal has no picture, so this raises a TypeError."""
        raise TypeError("an exact ideal has no picture")

    def _latex(self) -> list[str]:
        return [f"{g.text('latex')} = 0" for g in self.equations[: SHOWN + 1]]


def _grading(weights: Any) -> list[list[int]]:
    rows = [] if weights is None else np.atleast_2d(np.array(weights, dtype=object)).tolist()
    try:
        if all(int(weight) == weight and abs(weight) < 2**63 for row in rows for weight in row):
            return [[int(weight) for weight in row] for row in rows]
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError("weights must be rows of whole numbers, each with one for every column")


def ideal(
    points: Any,
    *,
    finite: bool = False,
    homogeneous: bool = False,
    modulus: SupportsIndex | None = None,
    order: str = "grevlex",
    separators: bool = False,
    max_degree: SupportsIndex | None = None,
    multiplicity: Column | None = None,
    weights: Any = None,
    columns: Iterable[Column] | None = None,
    drop_missing: bool = False,
    progress: Watcher = None,
) -> Ideal:
    """The exact equations of what `points`, one a row, were drawn from.

    Entries are integers, `Fraction`s, `Decimal`s, the numbers of SymPy and python-flint, texts such
    as "3/4", or floats that are whole. Residues of python-flint bring their own `modulus`.

    Args:
        finite: Whether the rows are the whole set. The equations are then its Gröbner basis.
        homogeneous: Whether the rows are projective points.
        modulus: A prime below 2³², in whose field to work.
        order: "grevlex", "grlex", or for a finite set "lex".
        separators: Whether to find the separators too. This implies `finite`.
        max_degree: The last degree to test.
        multiplicity: The column that holds each point's multiplicity. This implies `finite`.
        weights: A grading: one row for each component, with a whole number for each column.
            Only equations whose terms have one weight are sought, which takes fewer samples.
        columns, drop_missing, progress: As for `abm`.

    Raises:
        ValueError, TypeError: For bad points, with the row and column, and for bad settings.
    """
    whole(max_degree, "max_degree")
    whole(modulus, "modulus")
    table = read_exact(points, columns, drop_missing)
    if len(moduli := table.moduli | ({operator.index(modulus)} if modulus else set())) > 1:
        raise ValueError(
            f"the residues and the setting must have one modulus, not {sorted(moduli)}"
        )
    names, place = table.names, None
    if multiplicity is not None:
        place = column_number(
            multiplicity, names or default_names(len(table.columns)), "multiplicity"
        )
        names = names and names[:place] + names[place + 1 :]
    settings = {
        "multiplicity": place,
        "weights": _grading(weights),
        "finite": finite,
        "homogeneous": homogeneous,
        "modulus": next(iter(moduli), modulus),
        "order": order,
        "separators": separators,
        "max_degree": max_degree,
    }
    model = interruptible(lambda stop: _core.ideal(table.columns, names, settings, stop), progress)
    return Ideal(model, table.left_out)
