"""How a mark is built from its sources. The stored results stay as they were.

Each source replaces those before it:

1. the automatic mark;
2. a first marking, in written.csv;
3. a mark in any other file of adjustments, such as an appeal;
4. the full points of a void question;
5. a total, which replaces the sum of the marks.

A relative change to a question comes after 3. The late penalty comes after 5, and then any relative
change to the total. Every run starts again from 1, so nothing is ever applied twice.

A line applies only to the work that it is tied to: see `qnlearn.grading.history`.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace

from qnlearn.grading.errors import GradingError, Status, first_few
from qnlearn.grading.history import History, Work
from qnlearn.grading.intake.adjustments import Adjustment, Change
from qnlearn.grading.intake.identity import CANVAS, MOODLE, ById
from qnlearn.grading.intake.tables import tidied
from qnlearn.grading.results import Outline, Result, Row, points_text, within
from qnlearn.sheets.variants import normalise_id

_MAX_MESSAGES = 10
_WHERE_LATENESS_COMES_FROM = {
    CANVAS: "Canvas puts LATE in the name of a late file.",
    MOODLE: "Moodle shows lateness only in its worksheet. Give it, in English, as --gradebook.",
    "": "Only Canvas and Moodle say which work is late, and the dates of files are not used.",
}


@dataclass(frozen=True)
class Rules:
    """`late_penalty` is a percentage of the maximum. `rescaled_to` is the platform's maximum."""

    outline: Outline
    late_penalty: float = 0
    rescaled_to: float | None = None

    @property
    def maximum(self) -> float:
        return self.outline.max_score

    def exported(self, score: float) -> float:
        """A score on the scale of the gradebook."""
        return score if self.rescaled_to is None else score / self.maximum * self.rescaled_to

    def deduct_for_lateness(self, row: Row) -> None:
        result = row.result
        if result.score is None or not row.is_late:
            return
        if row.has_extension:
            row.explain("The work has an extension, so there is no late penalty.")
        elif self.late_penalty and result.total is not None:
            row.explain("The work was late, but no penalty is taken from a total set by hand.")
        elif self.late_penalty:
            score = within(result.score - self.maximum * self.late_penalty / 100, self.maximum)
            row.result = replace(result, changed_score=score)
            row.explain(
                f"Late penalty: {self._penalty_text()}, which takes the total from "
                f"{points_text(result.score)} to {points_text(score)}."
            )

    def explain_rescaling(self, row: Row) -> None:
        score = row.result.score
        if self.rescaled_to is not None and score is not None and not row.waits:
            row.explain(
                f"Rescaled for the gradebook: {points_text(score)} of {points_text(self.maximum)} "
                f"is {points_text(self.exported(score))} of {points_text(self.rescaled_to)}."
            )

    def describe_penalty(self, rows: Sequence[Row]) -> list[str]:
        """A notice of what the penalty did, and of where lateness comes from if none was found."""
        if not self.late_penalty:
            return []
        late = [row for row in rows if row.is_late and row.result.score is not None]
        extensions = sum(row.has_extension for row in late)
        notice = (
            f"Late penalty: {self._penalty_text()}. Late rows: {len(late)}, of which "
            f"{extensions} with an extension."
        )
        if not late:
            platform = next((row.sender.platform for row in rows if row.sender), "")
            notice += (
                f" {_WHERE_LATENESS_COMES_FROM.get(platform, _WHERE_LATENESS_COMES_FROM[''])} To "
                "name late work yourself, put yes in the column late of your adjustments."
            )
        return [notice]

    def _penalty_text(self) -> str:
        return f"{self.late_penalty:g}% of the maximum of {points_text(self.maximum)}"


