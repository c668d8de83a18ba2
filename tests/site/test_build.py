"""One site, built as an instructor would, with an assessed sheet in place of a shipped one."""

import json
import re
import shutil
import subprocess
import sys
import zipfile
from html.parser import HTMLParser
from urllib.parse import parse_qs, unquote, urljoin, urlsplit

import nbformat
import pypdfium2
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from qnlearn import __version__
from qnlearn.cli import main
from qnlearn.site import pyodide
from tests.sheets.support import EXERCISES, REPOSITORY, SOLUTIONS
from tests.site.support import ANSWER, KEY, edit, grade, published, release_own_sheet
from tests.widgets.chromium import require_browser
from tools.lab_browser import PATIENCE_SECONDS
from tools.site_browser import first_visit, site_server, walled_browser

URL = "https://example.org/teaching/"
OWN = "sheet09"
NOTEBOOKS = sorted(
    path.relative_to(REPOSITORY).as_posix()
    for pattern in ("course/*.ipynb", "exercises/*/*.ipynb")
    for path in REPOSITORY.glob(pattern)
)
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "color_scheme": "dark"}
RAW_MATHEMATICS = r"""() => {
    const article = document.querySelector('main').cloneNode(true);
    article.querySelectorAll('pre, code, mjx-container, .mathjax_ignore').forEach(e => e.remove());
    const faults = [...document.querySelectorAll('mjx-merror')].map(e => e.textContent);
    return [...faults, ...article.textContent.match(/\$[^$\n]+\$|\\[a-z(\[]+/g) ?? []];
}"""

# Unfolds every answer. To save minutes, it keeps one token of each colour in the code, drops the
# drawn form of each formula (a screen reader gets its MathML), and empties the sidebar if asked.
PREPARE_FOR_AXE = """keepSidebar => {
    document.querySelectorAll('article details').forEach(part => part.open = true);
    document.querySelectorAll('mjx-math[aria-hidden]').forEach(part => part.replaceChildren());
    const seen = new Set();
    for (const token of document.querySelectorAll('pre span, dt.sig > *, code > span')) {
        const kind = `${token.parentElement?.tagName} ${token.className}`;
        if (seen.has(kind) && !token.matches('a')) token.replaceWith(token.textContent);
        seen.add(kind);
    }
    document.querySelector('main').normalize();
    if (!keepSidebar) document.querySelectorAll('.bd-docs-nav li:not(.current)').forEach(
        item => item.remove());
}"""
COLOUR_RULES = ["color-contrast", "link-in-text-block"]
SCROLLING = """() => [...document.querySelectorAll('html, pre, .cell_output .output:not(.math)')]
    .filter(part => part.scrollWidth > part.clientWidth + 1)
    .map(part => part.textContent.trim().slice(0, 80))"""

pytestmark = pytest.mark.slow
expect.set_options(timeout=1000 * PATIENCE_SECONDS)


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.links, self.resources, self.anchors = [], [], set()
        self.feed(path.read_text("utf-8"))

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.anchors.add(attributes.get("id"))
        if address := attributes.get("href") or attributes.get("src"):
            (self.links if tag == "a" else self.resources).append(address)


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    home = tmp_path_factory.mktemp("site")
    solution, released = release_own_sheet(home, OWN)
    shutil.copy(solution / "questions.py", released)  # a stray key
    return home


