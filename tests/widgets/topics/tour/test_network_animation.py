import math

import numpy as np
import pytest
import sympy

import qnlearn as qn
from qnlearn.widgets.topics.tour import WEB_SHOP, Animation
from tests.widgets.chromium import require_browser
from tools.lab_browser import browser_page

MODELS = [
    WEB_SHOP,
    qn.MMcK(5, 2, 2, 4),
    qn.machine_repairman(6, 0.3, 1, repairers=2),
    qn.from_visits(4, [1, 2, 3], [1, 1, 0.5]),
    qn.central_server(4, 3, [lambda n: math.sqrt(n), 1], [0.5, 0.3]),
]
LOAD = """async source => {
    window.code = await import(URL.createObjectURL(new Blob([source], {type: "text/javascript"})));
}"""
AVERAGES = """([scene, seconds]) => [...Array(20).keys()].map(seed => {
    const run = new code.Simulation(scene.stations, Math.imul(seed + 1, 2654435761));
    run.advance(seconds * scene.pace);
    return scene.stations.map((_, i) => run.average(i));
})"""
SHOW = """scene => {
    window.close_view?.();
    window.close_view = code.default.render({model: {get: () => scene}, el: document.body});
}"""


@pytest.fixture(scope="module")
def page():
    require_browser()
    with browser_page() as page:
        errors = []
        page.on("pageerror", lambda error: errors.append(error))
        page.evaluate(LOAD, str(Animation._esm))
        yield page
        assert errors == []


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_the_browsers_simulation_agrees_with_the_formula(page, model):
    seconds = 250_000 if model is WEB_SHOP else 15_000  # long queues settle slowly
    runs = np.array(page.evaluate(AVERAGES, [qn.widgets.network_animation(model).scene, seconds]))
    error = runs.std(axis=0, ddof=1) / math.sqrt(len(runs))
    assert np.all(abs(runs.mean(axis=0) - qn.solve(model).mean_number) < 4 * error)
    assert np.all(error < 0.01 * runs.mean(axis=0))


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_it_plays_pauses_and_restarts(page, model):
    page.evaluate(SHOW, qn.widgets.network_animation(model).scene)
    page.locator("input").fill("5")
    caption = page.locator(".qn-caption")
    page.wait_for_function(r"/\d\d services/.test(document.body.textContent)")
    page.get_by_text("Pause").click()
    paused = caption.inner_text()
    page.wait_for_timeout(150)
    assert caption.inner_text() == paused
    page.get_by_text("Restart").click()
    assert ": 0 services" in caption.inner_text()


def test_an_overloaded_network_is_explained_and_stops_growing(page):
    network = qn.tandem(3, [1], names=["<i>till</i>"])
    page.evaluate(SHOW, qn.widgets.network_animation(network).scene)
    page.locator("input").fill("9")
    page.get_by_text("Stopped at 2,000 jobs").wait_for()
    assert '("<i>till</i>") is overloaded' in page.locator(".qn-caption").inner_text()
    assert page.locator("i").count() == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "message"),
    [
        (qn.BirthDeath([1], [2]), "not a BirthDeath"),
        (qn.MM1(sympy.Symbol("x"), 1), "needs numbers"),
        (qn.cycle(5000, [1, 1]), "5000"),
        (qn.tandem(1, [2] * 30), "does not fit"),
    ],
)
def test_what_cannot_be_animated_is_refused(model, message):
    with pytest.raises(qn.ModelError, match=message):
        qn.widgets.network_animation(model)
