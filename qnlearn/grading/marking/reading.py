"""What can be read in a notebook without running it: text cells, pictures and saved outputs."""

import base64
import io
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from textwrap import indent

from qnlearn.formats.notebook import NotebookError, SavedCell, read_cells
from qnlearn.grading.errors import one_line
from qnlearn.grading.intake.identity import written_id
from qnlearn.grading.intake.notebook import Notebook
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.notebook.written import part_of, text_near, typed_text, written_answer

MAX_WRITTEN_LENGTH = 20_000
_MAX_CELLS_NAMED = 5
_CUT = "\n\n**The answer is longer than is shown here. Read the rest in the notebook.**"
_POINTS = r"(\d{1,6}(?:\.\d{1,9})?)"
_VERDICT = re.compile(rf"^([✓◐●✗○!]) (\w+): [^(\n]*(?:\({_POINTS} of)?", re.MULTILINE)
_TABLE_ROW = re.compile(rf"^(\w+) +([✓◐●✗○!]) \D*(?:{_POINTS} / )?", re.MULTILINE)
_SCORE = re.compile(rf"^Score: {_POINTS} of {_POINTS} point", re.MULTILINE)
_MAX_TITLE_LENGTH = 120
_SOLUTION = re.compile(r"^[^\n]*BEGIN SOLUTION.*?(END SOLUTION[^\n]*|\Z)", re.MULTILINE | re.DOTALL)
MAX_PICTURES = 10
_MAX_PIXELS = 25_000_000
_MAX_SIDE = 1600
_MAX_BYTES_KEPT = 200_000
_RASTER_TYPES = ("image/png", "image/jpeg", "image/gif")
# Colab pastes a picture into the text itself.
PASTED_PICTURE = re.compile(r"(?<=\]\()data:image/[\w+]{1,20};base64,([\w+/=]*)(?=\))")


@dataclass
class Reading:
    """Everything but the code on which a result depends.

    `nearby` has what the student typed near a written answer, but not in its place.
    `shown` has the points in the saved checks, and None where one only confirmed the form.
    `in_text` has the number of the text cell in which an answer was typed as if it were code.
    `asked` is the saved text of the questions. `notes` tell of the file and its companions.
    `pictures` are those in each written question's part of the notebook.
    """

    written_id: str = ""
    id_cell: int = 0
    written: dict[str, str] = field(default_factory=dict)
    nearby: dict[str, str] = field(default_factory=dict)
    in_text: dict[str, int] = field(default_factory=dict)
    shown: dict[str, float | None] = field(default_factory=dict)
    shown_score: tuple[float, float] | None = None
    asked: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    pictures: dict[str, list[str]] = field(default_factory=dict)


def read(notebook: Notebook, questions: Sequence[Question], sheets_text: str) -> Reading:
    """`sheets_text` is the instructor's text, in which nothing is the student's doing."""
    cells = notebook.saved
    reading = Reading(*written_id(cells, sheets_text))
    _read_written(reading, cells, [q.name for q in questions if q.by_hand], sheets_text)
    if notebook.is_script:
        reading.notes.append("The file is a script that was exported from the notebook.")
    for number, cell in enumerate(cells, start=1):
        if cell.kind != "code" and cell.source.strip() not in sheets_text:
            reading.in_text |= {q.name: number for q in questions if defines(q.name, cell.source)}
        if cell.shown and cell.calls("ask"):
            reading.asked.append(cell.shown)
        if ".check(" in cell.source or ".summary(" in cell.source:
            _read_saved_marks(reading, cell.shown)
    return reading


def defines(name: str, source: str) -> bool:
    """Whether a line of this source sets the name."""
    return bool(re.search(rf"^[ \t]*(def[ \t]+{name}\b|{name}[ \t]*=)", source, re.MULTILINE))


def _read_written(
    reading: Reading, cells: Sequence[SavedCell], names: Sequence[str], sheets_text: str
) -> None:
    """The written answers, the student's text and pictures near each, and a note on other text."""
    reading.written = answers = {name: written_answer(cells, name) for name in names}
    known = _lines(sheets_text, *answers.values())
    reading.nearby = nearby = {name: text_near(cells, name, known) for name in names}
    for name in names:
        drawn = [cell for cell in part_of(cells, name, known, past_code=True) if pictures_in(cell)]
        drawn = [cell for cell in drawn if not re.fullmatch(r"sheet\.\w+\(.*\)\s*", cell.source)]
        reading.pictures[name] = [picture for cell in drawn for picture in pictures_in(cell)]
        if not answers[name] and not nearby[name]:  # a plot alone is an answer too
            nearby[name] = "\n\n".join(indent(cell.source, "    ") for cell in drawn)
    known |= _lines(*nearby.values())
    if blank := [name for name in names if not answers[name] and not nearby[name]]:
        texts = enumerate((typed_text(cell, known) for cell in cells), start=1)
        if others := [f'cell {number} ("{one_line(text, 60)}")' for number, text in texts if text]:
            reading.notes.append(
                f"No answer to {', '.join(blank)} was found, but there is text that is not the "
                f"sheet's in {', '.join(others[:_MAX_CELLS_NAMED])}."
            )