@pytest.fixture(scope="module")
def report(home):
    command = ["site", "my site", "--url", URL, "--sheets", "released"]
    done = subprocess.run(
        [sys.executable, "-m", "qnlearn", *command], cwd=home, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def site(home, report):
    return home / "my site"


@pytest.fixture(scope="module")
def book(site):
    paths = (p for p in site.rglob("*.html") if not {"lite", "_static"} & set(p.parts))
    return {path.relative_to(site).as_posix(): Page(path) for path in paths}


@pytest.fixture(scope="module")
def visit(site):
    require_browser()
    with site_server(site) as server, walled_browser() as browser:
        yield lambda **options: first_visit(browser, server, base_url=server.url, **options)


def searched_in(site, folders):
    index = json.loads((site / "searchindex.js").read_text("utf-8").partition("=")[2].rstrip(";\n"))
    return json.dumps([sections for name, sections in index if name.startswith(folders)])


def page_of(name):
    return re.sub(r"\.(ipynb|md)$", ".html", name)


def test_the_book_is_set_without_a_warning(report):
    assert not re.search("WARNING|ERROR|not offered", report), report


def test_names_that_share_a_description_are_one_entry_of_the_reference(site):
    page = (site / "reference/results.html").read_text("utf-8")
    assert "<strong>mean_response_time, mean_waiting_time</strong>" in page
    page = (site / "reference/simulation.html").read_text("utf-8")
    assert "<strong>service, arrivals</strong>" in page


def test_the_front_page_leads_to_every_notebook_and_page_of_the_manual(book):
    manual = [f"docs/{path.name}" for path in REPOSITORY.glob("docs/*.md")]
    assert {page_of(name) for name in [*NOTEBOOKS, *manual]} <= set(book["index.html"].links)


def test_no_link_is_broken_and_nothing_is_loaded_from_elsewhere(site, book):
    for name, page in book.items():
        for link in page.links + page.resources:
            target = urlsplit(urljoin(URL + name, link))
            if urlsplit(link).scheme:
                assert link in page.links or link.startswith("data:"), (name, link)
                continue
            assert target.geturl().startswith(URL), (name, link)
            path = unquote(target.path.removeprefix(urlsplit(URL).path))
            assert (site / path).is_file(), (name, link)
            assert not target.fragment or unquote(target.fragment) in book[path].anchors, link
            for notebook in parse_qs(target.query).get("path", []):
                assert (site / "lite/files" / notebook).is_file(), (name, link)


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_a_notebook_opens_live_and_alone(site, book, name):
    top, file = "../" * name.count("/"), name.rpartition("/")[2]
    buttons = {f"{top}lite/lab/index.html?path={name}", f"{top}notebooks/{file}"}
    assert buttons <= set(book[page_of(name)].links)
    alone = nbformat.read(site / "notebooks" / file, 4)
    nbformat.validate(alone)
    (wheel,) = site.glob(f"notebooks/qnlearn-{__version__}-*.whl")
    code = [cell.source for cell in alone.cells if cell.cell_type == "code"]
    assert f'"{URL}notebooks/{wheel.name}"' in code[0]
    assert ("unpack_files" in code[0]) == bool(
        re.search(r"open_sheet|\.csv|\.md#", "".join(code[1:]))
    )
    prose = "".join(cell.source for cell in alone.cells if cell.cell_type == "markdown")
    for link in re.findall(r"\]\(([^)#\s]+)", prose):
        assert "://" in link or link.startswith("data:"), link
        assert not link.startswith(URL) or (site / link.removeprefix(URL)).is_file(), link


def test_no_solution_and_no_assessed_key_is_published(site):
    files = dict(published(site))
    assert sum(name.endswith(f"exercises/{OWN}/questions.json") for name in files) == 4
    assert [name for name in files if re.search(rf"(^|/)solutions/|{OWN}/.*\.py", name)] == []
    ours = {name: data for name, data in files.items() if "docs/" not in name}  # its own example
    ours["searchindex.js"] = searched_in(site, ("course/", "exercises/")).encode()
    assert [name for name, data in ours.items() if KEY.encode() in data] == []
    notebooks = {name: data for name, data in files.items() if name.endswith(".ipynb")}
    assert [name for name, data in notebooks.items() if b"BEGIN SOLUTION" in data] == []


def test_a_stand_alone_sheet_is_graded_like_any_other(site, home, tmp_path):
    (tmp_path / "in").mkdir()
    work = {'student_id = ""': 'student_id = "ada"', "response_time = ...": ANSWER}
    edit(site / f"notebooks/{OWN}.ipynb", work, to=tmp_path / "in/ada.ipynb")
    assert float(grade(tmp_path / "in", home / f"solutions/{OWN}/{OWN}.ipynb")["score"]) == 2


def test_the_wheel_that_released_notebooks_name_still_installs(site, tmp_path):
    wheel = site / "notebooks/qnlearn-0.1.0-py3-none-any.whl"
    install = ["install", "--no-deps", "--no-index", "--target", tmp_path, wheel]
    subprocess.run([sys.executable, "-m", "pip", *install], check=True, capture_output=True)
    code = "import qnlearn.sheets.packed; print(qnlearn.__file__, qnlearn.__version__)"
    shown = subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True)
    assert shown.strip() == f"{tmp_path / 'qnlearn/__init__.py'} {__version__}"


def test_the_browsers_wheels_hold_no_compiled_code(site):
    wheels = list(site.glob("lite/qnlearn/*/*.whl"))
    names = [name for wheel in wheels for name in zipfile.ZipFile(wheel).namelist()]
    assert {"psygnal/__init__.py", "qnlearn/widgets/framework/screen.js"} <= set(names)
    assert [name for name in names if name.endswith((".so", ".pyd", ".pyc"))] == []


