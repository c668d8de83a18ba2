"""The reply to a wrong function: the smallest input on which it fails."""

from typing import NamedTuple

import numpy as np

from qnlearn.sheets.answers.numeric import (
    Numbers,
    agreement,
    describe_shape,
    layout_of,
    shape_of,
)
from qnlearn.sheets.answers.outcomes import Packed, unpack
from qnlearn.sheets.diagnosis.attempt import Reply
from qnlearn.sheets.diagnosis.givens import is_numeric, show
from qnlearn.sheets.diagnosis.search import name_entries


class Call(NamedTuple):
    """One trial. `error` says why the function returned no numbers, if it did not."""

    label: str
    arguments: Packed
    expected: Numbers
    returned: Numbers
    error: str = ""

    @property
    def is_comparable(self) -> bool:
        return not self.error and layout_of(self.returned) == layout_of(self.expected)

    def passes(self, tolerance: float) -> bool:
        return self.is_comparable and all(agreement(self.returned, self.expected, tolerance))

    def size(self) -> tuple[int, float]:
        """How long it takes to follow by hand: the numbers to read, then the loops to run."""
        arguments = [np.asarray(value) for value in unpack(self.arguments) if is_numeric(value)]
        counts = [abs(value).sum() for value in arguments if value.dtype.kind == "i"]
        return sum(value.size for value in arguments), float(sum(counts))


def failing_call(name: str, call: Call, tolerance: float) -> Reply:
    digits = 6
    if call.error:
        fault = call.error
    elif not call.is_comparable:
        own, due = (describe_shape(shape_of(result)) for result in (call.returned, call.expected))
        fault = f"It returned {own}, which is the wrong shape: the result is {due}."
    else:
        digits = 6 if show(call.returned, 6) != show(call.expected, 6) else 12
        verdicts = agreement(call.returned, call.expected, tolerance)
        wrong = [place for place, is_right in enumerate(verdicts) if not is_right]
        where = f", wrong in {name_entries(wrong)}" if len(wrong) < len(verdicts) else ""
        fault = f"It returned {show(call.returned, digits)}{where}."
    return Reply(
        feedback=f"Try {call_text(name, call.arguments)}. {fault}",
        evidence=f"It should return {show(call.expected, digits)}.",
    )


def call_text(name: str, arguments: Packed) -> str:
    shown = [
        f"np.array({value.tolist()})" if isinstance(value, np.ndarray) else repr(value)
        for value in unpack(arguments)
    ]
    text = ", ".join(shown)
    return f"{name}({text if len(text) <= 600 else text[:600] + ' …'})"
