"""Which earlier strokes a scribble goes over, and which an eraser touches.

A scratch-out goes to and fro, or round and round, over ink that is already there. Neither sign is enough alone:
"minimum" goes to and fro, and the bar of a t crosses other ink. Strokes are (points, 2 or more) arrays in any unit.
"""

from collections.abc import Sequence

import numpy as np

from pend.motion.curvature import equidistant

_LEAST_PASSES = 5  # An m, a w and an 8 have up to four.
_LEAST_SWING = 0.4  # Of the stroke's extent in the direction of the passes.
_LEAST_SWUNG = 0.55  # Of its length: a wobbling line has passes too, but they are not where the length goes.
_LEAST_CROSSINGS = 5  # A letter that crowds its neighbour crosses it up to four times.
_LEAST_CROSSING_PASSES = 0.45  # Of all passes: joined writing crosses older ink only at one end.
_LEAST_SPAN = 0.4  # The covered ink's size, over the scratch-out's.
_LEAST_COVER = 0.5  # Of a stroke that is under the scratch-out without being crossed.
_MAX_POINTS = 400  # These two bound the work for one stroke.
_MAX_NEAR_STROKES = 300

_ANGLES = np.arange(8) * np.pi / 8
_AXES = np.array([np.cos(_ANGLES), np.sin(_ANGLES)])


def scratched_out(stroke: np.ndarray, earlier: Sequence[np.ndarray]) -> list[int]:
    """The indices of the `earlier` strokes that a finished stroke strikes out; none if it is ordinary writing."""
    if len(stroke) <= _LEAST_PASSES or not len(earlier):
        return []
    scratch = _thinned(stroke)
    turns = _turns(scratch)
    if len(turns) <= _LEAST_PASSES:
        return []
    low, high = scratch.min(axis=0), scratch.max(axis=0)
    size = float((high - low).max())
    reach = np.array([0, size])
    near = {index: _thinned(earlier[index]) for index in _near(earlier, low - reach, high + reach)[-_MAX_NEAR_STROKES:]}
    crossings = {index: _crossings(scratch, path) for index, path in near.items()}
    crossed = [index for index in near if len(crossings[index]) and _share_between(near[index], low, high, 0) > 0.25]
    if not crossed:
        return []
    where = np.concatenate([crossings[index] for index in crossed])
    passes = len(np.unique(np.searchsorted(turns, where, side="right")))
    if len(where) < _LEAST_CROSSINGS or passes < max(3, _LEAST_CROSSING_PASSES * (len(turns) - 1)):
        return []
    covered = _covered(near, crossed, low, high)
    span = np.ptp(np.concatenate([near[index] for index in covered]), axis=0).max() if covered else 0
    return covered if span >= _LEAST_SPAN * size else []


def erased(path: np.ndarray, earlier: Sequence[np.ndarray], radius: float) -> list[int]:
    """The indices of the `earlier` strokes that come within `radius` of an eraser's path."""
    if not len(path):
        return []
    eraser = _thinned(path, radius, 5 * _MAX_POINTS)
    near = _near(earlier, eraser.min(axis=0) - radius, eraser.max(axis=0) + radius)
    return [index for index in near if _touches(eraser, _thinned(earlier[index], radius), radius)]


def _length(stroke: np.ndarray) -> float:
    return float(np.hypot(*np.diff(stroke[:, :2], axis=0).T).sum())


def _thinned(stroke: np.ndarray, step: float | None = None, most: int = _MAX_POINTS) -> np.ndarray:
    """Equidistant points, so that counting points measures length; always two or more."""
    step = np.ptp(stroke[:, :2], axis=0).max() / 40 if step is None else step
    points, _ = equidistant(stroke, max(step, _length(stroke) / most))
    return points if len(points) > 1 else points.repeat(2, axis=0)


def _turns(points: np.ndarray) -> list[int]:
    """Where the passes begin and end, along the axis on which there are most; none if they are slight."""
    best: list[int] = []
    length = _length(points)
    for along in (points @ _AXES).T:
        turns = _reversals(along.tolist(), _LEAST_SWING * np.ptp(along))
        if len(turns) > len(best) and np.abs(np.diff(along[turns])).sum() >= _LEAST_SWUNG * length:
            best = turns
    return best


