"""How probable it is that a reading is right.

The search's posterior is not enough: it is sure of the nearest entry even when the ink is something else. So a
logistic regression for each kind of field also weighs how much worse the reading fits than the best free path does.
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
TERMS = 10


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

    def terms(self) -> np.ndarray:
        """(TERMS,), each growing slowly, so that writing longer than any in the fit is still judged sensibly."""
        posterior = min(max(self.posterior, 1e-9), 1 - 1e-5)
        misfit, length = max(self.misfit, 0.0), self.characters + 1
        return np.array(
            [
                1.0,
                math.log(posterior),
                -math.log(1 - posterior),
                math.sqrt(misfit),
                misfit / length,
                math.asinh(10 * self.unease / length),
                math.log1p(max(-self.prior, 0.0)),
                math.log(length),
                max(math.log((self.segments + 1) / (4 * length)), 0.0),
                max(math.log(2.5 * length / (self.segments + 3)), 0.0),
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
        if any(weights.shape != (TERMS,) or not np.isfinite(weights).all() for weights in calibration.weights.values()):
            raise InputError(f"{path}: damaged: each kind of field needs {TERMS} finite weights")
        return calibration

    def save(self, path: Path) -> None:
        archive.save(path, FORMAT, VERSION, self.weights)

    def confidence(self, kind: Kind, evidence: Evidence) -> float:
        return 0.5 + 0.5 * math.tanh(float(self.weights[kind] @ evidence.terms()) / 2)
