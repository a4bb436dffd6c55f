"""Scores of how unlike some points others are, and classifiers that are made of them."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._input import Array, Column, read, to_points
from ._interrupt import Watcher, interruptible
from ._results import _Result


class _Score(_Result):
    @property
    def degree(self) -> int:
        """The degree of the polynomials."""
        return int(self._facts["degree"])

    @property
    def smoothing(self) -> float:
        """The distance below which all polynomials vanish alike, as a share of the ranges."""
        return float(self._facts["smoothing"])

    def _scores(self, points: Any, as_chances: bool) -> Array:
        array = to_points(points, self._model.header()[0])
        return interruptible(lambda stop: self._model.scores(array, as_chances, stop))

    def _latex(self) -> list[str]:
        return []


class Novelty(_Score):
    """Says how unlike the fitted points others are."""

    def scores(self, points: Any) -> Array:
        """One for each point, from 1 upward. A high score marks an unusual point."""
        return self._scores(points, False)[:, 0]


class Classifier(_Score):
    """One score for each class, with the odds between them."""

    @property
    def classes(self) -> NDArray[Any]:
        """The distinct labels, ascending."""
        return np.array(_values(self._facts["classes"]))

    def scores(self, points: Any) -> Array:
        """How unlike each class each point is, in a row for each point."""
        return self._scores(points, False)

    def probabilities(self, points: Any) -> Array:
        """One row for each point, and one column for each class."""
        return self._scores(points, True)

    def predict(self, points: Any) -> NDArray[Any]:
        """The likeliest class of each point."""
        return np.asarray(self.classes[self.probabilities(points).argmax(axis=1)])


def _values(texts: Sequence[str]) -> list[Any]:
    """A model holds its labels as text. If all are JSON values, those values are meant."""
    try:
        values = [json.loads(text) for text in texts]
    except ValueError:
        return list(texts)
    return values if all(isinstance(v, str | int | float) for v in values) else list(texts)


def _texts(values: Sequence[Any]) -> list[str]:
    """The texts that `_values` reads as these labels."""
    plain = [str(value) for value in values]
    return plain if _values(plain) == values else [json.dumps(v, default=str) for v in values]


def novelty(
    points: Any,
    *,
    degree: int | None = None,
    smoothing: float | None = None,
    columns: Iterable[Column] | None = None,
) -> Novelty:
    """A score of how unlike `points` others are, from all polynomials that nearly vanish on them.

    Args:
        degree: That of the polynomials. It is 2 by default, or 1 for more than 98 columns.
        smoothing: A distance as a share of each column's range, 0.03 by default. Points that are
            nearer than that to the fitted ones are not unusual.
        columns: The columns to use, by name or position.
    """
    table, settings = read(points, columns), (degree, smoothing)
    return Novelty(
        interruptible(lambda stop: _core.score(table.points, table.names, settings, None, stop))
    )


def classifier(
    points: Any,
    labels: Any,
    *,
    degree: int | None = None,
    smoothing: float | None = None,
    columns: Iterable[Column] | None = None,
    progress: Watcher = None,
) -> Classifier:
    """One `novelty` for the points of each label, with the odds between them.

    By default the degree and the smoothing are those under which each row is predicted best by all
    the others.
    """
    table, settings, given = read(points, columns), (degree, smoothing), np.ravel(labels)
    if missing := [row for row, x in enumerate(given.tolist()) if x is None or x != x]:
        raise ValueError(f"the label in row {missing[0]} (counted from 0) is missing")
    distinct, numbers = np.unique(given, return_inverse=True)
    classes = (numbers.tolist(), _texts(distinct.tolist()))
    return Classifier(
        interruptible(
            lambda stop: _core.score(table.points, table.names, settings, classes, stop), progress
        )
    )
