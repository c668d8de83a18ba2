"""Grade a class's notebooks: threads wait on the runs, and the main thread marks the answers."""

import hashlib
import json
import os
import sys
import threading
from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack
from dataclasses import asdict
from functools import partial
from pathlib import Path

import psutil
from tqdm import tqdm

from qnlearn.grading.errors import GradingError, NoSubmissions, Status, Ungradable, one_line
from qnlearn.grading.intake.files import list_files
from qnlearn.grading.intake.gradebook import Gradebook
from qnlearn.grading.intake.identity import CANVAS
from qnlearn.grading.intake.notebook import Notebook, read_notebook
from qnlearn.grading.intake.submissions import Submission, choose_submissions, read_companions
from qnlearn.grading.job import Grading, Job, say
from qnlearn.grading.marking.marker import Marker
from qnlearn.grading.marking.marks import mark_notebook
from qnlearn.grading.marking.reading import Reading
from qnlearn.grading.output import STATE_FOLDER
from qnlearn.grading.results import Result
from qnlearn.grading.rows import MAX_PATH_LENGTH, require_same_platform
from qnlearn.grading.running.containment import choose_containment
from qnlearn.grading.running.run import Cancelled, Worker
from qnlearn.grading.running.settings import MEGABYTE, Containment, Limits


def grade_batch(job: Job) -> Grading:
    """Grade notebooks. Progress and warnings go to standard error."""
    grading = Grading(job, Marker(job.sheet))
    job, marker = grading.job, grading.marker
    with ExitStack() as stack:
        submissions, companions = _find_submissions(job, marker, grading.book, stack)
        private = [job.submissions, job.out, marker.folder, *marker.files(), *job.tables]
        if marker.folder.parent.name == "solutions":  # it holds the other sheets
            private.append(marker.folder.parent)
        containment, notice = choose_containment(private)
        if notice and job.require_sandbox:
            raise GradingError(f"{notice} Nothing was graded, because of --require-sandbox.")
        notices = [text for text in (notice, marker.notice) if text]
        say(*notices)
        grading.open_output()
        results = _Pool(grading, containment, private).grade(submissions)
    grading.publish(results, companions, notices)
    return grading


def _find_submissions(
    job: Job, marker: Marker, book: Gradebook | None, stack: ExitStack
) -> tuple[list[Submission], list[str]]:
    source = job.submissions
    _check_out(job.out, source)
    sheet_files = [path for path in marker.files() if path.suffix != ".ipynb"]
    try:
        files = list_files(source, [job.out, *sheet_files, *job.tables], stack)
    except OSError as error:
        raise GradingError(f"{error.filename} cannot be read: {error.strerror}.") from None
    if not files:
        raise NoSubmissions(f"There are no submissions in {source}.")
    accounts = book.accounts if book and book.platform == CANVAS else []
    submissions, companions = choose_submissions(
        files, marker.sheet_files, job.one_student, accounts
    )
    if book:
        require_same_platform((submission.sender for submission in submissions), book)
    return submissions, [one_line(path, MAX_PATH_LENGTH) for path in companions]


def _check_out(out: Path, submissions: Path) -> None:
    """DIR is not searched for submissions, so it must not hide any."""
    if out.exists() and not out.is_dir():
        raise GradingError(f"--out names a folder for the results, but {out} is a file.")
    if out.resolve() == submissions.resolve():
        raise GradingError("--out must not be the folder of the submissions. Name another.")
    inside = submissions.resolve() in out.resolve().parents
    if inside and not (out / STATE_FOLDER).exists() and any(out.glob("*")):
        raise GradingError(
            f"--out names {out}, which lies among the submissions and holds files that would "
            "not be graded. Name a new folder."
        )


