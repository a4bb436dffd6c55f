"""The differential equations behind a time series."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple, SupportsIndex

import numpy as np

from . import _core
from ._expression import Formula
from ._frames import label_values, with_codes
from ._input import Array, Column, by_column, names_of, read
from ._interrupt import Watcher, interruptible
from ._polynomial import Equation
from ._results import _Result
from ._settings import listed, whole
from ._stated import Bounds, Constant, Values, constants, is_relative, needed, statement
from ._times import SAMPLE, Columns, as_counted_by, counted, holds_times, in_seconds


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
    def outputs(self) -> dict[str, Formula]:
        """The columns that the model gives as functions of the states, as in "V = V1 + V2"."""
        places = range(len(self.states), len(self.states) + self._facts["outputs"])
        return {own.target: own for own in (Formula(self._model, j) for j in places)}

    @property
    def states(self) -> dict[str, State]:
        """What was learnt of each state. A hidden one has no noise."""
        names = Formula(self._model, 0)._figures["variables"]
        return {names[k]: State(*figures) for k, *figures in self._facts["states"]}

    @property
    def time(self) -> str:
        """The name of the column of the time. If that held dates, `units` says what it counts."""
        return self.variables[int(self._facts["time"])]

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

    @property
    def constants(self) -> dict[str, Constant]:
        """Those of stated rates, each once."""
        return constants(self._facts["constants"])

    @property
    def covariance(self) -> Array:
        """That of `constants`, in their order."""
        return np.array(self._facts["covariance"])

    @property
    def derived(self) -> dict[str, Constant]:
        """The quantities of `derive`."""
        return constants(self._facts["derived"])

    @property
    def starts(self) -> list[dict[str, Constant]]:
        """After a fit by simulation, for each run, the states at its start."""
        named = (zip(self.states, start, strict=True) for start in self._facts["starts"])
        return [constants((name, *row[1:]) for name, row in start) for start in named]

    @property
    def sum_of_squares(self) -> float | None:
        """For a stated model, that of the errors. Under relative noise they are those of ln y."""
        squares: float | None = self._facts["sum_of_squares"]
        return squares

    @property
    def aic(self) -> float | None:
        """For a stated model, Akaike's criterion. Among models of one table the lowest wins."""
        aic: float | None = self._facts["aic"]
        return aic

    @property
    def notes(self) -> list[str]:
        """For stated rates, the doubts and what else to know, in words."""
        return list(self._facts["notes"])

    def simulate(self, start: Any, times: Any, inputs: Any = None) -> Array:
        """The states at the rising `times`, one row for each, from the `start` at the first.

        Any `outputs` follow the states in each row.

        Args:
            start: A value for each state, in their order or by their names. At order 2, the
                velocities follow, here and in the result. One of `starts` will do.
            times: Numbers, or dates or durations, which are counted as in the fit.
            inputs: A table with a row for each time. Between two, an input is a straight line.

        Raises:
            ValueError: For bad arguments, and if the solution blows up.
        """
        all_names = Formula(self._model, 0)._figures["variables"]
        velocities = all_names[len(self.variables) :] if self.order == 2 else []
        if isinstance(start, Mapping):
            start = {name: c.value if isinstance(c, Constant) else c for name, c in start.items()}
        values = by_column(start, [*self.states, *velocities], "the start")
        moments = self._counted(times).tolist()
        if not self.inputs:
            given = np.empty((len(moments), 0))
        elif inputs is None:
            raise ValueError(f"the rates need the inputs {self.inputs}; give a row for each time")
        elif names_of(inputs):
            given = read(as_counted_by(self._model, inputs), self.inputs).points
        else:
            given = read(np.reshape(inputs, (len(inputs), -1))).points
        return interruptible(lambda stop: self._model.simulate(values, moments, given, stop))

    def _counted(self, times: Any) -> Array:
        if not holds_times(times):
            return np.ravel(times).astype(float)
        clock = self._model.clock(self._facts["time"])
        return counted(times, "the times", clock or in_seconds(times))[0]

    def _plotted(self, points: Any) -> Array:
        run = self._facts["run"]
        points = as_counted_by(self._model, points)
        points = with_codes(points, None if run is None else self.variables[run])
        names = self._model.header()[0] if names_of(points) else None
        return read(points, names, bool(self._left_out) or None, has_gaps=True).points

    def _latex(self) -> list[str]:
        return [own._equation("latex") for own in [*self.rates.values(), *self.outputs.values()]]


