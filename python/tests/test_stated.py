import pickle

import numpy as np
import pandas as pd
import pytest
import sympy
from scipy.optimize import curve_fit
from sklearn.base import clone

import vanishing_ideal as vi
from vanishing_ideal.sklearn import FormulaRegressor

MODEL = "rate = Vmax*conc/(Km + conc)"


def enzyme():
    conc = np.tile(np.geomspace(0.2, 20, 8), 2)
    rate = np.repeat([12, 6], 8) * conc / (2 + conc) + np.random.default_rng(0).normal(0, 0.05, 16)
    return pd.DataFrame(
        {"state": np.repeat(["new", "old"], 8), "conc": conc, "rate": rate, "remark": np.nan}
    )


def scipy_at_six(frame, share):
    """SciPy's predictions for the second and the first group, and where the second reaches 4.5."""
    second = np.arange(16) >= 8

    def curve(x, first_v, second_v, first_k, *second_k):
        k = np.where(second, (*second_k, first_k)[0], first_k)
        return np.where(second, second_v, first_v) * x / (k + x)

    values, _ = curve_fit(curve, frame.conc, frame.rate, [12, 6, 2] + [2] * (not share))
    return curve(6, *values)[[8, 0]], 4.5 * values[-1] / (values[1] - 4.5)


def test_a_fit_is_that_of_scipy():
    frame = enzyme()[:8]
    values, covariance = curve_fit(lambda x, v, k: v * x / (k + x), frame.conc, frame.rate, [12, 2])
    found = vi.formula(frame, model=MODEL, derive="slope = Vmax/Km")
    assert [c.value for c in found.constants.values()] == pytest.approx(values)
    assert found.covariance == pytest.approx(covariance, rel=1e-4)
    assert found.derived["slope"].value == pytest.approx(values[0] / values[1])
    assert found.solve([6.0], "conc").value == pytest.approx([2], rel=0.02)
    assert (
        vi.formula(frame, model=MODEL, fix={"Km": 2}, bounds={"Vmax": (None, 10)})
        .constants["Vmax"]
        .value
        == 10
    )


def test_groups_pickle_predict_and_solve():
    frame = enzyme()
    found = pickle.loads(pickle.dumps(vi.formula(frame, model=MODEL, by="state", share=["Km"])))
    assert list(found.constants) == ["Vmax[new]", "Vmax[old]", "Km"]
    assert found.comparisons[0].constants == ["Km"] and found.comparisons[1].p < 1e-9
    new = pd.DataFrame({"conc": [6, 6], "state": ["old", "new"], "rate": [4.5, 30]})
    predictions, solution = scipy_at_six(frame, share=True)
    assert found.predict(new) == pytest.approx(predictions)
    old = pickle.loads(pickle.dumps(found.groups["old"]))
    assert float(old.to_sympy().subs("conc", 6)) == pytest.approx(predictions[0])
    assert found.to_sympy().free_symbols == set(sympy.symbols("Vmax Km conc"))
    with pytest.warns(UserWarning, match="1 of 2 rows have no solution"):
        assert found.solve(new, "conc").value[0] == pytest.approx(solution, rel=1e-5)
    with pytest.raises(ValueError, match="no group 'odd'"):
        found.predict(new.assign(state="odd"))
    assert "old: rate" in found.plot(frame, log="x")._repr_svg_()


def test_groups_by_numbers_and_without_a_model():
    frame = enzyme().drop(columns="remark").assign(state=np.repeat([0.5, 1.0], 8))
    assert list(vi.formula(frame, model=MODEL, by="state").groups) == ["0.5", "1.0"]
    assert vi.formula(frame, by="state").predict({"conc": [6], "state": [1]}) == pytest.approx(
        scipy_at_six(frame, share=False)[0][:1]
    )


def test_slips_are_pointed_out():
    with pytest.warns(UserWarning, match='has the column "conc"'):
        vi.formula(enzyme(), model="rate = a*Conc")
    with pytest.raises(ValueError, match="at character 10"):
        vi.formula(enzyme(), model="rate = a conc")
    with pytest.raises(ValueError, match="for a model"):
        vi.formula(enzyme(), fix={"a": 1})


