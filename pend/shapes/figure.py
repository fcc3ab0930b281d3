"""A drawing made ready for matching, with the other ways in which it could have been drawn."""

from functools import cache
from itertools import permutations, product
from typing import NamedTuple

import numpy as np

from pend.shapes.keypoints import Detector, extrema, vertices
from pend.shapes.sketch import Sketch
from pend.shapes.wire import fuse, normalise, outline, rise

MAX_REORDERED_STROKES = 4

_FIGURE_WINDING, _WORD_WINDING = 7.0, 11.0  # Length over radius: 6.3 for a circle, 7 for a square.
# A dot or a bar is flatter than this share of the drawing's height, and shorter than these numbers of pixels.
_MARK_HEIGHT, _MARK_LENGTH, _DOT_LENGTH = 0.25, 100, 12
_MOST_MARKS = 0.3  # With more of the ink than this, flat strokes are the figure itself.
_CLOSING_GAP = 0.1  # A stroke is closed if its ends come within this share of its length.
_MOST_STARTS = 32  # Starting points to try on a closed stroke: about one for each of its vertices.


class Wire(NamedTuple):
    segments: np.ndarray
    aspect: float
    """The logarithm of its width over its height."""
    rise: float
    """How far above its start it ends, in units of its radius."""


class Figure:
    """A `reading` is one way to draw it: 0 as it was drawn, the rest in another order, direction or starting point."""

    def __init__(self, sketch: Sketch, detector: Detector = extrema, filled: bool = True) -> None:
        self.sketch = sketch
        strokes, self._step = vertices(sketch, detector, filled)
        self.stroke_count = len(strokes)
        self._vertices = np.concatenate(strokes)
        self._bounds = np.cumsum([0, *map(len, strokes)])
        self._orders = _orders(len(strokes), len(strokes) <= MAX_REORDERED_STROKES)
        self._loop = _loop(strokes[0]) if len(strokes) == 1 else np.empty((0, 3))
        self._starts = range(0, len(self._loop), len(self._loop) // _MOST_STARTS + 1)

        body, marks = _delayed(strokes)
        path = self._fused(np.array(body))
        self.wordlike = _wordlike(path)
        """From 0, for a simple figure, to 1 for a word."""
        if self.wordlike == 1 and len(strokes) == MAX_REORDERED_STROKES:
            self._orders = _orders(len(strokes), False)
        self._pose = _upright(path, self.wordlike)
        self.whole = self.wire(0)
        self.body = self._wire(path, self._pose) if marks else self.whole
        """Without the delayed strokes."""
        centres = np.array([strokes[index].mean(axis=0) for index in marks]).reshape(-1, 2)
        self.marks = ((centres - path[:, :2].mean(axis=0)) / (path[:, :2].std(axis=0) + 1)) @ (1, 1j)
        """Where the delayed strokes lie, in deviations from the centre."""
        readings = range(len(self._orders) + 2 * len(self._starts))
        self.outlines = np.array([outline(self.path(reading)) for reading in readings])

    def path(self, reading: int) -> np.ndarray:
        """The vertices of a reading, as `wire.fuse` gives them."""
        if reading < len(self._orders):
            return self._fused(self._orders[reading])
        which, backwards = divmod(reading - len(self._orders), 2)
        steps = np.arange(len(self._loop) + 1) * (-1 if backwards else 1)
        return self._loop.take(self._starts[which] + steps, axis=0, mode="wrap")

    def wire(self, reading: int, angle: float | None = None) -> Wire:
        """A reading set upright; or, given an `angle`, turned by that and no more."""
        return self._wire(self.path(reading), self._pose if angle is None else rotation(angle))

    def _fused(self, order: np.ndarray) -> np.ndarray:
        return fuse(self._vertices, self._bounds, order, self._step)

    def _wire(self, path: np.ndarray, pose: np.ndarray) -> Wire:
        posed = path @ pose
        return Wire(*normalise(posed, self.wordlike), rise(posed))


def rotation(angle: float) -> np.ndarray:
    """The matrix that turns a path clockwise on the page, when it multiplies from the right."""
    cos, sin = np.cos(angle), np.sin(angle)
    return np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])


