"""What goes to Canvas or Moodle: warnings of what they would refuse, and feedback.zip.

The files in feedback.zip have the names by which the platform hands each one to its student.
"""

import io
import json
import re
import stat
import zipfile
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from operator import attrgetter

from qnlearn.grading.errors import Status
from qnlearn.grading.intake.gradebook import Gradebook
from qnlearn.grading.intake.identity import CANVAS, MOODLE, sender_of
from qnlearn.grading.intake.tables import number_in
from qnlearn.grading.reports import pages
from qnlearn.grading.results import Account, Outline, Row

_MAX_NAMED = 10
_IGNORED_BY_CANVAS = re.compile(
    r"(Current|Final) (Score|Points|Grade)|Override (Score|Grade|Status)"
)
_CANVAS_HEADINGS = re.compile(
    r"(Student|LastName,FirstName),ID,"
    r"(SIS Login ID,|SIS User ID,SIS Login ID,(Integration ID,)?(Root Account,)?)?Section,"
)


def upload_warnings(
    book: Gradebook, scores: Mapping[Account, float], rows: Sequence[Row]
) -> list[str]:
    """What concerns the whole file, then what concerns students. Their rows are flagged too."""
    warnings = list(_about_the_file(book))
    concerned: dict[str, list[str]] = {}
    for row in rows:
        for account in row.accounts:
            for problem in _about_an_account(book, account, scores.get(account), row):
                row.warn(problem)
                concerned.setdefault(problem, []).append(account.label)
    warnings += [f"{short_list(labels)}: {problem}" for problem, labels in concerned.items()]
    if book.platform == CANVAS:
        warnings += late_policy_warning(rows)
    else:
        warnings.append(
            "Upload gradebook.csv first, and any feedback.zip after it. Moodle skips a row whose "
            "grade or feedback is newer than the worksheet, so download it again after any upload."
        )
    return warnings


def late_policy_warning(rows: Sequence[Row]) -> list[str]:
    """For work from Canvas."""
    if not any(row.is_late and row.result.score is not None for row in rows):
        return []
    return [
        "Some work is late. If the course has a late policy, Canvas deducts points by itself, so "
        "--late-penalty or a penalty in your adjustments would count twice. Use only one of them. "
        "Canvas does not know of the extensions in your adjustments."
    ]


def short_list(names: Sequence[str]) -> str:
    """A list that is short enough for one message."""
    distinct = list(dict.fromkeys(names))
    more = f" and {len(distinct) - _MAX_NAMED} more" if len(distinct) > _MAX_NAMED else ""
    return "; ".join(distinct[:_MAX_NAMED]) + more


def _about_the_file(book: Gradebook) -> Iterator[str]:
    table, faults = book.table, []
    if not table.file.is_utf8:
        faults.append("it is not in UTF-8")
    if table.has_title:
        faults.append("its headings are not on the first line")
    if table.delimiter not in (",;" if book.platform == CANVAS else ","):
        faults.append("its cells are not separated by commas")
    if book.platform == CANVAS:
        if not _CANVAS_HEADINGS.match(",".join(table.headings)):
            faults.append("it does not start Student, ID, [SIS User ID, SIS Login ID,] Section")
        yield from _about_canvas_columns(book)
    elif table.column("grade") is not None:  # the headings are in English
        needed = ("Identifier", "Last modified (grade)")
        faults += [f"it lacks the column {name}" for name in needed if name not in table.headings]
    if faults:
        yield (
            f"{book.platform} may refuse the file: {', and '.join(faults)}. Download the gradebook "
            "again, and grade with it as it is."
        )


def _about_canvas_columns(book: Gradebook) -> Iterator[str]:
    if found := _IGNORED_BY_CANVAS.search(book.heading):
        yield (
            f'Canvas will ignore "{book.heading}", because its title contains "{found[0]}". '
            "Rename the assignment in Canvas, export the gradebook again, and grade again."
        )
    if _is_unposted(book):
        yield (
            f'Canvas will refuse "{book.heading}": its cells hold N/A, as in an anonymous '
            "assignment that is not posted. Post the grades in Canvas first, then export the "
            "gradebook again, and grade again."
        )
    for title in book.table.headings[book.column + 1 :]:
        if title and not re.search(r"\(\d+\)$", title) and not _IGNORED_BY_CANVAS.search(title):
            yield f'Canvas may propose a new assignment for the column "{title}".'


def _is_unposted(book: Gradebook) -> bool:
    return all(account.grade == "N/A" for account in book.accounts)


def _about_an_account(
    book: Gradebook, account: Account, score: float | None, row: Row
) -> Iterator[str]:
    if account.is_locked and row.result.score is not None:
        yield "The grade is locked, so Moodle will skip it. Unlock it there before you upload."
    if account.is_draft and row.submission:
        yield "Moodle has this work as a draft, which was never submitted. Check that it counts."
    if score is None:
        if number_in(account.grade) is not None:
            yield f"There is no score to export, so {book.platform} keeps the grade that it has."
    elif book.platform == CANVAS:
        if account.grade == "N/A" and not _is_unposted(book):
            yield (
                "The cell holds N/A, so Canvas will not take the score. Assign the work to this "
                "student, or post the grades first if the assignment is anonymous."
            )
    elif round(score, 4) > (number_in(book.maximum) or float("inf")):
        yield "The score is above the worksheet's maximum, so Moodle will skip it."


