"""A sheet as the two printable files: the students' papers, and the key."""

import base64
import mimetypes
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from html import escape
from pathlib import Path
from urllib.parse import unquote

from qnlearn.formats.markdown import to_html
from qnlearn.grading.marking.marker import Marker
from qnlearn.grading.reports.pages import templates
from qnlearn.paper import layout
from qnlearn.paper.layout import Block
from qnlearn.paper.questions import PICTURE, asked, needs_computer, solution
from qnlearn.sheets.errors import SheetError, describe_error
from qnlearn.sheets.help.worked import WorkedSolutions
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.prompts import count_points

_TRIES_FOR_A_VERSION = 20
_PICTURE_PLACE = re.compile(r"\ue010(\d+)\ue011")
_TEMPLATES = templates(str(__package__))


@dataclass(frozen=True)
class Paper:
    """A student's paper, or a numbered version. `numbers_of` is the ID that picks its numbers."""

    numbers_of: str
    student_id: str = ""
    name: str = ""
    version: int = 0


@dataclass(frozen=True)
class Entry:
    """One question in the key, as HTML."""

    label: str
    points: float
    text: str
    answer: str
    solution: str


class Exam:
    """`questions` are those on the paper. `left_out` says why each of the others is not."""

    def __init__(self, folder: Path) -> None:
        marker = Marker(folder)
        self.sheet, self.outline = marker.sheet, marker.outline
        self.sheet.source.require_no_faults(for_students=True)
        reasons = {q.name: needs_computer(self.sheet, q) for q in self.sheet.questions}
        self.left_out = {name: reason for name, reason in reasons.items() if reason}
        counted = [q for q in self.sheet.questions if q.name not in self.left_out]
        self.points = sum(question.points for question in counted)
        self.questions = [q for q in counted if q.name not in self.sheet.voided]
        if not self.questions:
            raise SheetError(f"{folder} has no question for paper. {self.notices[0]}")
        self._worked = WorkedSolutions(self.sheet)
        # Each picture is stored once in a file, however many papers show it.
        self._pictures: dict[tuple[str, str], int] = {}
        self._html = cache(self._to_html)
        self._entry = cache(self._make_entry)

    @property
    def notices(self) -> list[str]:
        """What the instructor should know before printing."""
        notices = [
            f"Question {self.number(name)} ({name}) needs a computer and is left out: {reason}."
            for name, reason in self.left_out.items()
        ]
        notices += [f"Question {self.number(name)} ({name}) is void." for name in self.sheet.voided]
        for question in self.questions:
            lead = f"Question {self.number(question.name)} ({question.name})"
            if words := re.search(r"\bqn\.\w+|\b(Python|NumPy|SymPy|notebook)\b", question.text):
                notices.append(f"{lead} mentions {words[0]}. Check that it can be done by hand.")
            for _, address in PICTURE.findall(question.text):
                if unquote(address) not in self.sheet.data_files:
                    notices.append(f"{lead} lacks its picture: {address[:80]} is not in files.")
        return notices

    def negative_answers(self, papers: Sequence[Paper]) -> list[str]:
        """The warning of `qnlearn release`, which a sheet for paper may never go through."""
        return [
            f"Question {self.number(q.name)} ({q.name}): {warning}"
            for q in self.questions
            for warning in q.negative_in_some(q.prompt.variant(p.numbers_of) for p in papers)
        ]

    def number(self, name: str) -> int:
        """A question keeps the number that it has on the sheet."""
        return self.sheet.questions.index(self.sheet.question(name)) + 1

    def versions(self, count: int) -> list[Paper]:
        """Each repeats as few questions of the earlier ones as a few tries can manage."""
        papers: list[Paper] = []
        used: Counter[str] = Counter()

        def texts(numbers_of: str) -> list[str]:
            prompts = [question.prompt for question in self.questions]
            return [p.name + repr(p.given(p.variant(numbers_of))) for p in prompts]

        for version in range(1, count + 1):
            tries = (f"version {version}.{n}" for n in range(_TRIES_FOR_A_VERSION))
            best = min(tries, key=lambda one: sum(used[text] for text in texts(one)))
            used.update(texts(best))
            papers.append(Paper(best, version=version))
        return papers

    def papers_html(self, papers: Sequence[Paper]) -> bytes:
        """The questions only: nothing here reads an answer, a hint or a solution."""
        self._pictures.clear()  # a solution may have a picture of its own
        self._html.cache_clear()
        self._entry.cache_clear()
        blocks = {paper: self._blocks(paper) for paper in papers}
        return self._render("papers.html", papers=blocks, pages=layout.paginate(blocks.values()))

    def key_html(self, papers: Sequence[Paper]) -> bytes:
        entries = {
            paper: [self._entry(q, q.prompt.variant(paper.numbers_of)) for q in self.questions]
            for paper in papers
        }
        return self._render("key.html", papers=entries)

    def _blocks(self, paper: Paper) -> list[Block]:
        title = self._inline(self.outline.title)
        heading = _TEMPLATES.get_template("heading.html")
        blocks = [Block(heading.render(exam=self, paper=paper, title=title))]
        translation = self.sheet.translation
        for item in translation.outline if translation else self.sheet.questions:
            if isinstance(item, str):
                blocks.append(Block(self._html(item)))
            else:
                blocks.append(self._question_block(self.sheet.question(item.name), paper))
        return blocks

    def _question_block(self, question: Question, paper: Paper) -> Block:
        label = self._label(question)
        if question.name in self.left_out:
            return Block(f"<p><b>{label}</b> needs a computer, and is not on this paper.</p>")
        heading = f"<h2>{label} <span>{count_points(question.points)}</span></h2>\n"
        if question.name in self.sheet.voided:
            return Block(f"{heading}<p>{escape(self.sheet.voided[question.name])}</p>")
        text = self._html(asked(question, question.prompt.variant(paper.numbers_of)))
        room = min(45 + 5 * question.points, 140) if question.shows_working else 18
        return Block(heading + text, room)

    def _make_entry(self, question: Question, variant: int) -> Entry:
        try:
            texts = [
                self._html(asked(question, variant)),
                self._inline(question.paper_answer(variant)),
                self._html(solution(self.sheet, self._worked, question, variant)),
            ]
        except Exception as error:  # the instructor's code may raise anything
            raise SheetError(
                f"Question {question.name}: {describe_error(error)}\n"
                "`qnlearn release` checks the whole sheet, and lists its errors."
            ) from error
        return Entry(self._label(question), question.points, *texts)

    def _label(self, question: Question) -> str:
        number = self.number(question.name)
        title = self.outline.questions[number - 1].title or question.name
        return f"{number}. {self._inline(title)}"

    def _inline(self, text: str) -> str:
        # The word joiner keeps a start such as "1." or "-" from becoming a list.
        return self._html(f"\u2060{text}").strip()[len("<p>\u2060") : -len("</p>")]

    def _to_html(self, text: str) -> str:
        def take_out(picture: re.Match[str]) -> str:
            key = picture[1], unquote(picture[2])
            if key[1] not in self.sheet.data_files:
                return picture[0]
            return f"\ue010{self._pictures.setdefault(key, len(self._pictures))}\ue011"

        def put_back(place: re.Match[str]) -> str:
            words = escape(list(self._pictures)[int(place[1])][0])
            return f'<span role="img" aria-label="{words}" class="picture-{place[1]}"></span>'

        return _PICTURE_PLACE.sub(put_back, to_html(PICTURE.sub(take_out, text), untrusted=True))

    def _render(self, template: str, **values: object) -> bytes:
        pictures = [_data_address(self.sheet.data_files[name]) for _, name in self._pictures]
        values |= {"exam": self, "pictures": pictures, "layout": layout}
        values["title"] = self._inline(self.outline.title)
        return _TEMPLATES.get_template(template).render(values).encode("utf-8", "replace")


def _data_address(path: Path) -> str:
    data = base64.b64encode(path.read_bytes()).decode()
    return f"data:{mimetypes.guess_type(path)[0]};base64,{data}"
