"""`Sheet`: what an instructor fills with questions in a sheet's questions.py."""

import inspect
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

from numpy.typing import ArrayLike

from qnlearn.models import Model
from qnlearn.sheets.answers.formulas import Domain
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.files import (
    DEFINITIONS,
    SHEET_MD,
    WORKED,
    is_copy,
    own_source,
    read_worked,
    reading,
    require_known_format,
    run_definitions,
    shipped_folder,
)
from qnlearn.sheets.kinds.choice import ChoiceQuestion
from qnlearn.sheets.kinds.design import DesignQuestion
from qnlearn.sheets.kinds.formula import FormulaQuestion
from qnlearn.sheets.kinds.function import FunctionQuestion
from qnlearn.sheets.kinds.model import ModelQuestion
from qnlearn.sheets.kinds.number import NumberQuestion
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.kinds.written import WrittenQuestion
from qnlearn.sheets.marks import Mistake
from qnlearn.sheets.sheet_md.sections import report
from qnlearn.sheets.sheet_md.translation import Translation, translate
from qnlearn.sheets.variants import Draw, Lists, Rule

if TYPE_CHECKING:
    from sympy import Expr

# A students' questions.py gets this variable, since course.toml does not go with it.
_COURSE_TERM = "QNLEARN_COURSE_TERM"


# `v`: one student's values, as attributes.
Values = SimpleNamespace


class Common(TypedDict, total=False):
    """The keywords that every kind of question takes."""

    points: float
    vary: Lists
    derive: Mapping[str, Rule]
    where: Rule
    mistakes: Sequence[Mistake]
    hints: Sequence[str]


