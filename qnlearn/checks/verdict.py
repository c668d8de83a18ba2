"""What every check returns."""

from collections.abc import Hashable
from dataclasses import dataclass

from qnlearn._hook import Displayable
from qnlearn.models.values import Value


@dataclass(frozen=True, repr=False, eq=False)
class Verdict(Displayable):
    """The outcome of a check. It is true when the claim holds; subclasses add the evidence.

    Attributes
    ----------
    claim : str
        What was tested, as a sentence without its full stop.
    holds : bool
        Whether the evidence agrees with the claim.
    reason : str
        The deciding evidence, in a sentence or two.

    Examples
    --------
    >>> import qnlearn as qn
    >>> verdict = qn.checks.global_balance(qn.MM1K(1, 2, 3))
    >>> bool(verdict), verdict.claim
    (True, 'the candidate satisfies global balance')
    """

    claim: str
    holds: bool
    reason: str

    def __bool__(self) -> bool:
        return bool(self.holds)

    @property
    def headline(self) -> str:
        """The outcome and the claim in one line."""
        return f"✓ Holds: {self.claim}" if self.holds else f"✗ Fails: the claim that {self.claim}"


@dataclass(frozen=True)
class StateBalance:
    """One equation of a balance check. `condition` bounds the symbols in a general state."""

    state: Hashable
    rate_out: Value
    rate_in: Value
    holds: bool
    condition: str = ""
