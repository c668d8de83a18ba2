"""What every sheet in solutions/ must satisfy."""

import json
import re
from collections import Counter

import pytest

from qnlearn.sheets.kinds.kind import collect
from qnlearn.sheets.marks import COMMON_MISTAKES
from qnlearn.sheets.release import cells
from qnlearn.sheets.release.publication import Release
from qnlearn.sheets.release.verification import verify
from tests.sheets.support import (
    EXERCISES,
    SHIPPED,
    SOLUTIONS,
    marked_by_machine,
    marks_of,
    run_notebook,
    shipped,
    solution_of,
)
from tools.pin_sheet import GOLDEN, records_of

STUDENT_IDS = [*range(2_400_100, 2_400_200), *(f"ab{n}x" for n in range(100))]
every_sheet = pytest.mark.parametrize("name", SHIPPED)
every_question = pytest.mark.parametrize(
    "question",
    [pytest.param(q, id=f"{name}-{q.name}") for name in SHIPPED for q in marked_by_machine(name)],
)


def variants_of(question):
    return [question.prompt.variant(student_id) for student_id in STUDENT_IDS]


def test_each_lesson_has_a_sheet_and_a_copy():
    assert [f"sheet{number:02}" for number in range(1, len(SHIPPED) + 1)] == SHIPPED
    assert sorted(path.parent.name for path in EXERCISES.glob("sheet*/*.ipynb")) == SHIPPED


def test_the_course_uses_every_kind_and_every_common_mistake():
    questions = [question for name in SHIPPED for question in shipped(name).questions]
    kinds = {"number", "model", "formula", "function", "design", "choice"}
    assert {q.kind for q in questions} >= kinds
    used = {mistake.name for question in questions for mistake in question.mistakes}
    assert set(COMMON_MISTAKES) - {"response time for waiting time"} <= used


@every_sheet
def test_five_to_eight_questions_for_practice(name):
    sheet = shipped(name)
    assert 5 <= len(sheet.questions) <= 8
    assert (sheet.name, sheet.term, sheet.assessed) == (name, "", False)


@pytest.mark.slow
@every_question
def test_reference_passes_and_no_mistake_does_for_200_ids(question):
    verify(question, sorted(set(variants_of(question))))


@every_question
def test_answers_as_objects_take_the_same_path_as_a_students(question):
    variant = question.prompt.variant("ada")

    def mark(answer):
        collected = collect({question.name: answer}, question.request(variant, "check"))
        return question.mark(variant, "check", collected)

    if question.kind == "function":
        # Handing in the key's own function is passing the work on.
        assert mark(question.sample(variant)).points == 0
    else:
        assert mark(question.sample(variant)).status == "correct"


@every_question
def test_there_is_help_for_a_student_who_is_stuck(question):
    assert question.hints
    if question.kind == "number":
        assert len(question.mistakes) >= 2
    if question.kind == "choice":
        explained = {question.key(0, mistake) for mistake in question.mistakes}
        assert explained | {question.key(0)} == set(question.options)


@pytest.mark.slow
@every_sheet
def test_numeric_answers_differ_between_students(name):
    for question in shipped(name).questions:
        if question.kind in ("number", "model"):
            answers = Counter(json.dumps(question.key(v)) for v in variants_of(question))
            # A whole number, such as a buffer size, has few plausible values.
            fewest = 4 if getattr(question, "tolerance", None) == 0 else 15
            assert len(answers) >= fewest, question.name
            assert max(answers.values()) <= len(STUDENT_IDS) / 2, question.name


@pytest.mark.slow
@every_sheet
def test_numbers_are_round(name):
    for question in shipped(name).questions:
        for variant in variants_of(question):
            shown = str(list(question.prompt.given(variant).values()))
            for number in re.findall(r"[\d.]+", shown):
                assert len(number.replace(".", "").strip("0")) <= 4, (question.name, shown)


@every_sheet
def test_variants_never_change(name):
    assert records_of(shipped(name)) == json.loads((GOLDEN / f"{name}.json").read_bytes())


@pytest.mark.slow
@every_sheet
@pytest.mark.parametrize("student_id", ["demo", 12345, "Zoë"])
def test_the_solution_earns_full_marks_under_any_id(name, student_id):
    namespace, shown = run_notebook(
        EXERCISES / name / f"{name}.ipynb", student_id, solution_of(name)
    )
    marks = marks_of(shipped(name), namespace, student_id)
    questions = marked_by_machine(name)
    assert {marks[question.name].status for question in questions} == {"correct"}, marks
    score = sum(question.points for question in questions)
    assert f"Score: {score:g} of {shipped(name).max_points:g} points" in shown
    assert "Before you hand in" not in shown


@pytest.mark.slow
@every_sheet
@pytest.mark.parametrize("student_id", ["", "ada"])
def test_an_untouched_copy_runs_clean_and_earns_nothing(name, student_id):
    namespace, shown = run_notebook(EXERCISES / name / f"{name}.ipynb", student_id)
    marks = marks_of(shipped(name), namespace, student_id)
    assert {(mark.status, mark.points) for mark in marks.values()} == {("unanswered", 0)}
    assert all(f"{question}: not answered yet" in shown for question in marks)
    assert "Score: 0 of" in shown


@every_sheet
def test_the_opening_tells_of_the_help(name):
    opening = cells.read_notebook(EXERCISES / name / f"{name}.ipynb").cells[0].source
    assert all(f"sheet.{call}(" in opening for call in ("hint", "solution", "practice"))


@every_sheet
def test_exercises_are_in_step_with_solutions(name):
    assert Release(SOLUTIONS / name, EXERCISES).is_in_step(), f"python tools/save_sheet.py {name}"


@every_sheet
def test_the_solution_explains_each_answer_and_the_copy_does_not(name):
    solution = solution_of(name)
    prose = [cell.source for cell in solution.cells if cell.cell_type == "markdown"]
    explanations = [text for text in prose if "BEGIN SOLUTION" in text]
    assert shipped(name).translation or len(explanations) >= len(shipped(name).questions)
    copy = cells.read_notebook(EXERCISES / name / f"{name}.ipynb")
    text = "\n".join(cell.source for cell in copy.cells)
    assert "SOLUTION" not in text
    assert not any(explanation.split("\n")[1] in text for explanation in explanations)
    assert not any(cell.get("outputs") or cell.get("execution_count") for cell in copy.cells)


@every_sheet
def test_the_solution_carries_nbgraders_metadata_with_the_right_points(name):
    solution = solution_of(name)
    roles = [cell.metadata.nbgrader for cell in solution.cells if "nbgrader" in cell.metadata]
    points = {role.grade_id: role.points for role in roles if role.grade}
    assert points == {
        f"{'answer' if q.kind == 'written' else 'check'}-{q.name}": q.points
        for q in shipped(name).questions
    }
    answers = {role.grade_id for role in roles if role.solution}
    assert answers >= {f"answer-{q.name}" for q in shipped(name).questions}
