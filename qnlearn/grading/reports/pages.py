"""The feedback pages, and the class report with its statistics.

Each page stands alone, escapes all text, and forbids scripts and requests.
"""

import hashlib
import math
import re
import statistics
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache, lru_cache

import jinja2

from qnlearn.display.html_table import Cell, Html, html_table
from qnlearn.formats.markdown import protect_dollars, to_html
from qnlearn.grading.errors import Status
from qnlearn.grading.intake.adjustments import BY_QUESTION
from qnlearn.grading.marking.judging import NOT_ANSWERED
from qnlearn.grading.reports.similarity import Similarity
from qnlearn.grading.reports.written import rubric_sums
from qnlearn.grading.results import Outline, Question, Result, Row, points_text
from qnlearn.sheets.variants import normalise_id

_NEEDS_NO_REVIEW = (Status.OK, Status.CELL_ERRORS, Status.AWAITING_MARKS, Status.BY_HAND)
# MathJax cannot pair delimiters across elements, so each gets its own.
_MARKDOWN_ESCAPES = {
    **{ord(sign): f"&#{ord(sign)};" for sign in "`*<>&#|~"},
    ord("$"): "<span>$</span>",
    ord("\\"): "<span>&#92;</span>",
}
_BANDS = 10
_MAX_MISTAKES = 6


def page_name(row: Row, copy: int) -> str:
    """A file name that is safe on every system and stays the same from one run to the next."""
    words = row.result.student_id or row.submission.removesuffix(".ipynb")
    letters = unicodedata.normalize("NFKD", words).encode("ascii", "ignore").decode()
    stem = re.sub(r"[^a-z0-9]+", "-", letters.lower())[:48].strip("-") or "submission"
    digest = hashlib.sha256(f"{row.submission}\0{copy}".encode()).hexdigest()[:10]
    return f"feedback/{stem}-{digest}.html"


def feedback_page(row: Row, outline: Outline, template: str = "feedback.html") -> bytes:
    """What one student gets back. The template feedback.md has the same in Markdown."""
    return render(template, row=row, result=row.result, outline=outline)


def class_report(
    rows: Sequence[Row],
    outline: Outline,
    similarity: Similarity,
    companions: Sequence[str],
    notices: Sequence[str],
) -> bytes:
    """What the instructor reads."""
    flagged = [row for row in rows if _needs_review(row) or _on_no_points(row, outline)]
    values = {"rows": rows, "flagged": flagged, "companions": companions, "notices": notices}
    summary = summarize(rows, outline)
    return render("report.html", outline=outline, summary=summary, similarity=similarity, **values)


class Difficulty:
    """How the class did on one question."""

    def __init__(self, number: int, question: Question, results: Sequence[Result]) -> None:
        marks = [mark for result in results if not (mark := result.marks[question.name]).pending]
        short = [mark for mark in marks if mark.points < question.points]
        mean = statistics.fmean(mark.points for mark in marks) if marks else 0.0
        self.number, self.question = number, question
        self.share = mean / question.points if question.points else 1.0
        self.marked, self.full_marks = len(marks), len(marks) - len(short)
        self.mistakes = Counter(m.mistake for m in short if m.mistake).most_common(_MAX_MISTAKES)


class Summary:
    """The class's scores. `bands` counts students by tenths of the sheet's points."""

    def __init__(self, results: Sequence[Result], outline: Outline) -> None:
        scores = [result.score or 0.0 for result in results]
        self.students = len(scores)
        self.mean, self.median = statistics.fmean(scores), statistics.median(scores)
        self.lowest, self.highest = min(scores), max(scores)
        self.bands = [0] * _BANDS
        for score in scores:
            tenths = round(_BANDS * score / outline.max_score, 9) if outline.max_score else _BANDS
            self.bands[min(math.floor(tenths), _BANDS - 1)] += 1
        difficulties = [Difficulty(n, q, results) for n, q in enumerate(outline.questions, start=1)]
        self.hardest_first = sorted(difficulties, key=lambda one: (not one.marked, one.share))


def summarize(rows: Iterable[Row], outline: Outline) -> Summary | None:
    """Each ID counts once, with its best score. None if nothing was marked."""
    marked = [row.result for row in rows if row.result.marks and row.result.student_id]
    marked.sort(key=lambda result: result.score or 0.0)
    best = {normalise_id(result.student_id): result for result in marked}
    return Summary(list(best.values()), outline) if best else None


def _needs_review(row: Row) -> bool:
    if row.settled or row.status == Status.SUPERSEDED:
        return row.has_warning
    return row.has_warning or row.status not in _NEEDS_NO_REVIEW or bool(row.result.notes)


def _on_no_points(row: Row, outline: Outline) -> str:
    """Such a row may be a wrong upload, or a student who needs help."""
    void = {question.name for question in outline.questions if question.is_void}
    marks = [mark for name, mark in row.result.marks.items() if name not in void]
    if not marks or row.result.total is not None:
        return ""
    if all(mark.mistake == NOT_ANSWERED for mark in marks):
        return "Blank: no question is answered."
    if all(mark.pending for mark in marks):
        return ""
    if row.result.score == 0:
        return "The score is 0 so far." if row.result.pending else "The score is 0."
    return "" if any(mark.points for mark in marks) else "No answer has earned a point."


def _chance(probability: float) -> str:
    if probability < 1e-6:
        return "under 1 in a million"
    if probability < 0.01:
        return f"1 in {float(f'{1 / probability:.2g}'):,.0f}"
    return "over 99%" if probability > 0.99 else f"{probability:.0%}"


def _inert(text: str) -> str:
    """Text that Jupyter's Markdown shows as it is."""
    escaped = text.translate(_MARKDOWN_ESCAPES).replace("://", "&#58;//")
    # An underscore inside a word is no emphasis, and a bracket alone is no link.
    live = r"(?<![^\W_])_|_(?![^\W_])|\](?=[(:])"
    return re.sub(live, lambda found: f"&#{ord(found[0])};", escaped)


@lru_cache(maxsize=4096)  # many students have the same question
def _markdown(text: str) -> Html:
    return Html(to_html(text, untrusted=True))


@cache
def templates(package: str) -> jinja2.Environment:
    """The templates in a package's folder `templates`."""
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(package),
        autoescape=jinja2.select_autoescape(),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        extensions=["jinja2.ext.do"],
    )
    environment.filters["points"] = lambda points: points_text(round(points, 2))
    environment.filters["percent_of"] = lambda part, whole: round(100 * part / (whole or 1))
    environment.filters |= {"inert": _inert, "markdown": _markdown, "chance": _chance}
    environment.filters |= {"on_no_points": _on_no_points, "protect_dollars": protect_dollars}
    environment.globals |= {"rubric_sums": rubric_sums, "by_question": BY_QUESTION}
    environment.globals |= {"table": html_table, "cell": Cell}
    return environment


def render(template: str, **values: object) -> bytes:
    page = templates(str(__package__)).get_template(template).render(values)
    return page.encode("utf-8", "replace")
