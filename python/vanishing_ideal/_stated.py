"""The settings of a stated model, and the figures of its fit."""

import math
import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

from . import _core
from ._settings import listed
from ._times import Columns

Values = Mapping[str, float] | None
Bounds = Mapping[str, tuple[float | None, float | None]] | None


class Constant(NamedTuple):
    """A fitted number, and the ends of its 95% confidence interval.

    For a stated model the interval is by profile where that differs from value ± t errors.
    One that a search found has no sign. The error is infinite if the rows do not determine it.
    """

    value: float
    standard_error: float
    interval: tuple[float, float]


class Comparison(NamedTuple):
    """The F-test of whether groups need values of their own for some constants."""

    constants: list[str]
    f: float
    freedom: tuple[int, int]
    p: float


def constants(rows: Iterable[Any]) -> dict[str, Constant]:
    return {name: Constant(c, error, (low, high)) for name, c, error, (low, high) in rows}


def statement(
    model: str | None,
    fix: Values = None,
    bounds: Bounds = None,
    start: Values = None,
    derive: Iterable[str] = (),
    share: Iterable[str] = (),
) -> _core.Statement | None:
    fixed, starts = (list(dict({} if given is None else given).items()) for given in (fix, start))
    ends = [
        (name, -math.inf if low is None else low, math.inf if high is None else high)
        for name, (low, high) in (bounds or {}).items()
    ]
    derived, shared = listed(derive) or [], listed(share) or []
    if model is not None:
        return _core.Statement(model, fixed, ends, starts, derived, shared)
    if fixed or ends or starts or derived or shared:
        raise ValueError("fix, bounds, start, derive and share are for a model, and there is none")
    return None


def is_relative(noise: str | None) -> bool | None:
    if noise not in (None, "absolute", "relative"):
        raise ValueError(f'noise must be "absolute" or "relative", not {noise!r}')
    return None if noise is None else noise == "relative"


def has_own_noise(kind: str | None) -> bool | None:
    if kind not in (None, "own", "pooled"):
        raise ValueError(f'group_noise must be "own" or "pooled", not {kind!r}')
    return None if kind is None else kind == "own"


def needed(model: _core.Statement, frame: Columns, others: Iterable[Any]) -> list[Any] | None:
    """The columns that a model names, and the `others`. It warns of names that may be slips."""
    for note in model.near_misses([label for label in frame.by_label if isinstance(label, str)]):
        warnings.warn(note, stacklevel=3)
    names = model.names()
    if not any(label in names for label in frame.by_label):
        return None
    return [label for label in frame.by_label if label in [*names, *others]]
