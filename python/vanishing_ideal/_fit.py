"""Fits to points in memory."""

import math
import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core
from ._input import column_number, names_of, to_points
from ._interrupt import interruptible
from ._picture import Picture
from ._polynomial import Term
from ._results import Basis, Discovery
from ._settings import Settings, whole


def abm(
    points: Any,
    eps: float,
    order: str = "grevlex",
    normalization: str = "gradient-weighted",
    *,
    max_degree: int | None = None,
    candidates: str = "border",
    center: bool = False,
    size_limit: int = 10_000,
) -> Basis:
    """The polynomials that vanish on `points`, one a row, within the tolerance `eps`.

    Args:
        order: "grevlex" or "grlex".
        normalization: "gradient-weighted", "gradient-weighted-unscaled", "gradient" or
            "coefficient".
        max_degree: The last degree to test.
        candidates: "border", or "corners" for the short list and an order ideal.
        center: Whether to subtract the mean, for data far from the origin.
        size_limit: The most terms in play.

    Raises:
        ValueError, TypeError: For bad points, with the row and column, and for bad settings.
    """
    settings = Settings(eps, order, normalization, candidates, max_degree, center, size_limit)
    array, names = to_points(points), names_of(points)
    return Basis(interruptible(lambda stop: _core.abm(array, names, settings, stop)))


def discover(
    points: Any,
    *,
    target: str | int | None = None,
    noise: float | Sequence[float] | None = None,
    max_degree: int | None = None,
) -> Discovery:
    """The shortest equations that `points`, one a row, satisfy. Finding none is no error.

    Args:
        target: The column that is measured as a function of the others, by name or position.
        noise: The standard deviation of the noise, or one for each column. By default it is learnt.
        max_degree: The highest degree of an equation, at most 20.

    Raises:
        ValueError, TypeError: For bad points, with the row and column, and for bad settings.
    """
    whole(max_degree, "max_degree")
    array, names = to_points(points), names_of(points)
    columns = names or [f"x{k + 1}" for k in range(array.shape[1])]
    k = None if target is None else column_number(target, columns, "the target")
    levels = [] if noise is None else [float(level) for level in np.ravel(noise)]
    model = interruptible(lambda stop: _core.discover(array, names, levels, k, max_degree, stop))
    return Discovery(model)


@dataclass(frozen=True)
class Interval:
    """A range of tolerances that all give the same basis."""

    tolerance_range: tuple[float, float]
    order_terms: list[Term]
    corner_counts_by_degree: list[int]


class TolerancePath(list[Interval]):
    """The intervals in ascending order, without gaps."""

    def __init__(self, intervals: Iterable[Interval], picture: Picture) -> None:
        super().__init__(intervals)
        self._picture = picture

    def plot(self) -> Picture:
        """The corner polynomials by degree against the tolerance."""
        return self._picture


def path(
    points: Any,
    eps: float = 0.0,
    order: str = "grevlex",
    normalization: str = "gradient-weighted",
    *,
    until: float = math.inf,
    limit: int = 10_000,
    max_degree: int | None = None,
    candidates: str = "border",
    center: bool = False,
) -> TolerancePath:
    """Every distinct basis from the tolerance `eps` up to `until`, with the settings of `abm`.

    Real data has very many intervals, so the path ends with a warning after `limit` of them.
    """
    whole(limit, "limit")
    settings = Settings(eps, order, normalization, candidates, max_degree, center)
    array = to_points(points)
    steps, svg = interruptible(lambda stop: _core.path(array, settings, until, limit, stop))
    if len(steps) == limit and steps[-1][1] < until:
        advice = "start at a larger eps, or raise limit"
        warnings.warn(f"the path is cut off at {steps[-1][1]:.3g}; {advice}", stacklevel=2)
    intervals = (Interval((a, b), list(map(tuple, terms)), counts) for a, b, terms, counts in steps)
    return TolerancePath(intervals, Picture(svg))
