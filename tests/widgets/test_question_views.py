import re
from html.parser import HTMLParser

import ipywidgets
import pytest
import sympy
from IPython.core.formatters import DisplayFormatter
from matplotlib import pyplot

import qnlearn as qn
from qnlearn.widgets.framework.still import STILL_NOTE
from qnlearn.widgets.question_reading import Option, released_questions
from qnlearn.widgets.question_views import Quiz
from qnlearn.widgets.saving import WIDGET_VIEW, drop_live_views


@pytest.mark.parametrize("name", released_questions())
def test_has_one_right_option_and_a_reason_for_each(name):
    quiz = qn.widgets.quiz(name)
    assert sum(option.right for option in quiz.options) == 1
    assert len({option.text for option in quiz.options}) == len(quiz.options) >= 2
    assert quiz.html().count("<details") == len(quiz.options)
    for option in quiz.options:
        assert len(option.why.split()) >= 5
        assert option.why not in quiz.text()
        assert option.why.count("$") % 2 == option.text.count("$") % 2 == 0


def test_the_verdict_is_inside_the_closed_option():
    options = (Option("`a<b`", "Because.", right=True), Option("no", "Sorry."))
    first, second = Quiz("Is it?", options).html().split("<details")[1:]
    assert "<code>a&lt;b</code></summary>" in first
    assert "Right." in first.split("</summary>")[1]
    assert "Not quite." in second.split("</summary>")[1]


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(ValueError, match="07-arrival"):
        qn.widgets.quiz("07-arival")


def test_a_question_written_in_place_is_the_same_as_one_asked_for_by_name():
    named = qn.widgets.quiz("07-rescale")
    options = [f"- [{'x' if o.right else ' '}] {o.text}\n  {o.why}" for o in named.options]
    assert qn.widgets.quiz("\n".join([named.question, *options])) == named


def test_the_released_questions_are_all_there():
    assert len(released_questions()) == 29


QUESTION = "What does the delay do?\n\n- [ ] It falls\n- [x] It doubles\n- [ ] It stays"


class InSight(HTMLParser):
    """The text and pictures that show while every `details` is closed."""

    def __init__(self, page):
        super().__init__()
        self.hiding, self.seen = 0, ""
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self.hiding += (tag in ("details", "style")) - (tag == "summary")
        self.handle_data("[picture]" * (tag == "img"))

    def handle_endtag(self, tag):
        self.hiding -= (tag in ("details", "style")) - (tag == "summary")

    def handle_data(self, data):
        self.seen += "" if self.hiding else data


def test_nothing_in_sight_depends_on_the_answer_or_the_outcome():
    plot = qn.widgets.plot([1, 2], [3, 4], xlabel="x", ylabel="y")
    full = qn.widgets.predict(QUESTION, plot, qn.solve(qn.MM1(1, 2)), "The *spare* rate halves.")
    other = qn.widgets.predict(QUESTION.replace("[x]", "[ ]").replace("[ ]", "[x]", 1))
    assert InSight(full.html()).seen == InSight(other.html()).seen
    assert "(b) It doubles" in InSight(full.html()).seen
    assert full.text() == other.text()
    assert set(full.mimebundle()) == {"text/plain", "text/html"}
    assert re.search("<img.*mean_number.*<em>spare</em>", full.html(), re.S)


def test_each_guess_stands_beside_the_answer():
    guesses = re.findall(r'class="qn-guess".*?</details>', qn.widgets.predict(QUESTION).html())
    for guess, label in zip(
        guesses, ["(a) It falls", "(b) It doubles", "(c) It stays"], strict=True
    ):
        assert f"Your guess:</b> {label}" in guess
        assert "The answer:</b> (b) It doubles" in guess
        assert ("✓" in guess) == label.startswith("(b)")


def test_a_widget_is_live_with_a_kernel_and_saved_as_a_hidden_still():
    widget = qn.widgets.load_and_delay()
    prediction = qn.widgets.predict(QUESTION, widget, "Because.")
    assert prediction.live().children[1].children[0] is widget
    bundle, _ = DisplayFormatter().format(prediction)
    assert WIDGET_VIEW in bundle
    drop_live_views({"cells": [{"outputs": [{"data": bundle}]}]})
    assert set(bundle) == {"text/plain", "text/html"}
    assert STILL_NOTE in bundle["text/html"]
    assert "picture" not in InSight(bundle["text/html"]).seen


@pytest.mark.parametrize(
    ("part", "shown"),
    [
        (sympy.Symbol("mu") / 2, r"\frac{\mu}{2}"),
        ([1, "<b>"], "<pre>[1, &#x27;&lt;b&gt;&#x27;]</pre>"),
        (ipywidgets.IntSlider(3), "IntSlider(value=3)"),
    ],
)
def test_an_instructors_own_result_is_shown(part, shown):
    assert shown in qn.widgets.predict(QUESTION, part).html()


def test_a_matplotlib_figure_is_closed_so_that_the_notebook_does_not_show_it():
    figure, axes = pyplot.subplots()
    axes.plot([1, 2])
    prediction = qn.widgets.predict(QUESTION, figure)
    assert not pyplot.fignum_exists(figure.number)
    assert "<img" in prediction.html()


def test_a_printed_outcome_is_refused():
    with pytest.raises(TypeError, match="before the guess"):
        qn.widgets.predict(QUESTION, print("It doubles"))
