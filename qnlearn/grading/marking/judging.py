"""What a value of an answer earns, and which value counts when a later cell has changed it.

On a practice sheet the best counts. On an assessed sheet the choice never looks at the key, so a
second value is no second guess: the last that has the right form counts.
"""

import json
import re
import signal
import sys
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace

from qnlearn.grading.errors import one_line, sentence
from qnlearn.grading.intake.notebook import Cell
from qnlearn.grading.marking.examination import Answers, Candidate
from qnlearn.grading.results import Mark, points_text
from qnlearn.sheets.folder import SheetFolder
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.variants import normalise_id

NOT_ANSWERED = "not answered"
_MAX_FEEDBACK_LENGTH = 1500
_MARKING_SECONDS = 60
_STATUS_WORDS = {"correct": "Correct.", "unanswered": "Not answered."}
_MISTAKE_WORDS = {
    "unanswered": NOT_ANSWERED,
    "invalid": "answer of the wrong form",
    "partial": "fails in some cases",
    "wrong": "wrong in some other way",
}


class Judge:
    """Marks the answers of one notebook, each distinct value once. Call it in the main thread.

    Functions were tried on the inputs of one ID, `tried_for`, whichever stood at their check.
    """

    def __init__(self, sheet: SheetFolder, tried_for: str) -> None:
        self._tried_for = tried_for
        self._sheet = sheet
        self._marks: dict[str, Mark] = {}

    def __call__(self, question: Question, taken: Candidate) -> Mark:
        taken = replace(taken, student_id=self.id_for(question, taken))
        facts = [question.name, normalise_id(taken.student_id), vars(taken.collected)]
        if (key := json.dumps(facts)) not in self._marks:
            self._marks[key] = self._mark(question, taken)
        return self._marks[key]

    def id_for(self, question: Question, taken: Candidate) -> str:
        """The ID whose variant this answer is marked against."""
        return self._tried_for if question.is_called else taken.student_id

    def _mark(self, question: Question, taken: Candidate) -> Mark:
        collected = taken.collected
        if collected.problem and collected.value is None:
            feedback = f"When it was tried, your answer {sentence(collected.problem)}"
            return Mark(0, feedback, "did not finish when tried")
        try:
            with time_limit():
                mark = self._sheet.mark(taken.student_id, question.name, collected.value)
        except TooSlow:
            return Mark(0, "Marking this answer took too long. Tell the instructor.", pending=True)
        if question.prompt.shown_names and not taken.student_id and mark.status != "unanswered":
            return Mark(0, "The answer depends on your ID, and none was found.")
        # Evidence may hold values of the key, which classmates on an assessed sheet share.
        lines = mark.lines(with_evidence=not self._sheet.assessed)
        feedback = "\n".join(one_line(line, _MAX_FEEDBACK_LENGTH) for line in lines)
        # A right answer is the key, so only a wrong one is quoted.
        quoted = mark.status == "wrong" and question.is_literal
        varies = question.prompt.shown_names and not question.has_trials
        return Mark(
            float(mark.points),
            feedback or _STATUS_WORDS.get(mark.status, ""),
            mark.mistake or _MISTAKE_WORDS.get(mark.status, ""),
            _as_written(collected.value) if quoted else "",
            pending=mark.status == "error",
            wrong_value=json.dumps(collected.value) if varies and mark.status == "wrong" else "",
        )


def _as_written(collected: object) -> str:
    """A short answer made of numbers, or a letter, as the student would recognise it."""

    def written(value: object, depth: int) -> str:
        if isinstance(value, list) and depth < 2:
            return f"[{', '.join(written(item, depth + 1) for item in value[:50])}]"
        if isinstance(value, float):
            return f"{value:.6g}"
        return str(value) if isinstance(value, str | int) else "…"

    value = collected.get("value") if isinstance(collected, dict) else None
    return "" if value is None else one_line(written(value, 0))


class TooSlow(BaseException):
    """Not an Exception, so that it passes the handlers in the sheet's code."""


@contextmanager
def time_limit() -> Iterator[None]:
    """An extreme design, such as a billion servers, can keep an instructor's code busy."""
    if sys.platform == "win32" or threading.current_thread() is not threading.main_thread():
        yield
        return

    def interrupt(*_: object) -> None:
        raise TooSlow

    previous = signal.signal(signal.SIGALRM, interrupt)
    signal.setitimer(signal.ITIMER_REAL, _MARKING_SECONDS)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


@dataclass
class Count:
    """`doubts` say what another value would earn, so they are for the instructor alone."""

    student_id: str
    taken: dict[str, Candidate] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)


def count_the_best(questions: Sequence[Question], answers: Answers, judge: Judge) -> Count:
    """The rule for a practice sheet."""

    def earned_under(student_id: str) -> bool:
        return any(
            judge(question, Candidate(one.collected, student_id)).points
            for question in _personal(questions)
            for one in answers.values(question.name)
        )

    own, last = answers.own_id, answers.final_id
    # Answers typed for the last ID show that it is a correction of the first.
    corrected = _differ(own, last) and not earned_under(own) and earned_under(last)
    count = Count(last if corrected else own)
    others = [last] if _differ(count.student_id, last) else []
    earlier_counts, later_counts = [], []
    for question in questions:
        final, *earlier = answers.values(question.name)[::-1]
        finals = [replace(final, student_id=one) for one in (count.student_id, *others[:1])]
        best = max(
            [*finals, *earlier],
            key=lambda one: (judge(question, one).points, is_well_formed(question, one)),
        )
        count.taken[question.name] = best
        if judge(question, best).points and _differ(best.student_id, count.student_id):
            others.append(best.student_id)
        worse = [
            one
            for one in earlier
            if is_well_formed(question, one)
            and not _same(one, best)
            and judge(question, one).points < judge(question, best).points
        ]
        if not _same(best, finals[0]):
            earlier_counts.append((question, best))
        elif worse:
            later_counts.append((question, worse[0]))
    count.notes += _changed(earlier_counts, "The earlier value counts.")
    count.notes += _changed(later_counts, "The later value counts.")
    if other := own if corrected else next(filter(None, others), ""):
        count.notes.insert(
            0,
            f"The notebook also uses the ID {other}. The marks go to {count.student_id}, and "
            "each answer earns its best under either.",
        )
    return count