@cache
def _orders(count: int, every: bool) -> np.ndarray:
    """The drawn order first; then `every` order and direction of the strokes, or only all of it backwards."""
    if not every:
        return np.array([np.arange(count), ~np.arange(count)[::-1]])
    flips = list(product((0, -1), repeat=count))
    return np.array([np.bitwise_xor(order, flip) for order in permutations(range(count)) for flip in flips])


def _loop(stroke: np.ndarray) -> np.ndarray:
    """A closed stroke as a ring of path vertices, less any overshoot; empty if the stroke is open."""
    points = stroke @ (1, 1j)
    along = np.append(0, np.abs(np.diff(points)).cumsum())
    early, late = np.flatnonzero(along <= 0.2 * along[-1]), np.flatnonzero(along >= 0.8 * along[-1])
    gaps = np.abs(points[early, None] - points[late])
    trimmed = along[early, None] + along[-1] - along[late]
    first, last = np.unravel_index((gaps + 0.3 * trimmed).argmin(), gaps.shape)
    ring = stroke[early[first] : late[last] + (gaps[first, last] > 0.01 * along[-1])]
    if gaps[first, last] > _CLOSING_GAP * along[-1] or len(ring) < 3:
        return np.empty((0, 3))
    return np.column_stack([ring, np.zeros(len(ring))])


def _delayed(strokes: list[np.ndarray]) -> tuple[list[int], list[int]]:
    """Tell the body from its dots and bars, which people add early, late or not at all."""
    height = np.ptp(np.concatenate(strokes)[:, 1])
    lengths = [np.hypot(*np.diff(stroke, axis=0).T).sum() for stroke in strokes]
    body, marks, right = [0], [], strokes[0][:, 0].max()
    for index, stroke in enumerate(strokes[1:], 1):
        flat = np.ptp(stroke[:, 1]) < _MARK_HEIGHT * height and lengths[index] < _MARK_LENGTH
        if flat and (stroke[:, 0].mean() < right or lengths[index] < _DOT_LENGTH):
            marks.append(index)
        else:
            body.append(index)
            right = max(right, stroke[:, 0].max())
    if sum(lengths[index] for index in marks) >= _MOST_MARKS * sum(lengths):  # They are the figure, as in a plus.
        return list(range(len(strokes))), []
    return body, marks


def _inertia(path: np.ndarray) -> tuple[float, np.ndarray]:
    """The length of a path's ink, and its covariance."""
    lengths = np.hypot(*np.diff(path[:, :2], axis=0).T) * (1 - path[1:, 2]) + 1e-9
    middles = (path[1:, :2] + path[:-1, :2]) / 2
    middles -= lengths @ middles / lengths.sum()
    return lengths.sum(), (middles.T * lengths) @ middles / lengths.sum()


def _wordlike(path: np.ndarray) -> float:
    """From 0, for a simple figure, to 1 for a word."""
    length, covariance = _inertia(path)
    winding = length / np.sqrt(covariance.trace() + 1)
    return float(min(max((winding - _FIGURE_WINDING) / (_WORD_WINDING - _FIGURE_WINDING), 0), 1))


def _upright(path: np.ndarray, wordlike: float) -> np.ndarray:
    """The matrix that levels a word and stands its letters up. In a simple figure, slope and slant are the shape."""
    if not wordlike:
        return np.eye(3)
    (across, both), (_, down) = _inertia(path)[1]
    slope = np.arctan2(2 * both, across - down) / 2
    gap = np.hypot(2 * both, across - down)
    elongation = max(0, 1 - 3 * (across + down - gap) / (across + down + gap + 1e-9))
    level = rotation(-slope * elongation * wordlike if abs(slope) < 0.5 else 0)
    dx, dy, _ = np.diff(path @ level, axis=0).T
    steep = (np.abs(dy) > 0.7 * np.abs(dx)) & (path[1:, 2] == 0)
    slant = (dx * np.sign(dy))[steep].sum() / (np.abs(dy[steep]).sum() + 1e-9)
    return level @ np.array([[1, 0, 0], [-slant * wordlike, 1, 0], [0, 0, 1]])
