"""Points reduced to a triangular factor, in one place or on Dask."""

from collections.abc import Sequence
from copy import copy
from typing import Any

from . import _core
from ._input import names_of, to_points
from ._interrupt import interruptible
from ._results import Basis
from ._settings import Settings, whole

FAN_IN = 8
"""The number of summaries that one task merges."""


class Summary:
    """All that a fit up to `degree` needs to know about any number of points.

    `variables` is their number or their names. `center` is subtracted from every point; any
    point near the data helps where that is far from the origin.
    """

    def __init__(
        self, variables: int | Sequence[str], degree: int, *, center: Sequence[float] | None = None
    ) -> None:
        whole(degree, "degree")
        self._names = None if isinstance(variables, int) else list(variables)
        count = variables if isinstance(variables, int) else len(variables)
        if center is not None and len(center) != count:
            raise ValueError(f"center has {len(center)} coordinates, not {count}")
        self._core = _core.Summary.empty([0.0] * count if center is None else list(center), degree)

    @property
    def count(self) -> int:
        """The number of points taken in."""
        return self._core.facts()[0]

    @property
    def degree(self) -> int:
        """The highest degree that can be fitted."""
        return self._core.facts()[1]

    def add(self, points: Any) -> "Summary":
        """Takes in a chunk of points, and returns this summary. An error leaves it unchanged."""
        array = to_points(points, self._names)
        self._core = interruptible(lambda _: self._core.with_points(array))
        return self

    def merge(self, other: "Summary") -> "Summary":
        """Takes in the points of another summary, and returns this one."""
        if self._names and other._names and self._names != other._names:
            raise ValueError(f"one summary has the columns {self._names}, the other {other._names}")
        self._core = self._core.merged(other._core)
        return self

    def fit(
        self,
        eps: float,
        order: str = "grevlex",
        normalization: str = "gradient-weighted",
        *,
        max_degree: int | None = None,
        candidates: str = "border",
    ) -> Basis:
        """As `abm` on the points, up to the summary's degree."""
        settings = Settings(eps, order, normalization, candidates, max_degree)
        return Basis(interruptible(lambda _: self._core.fit(self._names, settings)))

    def to_json(self) -> str:
        """The summary as Rust stores it, without its names."""
        return self._core.to_json()

    @classmethod
    def from_json(cls, text: str) -> "Summary":
        """Reads what `to_json` or Rust wrote."""
        summary = cls.__new__(cls)
        summary._names, summary._core = None, _core.Summary(text)
        return summary

    def __repr__(self) -> str:
        count, degree, center = self._core.facts()
        return f"Summary of {count} points in {len(center)} variables, up to degree {degree}"


def summarize(points: Any, degree: int, *, center: Sequence[float] | None = None) -> Summary:
    """One `Summary` of a Dask array or frame, or of any table in memory.

    Each chunk is reduced where it is, on the active scheduler, and a fixed tree merges the parts.
    """
    is_dask = hasattr(points, "__dask_graph__")
    names = names_of(points)
    table: Any = points if is_dask else to_points(points)
    if table.ndim != 2:
        raise ValueError(f"the points must be a 2-D table, one a row, not {table.ndim}-D")
    empty = Summary(names or int(table.shape[1]), degree, center=center)
    if not is_dask:
        return empty.add(table)

    from dask import delayed

    is_array = hasattr(table, "numblocks")
    chunks = table.rechunk({1: -1}).to_delayed().ravel() if is_array else table.to_delayed()
    parts = [delayed(_of_chunk)(empty, chunk, number) for number, chunk in enumerate(chunks)]
    while len(parts) > 1:
        parts = [delayed(_merged)(*parts[j : j + FAN_IN]) for j in range(0, len(parts), FAN_IN)]
    summary: Summary = parts[0].compute()
    return summary


def _of_chunk(empty: Summary, chunk: Any, number: int) -> Summary:
    try:
        return copy(empty).add(chunk)
    except (TypeError, ValueError) as error:
        raise type(error)(f"in chunk {number}: {error}") from None


def _merged(first: Summary, *others: Summary) -> Summary:
    """A task may run twice, so it leaves its inputs as they are."""
    merged = copy(first)
    for other in others:
        merged.merge(other)
    return merged
