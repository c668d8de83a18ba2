"""`qnlearn release` makes the students' sheets; `qnlearn draft` starts a solution notebook."""

import argparse
import sys
from importlib.util import find_spec
from pathlib import Path


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    draft = commands.add_parser(
        "draft",
        help="start the solution notebook for a questions.py, or add cells for new questions",
        description="Give each question its cells in FOLDER/<sheet>.ipynb. Other cells stay.",
    )
    draft.add_argument("folder", type=Path, metavar="FOLDER", help="the folder of questions.py")
    draft.set_defaults(run=_draft)

    release = commands.add_parser(
        "release",
        help="make the students' sheets from the instructor's",
        description="Check each sheet, then write its students' copy to DIR/<sheet>/.",
    )
    add = release.add_argument
    add("solutions", type=Path, metavar="SOLUTIONS", help="one sheet, or a folder of sheets")
    add("--out", type=Path, required=True, metavar="DIR", help="where copies go")
    add(
        "--check",
        action="store_true",
        help="run and write nothing; fail if DIR is out of step with SOLUTIONS",
    )
    add(
        "--one-file",
        action="store_true",
        help="pack the questions and data into the notebook, so that it works alone, as on Colab",
    )
    add(
        "--install",
        metavar="URL",
        help="make one file, which has pip install qnlearn from here if it is missing",
    )
    release.set_defaults(run=_release)


def _draft(folder: Path) -> int:
    from qnlearn.sheets import SheetError
    from qnlearn.sheets.release.draft import write_draft

    try:
        path, added, blank = write_draft(folder)
    except (SheetError, OSError) as error:
        return _refuse(str(error))
    step = f"Answer {', '.join(blank)} between its SOLUTION markers, then" if blank else "Now"
    print(f"Wrote cells for {', '.join(added)} in {path}. {step} release it.")
    return 0


def _release(solutions: Path, out: Path, check: bool, one_file: bool, install: str | None) -> int:
    if find_spec("nbgrader") is None:
        return _refuse(
            'Releasing needs nbgrader. Run `pip install ".[instructor]"` in the qnlearn folder, '
            "or `pip install nbgrader`."
        )
    folders = _sheet_folders(solutions)
    if not folders:
        return _refuse(
            f"There is no sheet in {solutions}. A sheet is a folder with a sheet.md, or "
            "with a questions.py and a notebook. `qnlearn init DIR --instructor` puts the "
            "course's sheets in DIR/solutions."
        )
    from qnlearn.sheets import SheetError
    from qnlearn.sheets.release.publication import Release

    status, one_file = 0, one_file or install is not None
    for folder in folders:
        try:
            release = Release(folder, out, one_file=one_file, install=install)
            if check and not release.is_in_step():
                target = release.target
                status = _refuse(f"{target} is out of step with {folder}. Release it again.")
                continue
            written = not check and release.write()
        except (SheetError, OSError) as error:
            status = _refuse(f"{folder.resolve().name} was not released. {error}")
            continue
        mode = "assessed" if release.sheet.assessed else "practice"
        outcome = "written to" if written else "up to date in"
        print(f"{release.sheet.name} ({mode}): {outcome} {release.target}", flush=True)
        if one_file and install is None:
            print("  It needs qnlearn to be installed. For Colab, add --install URL.")
        for note in release.notes:
            print(f"  {note}", flush=True)
    return status


def _sheet_folders(path: Path) -> list[Path]:
    def is_sheet(folder: Path) -> bool:
        names = ("sheet.md", "questions.py", f"{folder.name}.ipynb")
        return any((folder / name).is_file() for name in names)

    if path.is_file():
        return [path.parent]
    if is_sheet(path):
        return [path]
    return sorted(folder for folder in path.glob("[!.]*") if is_sheet(folder))


def _refuse(reason: str) -> int:
    print(reason, file=sys.stderr)
    return 1
