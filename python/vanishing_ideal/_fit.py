"""Fits to points in memory."""

import math
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, SupportsFloat, SupportsIndex, overload

import numpy as np

from . import _core
from ._input import Array, Column, Table, by_column, default_names, original_rows, read
from ._interrupt import Watcher, interruptible
from ._picture import Picture
from ._polynomial import Term
from ._results import Basis, Discovery
from ._settings import Settings, whole
from ._variety import Variety


@overload
def abm(
    points: Any,
    eps: None = None,
    *,
    noise: Any = None,
    sigma: Any = None,
    max_degree: SupportsIndex | None = None,
    columns: Iterable[Column] | None = None,
    drop_missing: bool = False,
    progress: Watcher = None,
) -> Variety: ...


@overload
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
) -> Basis: ...


def abm(
    points: Any,
    eps: SupportsFloat | None = None,
    order: str = "grevlex",
    normalization: str = "gradient-weighted",
    *,
    noise: Any = None,
    sigma: Any = None,
    max_degree: SupportsIndex | None = None,
    candidates: str = "border",
    center: bool = False,
    size_limit: SupportsIndex = 10_000,
    columns: Iterable[Column] | None = None,
    drop_missing: bool = False,
    progress: Watcher = None,
) -> Basis:
    """The equations of what the noisy `points`, one a row, were drawn from, as a `Variety`.

    With a tolerance `eps`, it is the `Basis` of the polynomials that vanish on them within it.
    `order`, `normalization`, `candidates`, `center` and `size_limit` belong to that fit, and
    `noise` and `sigma` to the one with no tolerance.

    Args:
        noise: The standard deviation of the noise, or one for each column, in their order or by
            their names. By default it is learnt.
        sigma: The standard deviation of each row's noise: a column, which is then no variable, or
            one number for each row.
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
    if eps is None:
        settings.refuse_without_eps()
        return _variety(read(points, columns, drop_missing), noise, sigma, max_degree, progress)
    if noise is not None or sigma is not None:
        raise ValueError("noise and sigma are for a fit with no tolerance, so leave out eps")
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


def _variety(
    table: Table, noise: Any, sigma: Any, max_degree: SupportsIndex | None, progress: Watcher
) -> Variety:
    array, names = table.points, table.names
    sigmas: Array | None = None
    if sigma is not None and noise is not None:
        raise ValueError("give either noise or sigma, not both")
    if isinstance(sigma, str | int | np.integer):
        k = table.position(sigma, "sigma")
        array, sigmas = np.delete(array, k, axis=1), array[:, k].copy()
        names = names and names[:k] + names[k + 1 :]
    elif sigma is not None:
        sigmas, rows = np.asarray(sigma, dtype=float), len(array) + len(table.left_out)
        if sigmas.shape != (rows,):
            raise ValueError(f"sigma must be a column, or one number for each of the {rows} rows")
        sigmas = np.delete(sigmas, list(table.left_out))
    if sigmas is not None and not (sigmas > 0).all():
        row = original_rows([int(np.argmin(sigmas > 0))], table.left_out)[0]
        raise ValueError(f"sigma must be positive, but it is not in row {row} (counted from 0)")
    known = names or default_names(array.shape[1])
    levels = [] if noise is None else by_column(noise, known, "noise")
    model = interruptible(
        lambda stop: _core.variety(array, names, levels, sigmas, max_degree, stop), progress
    )
    return Variety(model, table.left_out)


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