class Sheet:
    """An exercise sheet: the questions, from which its text, self-check and grade are made.

    Each method adds a question. Its `name` is the variable that holds the student's answer, and
    its `text` is Markdown in which ``<<rate>>`` stands for the student's value of ``rate``.
    `answer` is a constant or a function of ``v``, which holds those values: ``lambda v: v.rate``.
    Every question also takes these keywords:

    - `points`: what it is worth, 1 by default.
    - `vary`: a dict with the values to pick from, for each name.
    - `derive`: a dict of further values, each a function of ``v``.
    - `where`: a function of ``v`` that is true for the allowed combinations.
    - `mistakes`: a list of `Mistake`.
    - `hints`: a list of Markdown texts, given one at a time on request.

    Parameters
    ----------
    name : str
        The name of the sheet's folder and notebook.
    term : str, optional
        Any label. Changing it gives every student new numbers. By default, it is the term of
        the course.toml in a folder above, if there is one.
    assessed : bool, optional
        If true, the students' copy holds no key, and its check confirms only the answer's form.
    files : list of str, optional
        Data or pictures in the sheet's folder that students get too.
    format : int, optional
        The version of this interface that the sheet was written for.
    worked_solutions : bool, optional
        Whether students get the solutions in worked.md, and those of included questions. If left
        out, only copies of the course's sheets have them. An assessed sheet never does.

    Examples
    --------
    >>> from qnlearn.sheets import Sheet
    >>> sheet = Sheet("homework1", term="spring 2027")
    >>> sheet.number(
    ...     "utilization",
    ...     "A clerk gets <<calls>> calls an hour, of 4 minutes each. Find the utilization.",
    ...     vary={"calls": range(4, 15)},
    ...     answer=lambda v: v.calls * 4 / 60,
    ...     points=2,
    ... )
    """

    def __init__(
        self,
        name: str,
        *,
        term: str = "",
        assessed: bool = False,
        files: Sequence[str] = (),
        format: int = 1,
        worked_solutions: bool | None = None,
    ) -> None:
        require_known_format(format)
        if not re.fullmatch(r"\w[\w-]*", name):
            raise SheetError(f"Use only letters, digits, _ and - in a sheet's name, not {name!r}.")
        self.name = name
        self.term = str(term)
        self.assessed = bool(assessed)
        self.worked_solutions = worked_solutions
        self.files = (files,) if isinstance(files, str) else tuple(files)
        _require_data_files(name, self.files)
        self._questions: dict[str, Question] = {}
        self._voided: dict[str, str] = {}
        # Each included question's sheet and name there, and each of those sheets.
        self._origins: dict[str, tuple[str, str]] = {}
        self._sources: dict[str, Source] = {}

    def number(
        self,
        name: str,
        text: str,
        *,
        answer: ArrayLike | Callable[[Values], ArrayLike],
        tolerance: float = 0.005,
        **common: Unpack[Common],
    ) -> None:
        """Ask for a number, vector or matrix.

        Parameters
        ----------
        name : str
            The variable that holds the student's answer.
        text : str
            The question, in Markdown.
        answer : array_like or callable
            The right answer. Its shape is the shape that is asked for.
        tolerance : float, optional
            The relative error allowed in each entry. The default accepts three significant digits,
            and 0 asks for the exact value.
        **common
            The keywords that every question takes. See `Sheet`.

        Examples
        --------
        >>> from qnlearn.sheets import Sheet
        >>> sheet = Sheet("quiz")
        >>> sheet.number("jobs", "Find the mean number in M/M/1 at utilization 0.8.", answer=4)
        """
        self._add(NumberQuestion, name, text, common, answer=answer, tolerance=tolerance)

    def model(
        self,
        name: str,
        text: str,
        *,
        answer: Model | Callable[[Values], Model],
        exact_routing: bool | None = None,
        **common: Unpack[Common],
    ) -> None:
        """Ask for a queue or network. Its rates count to within 0.5%, its stations in any order.

        Parameters
        ----------
        name : str
            The variable that holds the student's answer.
        text : str
            The question, in Markdown.
        answer : Model or callable
            The right model.
        exact_routing : bool, optional
            If true, the routing must be the same. If false, any network with the same stations and
            flows counts. If left out, it is true only when the text has the word "routing", and
            `qnlearn release` then asks you to choose.
        **common
            The keywords that every question takes. See `Sheet`.

        Examples
        --------
        >>> import qnlearn as qn
        >>> from qnlearn.sheets import Sheet
        >>> sheet = Sheet("quiz")
        >>> text = "Jobs arrive at rate 1, and pass servers of rates 2 and 3. Build the network."
        >>> sheet.model("line", text, answer=qn.tandem(1, [2, 3]), exact_routing=True)
        """
        self._add(ModelQuestion, name, text, common, answer=answer, exact_routing=exact_routing)

    def formula(
        self,
        name: str,
        text: str,
        *,
        answer: "Expr | list[Expr] | Callable[[Values], Expr | list[Expr]]",
        symbols: Mapping[str, Domain],
        **common: Unpack[Common],
    ) -> None:
        r"""Ask for a SymPy formula, or a list of them.

        Parameters
        ----------
        name : str
            The variable that holds the student's answer.
        text : str
            The question, in Markdown.
        answer : sympy.Expr, list or callable
            The right formula. In a function of ``v``, ``v.mu`` is the symbol ``mu``.
        symbols : dict
            Where the formula must hold, for each symbol's name: a tuple (low, high) for an
            interval, or a range or list for single values.
        **common
            The keywords that every question takes. See `Sheet`.

        Examples
        --------
        >>> from qnlearn.sheets import Sheet
        >>> sheet = Sheet("quiz")
        >>> sheet.formula(
        ...     "jobs",
        ...     r"Find the mean number in M/M/1 at utilization $\rho$.",
        ...     symbols={"rho": (0.1, 0.9)},
        ...     answer=lambda v: v.rho / (1 - v.rho),
        ... )
        """
        self._add(FormulaQuestion, name, text, common, answer=answer, symbols=symbols)

    def function(
        self,
        name: str,
        text: str,
        *,
        answer: Callable[..., ArrayLike],
        cases: Mapping[str, tuple[object, ...] | Callable[[Draw], tuple[object, ...]]],
        tolerance: float = 1e-6,
        **common: Unpack[Common],
    ) -> None:
        """Ask for a Python function that returns numbers.

        Parameters
        ----------
        name : str
            The variable that holds the student's answer.
        text : str
            The question, in Markdown.
        answer : callable
            A right function, with the signature that is asked for. Each mistake's result is such a
            function too.
        cases : dict
            For each label, a tuple of arguments or a function of ``draw`` that makes one. Each case
            earns an equal share of the points.
        tolerance : float, optional
            The relative error allowed in each result.
        **common
            The keywords that every question takes. See `Sheet`.

        Examples
        --------
        >>> from qnlearn.sheets import Sheet
        >>> sheet = Sheet("quiz")
        >>> sheet.function(
        ...     "mean_number",
        ...     "Return the mean number in M/M/1.",
        ...     answer=lambda rho: rho / (1 - rho),
        ...     cases={"any load": lambda draw: (draw.number(0.1, 0.9),), "idle": (0,)},
        ... )
        """
        own = {"answer": answer, "cases": cases, "tolerance": tolerance}
        self._add(FunctionQuestion, name, text, common, **own)

    def design(
        self,
        name: str,
        text: str,
        *,
        answer: ArrayLike | Callable[[Values], ArrayLike],
        requirements: Mapping[str, Callable[..., bool]],
        within: tuple[float, float],
        whole: bool = False,
        **common: Unpack[Common],
    ) -> None:
        """Ask for a number or vector that meets some requirements.

        Parameters
        ----------
        name : str
            The variable that holds the student's answer.
        text : str
            The question, in Markdown.
        answer : array_like or callable
            Any one design that meets them.
        requirements : dict
            Maps words that complete "This design does not ..." to a function of ``v`` and the
            design. They are tried in this order.
        within : tuple of float
            The lowest and the highest value that an entry may have.
        whole : bool, optional
            Whether the entries must be whole numbers.
        **common
            The keywords that every question takes. See `Sheet`.

        Examples
        --------
        >>> from qnlearn.sheets import Sheet
        >>> sheet = Sheet("quiz")
        >>> sheet.design(
        ...     "servers",
        ...     "The offered load is 6. How many servers keep the utilization under 80%?",
        ...     answer=8,
        ...     requirements={"keep the utilization under 80%": lambda v, c: 6 / c < 0.8},
        ...     within=(1, 10),
        ...     whole=True,
        ... )
        """
        own = {"requirements": requirements, "within": within, "whole": whole}
        self._add(DesignQuestion, name, text, common, answer=answer, **own)

    def choice(
        self,
        name: str,
        text: str,
        *,
        answer: str | Callable[[Values], str],
        options: Mapping[str, str],
        **common: Unpack[Common],
    ) -> None:
        """Ask for one of a few options.

        Parameters
        ----------
        name : str
            The variable that holds the student's answer.
        text : str
            The question, in Markdown.
        answer : str or callable
            The letter of the right option.
        options : dict
            Maps "a", "b" and so on to Markdown.
        **common
            The keywords that every question takes. See `Sheet`.

        Examples
        --------
        >>> from qnlearn.sheets import Sheet
        >>> sheet = Sheet("quiz")
        >>> options = {"a": "It halves.", "b": "It stays the same."}
        >>> text = "Both rates of M/M/1 double. What happens to the mean number of jobs?"
        >>> sheet.choice("doubling", text, options=options, answer="b")
        """
        self._add(ChoiceQuestion, name, text, common, answer=answer, options=options)

    def written(self, name: str, text: str, *, answer: str = "", **common: Unpack[Common]) -> None:
        """Ask for a derivation or an explanation, typed in a text cell and marked by hand.

        Parameters
        ----------
        name : str
            The name of the question.
        text : str
            The question, in Markdown.
        answer : str, optional
            Markdown for whoever marks it: a model answer, or what earns the points.
        **common
            The keywords that every question takes, except `mistakes`. See `Sheet`.

        Examples
        --------
        >>> from qnlearn.sheets import Sheet
        >>> sheet = Sheet("quiz")
        >>> sheet.written("why", "Why is M/M/1 unstable at utilization 1?", points=2)
        """
        if not isinstance(answer, str) or common.get("mistakes"):
            raise SheetError(f"{name}: a written question takes text as answer=, and no mistakes=.")
        self._add(WrittenQuestion, name, text, common, answer=inspect.cleandoc(answer))

    def include(
        self, source: str, /, *names: str, points: float | None = None, **renamed: str
    ) -> None:
        """Add questions from another sheet, with numbers drawn anew for this sheet and term.

        Parameters
        ----------
        source : str
            A sheet that comes with qnlearn, such as "sheet03", or else the folder of your own
            sheet beside this one. A path such as "../sheet03" always means your own.
        *names : str
            The questions to add.
        points : float, optional
            What each is worth here.
        **renamed : str
            ``new="old"`` adds a question under another name.

        Examples
        --------
        >>> from qnlearn.sheets import Sheet
        >>> sheet = Sheet("quiz")
        >>> sheet.include("sheet01", "printer", points=3)
        """
        if source not in self._sources:
            shipped = None if "/" in source else shipped_folder(source)
            found = read_source(shipped / DEFINITIONS if shipped else own_source(source))
            found.is_own = shipped is None
            found.require_no_faults()
            self._sources[source] = found
        other = self._sources[source].sheet
        known, wanted = other._questions, {**{name: name for name in names}, **renamed}
        unknown = [f"{source} has no question {q!r}. " for q in wanted.values() if q not in known]
        if unknown or not wanted:
            raise SheetError(f"{''.join(unknown)}Name some of these: {', '.join(known)}.")
        for name, original in wanted.items():
            if name in self._questions:
                raise SheetError(f'There is a {name} already. Include it as {name}2="{original}".')
            if original in other._origins:
                first = other._origins[original][0]
                raise SheetError(f"{source} has {original} from {first}. Include it from there.")
            question = replace(known[original], name=name, sheet=self.name, term=self.term)
            self._questions[name] = question if points is None else replace(question, points=points)
            self._origins[name] = (source, original)

    def void(self, name: str, reason: str = "") -> None:
        """Give everybody the points of a question that turned out to be faulty.

        Parameters
        ----------
        name : str
            The name of the question.
        reason : str, optional
            Plain text, which students see.

        Examples
        --------
        >>> from qnlearn.sheets import Sheet
        >>> sheet = Sheet("quiz")
        >>> sheet.number("wait", "Find the mean waiting time.", answer=3)
        >>> sheet.void("wait", "The text left out the service rate.")
        """
        if name not in self._questions:
            raise SheetError(
                f"There is no question {name!r} to void. Put this line after the question, "
                f"and name one of: {', '.join(self._questions)}."
            )
        self._voided[name] = f"This question is void: everybody gets its points. {reason}".strip()

    def _add(self, kind: type[Question], name: str, text: str, common: Common, **own: Any) -> None:
        """Add a question of any kind. `own` holds the answer and the options of that kind."""
        if unknown := sorted(common.keys() - Common.__annotations__.keys()):
            raise SheetError(f"{name}: a {kind.kind} question has no option {unknown[0]}=.")
        if name in self._questions:
            raise SheetError(f"Two questions are named {name!r}. Rename one.")
        hints = common.get("hints", ())
        hints = [inspect.cleandoc(hint) for hint in ([hints] if isinstance(hints, str) else hints)]
        options = {**common, **own, "text": inspect.cleandoc(text), "hints": hints}
        self._questions[name] = kind(name=name, sheet=self.name, term=self.term, **options)

    def _move_to_term(self, term: str) -> None:
        self.term = term
        self._questions = {name: replace(q, term=term) for name, q in self._questions.items()}


