"""How traces and bounds look."""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from itertools import pairwise

import numpy as np

from qnlearn.display import View, equations, view_of
from qnlearn.display.equations import aligned
from qnlearn.display.formatting import counted, plain, state_text
from qnlearn.display.table import Table, abridged
from qnlearn.display.views.solution_views import is_one, job_meaning
from qnlearn.models.values import Value
from qnlearn.results.solutions import fits_float
from qnlearn.solvers.closed_networks.bounds import Bounds
from qnlearn.solvers.closed_networks.enumeration import Enumeration
from qnlearn.solvers.closed_networks.traces import (
    Cell,
    ConvolutionTrace,
    Equation,
    MvaStep,
    MvaTrace,
)
from qnlearn.solvers.several_classes.mva_trace import ClassEquation, LatticeStep, LatticeTrace
from qnlearn.solvers.traffic import Traffic

_some = partial(abridged, max_shown=8)


@view_of.register
def _traffic(traffic: Traffic) -> View:
    return aligned(partial(equations.traffic_sides, traffic), range(traffic.model.station_count))


@view_of.register
def _equation(equation: Equation) -> View:
    return aligned(equations.mva_sides, [equation], [equations.mva_reason(equation)])


@view_of.register
def _mva_step(step: MvaStep) -> View:
    reasons = pairwise(["", *map(equations.mva_reason, step.equations)])
    remarks = ["" if reason == above else reason for above, reason in reasons]
    return aligned(equations.mva_sides, step.equations, remarks)


@view_of.register
def _mva_trace(trace: MvaTrace) -> View:
    def row(at: MvaStep) -> list[Value]:
        numbers = _some(at.mean_number)
        return [at.population, *numbers, at.system_throughput, at.system_response_time]

    names = _some([f"L at {name}" for name in trace.model.names])
    columns = ["jobs N", *names, "throughput X", "cycle time T"]
    return Table("Mean value analysis", columns, trace, cells=row)


@view_of.register
def _class_equation(equation: ClassEquation) -> View:
    return aligned(equations.class_sides, [equation], [equations.class_reason(equation)])


@view_of.register
def _lattice_step(step: LatticeStep) -> View:
    remarks = [equations.class_reason(equation) for equation in step.equations]
    return aligned(equations.class_sides, step.equations, remarks)


@view_of.register
def _lattice_trace(trace: LatticeTrace) -> View:
    def row(step: LatticeStep) -> list[Value]:
        flows, numbers = step.system_throughput, step.mean_number.sum(axis=0)
        return [state_text(step.population), *abridged(flows, 6), *abridged(numbers, 6)]

    flows = abridged([f"X of {name}" for name in trace.model.classes], 6)
    numbers = abridged([f"L at {name}" for name in trace.model.names], 6)
    return Table("Mean value analysis", ["jobs n", *flows, *numbers], trace, cells=row)


@view_of.register
def _cell(cell: Cell) -> View:
    return aligned(equations.cell_sides, [cell])


@view_of.register
def _convolution_trace(trace: ConvolutionTrace) -> View:
    names = [name if i == 0 else f"+ {name}" for i, name in enumerate(trace.model.names)]
    rows = [[n, *_some(row)] for n, row in enumerate(trace.table)]
    constant = f"G({trace.model.population}) = {plain(trace.normalizing_constant)}"
    notes = [f"Demands: {_listed(trace.demands)}.", f"The last column is G(n), so {constant}."]
    title = "Buzen's table: each column adds a station"
    return Table(title, ["jobs n", *_some(names)], rows, notes)


@view_of.register
def _enumeration(listed: Enumeration) -> View:
    def shown(value: Value) -> Value:
        """A weight as a float or a fraction, or as text if no float can hold it."""
        if isinstance(value, Decimal) and not fits_float(value.adjusted() * math.log(10) * 1.01):
            return f"{value:.3e}".replace("e+", "e")
        return listed._form.arithmetic.export(value)

    def row(k: int) -> list[Value]:
        state = state_text(tuple(_some(listed._states[k])))
        return [state, shown(listed._weights[k]), shown(listed._shares[k])]

    population = listed.model.population
    title = f"{counted(len(listed), 'state')} with {counted(population, 'job')}"
    note = f"The weights sum to G({population}) = {plain(shown(listed._constant))}."
    return Table(title, ["state", "weight", "probability"], range(len(listed)), [note], cells=row)


@view_of.register
def _bounds(bounds: Bounds) -> View:
    rows = [["asymptotic", *bounds.asymptotic_throughput, *bounds.asymptotic_response_time]]
    if bounds.balanced_throughput and bounds.balanced_response_time:
        rows.append(["balanced-job", *bounds.balanced_throughput, *bounds.balanced_response_time])
    note = "There is no bottleneck: every station is a delay."
    if bounds.bottleneck is not None:
        note = (
            f"Bottleneck: {bounds.model.names[bounds.bottleneck]}, which caps the throughput at "
            f"{plain(bounds.most_throughput)}. The knee is at "
            f"{plain(bounds.saturation_population)} jobs."
        )
    notes = [note]
    if not is_one(bounds._cycles_per_job):
        jobs = bounds.per_job
        notes.append(
            f"Those count visits to {bounds.model.names[0]}. In bounds.per_job, where a job is "
            f"{job_meaning(bounds.model)}, the cap is {plain(jobs.most_throughput)} and the "
            f"demands are {_listed(jobs.demands)}."
        )
    columns = ["bounds", "throughput X from", "to", "cycle time T from", "to"]
    return Table(f"Bounds with {counted(bounds.model.population, 'job')}", columns, rows, notes)


def _listed(values: Sequence[Value] | np.ndarray) -> str:
    return ", ".join(map(plain, _some(values)))
