"""Exact ideals, against SymPy."""

import pickle
import subprocess
import sys
from decimal import Decimal
from fractions import Fraction

import flint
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


def test_lex_order_is_that_of_sympy():
    points = [(0, 1), (2, 3), (5, 3), (7, -1)]
    found = [g.to_sympy() for g in vi.ideal(points, finite=True, order="lex").equations]
    graded = [g.to_sympy() for g in vi.ideal(points, finite=True).equations]
    expected = sympy.groebner(graded, x, y, order="lex").exprs
    assert {sympy.monic(g, x, y) for g in found} == {sympy.monic(g, x, y) for g in expected}
    with pytest.raises(ValueError, match="lex"):
        vi.ideal(points, order="lex")


def test_a_double_point_has_the_square_of_its_ideal():
    found = vi.ideal({"x": [1], "m": [2], "y": [0]}, multiplicity="m")
    expected = {sympy.expand(g) for g in [(x - 1) ** 2, (x - 1) * y, y**2]}
    assert {g.to_sympy() for g in pickle.loads(pickle.dumps(found)).equations} == expected


def test_a_normal_form_gives_the_aliases_of_a_design():
    half = [(a, b, a * b) for a in (-1, 1) for b in (-1, 1)]
    found = vi.ideal(half, finite=True)
    assert [str(found.normal_form(g)) for g in ("x*y*z", x * y)] == ["1", "z"]


def test_a_grading_needs_few_rows():
    rows = [
        (a * c, a * d, b * c, b * d)
        for a, b, c, d in np.random.default_rng(0).integers(1, 99, (9, 4))
    ]
    found = vi.ideal(rows, weights=[[1, 1, 0, 0], [0, 0, 1, 1], [1, 0, 1, 0]], max_degree=2)
    assert [str(g) for g in found.equations] == ["x2*x3 - x1*x4"]


def test_what_may_be_an_accident_is_apart():
    found = vi.ideal([(t, s, t * t) for t in range(4) for s in range(60)])
    assert [str(g) for g in found.equations] == ["x^2 - z"]
    assert found.doubtful and set(found.reasons) == {"few-values"}


def test_a_float_is_exact_only_within_its_own_precision():
    wide = np.longdouble(1) + np.finfo(np.longdouble).eps
    for rows in np.array([[123456789, 1]], np.float32), np.array([[wide, 1]]):
        for given in rows, list(rows), {"a": rows[:, 0]}:
            with pytest.raises(ValueError, match="row 0"):
                vi.ideal(given, finite=True)


def test_polars_may_hold_integers_of_128_bits():
    table = pl.DataFrame({"x": range(30), "y": range(0, 90, 3)}).cast(pl.Int128)
    assert [str(g) for g in vi.ideal(table).equations] == ["3*x - y"]
    assert vi.formula(table).text() == "3*x"


def test_the_numbers_of_flint_are_taken():
    halves = [[flint.fmpq(t, 2), flint.fmpz(t * t)] for t in range(20)]
    assert [str(g) for g in vi.ideal(halves).equations] == ["4*x^2 - y"]
    found = vi.ideal([[flint.nmod(t, 101), flint.nmod(t, 101) ** 2] for t in range(50)])
    assert (found.modulus, [str(g) for g in found.equations]) == (101, ["x^2 - y"])


def test_a_forked_worker_returns_an_ideal_after_one_was_pickled():
    script = f"""
import multiprocessing, pickle, vanishing_ideal as vi
pickle.dumps(vi.ideal({PARABOLA}))
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply_async(vi.ideal, [{PARABOLA}]).get(60).equations[0])
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout == "x^2 - y\n"
