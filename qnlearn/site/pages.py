"""The pages of the book: the front page, and a page for each notebook or Markdown file."""

import html
import json
import re
from collections.abc import Container, Iterable, Iterator, Mapping
from pathlib import Path, PurePosixPath
from urllib.parse import quote

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from qnlearn.formats.markdown import protect_dollars
from qnlearn.formats.notebook import read_cells, read_node
from qnlearn.formats.text import decode
from qnlearn.sheets.prompts import Handout
from qnlearn.sheets.release.cells import calls
from qnlearn.site.contents import REVISION_PAGES, STUDENTS_GUIDE, Contents, lesson_path, sheet_path

_WORKSHEET_CALL = re.compile(r"\b(open_sheet|unpack_files|find_spec)\(|^sheet\.\w+\(", re.MULTILINE)
_WORKSHEET_TEXT = re.compile(
    r"## Your score|\*\*Your answer to `\w+`:\*\*|<details><summary>Run the next cell.*", re.DOTALL
)
_INTRODUCTION = Path(__file__).with_name("book_theme") / "front.md"
_PLAIN_SENTENCE = re.compile(r"[^\[<$`#|>]+?[.?](?=\s+[A-Z]|\s*$)")
_ANCHOR = re.compile(r"(\]\([^):#]*)(#[^)]*)")
_ASKING = re.compile(r"\bwidgets\.(predict|quiz)\(")
_STILL_ADVICE = "run the notebook down to this cell"
_EXAMPLE_ID = "example"
_LESSON_NOTE = "Live, you can run the code and move the sliders. There is nothing to install."
_SHEET_NOTE = (
    "<b>The numbers on this page are an example.</b> Yours are different: open the sheet live to "
    "get them, and to answer."
)


def place_in_book(name: str) -> str:
    """The path of a file's page. The glossary and the formula sheet are at the top of the site."""
    return PurePosixPath(name).name if name in REVISION_PAGES else name


def book_anchor(anchor: str) -> str:
    """Jupyter keeps a heading's capitals and punctuation in its #anchor, and the book does not."""
    return re.sub(r"[^#\w-]", "", anchor.lower())


def markdown_page(name: str, content: bytes) -> bytes:
    text = _with_book_anchors(decode(content)[0])
    return (protect_dollars(text) if name.startswith("course/") else text).encode()


