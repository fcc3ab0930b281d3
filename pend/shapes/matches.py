"""What a library says about a drawing."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

EMPTY_LIBRARY = "empty library"
UNLIKE = "unlike every shape"

_LIMIT = 1.1  # The energy at which a drawing is as likely to be nothing that was taught.
_CROWD, _CLEAR_LEAD = 4, 0.4
_TEMPERATURE = 0.08


@dataclass(frozen=True)
class Match:
    label: str
    confidence: float
    """From 0 to 1. What the matches leave of 1 is the chance that the drawing is none of them."""
    distance: float
    """The energy of turning the drawing into the label's nearest example; 0 for a copy."""


class Matches(list[Match]):
    """One match for each of the nearest labels, best first. They are listed even when the drawing is rejected."""

    def __init__(self, matches: Iterable[Match] = (), reason: str | None = None) -> None:
        super().__init__(matches)
        self.reason = reason
        """None, `unlike every shape`; or, with no matches, `empty library`, `no ink`, `a dot` or `too intricate`."""

    @property
    def rejected(self) -> bool:
        return self.reason is not None

    def as_dict(self) -> dict[str, Any]:
        """The best match, the verdict and the alternatives, as plain values."""
        return {
            "label": self[0].label if self else None,
            "confidence": self[0].confidence if self else 0.0,
            "rejected": self.rejected,
            "reason": self.reason,
            "alternatives": [{"label": match.label, "confidence": match.confidence} for match in self[1:]],
        }


def judge(energies: list[tuple[str, float]]) -> Matches:
    """Weigh labels, best first, against each other and against the drawing being none of them."""
    # A stranger is about equally far from many labels, so the best of a crowd must be nearer to be believed.
    lead = energies[_CROWD - 1][1] - energies[0][1] if len(energies) >= _CROWD else _CLEAR_LEAD
    limit = _LIMIT - max(_CLEAR_LEAD - lead, 0)
    least = min(limit, energies[0][1])
    weights = [math.exp((least - energy) / _TEMPERATURE) for _, energy in energies]
    total = sum(weights) + math.exp((least - limit) / _TEMPERATURE)
    matches = (Match(label, weight / total, energy) for (label, energy), weight in zip(energies, weights, strict=True))
    return Matches(matches, UNLIKE if energies[0][1] > limit else None)
