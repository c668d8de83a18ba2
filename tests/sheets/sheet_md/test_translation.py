"""sheet.md gives the sheet that questions.py would, or says what is wrong with it."""

import io
import re
import subprocess
import sys
from contextlib import suppress
from fractions import Fraction
from pathlib import Path

import pytest
import sympy
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

import qnlearn as qn
from qnlearn.sheets import SheetError
from qnlearn.sheets.folder import define_sheet, load_sheet
from qnlearn.sheets.help.worked import WorkedSolutions
from qnlearn.sheets.release.draft import solution_notebook
from qnlearn.sheets.release.verification import advice_on, require_sound
from tests.sheets.sheet_md.examples import EVERY_KIND, FIRST, QUIZ, save, with_options
from tests.sheets.support import marks_of

IN_PYTHON = """
from qnlearn.sheets import Sheet
sheet = Sheet("hw1")
sheet.number("wait", "<<calls>> <<minutes>>", answer=1,
             vary={"calls": range(4, 11), "minutes": [2, 3, 4, 5]})
"""


def numbers_of(sheet, name):
    prompt = sheet.question(name).prompt
    return prompt.given(prompt.variant("ada"))


def mark(sheet, name, answer):
    return marks_of(sheet, {name: answer}, "ada")[name]


def errors_of(text):
    with pytest.raises(SheetError) as raised:
        require_sound(load_sheet(save(text), with_faults=True), every_variant=False)
    found = re.findall(r"^  sheet\.md, line (\d+): (.*)", str(raised.value), re.MULTILINE)
    return [(text.split("\n")[int(line) - 1], message) for line, message in found]


@pytest.mark.parametrize("copy", [False, True])
def test_each_kind_is_marked_and_diagnosed(copy):
    sheet = load_sheet(save(EVERY_KIND))
    if copy:
        Path("questions.py").write_bytes(code := sheet.student_files()["questions.py"])
        sheet = define_sheet(Path.cwd(), code)
    kinds = ["number", "number", "model", "formula", "choice", "written"]
    assert ([q.kind for q in sheet.questions], sheet.max_points) == (kinds, 10)

    calls, minutes = numbers_of(sheet, "wait").values()
    wait = qn.solve(qn.MM1(Fraction(calls, 60), Fraction(1, minutes))).mean_waiting_time
    assert mark(sheet, "wait", wait).points == 2
    # Only the steps of the solution can tell this.
    rho = calls * minutes / 60
    assert mark(sheet, "wait", rho * minutes / (1 + rho)).mistake == "a wrong sign"

    jobs, seconds = numbers_of(sheet, "printer").values()
    u = jobs * seconds / 3600
    for answer in ({"L": u / (1 - u), "U": u}, [u * 1.009, u / (1 - u)]):
        assert mark(sheet, "printer", answer).status == "correct"
    waiting = mark(sheet, "printer", {"L": u * u / (1 - u), "U": u})
    assert waiting.mistake == "job in service left out"
    assert waiting.feedback == "Your L counts only the jobs that wait. Add the one being printed."

    loads, stained = numbers_of(sheet, "laundry").values()
    laundry = qn.OpenNetwork(
        arrival_rates=[0, loads], service_rates=[15, 12], routing=[[0, stained / 100], [1, 0]]
    )
    assert mark(sheet, "laundry", laundry).status == "correct"

    lam, mu, t = sympy.symbols("lam mu t", positive=True)
    assert mark(sheet, "late", sympy.exp(lam * t) / sympy.exp(mu * t)).status == "correct"
    assert mark(sheet, "late", sympy.exp(-mu * t)).status == "wrong"
    assert mark(sheet, "doubling", "b").status == "correct"
    assert mark(sheet, "doubling", "a").mistake == "time taken for number"
    assert [item.points for item in sheet.question("why_unstable").rubric] == [1, 1] * (not copy)


def test_a_mistake_may_pass_only_if_its_heading_says_so():
    # With 4 minutes a call, this is the right answer.
    mistake = "\n### Mistake: guessed{}\n\n<<wait = 4 * rho / (1 - rho)>>\nUse your own time.\n"
    with pytest.raises(SheetError, match=r"'guessed' would pass.*\(may pass\)"):
        require_sound(load_sheet(save(FIRST + mistake.format(""))), every_variant=True)
    sheet = load_sheet(save(FIRST + mistake.format(" (may pass)")))
    require_sound(sheet, every_variant=True)
    assert [mistake.name for mistake in sheet.question("wait").mistakes] == ["guessed"]