def dynamics(
    points: Any,
    time: Column | None = None,
    *,
    model: str | None = None,
    fix: Values = None,
    bounds: Bounds = None,
    start: Values = None,
    derive: Iterable[str] = (),
    noise: str | None = None,
    start_time: Any = None,
    hold: Iterable[Column] = (),
    sigma: Mapping[Column, Column] | None = None,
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
        time: The column of the time, by name or position. It may hold dates or durations. By
            default it is an index or a column of those, or else the first column but the run.
        model: Rates such as "S' = -b*S*I; I' = b*S*I - g*I", which are fitted by simulation in
            place of a search. A state that is no column is hidden, and states may have gaps.
        fix, bounds, start, derive, noise: As for `formula`. The start of S is "S(0)".
        start_time: The time at which every run of the model starts, and so the time of "S(0)".
            By default it is that of the run's first row.
        hold: Inputs of the model that keep a row's value until the next row.
        sigma: For some states of the model, the column of their errors.
        run: The column whose numbers tell the runs apart. Given by name, it may hold labels.
        inputs: Columns that may occur in the rates, but have none. The time may be one.
        order: 2 if the states are positions, and their second derivatives are wanted.
        functions: As for `formula`.
        columns, drop_missing, progress: As for `abm`.

    Raises:
        ValueError, TypeError: For bad points or times, with the row, and for bad settings.
    """
    whole(order, "order")
    frame, chosen, driving = Columns.of(points), listed(columns), listed(inputs) or []
    times = frame.times() if frame else []
    stated, errors = statement(model, fix, bounds, start, derive), dict(sigma or {})
    if frame and (times or run is not None or stated):
        # A position counts the chosen columns, if there are any.
        label = frame.label if chosen is None else lambda c: c
        run, time, driving = label(run), label(time), [label(c) for c in driving]
        times = [t for t in times if t != run]
        offered = [t for t in times if chosen is None or t in chosen or t == frame.index]
        time = _default_time(frame, offered, run) if time is None else time
        if stated and chosen is None:
            first = next((own for own in frame.by_label if own != run), None)
            time = first if time is None else time
            chosen = needed(stated, frame, [time, run, *driving, *errors.values()])
        if time is not None and time == frame.index and chosen is not None and time not in chosen:
            chosen = [*chosen, time]
        used = [t for t in times if t in [time, *driving, *(chosen or [])]]
        points = frame.with_numbers(used, runs=run)
    if start_time is not None and frame and time in frame.clocks and holds_times([start_time]):
        start_time = counted([start_time], "the start time", frame.clocks[time])[0][0]
    for note in label_values(points, run)[1]:
        warnings.warn(note, stacklevel=2)
    table = read(with_codes(points, run), chosen, drop_missing, has_gaps=bool(stated))
    given = {
        "time": None if time is None else table.position(time, "the time"),
        "run": None if run is None else table.position(run, "the run"),
        "inputs": [table.position(column, "the input") for column in driving],
        "order": order,
        "model": stated,
        "start_time": start_time,
        "hold": [table.position(column, "the held input") for column in listed(hold) or []],
        "sigma": [
            (table.position(a, "the state"), table.position(b, "its sigma"))
            for a, b in errors.items()
        ],
        "is_relative": is_relative(noise),
        "functions": listed(functions),
    }
    rates = interruptible(
        lambda stop: _core.dynamics(table.points, table.names, given, stop), progress
    )
    found = Dynamics(frame.timed(rates, table.labels) if frame else rates, table.left_out)
    if unused := found._facts["unused_rows"]:
        warnings.warn(f"rows left out for being in runs of fewer than 3: {unused}", stacklevel=2)
    return found


def _default_time(frame: Columns, times: list[Any], run: Any) -> Any:
    """The first of these times that the library takes for that of the series."""
    first = np.asarray(next(iter(frame.by_label.values())))[:SAMPLE]
    numbers = first.tolist() if first.dtype.kind in "iuf" else []
    for label in times:
        cells = np.asarray(frame.by_label[label])[:SAMPLE]
        changes = int(np.count_nonzero(cells[1:] != cells[:-1]))
        leading = [] if label == frame.index else numbers
        if _core.Times.is_default(changes, len(cells), leading, run is not None):
            return label
    return None
