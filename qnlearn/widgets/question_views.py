"""Quick questions, and predictions: a guess first, and only then the picture and the reason.

Everything folds with HTML's `details`, which needs no kernel and no script. `questions.css` lets
the guess itself unfold the outcome. Where a viewer removes that style sheet and our JupyterLab
extension is absent, the outcome takes a second click.
"""

import hashlib
import html
import io
import re
from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from string import ascii_lowercase
from typing import TYPE_CHECKING, ClassVar, TypeGuard

import ipywidgets
from IPython.core.formatters import DisplayFormatter
from IPython.display import display

from qnlearn.display import View
from qnlearn.display.palette import BLUE, GREEN, ORANGE, RED
from qnlearn.display.spoken import spoken
from qnlearn.formats.markdown import formula_spans, to_html
from qnlearn.widgets import question_reading as reading
from qnlearn.widgets.question_reading import Option, one_line
from qnlearn.widgets.saving import WIDGET_VIEW

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# JupyterLab strips style sheets from a notebook that it does not trust, but keeps these.
_BOX = "max-width:748px;padding:10px 14px;border-left:4px solid {};border-radius:6px"
_LABEL = "padding:4px 10px;cursor:pointer"
_CHOICE = "margin-top:4px;border:1px solid rgba(128,128,128,0.35);border-radius:4px"
_REPLY = "margin:2px 10px 8px;padding-left:10px;border-left:4px solid {}"
_RULES = (Path(__file__).parent / "labextensions/qnlearn/static/questions.css").read_text("utf-8")
_STYLE = f"<style>{one_line(re.sub(r'(?s)/[*].*?[*]/', '', _RULES))}</style>"
# A paragraph that tells the student to use a widget's controls, which a still picture lacks.
_TRY_IT = re.compile(r"^\**Try it\**:.*?(\n[ \t]*\n|\Z)", re.MULTILINE | re.DOTALL)


@dataclass(frozen=True, repr=False)
class Quiz(View):
    """A question whose options each unfold a reply."""

    question: str
    options: tuple[Option, ...]
    _heading: ClassVar[str] = "Quick question"

    def text(self) -> str:
        labels = (f"  {label}" for label, _ in self._lettered())
        return "\n".join([f"{self._heading}: {one_line(self.question)}", *labels])

    def html(self) -> str:
        return (
            f'<div class="{" ".join(self._classes())}" '
            f'style="{_BOX.format(BLUE)};background-color:rgba(86,180,233,0.1)">'
            f"{self._asking('answer')}{_STYLE}</div>"
        )

    def _lettered(self) -> list[tuple[str, Option]]:
        pairs = zip(ascii_lowercase, self.options, strict=False)
        return [(f"({letter}) {option.text}", option) for letter, option in pairs]

    def _classes(self) -> list[str]:
        """The second is the key under which a guess is remembered. A new wording has a new key."""
        wording = "\n".join([one_line(self.question), *(option.text for option in self.options)])
        return ["qn-question", f"qn-id-{hashlib.sha256(wording.encode()).hexdigest()[:12]}"]

    def _asking(self, wanted: str) -> str:
        options = "".join(self._option(label, option) for label, option in self._lettered())
        return (
            f"<div><b>{self._heading}</b> · <i>click your {wanted}</i></div>"
            f'<div style="margin-top:4px">{markup(self.question)}</div>{options}'
        )

    def _option(self, label: str, option: Option) -> str:
        name = ""
        if formula_spans(label):
            # An untrusted notebook loses the first attribute and keeps the second.
            name = ' aria-label="{0}" title="{0}"'.format(html.escape(spoken(label)))
        reply = _secret(self._reply(label, option), _REPLY.format(GREEN if option.right else RED))
        return (
            f'<details class="qn-guess" style="{_CHOICE}">'
            f'<summary style="{_LABEL}"{name}>{inline_markup(label)}</summary>{reply}</details>'
        )

    def _reply(self, label: str, option: Option) -> str:
        verdict = "✓ Right." if option.right else "✗ Not quite."
        return f"<b>{verdict}</b> {inline_markup(option.why)}"


