"""Summaries on Dask."""

import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client

import vanishing_ideal as vi

T = np.arange(5000.0)
POINTS = np.c_[np.cos(T), np.sin(T)] + np.random.default_rng(0).normal(0, 0.001, (5000, 2))


def assert_is_the_basis_of_the_points(summary):
    ours, expected = summary.fit(0.01), vi.abm(POINTS, 0.01, max_degree=3)
    assert summary.count == 5000 and ours.order_terms == expected.order_terms
    assert ours.evaluate(POINTS[:9]) == pytest.approx(expected.evaluate(POINTS[:9]), abs=1e-10)


def test_arrays_and_frames_give_the_basis_of_their_points():
    assert_is_the_basis_of_the_points(vi.summarize(da.from_array(POINTS, chunks=(300, 1)), 3))
    frame = dd.from_pandas(pd.DataFrame(POINTS, columns=["u", "v"]), npartitions=11)
    summary = vi.summarize(frame, degree=3)
    assert_is_the_basis_of_the_points(summary)
    assert summary.fit(0.01).variables == ["u", "v"]


def test_worker_processes_give_the_same_basis():
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None):
        assert_is_the_basis_of_the_points(vi.summarize(da.from_array(POINTS, chunks=(300, 2)), 3))


def test_an_error_names_its_chunk():
    with pytest.raises(ValueError, match="chunk 1: the entry in row 1, column 0"):
        vi.summarize(da.from_array(np.array([[1.0], [2], [3], [np.inf]]), chunks=2), 1)