def test_the_numbers_are_those_of_python_and_do_not_depend_on_the_wording():
    edition = define_sheet(Path.cwd(), IN_PYTHON.encode()).edition
    reworded = FIRST.replace("A help desk", "\n\nA shop").replace(
        "(2 points)", ": Shops (5 points)"
    )
    assert [load_sheet(save(text)).edition for text in (FIRST, reworded)] == [edition] * 2


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_however_it_was_saved(encoding):
    text = EVERY_KIND.replace("help desk", "café’s desk")
    files = load_sheet(save(text)).student_files()
    windows = text.replace("\n", "\r\n").encode(encoding)
    assert load_sheet(save(windows)).student_files() == files


def test_a_worked_formula_in_python_has_its_symbols():
    save("## tail\n$<<tail = exp(-mu)>>$", file="worked.md")
    code = (
        "import sympy\nfrom qnlearn.sheets import Sheet\ns = Sheet('hw1', worked_solutions=True)\n"
        "s.formula('tail', '?', symbols={'mu': (1, 2)}, answer=lambda v: sympy.exp(-v.mu))"
    )
    sheet = load_sheet(save(code, file="questions.py"))
    assert WorkedSolutions(sheet).text("tail", 0) == r"$e^{- \mu}$"


def test_data_hidden_code_and_a_choice_that_depends_on_the_numbers(capsys):
    save("1\n3\n", file="log.csv")
    text = """
```python hidden
mean = np.loadtxt(data_file("log.csv")).mean()
```
## stable
```python vary
v = [0.1, 0.9]
```
Is it stable at rate <<v>>?
### Choices
- Yes
- No, it
  is not
### Solution
```python
print(v * mean)
```
<<stable = "a" if v * mean < 1 else "b";>>
"""
    sheet = load_sheet(save(with_options(text, 'files = ["log.csv"]')))
    question = sheet.question("stable")
    assert {(question.given(n).v, question.key(n)) for n in range(20)} == {(0.1, "a"), (0.9, "b")}
    assert question.options == {"a": "Yes", "b": "No, it is not"}
    assert capsys.readouterr().out == ""
    assert "`stable = " in WorkedSolutions(sheet).text("stable", 0)


@pytest.mark.parametrize(
    ("old", "new", "on_line", "words"),
    [
        (
            "tolerance =",
            "tolerence =",
            "tolerence",
            "no option `tolerence` here. Did you mean `tol",
        ),
        ("tolerance = 0.01", "exact_routing = True", "exact_routing", "only for model"),
        ("tolerance = 0.01", "tolerance = 5", "## printer", "fraction"),
        ("tolerance = 0.01", "tolerance = 1%", "1%", "not valid Python"),
        ("python where", "python were", "were", "Did you mean `where`"),
        ("20 <= jobs * minutes", "20 <= job * minutes", "20 <=", "`job` has no value"),
        ("20 <= jobs", "200 <= jobs", "200 <=", "rejected"),
        ("### Hint", "### Hnit", "Hnit", "Did you mean `Hint`"),
        ("## wait (2 points)", "## wait (2 pts)", "2 pts", "`## name (2 points)`"),
        ("## late", "## late: Tails (2 marks)", "2 marks", "`## name (2 points)`"),
        ("range(4, 11)", "4", "calls = 4", "list or range"),
        ("gets <<calls>>", "gets <<cals>>", "cals", "Did you mean `calls`"),
        ("gets <<calls>>", "gets <<2 * calls>>", "2 * calls", "Only a solution calculates"),
        ("= calls * minutes / 60>>", "= cals * minutes / 60>>", "cals", "Did you mean `calls`"),
        ("= calls * minutes / 60>>", "= calls * minutes / 60>", "/ 60>", "no closing >>"),
        ("<<wait = rho", "<<W = rho", "### Solution", "never sets `wait`"),
        ("- [ ] It halves", "- [x] It halves", "### Choices", "exactly one"),
        ("- 1 point: the", "- 2 points: the", "### Marking", "add up to 3"),
        ("- 1 point: the", "- the", "- the balance", "`- 1 point:"),
        ("Mistake: percent for fraction", "Mistake: percent", "percent", "feedback"),
        ("t = (0, 5)\n```", "t = (0, 5)", "python symbols", "no closing ```"),
        ("# Help desks", "---\nassessed: true\n---\n# Help", "assessed", "```python options"),
        ("# Help desks", with_options("", "assesed = True"), "assesed", "mean `assessed`"),
        ("# Help desks", with_options("", 'assessed = "no"'), "assessed", "True or False"),
        ("# Help desks", with_options("", 'files = ["x.csv"]'), "files", "no file x.csv"),
        ("(1 - rho)>>", "(1 - rho)^2>>", "^2", "write **"),
        ("lam = (0.1", "lambda = (0.1", "lambda =", "use `lam`"),
        ("## wait", "## Question 1", "Question 1", "`## name (2 points)`"),
        ("### Marking", "# Marking", "# Marking", "starts with `###`"),
        ("### Solution", "**Solution.**", "**Solution", "starts with `###`"),
        ("A printer gets", "<!-- U = 0.5\nA printer gets", "<!--", "no closing -->"),
        ("A printer gets", "**Solution:** 0.5\nA printer gets", "0.5", "Students would see"),
        ("Explain why", "#### Model answer\nExplain why", "Model answer", "Students would see"),
        ("### Choices", "#### Answer: b\n### Choices", "Answer: b", "Students would see"),
        ("A printer gets", "![](p.png) A printer gets", "p.png", 'files = ["p.png"]'),
    ],
)
def test_an_error_is_named_at_its_line(old, new, on_line, words):
    sections = re.split(r"(?m)^(?=## )", EVERY_KIND)
    text = next(s for s in sections if old in s).replace(old, new)
    errors = errors_of(text + ("## x\n?\n### Solution\n<<x = 1>>" if "## " not in text else ""))
    assert [words in message for line, message in errors if on_line in line] == [True], errors
    assert len(errors) == 1 or "closing ```" in words or "`lam`" in words, errors