def count_the_last(
    questions: Sequence[Question], answers: Answers, judge: Judge, cells: Sequence[Cell]
) -> Count:
    """The rule for an assessed sheet."""
    own, last = answers.own_id, answers.final_id
    count = Count(own if _computed_for_own_id(questions, answers, cells) else last)
    earlier_counts, later_counts = [], []
    for question in questions:
        values = [
            replace(one, student_id=count.student_id) for one in answers.values(question.name)
        ]
        usable = [one for one in values if is_well_formed(question, one)] or values[-1:]
        while len(usable) > 1 and _is_damaged_copy(question, usable[-1], usable[-2]):
            usable.pop()
        count.taken[question.name] = counted = usable[-1]
        if counted.cell is not None:
            earlier_counts.append((question, counted))
        for other in [one for one in usable if not _same(one, counted)][:1]:
            later_counts.append((question, other))
            earned = points_text(judge(question, other).points)
            count.doubts += [f"As it stood in cell {other.cell}, {question.name} earns {earned}."]
    count.notes += _changed(earlier_counts, "No new answer is left, so the earlier value counts.")
    count.notes += _changed(later_counts, "The last value counts.")
    if _differ(own, last):
        other_id = last if count.student_id == own else own
        count.notes.insert(
            0, f"The ID changes in the notebook: {count.student_id} counts, and not {other_id}."
        )
        marks = (judge(q, Candidate(count.taken[q.name].collected, other_id)) for q in questions)
        total = points_text(sum(mark.points for mark in marks))
        count.doubts.insert(0, f"Under the ID {other_id}, the same answers earn {total}.")
    return count


def is_well_formed(question: Question, taken: Candidate) -> bool:
    """Whether this is a guess at all. A function must return something for some input."""
    try:
        value = question.prompt.read(taken.collected.value)
    except Exception:  # not only FormError: the value may be any JSON at all
        return False
    if not question.is_called or value.get("delegated"):
        return True
    return any(result is not None for result in _results(taken))


def _is_damaged_copy(question: Question, later: Candidate, earlier: Candidate) -> bool:
    """Whether a function differs from its earlier self only by failing for some inputs."""
    if not question.is_called or _same(later, earlier):
        return False
    now, before = _results(later), _results(earlier)
    return (
        bool(now)
        and len(now) == len(before)
        and None in now
        and all(result in (None, other) for result, other in zip(now, before, strict=True))
    )


def _results(taken: Candidate) -> list[object]:
    """What a function returned for each input, with None where it failed."""
    match taken.collected.value:
        case {"value": {"outcomes": list(outcomes)}}:
            return [one.get("value") if isinstance(one, dict) else None for one in outcomes]
    return []


def _computed_for_own_id(
    questions: Sequence[Question], answers: Answers, cells: Sequence[Cell]
) -> bool:
    """Whether every answer that depends on the ID came from `sheet.given` under the first."""
    if not _differ(answers.own_id, answers.final_id):
        return False
    for question in _personal(questions):
        *checked, final = answers.values(question.name)
        call = rf"""\.given\(\s*["']{question.name}["']\s*\)"""
        use = r"\b\1\.\w|= *[\w.]+\([^()\n]*\b\1 *[,)]"  # as in given.rate, or x = f(given)
        reads = re.compile(rf"^(\w+) *= *\w+{call}.*?({use})|{call}\.\w", re.DOTALL | re.MULTILINE)
        own = [one for one in checked if not _differ(one.student_id, answers.own_id)]
        unchanged = any(_same(one, final) for one in own)
        computed = unchanged and any(reads.search(cell.source) for cell in cells)
        if is_well_formed(question, final) and not computed:
            return False
    return True


def _personal(questions: Sequence[Question]) -> list[Question]:
    return [question for question in questions if question.prompt.shown_names]


def _changed(changes: Sequence[tuple[Question, Candidate]], outcome: str) -> list[str]:
    """One note for them all, since a single `%reset` changes every answer."""
    if len(changes) > 1:
        names = ", ".join(f"{question.name} (cell {taken.cell})" for question, taken in changes)
        return [f"These answers change after they were checked: {names}. {outcome}"]
    if not changes:
        return []
    question, taken = changes[0]
    subject = f"{question.name}, or a name that it needs," if question.is_called else question.name
    return [f"The answer {subject} changes after cell {taken.cell}. {outcome}"]


def _same(one: Candidate, other: Candidate) -> bool:
    return json.dumps(one.collected.value) == json.dumps(other.collected.value)


def _differ(one_id: str, other_id: str) -> bool:
    return normalise_id(one_id) != normalise_id(other_id)
