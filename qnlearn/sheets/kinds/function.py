"""A Python function, marked by trying it on drawn inputs."""

import contextlib
import copy
import dis
import inspect
import json
import re
import sys
import threading
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache, lru_cache, partial
from types import FrameType

import numpy as np

from qnlearn.sheets.answers.numeric import (
    NOT_FINITE,
    Numbers,
    agree,
    dict_order,
    flatten,
    reshaped,
    shape_of,
    to_floats,
    unwrapped,
)
from qnlearn.sheets.answers.outcomes import Collected, Packed, outcome, pack, unpack, value_in
from qnlearn.sheets.diagnosis.attempt import Attempt, Case, Reply
from qnlearn.sheets.diagnosis.givens import Values, named_givens
from qnlearn.sheets.diagnosis.impossible import why_impossible
from qnlearn.sheets.diagnosis.numbers import Call, call_text, cause_of, failing_call
from qnlearn.sheets.errors import FormError, SheetError, Unanswered
from qnlearn.sheets.files import DEFINITIONS_MODULE
from qnlearn.sheets.kinds.kind import Form, Request
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.marks import Mark, Mistake
from qnlearn.sheets.prompts import describe_tolerance
from qnlearn.sheets.variants import Draw

_DRAWS_PER_CASE = 3
_UNREADABLE = "The results of this function could not be read."
_DELEGATED = "work passed on to qnlearn"
# The parts of qnlearn that solve, and the sheet's key however it was loaded.
_OFF_LIMITS = re.compile(
    rf"qnlearn\.(solvers|simulation|checks|widgets)\b|{DEFINITIONS_MODULE}|(.*\.)?questions$"
)
_OUT_OF_RANGE = {
    "underflow": "A number in it underflowed: it became too small for a float, and turned into 0.",
    "overflow": "A number in it overflowed: it became too large for a float.",
}

Arguments = tuple[object, ...]
# The JSON that `_call_on_each` gives as its value.
Results = dict[str, object]


