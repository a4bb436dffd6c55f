"""Fits with no tolerance."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
import sympy

import vanishing_ideal as vi

RNG = np.random.default_rng(0)
T = RNG.uniform(0, 7, 3000)
CLEAN = np.c_[np.cos(T), np.sin(T)]
POINTS = CLEAN + RNG.normal(0, 0.01, CLEAN.shape)


def assert_is_the_circle(found):
    assert isinstance(found, vi.Variety)
    assert (found.counts_by_degree[:4], found.dimension) == ([0, 0, 1, 0], 1)
    assert found.equations[0].coefficients == pytest.approx([-1, 0, 0, 1, 0, 1], abs=0.005)


def test_a_variety_works_as_any_fit(tmp_path):
    frame = pd.DataFrame(POINTS, columns=["u", "v"])
    frame.loc[3, "u"], frame.loc[9, "v"] = np.nan, 5.0
    found = vi.abm(frame, drop_missing=True)
    assert_is_the_circle(found)
    assert (found.outliers.tolist(), found.notes, found.termination) == ([9], [], "max-degree")
    assert found.hilbert_function[:4] == [1, 3, 5, 7] and found.is_order_ideal
    assert found.column_noise == pytest.approx([0.01, 0.01], rel=0.05)
    assert found.evaluate(CLEAN).shape == (3000, len(found.polynomials))
    assert found.distances(CLEAN).max() < 0.002
    assert np.hypot(*found.project(POINTS).points.T) == pytest.approx(1, abs=0.002)
    assert found.equations[0].to_sympy().free_symbols == set(sympy.symbols("u v"))
    found.plot(frame).save(tmp_path / "circle.svg")
    assert "<svg" in (tmp_path / "circle.svg").read_text()
    found.save(tmp_path / "circle.json")
    for copy in (vi.load(tmp_path / "circle.json"), pickle.loads(pickle.dumps(found))):
        assert_is_the_circle(copy)
        assert copy == found


def test_the_noise_may_be_given_by_column_or_by_row():
    uneven = CLEAN + RNG.normal(0, [0.02, 0.001], CLEAN.shape)
    assert_is_the_circle(vi.abm(uneven, noise={"y": 0.001, "x": 0.02}))
    sigma = 10 ** RNG.uniform(-3, -1.3, len(T))
    points = CLEAN + sigma[:, None] * RNG.normal(size=CLEAN.shape)
    found = vi.abm(points, sigma=sigma)
    assert_is_the_circle(found)
    assert found == vi.abm(np.c_[sigma, points], sigma=0)
    assert vi.abm({"a": points[:, 0], "s": sigma, "b": points[:, 1]}, sigma="s").variables == [
        "a",
        "b",
    ]


def test_the_zeros_of_clusters_are_their_centres():
    centres = np.array([[-0.9, 0.6], [-0.3, -1], [0, 0], [0.2, 1], [1, 0.1]])
    points = np.repeat(centres, 100, axis=0) + RNG.normal(0, 0.01, (500, 2))
    assert vi.abm(points).zeros(points) == pytest.approx(centres, abs=0.01)


def test_a_summary_on_dask_needs_no_tolerance():
    assert_is_the_circle(vi.summarize(da.from_array(POINTS, chunks=(300, 2)), 4).fit())


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"eps": 0.1, "noise": 0.1}, "leave out eps"),
        ({"normalization": "gradient"}, "normalization .* needs eps"),
        ({"noise": 0.1, "sigma": 0}, "not both"),
        ({"noise": -1}, "positive"),
        ({"sigma": 0.1}, "each of the 3000 rows"),
        ({"sigma": np.arange(3000.0)[::-1]}, "row 2999"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(settings, message):
    with pytest.raises(ValueError, match=message):
        vi.abm(POINTS, **settings)
