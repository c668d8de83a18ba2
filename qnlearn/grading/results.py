"""What grading finds: for one notebook alone, and for its row among the class's."""

import hashlib
import math
from dataclasses import dataclass, field, replace

from qnlearn.grading.errors import Status
from qnlearn.grading.intake.identity import Sender

# A row has one status. Of these, a later one replaces an earlier one.
_MILDEST_FIRST = (
    Status.OK,
    Status.BY_HAND,
    Status.CELL_ERRORS,
    Status.CHANGED_ANSWER,
    Status.AWAITING_MARKS,
    Status.UNKNOWN_ID,
    Status.OTHER_EDITION,
    Status.DUPLICATE,
)


@dataclass(frozen=True, slots=True)
class Mark:
    """The points for one question. `mistake` is the same for all who went wrong the same way.

    A `pending` mark awaits a person: the sheet's code failed, or the answer is `written`.
    `answer` is the `answer_digest` of what was marked. `change` tells of a relative adjustment.
    `question` is the question in Markdown, with the student's numbers. `wrong_value` is the JSON
    of a wrong answer that may be right for other numbers. `pictures` are from `safe_pictures`.
    """

    points: float
    feedback: str
    mistake: str = ""
    wrong_answer: str = ""
    pending: bool = False
    written: str = ""
    adjusted: bool = False
    comment: str = ""
    answer: str = ""
    change: str = ""
    question: str = ""
    wrong_value: str = ""
    pictures: list[str] = field(default_factory=list)


@dataclass(frozen=True, slots=True)
class Result:
    """All that depends only on a submission and on the sheet, so it can be kept.

    `doubts` are for the instructor alone. Adjustments add `total` and `comment` afterwards,
    and `changed_score` after a penalty or a relative change, which `changes` explain.
    `unquoted_id` is the text from which Python calculated `student_id`, if it did.
    `other_edition` lists the questions that the notebook showed with other numbers.
    """

    status: Status
    notes: list[str] = field(default_factory=list)
    student_id: str = ""
    marks: dict[str, Mark] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    total: float | None = None
    comment: str = ""
    unquoted_id: str = ""
    other_edition: list[str] = field(default_factory=list)
    changed_score: float | None = None
    changes: list[str] = field(default_factory=list)

    @property
    def pending(self) -> list[str]:
        """The questions that the score still waits for."""
        return [name for name, mark in self.marks.items() if mark.pending and self.total is None]

    @property
    def score(self) -> float | None:
        """The total, or None if the notebook was not marked."""
        if self.changed_score is not None:
            return self.changed_score
        if self.total is not None:
            return self.total
        return math.fsum(mark.points for mark in self.marks.values()) if self.marks else None


@dataclass(frozen=True)
class Account:
    """A student in a gradebook: the platform's `key`, their `ids`, and what their line holds."""

    key: str
    name: str
    ids: tuple[str, ...]
    line: int
    grade: str
    group: str = ""
    late: bool = False
    is_locked: bool = False
    is_draft: bool = False

    @property
    def student_id(self) -> str:
        return self.ids[0] if self.ids else ""

    @property
    def label(self) -> str:
        return f"{self.name} ({self.key})" if self.name else f"account {self.key}"


