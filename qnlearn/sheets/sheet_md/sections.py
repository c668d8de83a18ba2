"""Splitting sheet.md at its headings, and taking out the blocks that readers do not see."""

import difflib
import re
import textwrap
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

# The labels that may follow ```python.
LABELS = ("options", "vary", "derive", "where", "symbols", "hidden")
_PARTS = ("Hint", "Solution", "Mistake", "Choices", "Marking")
_COMMENT_OR_CODE = re.compile(
    r"^ *(`{3,}|~{3,})[^`\n]*\n.*?^ *\1[`~]* *$|`[^`\n]+`|(?P<comment><!--.*?-->)", re.M | re.S
)
_FENCE = re.compile(r"( *)(`{3,}|~{3,})([^`]*)")
_HEADING = re.compile(r"(#{1,3})\s+(.*?)[\s#]*")
_PART = re.compile(r"([A-Za-z]+)(?:\s+\d+)?\s*(?::\s*(.*))?")
_MISPLACED = re.compile(r"[#*_ ]*(Solution|Marking|Choices)[#*_:. ]*")
# In a question's text, these would start a key that the students get.
_KEY_LABEL = re.compile(
    r"[#*_> ]*(Solution|(Model|Worked|Correct) ([Ss]olution|[Aa]nswer))[*_ ]*(:.*|\.[*_].*)?"
    r"|#{4,} +(Answer|Solution|Rubric|Marking|Mistake)\b.*"
)
_PRIVATE_PARTS = ("Solution", "Mistake", "Marking")
_FOR_STUDENTS = re.compile(r"<!--\s*for students\s*-->", re.IGNORECASE)


class Fault(NamedTuple):
    line: int
    message: str


class Block(NamedTuple):
    """Python under a label. `line` is that of its opening fence."""

    label: str
    line: int
    code: str


@dataclass
class Section:
    """A heading on `line`, and what follows it. A line that was taken out is left empty.

    Level 1 is text, level 2 a question, and level 3 one of a question's `parts`.
    A text `follows_key` if it ends a private part, and is not marked as meant for students.
    """

    level: int
    heading: str
    line: int
    part: str = ""
    follows_key: bool = False
    lines: list[str] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    parts: list["Section"] = field(default_factory=list)

    @property
    def body(self) -> str:
        return "\n".join(self.lines)

    @property
    def text(self) -> str:
        return re.sub(r"\n{4,}", "\n\n", self.body).strip("\n").rstrip()

    def line_at(self, offset: int) -> int:
        """The line in the file of a character of `body`."""
        return self.line + 1 + self.body.count("\n", 0, offset)

    def named(self, part: str) -> list["Section"]:
        return [section for section in self.parts if section.part == part]


def read_sections(text: str, faults: list[Fault]) -> list[Section]:
    """The texts and questions of a file. The first holds what comes before any heading."""
    lines = _COMMENT_OR_CODE.sub(_without_comment, text).split("\n")
    typed = text.split("\n")
    sections = [current := Section(1, "", 0)]
    index = 0
    while index < len(lines):
        line, end = lines[index], index + 1
        heading = _HEADING.fullmatch(line)
        level = len(heading[1]) if heading else 0
        if fence := _FENCE.fullmatch(line):
            end = _end_of_block(lines, index, fence[2], faults)
            sections[-1].blocks += _read_block(lines[index:end], index + 1, fence, current, faults)
        elif _MISPLACED.fullmatch(line) and level != 3 and (heading or current.part != "Solution"):
            # As text, what follows it would go to the students.
            faults.append(Fault(end, f"Write `{line}` as a heading that starts with `###`."))
            sections[-1].parts.append(current := _part(line.strip("#*_:. "), end, faults))
        elif heading and level < 3:
            follows_key = current.part in _PRIVATE_PARTS and not _FOR_STUDENTS.search(typed[index])
            sections.append(current := Section(level, heading[2], end, follows_key=follows_key))
        elif heading and sections[-1].level == 2:
            sections[-1].parts.append(current := _part(heading[2], end, faults))
        else:
            current.lines.append(line)
            if current.level == 2 and _KEY_LABEL.fullmatch(line):
                message = "Students would see this. Move it under `### Solution`, or reword it."
                faults.append(Fault(end, message))
            if "<!--" in re.sub("`[^`]*`", "", line):
                faults.append(Fault(end, "This comment has no closing -->."))
            if heading and (found := _PART.fullmatch(heading[2])) and found[1].title() in _PARTS:
                message = f"`{line}` belongs under a question, which starts with `## name`."
                faults.append(Fault(end, message))
        index = end
    return sections


def report(path: Path, faults: Iterable[Fault]) -> str:
    """All the faults of a file, in the order of its lines. Line 0 is for those that have none."""
    lines = [
        f"{path.name}, line {line}: {message.strip()}" if line else message
        for line, message in sorted(dict.fromkeys(faults), key=lambda fault: fault.line)
    ]
    count = "1 error" if len(lines) == 1 else f"{len(lines)} errors"
    return "\n  ".join([f"{path} has {count}:", *lines])


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence that offers the nearest known word, or else lists them all."""
    known = list(known)
    if (near := _nearest(word, known)) != word:
        return f"Did you mean `{near}`?"
    return f"Use one of: {', '.join(known)}." if known else ""


def _nearest(word: str, known: Iterable[str]) -> str:
    """Reading goes on with this word, so that one typing error gives one message."""
    return next(iter(difflib.get_close_matches(word, known, 1)), word)


def _without_comment(found: re.Match[str]) -> str:
    return "\n" * found[0].count("\n") if found["comment"] else found[0]


def _end_of_block(lines: list[str], start: int, mark: str, faults: list[Fault]) -> int:
    """The index after the closing fence. Without one, the opening line is passed over."""
    for index in range(start + 1, len(lines)):
        fence = _FENCE.fullmatch(lines[index])
        if fence and fence[2].startswith(mark):
            if fence[3].strip():
                break
            return index + 1
    faults.append(Fault(start + 1, f"This code block has no closing {mark}."))
    return start + 1


def _read_block(
    lines: list[str], line: int, fence: re.Match[str], current: Section, faults: list[Fault]
) -> list[Block]:
    """Add a fenced block to the text of `current`. If it has a label, return it instead."""
    words = fence[3].lower().split()
    is_python = words[:1] in (["python"], ["py"])
    label = " ".join(words[1:] if is_python else [word for word in words if word in LABELS])
    code = textwrap.dedent("\n".join(lines[1:-1]))
    is_step = label == "hidden" and current.part in ("Solution", "Mistake")
    if len(lines) > 1 and (is_step or (is_python and not label and not fence[1])):
        # A worked solution knows its blocks by exactly these fences.
        current.lines += [f"```python {label}".strip(), *code.split("\n")[: len(lines) - 2], "```"]
    elif label:
        if label not in LABELS:
            faults.append(Fault(line, f"No block is called `{label}`. {suggestion(label, LABELS)}"))
            label = _nearest(label, LABELS)
        current.lines += [""] * len(lines)
        return [Block(label, line, code)]
    else:
        current.lines += lines
    return []


def _part(heading: str, line: int, faults: list[Fault]) -> Section:
    found = _PART.fullmatch(heading)
    part = found[1].title() if found else heading
    if part not in _PARTS:
        faults.append(Fault(line, f"A question has no `### {heading}`. {suggestion(part, _PARTS)}"))
        part = _nearest(part, _PARTS)
    return Section(3, (found and found[2]) or "", line, part)
