"""Whether a notebook was made with the same numbers as a sheet, question by question.

A stamp is eight characters for the whole sheet, then "_" and six for each question: three for its
name and three for its numbers. The first notebooks that were released have the eight alone.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, combinations, islice

import numpy as np

from qnlearn.sheets.variants import digest

_MAX_SUBSETS = 5000

# The sheet's name, its term, and whether it is assessed.
Label = tuple[str | int, ...]


@dataclass(frozen=True)
class Comparison:
    """How a notebook differs from a sheet. Each list holds names of questions.

    The numbers of `changed` questions are not the sheet's, or cannot be shown to be. A short
    stamp says nothing once a question is dropped, which leaves the others `unconfirmed`.
    """

    changed: list[str] = field(default_factory=list)
    added: list[str] = field(default_factory=list)
    dropped: list[str] = field(default_factory=list)
    unconfirmed: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Edition:
    """`fingerprints` has a digest of each question's numbers, or None where nothing varies."""

    stamp: str
    label: Label
    fingerprints: Mapping[str, int | None]

    @classmethod
    def of(cls, label: Label, fingerprints: Mapping[str, int | None]) -> "Edition":
        parts = (_short(q) + _short(*label, number or 0) for q, number in fingerprints.items())
        return cls(f"{_whole(label, fingerprints.values())}_{''.join(parts)}", label, fingerprints)

    def compare(self, stamp: str | None, held: Sequence[str] = ()) -> Comparison:
        """Against a notebook with this stamp, which holds the questions `held` if they're known."""
        dropped = [name for name in held if name not in self.fingerprints]
        absent = [name for name in self.fingerprints if held and name not in held]
        if stamp is None or stamp == self.stamp:
            return Comparison()
        theirs, ours = _parts(stamp), _parts(self.stamp)
        if theirs and ours:
            added = [name for name in self.fingerprints if not has_question(stamp, name)]
            differing = (q for q, p in zip(self.fingerprints, ours, strict=True) if p not in theirs)
            changed = [name for name in differing if name not in added]
            dropped = [name for name in dropped if has_question(stamp, name)]
            return Comparison(changed, added, dropped)
        added_since = () if stamp[:8] == self.stamp[:8] else self._added_since(stamp[:8])
        if added_since is not None:
            fixed = [name for name in absent if not self.fingerprints[name]]
            return Comparison([], [*added_since, *fixed], dropped)
        shared = [name for name in self.fingerprints if name not in absent]
        if dropped:
            varied = [name for name in shared if self.fingerprints[name]]
            return Comparison([], absent, dropped, varied)
        return Comparison(shared, absent)

    def covers(self, stamp: str | None) -> bool:
        """Whether every question of a notebook with this stamp is here, with the same numbers."""
        return not self.compare(stamp).changed and {*_parts(stamp or "")} <= {*_parts(self.stamp)}

    def _added_since(self, whole: str) -> tuple[str, ...] | None:
        """The questions without which the sheet has this short stamp."""
        varied = [name for name, fingerprint in self.fingerprints.items() if fingerprint]
        subsets = chain.from_iterable(combinations(varied, n + 1) for n in range(len(varied)))
        for added in islice(subsets, _MAX_SUBSETS):
            earlier = [self.fingerprints[name] for name in varied if name not in added]
            if _whole(self.label, earlier) == whole:
                return added
        return None


def has_question(stamp: str | None, name: str) -> bool:
    """Whether the stamp has a part for a question with this name."""
    return any(part.startswith(_short(name)) for part in _parts(stamp or ""))


def _whole(label: Label, fingerprints: Iterable[int | None]) -> str:
    return f"{digest(*label, *sorted(filter(None, fingerprints))):064x}"[:8]


def _short(*parts: str | int) -> str:
    return np.base_repr(digest(*parts) % 36**3, 36).lower().zfill(3)


def _parts(stamp: str) -> list[str]:
    return re.findall(".{6}", stamp[9:])
