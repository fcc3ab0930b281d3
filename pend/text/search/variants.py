"""Keeps a language model from pulling a rare spelling to a common one.

A model of names finds `Lindquist` many thousand times as likely as a `Lindkuist` that it has never met, and would
overrule quite clear ink. But names do vary by a letter. So at the end of a writing, each reading that is one letter
from the best is given a share of the best one's prior, on top of its own. And some names are like none that the model
knows, so any letters in the form of a name have a least prior.
"""

import math
import re
from collections.abc import Sequence

import numpy as np

from pend.text.language.spelling import shared_length

PLAUSIBILITY = 0.25
"""How much of a variant's own distance in log prior still counts against it: `Kollins` is likelier than `Collrns`."""
LETTER = 1 / 22
"""The probability of a letter of which nothing is known. The network's bonus for a character just makes up for it."""
_NAME_FORM = re.compile(r"[A-Z][a-z]+( [A-Z][a-z]+)*|[A-Z]+( [A-Z]+)*")
"""With no accents, marks or mixed case, which would else come free of charge with any stray stroke."""


def least_priors(texts: Sequence[str], odds: float, weight: float, bonus: float) -> np.ndarray:
    """The log priors (n,) of `texts` as random letters, with a search's language `weight` and `bonus`."""
    lengths = np.array([len(text) for text in texts])
    priors = weight * (math.log(odds) + lengths * math.log(LETTER)) + bonus * lengths
    return np.where([bool(_NAME_FORM.fullmatch(text)) for text in texts], priors, -np.inf)


def prior_gains(texts: Sequence[str], priors: np.ndarray, odds: float) -> np.ndarray:
    """What to add to the log `priors` (n,) of `texts`, of which the first is the best reading."""
    near = np.array([one_letter_apart(texts[0], text) for text in texts])
    behind = np.maximum(priors[0] - priors, 0)
    return np.where(near, np.logaddexp(0, math.log(odds) + (1 - PLAUSIBILITY) * behind), 0.0)


def one_letter_apart(one: str, other: str) -> bool:
    """Whether a letter or digit was changed, added or left out, with no change of case."""
    if abs(len(one) - len(other)) > 1:
        return False
    start = shared_length(one, other)
    end = shared_length(one[start:][::-1], other[start:][::-1])
    old, new = one[start : len(one) - end], other[start : len(other) - end]
    if max(len(old), len(new)) != 1 or not (old + new).isalnum():
        return False
    in_capitals = old.isupper() if old else one.isupper()
    return not new.isalpha() or new.isupper() == in_capitals
