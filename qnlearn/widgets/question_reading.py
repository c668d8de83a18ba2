"""Questions as a lesson writes them: Markdown, then a list of options with the right one ticked.

They stand in a Markdown file beside the lesson, so that no cell holds an answer. An error here
names the file and the question, and never quotes the text.
"""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from inspect import cleandoc
from numbers import Number
from pathlib import Path
from string import ascii_lowercase

from qnlearn.formats.text import decode

_OPTION = re.compile(r"^[ \t]*[-*] \[([ xX]?)\] *(.*)", re.MULTILINE)
_SWALLOWED_BACKSLASH = re.compile(r"[\a\b\f\v]|\r(?!\n)|\$[^$\n]*\t[a-z]")
_REFERENCE = re.compile(r"([^\n]+\.md)#([^\n]+)")
_CODE_OR_NAME = re.compile(r"^```.*?^```|^## +([^\n]*\S)[ \t]*$", re.MULTILINE | re.DOTALL)
_OUTCOME = re.compile(r"^### +Outcome[ \t]*$", re.MULTILINE | re.IGNORECASE)
_VALUE = re.compile(r"<<[ ]*([A-Za-z_]\w*)[ ]*(?::([^<>\n]*))?>>")
_PACKAGE = Path(__file__).resolve().parents[1]
# Where the course is in an installed package, and in a clone.
_SHIPPED = (_PACKAGE / "_bundled" / "course", _PACKAGE.parent / "course")


@dataclass(frozen=True)
class Option:
    text: str
    why: str
    right: bool = False


def read_question(text: str) -> tuple[str, tuple[Option, ...]]:
    """The question and its options. What follows an option's line is the reason for it."""
    if not isinstance(text, str):
        raise TypeError(f"Give the question first, as text. This is a {type(text).__name__}.")
    question, *rest = _OPTION.split(unindented(text))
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


def is_reference(text: object) -> bool:
    """Whether this has the form ``FILE.md#NAME``."""
    return isinstance(text, str) and bool(_REFERENCE.fullmatch(text))


def load_question(
    reference: str, values: Mapping[str, object]
) -> tuple[str, tuple[Option, ...], list[object]]:
    """The question, its options, and the parts of its outcome, with the values filled in."""
    file, _, name = reference.partition(".md#")
    sections = read_sections(_find(f"{file}.md"))
    if name not in sections:
        raise ValueError(f'{file}.md has no heading "## {name}". It has: {", ".join(sections)}.')
    asked, *outcome = _OUTCOME.split(sections[name], maxsplit=1)
    try:
        return *read_question(_filled(asked, values)), _parts("".join(outcome), values)
    except ValueError as error:
        raise ValueError(f"{reference}: {error}") from None


def read_sections(path: Path) -> dict[str, str]:
    """The text under each ``## NAME`` heading."""
    text, _ = decode(path.read_bytes())
    headings = [found for found in _CODE_OR_NAME.finditer(text) if found[1]]
    ends = [*(heading.start() for heading in headings[1:]), len(text)]
    sections: dict[str, str] = {}
    for heading, end in zip(headings, ends, strict=False):
        if heading[1] in sections:
            raise ValueError(f'{path.name} has the heading "## {heading[1]}" twice. Rename one.')
        sections[heading[1]] = text[heading.end() : end]
    return sections


@cache
def released_questions() -> dict[str, tuple[str, tuple[Option, ...]]]:
    """The questions that students' copies of the first release ask for by name."""
    questions = {}
    for file in sorted((_PACKAGE / "widgets" / "questions").glob("*.toml")):
        for name, entry in tomllib.loads(file.read_text(encoding="utf-8")).items():
            listed = [Option(o["text"], one_line(o["why"]), "right" in o) for o in entry["options"]]
            questions[f"{file.stem}-{name}"] = one_line(entry["question"]), tuple(listed)
    return questions


def one_line(text: str) -> str:
    return " ".join(text.split())


def unindented(text: str) -> str:
    if _SWALLOWED_BACKSLASH.search(text):
        raise ValueError(
            "Python has read a backslash of this text as a control character. "
            'Put an r before the opening quotes: r"""...""".'
        )
    return cleandoc(text)


def _find(file: str) -> Path:
    """Beside the notebook. A lesson that was moved away from its file uses the shipped one."""
    for folder in (Path(), *_SHIPPED):
        if (folder / file).is_file():
            return folder / file
    raise FileNotFoundError(
        f"This lesson's questions are in {file}, which is not in {Path.cwd()}. "
        "Copy that file there, or move the notebook back to its folder."
    )


def _parts(text: str, values: Mapping[str, object]) -> list[object]:
    """Pieces of text, and between them each picture that is named on a line of its own."""
    parts: list[object] = []
    lines: list[str] = []
    for line in text.splitlines():
        alone = _VALUE.fullmatch(line.strip())
        if alone and not isinstance(value := _value(alone[1], values), str | Number):
            parts += ["\n".join(lines), *(value if isinstance(value, list) else [value])]
            lines = []
        else:
            lines.append(_filled(line, values))
    parts.append("\n".join(lines))
    return [part for part in parts if not isinstance(part, str) or part.strip()]


def _filled(text: str, values: Mapping[str, object]) -> str:
    def formatted(found: re.Match[str]) -> str:
        value = _value(found[1], values)
        try:
            return format(value, (found[2] or "").strip())
        except (TypeError, ValueError):
            raise ValueError(f"{found[0]} cannot format a {type(value).__name__}.") from None

    return _VALUE.sub(formatted, text)


def _value(name: str, values: Mapping[str, object]) -> object:
    if name not in values:
        raise ValueError(f"The text uses <<{name}>>. Add {name}=... to the call in this cell.")
    return values[name]
