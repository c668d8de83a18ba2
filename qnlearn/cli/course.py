"""`qnlearn lab` and `qnlearn init` copy or update the course. `qnlearn save` saves lessons."""

import argparse
import os
import shlex
import sys
from pathlib import Path

from qnlearn.formats.course import COURSE_FILE
from qnlearn.launcher.copying import DEFAULT_FOLDER, Changes, bundled_folder, copy_course


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    summary = "copy or update the course in DIR, then open it in JupyterLab where you stopped"
    parser = commands.add_parser(
        "lab",
        help=summary,
        usage="qnlearn lab [DIR] [JupyterLab's options]",
        description=f"{summary}. DIR defaults to ./{DEFAULT_FOLDER}, or to the current folder if "
        "that is already a copy of the course. Other options, such as --port=9000 or "
        "--no-browser, go to JupyterLab.",
        allow_abbrev=False,
    )
    parser.set_defaults(run=_lab)

    summary = "copy or update the lessons and exercises in DIR; never overwrites work"
    parser = commands.add_parser("init", help=summary, description=summary)
    parser.add_argument("folder", type=Path, metavar="DIR")
    parser.add_argument(
        "--instructor", action="store_true", help="also copy solutions/ and course.toml"
    )
    parser.add_argument(
        "--newer", action="store_true", help="put newer versions beside files that were worked in"
    )
    parser.set_defaults(run=_init)

    summary = "run a lesson and save it with its outputs, ready for students and for the site"
    parser = commands.add_parser(
        "save",
        help=summary,
        description=f"{summary}. Your text and your cells' metadata are kept. If a cell fails, "
        "the file is not changed.",
    )
    parser.add_argument("lessons", type=Path, nargs="+", metavar="LESSON.ipynb")
    parser.set_defaults(run=_save)


def _lab(arguments: list[str]) -> int:
    from qnlearn.launcher.jupyter import FIRST_LESSON, open_lab, split_folder

    name, lab_options = split_folder(arguments)
    has_course = Path(FIRST_LESSON).exists() or Path(COURSE_FILE).exists()
    in_a_copy = has_course and not Path.cwd().samefile(bundled_folder())
    folder = Path(name or ("." if in_a_copy else DEFAULT_FOLDER)).expanduser()
    if status := _init(folder):
        return status
    open_lab(folder, lab_options)
    return 0


def _init(folder: Path, instructor: bool = False, newer: bool = False) -> int:
    folder = folder.expanduser()
    try:
        changes = copy_course(folder, instructor=instructor, newer=newer)
    except OSError as error:
        cause = f"{error.filename}: {error.strerror}" if error.filename else str(error)
        if isinstance(error, FileExistsError | NotADirectoryError):
            cause = f"a file stands where the folder {error.filename} should be"
        print(
            f"qnlearn: could not copy the course to {folder}: {cause}. No work was lost. "
            "Put that right or choose another folder, then run the command again.",
            file=sys.stderr,
        )
        return 1
    print(_report(changes, folder.resolve(), instructor), flush=True)
    return 0


def _report(changes: Changes, folder: Path, instructor: bool) -> str:
    counts = [f"{len(changes.copied)} copied"]
    if changes.replaced:
        counts.append(f"{len(changes.replaced)} updated that nobody had worked in")
    if left := len(changes.kept) + len(changes.outdated):
        counts.append(f"{left} already there and left alone")
    if changes.removed:
        counts.append(f"{len(changes.removed)} that you removed and that stay removed")
    lines = [f"The course is in {folder} (files: {', '.join(counts)})."]
    if changes.beside:
        lines.append("These newer versions now lie beside yours:")
        lines += [f"  {path}" for path in changes.beside]
    if changes.outdated:
        quoted = f'"{folder}"' if os.name == "nt" else shlex.quote(str(folder))
        lines.append("These files hold somebody's work and were kept, but have a newer version:")
        lines += [f"  {path}" for path in changes.outdated]
        lines += [
            "Yours still work, and a sheet keeps its numbers. To get the newer ones beside them:",
            f"  qnlearn init {quoted}{' --instructor' if instructor else ''} --newer",
            "(In a clone, write `python3 run.py` for `qnlearn`.)",
        ]
    return "\n".join(lines)


def _save(lessons: list[Path]) -> int:
    from qnlearn.lessons.saving import LessonError, save_lesson

    status = 0
    for path in lessons:
        try:
            saved = save_lesson(path.expanduser())
        except (LessonError, OSError) as error:
            cause = getattr(error, "strerror", None) or error
            print(f"qnlearn: {path} was not saved. {cause}", file=sys.stderr)
            status = 1
            continue
        size = f"{saved.size // 1000} kB, {saved.cells} cells, {saved.words:,} words of text"
        print(f"Saved {path}: {size}.", flush=True)
        for warning in saved.warnings:
            print(f"qnlearn: {path}: {warning}", file=sys.stderr)
    return status
