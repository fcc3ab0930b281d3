"""Corners and key points of low curvature (Pavlidis, Singh and Papanikolopoulos, 1998, after Brault and Plamondon).

Take the pair of points i steps before and after a point, and the median from that point to the middle of the pair.
At a corner the curve leaves both ways along the median; where it is flat, or changes its bend, one way leads against
it. Successive pairs vote for as long as they agree with the first.
"""

import math

import numpy as np

from pend.jit import kernel

_SUPPORT = 64
_LEAST_VOTE = 0.02
_LEAST_CORNER = 1.0
_LEAST_FLAT = 0.05
_NEIGHBOURHOOD = 6


def corners_and_flats(points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The indices of both kinds of point among equidistant `points`."""
    cornerness, flatness = votes(np.ascontiguousarray(points), _SUPPORT)
    corners, flats = _summits(cornerness, _LEAST_CORNER), _summits(flatness, _LEAST_FLAT)
    apart = np.abs(flats[:, None] - corners).min(axis=1, initial=len(points)) > _NEIGHBOURHOOD // 2
    return corners, flats[apart]


@kernel
def votes(points: np.ndarray, support: int) -> np.ndarray:
    """points (n, 2) -> (2, n): each point's total cornerness and low-curvature factors, from up to `support` pairs."""
    totals = np.zeros((2, len(points)))
    for centre in range(len(points)):
        kind = 0
        for reach in range(1, min(support, centre, len(points) - 1 - centre) + 1):
            x = points[centre + reach, 0] + points[centre - reach, 0] - 2 * points[centre, 0]
            y = points[centre + reach, 1] + points[centre - reach, 1] - 2 * points[centre, 1]
            ahead = _cosine(points, centre + reach - 1, centre + reach, x, y)
            behind = _cosine(points, centre - reach + 1, centre - reach, x, y)
            if abs(ahead * behind) < _LEAST_VOTE:  # So nearly straight that noise would decide.
                continue
            vote = 1 if ahead > 0 and behind > 0 else 2
            if kind and vote != kind:
                break
            kind = vote
            totals[kind - 1, centre] += abs(ahead * behind)
    return totals


@kernel
def _cosine(points: np.ndarray, start: int, end: int, x: float, y: float) -> float:
    dx, dy = points[end, 0] - points[start, 0], points[end, 1] - points[start, 1]
    step, median = dx * dx + dy * dy, x * x + y * y
    return (dx * x + dy * y) / math.sqrt(step * median) if median > 1e-12 * step > 0 else 0.0


def _summits(totals: np.ndarray, least: float) -> np.ndarray:
    strong = np.flatnonzero(totals >= least)
    around = totals.take(strong[:, None] + np.arange(-_NEIGHBOURHOOD, _NEIGHBOURHOOD + 1), mode="clip")
    return strong[around.argmax(axis=1) == _NEIGHBOURHOOD]