@dataclass(frozen=True, repr=False)
class Prediction(Quiz):
    """A question with an outcome, which is shown after the guess."""

    outcome: Sequence[object]
    _heading = "Predict"

    def html(self) -> str:
        stills = [
            _html(_TRY_IT.sub("", part) if isinstance(part, str) and self._has_widget() else part)
            for part in self.outcome
        ]
        parts = "".join(f'<div style="margin-top:12px">{still}</div>' for still in stills if still)
        return f'<div class="{" ".join(self._classes())}">{self._page(parts)}</div>'

    def mimebundle(self) -> dict[str, object]:
        if not self._has_widget():
            return super().mimebundle()
        view = {"version_major": 2, "version_minor": 0, "model_id": self.live().model_id}
        return {**super().mimebundle(), WIDGET_VIEW: view}

    # Colab, which has ipywidgets 7, lets our widgets work only if they pass through display().
    if hasattr(ipywidgets.Widget, "_ipython_display_"):

        def _ipython_display_(self, **_: object) -> None:
            display(self.mimebundle(), raw=True)

    def live(self) -> ipywidgets.Widget:
        """The same page with working widgets, which cannot stand inside a `details`."""
        parts = [p if isinstance(p, ipywidgets.Widget) else _text(_html(p)) for p in self.outcome]
        asking = _text(self._page("", "qn-live-skip"))
        outcome = ipywidgets.VBox(parts, _dom_classes=["qn-live-outcome"])
        return ipywidgets.VBox([asking, outcome], _dom_classes=self._classes())

    def _has_widget(self) -> bool:
        return any(isinstance(part, ipywidgets.Widget) for part in self.outcome)

    def _classes(self) -> list[str]:
        return ["qn-predict", *super()._classes()]

    def _page(self, outcome: str, css_class: str = "") -> str:
        hidden = _secret(f'<div class="qn-answer">{self._answer()}</div>{outcome}')
        return (
            f'<div style="{_BOX.format(ORANGE)};background-color:rgba(230,159,0,0.1)">'
            f"{self._asking('guess')}</div>"
            f'<details class="qn-skip {css_class}" style="max-width:780px">'
            f'<summary style="{_LABEL}"><i>Show what happens, or skip the guess</i></summary>'
            f"{hidden}</details>{_STYLE}"
        )

    def _reply(self, label: str, option: Option) -> str:
        verdict = "✓ As you predicted." if option.right else "✗ That is not what happens."
        return (
            f"<div><b>{verdict}</b> {inline_markup(option.why)}</div>"
            f"<div><b>Your guess:</b> {inline_markup(label)}</div><div>{self._answer()}</div>"
        )

    def _answer(self) -> str:
        label = next(label for label, option in self._lettered() if option.right)
        return f"<b>The answer:</b> {inline_markup(label)}"


def quiz(name: str) -> Quiz:
    """A multiple-choice question. Clicking an option says whether it is right, and why.

    Parameters
    ----------
    name : str
        ``"FILE.md#NAME"``: the question under the heading ``## NAME`` of a file beside the lesson.
        Or the question itself in Markdown, then its options, with the right one ticked and a
        reason under each. Or the name of a question of the first release, as ``"07-arrival"``.

    Returns
    -------
    Quiz
        It shows itself when it is last in a cell.

    Examples
    --------
    >>> quiz('''
    ... A server is busy 80% of the time. How many jobs are in service, on average?
    ... - [x] 0.8
    ...   One job while it is busy, and none otherwise.
    ... - [ ] 4
    ...   That counts those who wait as well.
    ... ''')
    Quick question: A server is busy 80% of the time. How many jobs are in service, on average?
      (a) 0.8
      (b) 4
    """
    if reading.is_reference(name):
        question, options, outcome = reading.load_question(name, {})
        if outcome:
            raise ValueError(f"{name} has an outcome, so ask it with qn.widgets.predict.")
        return Quiz(question, options)
    if re.search(r"\s", str(name)):
        return Quiz(*reading.read_question(name))
    questions = reading.released_questions()
    if name not in questions:
        lesson = str(name).partition("-")[0]
        known = [other for other in questions if f"{lesson}-" in other] or questions
        raise ValueError(f"There is no question {name!r}. There are: {', '.join(known)}.")
    return Quiz(*questions[name])


