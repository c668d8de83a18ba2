"""Lesson 0: jobs moving through a network. The simulation runs in the browser."""

import math
from pathlib import Path
from typing import cast

import anywidget
import numpy as np
import traitlets

from qnlearn.display.diagrams.diagram import drawn, layout_of
from qnlearn.display.diagrams.diagram_layout import Layout
from qnlearn.display.diagrams.diagram_shapes import job_places
from qnlearn.display.formatting import clipped, plain
from qnlearn.display.palette import INK, RED
from qnlearn.display.plots.picture import Picture
from qnlearn.display.views.model_views import alt_text, heading
from qnlearn.models import OUTSIDE, Description, Network, OpenNetwork, Queue
from qnlearn.models.errors import ModelError, TooLargeError, UnstableError
from qnlearn.solvers.dispatch import solve
from qnlearn.solvers.traffic import traffic_equations
from qnlearn.widgets.framework.explorer import Screen
from qnlearn.widgets.framework.still import WithStill, still
from qnlearn.widgets.topics.inputs import is_mmck_queue, is_network

MAX_JOBS = 2000
_SERVICES_A_SECOND = 2
_HERE = Path(__file__).parent

WEB_SHOP = OpenNetwork(
    names=["web", "app", "database"],
    arrival_rates=[10, 0, 0],
    service_rates=[25, 15, 15],
    servers=[1, 2, 1],
    routing=[[0, 0.8, 0], [0, 0, 0.6], [0, 1, 0]],
)


class Animation(WithStill, anywidget.AnyWidget):  # type: ignore[misc]
    _esm = "".join(
        (_HERE / name).read_text(encoding="utf-8") for name in ("simulation.js", "animation.js")
    )
    _css = str(Screen._css) + (_HERE / "animation.css").read_text(encoding="utf-8")

    scene = traitlets.Dict().tag(sync=True)

    def __init__(self, scene: dict[str, object], picture: Picture) -> None:
        self._picture = picture
        super().__init__(scene=scene)

    def _still(self) -> dict[str, object]:
        return still(self.scene["title"], "", [self._picture], self._summary())

    def _summary(self) -> str:
        pairs = zip(self.scene["stations"], self.scene["means"], strict=True)
        means = ", ".join(f"{station['name']} {mean}" for station, mean in pairs)
        return f"Each dot is a job. Long-run mean numbers: {means}."

    def __repr__(self) -> str:
        return f"{self.scene['title']}\n{self._summary()}"


def network_animation(model: Network | Queue = WEB_SHOP, *, time_unit: str = "") -> Animation:
    """Watch jobs move through a queue or network, and their averages settle on the formula's.

    Parameters
    ----------
    model : Network or Queue, optional
        A single queue or a network, with numbers for its rates. By default, a small web shop.
    time_unit : str, optional
        The unit of the model's rates, for the clock: "s" or "min", say.

    Returns
    -------
    Animation
        The widget. Put it last in a cell to show it.

    Examples
    --------
    >>> import qnlearn as qn
    >>> qn.widgets.network_animation(qn.MM1(3, 4))
    M/M/1 queue
    Each dot is a job. Long-run mean numbers: queue 3.00.
    """
    layout = _checked_layout(model)
    description = model.description
    stations, positions = _stations(description), []
    for station, node, centre in zip(stations, layout.graph.nodes, layout.centres, strict=False):
        seats, places = job_places(node, centre)
        station.update(seats=seats, places=places, badge=(centre[0] - 27, centre[1] - 18))
        positions.append(seats + places)
    remark = "Follow the large orange job, then raise the speed and watch the averages settle."
    try:
        solution = solve(model)
        means, flows = np.array(solution.mean_number, float, ndmin=1).tolist(), solution.throughput
    except UnstableError as error:
        means, remark = [math.inf] * len(stations), f"There is no long run. {error}"
        flows = description.classes[0].total_arrival_rate
        if description.is_network:
            flows = traffic_equations(cast(Network, model)).flows
    scene = {
        "title": heading(description),
        "svg": drawn(layout),
        "alt": f"{alt_text(description)} Dots stand for jobs.",
        "stations": stations,
        "means": ["none" if mean == math.inf else f"{mean:.2f}" for mean in means],
        "remark": remark,
        "pace": _SERVICES_A_SECOND / (float(np.asarray(flows).sum()) or 1),
        "unit": time_unit,
        "maxJobs": MAX_JOBS,
        "plain": INK,
        "marked": RED,
    }
    dots = "".join(
        f'<circle cx="{x:.1f}" cy="{y:.1f}" r="4.2" fill="{INK}"/>'
        for points, mean in zip(positions, means, strict=True)
        for x, y in points[: round(min(mean, MAX_JOBS))]
    )
    return Animation(scene, Picture.of_svg(drawn(layout, extra=dots), str(scene["alt"])))


def _checked_layout(model: Network | Queue) -> Layout:
    if not (is_mmck_queue(model) or is_network(model)):
        raise ModelError(
            f"The animation takes a queue or a network, not a {type(model).__name__}. "
            "Try qn.MM1(3, 4) or qn.tandem(3, [4, 5])."
        )
    if model.is_symbolic:
        raise ModelError("The animation needs numbers. Put numbers in place of the symbols.")
    if (population := model.description.classes[0].population or 0) >= MAX_JOBS:
        raise TooLargeError(
            f"The population is {plain(population)}, and the animation takes fewer than "
            f"{MAX_JOBS:,} jobs. Use qn.simulate."
        )
    layout = layout_of(model.description)
    if any(node.kind == "rest" for node in layout.graph.nodes):
        raise TooLargeError(
            "The network's diagram does not fit the page, so it cannot be animated. About seven "
            "stations fit, or fewer if they have many links. Use qn.simulate."
        )
    return layout


def _stations(model: Description) -> list[dict[str, object]]:
    """The data for simulation.js. `routing` ends with the probability of leaving."""
    (jobs,) = model.classes
    entries, targets = jobs.entries(float), [*range(len(model.stations)), OUTSIDE]
    stations = []
    for i, (station, route) in enumerate(zip(model.stations, jobs.routes(), strict=True)):
        data: dict[str, object] = {
            "name": clipped(station.name) if model.is_network else "queue",
            "start": jobs.population if jobs.is_closed and i == 0 else 0,
            "arrivals": entries.get(i, 0),
            # JSON has no infinity.
            "servers": None if station.servers == math.inf else station.servers,
            "capacity": None if station.capacity == math.inf else station.capacity,
            "routing": [float(route.get(j, 0)) for j in targets],
        }
        if station.death_rate:
            max_jobs = MAX_JOBS if jobs.population is None else jobs.population
            data["rates"] = [model.death_rate(n, float, i) for n in range(max_jobs + 1)]
        else:
            data["rate"] = float(jobs.service_rates[i])
        stations.append(data)
    return stations