@dataclass(slots=True, eq=False)
class Row:
    """A line of grades.csv. `flags` may name other students, so feedback leaves them out.

    Attributes
    ----------
    copy
        Tells apart the files of one name in a zip.
    typed_id
        The whole text of the ID. Partners' rows share it, and have one ID each in `result`.
    team
        The same for partners, and for the members of a group on the platform.
    accounts
        Those in the gradebook that this row's score is for.
    settled
        The instructor has said that this row counts.
    is_held
        The score waits for a decision by the instructor.
    has_warning
        One of the flags asks the instructor to check something.
    is_marked_late, has_extension
        The adjustments say so, in their column `late`.
    name
        The student's name on the roster.
    """

    submission: str
    result: Result
    status: Status
    sender: Sender | None = None
    flags: list[str] = field(default_factory=list)
    page: str = ""
    copy: int = 0
    typed_id: str = ""
    team: str = ""
    accounts: list[Account] = field(default_factory=list)
    settled: bool = False
    is_held: bool = False
    has_warning: bool = False
    is_marked_late: bool = False
    has_extension: bool = False
    name: str = ""

    @property
    def file(self) -> tuple[str, int]:
        """The same for the rows of one notebook."""
        return self.submission, self.copy

    @property
    def account(self) -> str:
        """The platform's account that sent it, or that sent nothing."""
        return self.sender.account if self.sender else "".join(one.key for one in self.accounts)

    @property
    def sender_name(self) -> str:
        """As the gradebook spells it, if it is there."""
        names = [one.name for one in self.accounts if one.key == self.account]
        if self.sender and (self.sender.may_be_a_group or not any(names)):
            return self.sender.name
        return "".join(names)

    @property
    def student_name(self) -> str:
        """From the roster, or else from the platform."""
        return self.name or " and ".join(one.name for one in self.accounts) or self.sender_name

    @property
    def is_late(self) -> bool:
        """According to the platform or to the instructor, with or without an extension."""
        by_name = bool(self.sender and self.sender.late)
        return self.is_marked_late or by_name or any(one.late for one in self.accounts)

    @property
    def waits(self) -> bool:
        """Whether the score and the feedback must not go to the student yet."""
        return self.is_held or bool(self.result.pending)

    @property
    def note(self) -> str:
        """The `note` column."""
        result = self.result
        source = "the adjustments" if self.is_marked_late else "the platform"
        late = [f"Late, according to {source}."] if self.is_late else []
        # The changes go first, because a very long note is cut short.
        notes = [*result.changes, *self.flags, *result.notes, *result.doubts, *result.problems]
        return " ".join([*late, *notes])

    def explain(self, change: str) -> None:
        """Tell of a change to the score, both in the note and in the student's feedback."""
        self.result = replace(self.result, changes=[*self.result.changes, change])

    def flag(self, note: str, status: Status = Status.OK) -> None:
        """Add a note, and take this status unless the row has a more serious one."""
        self.flags.append(note)
        if self.status in _MILDEST_FIRST[: _MILDEST_FIRST.index(status)]:
            self.status = status

    def warn(self, note: str, status: Status = Status.OK) -> None:
        """Flag the row, and list it in the report among the rows to look at."""
        self.flag(note, status)
        self.has_warning = True

    def hold(self, reason: str) -> None:
        """Keep the score out of the gradebook until the instructor has decided."""
        self.warn(f"Not exported: {reason}", Status.AWAITING_MARKS)
        self.is_held = True


@dataclass(frozen=True)
class Question:
    """What the reports say of a question."""

    name: str
    points: float
    title: str = ""
    is_void: bool = False
    is_written: bool = False


@dataclass(frozen=True)
class Outline:
    """What the reports say of a sheet."""

    title: str
    questions: list[Question]
    name: str = ""
    term: str = ""

    @property
    def max_score(self) -> float:
        """The points for the whole sheet."""
        return math.fsum(question.points for question in self.questions)


def points_text(points: float) -> str:
    """Points to at most four decimals, never in scientific notation."""
    return f"{points:.4f}".rstrip("0").rstrip(".")


def within(points: float, maximum: float) -> float:
    """No mark goes below 0 or above its maximum."""
    return min(max(0.0, round(points, 9)), maximum)


def answer_digest(sheet: str, question: str, text: str) -> str:
    """Eight characters that change when an answer does, but not with its spacing.

    It is stored in output folders and in written.csv, so it must never change.
    """
    words = " ".join([sheet, question, *text.split()])
    return hashlib.sha256(words.encode("utf-8", "replace")).hexdigest()[:8]
