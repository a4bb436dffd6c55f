"""The transformer and the regressor."""

import numpy as np
from sklearn.datasets import make_circles
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator

from vanishing_ideal.sklearn import FormulaRegressor, VanishingFeatures


def test_it_passes_the_checks_of_scikit_learn():
    results = check_estimator(VanishingFeatures())
    assert {result["status"] for result in results} <= {"passed", "skipped"}


def test_the_default_tells_two_rings_apart():
    X, y = make_circles(600, noise=0.02, random_state=0)
    model = make_pipeline(VanishingFeatures(), StandardScaler(), LogisticRegression())
    assert model.fit(X[:300], y[:300]).score(X[300:], y[300:]) > 0.98
    assert model[0].get_feature_names_out()[0] == "0_g1"


def test_without_labels_there_is_one_basis():
    ring = np.c_[np.cos(np.arange(50)), np.sin(np.arange(50))]
    features = VanishingFeatures(1e-6, max_degree=2).fit(ring)
    assert list(features.get_feature_names_out()) == ["g1"]
    assert features.transform(ring).max() < 1e-9 < features.transform([[0, 0]]).min()


def test_the_regressor_passes_the_checks_of_scikit_learn():
    results = check_estimator(FormulaRegressor())
    assert {result["status"] for result in results} <= {"passed", "skipped"}


def test_the_regressor_extrapolates_a_law_and_heeds_weights():
    rng = np.random.default_rng(0)
    X, deviations = rng.uniform(1, 5, (200, 3)), np.tile([0.001, 1.0], 100)
    y = 2.7 * X[:, 0] / X[:, 2] ** 2 + rng.normal(0, deviations)
    model = FormulaRegressor().fit(X, y, sample_weight=deviations**-2)
    assert model.formula_.template == "a*x0/x2^2"
    assert abs(model.predict([[100, 0, 10]])[0] - 2.7) < 1e-3
