"""What a kind of question does without its key: collect an answer, read it, and describe it.

A kind is one subclass of `Question`. The class methods here also serve an assessed copy, which
has no key, and the grader's process for a student's notebook, which has only a request. `Question`
adds the key and the marking. Other code asks a kind's attributes and never compares its name.
"""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

from qnlearn.sheets.answers.numeric import dict_order, to_floats, unwrapped
from qnlearn.sheets.answers.outcomes import Collected, outcome

# JSON that students may see: the name of the kind, and what a well-formed answer looks like.
Form = Mapping[str, Any]
# JSON that tells the student's process what to collect. It holds nothing of the key.
Request = Mapping[str, Any]

KINDS: dict[str, type["Kind"]] = {}


class Kind:
    """The defaults suit an answer that is made of numbers."""

    # The name in questions.json and in requests. Setting it registers the class in KINDS.
    kind: ClassVar[str]
    # The answer is typed in a text cell, and a person marks it.
    by_hand: ClassVar[bool] = False
    # The answer is a function, and collecting it means calling it.
    is_called: ClassVar[bool] = False
    # The answer is a short Python literal, which feedback and worked solutions can quote.
    is_literal: ClassVar[bool] = False
    # The answer is tried on drawn inputs, which differ between variants even if no number does.
    has_trials: ClassVar[bool] = False
    # Its worked solution can become guided steps, whose values the student types.
    has_steps: ClassVar[bool] = False
    # On paper, the answer needs room for its working.
    shows_working: ClassVar[bool] = True

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls

    @classmethod
    def collect(cls, answer: object, request: Request) -> Collected:
        """A student's answer as JSON. This runs in the student's process."""
        name, text = request["name"], request.get("text", "")
        collected = outcome(lambda: cls.to_plain(answer, name, text))
        order = outcome(lambda: dict_order(answer, text)).get("value")
        if order and "value" in collected:
            collected["order"] = order
        return collected

    @classmethod
    def to_plain(cls, answer: object, name: str = "", text: str = "") -> object:
        """The student's or the instructor's answer as plain data. Raises `FormError`."""
        return to_floats(unwrapped(answer, name, text))

    @classmethod
    def read(cls, value: object, form: Form) -> object:
        """Plain data, which may be any JSON, made safe to mark. Raises `FormError`."""
        return value

    @classmethod
    def check_unmarked(cls, answer: object, form: Form) -> None:
        """Raise `FormError` for a fault that an assessed check sees only in the answer itself."""

    @classmethod
    def instruction(cls, name: str, text: str, form: Form) -> str:
        """The closing line of the question: what to give, and how exactly."""
        raise NotImplementedError

    @classmethod
    def details(cls, form: Form) -> Sequence[str]:
        """Paragraphs between the question's text and its closing line."""
        return ()

    @classmethod
    def draft(cls, name: str, form: Form) -> list[str]:
        """The lines of the answer's cell in a new solution notebook."""
        return ["### BEGIN SOLUTION", f"{name} = ...", "### END SOLUTION"]


def kind_of(request: Request) -> type[Kind]:
    """The kind that a request names. The request of a void question gets the defaults."""
    return KINDS.get(request["kind"], Kind)


def collect(namespace: Mapping[str, object], request: Request) -> Collected:
    """The answer that `request` asks for, as JSON of bounded size.

    The result is {"value": ...}, {"problem": why it has the wrong form} or {} for no answer.
    Only KeyboardInterrupt and the like get out.
    """
    answer = namespace.get(request["name"])
    if answer is None or answer is Ellipsis:
        return {}
    return kind_of(request).collect(answer, request)
