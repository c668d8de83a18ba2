"""Views of Markov chains, their distributions and the balance check."""

from collections.abc import Callable, Hashable
from functools import partial
from numbers import Real

from qnlearn.checks.balance import BalanceVerdict
from qnlearn.display import Markup, Typeset, View, stacked, view_of
from qnlearn.display.diagrams.transition_diagram import MAX_ON_RING, transition_picture
from qnlearn.display.formatting import counted, escape, latex, plain, rate_text, state_text
from qnlearn.display.table import Table
from qnlearn.markov import BalanceEquation, MarkovChain, StateDistribution, TransitionDiagram
from qnlearn.models import ModelError
from qnlearn.models.values import Value, is_formula

_MAX_STATES_DRAWN = 20_000
_MAX_TERMS = 12
_MAX_BALANCES = 12
NOTABLE_MASS_AT_CUT = 1e-4
# How an equation spells brackets, "times π", and the terms that are left out.
_TEXT, _LATEX = ("({})", " π", "…"), (r"\left({}\right)", r"\,\pi", r"\cdots")


@view_of.register
def _chain(chain: MarkovChain) -> View:
    words = f"A Markov chain with {counted(len(chain), 'state')}"
    if chain.is_discrete:
        words += ", in discrete time"
    if chain.cutoff is not None:
        words += f", cut off at {cut_text(chain.cutoff)}"
    summary = _sentence(words + ("." if chain.is_irreducible else ". It is reducible."))
    description = chain.model.description if chain.model else None
    has_classes = description and description.is_network and description.has_classes
    if len(chain) > (MAX_ON_RING if has_classes else _MAX_STATES_DRAWN):
        return summary
    try:
        return stacked(summary, transition_picture(chain))
    except ModelError:  # Too many dimensions to draw.
        return summary


@view_of.register
def _diagram(diagram: TransitionDiagram) -> View:
    return transition_picture(diagram.chain, diagram.highlight)


@view_of.register
def _distribution(distribution: StateDistribution) -> View:
    if distribution.time is None:
        title = "Steady state"
    elif distribution.chain.is_discrete:
        title = f"Distribution after {counted(int(distribution.time), 'step')}"
    else:
        title = f"Distribution at time {plain(distribution.time)}"
    notes = []
    if distribution.chain.cutoff is not None:
        mass = distribution.mass_at_cut
        notes.append(
            f"Cut off at {cut_text(distribution.chain.cutoff)}. Mass at the cut: {plain(mass, 2)}."
        )
        if not is_formula(mass) and mass > NOTABLE_MASS_AT_CUT:
            notes.append(
                "That is enough to distort the answer. Raise the cutoff; if the mass does not "
                "fall, the model is overloaded."
            )

    def row(k: int) -> list[Value]:
        return [state_text(distribution.states[k]), distribution.probabilities[k]]

    columns, rows = ["state", "probability"], range(len(distribution.states))
    return Table(title, columns, rows, notes, cells=row, max_rows=16, row_name="states")


@view_of.register
def _equation(equation: BalanceEquation) -> View:
    cut = " (at the cut)" if equation.at_cut else ""
    out, into = _sides(equation, partial(rate_text, digits=4), _TEXT)
    words = f"State {state_text(equation.state)}{cut}, rate out = rate in:  {out} = {into}"
    if not all(map(_is_numeric, [equation.state, *equation.into])):
        return _sentence(words)

    def as_latex() -> str:
        left, right = _sides(equation, latex, _LATEX)
        left = rf"\underbrace{{{left}}}_{{\text{{rate out{cut}}}}}"
        return rf" {left} \;=\; \underbrace{{{right}}}_{{\text{{rate in}}}}"

    return Typeset(words, as_latex)


@view_of.register
def _balance(verdict: BalanceVerdict) -> View:
    balances = verdict.balances
    first = next((k for k, balance in enumerate(balances) if not balance.holds), 0)
    begin = 0 if first < _MAX_BALANCES else first - 2
    shown = balances[begin : begin + _MAX_BALANCES]
    rows = []
    for balance in shown:
        state = state_text(balance.state)
        state += f" for {balance.condition}" if balance.condition else ""
        rows.append([state, balance.rate_out, balance.rate_in, "✓" if balance.holds else "✗ no"])
    notes = [verdict.reason]
    if len(shown) < len(balances):
        notes.append(f"Showing {len(shown)} of {len(balances):,} equations.")
    return Table(verdict.headline, ["state", "rate out", "rate in", "equal?"], rows, notes)


def cut_text(cutoff: int | tuple) -> str:
    return plain(cutoff) if isinstance(cutoff, tuple) else f"{cutoff:,} jobs"


def _sentence(words: str) -> View:
    return Markup(words, lambda: f"<p>{escape(words)}</p>")


def _sides(
    equation: BalanceEquation, write: Callable[[Value], str], spelling: tuple[str, str, str]
) -> tuple[str, str]:
    """The flow out and the flow in."""
    brackets, times_pi, dots = spelling

    def total(terms: list[str]) -> str:
        shown = terms if len(terms) <= _MAX_TERMS else [*terms[:_MAX_TERMS], dots]
        return " + ".join(shown) or "0"

    def flow(rates: list[Value], state: Hashable) -> str:
        rate = total(list(map(write, rates)))
        if len(rates) > 1 or any(getattr(one, "is_Add", False) for one in rates):
            rate = brackets.format(rate)
        return rate + times_pi + (state_text(state) if isinstance(state, tuple) else f"({state})")

    flows_in = [flow([rate], source) for source, rate in equation.into.items()]
    return flow(list(equation.out_of.values()), equation.state), total(flows_in)


def _is_numeric(state: object) -> bool:
    return all(map(_is_numeric, state)) if isinstance(state, tuple) else isinstance(state, Real)
