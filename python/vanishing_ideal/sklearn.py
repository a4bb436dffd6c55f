"""For scikit-learn: a classifier, the class features as a transformer, and a regressor."""

import warnings
from collections.abc import Sequence
from os import PathLike
from typing import Any

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin, TransformerMixin
from sklearn.preprocessing import MinMaxScaler
from sklearn.utils.multiclass import check_classification_targets, type_of_target
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from ._fit import abm
from ._formulas import formula
from ._frames import unused_name
from ._input import Array
from ._load import load
from ._results import Basis
from ._score import Classifier, classifier
from ._stated import statement

__all__ = ["FormulaRegressor", "VanishingClassifier", "VanishingFeatures"]

TOLERANCES = (0.01, 0.03, 0.1, 0.3, 1.0)
"""Without `eps`, the first of these is taken that keeps each fit within `USUAL_SIZE` terms."""
USUAL_SIZE = 3000
FEW_CLASSES = 20
MOST_REPEATS = 10


def _classes(y: NDArray[Any]) -> NDArray[Any] | None:
    """The labels, unless `y` is a quantity. Whole numbers are one if many occur, some only once."""
    y = np.array(y.tolist()) if y.dtype == object else y
    if type_of_target(y) not in ("binary", "multiclass"):
        return None
    labels, counts = np.unique(y, return_counts=True)
    are_few = len(labels) <= max(2, min(FEW_CLASSES, len(y) // 2))
    return labels if y.dtype.kind not in "iuf" or are_few or counts.min() > 1 else None


class VanishingClassifier(ClassifierMixin, BaseEstimator):
    """Gives a point the class whose polynomials vanish best on it. Columns need no scaling.

    Args:
        degree, smoothing: As for `classifier`, which chooses both by default.

    Attributes:
        classifier_: The `Classifier`, with its `degree`, `smoothing` and `scores`.
    """

    def __init__(self, degree: int | None = None, smoothing: float | None = None) -> None:
        self.degree = degree
        self.smoothing = smoothing

    def fit(self, X: Any, y: Any) -> "VanishingClassifier":
        """Fits a score to the rows of each label in `y`."""
        X, y = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(y)
        names = getattr(self, "feature_names_in_", None)
        table = X if names is None else dict(zip(names, X.T, strict=True))
        self.classifier_ = classifier(table, y, degree=self.degree, smoothing=self.smoothing)
        self.classes_ = np.unique(y)
        return self

    def predict_proba(self, X: Any) -> Array:
        """One row for each point, and one column for each of `classes_`."""
        check_is_fitted(self, "classifier_")
        return self.classifier_.probabilities(validate_data(self, X, dtype=np.float64, reset=False))

    def predict(self, X: Any) -> NDArray[Any]:
        """The likeliest class of each point."""
        likeliest = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[likeliest])

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the model as JSON, for `load`, Rust and `vanish eval`."""
        check_is_fitted(self, "classifier_")
        self.classifier_.save(path)

    @classmethod
    def load(cls, path: str | PathLike[str]) -> "VanishingClassifier":
        """The fitted estimator that `save` wrote."""
        found, estimator = load(path), cls()
        if not isinstance(found, Classifier):
            raise ValueError(f"{path} holds a {type(found).__name__}, and no classifier")
        estimator.classifier_, estimator.classes_ = found, found.classes
        estimator.n_features_in_ = len(found.variables)
        if names := found._model.header()[0]:
            estimator.feature_names_in_ = np.array(names, dtype=object)
        return estimator


class VanishingFeatures(TransformerMixin, BaseEstimator):
    """Maps a point to |g(x)| for every polynomial g of every class.

    A class's own polynomials are near 0 on its points and not on others, so a linear classifier
    can tell the classes apart. Without labels, or for a quantity, there is one basis.

    Args:
        eps: The tolerance. By default it is 0.01, or larger where that needs too many terms.
        max_degree, order, normalization, candidates: As for `abm`.
        scale: Whether to map each column to [0, 1] first, by the training data.

    Attributes:
        bases_: One `Basis` for each class.
        labels_: The label of each, or `None` for a single basis.
        eps_: The tolerance that was used.
    """

    def __init__(
        self,
        eps: float | None = None,
        *,
        max_degree: int | None = None,
        order: str = "grevlex",
        normalization: str = "gradient-weighted",
        candidates: str = "corners",
        scale: bool = True,
    ) -> None:
        self.eps = eps
        self.max_degree = max_degree
        self.order = order
        self.normalization = normalization
        self.candidates = candidates
        self.scale = scale

    def fit(self, X: Any, y: Any = None) -> "VanishingFeatures":
        """Fits a basis to the rows of each label in `y`."""
        if y is None:
            X = validate_data(self, X, dtype=np.float64)
        else:
            X, y = validate_data(self, X, y, dtype=np.float64, multi_output=True)
        self.scaler_ = MinMaxScaler().set_output(transform="default").fit(X) if self.scale else None
        X = self._scaled(X)
        self.labels_ = None if y is None else _classes(y)
        groups = [X] if self.labels_ is None else [X[y.ravel() == label] for label in self.labels_]
        tolerances = TOLERANCES if self.eps is None else (self.eps,)
        for eps in tolerances:
            is_last = eps == tolerances[-1]
            try:
                self.bases_ = [self._basis(rows, eps, is_last) for rows in groups]
            except ValueError:
                if is_last:
                    raise
            else:
                self.eps_ = eps
                break
        if not any(basis.polynomials for basis in self.bases_):
            raise ValueError(
                "no polynomial vanishes, so there is no feature; raise eps or max_degree"
            )
        return self

    def _basis(self, rows: Array, eps: float, is_last: bool) -> Basis:
        return abm(
            rows,
            eps,
            self.order,
            self.normalization,
            max_degree=self.max_degree,
            candidates=self.candidates,
            size_limit=10_000 if is_last else USUAL_SIZE,
        )

    def _scaled(self, X: Array) -> Array:
        return X if self.scaler_ is None else np.asarray(self.scaler_.transform(X))

    def transform(self, X: Any) -> Array:
        """The features: one column for each polynomial, class by class."""
        check_is_fitted(self, "bases_")
        X = self._scaled(validate_data(self, X, dtype=np.float64, reset=False))
        return np.abs(np.hstack([basis.evaluate(X) for basis in self.bases_]))

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """`g1`, `g2`, …, each after its class's label where there are classes."""
        check_is_fitted(self, "bases_")
        if input_features is not None:
            if not np.array_equal(
                input_features, getattr(self, "feature_names_in_", input_features)
            ):
                raise ValueError("input_features is not equal to feature_names_in_")
            if len(input_features) != self.n_features_in_:
                raise ValueError(
                    f"input_features should have length equal to {self.n_features_in_}"
                )
        prefixes = [""] if self.labels_ is None else [f"{label}_" for label in self.labels_]
        pairs = zip(prefixes, self.bases_, strict=True)
        names = [f"{p}g{j + 1}" for p, basis in pairs for j in range(len(basis.polynomials))]
        return np.array(names, dtype=object)


class FormulaRegressor(RegressorMixin, BaseEstimator):
    """Predicts by the formula that `formula` finds.

    Args:
        functions: As for `formula`.
        model: An equation to fit in place of a search. Its left side stands for `y`, and its
            columns are those of a frame, or x0, x1, ….

    Attributes:
        formula_: The `Formulas`, with constants, evidence and intervals.
    """

    model: str | None = None
    """For an estimator that was pickled without one."""

    def __init__(self, functions: Sequence[str] | None = None, model: str | None = None) -> None:
        self.functions = functions
        self.model = model

    def fit(self, X: Any, y: Any, sample_weight: Any = None) -> "FormulaRegressor":
        """As `formula(X, y, weights=sample_weight)`, where a weight of 0 leaves its row out.

        Small whole weights count as repeats. The copies are then rows after the last of `X`.
        """
        stated = statement(self.model)
        label = stated.names()[0] if stated else getattr(y, "name", None)
        X, y = validate_data(self, X, y, dtype=np.float64, y_numeric=True)
        weights = _checked_weights(sample_weight, len(y))
        names = list(getattr(self, "feature_names_in_", (f"x{k}" for k in range(X.shape[1]))))
        for name in (label if isinstance(label, str) else "y", "weight"):
            names.append(unused_name(name, names))
        rows = np.c_[X, np.where(weights > 0, y, np.nan)]
        if (weights % 1 == 0).all() and weights.max() <= MOST_REPEATS:
            rows = np.r_[rows, rows.repeat(np.maximum(weights - 1, 0).astype(int), axis=0)]
        elif np.ptp(weights[weights > 0]) > 0:
            rows = np.c_[rows, weights]
        for note in stated.near_misses(names[:-1]) if stated else []:
            warnings.warn(note, stacklevel=2)
        table = dict(zip(names, rows.T, strict=False))
        uneven = names[-1] if names[-1] in table else None
        self.formula_ = formula(
            table,
            names[-2],
            model=self.model,
            weights=uneven,
            columns=list(table),
            functions=self.functions,
            drop_missing=True,
        )
        return self

    def predict(self, X: Any) -> Array:
        """The formula's values. `formula_.predict_interval` has their intervals."""
        check_is_fitted(self, "formula_")
        X = validate_data(self, X, dtype=np.float64, reset=False)
        others = np.ones((len(X), len(self.formula_.variables) - X.shape[1]))
        return self.formula_.predict_interval(np.c_[X, others]).value


def _checked_weights(given: Any, count: int) -> Array:
    if given is None:
        return np.ones(count)
    weights: Array = check_array(
        given, ensure_2d=False, dtype=np.float64, input_name="sample_weight"
    )
    if weights.shape != (count,):
        raise ValueError(f"sample_weight has the shape {weights.shape}, but there are {count} rows")
    if weights.min() < 0 or weights.max() == 0:
        raise ValueError("sample_weight must have no negative weight, and not all may be zero")
    return weights
