"""The first placing of an exemplar on a skeleton: its turn by the Radon transform, then its place and size."""

import numpy as np
from scipy import ndimage

_ANGLES = 120
_OFFSETS = 40
_SMALL_TURN = np.radians(30)


def radon(points: np.ndarray) -> np.ndarray:
    """(angles, offsets): the ink along each straight line, about the centroid and in units of the ink's radius."""
    centred = points - points.mean(axis=0)
    centred /= max(np.sqrt(np.mean(np.sum(centred**2, axis=1))), 1e-9)
    angles = np.arange(_ANGLES) * (2 * np.pi / _ANGLES)
    offsets = np.column_stack([np.cos(angles), np.sin(angles)]) @ centred.T
    cells = ((offsets / 5 + 0.5) * _OFFSETS).astype(int).clip(0, _OFFSETS - 1) + _OFFSETS * np.arange(_ANGLES)[:, None]
    counts = np.bincount(cells.ravel(), minlength=_ANGLES * _OFFSETS).reshape(_ANGLES, _OFFSETS)
    return ndimage.gaussian_filter1d(counts / len(points), 0.8, axis=1)  # In place of the paper's thickened lines.


def likely_turns(exemplar: np.ndarray, skeleton: np.ndarray) -> list[float]:
    """Angles that may turn the exemplar's points onto the skeleton's: the best small one, and any better large one.

    A turn shifts the transform along its angles, so the nearest shift is the peak of a circular correlation.
    """
    ours, theirs = np.fft.rfft(radon(exemplar), axis=0), np.fft.rfft(radon(skeleton), axis=0)
    match = np.fft.irfft(np.sum(theirs * ours.conj(), axis=1), _ANGLES)
    angles = np.fft.fftfreq(_ANGLES) * 2 * np.pi
    small = float(angles[np.argmax(np.where(np.abs(angles) <= _SMALL_TURN, match, -np.inf))])
    best = float(angles[np.argmax(match)])
    opposite = [best - np.copysign(np.pi, best)] if _SMALL_TURN < abs(best) < np.pi - _SMALL_TURN else []
    # A signature that is wider or taller than its exemplar misleads the transform, so no turn at all is tried too.
    return list(dict.fromkeys([small, 0.0, best, *opposite]))


def placed(points: np.ndarray, down: np.ndarray, skeleton: np.ndarray, turn: float) -> np.ndarray:
    """`points` turned, then moved and stretched so that those that are `down` spread as the skeleton's do."""
    cos, sin = np.cos(turn), np.sin(turn)
    turned = (points - points[down].mean(axis=0)) @ np.array([[cos, sin], [-sin, cos]])
    ours, theirs = turned[down].std(axis=0) + 1e-9, skeleton.std(axis=0) + 1e-9
    zoom = np.hypot(*theirs) / np.hypot(*ours)
    return turned * np.clip(theirs / ours, zoom / 1.6, zoom * 1.6) + skeleton.mean(axis=0)
