"""The vertices that stand for a drawing: its strokes' ends and key points, and more along the stretches between."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pend.motion.curvature import PIXELS_HIGH, equidistant, smoothed_turns, strong_peaks
from pend.shapes.corners import corners_and_flats
from pend.shapes.sketch import TOO_INTRICATE, NotAShapeError, Sketch

MAX_VERTICES = 600

_MAX_PIXELS = 12_000
_SPACING = 8
_FEWEST, _MOST = 28, 160

Detector = Callable[[np.ndarray], np.ndarray]
"""Finds the indices of the key points among equidistant points."""


def extrema(points: np.ndarray) -> np.ndarray:
    """The key points of Li et al."""
    return strong_peaks(smoothed_turns(points))


def corners(points: np.ndarray) -> np.ndarray:
    """The key points of Pavlidis et al."""
    return np.concatenate(corners_and_flats(points))


class Vertices(NamedTuple):
    strokes: list[np.ndarray]
    """In pixels, of which most drawings are 64 high."""
    step: float
    """The usual distance between two."""


def vertices(strokes: Sketch, detector: Detector, filled: bool) -> Vertices:
    """Reduce each stroke to its key points; if `filled`, with others so that no segment is long."""
    width, height = np.ptp(np.concatenate(strokes), axis=0)
    length = sum(np.hypot(*np.diff(stroke, axis=0).T).sum() for stroke in strokes)
    # A flat line has no height to measure by: it gets twice the usual pixels along its length.
    pixel = max(height, width * min(width / (length + 1e-9), 1) / 2) / PIXELS_HIGH
    if length > _MAX_PIXELS * pixel:
        raise NotAShapeError(TOO_INTRICATE)
    walks = [equidistant(stroke / pixel, 1.0)[0] for stroke in strokes]
    total = sum(map(len, walks))
    step = max(min(total / _FEWEST, max(_SPACING, total / _MOST)), 2.0) if filled else np.inf
    reduced = [walk[_indices(walk, detector, step)] for walk in walks]
    if sum(map(len, reduced)) > MAX_VERTICES:
        raise NotAShapeError(TOO_INTRICATE)
    return Vertices(reduced, step)


def _indices(walk: np.ndarray, detector: Detector, step: float) -> np.ndarray:
    if len(walk) < 3:
        return np.arange(len(walk))
    keys = np.array(sorted({0, *detector(walk).tolist(), len(walk) - 1}))
    ranks = np.append(0, np.maximum(np.rint((keys[1:] - keys[:-1]) / step), 1).cumsum())
    return np.rint(np.interp(np.arange(ranks[-1] + 1), ranks, keys)).astype(int)
