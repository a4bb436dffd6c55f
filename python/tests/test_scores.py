"""Novelty, the classifier, and the zeros of clusters."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_wine, make_circles
from sklearn.model_selection import cross_val_score
from sklearn.utils.estimator_checks import check_estimator

import vanishing_ideal as vi
from vanishing_ideal.sklearn import VanishingClassifier


def test_the_classifier_passes_the_checks_of_scikit_learn():
    results = check_estimator(VanishingClassifier())
    assert {result["status"] for result in results} <= {"passed", "skipped"}


def test_it_needs_no_scaling_and_no_settings():
    assert cross_val_score(VanishingClassifier(), *load_wine(return_X_y=True)).mean() > 0.96


@pytest.mark.parametrize("labels", [["in", "out"], [3, 7], ["3", "7"], [False, True]])
def test_it_saves_loads_and_pickles_with_its_labels(labels, tmp_path):
    X, y = make_circles(300, noise=0.02, random_state=0)
    X, y = pd.DataFrame(X, columns=["u", "v"]), np.array(labels)[y]
    model = VanishingClassifier().fit(X, y)
    model.save(tmp_path / "m.json")
    for copy in VanishingClassifier.load(tmp_path / "m.json"), pickle.loads(pickle.dumps(model)):
        assert copy.predict(X).tolist() == y.tolist()
        assert np.array_equal(copy.predict_proba(X), model.predict_proba(X))


def test_the_middle_of_a_ring_is_novel():
    X, y = make_circles(400, noise=0.01, random_state=0)
    found = pickle.loads(pickle.dumps(vi.novelty(X[y == 0])))
    assert found.scores([[0, 0], [2, 0]]).min() > 10 * found.scores(X[y == 0]).max()


def test_each_zero_stands_for_its_cluster():
    centres = np.array([[-0.5, 0.1], [0.2, 0.9], [0.6, -0.4]])
    X = np.repeat(centres, [40, 50, 60], axis=0) + np.random.default_rng(0).normal(
        0, 0.005, (150, 2)
    )
    basis = vi.abm(X, 0.0065, normalization="gradient", candidates="corners")
    zeros, counts, radii = basis.clusters(X)
    order = np.argsort(counts)
    assert counts[order].tolist() == [40, 50, 60]
    assert zeros[order] == pytest.approx(centres, abs=0.005)
    assert radii == pytest.approx(0.005 * np.sqrt(2), rel=0.25)
    assert np.abs(basis.exact_basis(X).evaluate(zeros.real)).max() < 1e-12
