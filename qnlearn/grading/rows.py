"""The rows of a class: partners, accounts in the gradebook, missing students and duplicates."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from qnlearn.grading.adjusting import Rules, apply_adjustments
from qnlearn.grading.errors import GradingError, Status, one_line
from qnlearn.grading.history import History
from qnlearn.grading.intake.adjustments import Adjustment
from qnlearn.grading.intake.gradebook import Gradebook
from qnlearn.grading.intake.identity import (
    BLACKBOARD,
    CANVAS,
    MOODLE,
    ById,
    Sender,
    names_agree,
    partners_in,
)
from qnlearn.grading.intake.roster import Roster, Student
from qnlearn.grading.intake.submissions import Submission
from qnlearn.grading.intake.tables import heading
from qnlearn.grading.reports.pages import page_name
from qnlearn.grading.results import Account, Result, Row
from qnlearn.sheets.variants import normalise_id

MAX_PATH_LENGTH = 1000
_MAX_NAMED = 3


def make_rows(
    graded: Mapping[Submission, Result], roster: Roster | None, book: Gradebook | None
) -> list[Row]:
    """A row for each submission, partner and missing student."""
    ids = [student.student_id for student in roster.students] if roster else []
    ids += [text for account in book.accounts for text in account.ids] if book else []
    is_known = ById((text, text) for text in ids)
    rows = []
    copies: Counter[str] = Counter()  # a zip may hold one name twice
    for submission, result in graded.items():
        path, typed = one_line(submission.file.path, MAX_PATH_LENGTH), result.student_id
        partners, team = partners_in(result.unquoted_id or typed, is_known), ""
        if len(partners) > 1:
            note = f'Joint work, marked for the numbers of the ID "{typed}".'
            result = replace(result, notes=[note, *result.notes])
            team = " ".join(sorted(map(normalise_id, partners)))
        for partner in partners:
            row = Row(path, replace(result, student_id=partner), result.status, submission.sender)
            row.copy, row.typed_id, row.team = copies[path], typed, team
            rows.append(row)
        copies[path] += 1
    accounts = Accounts(book) if book else None
    if accounts:
        rows = accounts.link(rows)
    if roster:
        rows += apply_roster(rows, roster)
    if accounts:
        rows += accounts.absent(rows)
    return rows


def finish_rows(
    rows: list[Row], adjustments: Sequence[Adjustment], history: History, rules: Rules
) -> list[str]:
    """Apply the adjustments and the rules, and flag what is still open. Returns notices."""
    warnings = apply_adjustments(rows, adjustments, history, rules)
    flag_duplicates(rows)
    for row in rows:
        if pending := ", ".join(row.result.pending):
            note = f"Awaits hand marking of {pending}: the score is not final, and is not exported."
            row.flag(note, Status.AWAITING_MARKS)
        marks = row.result.marks
        is_marked = all(marks[q].adjusted or marks[q].written for q in row.result.other_edition)
        if not is_marked and not row.settled:
            row.hold(
                "it is from another edition. Adjust its marks, or accept its score by naming its "
                "file in the adjustments."
            )
    copies: Counter[tuple[str, str]] = Counter()
    for row in (row for row in rows if row.submission):
        name = row.submission, page_name(row, 0)
        row.page = page_name(row, copies[name])
        copies[name] += 1
    return warnings + rules.describe_penalty(rows)


def flag_duplicates(rows: list[Row]) -> None:
    """Flag rows that share an ID, and rows that one account sent."""
    same_id, same_sender = defaultdict(list), defaultdict(list)
    for row in rows:
        if row.submission and row.status != Status.SUPERSEDED:
            if row.result.student_id:
                same_id[normalise_id(row.result.student_id)].append(row)
            if row.sender:
                same_sender[row.sender.platform, row.sender.account or row.sender.name].append(row)
    for group in same_id.values():
        if not _is_one_teams_work(group):
            _flag(group, "Duplicate: the same ID is in", Status.DUPLICATE)
    for group in same_sender.values():
        sender = one_line(str(group[0].sender))
        marked = {row.file: normalise_id(row.typed_id) for row in group if row.result.marks}
        if len(marked) < 2:
            _flag(group, f"{sender} also sent", Status.OK)
        elif len(set(marked.values())) > 1 or "" in marked.values():  # or they are flagged already
            _flag(group, f"Duplicate: {sender} also sent", Status.DUPLICATE)


def apply_roster(rows: list[Row], roster: Roster) -> list[Row]:
    """Flag IDs that are not on the roster, and return a row for each student with none."""
    students = ById((student.student_id, student) for student in roster.students)
    present: set[Student] = set()
    for row in rows:
        typed = row.result.student_id
        listed = students(typed)
        owners = [s for one in row.accounts for text in one.ids for s in students(text)]
        present.update(owners, listed)
        # An account that the roster lacks is not named after a classmate whose ID it typed.
        named = owners or ([] if row.status == Status.UNKNOWN_ID else listed)
        row.name = named[0].name if named else ""
        if not typed:
            continue
        if not listed:
            row.flag("Unknown ID: it is not on the roster.", Status.UNKNOWN_ID)
        elif normalise_id(listed[0].student_id) != normalise_id(typed):
            row.flag(f"The roster has this ID as {listed[0].student_id}.")
    unclaimed = any(not row.result.student_id or row.status == Status.UNKNOWN_ID for row in rows)
    absent = {normalise_id(one.student_id): one for one in roster.students if one not in present}
    hint = " It may be among the rows with no ID or an unknown one." if unclaimed else ""
    missing = []
    for one in absent.values():
        name = f" ({one.name})" if one.name else ""
        note = f"No submission has this ID{name}.{hint}"
        missing.append(_missing(one.student_id, note, one.name, []))
    return missing


def _is_one_teams_work(group: list[Row]) -> bool:
    """Whether each of several partners has handed in their joint notebook."""
    senders = [str(row.sender) for row in group if row.sender]
    alike = {(row.team, row.result.score) for row in group}
    return bool(group[0].team) and len(alike) == 1 and len(set(senders)) == len(senders)


def _flag(group: list[Row], start: str, status: Status) -> None:
    files = list(dict.fromkeys(row.file for row in group))
    for row in (row for row in group if len(files) > 1 and not row.settled):
        others = [file[0] for file in files[: _MAX_NAMED + 1] if file != row.file]
        more = len(files) - 1 - _MAX_NAMED
        ending = f" and {more} more." if more > 0 else "."
        row.flag(f"{start} {', '.join(others[:_MAX_NAMED])}{ending}", status)


def _missing(student_id: str, note: str, name: str, accounts: list[Account]) -> Row:
    result = Result(Status.MISSING, [note], student_id)
    return Row("", result, Status.MISSING, accounts=accounts, name=name)


def require_same_platform(senders: Iterable[Sender | None], book: Gradebook) -> None:
    """Account numbers of one platform would match strangers on another."""
    platforms = {sender and sender.platform for sender in senders}
    if platforms.isdisjoint({None, BLACKBOARD, book.platform}):
        raise GradingError(
            f"{book.table.file.title} is from {book.platform}, but the submissions are from "
            f"{platforms.pop()}. Download both from the same assignment."
        )


class Accounts:
    """A file goes to the account that sent it. A typed ID serves only where there is none."""

    def __init__(self, book: Gradebook) -> None:
        self._book = book
        self._by_key = {account.key: account for account in book.accounts}
        self.by_id = ById((text, account) for account in book.accounts for text in account.ids)
        self._groups: defaultdict[str, list[Account]] = defaultdict(list)
        for account in book.accounts:
            self._groups[heading(account.group)].append(account)

    def link(self, rows: list[Row]) -> list[Row]:
        """Give each row its accounts. A group's member whom no typed ID names gets a new row."""
        linked: list[Row] = []
        by_typed_id: list[Row] = []
        for _, same_file in groupby(rows, key=lambda row: row.file):
            linked += self._link_file(list(same_file), by_typed_id)
        guessed = set(by_typed_id)
        own = {
            account: row
            for row in linked
            if row not in guessed and row.result.marks
            for account in row.accounts
        }
        for row in by_typed_id:
            if row.sender and (theirs := own.get(row.accounts[0])):
                row.accounts = []
                if row.team and (theirs.team, theirs.result.score) == (row.team, row.result.score):
                    linked.remove(row)  # each partner sent the joint work
                else:
                    row.warn(f"Not exported: this student sent {theirs.submission}.")
        return linked

    def absent(self, rows: list[Row]) -> list[Row]:
        """A row for each account that no submission is for."""
        for row in rows:
            known = self.by_id(row.result.student_id) if not row.submission else []
            row.accounts = row.accounts or known[:1]  # the roster has found them missing too
        present = {account for row in rows for account in row.accounts}
        absent = [account for account in self._book.students if account not in present]
        return [_missing(a.student_id, f"No submission from {a.label}.", "", [a]) for a in absent]

    def _link_file(self, rows: list[Row], by_typed_id: list[Row]) -> list[Row]:
        sender = rows[0].sender
        if sender and sender.platform == BLACKBOARD and self.by_id(sender.account):
            members = self.by_id(sender.account)[:1]
        elif sender and sender.platform == self._book.platform and not sender.is_anonymous:
            if not (members := self._senders_accounts(sender, rows)):
                for row in rows:
                    row.warn(f"Not exported: {sender} is not in the gradebook.", Status.UNKNOWN_ID)
                return rows
            if sender.platform == CANVAS and not self._may_be_from(members[0], sender, rows):
                return rows
        else:
            members = []
        free, unnamed = list(members), []
        for row in rows:
            named = self.by_id(row.result.student_id)
            if own := [account for account in named if account in free]:
                row.accounts = own[:1]
                free.remove(own[0])
            elif len(named) == 1 and (row.team or not members):
                row.accounts = named
                if sender and any(member.late for member in members):  # joint work is late for all
                    row.sender = replace(sender, late=True)
                row.flag(f"Matched to {named[0].label} by the typed ID.")
                by_typed_id.append(row)
            else:
                unnamed.append(row)
        for row in unnamed:
            row.accounts = list(free)
            self._flag_unnamed(row)
        return rows + ([] if unnamed else [_copy_for(account, rows[0]) for account in free])

    def _senders_accounts(self, sender: Sender, rows: list[Row]) -> list[Account]:
        account = self._by_key.get(sender.account)
        if sender.platform != MOODLE:
            return [account] if account else []
        # A group's folder has the group's number, which may be a participant's as well.
        name = heading(sender.name)
        typed = self._typed_accounts(rows)
        if name and name in self._groups:
            members = self._groups[name]
        elif account and (self._may_be(sender, account) or account in typed):
            members = [account]
        else:
            return []
        if (group := heading(members[0].group)) and name.startswith(group):
            for row in rows:
                row.team = group
        return members

    def _typed_accounts(self, rows: list[Row]) -> list[Account]:
        """The accounts that have the IDs which were typed in these notebooks."""
        return [account for row in rows for account in self.by_id(row.result.student_id)]

    def _may_be_from(self, account: Account, sender: Sender, rows: list[Row]) -> bool:
        """Warns if only the number in the file's name points to this Canvas account."""
        typed = self._typed_accounts(rows)
        if account in typed or names_agree(sender.name, account.name):
            return True
        doubt = (
            f"Check that this is the work of {account.label}: the file's name has that account's "
            "number, but another name. If it is not from Canvas, rename it without its numbers."
        )
        for row in rows:
            row.warn(f"Not exported: the typed ID is a classmate's. {doubt}" if typed else doubt)
        return not typed

    def _may_be(self, sender: Sender, account: Account) -> bool:
        """Whether the name on a Moodle folder fits the participant who has its number."""
        if not account.name:
            return not sender.may_be_a_group
        # With blind marking, every folder is called as the worksheet's first column calls all.
        names = (account.name, self._book.table.body[0][0])
        return any(names_agree(sender.name, name) for name in names)

    def _flag_unnamed(self, row: Row) -> None:
        typed = row.result.student_id
        if not row.accounts:
            row.warn("Not exported: no account in the gradebook has this ID.", Status.UNKNOWN_ID)
        elif typed and (self._book.has_ids or self.by_id(typed)):
            owners = " and ".join(
                f"{one.label}, whose ID is {one.student_id}" for one in row.accounts
            )
            row.flag(
                f"The typed ID is not the sender's. It counts for {owners}.", Status.UNKNOWN_ID
            )


def scores_to_export(rows: list[Row]) -> dict[Account, float]:
    """An account gets a score only if it has just one, and that awaits nothing."""
    scored: defaultdict[Account, list[Row]] = defaultdict(list)
    for row in rows:
        for account in row.accounts if row.result.score is not None else ():
            scored[account].append(row)
    scores = {}
    for account, theirs in scored.items():
        if account.grade.upper() == "EX":
            reason = "the gradebook has this student as excused"
        elif len({row.result.score for row in theirs}) > 1:
            reason = f"{account.label} has several scores. Say in the adjustments which counts"
        else:
            if not any(row.waits for row in theirs):
                scores[account] = theirs[0].result.score or 0.0
            continue
        for row in theirs:
            row.warn(f"Not exported: {reason}.")
    return scores


def _copy_for(account: Account, row: Row) -> Row:
    result = replace(row.result, student_id=account.student_id)
    flags = [f"The typed ID, {row.typed_id}, does not name {account.label}, who sent it too."]
    return replace(row, result=result, flags=flags, accounts=[account])
