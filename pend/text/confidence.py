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
from pend.text.fields.field import Kind

FORMAT, VERSION = "pend-confidence", 1
KINDS: tuple[Kind, ...] = get_args(Kind)
TERMS, DOUBTS = 11, 9
"""The first so many terms can only lower the confidence."""


class Evidence(NamedTuple):
    posterior: float
    """The reading's share of the beam."""
    misfit: float
    """How much less it scores on the ink than the best score of each segment adds up to."""
    unease: float
    """Minus that sum: how unsure the scorer was, whatever the field."""
    prior: float
    """Its log-probability in the field."""
    characters: int
    segments: int
    unread: int = 0
    """How many more characters the free path has."""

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
                math.asinh(10 * self.unease / length),
                max(math.log((self.segments + 1) / (5 * length)), 0.0),
                max(math.log(2.5 * length / (self.segments + 3)), 0.0),
                math.log1p(max(-self.prior, 0.0)),
                math.log1p(max(self.unread, 0)),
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
        calibration = cls(archive.load(path, FORMAT, VERSION)[1])
        if any(w.shape != (2, TERMS) or not np.isfinite(w).all() for w in calibration.weights.values()):
            raise InputError(f"{path}: damaged: each kind of field needs two rows of {TERMS} finite weights")
        return calibration

    def save(self, path: Path) -> None:
        archive.save(path, FORMAT, VERSION, self.weights)

    def confidence(self, kind: Kind, evidence: Evidence) -> float:
        return float(np.prod(0.5 + 0.5 * np.tanh(self.weights[kind] @ evidence.terms() / 2)))
