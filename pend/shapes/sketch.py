"""A drawing reduced to what a library keeps: its strokes on a grid, with no timing, size or place."""

import numpy as np

from pend.errors import InputError
from pend.ink import Ink
from pend.ink.timing import evenly_timed
from pend.jit import kernel

GRID = 4096
MAX_STROKES = 100
MAX_POINTS = 10_000

NO_INK = "no ink"
A_DOT = "a dot"
TOO_INTRICATE = "too intricate"

_DETAIL = 6.0  # Points closer than this on the grid are one: it is a tenth of the step at which curvature is found.

Sketch = list[np.ndarray]


class NotAShapeError(InputError):
    """A drawing that cannot be compared with any other."""

    def __init__(self, reason: str) -> None:
        advice = f": a shape has up to {MAX_STROKES} strokes, and about as much ink as a few words"
        verb = "has" if reason == NO_INK else "is"
        super().__init__(f"the drawing {verb} {reason}{advice if reason == TOO_INTRICATE else ''}")
        self.reason = reason


def sketch(ink: Ink) -> Sketch:
    """The strokes, thinned and scaled so that the longer side is `GRID`.

    Where points came unevenly, their times say how the pen went between them: round a curve, or into a corner.
    """
    paths = _paths(ink)
    if not paths:
        raise NotAShapeError(NO_INK)
    if len(paths) > MAX_STROKES:
        raise NotAShapeError(TOO_INTRICATE)
    columns = np.concatenate([path.T for path in paths], axis=1)
    origin = np.array([column.min() for column in columns])
    size = max(column.max() - least for column, least in zip(columns, origin, strict=True))
    if not (np.isfinite(origin).all() and np.isfinite(size)):
        raise InputError("the drawing holds a value that is not finite")
    if size < 1e-100 or _is_tap(columns, size):
        raise NotAShapeError(A_DOT)
    if (even := evenly_timed(ink)).strokes is not ink.strokes:
        paths = _paths(even)
        points = np.concatenate(paths)
        origin, size = points.min(axis=0), np.ptp(points, axis=0).max()
        if size < 1e-100:
            raise NotAShapeError(A_DOT)
    strokes = [np.rint(_thin(np.ascontiguousarray((path - origin) * (GRID / size)), _DETAIL)) for path in paths]
    if sum(map(len, strokes)) > MAX_POINTS:
        raise NotAShapeError(TOO_INTRICATE)
    return strokes


def _paths(ink: Ink) -> list[np.ndarray]:
    return [np.asarray(stroke, np.float64)[:, :2] for stroke in ink.strokes if len(stroke)]


def _is_tap(columns: np.ndarray, size: float) -> bool:
    """Units are unknown, but a pen held still repeats its position and strays by a step or two of the tablet."""
    steps = np.maximum(*np.abs(np.diff(columns[:, :1000], axis=1)))
    moves = steps[steps > 0]
    return 0 < len(moves) <= len(steps) * 0.7 and size <= 2 * moves.min()


@kernel
def _thin(points: np.ndarray, radius: float) -> np.ndarray:
    """points (n, 2) -> the ends, and each point that is `radius` or more from the last one kept."""
    kept = np.empty_like(points)
    count = 0
    for i in range(len(points)):
        x, y = points[i, 0], points[i, 1]
        if (
            count == 0
            or i == len(points) - 1
            or (x - kept[count - 1, 0]) ** 2 + (y - kept[count - 1, 1]) ** 2 >= radius**2
        ):
            kept[count, 0], kept[count, 1] = x, y
            count += 1
    return kept[:count]
