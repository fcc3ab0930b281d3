"""Measures of polylines, each an (n, 2) array."""

import numpy as np


def arc_lengths(path: np.ndarray) -> np.ndarray:
    """The distance along the path to each point."""
    steps = path[1:] - path[:-1]
    lengths = np.zeros(len(path))
    np.cumsum(np.hypot(steps[:, 0], steps[:, 1]), out=lengths[1:])
    return lengths


def length(path: np.ndarray) -> float:
    """The distance along the whole path."""
    return float(arc_lengths(path)[-1])


def resample(path: np.ndarray, step: float, at_least: int = 2) -> np.ndarray:
    """Evenly spaced points from the first to the last, about `step` apart."""
    along = arc_lengths(path)
    count = max(at_least, round(along[-1] / step) + 1)
    places = np.arange(count) * (along[-1] / max(count - 1, 1))
    points = np.empty((count, 2))
    points[:, 0], points[:, 1] = np.interp(places, along, path[:, 0]), np.interp(places, along, path[:, 1])
    return points


def smooth(path: np.ndarray, passes: int) -> np.ndarray:
    """A binomial filter that leaves both ends in place."""
    path = path.astype(np.float64)
    for _ in range(passes):
        path[1:-1] = (path[:-2] + path[2:]) / 4 + path[1:-1] / 2
    return path


def unit(vectors: np.ndarray) -> np.ndarray:
    """Vectors of length one, or zero where they have no direction."""
    return vectors / np.maximum(np.hypot(vectors[..., :1], vectors[..., 1:]), 1e-9)
