"""Error rates of scores, of which the higher are accepted."""

from typing import NamedTuple

import numpy as np


class Curve(NamedTuple):
    """The trade-off between errors, from the lowest threshold to one above every score."""

    false_acceptance: np.ndarray
    false_rejection: np.ndarray

    @classmethod
    def of(cls, genuine: np.ndarray, forged: np.ndarray) -> "Curve":
        thresholds = np.append(np.unique(np.concatenate([genuine, forged])), np.inf)
        refused = np.searchsorted(np.sort(genuine), thresholds) / len(genuine)
        return cls(1 - np.searchsorted(np.sort(forged), thresholds) / len(forged), refused)

    @property
    def equal_error_rate(self) -> float:
        """Where the two rates cross, by a straight line between the thresholds on either side."""
        excess = self.false_rejection - self.false_acceptance
        after = int(np.argmax(excess >= 0))
        return float(np.interp(0, excess[after - 1 : after + 1], self.false_rejection[after - 1 : after + 1]))
