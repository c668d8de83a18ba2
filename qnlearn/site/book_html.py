"""A Sphinx extension that finishes each page's HTML, and writes the index for search.js.

Sphinx's own search finds whole pages by single words, and quotes their TeX. This index has the
readable text of each section, so that a search can find "M/M/1" and lead to the very place.
"""

import html
import json
import re
from pathlib import Path

from bs4 import BeautifulSoup, Tag
from docutils import nodes
from sphinx.application import Sphinx

from qnlearn.display.spoken import spoken
from qnlearn.formats.markdown import formula_spans
from qnlearn.site.pages import book_anchor

_SECRET = re.compile(r"<!--secret-->(.*?)<!--/secret-->", re.DOTALL)
_LINK_TO_SOURCE = re.compile(r"([^:?#]+)\.(?:ipynb|md)(#.*)?")
# search.js has the same list, for marking the matches on a page.
_NOT_SEARCHED = (
    ".qn-question, .qn-predict, .cell_output details, .qn-launch, .qn-example, .headerlink, "
    "details.hide, .visually-hidden, div.math, summary, svg, style, script"
)
_BLOCKS = ["p", "li", "td", "th", "dt", "dd", "div", "br"]

# For each page, its sections as [anchor, heading, text]. The first heading is the page's title.
_index: dict[str, list[list[str]]] = {}


def setup(app: Sphinx) -> None:
    app.set_html_assets_policy("always")  # a page's only formulas may be in its outputs
    app.connect("doctree-resolved", _keep_dollars)
    app.connect("html-page-context", _finish_page, priority=900)  # after the theme
    app.connect("build-finished", _write_index)


def _keep_dollars(_app: Sphinx, page: nodes.document, _name: str) -> None:
    """A dollar sign that Markdown has left as text is money: keep MathJax from pairing it."""
    for text in list(page.findall(nodes.Text)):
        parent = text.parent
        prose = nodes.paragraph | nodes.strong | nodes.emphasis | nodes.title
        if "$" in text and isinstance(parent, prose):
            parent.replace(text, nodes.inline("", text, classes=["mathjax_ignore"]))


def _finish_page(_app: Sphinx, name: str, _template: str, context: dict, _tree: object) -> None:
    if "body" not in context:
        return
    context["pagetitle"] = html.escape(context.get("pagetitle", ""))  # the theme does not
    page = BeautifulSoup(context["body"], "html.parser")
    for toggle in page.select("details.hide > summary"):
        del toggle["aria-label"]  # it says "Toggle hidden content", and hides the visible words
    for header in page.select("th"):
        _name_header(page, header)
    for picture in page.select(".cell_output img"):
        if str(picture.get("alt", "")).endswith((".png", ".svg", ".jpg")):
            picture["alt"] = "A plot made by the code above"
    # Sphinx leads Markdown's links to the pages, but not the links in an output's HTML.
    for link in page.select("a[href]:not([download])"):
        if source := _LINK_TO_SOURCE.fullmatch(str(link["href"])):
            link["href"] = f"{source[1]}.html{book_anchor(source[2] or '')}"
    if name == "formulas":
        page.select("section")[0]["class"] = "qn-formulas"
    # Answers wait in attributes, where a browser's find-in-page does not look. See book.js.
    context["body"] = _SECRET.sub(
        lambda found: f'<div data-sealed="{html.escape(found[1])}"></div>', str(page)
    )
    if name != "index":
        _index[name] = _sections(page)


def _name_header(page: BeautifulSoup, header: Tag) -> None:
    """An empty header becomes a plain cell, and one with a formula is read out in words."""
    text = header.get_text().strip()
    if not text:
        header.name, header.attrs = "td", {"colspan": str(header.get("colspan", "1"))}
    elif formula_spans(text):
        shown = page.new_tag("div", attrs={"aria-hidden": "true"})
        shown.extend(list(header.contents))
        words = page.new_tag("span", attrs={"class": "visually-hidden"})
        words.string = _formulas_in_words(text)
        header.extend([shown, words])


def _sections(page: BeautifulSoup) -> list[list[str]]:
    for part in page.select(_NOT_SEARCHED):
        part.extract()
    for block in page.find_all(_BLOCKS):
        block.append(" ")
    sections = []
    # The innermost come first, so that each keeps only its own text.
    for section in reversed(page.select("section[id], dl.py:has(> dt[id])")):
        section.extract()
        heading = section.select_one("h1, h2, h3, h4, h5, h6, dt")
        if heading and section.name == "dl":
            sections.append([str(heading["id"]), str(heading["id"]), _readable(section)])
        elif heading:
            sections.append([str(section["id"]), _readable(heading.extract()), _readable(section)])
    return sections[::-1]


def _readable(part: Tag) -> str:
    # A dollar sign in code, or one that means money, must not pair with a later one.
    for piece in part.select("pre, code, .mathjax_ignore"):
        is_money = piece.name == "span"
        text = piece.get_text() if is_money else _formulas_in_words(piece.get_text())
        piece.string = text.replace("$", "\0")
    return " ".join(_formulas_in_words(part.get_text()).replace("\0", "$").split())


def _formulas_in_words(text: str) -> str:
    for span in reversed(formula_spans(text)):
        text = text[: span.start] + spoken(text[span.start : span.stop]) + text[span.stop :]
    return text


def _write_index(app: Sphinx, _error: Exception | None) -> None:
    order = list(app.env.collect_relations())  # as in the table of contents
    names = sorted(_index, key=lambda name: order.index(name) if name in order else len(order))
    pages = json.dumps([[name, _index[name]] for name in names if _index[name]], ensure_ascii=False)
    Path(app.outdir, "searchindex.js").write_text(f"const SEARCH_INDEX = {pages};\n", "utf-8")
