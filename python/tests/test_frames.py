"""Labels, text columns, missing values, threads and progress."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import sympy
import xarray as xr
from sklearn.datasets import load_diabetes

import vanishing_ideal as vi
from vanishing_ideal.sklearn import VanishingFeatures

R = np.linspace(1, 5, 40)
DISCS = {"batch": np.full(40, 7.0), "r": R, "area": np.pi * R**2}
RING = np.c_[np.cos(np.arange(200)), np.sin(np.arange(200))]


def test_threads_lose_no_points():
    summary, chunk = vi.Summary(2, 4), np.tile(RING, (50, 1))
    part = vi.summarize(chunk, 4)
    with ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda j: summary.add(chunk) if j % 2 else summary.merge(part), range(80)))
    assert summary.count == 800_000


def test_the_target_comes_first_and_is_the_only_answer():
    first, constant = vi.discover(pd.DataFrame(DISCS), target="area").equations
    assert first.solved("area").startswith("area = 3.14159") and constant.solved("area") is None
    law = sympy.sympify(first.solved("area", "sympy"))
    assert float(law.rhs.subs("r", 1)) == pytest.approx(np.pi)
    for name in ("y", "x2", np.int64(1)):
        assert vi.discover(np.c_[R, 2 * R], target=name).equations[0].solved(name) == "y = 2*x"


def test_every_kind_of_table_gives_its_names():
    frame = pd.DataFrame(DISCS)
    tables = [
        pa.table(DISCS),
        xr.DataArray(frame),
        frame.to_xarray(),
        frame.to_records(index=False),
    ]
    for table in [*tables, DISCS]:
        assert vi.abm(table, 1e-9, max_degree=2) == vi.abm(frame, 1e-9, max_degree=2)


def test_labels_place_noise_centres_and_chunks():
    frame = pd.DataFrame({"u": R, "v": 2 * R + np.random.default_rng(0).normal(0, 0.2, len(R))})
    for kind in (dict, pd.Series):
        found = vi.discover(frame, noise=kind({"v": 0.2, "u": 0.0}))
        assert list(found.column_noise) == [0, 0.2] and "2.0e-1 in v" in repr(found)
        summary = vi.summarize(frame, 1, center=kind({"v": 6, "u": 3}))
        assert list(summary.fit(0.3).polynomials[0].center) == [3, 6]
    summary = vi.Summary(np.int64(2), np.int32(1)).add(frame).add(frame[["v", "u"]])
    basis = vi.Summary.from_json(summary.to_json()).fit(0.3)
    assert basis.variables == ["u", "v"] and len(basis.polynomials) == 1


@pytest.mark.parametrize("kind", [pd.DataFrame, pl.DataFrame, pa.table])
def test_frames_are_read_as_files_are(kind):
    y = [None if i == 3 else 2.0 * i + 50 * (i == 9) for i in range(30)]
    frame = kind({"model": ["Golf", "900", "Uno"] * 10, "x": list(range(30)), "y": y})
    with pytest.warns(UserWarning, match="model"), pytest.raises(ValueError, match="row 3.*'y'"):
        vi.discover(frame)
    found = vi.discover(frame, columns=["x", "y"], drop_missing=True)
    assert list(found.outliers) == [9] and "from 1: 10" in repr(found)
    with pytest.raises(TypeError, match="'model'"):
        vi.discover(frame, columns=["model", "x"])


def test_printing_is_faithful():
    points = RING + [100, 200] + np.random.default_rng(0).normal(0, 0.001, RING.shape)
    g = vi.abm(points, 1e-4, max_degree=2).polynomials[-1]
    printed = sympy.lambdify("x, y", sympy.sympify(g.text()))(*points.T)
    assert np.linalg.norm(printed) <= 1.05 * g.residual
    assert "circle with centre" in repr(vi.discover(points))
    force = vi.discover({"mass": R, "accel": np.sin(R), "F": R * np.sin(R)})
    assert r"\text{mass} \cdot \text{accel}" in force._repr_markdown_()


def test_a_count_is_no_class_and_an_object_may_be():
    X, y = load_diabetes(return_X_y=True)
    assert VanishingFeatures(0.1).fit(X, y).labels_ is None
    assert list(VanishingFeatures(0.1).fit(X, (y > 140).astype(int).astype(object)).labels_) == [
        0,
        1,
    ]


def test_progress_is_heard_and_can_stop_the_work():
    points = np.random.default_rng(0).normal(size=(400_000, 8))
    basis = vi.abm(points[:12], 0)

    def stop(progress):
        assert 0 <= progress.done <= progress.total
        raise KeyboardInterrupt

    for call in (
        lambda: vi.summarize(points, 5, progress=stop),
        lambda: vi.path(points, progress=stop),
        lambda: basis.project(points, progress=stop),
    ):
        with pytest.raises(KeyboardInterrupt):
            call()


def test_a_missing_file_is_not_found(tmp_path):
    with pytest.raises(FileNotFoundError):
        vi.load(tmp_path / "absent.json")
    with pytest.raises(FileNotFoundError):
        vi.abm(RING, 0.1).save(tmp_path / "absent" / "model.json")