@pytest.mark.parametrize(
    ("code", "line"),
    [
        ("```python\nraise SystemExit\n```", "raise SystemExit"),
        ("```python hidden\nimport sys\nsys.exit(0)\n```", "sys.exit(0)"),
        ("<<quit();>>", "<<quit();>>"),
        ("```python\nif calls * minutes == 50: exit()\n```", "if calls * minutes == 50: exit()"),
        ("<<exit() if calls * minutes == 50 else 1>>", "## wait (2 points)"),
    ],
)
def test_a_solution_that_exits_is_an_error_that_names_its_question(code, line, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO())  # exit() closes it
    with pytest.raises(SheetError) as raised:
        sheet = load_sheet(save(text := f"{FIRST}\n{code}\n"), with_faults=True)
        require_sound(sheet, every_variant=True)
    number = text.split("\n").index(line) + 1
    assert re.search(rf"line {number}: .*\bwait\b.*calls exit\(\)", str(raised.value))


@pytest.mark.parametrize(
    ("text", "file"),
    [
        (f"```python hidden\nraise SystemExit\n```\n{FIRST}", "sheet.md"),
        (FIRST.replace("range(4, 11)", "__import__('sys').exit()"), "sheet.md"),
        (f"{IN_PYTHON}raise SystemExit", "questions.py"),
    ],
)
def test_other_code_that_exits_is_an_error_too(text, file):
    with pytest.raises(SheetError, match=r"line \d+: the code calls exit\(\)"):
        load_sheet(save(text, file=file))


@pytest.mark.parametrize(
    "more",
    [
        "# Check\n\nIt is less than an hour.",
        "# Little's law\n\nSo $L = \\lambda W$.",
        "# Going on\n\n**3. Add** the service time.",
        "# In Python\n\n```python\nwait = 1 / (mu - lam) - 1 / mu\n```",
        "# W = 3 minutes",
    ],
)
def test_a_heading_that_may_continue_a_solution_is_not_handed_out(more):
    heading = more.split("\n")[0]
    ((line, message),) = errors_of(f"{FIRST}\n{more}\n")
    assert line == heading and "####" in message and "<!-- for students -->" in message
    # A sheet that is already out can still be graded.
    assert load_sheet(save(f"{FIRST}\n{more}\n")).max_points == 2

    def shown(new_heading):
        sheet = load_sheet(save(f"{FIRST}\n{more.replace(heading, new_heading)}\n"))
        require_sound(sheet, every_variant=False)
        return any(cell.source.startswith(f"#{heading}") for cell in solution_notebook(sheet).cells)

    assert shown(f"{heading} <!-- for students -->")
    if "wait =" not in more:
        assert not shown(f"###{heading}")


def test_other_text_after_a_secret_solution_is_pointed_out():
    def advice(text):
        require_sound(sheet := load_sheet(save(text)), every_variant=False)
        return " ".join(advice_on(sheet, solution_notebook(sheet)))

    text = f"{FIRST}\n# Where next\n\nRead lesson 2.\n"
    assert "Where next" in advice(with_options(text, "assessed = True"))
    assert "Where next" not in advice(text)


@pytest.mark.slow
def test_the_grader_reads_a_sheet_without_nbformat():
    save(FIRST)
    code = (
        "import sys, pathlib; from qnlearn.grading.marking.marker import Marker;"
        "print(Marker(pathlib.Path('solutions/quiz')).outline.title, 'nbformat' in sys.modules)"
    )
    save(QUIZ, "quiz")
    assert subprocess.check_output([sys.executable, "-c", code]).split() == [b"Quiz", b"False"]