def _lines(*texts: str) -> set[str]:
    return {line.strip() for text in texts for line in text.split("\n")}


def shortened(text: str) -> str:
    """At most as much of a written answer as a page shows."""
    return text if len(text) <= MAX_WRITTEN_LENGTH else text[:MAX_WRITTEN_LENGTH] + _CUT


def _read_saved_marks(reading: Reading, output: str) -> None:
    """Keep the best that the saved checks show for each question, and the last score."""
    verdicts = [(name, sign, points) for sign, name, points in _VERDICT.findall(output)]
    for name, sign, points in verdicts + _TABLE_ROW.findall(output):
        if sign == "●":
            reading.shown.setdefault(name, None)
        else:
            reading.shown[name] = max(float(points or 0), reading.shown.get(name) or 0)
    if found := _SCORE.search(output):
        reading.shown_score = float(found[1]), float(found[2])


def read_solution(notebook: bytes) -> tuple[str, dict[str, str], str]:
    """From the instructor's notebook: its title, each question's title, and its text.

    A question's title is the last lower heading above its `ask`. The text is all that students
    were given in text cells and in comments.
    """
    try:
        cells = read_cells(notebook)
    except NotebookError:
        cells = []
    title, heading, titles, texts = "", "", {}, ["# YOUR CODE HERE"]
    for cell in cells:
        text = _SOLUTION.sub("", cell.source)
        if cell.kind == "code":
            texts += re.findall(r"^ *#.*", text, re.MULTILINE)
            for name in cell.calls("ask")[:1]:
                titles[name], heading = one_line(heading, _MAX_TITLE_LENGTH), ""
            continue
        texts.append(text)
        if cell.kind == "markdown" and text == cell.source:  # beside a solution, it may be the key
            for level, words in re.findall(r"^(#+) +(?:\d+[.)] +)?(.+)", text, re.MULTILINE):
                if level != "#":
                    heading = words
                elif not title:
                    title = words
    return one_line(title, _MAX_TITLE_LENGTH), titles, "\n".join(texts)


def pictures_in(cell: SavedCell) -> list[str]:
    """Each picture in Base64, or "" if it is no raster image. None of it is trusted."""
    found = [next(filter(None, map(one.get, _RASTER_TYPES)), "") for one in cell.pictures]
    return found + PASTED_PICTURE.findall(cell.source)


def safe_pictures(pictures: Sequence[str]) -> list[str]:
    """For each picture the address `data:…` of a checked image, or "" if it cannot be shown."""
    return [_safe(data) if n < MAX_PICTURES else "" for n, data in enumerate(pictures)]


def _safe(encoded: str) -> str:
    """A small PNG, as plots are, is verified. Anything else is decoded and encoded again."""
    from PIL import Image, ImageOps

    try:
        data, kind = base64.b64decode(encoded), "png"
        with warnings.catch_warnings(action="ignore"):
            image = Image.open(io.BytesIO(data), formats=["PNG", "JPEG", "GIF"])
            if image.width * image.height > _MAX_PIXELS:
                return ""
            is_small = len(data) <= _MAX_BYTES_KEPT and max(image.size) <= _MAX_SIDE
            if image.format == "PNG" and is_small and data.endswith(b"IEND\xaeB`\x82"):
                image.verify()
            else:
                image.thumbnail((_MAX_SIDE, _MAX_SIDE))
                upright = (ImageOps.exif_transpose(image) or image).convert("RGBA")
                on_white = Image.alpha_composite(Image.new("RGBA", upright.size, "white"), upright)
                on_white.convert("RGB").save(stream := io.BytesIO(), "JPEG", quality=85)
                data, kind = stream.getvalue(), "jpeg"
    except Exception:  # Pillow's errors for a damaged file have no common class
        return ""
    return f"data:image/{kind};base64,{base64.b64encode(data).decode()}"
