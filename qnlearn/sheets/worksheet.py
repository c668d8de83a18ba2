"""`open_sheet`, and the `sheet` that it gives a student: it asks, checks, helps and sums up."""

import os
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from types import SimpleNamespace

from qnlearn.formats.notebook import SavedCell
from qnlearn.sheets import views
from qnlearn.sheets.answers.outcomes import order_note
from qnlearn.sheets.editions import has_question
from qnlearn.sheets.errors import FormError, SheetError, Unanswered
from qnlearn.sheets.files import DEFINITIONS, HANDOUT, shipped_folder
from qnlearn.sheets.folder import SheetFolder, define_sheet
from qnlearn.sheets.help.tutor import Tutor
from qnlearn.sheets.kinds.kind import collect
from qnlearn.sheets.marks import Mark
from qnlearn.sheets.notebook import saved
from qnlearn.sheets.notebook.hand_in import Check, changes_since_checks, fresh_run_warnings
from qnlearn.sheets.notebook.saved import Namespace
from qnlearn.sheets.notebook.written import written_answer
from qnlearn.sheets.packed import unpacked_folders
from qnlearn.sheets.prompts import Handout, Prompt, count_points, read_handout
from qnlearn.sheets.variants import normalise_id

_TYPE_ID = "Type your ID between the quotes after student_id, at the top, and run that cell."
_MISMATCH = (
    "The questions file in this folder is from another edition of the sheet than this notebook. "
    "Fetch the sheet's whole folder from your instructor again, and work in that."
)
_DROPPED = (
    "This question has been taken off the sheet, so you may delete its cells. (If your notebook "
    "is newer than the questions file beside it, fetch the sheet's whole folder again.)"
)
_ASSESSED = views.notice(
    "This sheet is assessed, so it has no hints, guided steps, worked solutions or practice.",
    "The lessons and the practice sheets have them.",
)
_SAVE_FIRST = "If you have typed your answer, save the notebook and run this check again."
_OUT_OF_SIGHT = (
    "The check cannot see text cells from here, which costs you nothing. A person marks what "
    "you have typed between the question and this check."
)
_NOT_GIVEN = object()
# The grader names the folder of a run here, in case the notebook changes its working folder.
FOLDER_VARIABLE = "QNLEARN_SHEET_FOLDER"
# What students may see of a sheet, and its keys unless it is assessed.
_Found = tuple[Handout, SheetFolder | None]


class _Numbers(SimpleNamespace):
    def _ipython_display_(self) -> None:
        """Show nothing: the question just above has these numbers."""


class _NoNumbers(SimpleNamespace):
    def __getattr__(self, name: str) -> object:
        raise AttributeError(_DROPPED)


