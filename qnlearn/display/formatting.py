"""Numbers and users' text as plain text, HTML and LaTeX."""

import html
import math
import re
from fractions import Fraction
from numbers import Integral, Real

from qnlearn.models.values import Value, is_formula

_LONGEST_FRACTION = 10**12
_LONGEST_FORMULA = 400


def plain(value: Value, digits: int = 4) -> str:
    """A number to `digits` significant digits, a fraction as it is, anything else as text."""
    if value is None:
        return ""
    if is_formula(value):
        text = str(value)
        return text if len(text) <= _LONGEST_FORMULA else text[:_LONGEST_FORMULA] + " …"
    if isinstance(value, bool | str):
        return str(value)
    if isinstance(value, Integral | Fraction):
        return _rational(Fraction(value), digits)
    if isinstance(value, Real):
        return _decimal(float(value), digits)
    if isinstance(value, tuple):
        return "(" + ", ".join(plain(item, digits) for item in value) + ")"
    return str(value)


def latex(value: Value, digits: int = 4) -> str:
    """A number or formula as LaTeX, without the dollar signs."""
    if is_formula(value):
        from qnlearn.display.blackboard import BlackboardPrinter

        return str(BlackboardPrinter().doprint(value))
    text = plain(value, digits).replace(",", "{,}").replace("≈", r"\approx ")
    if "/" in text:
        return r"\frac{{{}}}{{{}}}".format(*text.split("/"))
    if "e" in text:
        mantissa, exponent = text.split("e")
        return rf"{mantissa} \times 10^{{{int(exponent)}}}"
    return text.replace("∞", r"\infty")


def with_greek_letters(formula: Value) -> Value:
    """The formula with a symbol such as mu_1 spelt μ₁."""
    import sympy
    from sympy.printing.pretty.pretty_symbology import pretty_symbol

    return formula.xreplace({s: sympy.Symbol(pretty_symbol(s.name)) for s in formula.free_symbols})


def rate_text(rate: Value, digits: int = 3) -> str:
    """A rate on one line, with Greek letters and subscripts for symbols that are so named."""
    if not is_formula(rate):
        return plain(rate, digits)
    text = plain(with_greek_letters(rate)).replace("**", "^")
    return re.sub(r"(?<![\w^])(\d+)\*", r"\1", text).replace("*", "·")


def state_text(state: object) -> str:
    """A state or a population vector as it is written on the blackboard, such as 3 or (2, 0)."""
    if isinstance(state, tuple):
        return "(" + ", ".join(map(state_text, state)) + ")"
    return rate_text(state) if is_formula(state) else str(state)


def or_dash(value: Value) -> Value:
    """A dash in place of a value that is missing."""
    return "–" if value is None or (isinstance(value, float) and math.isnan(value)) else value


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _printable(text: str) -> str:
    """Control characters become spaces, because XML cannot hold them."""
    return "".join(c if c.isprintable() else " " for c in text)


def shortened(text: str, longest: int) -> str:
    """Text for a picture, with at most this many characters."""
    text = _printable(text)
    return text if len(text) <= longest else text[: longest - 1] + "…"


def clipped(text: str) -> str:
    """A name or a label as one short line, with single spaces."""
    return shortened(" ".join(_printable(text).split()), 22)


def without_round_off(value: float) -> float:
    """The value to 12 digits, so that 0.9999999999999999 is 1 on every machine."""
    return float(f"{value:.12g}")


def escape(text: str) -> str:
    """Text for HTML. MathJax cannot pair delimiters across elements, so each gets its own."""
    return html.escape(text).replace("$", "<span>$</span>").replace("\\", "<span>\\</span>")


def _decimal(value: float, digits: int) -> str:
    if math.isinf(value):
        return "∞" if value > 0 else "-∞"
    if 10**digits - 0.5 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    # Rounding twice keeps a tie such as 0.12345 from showing differently on another machine.
    mantissa, _, exponent = f"{without_round_off(value) + 0.0:.{digits}g}".partition("e")
    return f"{mantissa}e{int(exponent)}" if exponent else mantissa


def _rational(value: Fraction, digits: int) -> str:
    if max(abs(value.numerator), value.denominator) < _LONGEST_FRACTION:
        return f"{value.numerator:,}" if value.denominator == 1 and value > 9999 else str(value)
    exponent = math.floor(math.log10(abs(value.numerator)) - math.log10(value.denominator))
    if abs(exponent) < 300:
        return "≈" + _decimal(float(value), digits)
    return f"≈{float(value / Fraction(10) ** exponent):.{digits}g}e{exponent}"