def notebook_page(name: str, content: bytes, contents: Contents, download: str | None) -> bytes:
    """`download` is the path in the site of the notebook's stand-alone form, if it has one."""
    notebook = read_node(content)
    top = "../" * name.count("/")
    live = top + _live_address(name)
    if title := _title(content):
        notebook.cells[0].source = notebook.cells[0].source.lstrip().partition("\n")[2]
    note = _LESSON_NOTE
    if handout := contents.handouts.get(name):
        notebook.cells = list(_with_example_numbers(notebook.cells, handout))
        varies = any(prompt.shown_names for prompt in handout.prompts)
        note = _SHEET_NOTE if varies else "Open the sheet live to answer it."
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            cell.source = _with_book_anchors(protect_dollars(_with_pasted_pictures(cell)))
        elif _ASKING.search(cell.source):
            cell.metadata = {"tags": ["remove-input"]}
        for data in (output.get("data", {}) for output in cell.get("outputs", [])):
            if "text/markdown" in data:
                data["text/markdown"] = protect_dollars(data["text/markdown"])
            if "text/html" in data:
                link = f'<a href="{live}">open the lesson live</a> and run it'
                data["text/html"] = data["text/html"].replace(_STILL_ADVICE, link)
    buttons = {"For Colab or VS Code": download} if download else {}
    buttons |= _revision_buttons(contents.files)
    addresses = {"Open live": live} | {label: top + quote(path) for label, path in buttons.items()}
    heading = f"# {title or PurePosixPath(name).stem}\n\n{_button_row(addresses, note)}"
    notebook.cells.insert(0, new_markdown_cell(heading))
    notebook.metadata = {"language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    for number, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{number}"
    notebook.nbformat_minor = 5
    return str(nbformat.writes(notebook)).encode()


def _title(notebook: bytes) -> str | None:
    """The heading that a notebook opens with."""
    text = "".join(cell.source for cell in read_cells(notebook)[:1] if cell.kind == "markdown")
    heading = re.match(r"\s*# +(.*\S)", text)
    return heading[1] if heading else None


def _live_address(name: str) -> str:
    return f"lite/lab/index.html?path={quote(name)}"


def _revision_buttons(files: Container[str]) -> dict[str, str]:
    """The pages of the glossary and the formula sheet by label, if the course has them."""
    return {
        label: place_in_book(name).replace(".md", ".html")
        for name, label in REVISION_PAGES.items()
        if name in files
    }


def _button_row(addresses: Mapping[str, str], note: str) -> str:
    """Links that look like buttons, from their addresses by label."""
    links = []
    for label, address in addresses.items():
        is_live = "lite/lab/" in address
        download = " download" if address.endswith(".ipynb") and not is_live else ""
        style = "qn-button qn-live" if is_live else "qn-button"
        links.append(f'<a class="{style}" href="{html.escape(address)}"{download}>{label}</a>')
    return f'<div class="qn-launch">{"".join(links)}<span>{note}</span></div>'


def _with_pasted_pictures(cell: NotebookNode) -> str:
    """A cell's text with its attachments written into it, since MyST-NB does not read them."""
    text: str = cell.source
    for name, forms in cell.pop("attachments", {}).items():
        for kind, data in forms.items():
            address = f"data:{kind};base64,{''.join(data.split())}"
            for spelling in (name, quote(name)):
                text = text.replace(f"attachment:{spelling}", address)
    return text


def _with_book_anchors(text: str) -> str:
    return _ANCHOR.sub(lambda link: link[1] + book_anchor(link[2]), text)


def _with_example_numbers(cells: list[NotebookNode], handout: Handout) -> Iterator[NotebookNode]:
    """A sheet's cells for a reader: each question in place of the code that asks it."""
    prompts = {prompt.name: prompt for prompt in handout.prompts}
    for cell in cells:
        for prompt in (prompts[name] for name in calls(cell, "ask") if name in prompts):
            label = '<p class="qn-example">Example numbers</p>\n\n' if prompt.shown_names else ""
            yield new_markdown_cell(label + prompt.markdown(prompt.variant(_EXAMPLE_ID)))
        if not _is_for_working(cell):
            yield cell


def _is_for_working(cell: NotebookNode) -> bool:
    """Whether a cell of a sheet says nothing to somebody who only reads."""
    if cell.cell_type == "code":
        return "nbgrader" in cell.metadata or bool(_WORKSHEET_CALL.search(cell.source))
    is_answer = cell.metadata.get("nbgrader", {}).get("solution", False)
    return bool(is_answer or _WORKSHEET_TEXT.fullmatch(cell.source))


def front_page(contents: Contents, reference: Iterable[str]) -> bytes:
    """It also holds the table of contents. `reference` names the pages of the API reference."""
    course, files = contents.course, contents.files
    blocks = [f"# {_as_text(course.title)}"]
    if course.term:
        blocks.append(f'<div class="qn-term">\n\n{_as_text(course.term)}\n\n</div>')
    buttons = {}
    if course.lessons:
        buttons["Start the first lesson live"] = _live_address(lesson_path(course.lessons[0]))
    blocks += [
        protect_dollars(course.description),
        _button_row(buttons | _revision_buttons(files), ""),
        _INTRODUCTION.read_text("utf-8"),
    ]
    trees = []
    for number, part in enumerate(course.parts, start=1):
        title = part.title or f"Part {number}"
        lessons, sheets = [*map(lesson_path, part.lessons)], [*map(sheet_path, part.sheets)]
        cards = (f"{_link(name, files[name])}\n{_opening(files[name])}" for name in lessons)
        links = (_link(name, files[name]) for name in sheets)
        blocks += [f"## {_as_text(title)}", protect_dollars(part.note)]
        blocks += [_list("qn-lessons", cards), _list("qn-sheets", links)]
        trees.append(_toctree(title, lessons + sheets))
    trees += [
        _toctree("Revision", [place_in_book(name) for name in REVISION_PAGES if name in files]),
        _toctree("Manual", _manual_pages(contents)),
        _toctree("API reference", list(reference)),
    ]
    return "\n\n".join(filter(None, blocks + trees)).encode()


def _as_text(text: str) -> str:
    """Markdown that shows this text as it is."""
    return re.sub(r"([\\`*_\[\]<>#&$~{])", r"\\\1", " ".join(text.split()))


def _link(name: str, content: bytes) -> str:
    title = _title(content) or PurePosixPath(name).stem
    return "[{}](<{}>)".format(re.sub(r"([\[\]])", r"\\\1", title), name)


def _opening(lesson: bytes) -> str:
    """The first sentence of a lesson's story, unless it holds a formula or other markup."""
    texts = (cell.source for cell in read_cells(lesson)[:2] if cell.kind == "markdown")
    story = re.sub(r"^\s*# .*", "", "\n\n".join(texts)).strip().partition("\n\n")[0]
    sentence = _PLAIN_SENTENCE.match(" ".join(story.replace("*", "").split()))
    return f"  <span>{sentence[0]}</span>" if sentence else ""


def _list(css_class: str, items: Iterable[str]) -> str:
    lines = "\n".join(f"- {item.rstrip()}" for item in items)
    return f'<div class="{css_class}">\n\n{lines}\n\n</div>' if lines else ""


def _manual_pages(contents: Contents) -> list[str]:
    if "README.md" not in contents.manual:
        return [STUDENTS_GUIDE]
    readme = contents.manual["README.md"].decode("utf-8")
    pages = [name for name in contents.manual if re.fullmatch(r"docs/.*\.md", name)]
    # The README's last table puts the manual in order, with the students' page first.
    pages.sort(key=lambda name: (f"({name})" not in readme, readme.rfind(f"({name})")))
    return ["About qnlearn <README.md>", *pages]


def _toctree(caption: str, names: list[str]) -> str:
    options = [":hidden:", f":caption: {json.dumps(caption, ensure_ascii=False)}"]
    return "\n".join(["```{toctree}", *options, "", *names, "```"]) if names else ""
