"""The equations of a trace with their numbers put in, as text, HTML or LaTeX.

Each formula is written once, in plain text such as "Σ_i v_i R_i(3)". A `Notation` converts it.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from qnlearn.display import Typeset
from qnlearn.display.formatting import escape, latex, plain, state_text
from qnlearn.display.table import shown_indices
from qnlearn.models.values import Value, is_formula
from qnlearn.solvers.closed_networks.product_form import Kind
from qnlearn.solvers.closed_networks.traces import Cell, Equation
from qnlearn.solvers.several_classes.mva_trace import ClassEquation, one_fewer
from qnlearn.solvers.traffic import Traffic

T = TypeVar("T")

_MAX_TERMS = 6
_SYMBOL = re.compile(r"\b([A-ZfgvλμπΣ])(?:_([\w,]+))?\b")  # a letter and its subscript
_GREEK = {"λ": r"\lambda", "μ": r"\mu", "π": r"\pi"}


@dataclass(frozen=True)
class Notation:
    """How to write the parts of an equation. The defaults are those of plain text."""

    number: Callable[[Value], str] = plain
    symbol: Callable[[str, str], str] = lambda letter, index: f"{letter}_{index}".rstrip("_")
    sum_over: Callable[[str], str] = lambda index: "Σ"
    quotient: Callable[[object, str], str] = "{} / ({})".format
    times: str = " × "
    dots: str = "…"

    def formula(self, text: str) -> str:
        def convert(found: re.Match[str]) -> str:
            letter, index = found.groups("")
            return self.sum_over(index) if letter == "Σ" else self.symbol(letter, index)

        return _SYMBOL.sub(convert, text)

    def sides(self, name: str, formula: str, numbers: str, value: Value) -> list[str]:
        """The sides of an equation, to join with equals signs. None of them repeats another."""
        sides = [self.formula(name), self.formula(formula), numbers, self.number(value)]
        return list(dict.fromkeys(sides))

    def factor(self, value: Value) -> str:
        """A number as part of a product."""
        text = self.number(value)
        return f"({text})" if is_formula(value) and value.is_Add else text

    def product(self, factors: Sequence[Value]) -> str:
        return self.times.join(map(self.factor, factors))

    def total(self, items: Sequence[T], term: Callable[[T], str]) -> str:
        """The sum of a term for each item. The middle of a long sum is left out."""
        shown = shown_indices(len(items), _MAX_TERMS)
        return " + ".join(self.dots if i is None else term(items[i]) for i in shown)

    def arrival_theorem(self, service_time: Value, jobs_found: Value) -> str:
        return f"{self.factor(service_time)}{self.times}(1 + {self.number(jobs_found)})"


TEXT = Notation()
HTML = Notation(
    number=lambda value: escape(plain(value)),
    symbol="<i>{}</i><sub>{}</sub>".format,
    sum_over="Σ<sub>{}</sub>".format,
)
LATEX = Notation(
    number=latex,
    symbol=lambda letter, index: f"{_GREEK.get(letter, letter)}_{{{index}}}",
    sum_over=r"\textstyle\sum_{}".format,
    quotient=r"\frac{{{}}}{{{}}}".format,
    times=r" \times ",
    dots=r"\cdots",
)


def aligned(
    sides: Callable[[T, Notation], list[str]], equations: Sequence[T], remarks: Sequence[str] = ()
) -> Typeset:
    """Equations one under another, each with its remark. No user's text goes in."""

    def lines(style: Notation, after_name: str, remark: str) -> Iterator[str]:
        for k in shown_indices(len(equations)):
            name, *others = [style.dots] if k is None else sides(equations[k], style)
            line = " = ".join([name + after_name, *others])
            if k is not None and remarks and remarks[k]:
                line += remark.format(remarks[k])
            yield line

    def as_latex() -> str:
        rows = r" \\ ".join(lines(LATEX, " &", r" && \text{{{}}}"))
        return rf"\begin{{aligned}}{rows}\end{{aligned}}"

    return Typeset("\n".join(lines(TEXT, "", "    [{}]")), as_latex)


