"""A sweep shows as a table of its main measures, and a plot of the first."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Real
from typing import SupportsFloat

from qnlearn.display import View, view_of
from qnlearn.display.formatting import plain
from qnlearn.display.plots.picture import Picture
from qnlearn.display.table import Table
from qnlearn.models import ModelError
from qnlearn.models.distributions import Distribution
from qnlearn.solvers.sweep import Sweep

_MAX_COLUMNS = 6
_MAX_CURVES = 12


@dataclass(frozen=True, repr=False)
class SweepView(View):
    sweep: Sweep

    def text(self) -> str:
        return self._table().text()

    def html(self) -> str:
        return self._table().html() + ("" if self._has_symbols() else self.plot().html())

    def plot(self, measure: str | None = None) -> Picture:
        from qnlearn.display.plots.plot_lines import plot

        measure = measure or self._main_measures()[0]
        curves = list(self.sweep.series(measure).items())
        if self._has_symbols():
            raise ModelError("A plot needs numbers in place of the symbols. to_frame() takes both.")
        across, xlabel, bars = self._axis()
        titles = ["Approximate"] if self.sweep._solved[0].is_approximate else []
        if len(curves) > _MAX_CURVES:
            titles.append(f"The first {_MAX_CURVES} of {len(curves):,} curves")
        shown, title = dict(curves[:_MAX_CURVES]), ". ".join(titles)
        return plot(across, shown, xlabel=xlabel, ylabel=measure, title=title, bars=bars)

    def _axis(self) -> tuple[Sequence[SupportsFloat], str, bool]:
        """The horizontal positions, their label, and whether to draw bars."""
        name, values = self.sweep.parameter, self.sweep.values
        numbers = [v for v in values if isinstance(v, Real) and not isinstance(v, bool)]
        if len(numbers) == len(values) and all(number < 1e300 for number in numbers):
            return numbers, name, False
        scvs = [value.scv for value in values if isinstance(value, Distribution)]
        if len(scvs) == len(values):
            return scvs, f"SCV of {name}", False
        return range(1, len(values) + 1), f"{name}, by its place in the list", True

    def _main_measures(self) -> list[str]:
        description = self.sweep._solved[0].model.description
        if not description.is_network:
            has_capacity = description.stations[0].capacity < math.inf
            lost = "loss_probability" if has_capacity else "abandonment_probability"
            main = ["mean_waiting_time", "mean_number", "utilization", "wait_probability", lost]
        elif description.has_classes:
            main = ["system_throughput", "system_response_time", "utilization"]
        elif description.is_closed:
            main = ["job_throughput", "interactive_response_time", "utilization"]
        else:
            main = ["system_response_time", "system_throughput", "utilization"]
        return [measure for measure in main if measure in self.sweep.measures]

    def _table(self) -> Table:
        sweep = self.sweep
        columns = list(sweep._columns(self._main_measures()).items())[:_MAX_COLUMNS]
        rows = [
            [value, *(None if result is None else series[k] for _, series in columns)]
            for k, (value, result) in enumerate(zip(sweep.values, sweep.results, strict=True))
        ]
        notes = ['to_frame() has every measure, and plot("mean_number") draws another.']
        if gaps := [row[0] for row, r in zip(rows, sweep.results, strict=True) if r is None]:
            shown = ", ".join(map(plain, gaps[:3])) + (", …" if len(gaps) > 3 else "")
            notes.insert(0, f"Overloaded, so left empty: {sweep.parameter} = {shown}.")
        if approximation := sweep._solved[0].approximation:
            notes.insert(0, str(approximation))
        headings = [sweep.parameter, *(name for name, _ in columns)]
        return Table(f"Sweep over {sweep.parameter}", headings, rows, notes)

    def _has_symbols(self) -> bool:
        return any(result.model.is_symbolic for result in self.sweep._solved)


view_of.register(Sweep, SweepView)
