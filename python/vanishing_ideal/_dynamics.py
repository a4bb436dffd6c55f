"""The differential equations behind a time series."""

from collections.abc import Iterable
from typing import Any, NamedTuple, SupportsIndex

import numpy as np

from . import _core
from ._expression import Formula
from ._frames import with_codes
from ._input import Array, Column, by_column, names_of, read
from ._interrupt import Watcher, interruptible
from ._polynomial import Equation
from ._results import _Result
from ._settings import listed, whole


class State(NamedTuple):
    """The noise of a column, and the RMS error of its simulation as a share of its spread."""

    noise: float
    is_relative: bool
    simulation_error: float


class Dynamics(_Result):
    """The rates that `dynamics` found."""

    @property
    def rates(self) -> dict[str, Formula]:
        """The derivative of each state, by its name. At order 2, `x_dot` is the velocity of `x`."""
        return {name: Formula(self._model, j) for j, name in enumerate(self.states)}

    @property
    def states(self) -> dict[str, State]:
        """What was learnt of each column that has a rate."""
        return {self.variables[k]: State(*figures) for k, *figures in self._facts["states"]}

    @property
    def inputs(self) -> list[str]:
        """The inputs that `simulate` needs."""
        return [self.variables[k] for k in self._facts["inputs"]]

    @property
    def order(self) -> int:
        """1 or 2."""
        return int(self._facts["order"])

    @property
    def evidence(self) -> str:
        """For the least clear rate: "none", "weak" or "strong"."""
        return str(self._facts["evidence"])

    @property
    def constraints(self) -> list[Equation]:
        """Equations that the rows satisfy. A multiple of one could be added to any rate."""
        return [Equation(self._model, j) for j in range(self._facts["count"])]

    @property
    def horizon(self) -> float | None:
        """The time after which a simulation parts from its run, or None if none does."""
        horizon: float | None = self._facts["horizon"]
        return horizon

    def simulate(self, start: Any, times: Any, inputs: Any = None) -> Array:
        """The states at the rising `times`, one row for each, from the `start` at the first.

        Args:
            start: A value for each state, in their order or by their names. At order 2, the
                velocities follow, here and in the result.
            inputs: A table with a row for each time. Between two, an input is a straight line.

        Raises:
            ValueError: For bad arguments, and if the solution blows up.
        """
        all_names = Formula(self._model, 0)._figures["variables"]
        values = by_column(start, [*self.states, *all_names[len(self.variables) :]], "the start")
        moments = np.ravel(times).astype(float).tolist()
        if not self.inputs:
            given = np.empty((len(moments), 0))
        elif inputs is None:
            raise ValueError(f"the rates need the inputs {self.inputs}; give a row for each time")
        elif names_of(inputs):
            given = read(inputs, self.inputs).points
        else:
            given = read(np.reshape(inputs, (len(inputs), -1))).points
        return interruptible(lambda _: self._model.simulate(values, moments, given))

    def _plotted(self, points: Any) -> Array:
        run = self._facts["run"]
        return super()._plotted(with_codes(points, None if run is None else self.variables[run]))

    def _latex(self) -> list[str]:
        return [rate._equation("latex") for rate in self.rates.values()]


def dynamics(
    points: Any,
    time: Column | None = None,
    *,
    run: Column | None = None,
    inputs: Iterable[Column] = (),
    order: SupportsIndex = 1,
    functions: Iterable[str] | None = None,
    columns: Iterable[Column] | None = None,
    drop_missing: bool = False,
    progress: Watcher = None,
) -> Dynamics:
    """The rate of each column of `points` that is not the time, the run or an input.

    Args:
        time: The column of the time, by name or position. By default it is the first but the run.
        run: The column whose numbers tell the runs apart. Given by name, it may hold labels.
        inputs: Columns that may occur in the rates, but have none. The time may be one.
        order: 2 if the states are positions, and their second derivatives are wanted.
        functions: As for `formula`.
        columns, drop_missing, progress: As for `abm`.

    Raises:
        ValueError, TypeError: For bad points or times, with the row, and for bad settings.
    """
    whole(order, "order")
    table = read(with_codes(points, run), columns, drop_missing)
    given = {
        "time": None if time is None else table.position(time, "the time"),
        "run": None if run is None else table.position(run, "the run"),
        "inputs": [table.position(column, "the input") for column in listed(inputs) or []],
        "order": order,
        "functions": listed(functions),
    }
    model = interruptible(
        lambda stop: _core.dynamics(table.points, table.names, given, stop), progress
    )
    return Dynamics(model, table.left_out)