def test_pyodide_comes_from_its_home_unless_a_folder_is_given(site):
    settings = json.loads((site / "lite/jupyter-lite.json").read_text())["jupyter-config-data"]
    (kernel,) = settings["litePluginSettings"].values()
    assert kernel["loadPyodideOptions"]["indexURL"] == pyodide.OFFICIAL_HOME
    assert not (site / "lite/pyodide").exists()


def typeset(page, name):
    page.goto(name)
    page.evaluate("async () => { await MathJax.startup.promise; await document.fonts.ready }")


def serious_findings(page, rules=None):
    """Also any empty table header, which axe-core rates as minor."""
    options = {"resultTypes": ["violations"], "selectors": False} | (
        {"runOnly": rules} if rules else {}
    )
    found = page.evaluate(
        """async options => (await axe.run(document, options)).violations.map(
            rule => [rule.id, rule.impact, rule.nodes[0].html.slice(0, 150)])""",
        options,
    )
    return [f for f in found if f[1] in ("serious", "critical") or f[0] == "empty-table-header"]


def faults_on(page, name):
    """What is wrong with a page on a phone in the dark theme, or on a laptop in the light one."""
    is_front = name == "index.html"
    page.set_viewport_size(PHONE["viewport"])
    page.emulate_media(color_scheme="dark")
    typeset(page, name)
    # A cell fades in when it is unfolded, and its colours must not be measured half-way.
    page.add_style_tag(content="* { transition: none !important; animation: none !important }")
    page.add_style_tag(content=".qn-guess { display: block !important }")
    page.evaluate("document.querySelectorAll('article details').forEach(part => part.open = true)")
    faults = page.evaluate(RAW_MATHEMATICS) + page.evaluate(SCROLLING)
    page.evaluate(PREPARE_FOR_AXE, is_front)
    page.evaluate(Axe().axe_script)
    faults += serious_findings(page)
    # Only the colours differ between the themes, and the sidebar is the same on all pages.
    page.set_viewport_size({"width": 1280, "height": 800})
    faults += page.evaluate(SCROLLING) + (serious_findings(page) if is_front else [])
    page.emulate_media(color_scheme="light")
    expect(page.locator("html")).to_have_attribute("data-theme", "light")
    return faults + serious_findings(page, None if is_front else COLOUR_RULES)


def test_every_page_fits_a_phone_is_typeset_and_passes_axe_in_both_themes(visit, book):
    names = [name.replace("search.html", "search.html?q=Little") for name in sorted(book)]
    with visit() as page:
        faults = {name: found for name in names if (found := faults_on(page, name))}
    assert faults == {}


def test_axe_finds_a_fault_that_is_put_in(visit):
    with visit() as page:
        page.goto("index.html")
        page.evaluate("document.querySelector('article p').style.color = '#ccc'")
        page.evaluate(Axe().axe_script)
        assert [rule for rule, *_ in serious_findings(page, COLOUR_RULES)] == ["color-contrast"]


def test_a_plot_can_be_enlarged_on_a_phone(visit):
    with visit(**PHONE) as page:
        typeset(page, "course/01_mm1.html")
        button = page.get_by_role("button", name="Enlarge the picture").first
        button.press("Enter")
        assert page.locator("dialog[open] img").bounding_box()["width"] > 360
        page.keyboard.press("Escape")
        expect(button).to_be_focused()
        toggle = page.locator("details.hide > summary").first
        expect(toggle).to_have_accessible_name("Show the code")


def test_search_takes_a_hyphen_for_a_dash_shows_no_tex_and_lands_on_the_match(visit):
    with visit() as page:
        page.goto("search.html?q=gordon-newell")
        expect(page.locator("ul.search a").first).to_contain_text("Gordon–Newell")
        for query in ("Little's law", "M/M/1", "utilisation", "visit ratios"):
            page.goto(f"search.html?q={query}")
            shown = page.locator("ul.search").inner_text()
            assert shown and not re.search(r"\\[a-z(]|\$\D", shown), query
        page.goto("search.html?q=Pollaczek-Khinchine")
        page.locator("ul.search a[href*='10_variability']").last.click()
        match = page.locator("article mark").first
        expect(match).to_have_text("Pollaczek–Khinchine")
        expect(match).to_be_in_viewport()


def test_a_lessons_questions_are_neither_pages_nor_searched(site, book):
    assert [name for name in book if "course/questions" in name] == []
    searched = searched_in(site, "course/")
    questions = "".join(p.read_text("utf-8") for p in REPOSITORY.glob("course/questions/*.md"))
    prose = "".join(
        cell.source
        for path in REPOSITORY.glob("course/*.ipynb")
        for cell in nbformat.read(path, 4).cells
    )
    phrases = [text for text in re.findall(r"[A-Za-z ,]{50,}", questions) if text not in prose]
    assert len(phrases) > 50
    assert [text for text in phrases if text in searched] == []


