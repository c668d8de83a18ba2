"""Hints, guided steps, a worked solution and practice. Each reply says what to try next."""

from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from itertools import chain

from qnlearn.formats.markdown import to_html
from qnlearn.sheets import views
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.folder import SheetFolder
from qnlearn.sheets.help.steps import GuidedSteps
from qnlearn.sheets.help.template import split_steps
from qnlearn.sheets.help.worked import WorkedSolutions, mark_answer, unlike
from qnlearn.sheets.marks import Mark
from qnlearn.sheets.prompts import count_points
from qnlearn.sheets.variants import VARIANT_COUNT, digest
from qnlearn.sheets.views import Shown

_LAST_RESORT = "Go back to the lesson's example, or take your working to your instructor."
_TRIES_BEFORE_EXAMPLE = 2
_WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
_PAGE = '<div class="jp-RenderedHTMLCommon" style="line-height:1.5;overflow-x:auto">{}</div>'


class Tutor:
    """The help on a practice sheet. `own` is always the student's variant of the question."""

    def __init__(self, sheet: SheetFolder) -> None:
        self._sheet = sheet
        self._worked = WorkedSolutions(sheet)
        # The variants that each question was practised on, the current one last.
        self._rounds: dict[str, list[int]] = defaultdict(list)
        self._unsolved: set[str] = set()
        self._hints_shown: Counter[str] = Counter()
        self._steps_shown: Counter[tuple[str, int]] = Counter()
        self._guided: dict[tuple[str, int], GuidedSteps] = {}

    def advice(self, name: str, mark: Mark) -> str:
        """What to try after this mark, as plain text."""
        if mark.status == "wrong" and not mark.mistake and self._has_steps(name):
            return f'To find the step that went wrong, run sheet.steps("{name}") in a new cell.'
        return self._next_step(name)

    def _next_step(self, name: str) -> str:
        """What to try after a wrong answer, as plain text."""
        if self._hints_left(name):
            more = "another" if self._hints_shown[name] else "a"
            return f'For {more} hint, run sheet.hint("{name}") in a new cell.'
        return self._after_hints(name).replace("`", "")

    def hint(self, name: str, own: int | None) -> Shown:
        question = self._sheet.question(name)
        if self._hints_left(name):
            self._hints_shown[name] += 1
        lines = [
            f"**Hint {number} of {len(question.hints)}.** {question.prompt.fill(hint, own)}"
            for number, hint in enumerate(question.hints[: self._hints_shown[name]], start=1)
        ]
        if self._hints_left(name):
            return views.markdown(*lines, "*Run this cell again for the next hint.*")
        lead = "Still stuck?" if lines else "This question has no hints."
        return views.markdown(*lines, f"{lead} {self._after_hints(name)}")

    def steps(self, name: str, own: int, value: object = None) -> Shown:
        """The steps so far, after checking `value` if there is one. Finished steps start again."""
        if not self._has_steps(name):
            why = "Steps need a question whose answer is a number, and that has a worked solution."
            return views.notice("This question has no guided steps.", why, self._next_step(name))
        if (name, own) not in self._guided or self._guided[name, own].is_finished:
            try:
                self._guided[name, own] = self._worked.guided(name, own)
            except SheetError:
                return self._does_not_fit(name)
        steps = self._guided[name, own]

        def page(typed: object) -> str:
            reply = "" if typed is None or steps.is_finished else steps.submit(typed)
            return self._page(name, own, steps, reply)

        by_code = f'*Give your value with `sheet.steps("{name}", value)`.*'
        if value is None:
            return _step_form(page(None), page, steps.progress, by_code)
        shown = page(value)
        return views.markdown(shown) if steps.is_finished else views.markdown(shown, by_code)

    def solution(self, name: str, own: int, *, solved: bool) -> Shown:
        if name not in self._worked:
            return views.notice("This question has no worked solution.", self._next_step(name))
        try:
            other = self._worked.variant_for(name, own)
            steps = self._worked.text(name, own if other is None else other)
        except SheetError:
            return self._does_not_fit(name)
        if other is not None:
            prompt = self._sheet.question(name).prompt
            closing = f"Now take the same steps with your own numbers. {self._practise(name)}"
            return views.markdown(
                "**Worked solution, on other numbers than yours**",
                views.quoted(prompt.fill(prompt.text, other)),
                *self._reveal(name, own, steps, closing),
            )
        if self._hints_left(name) and not solved:
            return views.notice(
                "This worked solution gives the answer away, so it comes after the last hint.",
                f"{self._next_step(name)} Hints left: {self._hints_left(name)}.",
            )
        return views.markdown(
            "**Worked solution.** This question has no numbers to vary, so **this gives the "
            "answer away**. Stop as soon as you can go on alone.",
            *self._reveal(name, own, steps),
        )

    def set_practice(self, name: str, own: int) -> tuple[Shown, dict[str, object]]:
        """The question with new numbers, and those numbers."""
        # Numbers that were last answered wrongly stay for another try.
        if name not in self._unsolved:
            self._rounds[name].append(self._fresh_variant(name, own))
        prompt, variant = self._sheet.question(name).prompt, self._rounds[name][-1]
        what = "(this question has no numbers to vary)"
        if prompt.shown_names:
            what = "on fresh numbers"
        # The closing line would have them set the variable that is marked.
        text = prompt.markdown(variant).replace(f"`{name}", "`attempt")
        text = text.replace(f"**{count_points(prompt.points)}.** ", "")
        how = f'Check it in a new cell, with `sheet.practice("{name}", attempt)`.'
        if prompt.shown_names:
            how += " Type these numbers in: `given` still holds your own."
        heading = f"**Practice {what}.** It earns nothing, and leaves your marked answer alone."
        return views.markdown(heading, views.quoted(text), how), prompt.given(variant)

    def check_practice(self, name: str, answer: object) -> Shown:
        question = self._sheet.question(name)
        begin = f'sheet.practice("{name}")'
        if not self._rounds[name]:
            return views.notice("There is nothing to check yet.", f"Run {begin} to get a question.")
        mark = mark_answer(question, self._rounds[name][-1], answer)[0]
        self._unsolved.discard(name)
        advice = f"Now try the marked question. For another round, run {begin} again."
        if mark.status != "correct":
            self._unsolved.add(name)
            steps = f'For the steps, run sheet.solution("{name}").'
            after = steps if name in self._worked else self._next_step(name)
            advice = f"These numbers stay until you get them right. {after}"
        return views.practice_verdict(mark, advice)

    def _fresh_variant(self, name: str, own: int) -> int:
        """A variant that does not give away the student's answer, and is new to them if any is."""
        question, used = self._sheet.question(name), list(self._rounds[name])
        start = digest(own, len(used))
        with suppress(SheetError):
            if name in self._worked and (worked := self._worked.variant_for(name, own)) is not None:
                used.append(worked)
        order = [(start + step) % VARIANT_COUNT for step in range(VARIANT_COUNT)]
        seen = [question.prompt.given(variant) for variant in used]
        unseen = (variant for variant in order if question.prompt.given(variant) not in seen)
        return next(chain(unlike(question, own, unseen), unlike(question, own, order), order))

    def _page(self, name: str, own: int, steps: GuidedSteps, reply: str) -> str:
        """The steps up to the current one, the reply to the last value, and what to do next."""
        shown = min(steps.position + 1, len(steps.steps))
        parts = ["**Guided steps, on your own numbers**", *map(steps.text, range(shown)), "---"]
        if steps.is_finished:
            closing = f'Set `{name}` to what you found, and run `sheet.check("{name}")`.'
            return "\n\n".join([*parts, f"{reply} You have done every step. {closing}"])
        if steps.wrong_tries >= _TRIES_BEFORE_EXAMPLE:
            if example := self._worked.example(name, own, steps):
                parts += ["Here is the same step on other numbers:", views.quoted(example)]
            else:
                parts.append(f'`sheet.solution("{name}")` shows how this step is worked.')
        elif steps.wrong_tries:
            reply += " If your next try is wrong too, you get an example."
        return "\n\n".join([*parts, f"{reply} {steps.request()}".strip()])

    def _reveal(self, name: str, own: int, solution: str, *closing: str) -> list[str]:
        """One step more than the last time."""
        steps = split_steps(solution)
        self._steps_shown[name, own] += 1
        if (count := self._steps_shown[name, own]) >= len(steps):
            return [*steps, *closing]
        more = f"*Step {count} of {len(steps)}. Run this cell again (Ctrl+Enter) for the next.*"
        return [*steps[:count], more]

    def _does_not_fit(self, name: str) -> Shown:
        return views.notice(
            "The worked solution does not fit this question as your instructor has set it.",
            self._next_step(name) if self._hints_left(name) else _LAST_RESORT,
        )

    def _has_steps(self, name: str) -> bool:
        return name in self._worked and self._sheet.question(name).has_steps

    def _hints_left(self, name: str) -> int:
        return len(self._sheet.question(name).hints) - self._hints_shown[name]

    def _after_hints(self, name: str) -> str:
        if name not in self._worked:
            return self._practise(name)
        varies = self._sheet.question(name).prompt.shown_names
        how = "on other numbers" if varies else "and gives the answer away"
        solution = f'`sheet.solution("{name}")` works it step by step, {how}.'
        guided = f'`sheet.steps("{name}")` checks each step of your own working. '
        return guided + solution if self._has_steps(name) else solution

    def _practise(self, name: str) -> str:
        question = self._sheet.question(name)
        if question.by_hand or not question.prompt.shown_names:
            return _LAST_RESORT
        return f'`sheet.practice("{name}")` asks it again with new numbers, and is not marked.'


