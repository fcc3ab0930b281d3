"""Recognises recorded ink that is played again.

Nobody signs twice alike. A fingerprint is the smoothed path at even steps of time. Two are one recording if, after
the best linear map, they are at the same place at the same time (which survives more jitter), or else run along the
same line (which survives resampling and a changed pace).

A fingerprint's bytes are its version, then outlines of `POINTS` pairs of little-endian int16. Version 1 has one, which
takes the samples as evenly spaced. Version 2 is for ink whose times say that they are not: it has that outline, so
that stored fingerprints still know the ink, and then one by the times, which knows it when it is sampled otherwise.
"""

import math
from collections.abc import Iterable
from itertools import accumulate

import numpy as np

from pend.errors import InputError
from pend.ink import Ink
from pend.ink.timing import evenly_timed
from pend.jit import vector_kernel
from pend.signature.channels import flaw, sampled_flaw
from pend.signature.functions import resample
from pend.signature.reasons import REASONS

VERSION = 2
POINTS = 120
SAME_TIMING = 0.033
SAME_LINE = 0.016
"""Mean distances, as shares of the signature's size. Each is a little under the least between genuine signatures."""
_UNRELATED = 0.6
_REACH = 5
_FULL_SCALE = 32767


def fingerprint(ink: Ink) -> bytes:
    """A coarse outline of `ink` to give to `is_replay`. It shows the signature's shape: keep it secret."""
    # A reference that the first release stored may be flawed by its times alone.
    if (reason := flaw(ink)) and sampled_flaw(ink):
        raise InputError(REASONS[reason])
    even = evenly_timed(ink)
    forms = [ink] if reason or even.strokes is ink.strokes else [ink, even]
    return bytes([len(forms)]) + b"".join(map(_outline, forms))


def _outline(ink: Ink) -> bytes:
    paths = [np.array(path, np.float64, order="C") for path in ink.paths if len(path)]
    step = sum(len(path) - 1 for path in paths) / POINTS
    dense = np.concatenate([resample(path - paths[0][0], step / 4, max(step, 0.6))[0] for path in paths])
    outline = dense[np.linspace(0, len(dense) - 1, POINTS).round().astype(int)]
    outline -= outline.mean(axis=0)
    return np.round(outline / (np.abs(outline).max() or 1) * _FULL_SCALE).astype("<i2").tobytes()


def is_replay(fingerprint: bytes, earlier: Iterable[bytes]) -> bool:
    """Whether `fingerprint` is one of `earlier` again: maybe moved, scaled, turned, resampled or lightly jittered."""
    timing, line = distances(fingerprint, earlier).T
    return bool(((timing < SAME_TIMING) | (line < SAME_LINE)).any())


def distances(fingerprint: bytes, earlier: Iterable[bytes]) -> np.ndarray:
    """(earlier, 2): how far each lies from `fingerprint` at equal times, and from its line."""
    prints = [fingerprint, *earlier]
    if not all(one and 1 <= one[0] <= VERSION and len(one) == 1 + 4 * POINTS * one[0] for one in prints):
        raise InputError("a signature's fingerprint is damaged, or was made by a newer pend")
    outlines = np.frombuffer(b"".join(one[1:] for one in prints), "<i2").reshape(-1, POINTS, 2)
    outlines = outlines.transpose(0, 2, 1).astype(np.float64, order="C")  # So that the loops over points vectorise.
    own, *ends = accumulate(one[0] for one in prints)
    found = np.min([_distances(outline, outlines[own:].copy()) for outline in outlines[:own]], axis=0)
    return np.minimum.reduceat(found, np.array([own, *ends[:-1]]) - own) if ends else found


@vector_kernel
def _distances(outline: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """As `distances`, for `outline` (2, POINTS) and `earlier` (n, 2, POINTS). Each of those is mapped in place."""
    found, nearest, size = np.empty((len(earlier), 2)), np.empty((2, POINTS)), _size(outline)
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


@vector_kernel
def _size(outline: np.ndarray) -> float:
    """The radius of a centred `outline`, were it squeezed round: a long name does not count as large."""
    xx = xy = yy = 0.0
    for i in range(POINTS):
        xx, xy, yy = xx + outline[0, i] ** 2, xy + outline[0, i] * outline[1, i], yy + outline[1, i] ** 2
    return math.sqrt(2 * math.sqrt(max(xx * yy - xy * xy, 1e-4 * (xx + yy) ** 2)) / POINTS) + 1e-9


@vector_kernel
def _gap(one: np.ndarray, other: np.ndarray) -> float:
    total = 0.0
    for i in range(POINTS):
        total += math.sqrt((one[0, i] - other[0, i]) ** 2 + (one[1, i] - other[1, i]) ** 2)
    return total / POINTS


@vector_kernel
def _map(source: np.ndarray, target: np.ndarray, points: np.ndarray) -> None:
    """Move `points` by the affine map that brings `source` nearest to the centred `target`. All are (2, POINTS)."""
    cx = cy = 0.0
    for i in range(POINTS):
        cx, cy = cx + source[0, i] / POINTS, cy + source[1, i] / POINTS
    xx = xy = yy = xu = yu = xv = yv = 0.0
    for i in range(POINTS):
        x, y, u, v = source[0, i] - cx, source[1, i] - cy, target[0, i], target[1, i]
        xx, xy, yy = xx + x * x, xy + x * y, yy + y * y
        xu, yu, xv, yv = xu + x * u, yu + y * u, xv + x * v, yv + y * v
    ridge = 1e-9 * (xx + yy) + 1e-9
    xx, yy = xx + ridge, yy + ridge
    scale = 1 / (xx * yy - xy * xy)
    for i in range(POINTS):
        x, y = points[0, i] - cx, points[1, i] - cy
        p, q = scale * (yy * x - xy * y), scale * (xx * y - xy * x)
        points[0, i], points[1, i] = p * xu + q * yu, p * xv + q * yv


@vector_kernel
def _nearest(line: np.ndarray, points: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` with the place on `line` nearest to each of `points`, within `_REACH` steps of the same time."""
    x0, y0 = line[0, :-1], line[1, :-1]
    dx, dy = line[0, 1:] - x0, line[1, 1:] - y0
    inverse = 1 / (dx * dx + dy * dy + 1e-9)
    least, px, py = np.full(POINTS, np.inf), np.empty(POINTS), np.empty(POINTS)
    for shift in range(-_REACH, _REACH):
        i0, j0 = np.uint64(max(-shift, 0)), np.uint64(max(shift, 0))
        for k in range(np.uint64(min(POINTS + shift, POINTS - 1) - max(shift, 0))):
            i, j = i0 + k, j0 + k
            x, y = points[0, i] - x0[j], points[1, i] - y0[j]
            along = (x * dx[j] + y * dy[j]) * inverse[j]
            along = (along if along < 1 else 1.0) if along > 0 else 0.0
            x, y = x - along * dx[j], y - along * dy[j]
            nearer = x * x + y * y < least[i]
            least[i] = x * x + y * y if nearer else least[i]
            px[i], py[i] = x if nearer else px[i], y if nearer else py[i]
    for n in range(POINTS):
        out[0, n], out[1, n] = points[0, n] - px[n], points[1, n] - py[n]
