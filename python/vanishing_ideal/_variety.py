"""The result of a fit with no tolerance."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ._input import Array, original_rows
from ._polynomial import Polynomial
from ._results import SHOWN, Basis


class Variety(Basis):
    """The equations of what noisy points were drawn from, with a border basis of them.

    `polynomials`, `order_terms` and `evaluate` belong to that basis. `distances` and `project` use
    the `equations`.
    """

    @cached_property
    def equations(self) -> list[Polynomial]:
        """The generators, monic and ascending by degree. Empty if the points fill their space."""
        return [Polynomial(self._model, j, True) for j in range(self._facts["equation_count"])]

    @property
    def counts_by_degree(self) -> list[int]:
        """The number of `equations` of each degree, from 0 to `complete_degree`."""
        return super().counts_by_degree

    @property
    def complete_degree(self) -> int:
        """The degree up to which the list of equations is complete."""
        return int(self._facts["complete_degree"])

    @property
    def termination(self) -> str:
        """Why it ends there: "complete", "max-degree", "few-rows", "size-limit" or "noise"."""
        return str(self._facts["termination"])

    @property
    def dimension(self) -> int:
        """That of the zero set: 0 for clusters, 1 for a curve, 2 for a surface."""
        return int(self._facts["dimension"])

    @property
    def hilbert_function(self) -> list[int]:
        """For each degree from 0, how many polynomials up to it are independent on the variety."""
        return list(self._facts["hilbert_function"])

    @property
    def noise(self) -> float:
        """The root of the mean square of `column_noise`."""
        return float(self._facts["noise"])

    @property
    def column_noise(self) -> Array:
        """The standard deviation of the noise in each column. It is 0 if there is no equation."""
        return np.array(self._facts["column_noise"])

    @property
    def outliers(self) -> NDArray[np.intp]:
        """The positions of the rows that are too far from the equations to be noise."""
        return original_rows(self._facts["outliers"], self._left_out)

    @property
    def notes(self) -> list[str]:
        """What limits the trust in the answer. Empty if the equations leave only noise."""
        return list(self._facts["notes"])

    def _latex(self) -> list[str]:
        return [f"{g.text('latex')} = 0" for g in self.equations[: SHOWN + 1]]
