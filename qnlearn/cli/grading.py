"""`qnlearn paper` prints an exam, `grade` marks a class, and `gradescope` makes an autograder."""

import argparse
import math
import sys
from pathlib import Path
from typing import Any

from qnlearn.grading.errors import GradingError
from qnlearn.grading.running.settings import Limits

_MIN_MEMORY = 256
_MAX_TIMEOUT = 86_400
# A workbook is among them so that the message says to save it as CSV.
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_ID_COLUMN_HELP = "the roster's column of IDs (default: found by name)"


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    parser = commands.add_parser(
        "paper",
        help="print a sheet as an exam on paper",
        description="Write papers.html with a paper for each student, key.html with the answers "
        "and worked solutions, and marks.csv to type the marks into.",
    )
    parser.add_argument("folder", type=Path, metavar="FOLDER", help="the instructor's sheet")
    who = parser.add_mutually_exclusive_group(required=True)
    who.add_argument("--roster", type=Path, metavar="CSV", help="the class list")
    who.add_argument("--versions", type=int, metavar="N", help="make N papers without names")
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the three files")
    add("--id-column", metavar="HEADING", help=_ID_COLUMN_HELP)
    parser.set_defaults(run=_paper)

    parser = commands.add_parser(
        "grade",
        help="mark a class's notebooks",
        description="Run each submission afresh and mark its answers. Writes grades.csv, a class "
        "report, a feedback page for each student, and the files to upload to Canvas or Moodle. "
        "Run it again to go on after an interruption or to grade only what has changed.",
    )
    add = parser.add_argument
    add(
        "submissions",
        type=Path,
        metavar="SUBMISSIONS",
        help="a notebook, a folder, a zip, or the marks.csv of an exam on paper",
    )
    add("--sheet", type=Path, required=True, metavar="FOLDER", help="the instructor's sheet")
    add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
    add("--roster", type=Path, metavar="CSV", help="the class list, to find missing students")
    add("--id-column", metavar="HEADING", help=_ID_COLUMN_HELP)
    add(
        "--adjustments",
        type=Path,
        action="append",
        default=[],
        metavar="CSV",
        help="your own marks and comments: student_id, question, points, change, late, comment "
        "(may be repeated; default: those of the last run in DIR)",
    )
    add("--gradebook", type=Path, metavar="CSV", help="the file from Canvas or Moodle, to fill in")
    add("--gradebook-column", metavar="HEADING", help="its column (default: found by name)")
    add("--rescale", action="store_true", help="convert the scores to the gradebook's maximum")
    add(
        "--late-penalty",
        type=_percentage,
        metavar="PERCENT",
        help="take this share of the maximum, such as 10%%, off late work "
        "(default: that of the last run in DIR)",
    )
    add(
        "--jobs", type=_jobs, metavar="N", help="notebooks run at once (default: one for each core)"
    )
    _add_limit_options(parser)
    add("--require-sandbox", action="store_true", help="stop rather than grade without the sandbox")
    parser.set_defaults(run=_grade)

    parser = commands.add_parser(
        "gradescope",
        help="make a Gradescope autograder for a sheet",
        description="Write the zip to upload under Configure Autograder. It holds the key.",
    )
    add = parser.add_argument
    add("sheet", type=Path, metavar="FOLDER", help="the instructor's sheet")
    add(
        "--out",
        type=Path,
        default=Path("autograder.zip"),
        metavar="FILE",
        help="the zip to write (default: %(default)s)",
    )
    add(
        "--visibility",
        choices=("visible", "after_due_date", "after_published", "hidden"),
        help="when students see their marks (default: after_published for an assessed sheet, "
        "otherwise visible)",
    )
    add(
        "--require-account-id",
        action="store_true",
        help="give no marks unless the notebook has the student ID of the account that uploads it",
    )
    _add_limit_options(parser)
    parser.set_defaults(run=_gradescope, memory=512)  # Gradescope's containers are small


def _add_limit_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--timeout",
        type=_seconds,
        default=Limits.timeout,
        metavar="SECONDS",
        help="the time limit for each cell (default: %(default)g)",
    )
    parser.add_argument(
        "--memory",
        type=_megabytes,
        default=Limits.memory,
        metavar="MB",
        help="the memory limit for each notebook (default: %(default)d)",
    )


def _paper(
    folder: Path, roster: Path | None, versions: int, out: Path, id_column: str | None
) -> int:
    from qnlearn.paper.output import write_exam
    from qnlearn.sheets import SheetError

    try:
        write_exam(folder, out, roster, id_column, versions)
    except SheetError as error:
        raise GradingError(str(error)) from None
    return 0


def _grade(timeout: float, memory: int, **options: Any) -> int:
    """The other options are the fields of `Job`. The status is 0 even if some rows need a look."""
    try:
        from qnlearn.grading.batch import grade_batch
        from qnlearn.grading.job import Job
        from qnlearn.paper.marks import grade_marks

        job = Job(limits=Limits(timeout, memory), **options)
        if job.id_column and not job.roster:
            raise GradingError("--id-column names a column of the roster. Add --roster.")
        if job.gradebook_column and not job.gradebook:
            raise GradingError("--gradebook-column names a column of a file. Add --gradebook.")
        if job.rescale and not job.gradebook:
            raise GradingError("--rescale takes the maximum from the gradebook. Add --gradebook.")
        is_table = job.submissions.suffix.lower() in _TABLES and not job.submissions.is_dir()
        grading = grade_marks(job) if is_table else grade_batch(job)
        grading.print_summary()
    except KeyboardInterrupt:
        print("Interrupted. Run the same command to go on where it stopped.", file=sys.stderr)
        return 130
    return 0


def _gradescope(
    sheet: Path, out: Path, visibility: str, require_account_id: bool, timeout: float, memory: int
) -> int:
    from qnlearn.grading.gradescope.bundle import write_bundle

    advice = write_bundle(sheet, out, Limits(timeout, memory), visibility, require_account_id)
    print(f"Wrote {out}. It holds the key: upload it to Gradescope only.\n{advice}")
    return 0


def _seconds(text: str) -> float:
    return _number(text, 0.01, _MAX_TIMEOUT, "a number of seconds")


def _percentage(text: str) -> float:
    # Without the sign, 10 could mean ten points, and 0.1 a tenth.
    number = text.strip().removesuffix("%") if "%" in text or text == "0" else ""
    return _number(number.replace(",", "."), 0, 100, "a percentage with its sign, such as 10%,")


def _megabytes(text: str) -> int:
    return int(_number(text, _MIN_MEMORY, 2**20, "a number of megabytes"))


def _jobs(text: str) -> int:
    return int(_number(text if text.isdigit() else "", 1, 256, "a whole number"))


def _number(text: str, low: float, high: int, kind: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not low <= value <= high:
        raise argparse.ArgumentTypeError(f"give {kind} from {low:g} to {high:,}")
    return value
