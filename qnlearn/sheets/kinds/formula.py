"""A SymPy formula, right if it is equivalent to the key."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from types import SimpleNamespace

import numpy as np

from qnlearn.sheets.answers import formulas
from qnlearn.sheets.answers.formulas import Domain, Tree
from qnlearn.sheets.answers.numeric import Numbers, agree, to_floats, unwrapped
from qnlearn.sheets.diagnosis.attempt import Attempt, Case
from qnlearn.sheets.diagnosis.givens import Values, is_numeric, named_givens
from qnlearn.sheets.diagnosis.numbers import cause_of, small_case
from qnlearn.sheets.errors import FormError, SheetError
from qnlearn.sheets.help.template import in_prose
from qnlearn.sheets.kinds.kind import Form
from qnlearn.sheets.kinds.question import Question
from qnlearn.sheets.marks import Mark, Mistake
from qnlearn.sheets.variants import Draw

_MAX_FORMULAS = 12
_POINTS = 16
_POINTS_DIAGNOSED = 6


@dataclass(eq=False, kw_only=True)
class FormulaQuestion(Question[list[Tree]]):
    """Two formulas count as equivalent when they agree to nine digits at every trial point."""

    kind = "formula"
    has_trials = True

    symbols: Mapping[str, Domain]

    def __post_init__(self) -> None:
        super().__post_init__()
        for name, domain in self.symbols.items():
            interval = isinstance(domain, tuple) and len(domain) == 2
            if not (interval or (isinstance(domain, range | list) and domain)):
                raise SheetError(f"{self.name}: symbols[{name!r}] must be (low, high) or a range.")
        self.symbols = dict(self.symbols)
        self._key_at_points = lru_cache(maxsize=4)(self._evaluate_key)

    def _form(self) -> Form:
        return {"symbols": list(self.symbols), "count": len(self.key(0))}

    @classmethod
    def instruction(cls, name: str, text: str, form: Form) -> str:
        symbols = ", ".join(f"`{symbol}`" for symbol in form["symbols"])
        return (
            f"Set `{name}` to {_count_formulas(form['count'])} in {symbols}. "
            "Any equivalent form counts, to nine digits."
        )

    @classmethod
    def draft(cls, name: str, form: Form) -> list[str]:
        symbols = ", ".join(form["symbols"])
        definition = f'{symbols} = sympy.symbols("{symbols}", positive=True)'
        return ["import sympy", "", definition, *super().draft(name, form)]

    def paper_instruction(self) -> str:
        values = vars(self.given(0))
        symbols = ", ".join(f"${in_prose(values[name]).strip('$')}$" for name in self.symbols)
        return f"Answer in terms of {symbols}. Show your working."

    def paper_answer(self, variant: int, mistake: Mistake | None = None) -> str:
        return in_prose(self.sample(variant, mistake))

    @classmethod
    def to_plain(cls, answer: object, name: str = "", text: str = "") -> list[Tree]:
        from sympy import MatrixBase

        found = unwrapped(answer, name, text)
        if isinstance(found, list) and len(found) == 1 and isinstance(found[0], tuple):
            (found,) = found
        if isinstance(found, np.ndarray):
            found = list(found.flat[: _MAX_FORMULAS + 1])
        if not isinstance(found, list | tuple | MatrixBase):
            found = [found]
        if len(found) > _MAX_FORMULAS:
            raise FormError(f"This is a list of more than {_MAX_FORMULAS} formulas.")
        return [formulas.to_tree(formula) for formula in found]

    @classmethod
    def read(cls, value: object, form: Form) -> list[Tree]:
        if not isinstance(value, list) or len(value) != form["count"]:
            raise FormError(f"The question asks for {_count_formulas(form['count'])}.")
        allowed = {formulas.symbol_key(name) for name in form["symbols"]}
        trees = [formulas.without_cancelling_symbols(tree, allowed) for tree in value]
        if unknown := sorted(set().union(*map(formulas.symbols_in, trees)) - allowed):
            symbols = ", ".join(form["symbols"])
            raise FormError(f"This uses the symbol {unknown[0]}. Use only {symbols}.")
        return trees

    def given(self, variant: int) -> SimpleNamespace:
        import sympy

        symbols = {name: sympy.Symbol(name) for name in self.symbols}
        return SimpleNamespace(**self.variants.values(variant), **symbols)

    def accepts(self, variant: int, value: list[Tree], trial: str = "check") -> bool:
        key = self._key_at_points(variant, trial)
        return all(agree(_values(value, point), right, 0) for point, right in key)

    def judge(self, variant: int, trial: str, value: list[Tree]) -> Mark:
        if self.accepts(variant, value, trial):
            return self._full()
        key = self._key_at_points(variant, trial)
        for mistake, trees in self._mistaken_keys(variant):
            if all(agree(_values(value, point), _values(trees, point), 0) for point, _ in key):
                return self._diagnosed(mistake)
        attempt = cache(partial(self._attempt_at_points, variant, trial, value))
        right, given = partial(_values, self.key(variant)), partial(_values, value)
        return self._explained(
            lambda: cause_of(attempt()), lambda: small_case(attempt(), self.symbols, right, given)
        )

    def _attempt_at_points(self, variant: int, trial: str, value: list[Tree]) -> Attempt:
        def apply(function: Callable[..., object], point: Values) -> Numbers:
            """With numbers in place of the symbols, which is far quicker."""
            numbers = {name: point[name] for name in self.symbols}
            return to_floats(function(SimpleNamespace(**self.variants.values(variant), **numbers)))

        def at_case(trees: list[Tree], case: Case) -> list[float]:
            return _values(trees, case.values)

        budget = self._budget()
        cases: list[Case] = []
        for point, right in self._key_at_points(variant, trial):
            case = Case(point, right, _values(value, point))
            cases.insert(len(cases) if agree(case.given, right, 0) else 0, case)
            if len(cases) >= _POINTS_DIAGNOSED and not agree(cases[0].given, cases[0].right, 0):
                break
        givens = named_givens(cases[0].values)
        key = partial(_values, self.key(variant))
        listed = [(m, partial(at_case, trees)) for m, trees in self._mistaken_keys(variant)]
        return Attempt(self.text, cases, 0, givens, self.answer, apply, budget, listed, key)

    def _evaluate_key(self, variant: int, trial: str) -> list[tuple[dict[str, float], list[float]]]:
        draw = Draw(*self.variants.seed, variant, trial)
        points = [{s: _pick(draw, d) for s, d in self.symbols.items()} for _ in range(_POINTS)]
        evaluated = [(point, _values(self.key(variant), point)) for point in points]
        defined = [pair for pair in evaluated if all(map(math.isfinite, pair[1]))]
        if len(defined) < _POINTS // 2:
            raise SheetError("its answer is undefined on most of the symbols' ranges.")
        return defined


def _pick(draw: Draw, domain: Domain) -> float:
    if not isinstance(domain, tuple):
        return draw.choice(domain)
    # Finer than Draw.number, so that two symbols never meet in a removable singularity.
    return domain[0] + (domain[1] - domain[0]) * draw.integer(1, 10**12) / (10**12 + 1)


def _values(trees: list[Tree], point: Mapping[str, float]) -> list[float]:
    numbers = {formulas.symbol_key(name): x for name, x in point.items() if is_numeric(x)}
    return [formulas.value_at(tree, numbers) for tree in trees]


def _count_formulas(count: int) -> str:
    return "one SymPy formula" if count == 1 else f"a list of {count} SymPy formulas"
