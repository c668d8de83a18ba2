"""The copies of a practice sheet that students were given, beside the sheet as it now is."""

import hashlib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from qnlearn.formats.notebook import SavedCell
from qnlearn.formats.writing import write_atomically
from qnlearn.sheets.editions import Comparison
from qnlearn.sheets.errors import CODE_ERRORS, SheetError
from qnlearn.sheets.files import DEFINITIONS, shipped_folder
from qnlearn.sheets.folder import SheetFolder, define_sheet, edition_in
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.notebook.saved import code_in, questions_in
from qnlearn.sheets.prompts import Prompt
from qnlearn.sheets.variants import VARIANT_COUNT

RECORDS = ".released"
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


class HandedOut:
    """What the grader can learn of the copies that a sheet's notebooks came with.

    It knows those that `qnlearn release` recorded, the one in the exercises/ beside solutions/,
    and the one that comes with qnlearn.
    """

    def __init__(self, sheet: SheetFolder) -> None:
        self._sheet = sheet

    def compare(self, cells: Sequence[SavedCell], student_id: object) -> Comparison:
        """How a notebook's questions and numbers differ from the sheet's."""
        stamp, held = edition_in(code_in(cells)), questions_in(cells)
        found = self._sheet.numbers.compare(stamp, held)
        if not stamp or "_" in stamp or not (found.changed or found.unconfirmed):
            # A stamp samples only some variants, so it can miss a stricter `where`.
            stricter = [
                question.name
                for question in self._sheet.questions
                if question.name not in found.changed
                and _showed_rejected_numbers(cells, question, student_id)
            ]
            return replace(found, changed=found.changed + stricter)
        for copy in self._copies:
            if copy.edition.startswith(stamp):
                return self._sheet.numbers.compare(copy.edition, held)
        prompts = [self._sheet.question(name).prompt for name in found.changed + found.unconfirmed]
        varied = [prompt for prompt in prompts if prompt.shown_names]
        same = {p.name: _showed_numbers(cells, p, p.variant(student_id)) for p in varied}
        if False in same.values():
            return replace(found, changed=[q for q in same if not same[q]], unconfirmed=[])
        return replace(found, unconfirmed=[q for q in found.unconfirmed if not same.get(q)])

    @cached_property
    def corrected(self) -> list[str]:
        """The questions whose key disagrees with that of a copy."""
        copies = [] if self._sheet.assessed else self._copies
        names = (name for copy in copies for name in corrected_keys(copy, self._sheet))
        return list(dict.fromkeys(names))

    def points_before(self, student_id: object, name: str, collected: object) -> float:
        """The most that a copy's self-check gave this answer to a corrected question, or else 0."""
        if name not in self.corrected:
            return 0
        copies = [copy for copy in self._copies if name in _same_questions(copy, self._sheet)]
        marks = [copy.mark(student_id, name, collected) for copy in copies]
        return self._sheet.question(name).points * max(m.points / m.max_points for m in marks)

    @cached_property
    def _copies(self) -> list[SheetFolder]:
        sheet = self._sheet
        exercises = sheet.folder.parent.parent / "exercises" / sheet.name
        paths = sorted((sheet.folder / RECORDS).glob("*.txt"))
        paths += [home / DEFINITIONS for home in (exercises, shipped_folder(sheet.name)) if home]
        codes = dict.fromkeys(path.read_bytes() for path in paths if path.is_file())
        codes.pop(sheet.source.code_for_students, None)
        return [copy for code in codes if (copy := _define(code, sheet))]


def _showed_rejected_numbers(
    cells: Sequence[SavedCell], question: Question, student_id: object
) -> bool:
    """Whether the notebook shows numbers that were drawn for this student but are now refused."""
    prompt = question.prompt
    own = prompt.variant(student_id)
    rejected = question.variants.rejected(own)
    if not rejected or _showed_numbers(cells, prompt, own) is not False:
        return False
    allowed = [prompt.given(variant) for variant in range(VARIANT_COUNT)]
    earlier = replace(prompt, values=rejected.__getitem__)  # its "variants" are those draws
    return any(
        _showed_numbers(cells, earlier, draw) and earlier.given(draw) not in allowed
        for draw in range(len(rejected))
    )


def keep(definitions: bytes, sheet: SheetFolder) -> None:
    """Record a questions.py that went out, unless it is a sheet that comes with qnlearn."""
    shipped = shipped_folder(sheet.name)
    if shipped is None or (shipped / DEFINITIONS).read_bytes() != definitions:
        record = sheet.folder / RECORDS / f"{hashlib.sha256(definitions).hexdigest()[:16]}.txt"
        write_atomically(record, definitions)


def changes_since(definitions: bytes, sheet: SheetFolder) -> list[str]:
    """What the instructor should know on replacing a questions.py that students may hold."""
    copy = _define(definitions, sheet)
    if copy is None or definitions == sheet.source.code_for_students:
        return []
    voiding = 'add the line sheet.void("{}")'
    if sheet.translation:
        voiding = 'add the option void = "the reason" to {}'
    notes = [
        f"The key of {name} disagrees with the copy that this replaces. Students who checked "
        "against that copy may have been told that a wrong answer is right, or the reverse. Give "
        f"them the new {DEFINITIONS}, or {voiding.format(name)}."
        for name in corrected_keys(copy, sheet)
    ]
    changed = sheet.numbers.compare(copy.edition).changed
    if changed and copy.numbers.label == sheet.numbers.label:
        notes.append(f"Students' numbers have changed in {', '.join(changed)}.")
    return notes


def corrected_keys(copy: SheetFolder, sheet: SheetFolder) -> list[str]:
    """The questions with the same numbers in both, of which one refuses the other's answer."""
    names = _same_questions(copy, sheet)
    return [name for name in names if _disagree(copy.question(name), sheet.question(name))]


def _same_questions(copy: SheetFolder, sheet: SheetFolder) -> list[str]:
    fingerprints = copy.numbers.fingerprints if copy.term == sheet.term else {}
    return [
        name
        for name, fingerprint in sheet.numbers.fingerprints.items()
        if fingerprints.get(name, "absent") == fingerprint
        and name not in sheet.voided
        and not sheet.question(name).by_hand
    ]


def _disagree(old: Question, new: Question) -> bool:
    if new.tolerance < old.tolerance:
        return True
    for variant in new.distinct_variants():
        try:
            for giver, judge in ((old, new), (new, old)):
                answer = giver.as_collected(variant, request=judge.request(variant, "grade"))
                if judge.mark(variant, "grade", answer).status != "correct":
                    return True
        except CODE_ERRORS:  # a key that fails is one that needed correcting
            return True
    return False


def _define(code: bytes, sheet: SheetFolder) -> SheetFolder | None:
    try:
        copy = define_sheet(sheet.folder, code)
    except SheetError:
        return None
    return copy if copy.name == sheet.name else None


def _showed_numbers(cells: Sequence[SavedCell], prompt: Prompt, variant: int) -> bool | None:
    """Whether the question's saved output has this variant's numbers; None if there is none."""
    blank = Counter(_NUMBER.findall(prompt.markdown(None)))
    for cell in cells:
        if prompt.name in cell.calls("ask") and cell.shown and "typed your ID" not in cell.shown:
            expected = Counter(_NUMBER.findall(prompt.markdown(variant))) - blank
            return expected <= Counter(_NUMBER.findall(cell.shown))
    return None
