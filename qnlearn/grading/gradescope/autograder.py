"""Grade the one submission in Gradescope's container, and write its results.json."""

import json
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from qnlearn.grading.batch import grade_batch
from qnlearn.grading.errors import NoSubmissions, Status
from qnlearn.grading.intake.identity import ById
from qnlearn.grading.job import Job
from qnlearn.grading.output import write_output
from qnlearn.grading.results import Outline, Result, Row
from qnlearn.grading.running.settings import Limits
from qnlearn.sheets.variants import normalise_id


def main(root: Path) -> None:
    """`root` is /autograder. If grading itself fails there are no results, rather than a zero."""
    started = time.monotonic()
    settings = json.loads((root / "source/settings.json").read_bytes())
    required = settings["require_account_id"]
    with tempfile.TemporaryDirectory(prefix="qnlearn-") as out:
        sheet, limits = root / "source/sheet", Limits(**settings["limits"])
        job = Job(root / "submission", sheet, Path(out), limits, jobs=1, one_student=True)
        try:
            graded = grade_batch(job)
        except NoSubmissions:
            results: dict[str, Any] = {"score": 0, "output": "Not marked. Upload your notebook."}
        else:
            visibility, ids = settings["visibility"], _account_ids(root, required)
            results = results_for(graded.rows, graded.outline, visibility, ids, required)
    results |= {
        "execution_time": round(time.monotonic() - started),
        "stdout_visibility": "hidden",
        **dict.fromkeys(("output_format", "test_output_format", "test_name_format"), "text"),
    }
    write_output(root / "results/results.json", json.dumps(results, indent=1).encode())


def results_for(
    rows: list[Row],
    outline: Outline,
    visibility: str,
    account_ids: set[str],
    required: bool = False,
) -> dict[str, Any]:
    """The content of results.json for the files of one upload."""
    # The first, not the best: four notebooks must not give four guesses at a multiple choice.
    row = min(rows, key=lambda row: (not row.result.marks, not row.result.student_id))
    result, status = row.result, row.result.status
    lines = [f"{'Marked' if result.marks else 'Not marked'}: {row.submission}"]
    partners = [other.result.student_id for other in rows if other.file == row.file]
    is_theirs = any(map(ById((text, text) for text in account_ids), [row.typed_id, *partners]))
    if len(rows) > len(partners):
        lines.append("You uploaded several files, and only this one counts.")
    if result.student_id:
        lines.append(f"Student ID: {', '.join(partners)}")
        if account_ids and not is_theirs:
            lines.append("This is not the student ID of your Gradescope account. Check it.")
            status = Status.UNKNOWN_ID
    if required and result.marks and not is_theirs:
        own = " or ".join(sorted(account_ids)) or "missing: ask your instructor to add it"
        note = (
            f"The notebook must have the ID of your Gradescope account, which is {own}. Type it "
            "into the first cell, run the notebook again with your own numbers, and upload it."
        )
        lines[0], status = f"Not marked: {row.submission}", Status.UNKNOWN_ID
        result = Result(status, [note], result.student_id)
    by_hand = [q.name for q in outline.questions if q.is_written and not q.is_void]
    if by_hand and result.marks:
        lines.append(f"Marked by hand, and not in this score: {', '.join(by_hand)}.")
    tests = [
        {
            "number": str(number),
            "name": f"{question.title} ({question.name})" if question.title else question.name,
            "score": mark.points,
            "max_score": question.points,
            "status": "passed" if mark.points >= question.points else "failed",
            "output": f"{mark.feedback}\n\nThe question:\n{mark.question}"
            if mark.question
            else mark.feedback,
            "visibility": visibility,
        }
        for number, question in enumerate(outline.questions, start=1)
        if (mark := result.marks.get(question.name)) and question.name not in by_hand
    ]
    return {
        "score": round(result.score or 0, 4),
        "output": "\n".join([*lines, *result.notes, *result.problems]),
        "tests": tests,
        "extra_data": {"student_id": result.student_id, "status": status},
    }


def _account_ids(root: Path, or_email: bool) -> set[str]:
    """Gradescope does not promise `sid`, so an email address can stand in for it."""
    try:
        users = json.loads((root / "submission_metadata.json").read_bytes())["users"]
        ids = {normalise_id(user.get("sid")) for user in users}
        emails = {normalise_id(user.get("email")) for user in users if not user.get("sid")}
        if or_email:
            ids |= emails | {email.partition("@")[0] for email in emails}
        return ids - {""}
    except (OSError, ValueError, LookupError, TypeError, AttributeError):
        return set()


if __name__ == "__main__":
    main(Path(sys.argv[1]))
