"""Guided steps: they check each value, and show none before the student has found it."""

import re

import pytest
from IPython.core.interactiveshell import InteractiveShell

from qnlearn.sheets import views
from qnlearn.sheets.answers.numeric import flatten
from qnlearn.sheets.errors import FormError
from qnlearn.sheets.help.steps import is_among, read_values
from qnlearn.sheets.help.template import NUMBER, number_in
from qnlearn.sheets.help.tutor import Tutor
from qnlearn.sheets.help.worked import WorkedSolutions
from tests.sheets.help.test_tutor import own_sheet
from tests.sheets.support import SHIPPED, shipped

NUMERICAL = [
    pytest.param(name, question, id=f"{name}-{question.name}")
    for name in SHIPPED
    for question in shipped(name).questions
    if question.kind == "number"
]
# With 4.5 jobs an hour of 10 minutes each: mu = 6, rho = 0.75, L = 3 and R = 40 minutes.
PRINTER = 3


def printer(*values):
    tutor = Tutor(shipped("sheet01"))
    return [tutor.steps("printer", PRINTER, value).text for value in values][-1]


def numbers_in(text):
    return [number_in(found) for found in NUMBER.finditer(text)]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "question"), NUMERICAL)
def test_every_numerical_question_can_be_worked_with_rounded_values(name, question):
    solutions = WorkedSolutions(shipped(name))
    for variant in range(0, 200, 40):
        steps = solutions.guided(question.name, variant)
        assert len(steps.steps) >= 2
        while not steps.is_finished:
            position, values = steps.position, steps.values(steps.position)
            assert "Not right" in steps.submit([1.2 * value + 0.3 for value in values])
            assert steps.position == position
            # A value with many digits cannot be in the text by chance.
            secrets = [value for value in values if float(f"{value:.3g}") != round(value, 9)]
            example = solutions.example(question.name, variant, steps)
            assert example
            page = steps.text(position) + example
            assert not any(is_among(number, secrets, 1e-4) for number in numbers_in(page))
            assert not re.search(r"<<|>>|\0|`[^`\n]*boxed[^`\n]*`\W*$", page)
            typed = ", ".join(f"{value:.{3 if question.tolerance else 9}g}" for value in values)
            assert steps.submit(typed) == "**Right.**"
        answer = [x for x in flatten(question.key(variant)) if is_among(x, secrets)]
        assert not any(is_among(number, answer) for number in numbers_in(steps.text(position)))


def test_a_step_comes_only_after_the_one_before():
    assert "**2." not in printer(None)
    assert "too high" in printer(7)
    assert "**2." not in printer(7)
    assert "60 times too small" in printer("1/10")
    assert "**2." in printer(7, "60 / 10")
    done = printer(6, "75%", 3, 40)
    assert "You have done every step" in done
    assert "40" not in done


def test_two_wrong_tries_bring_an_example():
    assert "same step on other numbers" not in printer(7)
    assert "same step on other numbers" in printer(7, 8)
    assert "same step on other numbers" not in printer(7, 8, 6)


def test_several_values_are_taken_together_or_one_at_a_time():
    solutions = WorkedSolutions(shipped("sheet02"))
    for entries in (["0.5, 1/3, 1.5, 0.75"], [0.5, "0.33", [1.5, 0.75]], ["0.5, 3", "1/3,1.5,.75"]):
        steps = solutions.guided("check_in", 3)
        for entry in entries:
            assert steps.position == 0
            steps.submit(entry)
        assert steps.position == 1


def test_the_answer_needs_the_digits_that_the_check_needs():
    steps = WorkedSolutions(shipped("sheet10")).guided("bus_wait", 3)
    assert [steps.submit(value) for value in (40, 0.5)] == ["**Right.**"] * 2
    assert "more digits" in steps.submit(6.3)
    assert "needs 1 number" in steps.submit("6,25")


def test_a_solution_that_names_no_shown_value_asks_for_the_answer(tmp_path):
    sheet = own_sheet(tmp_path, "worked_solutions=True", "## x\nIt is <<2 * a>>.<<x = 2 * a;>>")
    answer = sheet.question("x").key(0)
    assert f"{answer:g}" not in Tutor(sheet).steps("x", 0).text
    assert "every step" in Tutor(sheet).steps("x", 0, answer).text


def test_a_wrong_number_with_no_cause_points_to_the_steps(notebook):
    notebook('sheet = open_sheet("sheet01")')
    assert 'sheet.steps("printer")' in notebook('printer = [0.123, 4, 567]; sheet.check("printer")')
    assert "no guided steps" in notebook('sheet.steps("replay")')
    assert "needs your ID" in notebook('student_id = ""; sheet.steps("printer")')


def test_an_assessed_sheet_has_no_steps(notebook, tmp_path):
    own_sheet(tmp_path, "worked_solutions=True, assessed=True")
    assert "assessed" in notebook('open_sheet("quiz").steps("x", 22)')


def test_the_box_takes_values_and_holds_no_later_one(monkeypatch):
    from ipywidgets.widgets.widget import _instances

    monkeypatch.setattr("IPython.get_ipython", lambda: InteractiveShell)
    shown: views.Shown = Tutor(shipped("sheet01")).steps("printer", PRINTER)
    form = _instances[shown.rich["application/vnd.jupyter.widget-view+json"]["model_id"]]
    text, row = form.children
    box = row.children[0]
    assert "0.75" not in text.value + repr(shown.rich)
    box.value = "7"
    assert (box.value, "too high" in text.value) == ("7", True)
    for value in ("6", "3/4", "3", "40"):
        assert row.layout.display is None
        box.value = value
    assert row.layout.display == "none"


@pytest.mark.parametrize(
    ("typed", "numbers"),
    [("2^3 × 5", [40]), ("[[1, 2], [−3, 4%]]", [1, 2, -3, 0.04]), (" exp(0), np.sqrt(9)", [1, 3])],
)
def test_arithmetic_is_read(typed, numbers):
    assert read_values(typed) == numbers


@pytest.mark.parametrize(
    "typed",
    ["4 minutes", "1/0", "9**9**9", "print(1)", "'1'", "(-1)**.5", "1e999", "-" * 499, "\0"],
)
def test_anything_else_is_refused(typed):
    with pytest.raises(FormError):
        read_values(typed)
