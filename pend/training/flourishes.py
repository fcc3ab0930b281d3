"""What signatures have and plain words lack, added to real ink: flourishes, underlines and loops that go round twice.

`style` decides what a person does, and `variation` how it comes out this time. Two writings of one signature share the
seed of the first, and not of the second.
"""

import numpy as np

from pend.scan.curves import arc_lengths, resample, smooth

Paths = list[np.ndarray]
Random = np.random.Generator

_UNSTEADINESS = 0.035  # The deviation of a flourish's landmarks, as a share of the writing's box.


def with_flourish(paths: Paths, style: Random, variation: Random) -> Paths:
    """The last stroke goes on, and sweeps back round or across the whole name."""
    side, across = style.choice([-1, 1]), style.random() < 0.5
    left = style.uniform(-0.15, 0.35)
    landmarks = [(1.12, 0.5 + 0.15 * side), (0.9, 0.5 + 0.5 * side), (0.45, 0.5 + side * (0.15 if across else 0.6))]
    landmarks += [(left, 0.5 + side * style.uniform(-0.2, 0.4))]
    if style.random() < 0.7:  # It turns there, and comes forward again.
        height = 0.5 - side * style.uniform(0.1, 0.6)
        landmarks += [(left + 0.15, height), (style.uniform(0.6, 1.2), height + style.normal(0, 0.15))]
    return _continued(paths, _placed(landmarks, paths, variation))


def with_underline(paths: Paths, style: Random, variation: Random) -> Paths:
    """A line through the lower part of the name: drawn forward by itself, or backward from the last stroke."""
    heights = style.uniform(0.5, 0.85) + style.normal(0, 0.1) * np.array([1, 0, -1]) + [0, style.normal(0, 0.05), 0]
    columns = [style.uniform(-0.1, 0.2), 0.5, style.uniform(0.85, 1.15)]
    landmarks = _placed(list(zip(columns, heights, strict=True)), paths, variation)
    return _continued(paths, landmarks[::-1]) if style.random() < 0.4 else [*paths, _curve(landmarks)]


def with_retraced_loop(paths: Paths, style: Random, variation: Random) -> Paths:
    """An oval before the name, gone round two or three times, as many people begin."""
    turns, sense, start = style.uniform(1.8, 2.8), style.choice([-1, -1, 1]), style.uniform(0, 2 * np.pi)
    angles = start + sense * np.arange(0, turns * 2 * np.pi, np.pi / 4)
    centre, radii = style.uniform([0.05, 0.4], [0.25, 0.6]), style.uniform([0.08, 0.35], [0.2, 0.6])
    drift = np.linspace(0, 1, len(angles))[:, None] * style.normal(0, [0.03, 0.06])
    ring = centre + drift + radii * np.column_stack([np.cos(angles), np.sin(angles)])
    return [_curve(_placed(ring.tolist(), paths, variation, 0.3)), *paths]


def with_other_lifts(paths: Paths, variation: Random) -> Paths:
    """Half of the short lifts are drawn through, and up to three new ones are made."""
    size = np.ptp(np.concatenate(paths), axis=0).max()
    joined = [paths[0]]
    for path in paths[1:]:
        if np.hypot(*(path[0] - joined[-1][-1])) < 0.3 * size and variation.random() < 0.5:
            joined[-1] = np.concatenate([joined[-1], path])
        else:
            joined.append(path)
    for _ in range(3):
        index = int(variation.integers(len(joined)))
        along = arc_lengths(joined[index])
        cut = variation.uniform(0.2, 0.8) * along[-1]
        if along[-1] > 0.4 * size:
            joined[index : index + 1] = (
                joined[index][along < cut - 0.03 * size],
                joined[index][along > cut + 0.03 * size],
            )
    return joined


EMBELLISHMENTS = {"flourish": with_flourish, "underline": with_underline, "retraced loop": with_retraced_loop}


def _placed(landmarks: list, paths: Paths, variation: Random, unsteadiness: float = 1.0) -> np.ndarray:
    """Landmarks, given as shares of the writing's box, in the writing's own units."""
    points = np.concatenate(paths)
    shares = np.array(landmarks) + variation.normal(0, _UNSTEADINESS * unsteadiness, (len(landmarks), 2))
    extent = np.ptp(points, axis=0)
    return points.min(axis=0) + shares * np.maximum(extent, extent.max() / 8)


def _continued(paths: Paths, landmarks: np.ndarray) -> Paths:
    return [*paths[:-1], np.concatenate([paths[-1], _curve(np.vstack([paths[-1][-1], landmarks]))[1:]])]


def _curve(landmarks: np.ndarray) -> np.ndarray:
    """A smooth line from the first landmark to the last, by Chaikin's cutting of corners."""
    for _ in range(4):
        cuts = np.stack([3 * landmarks[:-1] + landmarks[1:], landmarks[:-1] + 3 * landmarks[1:]], axis=1) / 4
        landmarks = np.vstack([landmarks[0], cuts.reshape(-1, 2), landmarks[-1]])
    return smooth(resample(landmarks, np.inf, 120), 1)