class Directory:
    """The rows that a cell of the column `student_id` may mean."""

    def __init__(self, rows: Sequence[Row]) -> None:
        self._by_path: defaultdict[str, list[Row]] = defaultdict(list)
        for row in rows:
            self._by_path[tidied(row.submission)].append(row)
        self._by_id = ById((text, r) for r in rows for text in (r.result.student_id, r.typed_id))
        self._by_own_id = ById((text, r) for r in rows for one in r.accounts for text in one.ids)
        self._by_account = ById((row.account, row) for row in rows)

    def file(self, who: str) -> list[Row]:
        """The rows of the submission with this path."""
        return self._by_path.get(who.replace("\\", "/"), []) if who else []

    def __call__(self, who: str) -> list[Row]:
        own = self._by_own_id(who)
        # Whoever an ID belongs to goes before a classmate who typed it.
        sent = [row for row in own if row.submission]
        typed = list(dict.fromkeys([*self._by_id(who), *own]))
        return self.file(who) or sent or typed or self._by_account(who)


def apply_adjustments(
    rows: list[Row], adjustments: Sequence[Adjustment], history: History, rules: Rules
) -> list[str]:
    """Returns a warning for each line whose work has changed, and records the run in `history`.

    Raises `GradingError` with every line that names nobody, or contradicts another.
    """
    outline, matcher, refusals = rules.outline, _Matcher(rows, history), []
    void = {question.name for question in outline.questions if question.is_void}
    given: dict[tuple[Row, str], Adjustment] = {}
    chosen: dict[Hashable, tuple[Row, Adjustment]] = {}
    totals = []
    changes: defaultdict[Row, list[Adjustment]] = defaultdict(list)
    for line in sorted((line for line in adjustments if not line.is_blank), key=_precedence):
        try:
            if line.question in void and line.affects_score:
                for row in matcher.directory(line.who):
                    row.flag(f"{line.question} is void, so the mark in {line.origin} is not used.")
                continue
            meant = matcher.rows_for(line)
            for row in meant:
                _adjust(row, line, _replaced_line(line, row, given))
                changes[row] += [line] if line.change else []
            is_rule = line.points is None and (line.change or line.late is not None)
            if not line.question and not is_rule and matcher.directory.file(line.who):
                _choose(meant, line, chosen)
            elif not line.question and line.points is not None:
                totals.append((meant, line))
        except GradingError as error:
            refusals.append(str(error))
    if refusals:
        raise GradingError("\n".join(first_few(refusals, _MAX_MESSAGES, "Other such lines: {}.")))
    for meant, line in totals:  # a total settles which of a student's rows counts: the last
        if not any(row.is_held for row in matcher.directory(line.who)):
            for row in sorted(meant, key=lambda row: bool(row.result.marks))[::-1]:
                chosen.setdefault(_person(row), (row, line))
    history.record(rows, outline)
    _supersede(rows, {person: row for person, (row, _) in chosen.items()})
    for row in (row for row in rows if row.status != Status.SUPERSEDED):
        for question in outline.questions:
            _change(row, question.name, question.points, changes[row])
        rules.deduct_for_lateness(row)
        _change(row, "", outline.max_score, changes[row])
        rules.explain_rescaling(row)
    return first_few(matcher.warnings, _MAX_MESSAGES, "Other such lines: {}.")


def _precedence(line: Adjustment) -> tuple[bool, bool, bool]:
    """Lines are applied in this order, so the greater wins."""
    return not line.question, not line.is_in_form, not line.is_first_marking


