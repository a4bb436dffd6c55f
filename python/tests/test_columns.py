import datetime
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
import sympy

import vanishing_ideal as vi
from vanishing_ideal.sklearn import FormulaRegressor

STEPS = np.arange(60)
DECAY = 5 * np.exp(-0.04 * STEPS)
DAYS = pd.date_range("2024-01-01", periods=60)
SINCE = "days since 2024-01-01"


def answer(found):
    return f"{found.target} = {found.text()}"


@pytest.mark.parametrize(
    "table, unit",
    [
        (pd.DataFrame({"t": DAYS, "x": DECAY}), SINCE),
        (pd.DataFrame({"x": DECAY, "t": DAYS.strftime("%m/%d/%Y")}), SINCE),
        (pd.DataFrame({"x": DECAY}, index=DAYS.rename("t")), SINCE),
        (pd.Series(DECAY, DAYS.to_period().rename("t"), name="x"), SINCE),
        (pd.DataFrame({"t": DAYS.tz_localize("UTC"), "x": DECAY}), SINCE),
        (pd.DataFrame({"t": pd.to_timedelta(STEPS, "min"), "x": DECAY}), "minutes"),
        (pl.DataFrame({"t": list(DAYS.date), "x": DECAY}), SINCE),
        (pl.DataFrame({"t": [datetime.time(0, 0, i) for i in range(60)], "x": DECAY}), "seconds"),
        ({"t": STEPS.astype("m8[h]"), "x": DECAY}, "hours"),
    ],
)
def test_times_of_every_kind_are_counted(table, unit):
    rates, law = vi.dynamics(table), vi.formula(table)
    assert (rates.time, rates.units, law.units) == ("t", {"t": unit}, {"t": unit})
    assert rates.rates["x"].text(digits=3) == "-0.04*x"
    assert law.text(digits=3) == "5*exp(-0.04*t)"
    assert pickle.loads(pickle.dumps(law)).predict(table) == pytest.approx(DECAY)
    assert "<svg" in rates.plot(table)._repr_svg_()


def test_new_times_are_counted_as_in_the_fit():
    frame = pd.DataFrame({"t": DAYS, "x": DECAY})
    assert vi.formula(frame).predict(DAYS[10:12]) == pytest.approx(DECAY[10:12])
    found = vi.dynamics(frame)
    for times in (DAYS[:3], pd.to_timedelta([0, 24, 48], "h"), [0, 1, 2]):
        assert found.simulate([5], times)[:, 0] == pytest.approx(DECAY[:3])
    with pytest.warns(UserWarning, match="seconds"):
        path = vi.dynamics(np.c_[STEPS, DECAY]).simulate([5], pd.to_timedelta([0, 1, 2], "s"))
    assert path[:, 0] == pytest.approx(DECAY[:3])
    with pytest.raises(ValueError, match="row 1, column 't'.*day or the month"):
        vi.dynamics({"t": [f"01/{m:02}/2024" for m in range(1, 13)], "x": DECAY[:12]})


def test_idle_dates_are_no_variable():
    x = np.random.default_rng(0).uniform(1, 5, 60)
    found = vi.formula(pd.DataFrame({"x": x, "y": 3 * x}, index=DAYS))
    assert found.variables == ["x", "y"]


def test_a_position_counts_text_and_values_stand_for_a_column():
    x, z = np.random.default_rng(0).uniform(1, 5, (2, 60))
    frame = pd.DataFrame({"site": "a", "x": x, "y": 3 * x, "z": z})
    with pytest.warns(UserWarning, match="text"):
        assert answer(vi.formula(frame, 2)) == "y = 3*x"
        with pytest.raises(TypeError, match="'site'"):
            vi.formula(frame, 0)
    assert answer(vi.formula(frame[["x", "z"]], frame["y"])) == "y = 3*x"
    assert answer(vi.formula(np.c_[z, x], 3 * x)) == "y = 3*x1"
    with pytest.raises(ValueError, match="length"):
        vi.formula(np.c_[z, x], x[1:])


def test_masks_are_missing_values_in_any_table():
    y = np.ma.masked_equal(np.where(STEPS == 7, -999, DECAY), -999)
    records = np.ma.array(np.zeros(60, [("t", float), ("y", float)]))
    records["t"], records["y"] = STEPS, y
    for table in ({"t": STEPS, "y": y}, records):
        with pytest.raises(ValueError, match="row 7.*drop_missing"):
            vi.formula(table)
    found = vi.formula(records, drop_missing=True)
    assert found.predict({"t": [0, np.nan]}, drop_missing=True) == pytest.approx([5])


def test_any_label_names_a_run_and_short_runs_are_reported():
    table = {
        "dose": ["none"] * 60 + ["-"] * 60 + ["high"] * 2,
        "t": np.r_[STEPS, STEPS, 0, 1],
        "x": np.r_[DECAY, 2 * DECAY, 1, 1],
    }
    with pytest.warns(UserWarning, match="fewer than 3: 2"):
        assert vi.dynamics(table, run="dose").rates["x"].text(digits=3) == "-0.04*x"


def test_the_regressor_gives_what_formula_gives():
    rng = np.random.default_rng(0)
    X = rng.uniform(1, 20, (80, 2))
    y = 3 * X[:, 0] ** 1.37 * (1 + 0.02 * rng.normal(size=80))
    X[1], y[1], y[30] = X[0], y[0], 3 * y[30]
    found = FormulaRegressor().fit(X, y).formula_
    assert found == vi.formula(X, y)
    assert (found.template, found.outliers.tolist()) == ("a*x0^b", [30])
    weighted = FormulaRegressor().fit(X, y, y**-2.0).formula_
    for law in (found, weighted):
        assert law.predict_interval(X).value == pytest.approx(3 * X[:, 0] ** 1.37, rel=0.05)


def test_a_decay_in_unix_time_survives_sympy():
    t = 1.7e9 + 60.0 * STEPS
    found = vi.formula({"t": t, "x": DECAY})
    assert sympy.lambdify("t", found.to_sympy())(t) == pytest.approx(DECAY)
    with pytest.raises(ValueError, match="no polynomial"):
        found.text("singular")
