"""Points reduced to a triangular factor, in one place or on Dask."""

import json
import operator
import threading
from collections.abc import Iterable
from copy import copy
from typing import Any, SupportsFloat, SupportsIndex, overload

from . import _core
from ._input import Column, by_column, default_names, labels_of, names_of, read, warn_of_text
from ._interrupt import Watcher, interruptible
from ._results import Basis
from ._settings import Settings, whole
from ._variety import Variety

FAN_IN = 8
"""The number of summaries that one task merges."""


class Summary:
    """All that a fit up to `degree` needs to know about any number of points.

    `variables` is their number or their names. Without names, it takes those of its first frame.
    `center` is subtracted from every point; any point near the data helps where that is far from
    the origin. Threads may share a summary.
    """

    def __init__(
        self, variables: SupportsIndex | Iterable[str], degree: SupportsIndex, *, center: Any = None
    ) -> None:
        whole(degree, "degree")
        if isinstance(variables, Iterable):
            self._names: list[str] | None = [str(name) for name in variables]
            count = len(self._names)
        else:
            whole(variables, "variables")
            self._names, count = labels_of(center), operator.index(variables)
        names = self._names or default_names(count)
        middle = [0.0] * count if center is None else by_column(center, names, "center")
        if len(middle) != count:
            raise ValueError(f"center has {len(middle)} coordinates, not {count}")
        self._core, self._lock = _core.Summary.empty(middle, degree), threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return {"_names": self._names, "_core": self._core}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, _lock=threading.Lock())

    @property
    def count(self) -> int:
        """The number of points taken in."""
        return self._core.facts()[0]

    @property
    def degree(self) -> int:
        """The highest degree that can be fitted."""
        return self._core.facts()[1]

    def add(
        self, points: Any, *, drop_missing: bool = False, progress: Watcher = None
    ) -> "Summary":
        """Takes in a chunk of points, and returns this summary. An error leaves it unchanged."""
        with self._lock:
            table = read(points, self._names if names_of(points) else None, drop_missing)
            self._core = interruptible(
                lambda stop: self._core.with_points(table.points, stop), progress
            )
            self._names = self._names or table.names
        return self

    def merge(self, other: "Summary") -> "Summary":
        """Takes in the points of another summary, and returns this one."""
        other = copy(other)
        with self._lock:
            if self._names and other._names and self._names != other._names:
                raise ValueError(
                    f"one summary has the columns {self._names}, the other {other._names}"
                )
            self._core = self._core.merged(other._core)
            self._names = self._names or other._names
        return self

    @overload
    def fit(
        self,
        eps: None = None,
        *,
        noise: Any = None,
        max_degree: SupportsIndex | None = None,
        progress: Watcher = None,
    ) -> Variety: ...

    @overload
    def fit(
        self,
        eps: SupportsFloat,
        order: str = "grevlex",
        normalization: str = "gradient-weighted",
        *,
        max_degree: SupportsIndex | None = None,
        candidates: str = "border",
        progress: Watcher = None,
    ) -> Basis: ...

    def fit(
        self,
        eps: SupportsFloat | None = None,
        order: str = "grevlex",
        normalization: str = "gradient-weighted",
        *,
        noise: Any = None,
        max_degree: SupportsIndex | None = None,
        candidates: str = "border",
        progress: Watcher = None,
    ) -> Basis:
        """As `abm` on the points, up to the summary's degree.

        Without `eps`, the rows cannot be weighed, outliers are not found, and the noise is taken to
        be equal in all columns unless it is given. Two degrees to spare let a misfit show.
        """
        settings = Settings(eps, order, normalization, candidates, max_degree)
        if eps is None:
            settings.refuse_without_eps()
            names = self._names or default_names(len(self._core.facts()[2]))
            levels = [] if noise is None else by_column(noise, names, "noise")
            return Variety(
                interruptible(
                    lambda stop: self._core.variety(self._names, levels, max_degree, stop), progress
                )
            )
        if noise is not None:
            raise ValueError("noise is for a fit with no tolerance, so leave out eps")
        return Basis(
            interruptible(lambda stop: self._core.fit(self._names, settings, stop), progress)
        )

    def to_json(self) -> str:
        """The summary as Rust stores it, and its names under the key `variables`."""
        text = self._core.to_json()
        return f'{text[:-1]},"variables":{json.dumps(self._names)}}}' if self._names else text

    @classmethod
    def from_json(cls, text: str) -> "Summary":
        """Reads what `to_json` or Rust wrote."""
        summary = cls.__new__(cls)
        core, names = _core.Summary(text), json.loads(text).get("variables")
        fits = isinstance(names, list) and [type(name) for name in names] == [str] * len(
            core.facts()[2]
        )
        if names is not None and not fits:
            raise ValueError("damaged summary: `variables` needs one name for each variable")
        summary.__setstate__({"_names": names, "_core": core})
        return summary

    def __repr__(self) -> str:
        count, degree, center = self._core.facts()
        return f"Summary of {count} points in {len(center)} variables, up to degree {degree}"


def summarize(
    points: Any,
    degree: SupportsIndex,
    *,
    center: Any = None,
    columns: Iterable[Column] | None = None,
    drop_missing: bool = False,
    progress: Watcher = None,
) -> Summary:
    """One `Summary` of a Dask array or frame, or of any table in memory.

    Each chunk is reduced where it is, on the active scheduler, and a fixed tree merges the parts.
    """
    if not hasattr(points, "__dask_graph__"):
        own = read(points, columns, drop_missing)
        empty = Summary(own.names or own.points.shape[1], degree, center=center)
        return empty.add(own.points, progress=progress)
    if points.ndim != 2:
        raise ValueError(f"the points must be a 2-D table, one a row, not {points.ndim}-D")
    table = _chosen(points, columns)
    empty = Summary(names_of(table) or int(table.shape[1]), degree, center=center)

    from dask import delayed

    is_array = hasattr(table, "numblocks")
    chunks = table.rechunk({1: -1}).to_delayed().ravel() if is_array else table.to_delayed()
    parts = [
        delayed(_of_chunk)(empty, chunk, number, drop_missing)
        for number, chunk in enumerate(chunks)
    ]
    while len(parts) > 1:
        parts = [delayed(_merged)(*parts[j : j + FAN_IN]) for j in range(0, len(parts), FAN_IN)]
    summary: Summary = parts[0].compute()
    return summary


def _chosen(table: Any, columns: Iterable[Column] | None) -> Any:
    """The columns of a Dask array or frame, which are told by their types."""
    if hasattr(table, "numblocks"):
        return table if columns is None else table[:, list(columns)]
    if columns is None:
        warn_of_text([name for name, kind in table.dtypes.items() if kind.kind not in "biuf"])
        columns = [name for name, kind in table.dtypes.items() if kind.kind in "biuf"]
    return table[list(columns)]


def _of_chunk(empty: Summary, chunk: Any, number: int, drop_missing: bool) -> Summary:
    try:
        return copy(empty).add(chunk, drop_missing=drop_missing)
    except (TypeError, ValueError) as error:
        raise type(error)(f"in chunk {number}: {error}") from None


def _merged(first: Summary, *others: Summary) -> Summary:
    """A task may run twice, so it leaves its inputs as they are."""
    merged = copy(first)
    for other in others:
        merged.merge(other)
    return merged
