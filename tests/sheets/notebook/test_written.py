"""A written question, from its definition to the text that the marker reads."""

import json
from pathlib import Path

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from qnlearn.cli import main
from qnlearn.formats.notebook import saved_cells
from qnlearn.sheets.notebook.written import STUB, written_answer
from tests.sheets.support import run_notebook

QUESTIONS = """
from qnlearn.sheets import Sheet
sheet = Sheet("essay", assessed=ASSESSED)
sheet.written("why", "Why does the queue grow?", points=3, answer="SECRET scheme")
sheet.written("how", "Derive $L$ at load <<load>>.", vary={"load": [0.5, 0.8]})
"""
TYPED = "Since $\\rho = \\lambda \\times S > 1$,\n\nwork piles up."


@pytest.fixture(scope="module", params=[False, True])
def released(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("course") / "essay"
    folder.mkdir()
    (folder / "questions.py").write_text(QUESTIONS.replace("ASSESSED", str(request.param)))
    assert main(["draft", str(folder)]) == 0
    assert main(["release", str(folder), "--out", str(folder.parent / "out")]) == 0
    return folder.parent / "out" / "essay" / "essay.ipynb"


@pytest.fixture
def cells(released):
    return nbformat.read(released, 4).cells


def place(cells):
    return next(index for index, cell in enumerate(cells) if cell.source == STUB)


def answers(cells):
    return [written_answer(saved_cells(cells), name) for name in ("why", "how")]


@pytest.mark.slow
def test_the_copy_has_an_empty_text_cell_that_nbgrader_marks_by_hand(released, cells):
    assert "SECRET" not in released.read_text(encoding="utf-8")
    assert answers(cells) == ["", ""]
    cell = cells[place(cells)]
    role = cell.metadata.nbgrader
    assert (cell.cell_type, role.grade, role.solution, role.points) == ("markdown", True, True, 3)
    assert sum(cell.metadata.get("nbgrader", {}).get("points", 0) for cell in cells) == 4


@pytest.mark.slow
@pytest.mark.parametrize("gone", [(), (-1,), (-2,), (1,), (-1, 1), (-2, -1)])
@pytest.mark.parametrize(
    "typed",
    [
        [new_markdown_cell(TYPED)],
        [new_markdown_cell(f"{STUB}\r\n{TYPED}".replace("\n\n", "\r\n\r\n"))],
        [nbformat.v4.new_raw_cell(TYPED)],
    ],
)
def test_it_is_found_without_metadata_and_without_its_neighbours(cells, typed, gone):
    at = place(cells)
    cells[at : at + 1] = typed
    kept = [cell for index, cell in enumerate(cells) if index - at not in gone]
    assert answers([{**cell, "metadata": {}} for cell in kept]) == [TYPED, ""]


@pytest.mark.parametrize(
    "typed",
    [
        [new_code_cell(TYPED)],
        [new_code_cell("\n".join(f"# {line}" for line in TYPED.split("\n")))],
        [new_code_cell(f'why = """{TYPED}"""')],
        [new_markdown_cell(part) for part in (STUB, *TYPED.split("\n\n"))],
    ],
)
def test_it_is_found_in_a_code_cell_or_in_several(cells, typed):
    cells[place(cells) : place(cells) + 1] = typed
    assert answers(cells) == [TYPED, ""]


def test_a_cell_that_was_dragged_away_is_found(cells):
    moved = cells.pop(place(cells))
    moved.source = TYPED
    assert answers([moved, *cells]) == [TYPED, ""]


def test_the_instructors_cells_above_the_answer_are_not_part_of_it(cells):
    at = place(cells)
    cells[at - 1] = new_code_cell("# Read your log here.")
    assert answers(cells) == ["", ""]


def test_damaged_cells_count_as_empty():
    assert answers([None, 3, {"source": {}, "metadata": [], "outputs": [1]}]) == ["", ""]


def test_the_check_reads_the_saved_notebook(released, cells, tmp_path):
    for path in released.parent.iterdir():
        (tmp_path / path.name).write_bytes(path.read_bytes())
    cells[place(cells)].source = TYPED
    Path(tmp_path, released.name).write_text(
        json.dumps({**nbformat.read(released, 4), "cells": cells})
    )
    _, shown = run_notebook(tmp_path / released.name, "ada")
    assert "has your answer: “Since $\\rho" in shown
    assert "how: not answered yet\nIf you have typed your answer, save" in shown
    assert "3 still to be marked by hand" in shown or "Answered: 1 of 2" in shown