class Worksheet:
    """A student's view of a sheet, as `open_sheet` returns it.

    Every method reads `student_id` and the answers from the notebook's variables when it is called.

    Examples
    --------
    >>> from qnlearn.sheets import open_sheet
    >>> student_id = "ada"
    >>> sheet = open_sheet("sheet01")
    >>> sheet
    Sheet sheet01, with questions ...
    """

    def __init__(
        self, handout: Handout, keys: SheetFolder | None, namespace: Namespace, stamp: str | None
    ) -> None:
        self._name = handout.name
        self._handout = handout
        self._prompts = {prompt.name: prompt for prompt in handout.prompts}
        self._keys = keys
        self._tutor = Tutor(keys) if keys and not keys.assessed else None
        self._namespace = namespace
        self._checks: dict[str, Check] = {}
        self._stamp = stamp
        held = saved.questions_in(saved.read_own_notebook(self._name, namespace) or ())
        self._edition = handout.numbers.compare(stamp, held)
        self._warn_if_changed(*self._prompts)
        self._warn_if_id_is_unquoted()

    def ask(self, name: str) -> None:
        """Show a question with your numbers in it.

        Parameters
        ----------
        name : str
            The name of the question.

        Examples
        --------
        >>> from qnlearn.sheets import open_sheet
        >>> student_id = "ada"
        >>> sheet = open_sheet("sheet01")
        >>> sheet.ask("printer")
        A 3D printer gets ...
        **1 point.** Set `printer` to a list of 3 numbers, each correct to within 0.5%.
        """
        if self._is_withdrawn(name):
            return
        prompt = self._prompt(name)
        self._warn_if_changed(name)
        views.show(views.markdown(prompt.markdown(self._shown_variant(name))))
        if self._needs_id(prompt):
            headline = "Your numbers appear here once you have typed your ID."
            views.show(views.notice(headline, _TYPE_ID))

    def given(self, name: str) -> SimpleNamespace:
        """Get your numbers for a question.

        Parameters
        ----------
        name : str
            The name of the question.

        Returns
        -------
        types.SimpleNamespace
            One attribute for each number in the question's text. Print it to see them all.

        Examples
        --------
        >>> from qnlearn.sheets import open_sheet
        >>> student_id = "ada"
        >>> sheet = open_sheet("sheet01")
        >>> given = sheet.given("printer")
        >>> sorted(vars(given))
        ['jobs', 'minutes']
        """
        if self._is_dropped(name):
            return _NoNumbers()
        return SimpleNamespace(**self._prompt(name).given(self._variant(name)))

    def check(self, name: str) -> float | None:
        """Say whether your answer is right, and if it is not, why.

        On an assessed sheet, it says only whether the answer has the right form.

        Parameters
        ----------
        name : str
            The name of the question, and of the variable that holds your answer.

        Returns
        -------
        float or None
            The points when nbgrader runs the notebook, and None otherwise.

        Examples
        --------
        >>> from qnlearn.sheets import open_sheet
        >>> student_id = "ada"
        >>> sheet = open_sheet("sheet01")
        >>> printer = 0.5
        >>> sheet.check("printer")
        ✗ printer: not in the form asked for
        This is a single number; the question asks for a list of 3 numbers.
        ...
        """
        if self._is_dropped(name):
            views.show(views.notice(f"– {name}", _DROPPED))
            return None
        self._checks[name] = self._check(name)
        mark = self._checks[name].mark
        stuck = mark.status in ("wrong", "partial", "invalid")
        advice = self._tutor.advice(name, mark) if self._tutor and stuck else ""
        views.show(views.verdict(name, mark, advice))
        self._warn_if_id_is_unquoted()
        # nbgrader takes the value of a test cell as its points.
        by_nbgrader = os.environ.get("NBGRADER_EXECUTION") and not self._is_written(name)
        return float(mark.points) if by_nbgrader else None

    def hint(self, name: str) -> None:
        """Show one more hint each time it is run. Hints cost no points.

        Parameters
        ----------
        name : str
            The name of the question.

        Examples
        --------
        >>> from qnlearn.sheets import open_sheet
        >>> student_id = "ada"
        >>> sheet = open_sheet("sheet01")
        >>> sheet.hint("printer")
        **Hint 1 of ...
        """
        if tutor := self._tutor_for(name, needs_id=False):
            views.show(tutor.hint(name, self._shown_variant(name)))

    def steps(self, name: str, value: object = None) -> None:
        """Work a numerical question on your own numbers, and have each step checked.

        Type each value into the box and press Enter. It costs no points, and it never shows the
        answer.

        Parameters
        ----------
        name : str
            The name of the question.
        value : number, list or str, optional
            Your value for the current step, if you would rather give it from Python.

        Examples
        --------
        >>> from qnlearn.sheets import open_sheet
        >>> student_id = "ada"
        >>> sheet = open_sheet("sheet01")
        >>> sheet.steps("printer")
        **Guided steps, on your own numbers**
        ...
        >>> sheet.steps("printer", "1 / 7")
        **Guided steps, on your own numbers**
        ...
        **Not right yet.** ...
        """
        if tutor := self._tutor_for(name):
            views.show(tutor.steps(name, self._variant(name), value))

    def solution(self, name: str) -> None:
        """Show the question solved with other numbers than yours, one more step each time.

        If the question has no numbers to vary, its solution is available after the last hint.

        Parameters
        ----------
        name : str
            The name of the question.

        Examples
        --------
        >>> from qnlearn.sheets import open_sheet
        >>> student_id = "ada"
        >>> sheet = open_sheet("sheet01")
        >>> sheet.solution("printer")
        **Worked solution, on other numbers than yours**
        ...
        """
        if tutor := self._tutor_for(name):
            solved = name in self._checks and self._checks[name].mark.status == "correct"
            views.show(tutor.solution(name, self._variant(name), solved=solved))

    def practice(self, name: str, answer: object = _NOT_GIVEN) -> SimpleNamespace | None:
        """Ask the question again with new numbers, or check an answer for those numbers.

        Practice earns no points and does not change your marked answer.

        Parameters
        ----------
        name : str
            The name of the question.
        answer : object, optional
            Your answer for the practice numbers. Leave it out to get a question.

        Returns
        -------
        types.SimpleNamespace or None
            The practice numbers, or None if you gave an answer.

        Examples
        --------
        >>> from qnlearn.sheets import open_sheet
        >>> student_id = "ada"
        >>> sheet = open_sheet("sheet01")
        >>> numbers = sheet.practice("printer")
        **Practice on fresh numbers.** ...
        >>> sheet.practice("printer", [0.1, 0.2, 0.3])
        Practice: not right yet ✗
        ...
        """
        tutor = self._tutor_for(name)
        if tutor and self._is_written(name):
            views.show(views.notice("A person marks this question, so it has no practice."))
        elif tutor and answer is _NOT_GIVEN:
            shown, numbers = tutor.set_practice(name, self._variant(name))
            views.show(shown)
            return _Numbers(**numbers)
        elif tutor:
            views.show(tutor.check_practice(name, answer))
        # The grader's run has no practice, and a cell that uses its numbers must still run there.
        return _Numbers(**vars(self.given(name))) if answer is _NOT_GIVEN else None

    def summary(self) -> None:
        """Check every answer, add up the points, and warn of anything that could cost you marks.

        Examples
        --------
        >>> from qnlearn.sheets import open_sheet
        >>> student_id = "ada"
        >>> sheet = open_sheet("sheet01")
        >>> sheet.summary()
        Question ...
        Score: 0 of ... points
        Student ID: ada
        ...
        """
        now = {name: self._check(name) for name in self._prompts}
        marks = {name: check.mark for name, check in now.items()}
        student_id = self._student_id()
        closing = views.notice(
            self._headline(list(marks.values())),
            f"Student ID: {student_id}" if student_id else f"You have no ID yet. {_TYPE_ID}",
            *self._table_notes(marks),
            _how_to_hand_in(self._name),
        )
        views.show(views.score_table(marks, scored=bool(self._keys), closing=closing))
        warnings = changes_since_checks(self._checks, now)
        warnings += fresh_run_warnings(self._handout, marks, self._namespace)
        if warnings:
            views.show(views.warning("Before you hand in", *warnings))
        self._warn_if_changed(*self._prompts)
        self._warn_if_id_is_unquoted()

    def __repr__(self) -> str:
        return f"Sheet {self._name}, with questions {', '.join(self._prompts)}"

    def _headline(self, marks: list[Mark]) -> str:
        if self._keys is None:
            answered = sum(mark.status in ("recorded", "correct") for mark in marks)
            return f"Answered: {answered} of {len(marks)}. They are marked after you hand in."
        score, total = sum(m.points for m in marks), sum(m.max_points for m in marks)
        by_hand = sum(mark.max_points for mark in marks if mark.status == "recorded")
        waiting = f", with {by_hand:g} still to be marked by hand" if by_hand else ""
        return f"Score: {score:g} of {count_points(total)}{waiting}"

    def _table_notes(self, marks: Mapping[str, Mark]) -> list[str]:
        """Explanations for the rows of the score table that need one."""
        lines = []
        for name, mark in marks.items():
            if name in self._edition.added and mark.status == "unanswered":
                lines.append(
                    f"{name} was added after your notebook was made. Answer it in new cells, "
                    f'between sheet.ask("{name}") and sheet.check("{name}").'
                )
            elif self._is_written(name) and mark.status == "error":
                lines.append(f"{name}: {mark.feedback}")
        return lines

    def _check(self, name: str) -> Check:
        prompt, student_id = self._prompt(name), self._student_id()
        collected = None
        if name in self._handout.voided:
            mark = Mark(prompt.points, prompt.points, "correct", self._handout.voided[name])
        elif self._is_written(name):
            mark = _mark_written(prompt, saved.read_own_notebook(self._name, self._namespace))
        elif self._keys is None:
            request = {"name": name, "kind": prompt.form["kind"], "text": prompt.text, "inputs": []}
            collected = collect(self._namespace, {**prompt.form, **request})
            mark = _mark_form(prompt, collected, self._namespace)
        else:
            trial = "grade" if os.environ.get("NBGRADER_EXECUTION") == "autograde" else "check"
            collected = collect(self._namespace, self._keys.request(student_id, name, trial=trial))
            mark = self._keys.mark(student_id, name, collected, trial=trial)
        if collected is not None and self._needs_id(prompt) and mark.status != "unanswered":
            mark = Mark(0, prompt.points, "error", f"The answer depends on your ID. {_TYPE_ID}")
        return Check.of(name, student_id, collected, mark, self._namespace)

    def _tutor_for(self, name: str, *, needs_id: bool = True) -> Tutor | None:
        """The help for a question; or None, once the student has been told why there is none."""
        if self._is_withdrawn(name):
            return None
        if self._tutor is None:
            views.show(_ASSESSED)
        elif needs_id and self._needs_id(self._prompt(name)):
            headline = "This needs your ID, because your numbers depend on it."
            views.show(views.notice(headline, _TYPE_ID))
            return None
        return self._tutor

    def _warn_if_changed(self, *names: str) -> None:
        standing = set(names) - set(self._handout.voided)
        if changed := [name for name in self._edition.changed if name in standing]:
            which = f"It concerns {', '.join(changed)}." if len(changed) < len(standing) else ""
            headline = "These may not be the numbers that you are marked on."
            views.show(views.warning(headline, _MISMATCH, which))

    def _warn_if_id_is_unquoted(self) -> None:
        value = self._namespace.get("student_id")
        if value is None or isinstance(value, str):
            return
        code = "\n".join(saved.code_run(self._name, self._namespace))
        if typed := saved.unquoted_id(code, self._student_id()):
            headline = f"Your ID needs quotes: Python has calculated {typed} as {value}."
            remedy = f'Write student_id = "{typed}", and run all cells again.'
            views.show(views.warning(headline, f"{remedy} Your numbers will change."))

    def _is_dropped(self, name: str) -> bool:
        if not isinstance(name, str) or name in self._prompts:
            return False
        return name in self._edition.dropped or has_question(self._stamp, name)

    def _is_withdrawn(self, name: str) -> bool:
        """Whether there is nothing to do for this question, in which case it says so."""
        is_dropped = self._is_dropped(name)
        why = _DROPPED if is_dropped else self._handout.voided.get(self._prompt(name).name)
        if why:
            views.show(views.notice(f"– {name}", why))
        return bool(why)

    def _is_written(self, name: str) -> bool:
        return self._prompt(name).kind.by_hand

    def _needs_id(self, prompt: Prompt) -> bool:
        return bool(prompt.shown_names) and not self._student_id()

    def _student_id(self) -> str:
        return normalise_id(self._namespace.get("student_id"))

    def _variant(self, name: str) -> int:
        return self._prompt(name).variant(self._student_id())

    def _shown_variant(self, name: str) -> int | None:
        """Without an ID, a text shows blanks in place of the numbers."""
        return self._variant(name) if self._student_id() else None

    def _prompt(self, name: str) -> Prompt:
        if not isinstance(name, str) or name not in self._prompts:
            names = ", ".join(f'"{known}"' for known in self._prompts)
            raise SheetError(f"Give the name of a question, in quotes: {names}.")
        return self._prompts[name]