class _Matcher:
    """Finds the rows that hold the work for which a line was written, and flags any change."""

    def __init__(self, rows: Sequence[Row], history: History) -> None:
        self.directory = Directory(rows)
        self.warnings: list[str] = []
        self._history = history
        self._by_source: defaultdict[str, list[Row]] = defaultdict(list)
        for row in rows:
            if row.result.marks:
                self._by_source[Work.of(row).source].append(row)

    def rows_for(self, line: Adjustment) -> list[Row]:
        named = self.directory(line.who)
        if not line.question and not line.affects_score:  # a choice, an extension or a comment
            return self._one_students(line, named)
        marked = [row for row in named if row.result.marks or not line.question]
        read = self._history.work_read_for(line, marked)
        if not read:
            self._one_students(line, named)
            raise line.refusal(
                f"{line.who} has no marked notebook. Leave the question empty, and give the total."
            )
        same = [row for row in marked if work_as_read(row, line, read)]
        # These were sent from the same account or file, and have another ID now.
        renamed = [row for work in read for row in self._by_source[work.source]]
        renamed = [row for row in dict.fromkeys(renamed) if work_as_read(row, line, read)]
        if any(row in same for row in renamed):
            renamed = []
        elif renamed and not line.is_first_marking:
            same = []
        for row in self._one_students(line, same) if same else ():
            _flag_changed_marks(row, line, read)
        for row in marked:
            if row not in same:
                _flag_other_work(row, line)
        if renamed:
            return same + self._follow(line, renamed)
        if not same:
            self.warnings.append(
                f"{line.place} is not used: the work of {line.who} has changed or is gone."
            )
        return same

    def _follow(self, line: Adjustment, renamed: list[Row]) -> list[Row]:
        """A first marking judges only the answer. Any other line may be about the person."""
        outcome = "The mark goes with it." if line.is_first_marking else "Correct the line."
        self.warnings.append(
            f"{line.place} names {line.who}, but the work that it was written for, "
            f"{renamed[0].submission}, has another ID now. {outcome}"
        )
        for row in renamed:
            note = f"{line.origin} was written for this work under the name {line.who}. {outcome}"
            if line.is_first_marking:
                row.flag(note)
            else:
                row.hold(note)
        return renamed if line.is_first_marking else []

    def _one_students(self, line: Adjustment, rows: list[Row]) -> list[Row]:
        if not rows:
            raise line.refusal(
                f"no row has the ID {line.who}. Copy it from the column student_id or submission "
                "of grades.csv. For a student who sent nothing, add --roster or --gradebook."
            )
        people = {row.team or _person(row) for row in rows}
        if len(people) > 1 and not self.directory.file(line.who):
            files = " or ".join(dict.fromkeys(row.submission or row.account for row in rows[:5]))
            raise line.refusal(
                f"several students have the ID {line.who}. In its place write {files}."
            )
        return rows


def work_as_read(row: Row, line: Adjustment, read: Sequence[Work]) -> Work | None:
    """This row's work as the instructor read it, if it has not changed since."""
    now = Work.of(row)
    same = [work for work in read if work.has_same_answer(now, line.question)]
    return max(same, key=lambda work: work.source == now.source, default=None)


def _flag_other_work(row: Row, line: Adjustment) -> None:
    what = f"another answer to {line.question}" if line.question else "other work"
    note = f"{line.origin} was written for {what}, and is not used."
    mark = row.result.marks.get(line.question)
    if mark and mark.written and not line.change:
        row.flag(note)  # it waits by itself, and gets a new line to fill in
    elif not line.affects_score or line.is_first_marking:
        row.warn(note)
    else:
        row.hold(f"{note} Delete the line, or change its points or its comment to confirm it.")


def _flag_changed_marks(row: Row, line: Adjustment, read: Sequence[Work]) -> None:
    then, now = work_as_read(row, line, read), Work.of(row)
    if not then or line.points is None:
        return
    if not then.is_certain and not all(work.has_same_answer(now, line.question) for work in read):
        row.warn(f"Several versions of this work were graded. Check that {line.origin} fits this.")
    changes = [
        f"{name} from {_shown(then.marks.get(name))} to {_shown(now.marks.get(name))}"
        for name in now.marks | then.marks
        if then.marks.get(name) != now.marks.get(name)
    ]
    if changes and not line.question:
        row.warn(
            f"The marks beneath the total have changed since it was set: {', '.join(changes)}. "
            f"Check {line.origin}."
        )


def _shown(points: float | None) -> str:
    return "no mark" if points is None else points_text(points)


def _replaced_line(
    line: Adjustment, row: Row, given: dict[tuple[Row, str], Adjustment]
) -> Adjustment | None:
    """The line whose points this one overrules. Two lines of equal standing must agree."""
    if line.points is None:
        return None
    earlier, given[row, line.question] = given.get((row, line.question)), line
    if not earlier or earlier.points == line.points:
        return None
    if earlier.path == line.path or _precedence(earlier) == _precedence(line):
        raise line.refusal(f"it gives other points than another line. {earlier.place}.")
    return earlier


