import html

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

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
