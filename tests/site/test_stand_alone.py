import re

import nbformat
import pytest
from hypothesis import given
from hypothesis import strategies as st

from qnlearn.sheets.packed import files_in
from qnlearn.site.errors import SiteError
from qnlearn.site.stand_alone import site_address, write_stand_alone


@pytest.mark.parametrize("ending", ["", "/", "//", "/index.html", "/ \n"])
def test_an_address_may_be_pasted_with_any_ending(ending):
    assert site_address(f"https://example.org/~me/q{ending}") == "https://example.org/~me/q/"


@pytest.mark.parametrize(
    "url",
    [
        "",
        "example.org/q",
        "ftp://example.org",
        "https://me:secret@example.org",
        "https://example.org/?page=1",
        "https://example.org:port/",
        'https://example.org";ls',
        "https://[",
    ],
)
def test_what_is_no_address_of_a_folder_is_refused(url):
    with pytest.raises(SiteError, match="--url takes"):
        site_address(url)


@given(st.text(st.characters(codec="utf-8", exclude_characters="?#")))
def test_a_path_stays_text_in_a_command_and_in_markdown(path):
    assert re.fullmatch(r"[\w:/%.~-]+/", site_address(f"https://example.org/{path}"), re.ASCII)


def test_a_lesson_carries_its_own_questions_and_its_data(tmp_path):
    code = 'open("data/log.csv")\nqn.widgets.quiz("questions/week 1.md#load")'
    lesson = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(code)])
    beside = ("data/log.csv", "questions/week 1.md", "questions/week 2.md")
    files = {f"course/{name}": b"" for name in beside}
    files["course/mine.ipynb"] = nbformat.writes(lesson).encode()
    write_stand_alone(files, "https://example.org/", tmp_path / "site", tmp_path / "scratch", print)
    notebook = nbformat.read(tmp_path / "site/notebooks/mine.ipynb", 4)
    assert "unpack_files(" in notebook.cells[0].source
    assert tuple(files_in(notebook)) == beside[:2]
