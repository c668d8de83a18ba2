"""A question as a lesson writes it: Markdown, then a list of options with the right one ticked."""

import hashlib
import html
import re
from dataclasses import dataclass
from inspect import cleandoc
from pathlib import Path
from string import ascii_lowercase

from qnlearn.display import View
from qnlearn.display.spoken import spoken
from qnlearn.formats.markdown import formula_spans, to_html

# JupyterLab strips style sheets from a notebook that it does not trust, but keeps these.
BOX = "max-width:748px;padding:10px 14px;border-left:4px solid {};border-radius:6px"
LABEL = "padding:4px 10px;cursor:pointer"
_CHOICE = "margin-top:4px;border:1px solid rgba(128,128,128,0.35);border-radius:4px"
_REPLY = "margin:2px 10px 8px;padding-left:10px;border-left:4px solid {}"
_RULES = (Path(__file__).parent / "labextensions/qnlearn/static/questions.css").read_text("utf-8")
STYLE = f"<style>{' '.join(re.sub(r'(?s)/[*].*?[*]/', '', _RULES).split())}</style>"

_OPTION = re.compile(r"^[ \t]*[-*] \[([ xX]?)\] *(.*)", re.MULTILINE)
_SWALLOWED_BACKSLASH = re.compile(r"[\a\b\f\v]|\r(?!\n)|\$[^$\n]*\t[a-z]")


@dataclass(frozen=True)
class Option:
    text: str
    why: str
    right: bool = False


@dataclass(frozen=True, repr=False)
class Question(View):
    question: str
    options: tuple[Option, ...]

    def lettered(self) -> list[tuple[str, Option]]:
        pairs = zip(ascii_lowercase, self.options, strict=False)
        return [(f"({letter}) {option.text}", option) for letter, option in pairs]

    def classes(self) -> list[str]:
        """The second is the key under which a guess is remembered. A new wording has a new key."""
        wording = "\n".join([one_line(self.question), *(option.text for option in self.options)])
        return ["qn-question", f"qn-id-{hashlib.sha256(wording.encode()).hexdigest()[:12]}"]

    def unanswered(self, heading: str) -> str:
        labels = (f"  {label}" for label, _ in self.lettered())
        return "\n".join([f"{heading}: {one_line(self.question)}", *labels])


def read_question(text: str) -> tuple[str, tuple[Option, ...]]:
    """The question and its options. What follows an option's line is the reason for it."""
    if not isinstance(text, str):
        raise TypeError(f"Give the question first, as text. This is a {type(text).__name__}.")
    question, *rest = _OPTION.split(_unindented(text))
    options = tuple(
        Option(label.strip(), one_line(why), right=tick.lower() == "x")
        for tick, label, why in zip(rest[::3], rest[1::3], rest[2::3], strict=True)
    )
    if not question.strip():
        raise ValueError("Write the question above its options.")
    if not 2 <= len(options) <= len(ascii_lowercase) or not all(o.text for o in options):
        raise ValueError(
            'A question needs 2 to 26 options, each on a line such as "- [ ] 40 minutes".'
        )
    if (ticked := sum(option.right for option in options)) != 1:
        raise ValueError(f'Tick one option as the right one, with "- [x]". {ticked} are ticked.')
    return question.strip(), options


def option_html(label: str, colour: str, reply: str) -> str:
    """An option that unfolds its reply."""
    name = ""
    if formula_spans(label):
        # An untrusted notebook loses the first attribute and keeps the second.
        name = ' aria-label="{0}" title="{0}"'.format(html.escape(spoken(label)))
    return (
        f'<details class="qn-guess" style="{_CHOICE}">'
        f'<summary style="{LABEL}"{name}>{markup(label, inline=True)}</summary>'
        f"{secret(reply, _REPLY.format(colour))}</details>"
    )


def secret(content: str, style: str = "") -> str:
    """What must wait for a guess. By the comments, the book keeps it out of its search."""
    return f'<div class="qn-secret" style="{style}"><!--secret-->{content}<!--/secret--></div>'


def one_line(text: str) -> str:
    return " ".join(text.split())


def markup(text: str, *, inline: bool = False) -> str:
    """Markdown as HTML. HTML in it stays text, and `$...$` is left for MathJax."""
    text = _unindented(text)
    if not inline:
        return to_html(text).strip()
    # The leading letter keeps a line such as "2. or more" from becoming a list.
    return to_html(f"x {one_line(text)}").strip().removeprefix("<p>x").removesuffix("</p>").strip()


def _unindented(text: str) -> str:
    if _SWALLOWED_BACKSLASH.search(text):
        raise ValueError(
            "Python has read a backslash of this text as a control character. "
            'Put an r before the opening quotes: r"""...""".'
        )
    return cleandoc(text)