@dataclass
class Source:
    """A sheet with the file that defines it.

    `code` is a questions.py that gives this very sheet, in its term, wherever it is put.
    """

    path: Path
    sheet: Sheet
    code: bytes = b""
    translation: Translation | None = None
    # Of an included sheet: it is the instructor's, and does not come with qnlearn.
    is_own: bool = False

    @property
    def code_for_students(self) -> bytes:
        return self.translation.python_for_students.encode() if self.translation else self.code

    @property
    def worked(self) -> str:
        """The worked solutions, as worked.md has them."""
        if self.translation:
            return self.translation.worked
        return "" if is_copy(self.path.name) else read_worked(self.path.parent)

    def require_no_faults(self, *, for_students: bool = False) -> None:
        """`for_students` also refuses text that may give them a part of a solution."""
        if self.translation:
            leaks = self.translation.possible_leaks if for_students else []
            if faults := self.translation.faults + leaks:
                raise SheetError(report(self.path, faults))


def read_source(path: Path, course_term: str = "") -> Source:
    """The sheet in a sheet.md or a questions.py. It takes `course_term` if it names no term."""
    if path.name != SHEET_MD:
        return define_source(path, path.read_bytes(), course_term)
    with reading(path.parent):
        translation = translate(path, course_term)
    return Source(path, translation.variables["sheet"], translation.python.encode(), translation)


def define_source(path: Path, code: bytes, course_term: str = "") -> Source:
    """The one sheet that this code defines, when it is run as the file `path`."""
    variables = run_definitions(path, code)
    sheets = {value for value in variables.values() if isinstance(value, Sheet)}
    if len(sheets) != 1:
        raise SheetError(f'{path} must hold one line `sheet = Sheet("name")`.')
    sheet = sheets.pop()
    if not sheet.term and (term := variables.get(_COURSE_TERM, course_term)):
        sheet._move_to_term(str(term))
        if _COURSE_TERM not in variables:
            code += f"\n{_COURSE_TERM} = {term!a}  # from course.toml\n".encode()
    return Source(path, sheet, code)


def _require_data_files(sheet: str, files: Sequence[str]) -> None:
    private = (DEFINITIONS, SHEET_MD, WORKED, f"{sheet}.ipynb".casefold())
    for path in map(PurePosixPath, files):
        outside = path.is_absolute() or ".." in path.parts or re.search(r"[\\:]", str(path))
        if outside or str(path).casefold() in private:
            raise SheetError(f"files= lists data inside the sheet's folder, not {str(path)!r}.")