class _Pool:
    """Runs many notebooks at once, and stores each result as soon as it is known."""

    def __init__(self, grading: Grading, containment: Containment, private: list[Path]) -> None:
        self._grading, self._marker, limits = grading, grading.marker, grading.job.limits
        self._jobs = grading.job.jobs or _default_jobs(limits)
        # All that a result depends on besides the submission.
        self._conditions = f"{self._marker.fingerprint()} {limits} {containment.sandbox}"
        self._stop = threading.Event()
        self._reading = threading.Lock()  # one file at a time is in memory
        new_worker = partial(Worker, containment, limits, private, self._stop)
        self._workers: dict[int, Worker] = defaultdict(new_worker)  # one for each thread

    def grade(self, submissions: Sequence[Submission]) -> dict[Submission, Result]:
        """The results, in the order of the submissions. Any error ends every run."""
        waiting, results = deque(submissions), {}
        running: dict[Future[Callable[[], Result]], Submission] = {}
        # In a log file, a bar that is drawn ten times a second would be clutter.
        pause = 0.1 if sys.stderr.isatty() else 10
        bar = tqdm(total=len(submissions), desc="Grading", unit="notebook", mininterval=pause)
        with bar, ThreadPoolExecutor(self._jobs) as threads:
            try:
                while waiting or running:
                    # Only a few at a time, so that answers do not pile up in memory.
                    while waiting and len(running) <= 2 * self._jobs:
                        submission = waiting.popleft()
                        running[threads.submit(self._examine, submission)] = submission
                    # On Windows, Ctrl-C does not interrupt an endless wait.
                    for future in wait(running, 0.5, FIRST_COMPLETED).done:
                        finish = future.result()
                        results[running.pop(future)] = finish()
                        bar.update()
            finally:
                self._stop.set()
                wait([future for future in running if not future.cancel()])
                for worker in self._workers.values():
                    worker.close()
        return {submission: results[submission] for submission in submissions}

    def _examine(self, submission: Submission) -> Callable[[], Result]:
        """Run a notebook in this thread, and return the step that is left for the main thread."""
        marker, worker, key = self._marker, self._workers[threading.get_ident()], ""
        try:
            with self._reading:
                notebook = read_notebook(submission.file.read())
                reading = marker.read(notebook)
                own_files, left_out = read_companions(
                    submission.companions, notebook.code, marker.sheet_files
                )
            reading.notes.extend(left_out)
            key = self._key(notebook, reading, own_files)
            if result := self._grading.output.recall(key):
                return partial(self._count_recalled, result)
            answers = marker.examine(notebook, reading, own_files, worker)
            mark = partial(mark_notebook, marker, notebook, reading, answers)
        except Ungradable as error:
            mark = partial(Result, error.status, [error.note])
        except (GradingError, Cancelled):
            raise
        except Exception as error:
            worker.close()
            mark = partial(_grader_failed, error)
        return partial(self._mark_and_keep, key, mark)

    def _key(self, notebook: Notebook, reading: Reading, own_files: dict[str, bytes]) -> str:
        code = [(cell.number, cell.source) for cell in notebook.cells]
        files = {path: hashlib.sha256(data).hexdigest() for path, data in own_files.items()}
        facts = [self._conditions, code, asdict(reading), files]
        return hashlib.sha256(json.dumps(facts).encode()).hexdigest()

    def _count_recalled(self, result: Result) -> Result:
        self._grading.recalled += 1
        return result

    def _mark_and_keep(self, key: str, mark: Callable[[], Result]) -> Result:
        """`key` is empty if the file was refused before its run."""
        try:
            result = mark()
        except GradingError:
            raise
        except Exception as error:
            result = _grader_failed(error)
        if key and result.status != Status.GRADER_ERROR:
            self._grading.output.keep(key, result)
        return result


def _default_jobs(limits: Limits) -> int:
    """Every core, unless that many runs at their memory limit would not fit."""
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return max(1, min(cores, psutil.virtual_memory().total // (limits.memory * MEGABYTE)))


def _grader_failed(error: Exception) -> Result:
    """One strange notebook must not cost the class its grades."""
    note = f"The grader failed on this notebook ({type(error).__name__}): mark it by hand."
    return Result(Status.GRADER_ERROR, [note])
