"""Exact ideals, against SymPy."""

import pickle
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sympy
from test_results import vanish

import vanishing_ideal as vi

x, y = sympy.symbols("x y")
PARABOLA = [[t, t * t] for t in range(20)]


@pytest.mark.parametrize(
    "table",
    [
        PARABOLA,
        iter(PARABOLA),
        np.array(PARABOLA),
        np.array(PARABOLA, dtype=float),
        np.array(PARABOLA, dtype=np.uint64),
        sympy.Matrix(PARABOLA) * sympy.diag(sympy.Rational(1, 3), sympy.Rational(1, 9)),
        [[Fraction(t, 7), Fraction(t * t, 49)] for t in range(20)],
        [[Decimal(t) / 10, f"{t * t}/100"] for t in range(20)],
        [[-(2**31) * t, 2**62 * t * t] for t in range(-1, 20)],
        pd.DataFrame(PARABOLA, columns=["x", "y"], dtype="Int64"),
        pd.DataFrame({"x": [3**t for t in range(60)], "y": [9**t for t in range(60)]}),
        pl.DataFrame(PARABOLA, schema=["x", "y"], orient="row"),
        pa.table({"x": range(20), "y": [t * t for t in range(20)]}),
    ],
)
def test_every_kind_of_exact_table_gives_the_parabola(table):
    assert vi.ideal(table).to_sympy() == [x**2 - y]


@pytest.mark.parametrize("cell", [0.5, 1e300, sympy.Float(0.5), np.float32(0.1)])
def test_a_float_that_may_be_rounded_is_refused(cell):
    with pytest.raises(ValueError, match="row 20, column 1.*`discover`"):
        vi.ideal([*PARABOLA, [1, cell]])


def test_text_and_gaps_are_treated_as_in_the_other_calls():
    big = [2**60 + t for t in range(20)]
    frame = pl.DataFrame({"site": ["a"] * 21, "x": [*big, None], "y": [*big, 3]})
    with pytest.raises(ValueError, match="row 20, column 1.*missing"):
        vi.ideal(frame, columns=["x", "y"])
    with pytest.warns(UserWarning, match="site"):
        found = vi.ideal(frame, drop_missing=True)
    assert found.to_sympy() == [x - y] and "20 distinct points" in found.report()
    with pytest.raises(TypeError, match="row 0, column 1"):
        vi.ideal([[1, sympy.sqrt(2)]])
    with pytest.raises(ValueError, match="row 0, column 0.*exponent"):
        vi.ideal([[Decimal("1e999999999")]])


@pytest.mark.parametrize("order", ["grevlex", "grlex"])
def test_sympy_takes_the_text_for_a_reduced_groebner_basis(order):
    points = np.random.default_rng(0).integers(-9, 9, (12, 3))
    names = sympy.symbols("x y z")
    lines = vanish(["ideal", "-", "--finite", "--order", order, "--syntax", "sympy"], points)
    basis = [sympy.sympify(line) for line in lines.splitlines()]
    assert basis == vi.ideal(points, finite=True, order=order).to_sympy()
    assert set(sympy.groebner(basis, *names, order=order).exprs) == set(basis)
    assert all(g.subs(zip(names, map(int, p), strict=True)) == 0 for g in basis for p in points)


def test_sympy_reads_long_sums_and_long_numbers():
    roots = vi.ideal([[t] for t in range(150)], finite=True).equations[0]
    assert sympy.sympify(roots.text("sympy")) == sympy.ff(x, 150).expand(func=True).expand()
    assert (
        sympy.sympify(vi.ideal([[7**9000]], finite=True).equations[0].text("sympy")) == x - 7**9000
    )


def test_separators_projective_points_and_fields():
    separators = vi.ideal([[0], [2]], separators=True).separators
    assert [sympy.sympify(g.text("sympy")) for g in separators] == [1 - x / 2, x / 2]
    assert separators[0].to_sympy() == 1 - x / 2
    assert vi.ideal([[0], [1], [5]], finite=True, modulus=2).to_sympy() == [x**2 + x]
    conic = vi.ideal([[1, t, t * t] for t in range(20)], homogeneous=True)
    assert (conic.dimension, conic.degree, conic.hilbert_function[:3]) == (1, 2, [1, 3, 5])


def test_a_stored_ideal_tells_where_it_fails(tmp_path):
    found = vi.ideal(pd.DataFrame(PARABOLA, columns=["t", "s"]))
    found.save(tmp_path / "law.json")
    for copy in vi.load(tmp_path / "law.json"), pickle.loads(pickle.dumps(found)):
        assert copy == found and copy.equations[0].solved() == "s = t^2"
        values = copy.evaluate({"s": [10**40, Fraction(1, 2)], "t": [10**20, 1]})
        assert values.tolist() == [[0], [Fraction(1, 2)]]


def test_abm_names_ideal_where_rounding_decided():
    pairs = [[int(sympy.fibonacci(n)), int(sympy.fibonacci(n + 1))] for n in range(40)]
    with pytest.warns(UserWarning, match="`ideal`"):
        assert vi.abm(pairs, 0).rounding_decided
