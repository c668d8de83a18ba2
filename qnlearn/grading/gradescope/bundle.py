"""The zip that Gradescope builds an autograder from: two scripts, the sheet and this qnlearn."""

import json
from dataclasses import asdict
from importlib.metadata import requires
from pathlib import Path

from qnlearn.grading.errors import GradingError
from qnlearn.grading.marking.marker import Marker
from qnlearn.grading.output import write_output
from qnlearn.grading.reports.uploads import zipped
from qnlearn.grading.running.containment import PACKAGE
from qnlearn.grading.running.settings import Limits

_SCRIPTS = ("setup.sh", "run_autograder")
_COMMENT = b"qnlearn autograder"
_HERE = Path(__file__).parent


def write_bundle(
    solution: Path, out: Path, limits: Limits, visibility: str | None, require_account_id: bool
) -> str:
    """Write the bundle and return a line on what to set in Gradescope."""
    marker = Marker(solution)
    if out.is_dir():
        raise GradingError(f"{out} is a folder. Name a file, such as {out / 'autograder.zip'}.")
    if out.exists() and not out.read_bytes().endswith(_COMMENT):
        raise GradingError(f"{out} exists and is not a bundle of qnlearn's. Name another file.")
    visibility = visibility or ("after_published" if marker.sheet.assessed else "visible")
    settings = {
        "limits": asdict(limits),
        "visibility": visibility,
        "require_account_id": require_account_id,
    }
    entries = {
        # A checkout on Windows may have changed the line ends, which bash does not accept.
        **{name: (_HERE / name).read_bytes().replace(b"\r\n", b"\n") for name in _SCRIPTS},
        "settings.json": json.dumps(settings).encode(),
        "requirements.txt": "".join(f"{line}\n" for line in _requirements()).encode(),
        **{f"sheet/{name}": content for name, content in marker.self_contained_files().items()},
    }
    for path in marker.included_files():  # where the bundle's qnlearn looks for shipped sheets
        exercises = next(folder for folder in path.parents if folder.name == "exercises")
        entries[f"library/exercises/{path.relative_to(exercises).as_posix()}"] = path.read_bytes()
    for path in sorted(PACKAGE.rglob("*")):  # this qnlearn, without the course and its solutions
        name = path.relative_to(PACKAGE)
        if path.is_file() and not {"__pycache__", "_bundled"} & set(name.parts):
            entries[f"library/qnlearn/{name.as_posix()}"] = path.read_bytes()
    write_output(out, zipped(entries, _SCRIPTS, _COMMENT))
    automatic = marker.outline.max_score - sum(question.points for question in marker.written)
    names = ", ".join(f"{question.name} ({question.points:g})" for question in marker.written)
    advice = [f"Autograder points: {automatic:g}. Marks are shown: {visibility}."]
    if names:
        advice.append(f"Enable manual grading, with a question for each of: {names}.")
    if not require_account_id:
        advice.append(
            "A classmate's file, uploaded unchanged, earns its marks unless you add "
            "--require-account-id."
        )
    return "\n".join([*advice, marker.notice]).strip()


def _requirements() -> list[str]:
    needed = (line for line in requires("qnlearn") or [] if "extra ==" not in line)
    return [line for line in needed if not line.startswith("jupyterlab")]
