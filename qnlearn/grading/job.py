"""A grading job: read the instructor's tables, and turn the results into the output folder.

These steps are the same whether the marks come from notebooks or from an exam on paper.
"""

import sys
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from itertools import count
from pathlib import Path

from qnlearn.grading.adjusting import Rules
from qnlearn.grading.errors import GradingError
from qnlearn.grading.history import read_history
from qnlearn.grading.intake.adjustments import BY_QUESTION, Adjustment, is_form, read_adjustments
from qnlearn.grading.intake.gradebook import Gradebook, read_gradebook
from qnlearn.grading.intake.identity import CANVAS
from qnlearn.grading.intake.roster import read_roster
from qnlearn.grading.intake.submissions import Submission
from qnlearn.grading.intake.tables import describe_left_out, number_in
from qnlearn.grading.marking.marker import Marker
from qnlearn.grading.output import HISTORY_FILE, OutputFolder, remembered_adjustments
from qnlearn.grading.reports import pages
from qnlearn.grading.reports.grades_csv import grades_csv, is_altered_by_spreadsheets
from qnlearn.grading.reports.similarity import find_matches
from qnlearn.grading.reports.uploads import (
    feedback_zip,
    late_policy_warning,
    short_list,
    upload_warnings,
)
from qnlearn.grading.reports.written import WrittenAnswer, form_for, written_answers
from qnlearn.grading.results import Result
from qnlearn.grading.rows import finish_rows, make_rows, scores_to_export
from qnlearn.grading.running.settings import Limits
from qnlearn.sheets.kinds.question import Question

# An earlier run's upload must not remain beside newer grades.
_OPTIONAL_OUTPUT = (
    "feedback/*.html",
    "feedback.zip",
    "gradebook.csv",
    "written*.*",
    f"{BY_QUESTION}/*",
)


@dataclass(frozen=True)
class Job:
    """What the operator asked for. With `one_student`, all the files are one upload.

    `late_penalty` is a percentage. If it is None, that of the last run in `out` applies.
    """

    submissions: Path
    sheet: Path
    out: Path
    limits: Limits
    jobs: int | None = None
    roster: Path | None = None
    id_column: str | None = None
    require_sandbox: bool = False
    adjustments: Sequence[Path] = ()
    gradebook: Path | None = None
    gradebook_column: str | None = None
    one_student: bool = False
    late_penalty: float | None = None
    rescale: bool = False

    @property
    def tables(self) -> list[Path]:
        """The instructor's CSV files."""
        return [path for path in (self.roster, self.gradebook, *self.adjustments) if path]


