import pytest

import qnlearn as qn
from qnlearn.widgets.question_reading import Option, released_questions
from qnlearn.widgets.question_views import Quiz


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
