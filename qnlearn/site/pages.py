"""A notebook or a Markdown file as a page of the book."""

import html
import re
from collections.abc import Container, Iterator, Mapping
from pathlib import PurePosixPath
from urllib.parse import quote

import nbformat
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell

from qnlearn.formats.markdown import protect_dollars
from qnlearn.formats.notebook import read_node
from qnlearn.formats.text import decode
from qnlearn.sheets.prompts import Handout
from qnlearn.sheets.release.cells import calls
from qnlearn.site.contents import REVISION_PAGES

_WORKSHEET_CALL = re.compile(r"\b(open_sheet|unpack_files|find_spec)\(|^sheet\.\w+\(", re.MULTILINE)
_WORKSHEET_TEXT = re.compile(
    r"## Your score|\*\*Your answer to `\w+`:\*\*|<details><summary>Run the next cell.*", re.DOTALL
)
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


def title_of(name: str, content: bytes) -> str | None:
    """The heading that a notebook or a Markdown file opens with."""
    if name.endswith(".ipynb"):
        first = read_node(content).cells[:1]
        text = "".join(cell.source for cell in first if cell.cell_type == "markdown")
    else:
        text = decode(content)[0]
    heading = re.match(r"\s*# +(.*\S)", text)
    return heading[1] if heading else None


def book_anchor(anchor: str) -> str:
    """Jupyter keeps a heading's capitals and punctuation in its #anchor, and the book does not."""
    return re.sub(r"[^#\w-]", "", anchor.lower())


def markdown_page(name: str, content: bytes) -> bytes:
    text = _with_book_anchors(decode(content)[0])
    return (protect_dollars(text) if name.startswith("course/") else text).encode()


def notebook_page(
    name: str, content: bytes, handout: Handout | None, buttons: Mapping[str, str]
) -> bytes:
    """`handout` has a sheet's questions. `buttons` gives more paths in the site, by label."""
    notebook = read_node(content)
    top = "../" * name.count("/")
    live = top + live_address(name)
    if title := title_of(name, content):
        notebook.cells[0].source = notebook.cells[0].source.lstrip().partition("\n")[2]
    note = _LESSON_NOTE
    if handout:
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
    addresses = {"Open live": live} | {label: top + quote(path) for label, path in buttons.items()}
    heading = f"# {title or PurePosixPath(name).stem}\n\n{button_row(addresses, note)}"
    notebook.cells.insert(0, new_markdown_cell(heading))
    notebook.metadata = {"language_info": {"name": "python", "pygments_lexer": "ipython3"}}
    for number, cell in enumerate(notebook.cells):
        cell["id"] = f"cell-{number}"
    notebook.nbformat_minor = 5
    return str(nbformat.writes(notebook)).encode()


def live_address(name: str) -> str:
    return f"lite/lab/index.html?path={quote(name)}"


def revision_buttons(files: Container[str]) -> dict[str, str]:
    """The pages of the glossary and the formula sheet by label, if the course has them."""
    return {
        label: place_in_book(name).replace(".md", ".html")
        for name, label in REVISION_PAGES.items()
        if name in files
    }


def button_row(addresses: Mapping[str, str], note: str) -> str:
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
