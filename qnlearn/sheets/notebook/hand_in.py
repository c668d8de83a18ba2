"""The warnings of `sheet.summary()`, about things that could cost marks.

An answer may have changed since its check. Code that works in this session may fail when the
grader runs the notebook from the top.
"""

import builtins
import dis
import inspect
import os
import re
import sys
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from types import CodeType

from qnlearn.formats.notebook import SavedCell
from qnlearn.sheets.marks import Mark
from qnlearn.sheets.notebook.saved import (
    Namespace,
    code_in,
    code_run,
    home_folders,
    names_in,
    read_own_notebook,
)
from qnlearn.sheets.prompts import Handout

_LOCAL_LINE = re.compile(
    r"""\bchdir\(|\bdrive\.mount\(|\bsys\.path\.|\binput\(|%(cd|load_ext|run)\b"""
    r"""|run_line_magic\('(cd|load_ext|run)'|["'](/(home|Users|content|mnt)/|[A-Z]:[\\/]|~/)"""
)
_MAGIC = re.compile(r"get_ipython\(\)\.run_line_magic\('(\w+)', '(.*)'\)")
_IMPORT = re.compile(r"^\s*(?:import|from)\s+(\w+)", re.MULTILINE)
_READ = re.compile(
    r"""\b(?:open|Path|read_\w+|load\w*|genfromtxt)\(\s*r?["']([^"'\n]+)["'](?!, *["'][wax])"""
)
_CHANCE = re.compile(r"default_rng\(\s*\)|\brandom\.(?!default_rng|seed)\w+\(|\.rvs\(")
_UPDATE = re.compile(r"^(\w+)(?:\[.*\])? *[-+*/]=|^(\w+)\.(?:append|extend|insert|pop)\(")
_BLANK = re.compile(r"^\w+ = \.\.\.$", re.MULTILINE)
# What comes with qnlearn, so that the grader has it too.
_INSTALLED = re.compile(
    "qnlearn|numpy|scipy|sympy|mpmath|pandas|matplotlib|mpl_toolkits|IPython|ipywidgets|PIL|tqdm"
)
_FROM_IPYTHON = {"display", "get_ipython", "In", "Out"}


@dataclass(frozen=True)
class Check:
    """`needs` holds what each of the notebook's names in a function's code stood for."""

    student_id: str
    collected: object
    mark: Mark
    code: CodeType | None
    needs: Namespace

    @classmethod
    def of(
        cls, name: str, student_id: str, collected: object, mark: Mark, namespace: Namespace
    ) -> "Check":
        answer = namespace.get(name)
        code = answer.__code__ if inspect.isfunction(answer) else None
        needs = {used: namespace.get(used) for used in _globals_in(code) - {name}} if code else {}
        return cls(student_id, collected, mark, code, needs)


def changes_since_checks(before: Mapping[str, Check], now: Mapping[str, Check]) -> list[str]:
    """A warning for each change that could cost marks."""
    about_ids, about_answers = [], []
    for name, then in before.items():
        if then.collected is None or not (then.mark.points or then.mark.status == "recorded"):
            continue
        if then.student_id and then.student_id != now[name].student_id:
            about_ids.append(
                f'You checked answers under the ID "{then.student_id}", and it is now '
                f'"{now[name].student_id}". Your numbers depend on it: set student_id once, at the '
                "top, and check them again."
            )
        elif warning := _change(name, then, now[name]):
            about_answers.append(warning)
    return [*dict.fromkeys(about_ids), *about_answers]


def _change(name: str, then: Check, now: Check) -> str | None:
    assessed = then.mark.status == "recorded"
    if not assessed and now.mark.points >= then.mark.points:
        return None
    rebound = sorted(n for n, value in then.needs.items() if now.needs.get(n, value) is not value)
    if rebound and now.code is then.code:
        return (
            f"{name} uses {', '.join(rebound)}, which a later cell has changed since its check. "
            "Use another name in that cell."
        )
    if (now.collected, now.code) == (then.collected, then.code):
        return None
    effect = "Only its last value is marked" if assessed else "It earned more then"
    return (
        f"{name} has changed since its check. {effect}. See whether a later cell uses the same "
        "name, and check it again."
    )


def _globals_in(code: CodeType) -> set[str]:
    used = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    inner = (_globals_in(part) for part in code.co_consts if isinstance(part, CodeType))
    return used.union(*inner)