@dataclass(eq=False, kw_only=True)
class FunctionQuestion(Question[Results]):
    """Each named case is drawn a few times, and earns its share if every draw comes out right."""

    kind = "function"
    is_called = has_trials = True

    answer: Callable[..., object]
    cases: Mapping[str, Arguments | Callable[[Draw], Arguments]]

    def __post_init__(self) -> None:
        super().__post_init__()
        if not callable(self.answer) or not self.cases:
            raise SheetError(f"{self.name}: give a reference function as answer=, and some cases=.")
        self.cases = dict(self.cases)
        self.parameters = list(inspect.signature(self.answer).parameters)
        self._computed = lru_cache(maxsize=512)(self._compute)
        self._calls = lru_cache(maxsize=4)(self._draw_calls)

    @classmethod
    def instruction(cls, name: str, text: str, form: Form) -> str:
        accuracy = ""
        # A sheet that was handed out before its tolerance was recorded cannot state it.
        if "tolerance" in form:
            tolerance = describe_tolerance(form["tolerance"])
            accuracy = f"Its results must be {tolerance}, so do not round them. "
        return (
            f"Define `{name}({', '.join(form['parameters'])})`. It is tried on fresh inputs and "
            f"edge cases, and each kind of case earns its share of the points. {accuracy}"
            "Passing the work on to qnlearn's solvers earns nothing."
        )

    @classmethod
    def draft(cls, name: str, form: Form) -> list[str]:
        body = ["### BEGIN SOLUTION", "raise NotImplementedError", "### END SOLUTION"]
        return [f"def {name}({', '.join(form['parameters'])}):", *(f"    {line}" for line in body)]

    @classmethod
    def collect(cls, answer: object, request: Request) -> Collected:
        if callable(answer):
            return _call_on_each(answer, request)
        return {"problem": "This is not a function. Define it with def, and do not call it here."}

    @classmethod
    def read(cls, value: object, form: Form) -> Results:
        if not isinstance(value, dict):
            raise FormError(_UNREADABLE)
        return value

    @classmethod
    def check_unmarked(cls, answer: object, form: Form) -> None:
        """Recognise a stub or a wrong signature, with no inputs to try the function on."""
        if not inspect.isfunction(answer):
            return
        returns = any(step.opname.startswith("RETURN") for step in dis.get_instructions(answer))
        if not returns and "NotImplementedError" in answer.__code__.co_names:
            raise Unanswered
        parameters = form["parameters"]
        try:
            inspect.signature(answer).bind(*parameters)
        except TypeError:
            wanted = f"{len(parameters)} argument{'' if len(parameters) == 1 else 's'}"
            raise FormError(f"It must take {wanted}: {', '.join(parameters)}.") from None

    def as_collected(
        self, variant: int, mistake: Mistake | None = None, request: Request | None = None
    ) -> Collected:
        asked: Request = request or self.request(variant, "grade")
        outcomes = [{"value": self._result(one, mistake)} for one in asked["inputs"]]
        return {"value": {"outcomes": outcomes}}

    def request(self, variant: int, trial: str) -> dict[str, object]:
        inputs = [arguments for _, arguments in self._calls(variant, trial)]
        return {**super().request(variant, trial), "inputs": inputs, "parameters": self.parameters}

    def sample(self, variant: int, mistake: Mistake | None = None) -> object:
        return self.answer if mistake is None else mistake.result

    def _result(self, arguments: Packed, mistake: Mistake | None = None) -> Numbers | None:
        """What the reference returns, or a mistaken function, with None where that fails."""
        return self._computed(json.dumps(arguments), self.sample(0, mistake))

    def _compute(self, arguments: str, function: Callable[..., object]) -> Numbers | None:
        packed = json.loads(arguments)
        try:
            with np.errstate(all="ignore"), self._timed(is_key=function is self.answer):
                return to_floats(function(*unpack(packed)))
        except (ArithmeticError, LookupError, ValueError) as error:
            if function is self.answer:
                raise SheetError(f"{call_text(self.name, packed)} fails: {error}") from error
            return None

    def _form(self) -> Form:
        return {"parameters": self.parameters, "tolerance": self.tolerance}

    def _draw_calls(self, variant: int, trial: str) -> list[tuple[str, Packed]]:
        calls = []
        for label, case in self.cases.items():
            draw = Draw(*self.variants.seed, variant, trial, label)
            for _ in range(_DRAWS_PER_CASE if callable(case) else 1):
                arguments = case(draw) if callable(case) else case
                if not isinstance(arguments, tuple) or len(arguments) != len(self.parameters):
                    parameters = ", ".join(self.parameters)
                    raise SheetError(f"case {label!r} must give a tuple ({parameters},).")
                calls.append((label, pack(list(arguments))))
        return calls

    def judge(self, variant: int, trial: str, value: Results) -> Mark:
        if value.get("delegated"):
            feedback = "Your function calls qnlearn's solvers. Write out the steps yourself."
            return Mark(0, self.points, "wrong", feedback, _DELEGATED)
        # A function that has the parameters in another order was also called by their names.
        ways = ["outcomes", "by_name"] if "by_name" in value else ["outcomes"]
        calls = min((self._tried(variant, trial, value.get(way)) for way in ways), key=self._faults)
        failing = [call for call in calls if not call.passes(self.tolerance)]
        if not failing:
            return self._full()
        smallest = min(failing, key=Call.size)
        example = partial(failing_call, self.name, smallest, self.tolerance)
        returned, expected = [call.returned for call in calls], [call.expected for call in calls]
        # `return 0` is no attempt, though it may be right for an edge case.
        is_constant = len(set(flatten(returned))) == 1 and not any(call.error for call in calls)
        if is_constant and len(set(flatten(expected))) != 1:
            constant = Reply(feedback="Your function returns the same number whatever the input.")
            return self._explained(lambda: constant, example)
        failures = list(dict.fromkeys(call.label for call in failing))
        passed = len(self.cases) - len(failures)
        count = f"Right in {passed} of {len(self.cases)} kinds of case."
        return self._explained(
            lambda: self._cause(calls, smallest),
            lambda: Reply(feedback=f"{count} It fails for: {'; '.join(failures)}."),
            example,
            points=round(self.points * passed / len(self.cases), 2),
        )

    def _tried(self, variant: int, trial: str, outcomes: object) -> list[Call]:
        drawn = self._calls(variant, trial)
        if not isinstance(outcomes, list) or len(outcomes) != len(drawn):
            raise FormError(_UNREADABLE)
        calls = []
        for (label, arguments), collected in zip(drawn, outcomes, strict=True):
            right = self._result(arguments)
            assert right is not None  # only a mistake may fail
            try:
                returned, error = reshaped(to_floats(value_in(collected)), shape_of(right)), ""
            except FormError as reason:
                returned, error = [], str(reason) or "It raised NotImplementedError."
            calls.append(Call(label, arguments, right, returned, error))
        return calls

    def _faults(self, calls: list[Call]) -> tuple[int, int]:
        failures = {call.label for call in calls if not call.passes(self.tolerance)}
        return len(failures), sum(not call.is_comparable for call in calls)

    def _cause(self, calls: list[Call], smallest: Call) -> Reply:
        if mistake := self._matching_mistake(calls):
            return Reply(mistake.name, mistake.feedback)
        comparable = [call for call in calls if call.is_comparable]
        failing = [call for call in comparable if not call.passes(self.tolerance)]
        if not failing:
            return Reply()
        # An edge case has round results, which many mistakes give: a middling one tells them apart.
        first = sorted(failing, key=Call.size)[len(failing) // 2]
        ordered = [first, *(call for call in comparable if call is not first)]
        attempt = self._attempt_on(ordered)
        cause = cause_of(attempt)
        if not smallest.is_comparable:
            return cause
        shown = attempt.cases[[call is smallest for call in ordered].index(True)]
        return cause & why_impossible(replace(attempt, cases=[shown, *attempt.cases]))

    def _attempt_on(self, calls: list[Call]) -> Attempt:
        def apply(function: Callable[..., object], values: Values) -> Numbers:
            # Copies, since a function may change its arguments.
            return to_floats(function(*(copy.deepcopy(values[name]) for name in self.parameters)))

        def listed(mistake: Mistake, case: Case) -> Numbers | None:
            return self._result(calls[cases.index(case)].arguments, mistake)

        cases = []
        for call in calls:
            values = dict(zip(self.parameters, unpack(call.arguments), strict=True))
            cases.append(Case(values, flatten(call.expected), flatten(call.returned)))
        givens, budget = named_givens(cases[0].values), self._budget(runs=len(calls))
        attempt = Attempt(self.text, cases, self.tolerance, givens, self.answer, apply, budget)
        attempt.mistakes = [(mistake, partial(listed, mistake)) for mistake in self.mistakes]
        attempt.entries_stand_alone = False
        return attempt

    def _matching_mistake(self, calls: list[Call]) -> Mistake | None:
        """A mistake that gives the same results, at least one of them wrong."""
        calls = [call for call in calls if not call.error]
        for mistake in self.mistakes:
            compared = []
            for call in calls:
                mistaken = self._result(call.arguments, mistake)
                if mistaken is None:
                    continue
                if not agree(call.returned, mistaken, self.tolerance):
                    break
                compared.append(call)
            else:
                if not all(call.passes(self.tolerance) for call in compared):
                    return mistake
        return None


def _call_on_each(function: Callable[..., object], request: Request) -> Collected:
    """What the function returns for each input. This runs in the student's process."""
    watch, text = _SolverWatch(), request.get("text", "")
    order: list[str] = []

    def call(arguments: Packed) -> Numbers:
        events: list[str] = []
        noting = np.errstate(under="call", over="call", call=lambda event, _: events.append(event))
        try:
            with noting, watch.active():
                result = function(*unpack(arguments))
            if result is None or result is Ellipsis:
                raise FormError(
                    "It returned nothing. Is a return statement missing? print only shows a value."
                )
            order[:] = dict_order(result, text) or order
            return to_floats(unwrapped(result, text=text))
        except (FormError, ZeroDivisionError) as error:
            if events and (isinstance(error, ArithmeticError) or str(error) in NOT_FINITE):
                advice = "Scale the terms, or work with their ratios or logarithms."
                raise FormError(f"{_OUT_OF_RANGE[events[0]]} {advice}") from error
            if isinstance(error, ZeroDivisionError):
                doubt = "The divisor is 0 in this case, or so small that it underflows to 0."
                raise FormError(f"It raised ZeroDivisionError. {doubt}") from error
            raise

    def call_all(inputs: list[Packed]) -> list[Collected]:
        return [outcome(partial(call, arguments)) for arguments in inputs]

    outcomes = call_all(request["inputs"])
    value = {"outcomes": outcomes}
    if places := _own_order(function, request.get("parameters", [])):
        value["by_name"] = call_all([[given[i] for i in places] for given in request["inputs"]])
    if watch.tripped:
        return {"value": {"delegated": True}}
    if outcomes and not any(outcomes):
        return {}
    return {"value": value, "order": order} if order else {"value": value}


def _own_order(function: Callable[..., object], asked: list[str]) -> list[int]:
    """Where each parameter stands in the question, if the function has them in another order."""
    try:
        own = list(inspect.signature(function).parameters)
    except Exception:
        return []
    reordered = own != asked and sorted(own) == sorted(asked)
    return [asked.index(name) for name in own] if reordered else []


class _SolverWatch:
    """Notices a call into qnlearn's solvers, under whatever name they were imported."""

    def __init__(self) -> None:
        self.tripped = False

    @contextlib.contextmanager
    def active(self) -> Iterator[None]:
        previous, previous_in_threads = sys.gettrace(), threading.gettrace()
        hook = self._on_call
        threading.settrace(hook)
        sys.settrace(hook)
        try:
            yield
            self.tripped = self.tripped or sys.gettrace() is not hook
        finally:
            sys.settrace(previous)
            threading.settrace(previous_in_threads)

    def _on_call(self, frame: FrameType, event: str, argument: object) -> None:
        if _is_off_limits(str(frame.f_globals.get("__name__"))):
            self.tripped = True


@cache
def _is_off_limits(module: str) -> bool:
    return _OFF_LIMITS.match(module) is not None
