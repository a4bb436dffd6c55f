"""The settings of a fit."""

import operator
from dataclasses import dataclass


def whole(value: int | None, name: str) -> None:
    """Checks a count, which the native code would refuse less clearly."""
    if value is not None and not 0 <= operator.index(value) < 2**63:
        raise ValueError(f"{name} must be a count from 0 on, but it is {value}")


@dataclass(frozen=True)
class Settings:
    eps: float
    order: str
    normalization: str
    candidates: str
    max_degree: int | None
    center: bool = False
    size_limit: int = 10_000

    def __post_init__(self) -> None:
        whole(self.max_degree, "max_degree")
        whole(self.size_limit, "size_limit")
