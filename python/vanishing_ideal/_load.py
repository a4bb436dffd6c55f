"""Saved results."""

from os import PathLike

from . import _core
from ._dynamics import Dynamics
from ._formulas import Formulas
from ._ideal import Ideal
from ._results import Basis, Discovery
from ._score import Classifier, Novelty
from ._variety import Variety

Result = Basis | Discovery | Formulas | Dynamics | Ideal | Novelty | Classifier
KINDS: dict[str, type[Result]] = {
    "basis": Basis,
    "variety": Variety,
    "discovery": Discovery,
    "formulas": Formulas,
    "dynamics": Dynamics,
    "ideal": Ideal,
    "novelty": Novelty,
    "classifier": Classifier,
}


def load(path: str | PathLike[str]) -> Result:
    """Reads a model that Python, Rust or `vanish --save` wrote."""
    model = _core.Model.load(path)
    return KINDS[model.header()[2]](model)


def from_json(text: str) -> Result:
    """Reads the text of a model."""
    model = _core.Model(text)
    return KINDS[model.header()[2]](model)