def _mark_form(prompt: Prompt, collected: object, namespace: Namespace) -> Mark:
    """Without a key, a check can tell only whether there is an answer of the right form."""
    try:
        prompt.read(collected)
        prompt.kind.check_unmarked(namespace[prompt.name], prompt.form)
    except Unanswered:
        return Mark(0, prompt.points, "unanswered", "")
    except FormError as error:
        return Mark(0, prompt.points, "invalid", str(error))
    feedback = "This sheet is assessed, so the check does not say whether it is right."
    return Mark(0, prompt.points, "recorded", f"{feedback}\n{order_note(collected)}".strip())


def _mark_written(prompt: Prompt, cells: Sequence[SavedCell] | None) -> Mark:
    """A kernel cannot see text cells, so this goes by the notebook's file."""
    if cells is None:
        return Mark(0, prompt.points, "error", _OUT_OF_SIGHT)
    if words := written_answer(cells, prompt.name).split():
        start = " ".join(words[:8]) + (" …" if len(words) > 8 else "")
        feedback = f"The saved notebook has your answer: “{start}” A person marks it."
        return Mark(0, prompt.points, "recorded", feedback)
    return Mark(0, prompt.points, "unanswered", _SAVE_FIRST)


def _how_to_hand_in(name: str) -> str:
    restart = "Kernel ▸ Restart Kernel and Run All Cells"
    finish = f"save, and submit {name}.ipynb"
    if sys.platform == "emscripten":
        download = "press Download at the top of the page"
        finish = f"save, {download}, and submit the file that it gives you"
    if "google.colab" in sys.modules:
        restart = "Runtime ▸ Restart session and run all"
        finish = f"choose File ▸ Download, and submit {name}.ipynb"
    return f"To hand in: choose {restart}, see that this table is still as you expect, {finish}."


