"""Bad input, memory, signals and forks."""

import multiprocessing
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import vanishing_ideal as vi
from vanishing_ideal._input import to_points


@pytest.mark.parametrize(
    ("points", "kind", "message"),
    [
        ([[1, 2], [3, np.nan]], ValueError, "row 1, column 1"),
        ([[1, 2], [3]], ValueError, "row 1"),
        ([[1, 2], ["a", 4]], TypeError, "row 1, column 0"),
        ([[1, 2j]], TypeError, "row 0, column 1"),
        (np.ma.masked_equal([[1, 2], [3, 4]], 3), ValueError, "row 1, column 0"),
        (pd.DataFrame({"a": [1, 2], "b": [1, "x"]}), TypeError, "row 1, column 1 .'b'"),
        (pd.DataFrame({"a": pd.date_range("2020", periods=2)}), TypeError, "column 0"),
        ([1, 2, 3], ValueError, "2-D"),
        (np.empty((0, 2)), ValueError, "no points"),
        (np.empty((2, 0)), ValueError, "no coordinates"),
    ],
)
def test_bad_points_are_named_with_their_place(points, kind, message):
    for call in (lambda: vi.abm(points, 0.1), lambda: vi.discover(points)):
        with pytest.raises(kind, match=message):
            call()


@pytest.mark.parametrize("setting", [{"order": "lex"}, {"max_degree": -1}, {"candidates": ""}])
def test_bad_settings_are_named(setting):
    with pytest.raises(ValueError, match=next(iter(setting))):
        vi.abm([[1.0]], 0.1, **setting)


def test_doubles_are_read_in_place_and_other_layouts_agree():
    points = np.random.default_rng(0).normal(size=(20, 4))
    for array in (points, np.asfortranarray(points)):
        assert np.shares_memory(to_points(array), array)
    assert vi.abm(points[::-2, ::2], 0.1) == vi.abm(points[::-2, ::2].tolist(), 0.1)


def test_ctrl_c_ends_a_fit_that_would_take_minutes():
    script = """
import os, signal, threading, numpy, vanishing_ideal
threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
try:
    vanishing_ideal.abm(numpy.random.default_rng(0).normal(size=(30000, 8)), 0)
except KeyboardInterrupt:
    print("interrupted")
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=60)
    assert (done.stdout.strip(), done.returncode) == (b"interrupted", 0)


def fit():
    return vi.abm(np.random.default_rng(0).normal(size=(20000, 3)), 0.01, max_degree=3)


@pytest.mark.skipif(sys.platform == "win32", reason="there is no fork")
def test_a_child_that_is_forked_after_a_fit_can_fit():
    expected = fit()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(fit).get(timeout=60) == expected
