"""The settings of a search, which a model's file may carry."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from pend.errors import InputError


class SearchOptions(NamedTuple):
    beam: float
    """Prefixes that score this much less than the best are dropped."""
    limit: int
    """And all but this many."""
    lag: int
    """Characters that began this many segments ago are settled for good."""
    summing: bool = False
    """Whether a text scores the sum over its alignments (CTC) or the best of them (Viterbi)."""
    field_weight: float = 1.0
    """Scales the odds that the field itself gives each character."""
    language_weight: float = 1.0
    bonus: float = 0.0
    """Added for each character, to offset the liking for short texts that language models and CTC scores have."""
    accent_bonus: float = 0.0
    """Added too for an accented letter. The network and the language model each know that accents are rare, and without
    this they would be charged for it twice."""
    lexicon_bonus: float = 0.0
    """Takes the place of `bonus` in a list that has no language model."""
    open_beam: float = math.inf
    open_limit: int = 5000
    """In an open field, which allows nearly any text, `beam` and `limit` are narrowed to these."""

    def updated(self, stored: Mapping[str, Any]) -> "SearchOptions":
        """With the settings that were stored with a model."""
        for name, value in stored.items():
            if name not in STORED:
                raise InputError(f"it has the search setting {name[:40]!r}: there are {', '.join(STORED)}")
            kind, least, most = STORED[name]
            if type(value) not in (int, kind) or not least <= value <= most:
                number = "a whole number" if kind is int else "a number"
                raise InputError(f"its search setting {name} must be {number} from {least} to {most}")
        return self._replace(**stored)


STORED = {
    "beam": (float, 1, 100),
    "limit": (int, 1, 5000),
    "language_weight": (float, 0, 10),
    "bonus": (float, -10, 10),
    "accent_bonus": (float, -10, 10),
    "lexicon_bonus": (float, -10, 10),
    "open_beam": (float, 1, 100),
    "open_limit": (int, 1, 5000),
}
"""The settings that depend on a model's scores, with their types and ranges."""
