"""The mark for one answer, and the known mistakes that explain a wrong one."""

from dataclasses import dataclass, field
from typing import Literal

from qnlearn.sheets.errors import SheetError

Status = Literal["correct", "partial", "wrong", "invalid", "unanswered", "recorded", "error"]

RATE_FOR_TIME = "rate taken for mean time"
PERCENT = "percent for fraction"
UNIT = "wrong time unit"
ROUNDED = "rounding on the way"
KEEP_DIGITS = "Keep every digit until the end: let Python hold the values."

COMMON_MISTAKES = {
    RATE_FOR_TIME: "A rate and a mean time are reciprocals: μ = 1/S. "
    "Check which of the two the question gives, and which your formula needs.",
    "waiting time for response time": "The response time is the wait in the queue "
    "plus the job's own service.",
    "response time for waiting time": "The waiting time ends when service begins, "
    "so it leaves out the job's own service.",
    "feedback left out": "Jobs that come back to a station count again. "
    "Follow every route into it, those that lead back from later stations too.",
    "routing transposed": "Row i of the routing matrix says where jobs go from station i. "
    "The flow into a station therefore sums down its column.",
    "N for N−1 in the arrival theorem": "An arriving job cannot find itself in the queue: "
    "it sees the network as it would be with one job fewer.",
    "buffer without the place in service": "The capacity K counts every job present, "
    "those in service as well as those that wait.",
    "lost jobs counted in Little's law": "Little's law needs the rate of the jobs that get in. "
    "A job that is turned away spends no time in the system.",
    PERCENT: "Give a fraction between 0 and 1, not a percentage.",
    UNIT: "Bring all rates and times to one unit, "
    "and answer in the unit that the question asks for.",
}


@dataclass(frozen=True)
class Mistake:
    """A known way to get a question wrong.

    Parameters
    ----------
    name : str
        A few words, shown to the student and counted in the class report.
    result : object
        What a student who makes this mistake would answer, written as the question's `answer` is.
    feedback : str, optional
        Plain text that sets the student right without giving the answer. The common mistakes
        listed in the reference bring their own.
    may_pass : bool, default False
        Accept that, with some students' numbers, the mistake gives the right answer. Use it where
        the numbers can no longer change, because the sheet has been handed out.

    Examples
    --------
    >>> from qnlearn.sheets import Mistake
    >>> Mistake("percent for fraction", lambda v: 100 * v.load).feedback
    'Give a fraction between 0 and 1, not a percentage.'
    """

    name: str
    result: object
    feedback: str = ""
    may_pass: bool = field(default=False, kw_only=True)

    def __post_init__(self) -> None:
        if self.feedback:
            return
        if self.name not in COMMON_MISTAKES:
            raise SheetError(
                f"Mistake {self.name!r} needs feedback as its third argument. "
                f"Only these bring their own: {', '.join(map(repr, COMMON_MISTAKES))}."
            )
        object.__setattr__(self, "feedback", COMMON_MISTAKES[self.name])


@dataclass(frozen=True)
class Mark:
    """The verdict on one answer.

    `feedback` and `evidence` are plain text that may quote the student, so escape them.
    `feedback` never holds a value of the key. `evidence` may, such as what a function should have
    returned. `mistake` is the same for all who went wrong the same way, whatever their numbers;
    without `is_cause` it says only how the answer fails, not why.

    Status "invalid" is an answer of the wrong form, "recorded" one whose form alone was checked,
    and "error" a fault in the instructor's own code.
    """

    points: float
    max_points: float
    status: Status
    feedback: str
    mistake: str | None = None
    evidence: str = ""
    is_cause: bool = True

    def lines(self, *, with_evidence: bool = True) -> list[str]:
        """All that there is to say about the answer, the likely cause first."""
        cause = f"Likely cause: {self.mistake}." if self.mistake and self.is_cause else ""
        evidence = self.evidence if with_evidence else ""
        return [line for line in "\n".join([cause, self.feedback, evidence]).split("\n") if line]
