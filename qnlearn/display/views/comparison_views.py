"""The table of `compare`: each measure by each method, with notes."""

import math

from qnlearn.checks.comparison import CONFIDENCE, ComparedMeasure, Comparison
from qnlearn.display import View, view_of
from qnlearn.display.formatting import counted, or_dash, plain
from qnlearn.display.table import Table
from qnlearn.display.views.markov_views import NOTABLE_MASS_AT_CUT, cut_text
from qnlearn.display.views.simulation_views import assumption_notes
from qnlearn.results import MEASURES
from qnlearn.simulation import Simulation
from qnlearn.simulation.plan import make_plan

_MAX_COMPARED = 42
_MEASURE_NAMES = {name: measure.heading for name, measure in MEASURES.items()} | {
    "system_response_time": "sojourn time T",
    "throughput": "throughput",
    "mean_number": "mean number L",
    "mean_number_waiting": "mean number waiting Lq",
    "loss_probability": "loss probability",
}
_METHOD_NAMES = {"formula": "formula", "markov": "Markov chain", "simulation": "simulation"}


@view_of.register
def _comparison(comparison: Comparison) -> View:
    axes, classes = comparison.model.description.axes, comparison.model.description.classes
    first = "approximation" if comparison.approximation else "formula"
    columns = ["where" if axis == "station" else axis for axis in axes]
    columns += ["measure", first, "Markov chain", "simulation", f"± ({CONFIDENCE:.0%})", "covers?"]
    rows = []
    before: dict[str, int | None] = {}
    for row in comparison.rows:
        at = {"class": row.job_class, "station": row.station}
        labels = []
        for axis, names in axes.items():
            index = at[axis]
            label = "system" if index is None else names[index]
            # A label stands only on the first of its rows.
            labels.append("" if axis in before and before[axis] == index else label)
        is_cycle = row.measure == "system_response_time" and classes[row.job_class or 0].is_closed
        measure = "cycle time T" if is_cycle else _MEASURE_NAMES[row.measure]
        by_formula = row.approximation if row.formula is None else row.formula
        values = map(or_dash, (by_formula, row.markov, row.simulation))
        rows.append([*labels, measure, *values, *_interval_cells(row)])
        before = at
    title = f"{first.capitalize()}, Markov chain and simulation"
    return Table(title, columns, rows, _notes(comparison), max_rows=_MAX_COMPARED)


def _interval_cells(row: ComparedMeasure) -> tuple[float | str, str]:
    """Half the width of the confidence interval, and whether it covers the exact value."""
    if row.interval is None or not all(map(math.isfinite, row.interval)):
        return "", ""
    low, high = row.interval
    half_width = float(f"{(high - low) / 2:.2g}") if high - low > 1e-9 * high else 0.0
    exact = row.markov if row.formula is None else row.formula
    if exact is None:
        return half_width, ""
    slack = 1e-9 * abs(exact)
    return half_width, "yes" if low - slack <= exact <= high + slack else "no"


def _notes(comparison: Comparison) -> list[str]:
    notes = [
        f"No {name}: {comparison.missing[key]}"
        for key, name in _METHOD_NAMES.items()
        if key in comparison.missing
    ]
    if comparison.approximation:
        notes.insert(1, str(comparison.approximation.approximation))
    steady, run = comparison.markov, comparison.simulation
    if steady is not None:
        note = f"Markov chain: {counted(len(steady.states), 'state')}"
        if isinstance(cutoff := steady.chain.cutoff, int):
            note += f", cut off at {cut_text(cutoff)}"
            note += f", with mass {plain(steady.mass_at_cut, 2)} at the cut"
            if steady.mass_at_cut * cutoff > NOTABLE_MASS_AT_CUT:
                note += ", which makes its queues a little short"
        notes.append(note + ".")
    has_exact = comparison.formula is not None or steady is not None
    return notes if run is None else [*notes, *_simulation_notes(run, has_exact)]


def _simulation_notes(run: Simulation, has_exact: bool) -> list[str]:
    size = f"Simulation: {run.completions:,} completions, seed {run.seed}."
    if not run.has_steady_state:
        notes = [f"{size} Its averages describe this run only: a longer one has longer queues."]
        return [*notes, f"⚠ {run.notes[0]}"] if run.stopped_early else notes
    own = make_plan(run.model, 0).places
    pairs = list(zip(run._plan.places, own, strict=True))
    assumed = []
    if any(place.service != given.service for given, place in pairs):
        is_memoryless = all(place.service.is_exponential for place in own)
        assumed.append("exponential service" if is_memoryless else "the model's own service")
    if any(place.discipline != given.discipline for given, place in pairs):
        assumed.append("the model's own discipline")
    if has_exact and not assumed:
        chance = "By chance, about 1 interval in 20 misses the exact value"
        notes = [f"{size} {chance}, and related measures miss together."]
    else:
        notes = [size, *assumption_notes(run)]
    if has_exact and assumed:
        notes.append(f"Formula and chain assume {' and '.join(assumed)}, so may not apply.")
    return notes + [f"⚠ {note}" for note in run.notes]
