"""Which region of a form a stroke is meant for. People stray over the edges, so its place alone does not say.

All lengths are in millimetres. A box is left, top, right and bottom.
"""

from collections.abc import Sequence

import numpy as np

from pend.protocol.forms import Region

CLEARLY_INSIDE = 0.75
"""A stroke with this share of its length in a region is written there. Descenders seldom hang out further."""
SETTLED_MM = 25.0
"""A stroke is placed before its lift once it is this long, about one letter, so that joined-up writing streams."""
MARK_MM = 3.0
"""A stroke no larger is a dot, comma or accent. It goes with the writing next to it, even across an edge."""
TAP_MM = 6.0
"""How far a finger or pen may slide in a tap."""
REACH_MM = 10.0
"""Ink further than this from a region and from its writing is not part of it."""
_GAP_WEIGHT = 0.5
"""A millimetre away from a region's writing counts half as much against it as a millimetre outside the region."""
_FAR_MM = 8.0
"""Writing further away than a letter's height is no more of a clue than none."""
_LATEST_MM = 1.0
"""The head start of the region that was written in last."""
_LETTER_GAP = 0.5
"""The widest gap between the characters of a word, as a share of their height."""


class Router:
    """Remembers the boxes of each region's strokes, and the order in which the regions got them."""

    def __init__(self, regions: Sequence[Region]) -> None:
        self._regions = regions
        self._areas = np.array([region.area for region in regions], np.float64)
        self._fields = [index for index, region in enumerate(regions) if not region.button]
        self._strokes: list[tuple[int, np.ndarray]] = []

    def at(self, x: float, y: float) -> Region | None:
        """The region under a point."""
        inside = np.flatnonzero(self._outside(np.array([[x, y]]))[:, 0] == 0)
        return self._regions[inside[0]] if len(inside) else None

    def settled(self, path: np.ndarray) -> int | None:
        """The index of the region of a stroke that is still being drawn, if that is plain already."""
        if _steps(path).sum() < SETTLED_MM or np.ptp(path, axis=0).max() <= TAP_MM:
            return None
        index = self.route(path)
        return index if index is not None and self._shares(path)[index] >= CLEARLY_INSIDE else None

    def route(self, path: np.ndarray) -> int | None:
        """The index of the region that a whole stroke writes in or taps; None if there is none."""
        box, shares = _box(path), self._shares(path)
        size, home = (box[2:] - box[:2]).max(), int(shares.argmax())
        if shares[home] < CLEARLY_INSIDE:
            return self._nearest(path, box)
        if self._runs_on(box, home):
            return self._strokes[-1][0]
        if self._regions[home].button:
            if size <= MARK_MM and any(self._gap(index, box) <= MARK_MM for index in self._fields):
                return self._nearest(path, box)
            return home if size <= TAP_MM else None
        return self._nearest(path, box) if size <= MARK_MM else home

    def add(self, index: int, path: np.ndarray) -> None:
        self._strokes.append((index, _box(path)))

    def take_last(self) -> int | None:
        """Forget the latest stroke, and give the index of its region."""
        return self._strokes.pop()[0] if self._strokes else None

    def clear(self, index: int | None = None) -> None:
        """Forget the strokes of one region, or of all."""
        self._strokes = [stroke for stroke in self._strokes if index not in (None, stroke[0])]

    def _nearest(self, path: np.ndarray, box: np.ndarray) -> int | None:
        outside = self._outside(path)
        latest = self._strokes[-1][0] if self._strokes else None
        costs = {}
        for index in self._fields:
            gap = self._gap(index, box)
            if min(outside[index].min(), gap) <= REACH_MM:
                head_start = _LATEST_MM * (index == latest and gap < _FAR_MM)
                costs[index] = outside[index].mean() + _GAP_WEIGHT * min(gap, _FAR_MM) - head_start
        return min(costs, key=costs.__getitem__, default=None)

    def _runs_on(self, box: np.ndarray, home: int) -> bool:
        """Whether a stroke goes on with writing that has run out of room. An amount must not lose its last digit."""
        if not self._strokes or (latest := self._strokes[-1][0]) == home:
            return False
        boxes = self._boxes(latest)
        top, right, bottom = boxes[:, 1].min(), boxes[:, 2].max(), boxes[:, 3].max()
        letter_gap, gap = _LETTER_GAP * (bottom - top), self._gap(latest, box)
        edge = self._areas[latest, 2]
        level = top <= (box[1] + box[3]) / 2 <= bottom
        beyond = self._areas[home, 0] >= edge - 0.01 and right >= edge - letter_gap / 2
        return bool(level and beyond and gap <= letter_gap and gap < self._gap(home, box))

    def _boxes(self, index: int) -> np.ndarray:
        return np.array([box for owner, box in self._strokes if owner == index]).reshape(-1, 4)

    def _gap(self, index: int, box: np.ndarray) -> float:
        """From a box to the nearest stroke of a region."""
        boxes = self._boxes(index)
        apart = np.maximum(0, np.maximum(boxes[:, :2] - box[2:], box[:2] - boxes[:, 2:]))
        return float(np.hypot(*apart.T).min(initial=np.inf))

    def _outside(self, path: np.ndarray) -> np.ndarray:
        """(regions, points): how far each point is from each region."""
        low, high = self._areas[:, None, :2], self._areas[:, None, 2:]
        return np.linalg.norm(np.maximum(0, np.maximum(low - path, path - high)), axis=2)

    def _shares(self, path: np.ndarray) -> np.ndarray:
        """The share of a stroke's length in each region. A pen that rests does not add to it."""
        weights = np.append(_steps(path), 0) + 1e-9
        return (self._outside(path) == 0) @ weights / weights.sum()


def _steps(path: np.ndarray) -> np.ndarray:
    return np.hypot(*np.diff(path, axis=0).T)


def _box(path: np.ndarray) -> np.ndarray:
    return np.concatenate([path.min(axis=0), path.max(axis=0)])