def mva_sides(equation: Equation, style: Notation) -> list[str]:
    """One line of mean value analysis."""
    n, i, inputs = equation.population, (equation.station or 0) + 1, equation._inputs
    if equation.quantity == "system_throughput":
        name, formula = f"X({n})", style.quotient(n, f"Σ_i v_i R_i({n})")
        numbers = style.quotient(n, style.total(list(zip(*inputs, strict=True)), style.product))
    elif equation.quantity == "throughput":
        name, formula, numbers = f"λ_{i}({n})", f"v_{i} X({n})", style.product(inputs)
    elif equation.quantity == "mean_number":
        name, formula, numbers = f"L_{i}({n})", f"λ_{i}({n}) R_{i}({n})", style.product(inputs)
    elif equation._kind is Kind.SINGLE:
        name, formula = f"R_{i}({n})", f"S_{i} (1 + L_{i}({n - 1}))"
        numbers = style.arrival_theorem(*inputs)
    elif equation._kind is Kind.DELAY:
        name, formula, numbers = f"R_{i}({n})", f"S_{i}", style.number(inputs[0])
    else:
        time = style.quotient("k", f"μ_{i}(k)")
        name, formula = f"R_{i}({n})", f"Σ_k {time} π_{i}(k-1 | {n - 1})"
        pairs = [(k / rate, p) for k, (rate, p) in enumerate(zip(*inputs, strict=True), start=1)]
        numbers = style.total(pairs, style.product)
    return style.sides(name, formula, numbers, equation.value)


def mva_reason(equation: Equation) -> str:
    """Why the equation holds, in a few words."""
    if equation._kind is Kind.DELAY:
        return "no queue at a delay station"
    return {
        "mean_response_time": "arrival theorem",
        "system_throughput": "Little's law, whole network",
        "throughput": "visit ratio",
        "mean_number": "Little's law, one station",
    }[equation.quantity]


def class_sides(equation: ClassEquation, style: Notation) -> list[str]:
    """One line of mean value analysis with several classes."""
    n, i, inputs = equation.population, (equation.station or 0) + 1, equation._inputs
    at, job_class = state_text(n), equation.job_class
    if job_class is None:
        numbers = style.total(inputs, style.product)
        return style.sides(f"L_{i}{at}", f"Σ_c X_c T_c,{i}", numbers, equation.value)
    c = _class_subscripts(equation._model.classes)[job_class]
    if equation.station is None:
        name, formula = f"X_{c}{at}", style.quotient(n[job_class], f"Σ_i T_{c},i")
        numbers = style.quotient(n[job_class], style.total(inputs, style.number))
    else:
        found = "A" if _has_several_servers(equation) else "L"
        fewer = state_text(one_fewer(n, job_class))
        name, formula = f"T_{c},{i}{at}", f"D_{c},{i} (1 + {found}_{i}{fewer})"
        numbers = style.arrival_theorem(*inputs)
    return style.sides(name, formula, numbers, equation.value)


def class_reason(equation: ClassEquation) -> str:
    if equation.quantity == "residence_time":
        return "A comes from convolution" if _has_several_servers(equation) else "arrival theorem"
    return f"Little's law, one {'class' if equation.station is None else 'station'}"


def cell_sides(cell: Cell, style: Notation) -> list[str]:
    """One cell of Buzen's table."""
    n, m = cell.population, cell.station + 1
    pairs = [
        (coefficient, cell._trace.table.item(row, column) if column >= 0 else int(row == 0))
        for coefficient, row, column in cell.terms
    ]
    if cell.station in cell._trace._factors:
        formula, numbers = f"Σ_k f_{m}(k) g({n}-k, {m - 1})", style.total(pairs, style.product)
    else:
        formula = f"g({n}, {m - 1}) + D_{m} g({n - 1}, {m})"
        numbers = f"{style.number(pairs[0][1])} + {style.total(pairs[1:], style.product)}"
    return style.sides(f"g({n}, {m})", formula, numbers, cell.value)


def traffic_sides(traffic: Traffic, station: int, style: Notation) -> list[str]:
    """A station's flow, the sum of the flows into it, and the value."""
    outside = traffic.model.description.classes[0].arrival_rates
    letter = "λ" if outside else "v"
    terms = [
        ("" if p == 1 else style.factor(p) + " ") + style.formula(f"{letter}_{i + 1}")
        for i, p in enumerate(traffic.model.routing[:, station].tolist())
        if p != 0
    ]
    if outside and (outside[station] != 0 or not terms):
        terms.insert(0, style.number(outside[station]))
    flow, value = style.formula(f"{letter}_{station + 1}"), traffic.flows.item(station)
    return list(dict.fromkeys([flow, style.total(terms, str), style.number(value)]))


def _class_subscripts(names: Sequence[str]) -> list[str]:
    """The classes' initials if those tell them apart, or else their numbers."""
    initials = [name[:1] for name in names]
    are_letters = all(letter.isascii() and letter.isalpha() for letter in initials)
    if are_letters and len(set(initials) - {"c", "i"}) == len(initials):
        return initials
    return [str(c + 1) for c in range(len(names))]


def _has_several_servers(equation: ClassEquation) -> bool:
    return bool(equation._model.servers[equation.station or 0] > 1)
