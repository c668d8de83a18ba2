import html
import shutil
import traceback
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import qnlearn as qn
from qnlearn.widgets.question_reading import Option, read_question
from qnlearn.widgets.question_views import inline_markup, markup


@pytest.mark.parametrize("indent", ["", "    "])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_reads_the_options_and_their_reasons(indent, newline):
    lines = ["", "How many?", "", "- [ ] 3", "  Too", "  many.", "* [X] 2.5", ""]
    question, options = read_question(newline.join(indent + line for line in lines))
    assert question == "How many?"
    assert options == (Option("3", "Too many."), Option("2.5", "", right=True))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("How many?\n- 3\n- 4", "2 to 26 options"),
        ("How many?\n- [x] 3\n- [ ]", "2 to 26 options"),
        ("How many?\n- [x] 0" + "\n- [ ] 1" * 26, "2 to 26 options"),
        ("How many?\n- [ ] 3\n- [ ] 4", "0 are ticked"),
        ("How many?\n- [x] 3\n- [x] 4", "2 are ticked"),
        ("- [x] 3\n- [ ] 4", "question above"),
        ("Is $\rho$ small?\n- [x] yes\n- [ ] no", "Put an r"),
        ("Is $2 \times 3$ small?\n- [x] yes\n- [ ] no", "Put an r"),
    ],
)
def test_a_mistake_in_writing_is_named(text, cause):
    with pytest.raises(ValueError, match=cause):
        read_question(text)


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("2. or *more*", "2. or <em>more</em>"),
        ("<script>", "&lt;script&gt;"),
        ("`$a` and `$b`", "<code>$a</code> and <code>$b</code>"),
    ],
)
def test_an_option_is_one_line_of_markdown(text, page):
    assert inline_markup(text) == page


@settings(derandomize=True, max_examples=50, deadline=None)
@given(st.text(r"ab_*\{}<>&[]|", min_size=1).map(lambda text: f"{text}x"))
def test_mathematics_reaches_mathjax_as_written(formula):
    written = html.escape(f"${formula}$", quote=False)
    assert markup(f"*So* ${formula}$, ${formula}$.") == f"<p><em>So</em> {written}, {written}.</p>"


FILE = """# Questions

## load

What does the delay do at $\\rho = 0.9$?

- [ ] It grows by an eighth
- [x] It becomes $2 R$
  SECRET reason

### Outcome

It takes **<<time:.1f>> s**. SECRET

<<picture>>

**Try it:** Move the
slider.

The end.

## busy

How many are in service?

- [x] 0.8
  SECRET
- [ ] 4 é
"""


@pytest.fixture(autouse=True)
def file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("my questions.md").write_text(FILE, "utf-8")
    return Path("my questions.md")


def test_values_and_pictures_stand_where_the_file_names_them():
    plot = qn.widgets.plot([1, 2], [3, 4], xlabel="x", ylabel="y")
    before, picture, after = qn.widgets.predict(
        "my questions.md#load", time=2.44, picture=plot
    ).outcome
    assert before.strip() == "It takes **2.4 s**. SECRET"
    assert picture is plot
    assert after.strip().endswith("The end.")


def test_a_still_shows_the_case_that_was_set_and_leaves_out_what_to_try():
    widget = qn.widgets.load_and_delay().at(load=0.93)
    prediction = qn.widgets.predict("my questions.md#load", time=1, picture=widget)
    assert "0.93" in prediction.html()
    assert "The end." in prediction.html()
    assert "Move the" not in prediction.html()
    assert "Move the" in prediction.live().children[1].children[2].value
    with pytest.raises(TypeError, match="It has: load"):
        widget.at(rho=0.5)


def test_a_case_that_a_changed_model_lacks_becomes_the_nearest_one():
    widget = qn.widgets.buffer_sizing(qn.MM1K(10, 20, 5)).at(arrival_rate=450)
    assert widget.values["arrival_rate"] == max(widget.controls["arrival_rate"].choices) < 450


def test_an_option_with_a_formula_has_a_name_in_words():
    html = qn.widgets.predict("my questions.md#load", time=1, picture="").html()
    assert html.count("aria-label") == 1
    assert 'aria-label="(b) It becomes 2 R"' in html


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_the_file_may_be_saved_on_windows(file, encoding):
    clean = qn.widgets.quiz("my questions.md#busy")
    file.write_bytes(FILE.replace("\n", "\r\n").encode(encoding))
    assert qn.widgets.quiz("my questions.md#busy") == clean


@pytest.mark.parametrize(
    ("reference", "text", "values", "message"),
    [
        ("my questions.md#lod", FILE, {}, "It has: load, busy"),
        ("other.md#load", FILE, {}, "questions are in other.md"),
        ("my questions.md#load", FILE, {"time": 1}, "Add picture="),
        ("my questions.md#load", FILE, {"time": [1], "picture": 1}, "cannot format a list"),
        ("my questions.md#busy", FILE.replace("[ ]", "[x]"), {}, "#busy: Tick one"),
        ("my questions.md#busy", FILE.replace("## load", "## busy"), {}, "twice"),
    ],
    ids=range(6),
)
def test_an_error_names_its_cause_and_shows_no_answer(file, reference, text, values, message):
    file.write_text(text, "utf-8")
    with pytest.raises((ValueError, FileNotFoundError), match=message) as error:
        qn.widgets.predict(reference, **values)
    assert "SECRET" not in "".join(traceback.format_exception(error.value))


def test_a_quick_question_cannot_have_an_outcome(file):
    file.write_text(f"{FILE}\n### Outcome\n\nMore.", "utf-8")
    with pytest.raises(ValueError, match=r"qn\.widgets\.predict"):
        qn.widgets.quiz("my questions.md#busy")


def test_the_file_beside_the_lesson_comes_before_the_shipped_one(file):
    with pytest.raises(ValueError, match=r'07_mva\.md has no heading "## busy"'):
        qn.widgets.quiz("questions/07_mva.md#busy")
    Path("questions").mkdir()
    shutil.copy(file, "questions/07_mva.md")
    assert qn.widgets.quiz("questions/07_mva.md#busy").question == "How many are in service?"