class Grading:
    """`warnings` gathers what the instructor should know before uploading anything.

    `recalled` counts the results that an earlier run had stored.
    """

    def __init__(self, job: Job, marker: Marker) -> None:
        """Read the instructor's files, and refuse a faulty one. Nothing is written yet."""
        self.marker, self.outline = marker, marker.outline
        self._history = read_history(job.out, self.outline)
        self.job = job = _with_remembered_adjustments(job)
        for path in job.tables:
            if path.resolve() in [job.out.resolve() / n for n in ("gradebook.csv", "grades.csv")]:
                raise GradingError(f"{path} would be written over. Move it out of {job.out}.")
        self.roster = self.book = None
        if job.roster:
            self.roster = read_roster(job.roster, job.id_column)
            say(str(self.roster))
        if job.gradebook:
            book = read_gradebook(job.gradebook, self.outline, job.gradebook_column, job.rescale)
            self.book, left_out = book, describe_left_out(book.left_out)
            say(f"Gradebook: {len(book.students)} students from {book.platform}. {left_out}")
        self._adjustments: list[Adjustment] = []
        for path in job.adjustments:
            lines, warning = read_adjustments(path, self.outline)
            self._adjustments += lines
            say(f"Adjustments: {len(lines)} from {path}. {warning}")
        if job.late_penalty is None and self._history.late_penalty:
            say("The late penalty of the last run still applies. --late-penalty 0% removes it.")
        penalty = self._history.late_penalty if job.late_penalty is None else job.late_penalty
        scale = number_in(self.book.maximum) if self.book and job.rescale else None
        self._rules = Rules(
            self.outline, penalty, None if scale == self.outline.max_score else scale
        )
        self.warnings: list[str] = []
        self.recalled = 0
        # A label, a name and a remark for each thing that is written.
        self._files = [("Grades", "grades.csv", ""), ("Report", "report.html", "")]

    def open_output(self) -> None:
        """Tie lines of written.csv that have no code to their answers, before others are shown.

        So call it before this run's results join the earlier ones.
        """
        out, history = self.job.out, self._history
        self.output = OutputFolder(out)
        used = {path.resolve() for path in self.job.adjustments}
        self._unused: list[Adjustment] = []  # in forms that are filled in, but not given
        for path in sorted([*out.glob("written*.csv"), *out.glob(f"{BY_QUESTION}/*.csv")]):
            if is_form(path) and self.output.is_edited(path) and path.resolve() not in used:
                with suppress(GradingError):  # it is refused when it is used
                    self._unused += read_adjustments(path, self.outline)[0]
        for line in self._unused:
            history.work_read_for(line)
        folders = {
            line: line.path.parent.resolve() for line in self._adjustments if line.is_in_form
        }
        others = {f: read_history(f, self.outline) for f in set(folders.values()) - {out.resolve()}}
        for line, folder in folders.items():
            if folder in others:
                history.copy_tie(line, others[folder])
        self.output.remember(HISTORY_FILE, asdict(history))

    def publish(
        self,
        graded: Mapping[Submission, Result],
        companions: Sequence[str] = (),
        notices: Sequence[str] = (),
    ) -> None:
        """Make the rows, apply the adjustments and the rules, and write every report."""
        job, output = self.job, self.output
        self.rows = rows = make_rows(graded, self.roster, self.book)
        changed = finish_rows(rows, self._adjustments, self._history, self._rules)
        say(*changed)
        self._history.late_penalty = self._rules.late_penalty
        output.remember(HISTORY_FILE, asdict(self._history))
        if self.marker.written:
            self._publish_written()
        if self.book:  # before the reports, since it notes on the rows what it leaves out
            self._publish_gradebook(self.book)
        else:
            from_canvas = [row for row in rows if row.sender and row.sender.platform == CANVAS]
            self.warnings += late_policy_warning(from_canvas)
        self._publish_feedback()
        similarity = find_matches(rows, self.marker.computed)
        notices = [*notices, *changed, *self.warnings]
        report = pages.class_report(rows, self.outline, similarity, companions, notices)
        output.publish("report.html", report)
        output.publish("grades.csv", grades_csv(rows, self.outline))
        had_gradebook = (job.out / "gradebook.csv").exists()
        output.remove_stale(*_OPTIONAL_OUTPUT, keep=job.tables)
        if had_gradebook and not (job.out / "gradebook.csv").exists():
            say("The last run's gradebook.csv is removed. For a new one, add --gradebook again.")
        output.remember_adjustments(job.adjustments)

    def print_summary(self) -> None:
        submitted = len({row.file for row in self.rows if row.submission})
        unchanged = f" ({self.recalled} unchanged, not run again)" if self.recalled else ""
        print(f"Graded {submitted} {'submission' if submitted == 1 else 'submissions'}{unchanged}.")
        for status, rows in Counter(row.status for row in self.rows).most_common():
            print(f"{rows:6}  {status}")
        for label, name, remark in self._files:
            print(f"{label + ':':<11}{self.job.out / name}  {remark}".rstrip())
        if self.warnings:
            print("Before you upload:", *self.warnings, sep="\n  - ")
        ids = (row.result.student_id for row in self.rows)
        if altered := next(filter(is_altered_by_spreadsheets, ids), None):
            print(
                f"Excel alters IDs such as {altered}, so their notes repeat them. To keep the "
                "column exact, open the file by Data > From Text/CSV and make student_id text."
            )
        for path in self.output.set_aside:
            print(f"A file that had been edited is kept as {path}.")

    def _publish_gradebook(self, book: Gradebook) -> None:
        rules = self._rules
        scores = {one: rules.exported(score) for one, score in scores_to_export(self.rows).items()}
        self.output.publish("gradebook.csv", book.filled(scores))
        expected = {*book.students, *scores}
        remark = f'"{book.heading}" is filled in for {len(scores)} of {len(expected)}.'
        if rules.rescaled_to is not None:
            remark += f" Scores are rescaled from {rules.maximum:g} to {rules.rescaled_to:g}."
        if replaced := sum(
            account.grade not in ("", "N/A") and number_in(account.grade) != round(score, 4)
            for account, score in scores.items()
        ):
            remark += f" It replaces {replaced} that had another grade."
        scored = [row for row in self.rows if row.result.score is not None]
        if held := sum(not row.accounts or row.accounts[0] not in scores for row in scored):
            remark += f" Rows with a score that is not exported: {held}. Their notes say why."
        self.warnings += upload_warnings(book, scores, self.rows)
        self._files.append(("Gradebook", "gradebook.csv", remark))

    def _publish_written(self) -> None:
        """A page and a form for all the answers, and for each question if there are several."""
        questions, lines = self.marker.written, [*self._unused, *self._adjustments]
        answers = written_answers(self.rows, questions, lines, self._history)
        forms = self._lay_out("written", questions, answers)
        for question in questions if len(questions) > 1 else ():
            theirs = [answer for answer in answers if answer.question == question.name]
            self._lay_out(f"{BY_QUESTION}/{question.name}", [question], theirs)
        waiting = sum(answer.waits for answer in answers)
        distinct = {path.resolve(): path for path in [*self.job.adjustments, *forms]}
        flags = " ".join(f"--adjustments {path}" for path in distinct.values())
        names = " and ".join(form.name for form in forms)
        remark = f"To mark: {waiting}. Fill in {names}, and grade again with {flags}"
        self._files.append(("Written", "written.html", remark if waiting else "All are marked."))
        if waiting and len(questions) > 1:
            self._files.append(("Divided", BY_QUESTION, "The same, for one marker per question."))

    def _lay_out(
        self, stem: str, questions: Sequence[Question], answers: Sequence[WrittenAnswer]
    ) -> list[Path]:
        """Returns the forms to fill in. One that has been filled in is never written over."""
        forms = list(dict.fromkeys(one.form for one in answers if one.waits and one.form))
        if unlisted := [answer for answer in answers if answer.waits and not answer.form]:
            taken = {path.resolve() for path in self.job.adjustments}
            for number in count(1):
                name = f"{stem}.csv" if number == 1 else f"{stem}-{number}.csv"
                path = self.job.out / name
                if path.resolve() not in taken and not self.output.is_edited(path):
                    break
            self.output.publish(name, form_for(unlisted))
            forms.append(path)
        titles = {question.name: question.title for question in self.outline.questions}
        values = {"answers": answers, "questions": questions, "titles": titles, "forms": forms}
        page = pages.render("written.html", outline=self.outline, **values)
        self.output.publish(f"{stem}.html", page)
        return forms

    def _publish_feedback(self) -> None:
        for row in self.rows:
            if row.page:
                self.output.publish(row.page, pages.feedback_page(row, self.outline))
        self._files.append(("Feedback", "feedback", ""))
        archive, missed = feedback_zip(self.rows, self.outline)
        if not archive:
            return
        self.output.publish("feedback.zip", archive)
        remark = "It lacks what awaits marks." if any(row.waits for row in self.rows) else ""
        self._files.append(("Upload", "feedback.zip", remark))
        if missed:
            names = short_list([row.result.student_id or row.submission for row in missed])
            self.warnings.append(
                f"{names}: The download has no file or folder of their own, so feedback.zip has "
                "no page for them. Send their pages from the folder feedback."
            )


def _with_remembered_adjustments(job: Job) -> Job:
    earlier = remembered_adjustments(job.out)
    if job.adjustments:
        left_out = set(earlier) - {path.resolve() for path in job.adjustments}
    else:
        job = replace(job, adjustments=[path for path in earlier if path.is_file()])
        left_out = set(earlier) - set(job.adjustments)
    say(*(f"The adjustments in {path}, used last time, no longer apply." for path in left_out))
    return job


def say(*messages: str) -> None:
    for message in messages:
        print(message.strip(), file=sys.stderr)