def open_sheet(name: str, *, edition: str | None = None) -> Worksheet:
    """Open a sheet in its notebook.

    Parameters
    ----------
    name : str
        The sheet's name. Its questions are read from the file beside the notebook, whatever
        the working folder is.
    edition : str, optional
        Put in by `qnlearn release`. Questions of another edition have other numbers, and bring a
        warning. A notebook that was moved away from its folder falls back on the sheet that ships
        with qnlearn only if that is the same edition.

    Returns
    -------
    Worksheet
        With the methods `ask`, `given`, `check`, `hint`, `steps`, `solution`, `practice` and
        `summary`.

    Examples
    --------
    >>> from qnlearn.sheets import open_sheet
    >>> student_id = "ada"
    >>> sheet = open_sheet("sheet01")
    >>> sheet.check("printer")
    ○ printer: not answered yet
    """
    namespace = sys._getframe(1).f_globals
    homes = saved.home_folders(namespace)
    folders = [Path(named)] if (named := os.environ.get(FOLDER_VARIABLE)) else []
    folders += [homes[0], homes[0] / name, homes[0] / "exercises" / name, *homes[1:]]
    folders += unpacked_folders()
    found = _find(name, folders) or _shipped(name, edition)
    if found is None:
        raise SheetError(
            f"The questions of {name} are not in {homes[0]}. They are in the file {DEFINITIONS} or "
            f"{HANDOUT} that came with this notebook: put it in the same folder, and run this "
            "again. If it came alone, run its folded set-up cell first."
        )
    return Worksheet(*found, namespace, edition)


def _shipped(name: str, edition: str | None) -> _Found | None:
    folder = shipped_folder(name)
    found = _find(name, [folder]) if folder else None
    return found if found and found[0].numbers.covers(edition) else None


def _find(name: str, folders: list[Path]) -> _Found | None:
    for folder in folders:
        # The handout goes first: it may have been put beside an older, public questions.py.
        if os.path.isfile(folder / HANDOUT):
            handout = read_handout(folder / HANDOUT)
            if handout.name == name:
                return handout, None
        code = (folder / DEFINITIONS).read_bytes() if os.path.isfile(folder / DEFINITIONS) else b""
        # This test keeps some unrelated questions.py from being run.
        if b"Sheet" in code and name.encode() in code:
            keys = define_sheet(folder.resolve(), code)
            if keys.name == name:
                return keys.handout, keys
    return None
