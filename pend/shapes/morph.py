"""One drawing turning into another, along the correspondence that the matcher finds."""

from typing import NamedTuple

import numpy as np

from pend.ink import Ink
from pend.shapes.energy import correspond
from pend.shapes.figure import Figure
from pend.shapes.search import STIFFNESS, pairings
from pend.shapes.sketch import sketch


class Morph(NamedTuple):
    start: np.ndarray
    end: np.ndarray
    """Paths of the same length, centred and of one size, whose rows correspond."""
    energy: float

    def at(self, time: float) -> list[np.ndarray]:
        """The strokes at a `time` from 0 to 1."""
        path = (1 - time) * self.start + time * self.end
        pieces = np.split(path[:, :2], np.flatnonzero(path[:, 2] > 0.5))
        return [piece for piece in pieces if len(piece) > 1]


def morph(start: Ink, end: Ink) -> Morph:
    """The cheapest way to turn all of one drawing into another."""
    first, second = Figure(sketch(start)), Figure(sketch(end))
    morphs = []
    for way in pairings(first, second, any_rotation=False):
        energy, pairs = correspond(first.wire(way.first).segments, second.wire(way.second).segments, STIFFNESS, np.inf)
        morphs.append(
            Morph(_unit(first.path(way.first))[pairs[:, 0]], _unit(second.path(way.second))[pairs[:, 1]], energy)
        )
    return min(morphs, key=lambda each: each.energy)


def _unit(path: np.ndarray) -> np.ndarray:
    low, high = path[:, :2].min(axis=0), path[:, :2].max(axis=0)
    return np.column_stack([(path[:, :2] - (low + high) / 2) / (high - low).max(), path[:, 2]])
