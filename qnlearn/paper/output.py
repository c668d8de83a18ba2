"""Write the files of an exam, but never over one that a person has changed."""

import hashlib
from itertools import count
from pathlib import Path

from qnlearn.formats.writing import write_atomically
from qnlearn.grading.errors import GradingError
from qnlearn.grading.intake.roster import read_roster
from qnlearn.paper.exam import Exam, Paper
from qnlearn.paper.marks import blank_marks
from qnlearn.sheets.variants import normalise_id

_MAX_PAPERS = 2000
# It holds the digest of each file as it was written.
_RECORD = ".qnlearn-paper"


def write_exam(
    folder: Path, out: Path, roster: Path | None, id_column: str | None, versions: int
) -> None:
    """Write the three files. If the sheet or the roster is faulty, none is written."""
    if out.exists() and not out.is_dir():
        raise GradingError(f"--out names a folder, but {out} is a file.")
    papers = _papers_for(roster, id_column) if roster else []
    if not 1 <= (number := len(papers) or versions) <= _MAX_PAPERS:
        raise GradingError(f"The number of papers must be 1 to {_MAX_PAPERS}, not {number}.")
    exam = Exam(folder)
    papers = papers or exam.versions(number)
    key = exam.key_html(papers)  # first, since it names a question whose code fails
    files = [
        ("Papers:", out / "papers.html", exam.papers_html(papers)),
        ("Key:", out / "key.html", key),
        ("Marks:", out / "marks.csv", blank_marks(exam, papers)),
    ]
    notices = [*exam.notices, *exam.negative_answers(papers)]
    print(f"Papers made: {number}. Points on each: {exam.points:g}.", *notices, sep="\n")
    for label, path, content in files:
        written = _write_unless_edited(path, content)
        remark = "" if written == path else " has been edited, and is left as it is."
        if written and written != path:
            remark += f" The new one is {written}."
        print(f"{label:<8}{path}{remark}")
    print(f"Type in the marks, then: qnlearn grade {path} --sheet {folder} --out FOLDER")


def _papers_for(path: Path, id_column: str | None) -> list[Paper]:
    roster = read_roster(path, id_column)
    print(roster)
    papers: dict[str, Paper] = {}
    for student in roster.students:
        paper = Paper(student.student_id, student.student_id, student.name)
        first = papers.setdefault(normalise_id(student.student_id), paper)
        if first is not paper:
            print(f"{student.student_id} is the same ID as {first.student_id}, and gets no paper.")
    return list(papers.values())


def _write_unless_edited(path: Path, content: bytes) -> Path | None:
    """Returns the file that was written: `path`, or a numbered one beside it if it was edited.

    Nothing is written if the edited file started from this very content.
    """
    record = path.with_name(_RECORD)
    lines = record.read_text("ascii", "replace").splitlines() if record.is_file() else []
    written = dict(line.partition(" ")[::2] for line in lines)
    digest = _digest(content)
    for number in count(1):
        target = path if number == 1 else path.with_stem(f"{path.stem}-{number}")
        last = written.get(target.name)
        if not target.exists() or _digest(target.read_bytes()) in (last, digest):
            break
        if last == digest:
            return None
    write_atomically(target, content)
    written[target.name] = digest
    text = "".join(f"{name} {value}\n" for name, value in written.items())
    write_atomically(record, text.encode("ascii", "replace"))
    return target


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
