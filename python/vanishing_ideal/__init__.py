"""The polynomial equations that noisy points satisfy.

`discover` finds short equations with no tolerance to choose. `abm` computes the approximate
border basis at a tolerance, `path` at every tolerance, and `summarize` prepares data that does
not fit in one place. Points are the rows of any 2-D array-like.
"""

from ._fit import Interval, TolerancePath, abm, discover, path
from ._interrupt import Progress
from ._picture import Picture
from ._polynomial import BasisPolynomial, Equation, Polynomial, Shape
from ._results import Basis, Discovery, Projection, from_json, load
from ._summary import Summary, summarize

__all__ = [
    "Basis",
    "BasisPolynomial",
    "Discovery",
    "Equation",
    "Interval",
    "Picture",
    "Polynomial",
    "Progress",
    "Projection",
    "Shape",
    "Summary",
    "TolerancePath",
    "abm",
    "discover",
    "from_json",
    "load",
    "path",
    "summarize",
]
