"""The polynomial equations that noisy points satisfy.

`abm` computes the approximate border basis at a tolerance, `path` at every tolerance, and
`summarize` prepares data that does not fit in one place. With no tolerance to choose, `discover`
finds short equations, `formula` one column from the others, and `dynamics` the rates of a time
series. `ideal` gives the exact equations of integers and fractions. Points
are the rows of any 2-D array-like.
"""

from ._dynamics import Dynamics, State, dynamics
from ._expression import Formula, Prediction, Solution
from ._fit import Interval, TolerancePath, abm, discover, path
from ._formulas import Formulas, formula
from ._ideal import ExactPolynomial, Ideal, ideal
from ._interrupt import Progress
from ._load import from_json, load
from ._picture import Picture
from ._polynomial import BasisPolynomial, Equation, Polynomial, Shape
from ._results import Basis, Discovery, Projection
from ._stated import Comparison, Constant
from ._summary import Summary, summarize

__all__ = [
    "Basis",
    "BasisPolynomial",
    "Comparison",
    "Constant",
    "Discovery",
    "Dynamics",
    "Equation",
    "ExactPolynomial",
    "Formula",
    "Formulas",
    "Ideal",
    "Interval",
    "Picture",
    "Polynomial",
    "Prediction",
    "Progress",
    "Projection",
    "Shape",
    "Solution",
    "State",
    "Summary",
    "TolerancePath",
    "abm",
    "discover",
    "dynamics",
    "formula",
    "from_json",
    "ideal",
    "load",
    "path",
    "summarize",
]