def _reversals(values: list[float], swing: float) -> list[int]:
    """The indices of alternate maxima and minima that are more than `swing` apart."""
    turns, lowest, highest, direction = [], 0, 0, 0
    for index, value in enumerate(values):
        lowest = index if value < values[lowest] else lowest
        highest = index if value > values[highest] else highest
        if direction <= 0 and value - values[lowest] > swing:
            turns.append(lowest)
            highest, direction = index, 1
        elif direction >= 0 and values[highest] - value > swing:
            turns.append(highest)
            lowest, direction = index, -1
    return [*turns, highest if direction > 0 else lowest]


def _near(strokes: Sequence[np.ndarray], low: np.ndarray, high: np.ndarray) -> list[int]:
    """The strokes whose boxes meet a box."""
    indices = [index for index, stroke in enumerate(strokes) if len(stroke)]
    if not indices:
        return []
    points = np.concatenate([strokes[index][:, :2] for index in indices])
    starts = np.cumsum([0] + [len(strokes[index]) for index in indices[:-1]])
    meets = (np.minimum.reduceat(points, starts) <= high) & (np.maximum.reduceat(points, starts) >= low)
    return [indices[place] for place in np.flatnonzero(meets.all(axis=1))]


def _crossings(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """For each crossing of two polylines, the index of the first one's segment."""

    def straddles(line: np.ndarray, points: np.ndarray) -> np.ndarray:
        normals = np.diff(line, axis=0)[:, ::-1] * (1, -1)
        side = normals @ points.T > (normals * line[:-1]).sum(axis=1, keepdims=True)
        return side[:, 1:] != side[:, :-1]

    return np.nonzero(straddles(first, second) & straddles(second, first).T)[0]


def _touches(eraser: np.ndarray, stroke: np.ndarray, radius: float) -> bool:
    """Only the stretches of the eraser's path that enter the stroke's box are measured."""
    x, y = (eraser > stroke.max(axis=0) + radius).T.astype(int) - (eraser < stroke.min(axis=0) - radius).T
    enters = (x[1:] * x[:-1] < 1) & (y[1:] * y[:-1] < 1)
    for start, end in np.flatnonzero(np.diff(enters, prepend=False, append=False)).reshape(-1, 2):
        stretch = eraser[start : end + 1]
        if len(_crossings(stretch, stroke)) or min(_distance(stretch, stroke), _distance(stroke, stretch)) <= radius:
            return True
    return False


def _distance(points: np.ndarray, line: np.ndarray) -> float:
    """The least distance from any of some points to a polyline."""
    vertices = line @ (1, 1j)
    steps, offsets = np.diff(vertices), (points @ (1, 1j))[:, None] - vertices[:-1]
    along = np.clip((offsets * steps.conj()).real / np.maximum(np.abs(steps) ** 2, 1e-300), 0, 1)
    return float(np.abs(offsets - along * steps).min())


def _share_between(points: np.ndarray, low: np.ndarray, high: np.ndarray, axis: int) -> float:
    return float(((low[axis] <= points[:, axis]) & (points[:, axis] <= high[axis])).mean())


def _covered(near: dict[int, np.ndarray], crossed: list[int], low: np.ndarray, high: np.ndarray) -> list[int]:
    """The strokes under a scratch-out's box. People scratch through the middle of a word and mean all its height."""
    struck = [index for index in crossed if _share_between(near[index], low, high, 1) > 0.15]
    if not struck:
        return []
    ink = np.concatenate([near[index] for index in struck])
    top, bottom = min(ink[:, 1].min(), low[1]), max(ink[:, 1].max(), high[1])
    margin = 0.1 * (bottom - top)
    low, high = np.array([low[0] - margin, top - 3 * margin]), np.array([high[0] + margin, bottom + margin])
    inside = {index: ((low <= path) & (path <= high)).all(axis=1).mean() for index, path in near.items()}
    return [index for index in near if inside[index] >= (0.25 if index in struck else _LEAST_COVER)]
