"""The start of the writing: how large it is, and whether it has started at all.

Nothing is known about units, so the first 0.6 s of movement are held back and measured. Movement that goes to and
fro on the spot is a resting or trembling pen, and is passed over.

Here and in the segmenter, ink is a float64 array of rows (x, y), in which a row of NaN is a lift.
"""

import math

import numpy as np

from pend.jit import kernel

MOVING_SECONDS = 0.6
LONGEST_SECONDS = 3.0
"""A pen that hardly moves is judged after this long, which bounds what is held."""
TREMBLE_PATH = 6.0
"""A trembling pen travels at least this many times its extent; real writing stays under five."""
TREMBLE_DRIFT = 0.15
"""And its centre moves by less than this share of its extent."""


@kernel
def opening(rows: np.ndarray, hz: float) -> int:
    """How many of `rows` (n, 2) make up the opening that is measured; 0 if more are needed."""
    moved = 0
    for i in range(1, len(rows)):
        if abs(rows[i, 0] - rows[i - 1, 0]) + abs(rows[i, 1] - rows[i - 1, 1]) > 0:
            moved += 1
        if moved >= MOVING_SECONDS * hz or i >= LONGEST_SECONDS * hz:
            return i + 1
    return 0


@kernel
def size_of(rows: np.ndarray) -> float:
    """The writing size that `rows` (n, 2) suggest. Strokes are measured singly, so a stray dot does not count."""
    size = 0.0
    left, right, top, bottom = math.inf, -math.inf, math.inf, -math.inf
    for i in range(len(rows)):
        x, y = rows[i, 0], rows[i, 1]
        if math.isnan(x):
            left, right, top, bottom = math.inf, -math.inf, math.inf, -math.inf
        else:
            left, right, top, bottom = min(left, x), max(right, x), min(top, y), max(bottom, y)
            size = max(size, bottom - top, 0.4 * (right - left))
    return 0.7 * size


@kernel
def rest(rows: np.ndarray, hz: float) -> tuple[float, float, float]:
    """The centre and radius of the spot on which `rows` (n, 2) rest or tremble; the radius is -1 if they write."""
    left, right, top, bottom = math.inf, -math.inf, math.inf, -math.inf
    path, least_step = 0.0, math.inf
    halves = np.zeros((2, 3))
    for i in range(len(rows)):
        x, y = rows[i, 0], rows[i, 1]
        if math.isnan(x):
            continue
        left, right, top, bottom = min(left, x), max(right, x), min(top, y), max(bottom, y)
        half = 2 * i // len(rows)
        halves[half, 0] += x
        halves[half, 1] += y
        halves[half, 2] += 1
        step = math.hypot(x - rows[i - 1, 0], y - rows[i - 1, 1]) if i else 0.0
        if step > 0:
            path += step
            least_step = min(least_step, step)
    extent = math.hypot(right - left, bottom - top)
    drift = math.hypot(
        halves[0, 0] / halves[0, 2] - halves[1, 0] / halves[1, 2],
        halves[0, 1] / halves[0, 2] - halves[1, 1] / halves[1, 2],
    )
    trembles = path > TREMBLE_PATH * extent and drift < TREMBLE_DRIFT * extent
    rests = len(rows) >= MOVING_SECONDS * hz and extent <= 3 * least_step
    return (left + right) / 2, (top + bottom) / 2, extent if trembles or rests else -1.0
