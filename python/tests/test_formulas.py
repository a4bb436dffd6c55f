"""Formulas and rates."""

import pickle

import numpy as np
import pandas as pd
import pytest
import sympy

import vanishing_ideal as vi


@pytest.fixture(scope="module")
def reactions():
    rng = np.random.default_rng(1)
    kelvin = rng.uniform(280, 400, 80)
    rate = 3e6 * np.exp(-5200 / kelvin) * rng.normal(1, 0.005, 80)
    return pd.DataFrame({"T (K)": kelvin, "k": rate, "idle": rng.normal(size=80)})


@pytest.fixture(scope="module")
def found(reactions):
    return vi.formula(reactions, target="k")


def test_arrhenius_law_comes_with_its_constants(found):
    assert (found.target, found.columns, found.is_relative) == ("k", ["T (K)"], True)
    a, b = found.constants.values()
    assert abs(a.value - 3e6) < 4 * a.standard_error and abs(b.value - 5200) < 4 * b.standard_error
    at = found.to_sympy().subs(sympy.Symbol("T (K)"), 300)
    assert float(at) == pytest.approx(3e6 * np.exp(-5200 / 300), rel=0.01)


def test_predictions_need_only_the_columns_that_occur(found):
    rows = pd.DataFrame({"note": ["a", "b"], "T (K)": [300.0, 500.0]})
    with pytest.warns(UserWarning, match="1 of 2 rows lie outside"):
        values = found.predict(rows)
    assert values == pytest.approx(3e6 * np.exp(-5200 / rows["T (K)"].to_numpy()), rel=0.01)
    bands = found.predict_interval([[300.0]])
    assert bands.high / bands.low == pytest.approx([1.02], abs=0.005)
    with pytest.raises(ValueError, match="T \\(K\\)"):
        found.predict(rows[["note"]])


def test_formulas_are_picked_saved_pickled_and_drawn(found, reactions):
    assert found.pick(1).text() == found.formulas[1].text() != found.text()
    assert vi.from_json(found.to_json()).text() == found.text()
    assert pickle.loads(pickle.dumps(found)) == found
    assert "residual" in found.plot(reactions).svg and "\\exp" in found._repr_latex_()
    with pytest.raises(ValueError, match="place of a formula"):
        found.pick(99)


def test_the_mean_predicts_from_any_frame():
    frame = pd.DataFrame(np.random.default_rng(2).normal(size=(50, 2)), columns=["a", "b"])
    found = vi.formula(frame)
    assert found.evidence == "none"
    assert found.predict(frame[["a"]]) == pytest.approx([frame.b.mean()] * 50)


def test_discovery_reports_a_law_that_is_no_polynomial(reactions):
    found = vi.discover(reactions)
    assert not found.equations
    assert {found.formulas[0].target, *found.formulas[0].columns} == {"T (K)", "k"}


def test_rates_of_labelled_runs_are_simulated():
    t = np.linspace(0, 6, 120)
    runs = [
        {"t": t, "trial": name, "x": 2 + size * np.exp(-0.7 * t)}
        for name, size in [("a", 5), ("b", -1)]
    ]
    frame = pd.concat(map(pd.DataFrame, runs)).round(4)
    found = vi.dynamics(frame, time="t", run="trial")
    assert (found.rates["x"].template, found.evidence, found.horizon) == ("a - b*x", "strong", None)
    assert found.simulate({"x": 12}, t)[:, 0] == pytest.approx(2 + 10 * np.exp(-0.7 * t), abs=1e-3)
    assert pickle.loads(pickle.dumps(found)).states == found.states
    assert "<svg" in found.plot(frame).svg


def test_a_second_derivative_may_hold_the_velocity_and_an_input():
    t = np.linspace(0, 20, 600)
    x = np.sin(t) + 0.5 * np.sin(2.7 * t) + 0.3 * np.sin(0.4 * t)
    v = np.cos(t) + 1.35 * np.cos(2.7 * t) + 0.12 * np.cos(0.4 * t)
    push = 4 * x + 0.5 * v - np.sin(t) - 3.645 * np.sin(2.7 * t) - 0.048 * np.sin(0.4 * t)
    found = vi.dynamics({"t": t, "x": x, "u": push}, "t", inputs="u", order=2)
    rate = found.rates["x"].to_sympy().as_coefficients_dict()
    assert {str(s): float(c) for s, c in rate.items()} == pytest.approx(
        {"x": -4, "x_dot": -0.5, "u": 1}, rel=1e-4
    )
    assert found.simulate([x[0], v[0]], t, push) == pytest.approx(np.c_[x, v], abs=0.01)
    with pytest.raises(ValueError, match="need the inputs"):
        found.simulate([0, 0], t)