def predict(question: str, *outcome: object, **values: object) -> Prediction:
    """Ask for a guess, and keep the outcome out of sight until one is made or skipped.

    Parameters
    ----------
    question : str
        ``"FILE.md#NAME"``: the question and its outcome, under the heading ``## NAME`` of a file
        beside the lesson. Or the question itself in Markdown, then its options, with the right
        one ticked.
    *outcome
        What to show afterwards, in order: widgets, plots, results, and text in Markdown.
    **values
        The number, text, widget or plot that each ``<<name>>`` in the file stands for.

    Returns
    -------
    Prediction
        It shows itself when it is last in a cell.

    Examples
    --------
    >>> predict('''
    ... The load rises from 0.8 to 0.9. What does the mean response time do?
    ... - [ ] It grows by an eighth
    ... - [x] It doubles
    ... ''', "Delay depends on the *spare* rate, and half of that has gone.")
    Predict: The load rises from 0.8 to 0.9. What does the mean response time do?
      (a) It grows by an eighth
      (b) It doubles
    """
    # A notebook shows every open figure when its cell ends, even after an error.
    for figure in filter(_is_figure, [*outcome, *values.values()]):
        from matplotlib import pyplot

        pyplot.close(figure)
    if reading.is_reference(question):
        asked, options, written = reading.load_question(question, values)
        outcome = (*written, *outcome)
    elif values:
        raise TypeError('Values by name are for a question in a file, given as "FILE.md#NAME".')
    else:
        asked, options = reading.read_question(question)
    if any(part is None for part in outcome):
        raise TypeError(
            "A part of the outcome is None. Give the thing to show: print() and show() put it on "
            "the screen at once, before the guess."
        )
    return Prediction(asked, options, outcome)


def markup(text: str) -> str:
    """Markdown as HTML. HTML in it stays text, and `$...$` is left for MathJax."""
    return to_html(reading.unindented(text)).strip()


def inline_markup(text: str) -> str:
    # The leading letter keeps a line such as "2. or more" from becoming a list.
    paragraph = to_html(f"x {one_line(reading.unindented(text))}").strip()
    return paragraph.removeprefix("<p>x").removesuffix("</p>").strip()


def _secret(content: str, style: str = "") -> str:
    """What must wait for a guess. The comments mark it for the book's search to skip."""
    return f'<div class="qn-secret" style="{style}"><!--secret-->{content}<!--/secret--></div>'


def _text(content: str) -> ipywidgets.Widget:
    return ipywidgets.HTMLMath(content, _dom_classes=["qn-text-part", "jp-RenderedHTMLCommon"])


def _is_figure(part: object) -> "TypeGuard[Figure]":
    return hasattr(part, "savefig")


def _html(part: object) -> str:
    """A part of the outcome as it looks without a kernel."""
    if isinstance(part, str):
        return markup(part)
    if _is_figure(part):
        stream = io.BytesIO()
        part.savefig(stream, format="png", bbox_inches="tight")
        source = f"data:image/png;base64,{b64encode(stream.getvalue()).decode()}"
        return f'<img src="{source}" alt="{html.escape(str(part.get_label() or "A plot"))}">'
    formatter = DisplayFormatter()
    formatter.ipython_display_formatter.enabled = False  # It would show the part here and now.
    forms, _ = formatter.format(part)
    if "text/html" in forms:
        return str(forms["text/html"])
    if "text/latex" in forms:
        return html.escape(forms["text/latex"], quote=False)
    return f"<pre>{html.escape(forms['text/plain'])}</pre>"
