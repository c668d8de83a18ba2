"""What a student types into the workbench outlives the cell and the page, and can be copied."""

import re

import nbformat
import pytest
from playwright.sync_api import expect

import qnlearn as qn
from tests.widgets.chromium import require_browser
from tools import lab_browser
from tools.lab_browser import JUPYTERLAB, browser_page, lab_server, open_notebook, run_all

expect.set_options(timeout=1000 * lab_browser.PATIENCE_SECONDS)
TYPED = "till: rate 4, arrivals 3"


@pytest.fixture
def lab(tmp_path):
    require_browser()
    cell = nbformat.v4.new_code_cell("import qnlearn as qn\nqn.widgets.workbench(qn.MM1(1, 2))")
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python"}}
    nbformat.write(nbformat.v4.new_notebook(cells=[cell], metadata=kernel), tmp_path / "a.ipynb")
    with lab_server([*JUPYTERLAB, tmp_path], tmp_path) as server, browser_page() as page:
        page.context.grant_permissions(["clipboard-read", "clipboard-write"])
        page.on("dialog", lambda dialog: dialog.accept())
        yield page, server


@pytest.mark.slow
def test_a_typed_network_is_kept_and_copied(lab):
    page, server = lab
    open_notebook(page, server, "a.ipynb")
    assert run_all(page) == []
    box, status = page.locator(".qn-text textarea"), page.locator(".qn-draft [role=status]")
    original = box.input_value()

    box.fill(TYPED)  # The student has not left the box, so the kernel has not seen this.
    open_notebook(page, server, "a.ipynb")
    assert run_all(page) == []
    expect(status).to_have_text("Your last edits are restored.")
    expect(box).to_have_value(TYPED)
    expect(page.locator(".qn-caption")).to_contain_text("75%")

    page.get_by_role("button", name="Show the original").click()
    expect(box).to_have_value(original)
    page.get_by_role("button", name="Back to your edits").click()
    expect(box).to_have_value(TYPED)

    box.fill(TYPED.replace("4", "5"))
    page.get_by_role("button", name="Copy as Python").click()
    expect(status).to_contain_text("Copied")
    copied = {}
    exec(page.evaluate("navigator.clipboard.readText()"), copied)
    assert copied["network"] == qn.tandem(3, {"till": 5})

    box.fill("till: rate")
    box.press("Shift+Enter")
    assert run_all(page) == []
    expect(status).to_have_text("Your last edits are restored.")
    expect(box).to_have_value(re.compile(r"till: rate\n?$"))
    page.get_by_role("button", name="Copy as Python").click()
    expect(status).to_contain_text("Fix the mistake")