def test_all_errors_come_together_even_one_that_few_variants_have():
    text = EVERY_KIND.replace("(1 - rho)>>", "(calls * minutes - 50)>>")
    text = text.replace("tolerance =", "tol =").replace("U / (1 - U)>>", "U / (1 - u)>>")
    errors = errors_of(text.replace("[x]", "[ ]"))
    expected = ["calls=10, minutes=5", "option `tol`", "`u` has no value", "Tick exactly one"]
    assert all(words in error[1] for words, error in zip(expected, errors, strict=True))
    assert "Waiting time" in errors[0][0]


def test_numbers_at_full_load_are_named_with_the_remedy():
    sheet = load_sheet(save(FIRST.replace("range(4, 11)", "range(4, 13)")), with_faults=True)
    with pytest.raises(SheetError, match=r"calls=12, minutes=5.*such numbers, use `where`"):
        require_sound(sheet, every_variant=True)


def test_a_step_may_change_one_of_the_sheets_own_names():
    text = (
        "```python hidden\nrate = 2\n```\n## x\n?\n### Solution\n<<rate = 3 * rate>> <<x = rate>>"
    )
    assert load_sheet(save(text)).question("x").key(0) == 6


def test_a_number_that_students_cannot_know_is_pointed_out():
    def advice(text):
        return [a for q in load_sheet(save(text)).translation.questions.values() for a in q.advice]

    assert advice(EVERY_KIND) == []
    assert "needs `minutes`" in advice(FIRST.replace("takes <<minutes>>", "takes 3"))[0]


def test_overloaded_variants_are_pointed_out():
    sound, overloaded = (FIRST.replace("range(4, 11)", calls) for calls in ("[4, 9]", "[4, 19]"))
    assert load_sheet(save(sound)).question("wait").advice() == []
    assert "calls=19" in load_sheet(save(overloaded)).question("wait").advice()[0]


@pytest.mark.slow
@settings(max_examples=30, derandomize=True, deadline=None, suppress_health_check=[*HealthCheck])
@given(st.integers(0, len(EVERY_KIND)), st.sampled_from([1, 3, 12, 60]))
def test_a_damaged_file_is_refused_or_still_holds_no_key(start, length):
    text = with_options(EVERY_KIND[:start] + EVERY_KIND[start + length :], "assessed = True")
    with suppress(SheetError):
        sheet = load_sheet(save(text))
        require_sound(sheet, every_variant=False)
        cells = solution_notebook(sheet).cells
        public = [cell.source for cell in cells if "BEGIN SOLUTION" not in cell.source]
        public.append(sheet.student_files()["questions.json"].decode())
        assert not re.search(r"1 - rho|1 - U|-rate|\[x\]|cannot add up", "".join(public))


def test_a_newer_format_and_two_definitions_are_refused():
    with pytest.raises(SheetError, match="format 2, and this qnlearn reads formats up to 1"):
        load_sheet(save(with_options(FIRST, "format = 2")))
    with pytest.raises(SheetError, match=r"both sheet\.md and questions\.py"):
        load_sheet(save(IN_PYTHON, file="questions.py"))


def with_mistake(solution, mistake):
    text = f"## q\n\n?\n\n### Solution\n\n```python hidden\n{solution}\n```\n\n"
    return load_sheet(save(f"{text}### Mistake: an error\n\n<<q = {mistake}>>\nNo.\n"))


def test_a_mistake_repeats_only_the_steps_that_it_needs():
    sheet = with_mistake("a = 2\nb = sqrt(a + 7)\nc = a * 5\nq = b + c", "c + 1")
    python = sheet.translation.python_for_students
    assert "def _q_mistake_1(v):\n    a = 2\n    c = a * 5\n    q = c + 1\n    return q\n" in python


@pytest.mark.parametrize(
    ("solution", "mistake", "result"),
    [
        ("a = 1\na += 2\nq = 9", "a", 3),
        ("a = [1, 2]\nb = a\nb[0] = 5\nq = 9", "a[0]", 5),
        ("a = [1, 2]\nq = a.pop()", "a[-1]", 1),
        ("a = iter([1, 2])\nq = next(a)", "next(a)", 2),
        ("a = 1\nif a > 1:\n    a = 5\nq = 9", "a", 1),
        ("f = lambda: 2 * a\na = 4\nq = 9", "f()", 8),
        ("def add(to):\n    to.append(3)\n    return 9\na = []\nq = add(a)", "sum(a)", 3),
        ("q = 9", "q + 1", 10),
    ],
)
def test_a_mistake_sees_the_values_that_the_whole_solution_leaves(solution, mistake, result):
    question = with_mistake(solution, mistake).question("q")
    assert question.sample(0, question.mistakes[0]) == result