def _adjust(row: Row, line: Adjustment, replaced: Adjustment | None) -> None:
    result = row.result
    if line.question:
        mark = result.marks[line.question]
        before = None if mark.pending else mark.points
        mark = replace(mark, comment=_joined(mark.comment, line.comment))
        if line.points is not None:
            mark = replace(mark, points=line.points, pending=False, adjusted=not mark.written)
        row.result = replace(result, marks=result.marks | {line.question: mark})
    else:
        before, total = result.score, result.total if line.points is None else line.points
        row.result = replace(result, total=total, comment=_joined(result.comment, line.comment))
    what = line.question or "the total"
    if line.points is not None:
        was = "" if before in (None, line.points) else f" from {_shown(before)}"
        why = f": {line.origin} overrules {replaced.origin}" if replaced else ""
        row.flag(f"By hand, {what} is set{was} to {points_text(line.points)}{why}.")
    row.is_marked_late |= line.late is True
    row.has_extension |= line.late is False
    if line.comment:
        row.flag(f"Comment on {what}: {line.comment}")
    had_no_score = not result.marks or row.status == Status.GRADER_ERROR
    if had_no_score and row.result.score is not None and not row.result.pending:
        row.status = Status.BY_HAND


def _change(row: Row, question: str, maximum: float, lines: Sequence[Adjustment]) -> None:
    """Add up the relative changes to one mark, or to the total, whatever their order."""
    distinct: dict[tuple[Change, str], Adjustment] = {}
    for line in lines:
        if line.change and line.question == question:
            first = distinct.setdefault((line.change, line.comment), line)
            if (first.path.resolve(), first.line) != (line.path.resolve(), line.line):
                row.warn(f"{line.origin} repeats {first.origin}, so the change counts once.")
    if not distinct:
        return
    result, mark = row.result, row.result.marks.get(question)
    before = result.score if not mark else None if mark.pending else mark.points
    amounts = " and ".join(change.text for change, _ in distinct)
    if before is None:
        row.warn(f"The change of {amounts} to {question or 'the total'} waits for a mark.")
        return
    after = within(before + sum(change.points for change, _ in distinct), maximum)
    outcome = f"is changed by {amounts}, from {points_text(before)} to {points_text(after)}."
    if mark:
        mark = replace(mark, points=after, change=f"By hand, this mark {outcome}")
        row.result = replace(result, marks=result.marks | {question: mark})
        row.flag(f"By hand, {question} {outcome}")
        if result.total is not None:
            row.warn(f"The total is set by hand, so the change to {question} does not alter it.")
    else:
        row.result = replace(result, changed_score=after)
        row.explain(f"By hand, the total {outcome}")


def _joined(comment: str, addition: str) -> str:
    return comment if addition in comment.split("\n") else f"{comment}\n{addition}".strip()


def _choose(
    meant: list[Row], line: Adjustment, chosen: dict[Hashable, tuple[Row, Adjustment]]
) -> None:
    for row in (row for row in meant if row.result.score is not None):
        other, earlier = chosen.setdefault(_person(row), (row, line))
        if other.submission != row.submission:
            raise line.refusal(f"another file of this student is chosen too. {earlier.place}.")


def _supersede(rows: list[Row], chosen: dict[Hashable, Row]) -> None:
    for row in rows:
        counted = chosen.get(_person(row))
        if counted and counted.file == row.file:
            row.settled = True
        elif counted and row.result.score is not None:
            note = f"It does not count: the instructor chose {counted.submission}."
            row.result = Result(Status.SUPERSEDED, [note], row.result.student_id)
            row.status, row.flags = Status.SUPERSEDED, []
            row.is_held = row.has_warning = False


def _person(row: Row) -> Hashable:
    if row.accounts:
        return tuple(row.accounts)
    if row.sender and not row.team:
        return row.sender.platform, row.sender.account or row.sender.name
    return normalise_id(row.result.student_id) or row.file