def _step_form(
    page: str, submit: Callable[[str], str], progress: Callable[[], float], by_code: str
) -> Shown:
    """A widget if the notebook can show one, and otherwise the page and the line `by_code`.

    `submit` takes what was typed and returns the next page, as Markdown.
    `progress` is the fraction of the blanks that are filled in.
    """
    from IPython import get_ipython

    plain = views.markdown(page, by_code)
    if get_ipython() is None:
        return plain
    import ipywidgets as widgets

    text = widgets.HTMLMath(_PAGE.format(to_html(page)))
    # The box sends its value when it loses the focus, so the button needs no action.
    box = widgets.Text(
        description="Your value", placeholder="such as 0.4 or 12 / 30", continuous_update=False
    )
    row = widgets.HBox([box, widgets.Button(description="Check")], layout={"flex_flow": "wrap"})

    def check(change: dict[str, str]) -> None:
        if not change["new"].strip():
            return
        before = progress()
        text.value = _PAGE.format(to_html(submit(change["new"])))
        if progress() > before:
            box.value = ""
        if progress() == 1:
            row.layout.display = "none"

    def send_on_enter(_box: object, message: dict[str, str], _buffers: object) -> None:
        # JupyterLab cancels Enter inside a cell, and some browsers then report no new value.
        if message.get("event") == "submit":
            box.blur()
            box.focus()

    box.observe(check, "value")
    box.on_msg(send_on_enter)
    form = widgets.VBox([text, row], layout={"max_width": "60em"})
    view = {"model_id": form.model_id, "version_major": 2, "version_minor": 0}
    return Shown(plain.text, {**plain.rich, _WIDGET_VIEW: view})
