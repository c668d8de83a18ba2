"""What can go wrong with a batch or with one submission, and safe text for the messages."""

import unicodedata
from enum import StrEnum


class Status(StrEnum):
    """The `status` column of grades.csv. Instructors' scripts rely on these spellings."""

    OK = "ok"
    CELL_ERRORS = "cell_errors"
    DUPLICATE = "duplicate"
    UNKNOWN_ID = "unknown_id"
    OTHER_EDITION = "other_edition"
    NO_ID = "no_id"
    WRONG_SHEET = "wrong_sheet"
    NOT_A_NOTEBOOK = "not_a_notebook"
    TRUNCATED = "truncated"
    EMPTY = "empty"
    REFUSED = "refused"
    MISSING = "missing"
    GRADER_ERROR = "grader_error"
    CHANGED_ANSWER = "changed_answer"
    AWAITING_MARKS = "awaiting_marks"
    BY_HAND = "by_hand"
    SUPERSEDED = "superseded"


class GradingError(Exception):
    """The batch cannot go on. The message tells the operator what to do."""


class NoSubmissions(GradingError):
    """There is nothing to grade."""


class Ungradable(Exception):
    """One submission gets no score. The batch goes on."""

    def __init__(self, status: Status, note: str) -> None:
        super().__init__(note)
        self.status = status
        self.note = note


def one_line(text: str, longest: int = 200) -> str:
    """Untrusted text as one short line with no control characters."""
    kept = "".join(
        " " if unicodedata.category(letter) in ("Cc", "Cf", "Cs", "Zl", "Zp") else letter
        for letter in text[: longest + 1]
    )
    return (kept if len(text) <= longest else kept[: longest - 1] + "…").strip()


def first_few(items: list[str], limit: int, others: str) -> list[str]:
    """At most `limit` items, and then `others` with the number of the rest in its {}."""
    return items if len(items) <= limit else [*items[:limit], others.format(len(items) - limit)]


def sentence(text: str) -> str:
    """The text with a full stop, unless it has an ending."""
    return text if text.endswith((".", "?", "!", "…")) else f"{text}."
