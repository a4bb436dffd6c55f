"""Fits to points in memory."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, SupportsFloat, SupportsIndex

from . import _core
from ._input import Column, by_column, default_names, read
from ._interrupt import Watcher, interruptible
from ._picture import Picture
from ._polynomial import Term
from ._results import Basis, Discovery
from ._settings import Settings, whole


def abm(
    points: Any,
    eps: SupportsFloat,
    order: str = "grevlex",
    normalization: str = "gradient-weighted",
    *,
    max_degree: SupportsIndex | None = None,
    candidates: str = "border",
    center: bool = False,
    size_limit: SupportsIndex = 10_000,
    columns: Iterable[Column] | None = None,
    drop_missing: bool = False,
    progress: Watcher = None,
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
        columns: The columns to use. By default these are all but those of text or dates.
        drop_missing: Whether to leave out the rows with a missing value.
        progress: True for a line on standard error, or a function that takes a `Progress`.

    Raises:
        ValueError, TypeError: For bad points, with the row and column, and for bad settings.
    """
    settings = Settings(eps, order, normalization, candidates, max_degree, center, size_limit)
    table = read(points, columns, drop_missing)
    model = interruptible(
        lambda stop: _core.abm(table.points, table.names, settings, stop), progress
    )
    basis = Basis(model, table.left_out)
    if basis.rounding_decided:
        advice = "remove wild rows, or try center=True, a lower max_degree or a larger eps"
        advice = advice if basis.tolerance else "`ideal` gives the exact answer"
        warnings.warn(f"rounding decided on some terms; {advice}", stacklevel=2)
    return basis


def discover(
    points: Any,
    *,
    target: Column | None = None,
    noise: Any = None,
    max_degree: SupportsIndex | None = None,
    columns: Iterable[Column] | None = None,
    drop_missing: bool = False,
    progress: Watcher = None,
) -> Discovery:
    """The shortest equations that `points`, one a row, satisfy. Finding none is no error.

    Args:
        target: The column that is measured as a function of the others, by name or position.
        noise: The standard deviation of the noise, or one for each column, in their order or by
            their names. By default it is learnt.
        max_degree: The highest degree of an equation, at most 20.
        columns, drop_missing, progress: As for `abm`.

    Raises:
        ValueError, TypeError: For bad points, with the row and column, and for bad settings.
    """
    whole(max_degree, "max_degree")
    table = read(points, columns, drop_missing)
    array, names = table.points, table.names
    k = None if target is None else table.position(target, "the target")
    levels = (
        [] if noise is None else by_column(noise, names or default_names(array.shape[1]), "noise")
    )
    model = interruptible(
        lambda stop: _core.discover(array, names, levels, k, max_degree, stop), progress
    )
    return Discovery(model, table.left_out)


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
    eps: SupportsFloat = 0.0,
    order: str = "grevlex",
    normalization: str = "gradient-weighted",
    *,
    until: float = math.inf,
    limit: SupportsIndex = 10_000,
    max_degree: SupportsIndex | None = None,
    candidates: str = "border",
    center: bool = False,
    columns: Iterable[Column] | None = None,
    drop_missing: bool = False,
    progress: Watcher = None,
) -> TolerancePath:
    """Every distinct basis from the tolerance `eps` up to `until`, with the settings of `abm`.

    Real data has very many intervals, so the path ends with a warning after `limit` of them.
    """
    whole(limit, "limit")
    settings = Settings(eps, order, normalization, candidates, max_degree, center)
    array = read(points, columns, drop_missing).points
    steps, svg = interruptible(
        lambda stop: _core.path(array, settings, until, limit, stop), progress
    )
    if steps and len(steps) == limit and steps[-1][1] < until:
        advice = "start at a larger eps, or raise limit"
        warnings.warn(f"the path is cut off at {steps[-1][1]:.3g}; {advice}", stacklevel=2)
    intervals = (Interval((a, b), list(map(tuple, terms)), counts) for a, b, terms, counts in steps)
    return TolerancePath(intervals, Picture(svg))
