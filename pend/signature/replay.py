"""Recognises recorded ink that is played again.

Nobody signs twice alike. A fingerprint is the smoothed path at even steps of time. Two are one recording if, after
the best linear map, they are at the same place at the same time (which survives more jitter), or else run along the
same line (which survives resampling and a changed pace).
"""

import math
from collections.abc import Iterable

import numpy as np

from pend.errors import InputError
from pend.ink import Ink
from pend.jit import kernel
from pend.signature.channels import flaw
from pend.signature.functions import resample
from pend.signature.reasons import REASONS

VERSION = 1
POINTS = 120
SIZE = 1 + 4 * POINTS
SAME_TIMING = 0.033
SAME_LINE = 0.016
"""Mean distances, as shares of the signature's size."""
_UNRELATED = 0.6
_REACH = 5
_FULL_SCALE = 32767


def fingerprint(ink: Ink) -> bytes:
    """A coarse outline of `ink` to give to `is_replay`. It shows the signature's shape: keep it secret."""
    if reason := flaw(ink):
        raise InputError(REASONS[reason])
    paths = [np.array(path, np.float64, order="C") for path in ink.paths if len(path)]
    step = sum(len(path) - 1 for path in paths) / POINTS
    dense = np.concatenate([resample(path - paths[0][0], step / 4, max(step, 0.6))[0] for path in paths])
    outline = dense[np.linspace(0, len(dense) - 1, POINTS).round().astype(int)]
    outline -= outline.mean(axis=0)
    return bytes([VERSION]) + np.round(outline / (np.abs(outline).max() or 1) * _FULL_SCALE).astype("<i2").tobytes()


def is_replay(fingerprint: bytes, earlier: Iterable[bytes]) -> bool:
    """Whether `fingerprint` is one of `earlier` again: maybe moved, scaled, turned, resampled or lightly jittered."""
    timing, line = distances(fingerprint, earlier).T
    return bool(((timing < SAME_TIMING) | (line < SAME_LINE)).any())


def distances(fingerprint: bytes, earlier: Iterable[bytes]) -> np.ndarray:
    """(earlier, 2): how far each lies from `fingerprint` at equal times, and from its line."""
    prints = [fingerprint, *earlier]
    if any(len(one) != SIZE or one[0] != VERSION for one in prints):
        raise InputError("a signature's fingerprint is damaged, or was made by a newer pend")
    outlines = np.frombuffer(b"".join(one[1:] for one in prints), "<i2").reshape(-1, POINTS, 2).astype(np.float64)
    return _distances(outlines[0], outlines[1:])


@kernel
def _distances(outline: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """As `distances`, for `outline` (POINTS, 2) and `earlier` (n, POINTS, 2). Each of those is mapped in place."""
    found, nearest, size = np.empty((len(earlier), 2)), np.empty((POINTS, 2)), _size(outline)
    for k in range(len(earlier)):
        other = earlier[k]
        _map(other, outline, other)
        found[k, 0] = found[k, 1] = _gap(other, outline) / size
        if found[k, 0] < _UNRELATED:
            for _ in range(2):
                _nearest(other, outline, nearest)
                _map(nearest, outline, other)
            _nearest(other, outline, nearest)
            found[k, 1] = _gap(nearest, outline) / size
    return found


@kernel
def _size(outline: np.ndarray) -> float:
    """The radius of a centred `outline`, were it squeezed round: a long name does not count as large."""
    xx = xy = yy = 0.0
    for i in range(POINTS):
        xx, xy, yy = xx + outline[i, 0] ** 2, xy + outline[i, 0] * outline[i, 1], yy + outline[i, 1] ** 2
    return math.sqrt(2 * math.sqrt(max(xx * yy - xy * xy, 1e-4 * (xx + yy) ** 2)) / POINTS) + 1e-9


@kernel
def _gap(one: np.ndarray, other: np.ndarray) -> float:
    total = 0.0
    for i in range(POINTS):
        total += math.sqrt((one[i, 0] - other[i, 0]) ** 2 + (one[i, 1] - other[i, 1]) ** 2)
    return total / POINTS


@kernel
def _map(source: np.ndarray, target: np.ndarray, points: np.ndarray) -> None:
    """Move `points` by the affine map that brings `source` nearest to the centred `target`. All are (POINTS, 2)."""
    cx = cy = 0.0
    for i in range(POINTS):
        cx, cy = cx + source[i, 0] / POINTS, cy + source[i, 1] / POINTS
    xx = xy = yy = xu = yu = xv = yv = 0.0
    for i in range(POINTS):
        x, y, u, v = source[i, 0] - cx, source[i, 1] - cy, target[i, 0], target[i, 1]
        xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
        xu, yu, xv, yv = xu + x * u, yu + y * u, xv + x * v, yv + y * v
    ridge = 1e-9 * (xx + yy) + 1e-9
    xx, yy = xx + ridge, yy + ridge
    scale = 1 / (xx * yy - xy * xy)
    for i in range(POINTS):
        x, y = points[i, 0] - cx, points[i, 1] - cy
        p, q = scale * (yy * x - xy * y), scale * (xx * y - xy * x)
        points[i, 0], points[i, 1] = p * xu + q * yu, p * xv + q * yv


@kernel
def _nearest(line: np.ndarray, points: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the place on `line` nearest to each of `points`, within `_REACH` steps of the same time."""
    for i in range(POINTS):
        least = np.inf
        for j in range(max(i - _REACH, 0), min(i + _REACH, POINTS - 1)):
            dx, dy = line[j + 1, 0] - line[j, 0], line[j + 1, 1] - line[j, 1]
            x, y = points[i, 0] - line[j, 0], points[i, 1] - line[j, 1]
            along = min(max((x * dx + y * dy) / (dx * dx + dy * dy + 1e-9), 0.0), 1.0)
            gap = (x - along * dx) ** 2 + (y - along * dy) ** 2
            if gap < least:
                least, out[i, 0], out[i, 1] = gap, line[j, 0] + along * dx, line[j, 1] + along * dy