def test_a_hidden_state_pickles_and_simulates():
    hours = np.array([0, 0.5, 1, 2, 3, 5, 8, 12])
    blood = 5 * (np.exp(-0.2 * hours) - np.exp(-1.5 * hours))
    frame = pd.DataFrame(
        {
            "at": pd.to_timedelta(hours, "h"),
            "nurse": "A",
            "blood": np.where(hours == 2, np.nan, blood),
        }
    )
    found = vi.dynamics(
        frame, model="gut' = -a*gut; blood' = a*gut - b*blood", bounds={"a": (0.5, None)}
    )
    found = pickle.loads(pickle.dumps(found))
    assert {name: c.value for name, c in found.constants.items()} == pytest.approx(
        {"a": 1.5, "b": 0.2}
    )
    assert found.simulate(found.starts[0], hours)[:, 1] == pytest.approx(blood, abs=1e-6)
    assert found.rates["blood"].to_sympy().free_symbols == set(sympy.symbols("gut blood"))
    assert "gut" in found.plot(frame)._repr_svg_()


def test_the_regressor_takes_a_model():
    frame = enzyme()[:8]
    regressor = clone(FormulaRegressor(model=MODEL)).fit(frame[["conc"]], frame.rate.to_numpy())
    assert regressor.predict(pd.DataFrame({"conc": [6]})) == pytest.approx([9], rel=0.01)
    assert list(regressor.formula_.constants) == ["Vmax", "Km"]


def test_a_ratio_of_two_groups_and_the_criterion():
    table = enzyme()
    found = vi.formula(
        table, model=MODEL, by="state", share=["Km"], derive="r = Vmax[new]/Vmax[old]"
    )
    squares = ((table.rate - found.predict(table)) ** 2).sum()
    assert found.derived["r"].value == pytest.approx(2, abs=0.03)
    assert found.sum_of_squares == pytest.approx(squares)
    assert found.aic == pytest.approx(16 * (np.log(2 * np.pi * squares / 16) + 1) + 8)


def test_labels_are_text():
    for labels in ["1.1", "1.10"], [10**18 + 1, 10**18 + 2]:
        table = {"g": np.repeat(labels, 3), "x": [1, 2, 3] * 2, "y": [2, 4, 6, 5, 10, 15]}
        found = vi.formula(table, model="y = b*x", by="g")
        assert list(found.constants) == [f"b[{label}]" for label in labels]
        assert found.predict(table) == pytest.approx(table["y"])


def test_a_dose_has_its_time_and_a_column_may_be_an_output():
    t = np.arange(1.0, 9)
    model, table = "A' = -k*A; c = A/V", {"t": t, "c": 5 * np.exp(-0.3 * t)}
    assert "first row" in vi.dynamics(table, model=model, fix={"A(0)": 100}).notes[0]
    found = pickle.loads(
        pickle.dumps(vi.dynamics(table, model=model, fix={"A(0)": 100}, start_time=0))
    )
    assert found.constants["V"].value == pytest.approx(20) and list(found.outputs) == ["c"]
    assert found.simulate(found.starts[0], [0, 1])[1] == pytest.approx(
        np.array([100, 5]) * np.exp(-0.3)
    )
    assert found.plot(table)


def test_a_model_keeps_its_zone():
    when = pd.date_range("2024-03-01 10:00", periods=5, freq="h", tz="Asia/Tokyo")
    found = vi.formula(pd.DataFrame({"t": when, "y": range(5)}), model="y = a + b*t")
    with pytest.warns(UserWarning, match=r"UTC\+09:00"):
        assert found.predict(pd.DataFrame({"t": when.tz_localize(None)})) == pytest.approx(
            range(5), abs=1e-9
        )


def test_durations_are_seconds_to_a_model_without_a_unit():
    found = vi.formula({"t": [0, 60, 120], "y": [0, 120, 240]}, model="y = b*t")
    minute = np.array([1], "m8[m]").astype("m8[ns]")
    for given in minute, minute[:, None], pd.DataFrame({"t": minute}), pd.Series(minute, name="t"):
        with pytest.warns(UserWarning, match="seconds"):
            assert found.predict(given) == pytest.approx([120])