def fresh_run_warnings(
    handout: Handout, marks: Mapping[str, Mark], namespace: Namespace
) -> list[str]:
    """A warning for each, from the cells that were run and from the notebook as it was saved."""
    cells = read_own_notebook(handout.name, namespace) or []
    saved = [cell.source for cell in cells if cell.kind == "code"]
    run = [source for source in code_run(handout.name, namespace) if source]
    run = [re.sub(r"(?m)^\s*#.*", "", source) for source in run if "unpack_files(" not in source]
    warnings = [
        *_local_lines(run),
        *_outside_needs("\n".join(run), home_folders(namespace), handout.files),
        *_unrepeatable(run, marks),
    ]
    # A file without this ID has not been saved since the work began.
    typed = str(namespace.get("student_id", "")).strip()
    if typed and any("student_id" in source and typed in source for source in saved):
        warnings += [*_unsaved_answers(handout, cells, marks), *_set_too_late(saved, namespace)]
    return list(dict.fromkeys(warnings))


def _local_lines(run: Sequence[str]) -> Iterator[str]:
    for line in "\n".join(run).split("\n"):
        if _LOCAL_LINE.search(line):
            typed = _MAGIC.sub(r"%\1 \2", line.strip())[:70]
            yield f"The line “{typed}” may work only on this computer. Let no answer depend on it."


def _outside_needs(code: str, homes: Sequence[Path], provided: Sequence[str]) -> Iterator[str]:
    own = [name for name in _READ.findall(code) if os.path.isfile(name) and not os.path.isabs(name)]
    for name in _IMPORT.findall(code):
        file = getattr(sys.modules.get(name), "__file__", None)
        if not file or name in sys.stdlib_module_names or _INSTALLED.fullmatch(name):
            continue
        place = Path(file).parent if Path(file).stem == "__init__" else Path(file)
        if place.parent in homes or not {"site-packages", "dist-packages"} & set(place.parts):
            own.append(place.name)
        else:
            yield f"The grader may not have the package {name}. Let no answer depend on it."
    if own := [name for name in dict.fromkeys(own) if Path(name) not in map(Path, provided)]:
        yield (
            f"Your notebook needs {', '.join(own)}. Hand that in with it, or copy what you need "
            "into a cell."
        )


def _unrepeatable(run: Sequence[str], marks: Mapping[str, Mark]) -> Iterator[str]:
    seeded = any(re.search(r"\bseed\(|random_state", source) for source in run)
    for source, times in Counter(run).items():
        if not seeded and _CHANCE.search(source):
            for name in sorted(names_in(source)[0] & set(marks)):
                yield (
                    f"{name} comes from random numbers with no seed, so a fresh run gives another "
                    "value. Use np.random.default_rng(1), or an exact formula."
                )
        for line in source.split("\n") if times > 1 else ():
            if (found := _UPDATE.match(line.strip())) is None:
                continue
            name = found[1] or found[2]
            if not re.search(rf"(?m)^[\w\s,]*\b{name}\b[\w ,]*=|def .*\b{name}\b", source):
                yield (
                    f"You ran “{line.strip()[:70]}” {times} times, and a fresh run does it once. "
                    "Restart, run all cells, and look at this table again."
                )


def _unsaved_answers(
    handout: Handout, cells: Sequence[SavedCell], marks: Mapping[str, Mark]
) -> Iterator[str]:
    filled = (_BLANK.sub("", cell.source) for cell in cells if cell.kind == "code")
    kept = {name for source in filled for names in names_in(source)[:2] for name in names}
    unsaved = []
    for name in (p.name for p in handout.prompts if not p.kind.by_hand):
        if name in kept or name in handout.voided:
            continue
        setting = re.compile(rf"^(def {name}\(|{name} *=)", re.MULTILINE)
        if any(cell.kind != "code" and setting.search(cell.source) for cell in cells):
            yield (
                f"Your answer to {name} is in a text cell, which is not run. Click beside the "
                "cell and press Y to make it code."
            )
        elif marks[name].status != "unanswered" and not _brings_unknown_names(code_in(cells)):
            unsaved.append(name)
    if unsaved:
        yield (
            f"No cell of the saved notebook answers {', '.join(unsaved)}. Save it now; if you "
            "have deleted that cell, type it again."
        )


def _set_too_late(saved: Sequence[str], namespace: Namespace) -> Iterator[str]:
    known = {*vars(builtins), *_FROM_IPYTHON}
    for source in () if _brings_unknown_names("\n".join(saved)) else saved:
        assigned, imported, read = names_in(source)
        known |= assigned | imported
        for name in sorted(read - known):
            if name in namespace and not name.startswith("_"):
                yield (
                    f"The saved notebook uses {name} before any cell sets it, which fails in a "
                    "fresh run. Move the cell that sets it up, or put it back."
                )


def _brings_unknown_names(code: str) -> bool:
    return re.search(r"import \*|%run|%store|\bglobal(s\(| )|\bexec\(|\bvar\(", code) is not None
