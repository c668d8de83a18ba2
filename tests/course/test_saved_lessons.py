"""The lessons as they are saved, which is how GitHub and a new student first see them."""

import re
from pathlib import Path
from urllib.parse import unquote

import nbformat
import pytest

from qnlearn.lessons.saving import ASKS, warnings_in
from qnlearn.widgets.framework.still import STILL_NOTE
from qnlearn.widgets.question_reading import read_sections
from tools.widget_catalogue import NAMES

ROOT = Path(__file__).parents[2]
LESSONS = sorted(ROOT.glob("course/*.ipynb"))
SHEETS = sorted([*ROOT.glob("exercises/*/*.ipynb"), *ROOT.glob("solutions/*/*.ipynb")])


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda p: p.relative_to(ROOT).as_posix())


def cells(path, kind):
    return [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == kind]


def source(path, kind):
    return "\n\n".join(cell.source for cell in cells(path, kind))


def links(path):
    prose = re.sub(r"\$\$.*?\$\$|\$.*?\$|`.*?`", "", source(path, "markdown"), flags=re.S)
    return [link for link in re.findall(r"\]\(([^)\s]+)\)", prose) if "://" not in link]


def test_there_are_sixteen_lessons_and_the_first_links_to_the_rest():
    assert [path.name[:2] for path in LESSONS] == [f"{n:02}" for n in range(16)]
    assert {path.name for path in LESSONS[1:]} <= set(links(LESSONS[0]))


def test_every_widget_is_used():
    code = "\n".join(source(path, "code") for path in LESSONS)
    assert [name for name in NAMES if f"widgets.{name}(" not in code] == []


@each(LESSONS + SHEETS)
def test_links_resolve_within_a_students_folder(path):
    for link in links(path):
        file, _, anchor = unquote(link).partition("#")
        target = (path.parent / file).resolve() if file else path
        assert target.is_file(), link
        assert target.relative_to(ROOT).parts[0] in ("course", "exercises", path.parts[-3]), link
        if anchor:
            headings = re.findall(r"^#+ (.*)", source(target, "markdown"), flags=re.M)
            assert anchor in [heading.replace(" ", "-") for heading in headings], link


@each(LESSONS)
def test_is_small_and_was_run_from_top_to_bottom(path):
    assert path.stat().st_size < 600_000
    counts = [cell.execution_count for cell in cells(path, "code")]
    assert counts == list(range(1, len(counts) + 1))


@each(LESSONS)
def test_widgets_are_saved_as_stills_and_pictures_have_alt_text(path):
    stills = 0
    for cell in cells(path, "code"):
        bundles = [output.get("data", {}) for output in cell.outputs]
        html = "".join(bundle.get("text/html", "") for bundle in bundles)
        if any(f"widgets.{name}(" in cell.source for name in NAMES):
            assert STILL_NOTE in html, cell.source
        stills += STILL_NOTE in html
        for bundle in bundles:
            assert "application/vnd.jupyter.widget-view+json" not in bundle
            assert "children=" not in bundle.get("text/plain", "")
            assert "image/png" not in bundle or "<img" in bundle.get("text/html", ""), cell.source
        assert all(re.search(r'alt="[^"]', image) for image in re.findall(r"<img[^>]*>", html))
    assert stills


@each(LESSONS[1:])
def test_has_the_parts_of_a_lesson(path):
    prose, number = source(path, "markdown"), int(path.name[:2])
    assert all(part in prose for part in ("will be able to", "# Summary", "# Sources"))
    assert source(path, "code").count("widgets.quiz(") >= 2
    assert source(path, "code").count("widgets.predict(") >= 2
    assert f"../exercises/sheet{number:02}/sheet{number:02}.ipynb" in links(path)
    assert path == LESSONS[-1] or any(link.startswith(f"{number + 1:02}_") for link in links(path))


@each(LESSONS)
def test_no_question_shows_its_answer(path):
    assert "**Predict.**" not in source(path, "markdown")
    for cell in cells(path, "code"):
        if ASKS.search(cell.source):
            assert cell.metadata.jupyter.source_hidden, cell.source
            assert cell.source.startswith("#"), cell.source
            assert "[x]" not in cell.source, "move the question to the lesson's file of questions"
            [output] = cell.outputs
            assert set(output.data) == {"text/plain", "text/html"}, cell.source
            assert ".ipynb" not in output.data["text/html"], "such a link is dead in a widget"


@each(LESSONS)
def test_asks_every_question_in_its_own_file(path):
    file = f"questions/{path.stem}.md"
    asked = re.findall(r'"(questions/.*?)#(.*?)"', source(path, "code"))
    assert sorted(asked) == sorted((file, name) for name in read_sections(path.parent / file))


@each(LESSONS)
def test_a_still_picture_does_not_ask_to_move_its_controls(path):
    """Such a sentence belongs in a paragraph that starts with "**Try it:**"."""
    command = r"(?:[.?!:>]\s*|[Nn]ow )(?:Move|Drag|Slide|Press|Tick|Untick|Push)\b.{0,40}"
    for cell in cells(path, "code"):
        html = "".join(output.get("data", {}).get("text/html", "") for output in cell.outputs)
        if "qn-predict" in html:
            assert re.findall(command, html.replace(STILL_NOTE, "")) == []


@each(LESSONS)
def test_shows_no_warning_and_agrees_with_its_published_sources(path):
    """nbval then checks that running the lesson gives these outputs."""
    assert warnings_in(nbformat.read(path, 4)) == []
