"""Extrema of curvature along a stroke (Li, Parizeau and Plamondon, 1997). They need no timing.

The stroke is walked in steps of one "pixel", a 64th of the writing's height. The change of direction at each step is
smoothed, and its peaks count where they are strong for this stroke and the greatest in their neighbourhood.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

PIXELS_HIGH = 64
MAX_STEPS = 20_000

_FLATTEST = 16  # Ink wider than this many heights, such as a ruled line, is scaled by its width.
_WINDOW = np.exp(-((0.375 * np.arange(-8, 9)) ** 2))
_FILTER = np.convolve(_WINDOW, _WINDOW) / _WINDOW.sum() ** 2  # The paper filters twice.
_INTENSITY_SHARE = 0.25
_LEAST_TURN = np.radians(4)
_NEIGHBOURHOOD = 4, 8


class Extrema(NamedTuple):
    points: np.ndarray
    """Where they are, (extrema, 2)."""
    positions: np.ndarray
    """How far along the stroke each is, in the stroke's unit."""
    turns: np.ndarray
    """The smoothed turn at each, in radians a pixel; positive is clockwise on the page."""


def pixel_size(paths: Sequence[np.ndarray]) -> float:
    """The step that suits a piece of writing."""
    width, height = np.ptp(np.concatenate([path[:, :2] for path in paths]), axis=0)
    return float(max(height, width / _FLATTEST) / PIXELS_HIGH)


def curvature_extrema(xy: np.ndarray, pixel: float | None = None) -> Extrema:
    """The extrema of one stroke, (points, 2). Pass the `pixel_size` of the whole writing where there is more of it."""
    if len(xy) < 3:
        return Extrema(np.empty((0, 2)), np.empty(0), np.empty(0))
    points, positions = equidistant(xy, pixel or pixel_size([xy]))
    turns = smoothed_turns(points)
    peaks = strong_peaks(turns)
    return Extrema(points[peaks], positions[peaks], turns[peaks])


def equidistant(xy: np.ndarray, step: float) -> tuple[np.ndarray, np.ndarray]:
    """Points about `step` apart along a stroke, both ends included, and how far along it each is."""
    along = np.zeros(len(xy))
    np.cumsum(np.hypot(xy[1:, 0] - xy[:-1, 0], xy[1:, 1] - xy[:-1, 1]), out=along[1:])
    steps = int(min(along[-1] / step + 1, MAX_STEPS)) if along[-1] > 0 and step > 0 else 0
    positions = np.arange(steps + 1) * (along[-1] / max(steps, 1))
    return np.column_stack([np.interp(positions, along, xy[:, axis]) for axis in (0, 1)]), positions


def smoothed_turns(points: np.ndarray) -> np.ndarray:
    """The filtered change of direction at each of some equidistant points."""
    steps = points[1:] - points[:-1]
    headings = np.arctan2(steps[:, 1], steps[:, 0])
    turns = np.zeros(len(points))
    turns[1:-1] = (headings[1:] - headings[:-1] + np.pi) % (2 * np.pi) - np.pi
    for cusp in np.flatnonzero(np.abs(turns) > np.pi - 1e-9):
        # Going straight back is a turn either way: take it to go on as the pen was turning.
        turns[cusp] = np.copysign(np.pi, turns[max(cusp - 8, 0) : cusp].sum())
    margin = len(_FILTER) // 2
    return np.convolve(turns, _FILTER)[margin:-margin]


def strong_peaks(turns: np.ndarray) -> np.ndarray:
    """The indices of the maxima and minima that pass the intensity threshold and rule their neighbourhood."""
    rising = turns[1:] - turns[:-1] >= 0
    peaks = np.flatnonzero(rising[1:] != rising[:-1]) + 1
    if not len(peaks):
        return peaks
    reach = min(max(len(turns) // len(peaks), _NEIGHBOURHOOD[0]), _NEIGHBOURHOOD[1])
    threshold = _INTENSITY_SHARE * np.sqrt(turns @ turns / len(turns)) + _LEAST_TURN
    signs = np.where(rising[peaks - 1], 1, -1)
    around = turns.take(peaks[:, None] + np.arange(-reach, reach + 1), mode="clip") * signs[:, None]
    heights = around[:, reach]
    return peaks[(heights >= threshold) & (heights >= around.max(axis=1))]
