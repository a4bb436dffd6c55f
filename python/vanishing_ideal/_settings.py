"""The settings of a fit."""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import SupportsFloat, SupportsIndex, TypeVar

T = TypeVar("T")


def listed(items: Iterable[T] | None) -> list[T | str] | None:
    """A name alone is a list of one."""
    return None if items is None else [items] if isinstance(items, str) else list(items)


def whole(value: SupportsIndex | None, name: str) -> None:
    """Checks a count, which the native code would refuse less clearly."""
    if value is not None and not 0 <= operator.index(value) < 2**63:
        raise ValueError(f"{name} must be a count from 0 on, but it is {value}")


@dataclass(frozen=True)
class Settings:
    eps: SupportsFloat | None
    order: str
    normalization: str
    candidates: str
    max_degree: SupportsIndex | None
    center: bool = False
    size_limit: SupportsIndex = 10_000

    def __post_init__(self) -> None:
        whole(self.max_degree, "max_degree")
        whole(self.size_limit, "size_limit")

    def refuse_without_eps(self) -> None:
        """A fit with no tolerance has no use for the other settings, and always centres."""
        usual = Settings(self.eps, "grevlex", "gradient-weighted", "border", self.max_degree)
        for name in ("order", "normalization", "candidates", "size_limit"):
            if getattr(self, name) != getattr(usual, name):
                raise ValueError(f"{name} is a setting of the fit at a tolerance, so it needs eps")
