import io

import numpy as np
import pytest
from PIL import Image

import qnlearn as qn
from qnlearn.display.plot_style import styled
from qnlearn.widgets.framework import Button, Choice, Explorer, Frame, Slider, Steps
from tests.widgets.inspection import faults


def backdrop(figure, top=10):
    axes = figure.subplots()
    axes.set(xlim=(0, 1.2), ylim=(0, top), xlabel="load", ylabel="jobs")
    return axes


def draw(axes, load, **others):
    number = qn.solve(qn.MM1(load, 1)).mean_number
    axes.plot(load, number, "o")
    return Frame(f"The mean number is {number:.3g}.", alt="One dot on the axes.")


def explorer(draw=draw, **controls):
    controls = {"load": Slider("load", 0.1, 1.2, 0.5, step=0.1), **controls}
    return Explorer("Title", controls, draw, backdrop=backdrop, height=200)


def pixels(widget):
    return np.asarray(Image.open(io.BytesIO(widget.screen.png)))


def test_an_update_is_the_picture_that_a_whole_redraw_gives():
    widget = explorer()
    before = pixels(widget)
    widget.set(load=0.8)
    with styled():
        widget.stage.figure.canvas.draw()
    assert not np.array_equal(pixels(widget), before)
    assert np.array_equal(pixels(widget), np.asarray(widget.stage.figure.canvas.buffer_rgba()))


def test_an_unstable_setting_is_explained_and_can_be_left():
    widget = explorer()
    widget.controls["load"].input.value = 0.7 + 0.1 + 0.1 + 0.1  # just under 1, as a browser adds
    assert widget.screen.warning and "overloaded" in widget.screen.caption
    assert not widget.stage.axes.lines
    widget.controls["load"].input.value = 0.5
    assert (widget.screen.caption, widget.screen.warning) == ("The mean number is 1.", False)


def test_a_bug_is_a_sentence_for_the_student_and_an_error_for_a_test():
    widget = explorer(lambda axes, load: Frame(f"{1 / (load - 1)}"))
    widget.controls["load"].input.value = 1
    assert "ZeroDivisionError" in widget.screen.caption
    with pytest.raises(ZeroDivisionError):
        widget.set(load=1)


@pytest.mark.slow
def test_axes_may_change_only_with_a_scene_control():
    with pytest.raises(RuntimeError, match="limits"):
        explorer(lambda axes, load: (axes.set_ylim(0, load), Frame(""))[1])
    widget = explorer(top=Choice("top", [10, 20], scene=True))
    widget.set(top=20)
    assert widget.stage.axes.get_ylim() == (0, 20)


def test_draw_gets_every_axes_if_the_backdrop_returns_nothing():
    def two_panels(figure):
        figure.subplots(1, 2)

    seen = []
    widget = Explorer("Title", {}, lambda axes: seen.append(axes) or Frame(""), backdrop=two_panels)
    assert seen == [widget.stage.figure.axes] and len(seen[0]) == 2


def test_a_button_is_true_for_one_update():
    seen, button = [], Button("Go")
    widget = Explorer("Title", {"go": button}, lambda go: seen.append(go) or Frame(""))
    button.button.click()
    widget.set()
    button.button.click()
    assert seen == [False, True, False, True]


def test_back_and_next_stop_at_the_ends():
    steps, seen = Steps("step", 2), []
    Explorer("Title", {"step": steps}, lambda step: seen.append(step) or Frame(""))
    for button in (steps.back, steps.next, steps.next, steps.next, steps.back):
        button.click()
    assert seen == [0, 1, 2, 1]


def test_only_a_slow_slider_waits_for_release():
    assert Slider("a", 0, 9, 1).input.continuous_update
    assert not Slider("a", 0, 9, 1, slow=True).input.continuous_update


def test_the_inspection_sees_a_label_that_is_cut_off():
    def careless(axes, load):
        axes.text(1.1, 5, "a label that runs off the right-hand edge")
        return Frame("Four words at least.", alt="Four words at least.")

    assert faults(explorer()) == []
    assert "cut off" in faults(explorer(careless))[0]


@pytest.mark.parametrize(
    ("frame", "complaint"),
    [
        (Frame("The mean number is nan.", alt="One dot on the axes."), "nonsense"),
        (
            Frame("Four words at least.", alt="Four words at least.", html="<td>inf</td>"),
            "nonsense",
        ),
        (Frame("Four words at least."), "alt text"),
    ],
)
def test_the_inspection_sees_nonsense_and_missing_alt_text(frame, complaint):
    assert complaint in faults(explorer(lambda axes, load: frame))[0]
