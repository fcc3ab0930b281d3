"""Compares signatures by their learned features, both in order and in any order.

In order, each network's features are aligned and blended as the matcher does with the time functions. In any order,
each moment is paired with the most similar moment of the other signature, wherever that is. This forgives a dot that
is set earlier than usual, or a lift that is left out. Those distances are judged against the distance to other
people's handwriting, because a commonplace movement finds a close match anywhere.
"""

from collections.abc import Sequence

import numpy as np

from pend.signature import network
from pend.signature.matcher import NEARNESS_REACH, WIDEST_BAND, blend
from pend.signature.warping import nearest_moments

LEARNED = ("learned_blend", "learned_nearest", "learned_average", "unordered_best", "unordered_each", "unordered_back")
"""The first three are means over the networks. The others are from the questioned moments to the nearest in any
reference, to the nearest in each reference, and from the references' moments back."""

WARPING_PENALTY = 0.6
"""About a quarter of the distance between matching moments, as in the matcher. The networks are trained with it."""
_FLOOR = 0.005
"""A squared distance far below any that two writings give. It keeps the logarithm of a copy's finite."""


class Features:
    """What the networks make of one signature, in the layouts that the comparisons need."""

    def __init__(self, inputs: np.ndarray) -> None:
        networks = network.shipped()
        self.series = networks.features(inputs)
        """(networks, outputs, moments)"""
        self.rows = np.array(self.series.transpose(0, 2, 1), order="C")
        self.joined = self.series.reshape(-1, self.series.shape[2])
        background = networks.background.reshape(len(self.joined), -1)
        self.rarity = _level(nearest_moments(background, self.joined, self.joined.shape[1])[1])
        """How far its moments lie from everybody's."""


def residuals(references: Sequence[Features], questioned: Features) -> np.ndarray:
    """The logarithm of each of `LEARNED`."""
    ordered = [_in_order(references, questioned, index) for index in range(len(questioned.series))]
    band = WIDEST_BAND // network.STRIDE
    back, forth = zip(*(nearest_moments(other.joined, questioned.joined, band) for other in references), strict=True)
    unordered = np.array([_level(np.min(forth, axis=0)), _level(np.array(forth)), np.mean([*map(_level, back)])])
    return np.concatenate([np.mean(ordered, axis=0), unordered - questioned.rarity])


def _in_order(references: Sequence[Features], questioned: Features, index: int) -> list[float]:
    outputs = questioned.rows.shape[2]
    found = blend(
        [(reference.rows[index], reference.series[index]) for reference in references],
        (questioned.rows[index], questioned.series[index]),
        outputs,
        WARPING_PENALTY,
        NEARNESS_REACH // network.STRIDE,
    )
    typical = np.log(found.departure[:, :outputs].mean(axis=1) + 0.01).mean()
    return [float(typical), *np.log(np.array([found.distances.min(), found.distances.mean()]) + 0.01)]


def _level(squares: np.ndarray) -> float:
    """The mean logarithm of the distances, so that a few wild moments do not outweigh the rest."""
    return float(np.log(squares + _FLOOR).mean()) / 2
