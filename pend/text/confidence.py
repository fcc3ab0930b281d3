"""How probable it is that a reading is right.

The search's posterior is not enough: it is sure of the nearest entry even when the ink is something else. So each
kind of field has two logistic regressions, whose results multiply. One says whether the field allows the ink at all,
mostly by how much worse the reading fits than the best free path does. The other says whether, if so, it is this one.
"""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple, Self, get_args

import numpy as np

from pend import archive
from pend.errors import InputError
from pend.text.fields.field import Field, Kind

FORMAT, VERSION = "pend-confidence", 2
NUMBER, SHORT_LIST = "number", "short-list"
KINDS: tuple[str, ...] = (*get_args(Kind), NUMBER, SHORT_LIST)
"""Digits are judged apart from letters, as their ink can be counted. So are short lists, as people often write a near
neighbour of an entry, which a long list would have held."""
_SHORT_LIST_STATES = 6000
"""The automaton of some three hundred words, in their three spellings."""
TERMS, DOUBTS = 15, 13
"""The first so many terms can only lower the confidence."""
_FIRST_DOUBTS = 9
_LATER_WEIGHTS = ((0.0, -3.0, -3.0, 0.0), (0.0, 0.0, 0.0, 0.0))
"""Version 1 has only the first doubts. These stand in for the rest: a miscounted digit divides the odds by twenty."""


class Evidence(NamedTuple):
    posterior: float
    """The reading's share of the beam."""
    misfit: float
    """How much less it scores on the ink than the best score of each segment adds up to."""
    uncertainty: float
    """Minus that sum: how unsure the scorer was, whatever the field."""
    prior: float
    """Its log-probability in the field."""
    characters: int
    segments: int
    unread: int = 0
    """How many more characters the free path has; negative if it has fewer."""
    left_out: int = 0
    """In a number, how many characters stand on the page and are not in the reading."""
    invented: int = 0
    """And how many of the reading's have no ink."""
    surprise: float = 0.0
    """In a number, minus the log-probability that the digit classifier gives to its least likely character."""

    def terms(self) -> np.ndarray:
        """(TERMS,): the signs of doubt, the length, and 1 for the intercept.

        Each grows slowly, so that writing longer than any in the fit is still judged sensibly.
        """
        posterior = min(max(self.posterior, 1e-9), 1 - 1e-5)
        misfit, length = max(self.misfit, 0.0), self.characters + 1
        return np.array(
            [
                math.log(1 - posterior),
                -math.log(posterior),
                math.sqrt(misfit),
                misfit / length,
                math.asinh(10 * self.uncertainty / length),
                max(math.log((self.segments + 1) / (5 * length)), 0.0),
                max(math.log(2.5 * length / (self.segments + 3)), 0.0),
                math.log1p(max(-self.prior, 0.0)),
                math.log1p(max(self.unread, 0)),
                math.log1p(max(-self.unread, 0)),
                math.sqrt(self.left_out),
                math.sqrt(self.invented),
                math.sqrt(self.surprise),
                math.log(length),
                1.0,
            ]
        )


class Calibration:
    def __init__(self, weights: Mapping[str, np.ndarray]) -> None:
        self.weights: dict[str, np.ndarray] = {kind: weights[kind] for kind in KINDS}

    @staticmethod
    def beside(model: Path) -> Path:
        """Where a scorer's calibration is kept."""
        return model.with_suffix(".confidence.npz")

    @classmethod
    def load(cls, path: Path) -> Self:
        header, arrays = archive.load(path, FORMAT, VERSION)
        if header["version"] == 1:
            for kind in get_args(Kind):
                if (old := arrays[kind]).shape == (2, TERMS - DOUBTS + _FIRST_DOUBTS):
                    arrays[kind] = np.hstack([old[:, :_FIRST_DOUBTS], _LATER_WEIGHTS, old[:, _FIRST_DOUBTS:]])
            arrays[NUMBER], arrays[SHORT_LIST] = arrays["pattern"], arrays["lexicon"]
        calibration = cls(arrays)
        if any(w.shape != (2, TERMS) or not np.isfinite(w).all() for w in calibration.weights.values()):
            raise InputError(f"{path}: damaged: each kind of field needs two rows of {TERMS} finite weights")
        return calibration

    def save(self, path: Path) -> None:
        archive.save(path, FORMAT, VERSION, self.weights)

    def confidence(self, kind: str, evidence: Evidence) -> float:
        return float(np.prod(0.5 + 0.5 * np.tanh(self.weights[kind] @ evidence.terms() / 2)))


def kind_of(field: Field, numeric: bool) -> str:
    """Which of a calibration's `KINDS` judges a field."""
    if numeric and field.kind in ("pattern", "lexicon"):
        return NUMBER
    return SHORT_LIST if field.kind == "lexicon" and len(field.automaton.final) < _SHORT_LIST_STATES else field.kind
