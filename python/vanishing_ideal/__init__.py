"""The polynomial equations that noisy points satisfy.

`abm` finds the equations of what noisy points were drawn from. With a tolerance it computes their
approximate border basis, and `path` does so at every tolerance. `summarize` prepares data that does
not fit in one place, and `ideal` gives the exact equations of integers and fractions. `discover`
finds short laws, `formula` one column from the others, and `dynamics` the rates of a time series.
`novelty` and `classifier` score points by the polynomials that vanish on others.
Points are the rows of any 2-D array-like.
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
from ._results import Basis, Clusters, Discovery, Projection
from ._score import Classifier, Novelty, classifier, novelty
from ._stated import Comparison, Constant
from ._summary import Summary, summarize
from ._variety import Variety

__all__ = [
    "Basis",
    "BasisPolynomial",
    "Classifier",
    "Clusters",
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
    "Novelty",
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
    "Variety",
    "abm",
    "classifier",
    "discover",
    "dynamics",
    "formula",
    "from_json",
    "ideal",
    "load",
    "novelty",
    "path",
    "summarize",
]
