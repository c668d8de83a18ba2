"""How often the self-check names the true cause of a wrong answer, and how often one by luck.

Run `python benchmarks/diagnosis.py`, with `--verbose` to see each miss and each lucky match, or
with the names of some sheets. The random answers have a fixed seed.
"""

import argparse
import json
import random
import time
from collections import defaultdict
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import sympy
import wrong_answers

from qnlearn.sheets import Sheet
from qnlearn.sheets.diagnosis import budget
from qnlearn.sheets.folder import SheetFolder, load_sheet
from qnlearn.sheets.kinds.kind import collect
from qnlearn.sheets.kinds.question import Question

SOLUTIONS = Path(__file__).resolve().parents[1] / "solutions"
# For each mistake, the causes that a model judged to describe it truly.
TRUE_CAUSES = json.loads(Path(__file__).with_name("true_causes.json").read_bytes())
STUDENTS = ("ada", "bob", "cleo", "gus", "hana", "ivo", "jun", "kai", "lea", "max")
ROUND_NUMBERS = (0.01, 0.05, 0.1, 0.2, 0.25, 0.3, 0.5, 0.75, 0.8, 1.5, 2.5, 12, 15, 20, 30, 50, 100)
seconds = []


def check(question, variant, answer):
    start = time.process_time()
    collected = collect({question.name: answer}, question.request(variant, "check"))
    mark = question.mark(variant, "check", collected)
    assert mark.status != "error", (question.name, answer)
    if mark.status != "correct":
        seconds.append((time.process_time() - start, question.name))
    return mark


def plausible_answers(sheets):
    """Each wrong answer with its name, its question and the student's variant."""
    for name, sheet in sheets.items():
        for question_name, answers in wrong_answers.BY_SHEET[name].items():
            question = sheet.question(question_name)
            for variant in map(question.prompt.variant, STUDENTS[:3]):
                for mistake, answer in answers(SimpleNamespace(**question.prompt.given(variant))):
                    if mistake != "right" and answer is not None:
                        yield f"{name} {question_name}: {mistake}", question, variant, answer


def plausible(sheets, verbose, digits=None):
    counts = defaultdict(int)
    for mistake, question, variant, answer in plausible_answers(sheets):
        if digits and question.kind != "number":
            continue
        typed = np.vectorize(rounded)(answer, digits) if digits else answer
        mark = check(question, variant, typed)
        if mark.status in ("correct", "invalid"):
            continue
        is_true = mark.mistake in TRUE_CAUSES.get(mistake, ())
        counts["true" if is_true else "another" if mark.mistake else "no"] += 1
        if verbose and not is_true:
            print(f"  {mistake}: {mark.mistake}")
    total = sum(counts.values())
    for verdict in ("true", "another", "no") if total else ():
        print(
            f"{verdict + ' cause':<34}{counts[verdict]:>5} of {total}{counts[verdict] / total:8.1%}"
        )


def factor(draw, low=1.1, high=5):
    return np.exp(draw.uniform(np.log(low), np.log(high)) * draw.choice([-1, 1]))


def rounded(number, digits):
    return float(f"{number:.{digits}g}")


NUMBERS = {
    "any number": lambda x, draw: x * factor(draw),
    "three digits": lambda x, draw: rounded(x * factor(draw), 3),
    "two digits": lambda x, draw: rounded(x * factor(draw), 2),
    "near miss": lambda x, draw: rounded(x * factor(draw, 1.01, 1.1), draw.choice([3, 4, 16])),
    "round number": lambda x, draw: draw.choice(ROUND_NUMBERS),
    "small integer": lambda x, draw: draw.randint(0, 10),
}


def random_answers(question, variant, draw):
    """Pairs of a family's name and an answer that has no reason behind it."""
    right = question.sample(variant)
    if question.kind == "number":
        for family, change in NUMBERS.items():
            for only_one in (False, False, True):
                answer = np.array(right, dtype=float)
                places = [draw.randrange(answer.size)] if only_one else range(answer.size)
                for place in places:
                    answer.flat[place] = change(answer.flat[place] or 1, draw)
                yield family, answer
    elif question.kind == "formula":
        symbols = sympy.symbols(list(question.symbols))
        for change in (
            lambda f: f * rounded(factor(draw), 3) + draw.choice(symbols) / 7,
            lambda f: draw.choice(symbols) ** draw.randint(1, 2) / (3 + draw.choice(symbols)),
        ):
            yield "formula", list(map(change, right if isinstance(right, list) else [right]))
    elif question.kind == "model":
        parts = ("service_rates", "service_rate", "demands")
        part = next(part for part in parts if hasattr(right, part))
        for digits in (2, 3, 16):
            rates = np.array(getattr(right, part), dtype=float)
            place = draw.choice(np.flatnonzero(rates))
            rates.flat[place] = rounded(rates.flat[place] * factor(draw, 1.02), digits)
            yield "model", right.replace(**{part: rates.tolist()})


def lucky(sheets, verbose):
    draw, named = random.Random(0), defaultdict(list)
    for question in (question for sheet in sheets.values() for question in sheet.questions):
        for variant in map(question.prompt.variant, STUDENTS):
            for family, answer in random_answers(question, variant, draw):
                mark = check(question, variant, answer)
                if mark.status == "wrong":
                    named[family].append(mark.mistake is not None)
                    if verbose and mark.mistake:
                        shown = f"{answer} for {question.key(variant)}" if family in NUMBERS else ""
                        print(f"  {question.name}, {family} {shown}: {mark.mistake}")
    named["all"] = [hit for hits in named.values() for hit in hits]
    for family, hits in named.items():
        print(f"{family:<34}{sum(hits):>5} of {len(hits):<5}{np.mean(hits):6.1%}")


def slow_keys():
    """The longest wait for a check, with keys that take from 10 to 300 ms each time they run."""
    waits = []
    for pause in (0.01, 0.1, 0.3):

        def key(v, pause=pause):
            time.sleep(pause)
            return v.a / v.b

        sheet = Sheet("slow")
        sheet.number("x", "<<a>>, <<b>>", answer=key, vary={"a": [2, 3], "b": [7, 11]})
        start = time.perf_counter()
        SheetFolder(Path(), sheet).mark("ada", "x", {"value": 0.123456})
        waits.append(time.perf_counter() - start)
    return max(waits)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument(
        "sheets", nargs="*", default=sorted(p.name for p in SOLUTIONS.glob("sheet*"))
    )
    parser.add_argument("--verbose", action="store_true")
    options = parser.parse_args()
    Question.strict = True
    slow = slow_keys()
    # With no deadline, a busy machine gives the same figures, and the times are upper bounds.
    budget.SECONDS = 60
    sheets = {name: load_sheet(SOLUTIONS / name) for name in options.sheets}
    print("Plausible wrong answers, written by a model:")
    plausible(sheets, options.verbose)
    print("\nThe numbers among them, typed with three digits:")
    plausible(sheets, options.verbose, digits=3)
    print("\nRandom wrong answers that are given a cause:")
    lucky(sheets, options.verbose)
    slowest, name = max(seconds)
    median = np.median([spent for spent, _ in seconds])
    print(f"\nCPU time of a check, median: {1000 * median:.0f} ms")
    print(f"CPU time of a check, longest: {1000 * slowest:.0f} ms ({name})")
    print(f"Longest wait with a slow key: {1000 * slow:.0f} ms")


if __name__ == "__main__":
    main()
