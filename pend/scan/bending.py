"""Smooth bending of an exemplar toward a scan: no two signatures lay their parts out quite alike."""

import numpy as np

from pend.scan.curves import length, unit
from pend.scan.model import Model

_KNOTS = 48
_TIME = 0.15
"""What a distance along the path counts for beside one across the page: strokes that touch may still move apart."""
_SPREADS = (0.4, 0.25, 0.18)
_MAX_POINTS = 500


def bent(points: np.ndarray, targets: np.ndarray, weights: np.ndarray, reach: float, stiffness: float) -> np.ndarray:
    """`points` moved toward `targets` by an affine map and Gaussian bumps `reach` wide, fitted by ridge regression."""
    count = len(points)
    centred = points - points.mean(axis=0)
    places = np.column_stack([centred, np.linspace(-0.5, 0.5, count) * _TIME * length(points)]) / reach
    knots = places[np.linspace(0, count - 1, min(count, _KNOTS)).astype(int)]
    bumps = np.exp(-0.5 * np.minimum(_squared_distances(places, knots), 60))
    basis = np.column_stack([bumps, centred / (centred.std() + 1e-9), np.ones(count)])
    weighted = basis.T * weights
    normal = weighted @ basis + stiffness * np.eye(basis.shape[1])
    return points + basis @ np.linalg.solve(normal, weighted @ (targets - points))


def attracted(points: np.ndarray, down: np.ndarray, model: Model, size: float) -> np.ndarray:
    """`points` bent onto the skeleton before any path is known, by ever closer soft matches of place and slant.

    The matches are balanced so that each side's ink is used about once, which pulls the exemplar onto ink that it
    would otherwise leave bare.
    """
    links = np.flatnonzero(model.ways % 2 == 0)
    links = links[:: 1 + len(links) // _MAX_POINTS]
    chosen = np.flatnonzero(down)[:: 1 + np.count_nonzero(down) // _MAX_POINTS]
    ink, slants = model.positions[links].astype(np.float32), model.directions[links].astype(np.float32)
    moved = points
    for spread in _SPREADS:
        headings = unit(np.gradient(moved, axis=0))[chosen].astype(np.float32)
        apart = _squared_distances(moved[chosen].astype(np.float32), ink) * np.float32(0.5 / (spread * size) ** 2)
        affinity = np.exp(np.maximum(3 * ((headings @ slants.T) ** 2 - 1) - apart, -30))
        ours = np.ones(len(chosen), np.float32)
        for _ in range(4):
            theirs = 1 / (ours @ affinity + 0.05)
            mass = affinity @ theirs
            ours = 1 / (mass + 0.05)
        targets, weights = points.copy(), np.zeros(len(points))
        targets[chosen], weights[chosen] = affinity @ (ink * theirs[:, None]) / mass[:, None], ours * mass
        moved = bent(points, targets, weights, size, stiffness=3)
    return moved


def _squared_distances(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.sum(one**2, axis=1)[:, None] + np.sum(other**2, axis=1) - 2 * one @ other.T
