"""Results, against known equations and against the Rust program."""

import json
import os
import pickle
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sympy

import vanishing_ideal as vi

ROOT = Path(__file__).parents[2]
VANISH = os.environ.get("VANISH", ROOT / "target/debug/vanish")
CASES = json.loads((ROOT / "tests/data/oracle_cases.json").read_text())
RING = np.c_[np.cos(np.arange(200)), np.sin(np.arange(200))]


def vanish(arguments, points):
    table = "".join(",".join(repr(float(x)) for x in row) + "\n" for row in points)
    done = subprocess.run(
        [VANISH, *map(str, arguments), "--no-header"], input=table, text=True, capture_output=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("case", CASES)
def test_the_oracle_cases_have_the_bits_of_rust(case):
    keys = ("eps", "order", "normalization", "candidates", "max_degree")
    settings = {key: case[key] for key in keys if case.get(key) is not None}
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in settings.items()]
    expected = vanish(["fit", "-", "--json", *flags], case["points"])
    for order in "CF":
        basis = vi.abm(np.array(case["points"], dtype=float, order=order), **settings)
        assert basis.to_json() == expected
    assert basis.order_terms == [tuple(term) for term in case["answer"]["order_terms"]]


def test_models_pass_between_python_and_rust(tmp_path):
    points, file = RING.round(3), tmp_path / "model.json"
    found = vi.discover(points)
    found.save(file)
    values = [float(line) for line in vanish(["eval", file, "-"], points).split()[1:]]
    assert values == list(found.evaluate(points)[:, 0])
    vanish(["discover", "-", "--save", file], points)
    assert vi.load(file) == found
    assert vi.load(ROOT / "tests/data/basis_format_1.json").order_terms[0] == (0, 0)


@pytest.mark.parametrize("frame", [pd.DataFrame, pl.DataFrame])
def test_a_frame_gives_names_and_is_matched_by_them(frame):
    r = np.linspace(1, 5, 40)
    found = vi.discover(frame({"r": r, "area (m²)": np.pi * r**2}), target="area (m²)")
    (area,) = sympy.solve(found.equations[0].to_sympy(), sympy.Symbol("area (m²)"))
    assert float(area / sympy.Symbol("r") ** 2) == pytest.approx(np.pi)
    other = frame({"note": ["a"], "area (m²)": [4 * np.pi], "r": [2.0]})
    assert found.distances(other) == pytest.approx([0], abs=1e-9)
    with pytest.raises(ValueError, match="'area \\(m²\\)' is none of the columns"):
        found.evaluate(frame({"r": r, "s": r}))


def test_a_discovery_describes_its_circle():
    points = np.r_[RING + np.random.default_rng(0).normal(0, 0.001, RING.shape), [[5, 5]]]
    found = vi.discover(points)
    (g,) = found.equations
    assert (repr(g), g._repr_latex_()) == ("x^2 + y^2 - 1 = 0", "$x^{2} + y^{2} - 1 = 0$")
    assert (g.evidence, found.dimension, list(found.outliers)) == ("strong", 1, [200])
    assert g.shape.radii == pytest.approx([1, 1], abs=1e-3)
    assert found.project([[3, 4]]).points == pytest.approx(np.array([[0.6, 0.8]]), abs=1e-3)
    assert "outliers: 1" in found.plot(points).svg
    assert found.evaluate(np.empty((0, 2))).shape == (0, 1)


def test_zeros_are_the_points():
    points = [[0, 0], [1, 0], [2, 3]]
    assert vi.abm(points, 0, candidates="corners").zeros(points) == pytest.approx(np.array(points))


def test_the_path_tiles_the_tolerances():
    intervals = vi.path(RING[:6].round(1))
    ends = [end for interval in intervals for end in interval.tolerance_range]
    assert ends[0] == 0 and ends[-1] == np.inf and ends[1:-1:2] == ends[2::2]
    with pytest.warns(UserWarning, match="cut off"):
        vi.path(RING[:6].round(1), limit=2)


def test_everything_pickles():
    basis, found = vi.abm(RING, 1e-6, max_degree=3), vi.discover(RING)
    for result in (basis, found, found.equations[0], vi.path(RING[:5]), vi.summarize(RING, 2)):
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)
    assert pickle.loads(pickle.dumps(basis)) == basis


def test_a_long_export_loads_in_sympy():
    terms = sorted(([i, j] for i in range(77) for j in range(77 - i)), key=lambda t: (sum(t), t[0]))
    model = json.loads(vi.abm(RING, 1e-6, max_degree=2).to_json())
    last = {"leading_term": terms[-1], "residual": 0, "coefficients": [0.5] * len(terms)}
    basis = vi.from_json(json.dumps(model | {"order_terms": terms[:-1], "polynomials": [last]}))
    assert len(sympy.sympify(basis.polynomials[0].text("sympy")).args) == 3003