@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_the_formula_sheet_prints_whole_on_two_pages(visit, book, paper):
    assert {"glossary.html", "formulas.html"} <= set(book["index.html"].links)
    with visit(color_scheme="dark") as page:
        typeset(page, "formulas.html")
        names = page.locator("article strong").all_inner_texts()
        printed = pypdfium2.PdfDocument(page.pdf(format=paper))
    assert len(printed) == 2
    text = "".join("".join(side.get_textpage().get_text_range().split()) for side in printed)
    assert len(names) > 20
    assert [name for name in names if name.isascii() and name.replace(" ", "") not in text] == []


def test_a_sheet_shows_example_numbers_and_the_menu_works_on_a_phone(visit):
    with visit(**PHONE) as page:
        page.goto(f"exercises/{OWN}/{OWN}.html")
        expect(page.locator("article mjx-container")).to_have_count(1)
        expect(page.locator("article")).to_contain_text("It cost $5, or $6")
        example = re.compile(r"Example numbers\s*A printer gets 1\d jobs an hour")
        expect(page.locator("article")).to_contain_text(example)
        page.locator("button.primary-toggle:visible").click()
        page.get_by_role("link", name="Mean value analysis").first.click()
        expect(page.locator("html")).to_have_attribute("data-theme", "dark")
        expect(page.locator("article h1")).to_contain_text("7. Mean value analysis")


def test_search_a_quick_question_and_a_prediction_work_by_keyboard(visit):
    with visit() as page:
        page.goto("index.html")
        page.keyboard.press("Control+k")
        page.keyboard.type("pallets")
        page.keyboard.press("Enter")
        page.locator("ul.search a[href*='07_mva']").first.press("Enter")
        why = page.get_by_text("Five jobs shared by two identical stations")
        why.wait_for(state="attached")
        expect(why).to_be_hidden()
        page.locator("summary", has_text="(b) 2.5").press("Enter")
        expect(why).to_be_visible()
        prediction = page.locator(".qn-predict", has_text="The effect of more jobs")
        expect(prediction.locator("img").first).to_be_hidden()
        prediction.locator(".qn-guess > summary").first.press("Enter")
        expect(prediction.locator("img").first).to_be_visible()
        assert "[x]" not in page.content()


def test_neither_find_in_page_nor_the_search_shows_an_answer(visit):
    with visit() as page:
        page.goto("course/07_mva.html")
        find = "text => window.find(text, false, false, true)"
        # A link to a piece of text unfolds a `details` as find-in-page does.
        page.goto("course/07_mva.html#:~:text=As%20you%20predicted")
        assert not page.evaluate(find, "The answer:")
        assert page.locator(".qn-question details[open]").count() == 0
        as_searched = page.evaluate(
            """async () => new DOMParser().parseFromString(
                await (await fetch(location.pathname)).text(), 'text/html').body.textContent"""
        )
        assert "click your guess" in as_searched
        assert [text for text in ("The answer:", "Not quite.") if text in as_searched] == []

        formula = page.locator(".qn-guess > summary", has=page.locator("mjx-container")).first
        expect(formula).to_have_accessible_name(re.compile(r"\(\w\) [^$\\]+$"))
        page.locator(".qn-predict .qn-guess > summary").first.press("Space")
        assert page.evaluate(find, "The answer:")
        assert not re.search(r"\$\\?\w", page.locator(".qn-predict").first.inner_text())


def worked_in(tmp_path):
    folder = shutil.copytree(EXERCISES / "sheet02", tmp_path / "sheet02")
    edit(folder / "sheet02.ipynb", {"night_shift = ...": 'night_shift = "c"'})
    return ["--sheets", folder]


def twice(tmp_path):
    copy = shutil.copytree(EXERCISES / "sheet02", tmp_path / "sheet02")
    return ["--sheets", copy, "--sheets", EXERCISES]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (lambda _: ["--sheets", SOLUTIONS], "not a students' copy"),
        (worked_in, "has changed since its release"),
        (twice, "have the same name"),
        (lambda empty: ["--sheets", empty], "no released sheet"),
        (lambda empty: ["--sheets", empty / "typo"], "There is no"),
        (lambda empty: ["--pyodide", empty], "not a Pyodide folder"),
        (lambda _: ["--url", "example.org"], "--url takes"),
    ],
)
def test_bad_input_is_refused_before_anything_is_written(tmp_path, capsys, options, message):
    assert main(["site", str(tmp_path / "site"), *map(str, options(tmp_path))]) == 1
    assert message in capsys.readouterr().err
    assert not (tmp_path / "site").exists()