def feedback_zip(rows: Sequence[Row], outline: Outline) -> tuple[bytes | None, list[Row]]:
    """The archive, or None if no file can go back, and the marked rows that it cannot reach.

    Work that awaits the instructor, or does not count, is left out.
    """
    ready = [r for r in rows if r.submission and not r.waits and r.status != Status.SUPERSEDED]
    # Where several would get one name, the marked notebook goes first.
    ready.sort(key=lambda row: (row.result.score is None, not _is_senders(row)))
    files: dict[str, bytes] = {}
    reached = _add_for_canvas(files, ready, outline) + _add_for_moodle(files, rows, ready, outline)
    people = {row.result.student_id for row in reached}
    missed = [row for row in ready if row.result.marks and row.result.student_id not in people]
    return zipped(files) if files else None, missed


def _add_for_canvas(files: dict[str, bytes], rows: Sequence[Row], outline: Outline) -> list[Row]:
    """Canvas shows a file under the name of the student's own, so it must be of that type."""
    reached = []
    for row in rows:
        if not row.sender or row.sender.platform != CANVAS:
            continue
        name = next(part for part in row.submission.split("/") if sender_of(part)[0])
        ending = name.lower().rpartition(".")[2]
        if name in files or not sender_of(name)[1]:
            continue
        if ending == "zip":
            files[name] = zipped({"feedback.html": pages.feedback_page(row, outline)})
        elif ending in ("html", "htm"):
            files[name] = pages.feedback_page(row, outline)
        elif ending == "py":
            lines = pages.feedback_page(row, outline, "feedback.md").decode().splitlines()
            files[name] = "".join(f"# {line}\n" for line in lines).encode()
        elif ending == "ipynb" or row.result.marks:
            files[name] = _notebook(pages.feedback_page(row, outline, "feedback.md").decode())
        reached.append(row)
    return reached


def _add_for_moodle(
    files: dict[str, bytes], rows: Sequence[Row], ready: Sequence[Row], outline: Outline
) -> list[Row]:
    """Each page goes into the download's own folder.

    Versions of Moodle differ on whether the number in a folder's name is a group's or a
    participant's, and each reads its own download correctly.
    """
    has_groups = any(account.group for row in rows for account in row.accounts)
    folders: defaultdict[str, defaultdict[tuple[str, int], list[Row]]]
    folders = defaultdict(lambda: defaultdict(list))
    for row in ready:
        sender = row.sender
        if not sender or sender.platform != MOODLE or not sender.account:
            continue
        owners = [(sender.name, sender.account)]
        if row.accounts and not has_groups:  # a partner who sent nothing has no folder there
            owners = [
                owners[0] if one.key == sender.account else (one.name or "Participant", one.key)
                for one in row.accounts
            ]
        # Moodle's download has had no "_" at the end since version 4.1.
        ending = "" if "_assignsubmission_file/" in row.submission else "_"
        for name, number in owners:
            name = re.sub(r'[_/\\:*?"<>|]', " ", name)
            folders[f"{name}_{number}_assignsubmission_file{ending}"][row.file].append(row)
    reached = []
    for folder, notebooks in folders.items():
        for place, authors in enumerate(notebooks.values(), start=1):
            authors = [row for row in authors if row.accounts] or authors
            # A whole group may read the page, so it must hold nothing that is for one member.
            shown = attrgetter("marks", "total", "comment", "changes")
            if all(shown(row.result) == shown(authors[0].result) for row in authors):
                page = f"feedback-{place}.html" if place > 1 else "feedback.html"
                files[f"{folder}/{page}"] = pages.feedback_page(authors[0], outline)
                reached += authors
    return reached


def _is_senders(row: Row) -> bool:
    return bool(row.sender and [one.key for one in row.accounts] == [row.sender.account])


def _notebook(markdown: str) -> bytes:
    source = markdown.splitlines(keepends=True)
    cell = {"cell_type": "markdown", "id": "feedback", "metadata": {}, "source": source}
    notebook = {"cells": [cell], "metadata": {}, "nbformat": 4, "nbformat_minor": 5}
    return json.dumps(notebook, indent=1, ensure_ascii=False).encode("utf-8", "replace")


def zipped(files: Mapping[str, bytes], programs: Sequence[str] = (), comment: bytes = b"") -> bytes:
    """A zip archive, in which the `programs` may be executed."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        archive.comment = comment
        for name, content in files.items():
            entry = zipfile.ZipInfo(name)  # with no date, the same contents give the same file
            entry.create_system = 3  # Unix, so that the modes count
            entry.external_attr = (stat.S_IFREG | 0o755 if name in programs else 0o644) << 16
            archive.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return data.getvalue()
