"""What holds for every exported widget. A new one is picked up by itself."""

import ast
import inspect
import itertools
import random

import pytest

import qnlearn as qn
from qnlearn.widgets.framework import Button
from tests.widgets.inspection import axes_of, faults, shown
from tools.widget_catalogue import EXPLORERS, NAMES, build

MAX_CORNERS = 12
# A stray warning would be printed under the widget on every move of a slider.
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")


def test_editors_see_every_widget():
    nodes = ast.walk(ast.parse(inspect.getsource(qn.widgets)))
    imports = [n for n in nodes if isinstance(n, ast.ImportFrom) and n.module.startswith("qnlearn")]
    assert {alias.name: n.module for n in imports for alias in n.names} == qn.widgets._MODULES


@pytest.mark.slow
@pytest.mark.parametrize("name", NAMES)
def test_has_a_docstring_and_a_still(name):
    bundle = build(name)._repr_mimebundle_()
    assert getattr(qn.widgets, name).__doc__
    assert "application/vnd.jupyter.widget-view+json" in bundle
    assert "<img" in bundle["text/html"] or "<table" in bundle["text/html"]
    assert 'alt=""' not in bundle["text/html"]
    assert "children=" not in bundle["text/plain"]
    assert bundle["text/plain"] == repr(build(name))


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPLORERS)
def test_each_control_at_each_extreme(name):
    widget = build(name)
    start, first, axes = widget.values, shown(widget), axes_of(widget)
    assert not widget.frame.warning
    assert faults(widget) == []
    for key, control in widget.controls.items():
        seen = {first}
        for value in control.extremes():
            control.value = value  # as the browser does, through the callback
            assert faults(widget) == [], (key, value)
            assert control.scene or axes_of(widget) == axes, (key, value)
            seen.add(shown(widget))
        assert len(seen) > 1, f"{key} changes nothing"
        widget.set(**start)
        if not isinstance(control, Button):
            assert shown(widget) == first, f"moving {key} and back leaves a trace"
        first = shown(widget)


@pytest.mark.slow
@pytest.mark.parametrize("name", EXPLORERS)
def test_extremes_together(name):
    widget = build(name)
    corners = list(itertools.product(*(control.extremes() for control in widget.controls.values())))
    if len(corners) > MAX_CORNERS:
        corners = [corners[0], corners[-1], *random.Random(0).sample(corners, MAX_CORNERS - 2)]
    for corner in corners:
        values = dict(zip(widget.controls, corner, strict=True))
        frame = widget.set(**values)
        assert widget.screen.caption == frame.caption
        assert faults(widget) == [], values
