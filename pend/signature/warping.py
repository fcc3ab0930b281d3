"""Dynamic time warping of multivariate series.

A row of the table is filled in three passes. The distances, and the steps from the row above, do not depend on one
another and so vectorise; only the steps from the left run in sequence. Indices are unsigned, which spares numba a
test for negative ones in the inner loops.
"""

import numpy as np

from pend.jit import inline_kernel, vector_kernel

FAR = np.float32(1e30)
_ONE = np.uint64(1)
_LANES = 16
"""Rows are padded to a multiple of this, so that a vector loop leaves no cells to a scalar one."""


@vector_kernel
def align(reference: np.ndarray, questioned: np.ndarray, band: int, penalty: float) -> np.ndarray:
    """The cheapest path between two float32 series of shape (functions, samples), as (steps, 2) sample indices.

    A cell costs the Euclidean distance of its samples, and a step that advances one series alone costs `penalty`
    more. The path stays within `band` samples of `questioned` from the straight line between the corners.
    """
    first, width = corridor(reference.shape[1], questioned.shape[1], band)
    totals = _accumulate(reference, questioned, first, width, np.float32(penalty))
    return _trace_back(totals, first, width, np.float32(penalty))


@vector_kernel
def nearest_moments(reference: np.ndarray, questioned: np.ndarray, band: int) -> tuple[np.ndarray, np.ndarray]:
    """For each sample of either series, the least squared distance to a sample of the other, in no order.

    The arguments are as for `align`, and only samples within the band are looked at.
    """
    first, width = corridor(reference.shape[1], questioned.shape[1], band)
    back, forth = np.empty(reference.shape[1], np.float32), np.full(questioned.shape[1], FAR, np.float32)
    cost = np.empty(width, np.float32)
    for i in range(len(back)):
        start, least = np.uint64(first[i]), FAR
        _squares(reference, i, questioned, start, cost)
        for k in range(np.uint64(width)):
            least, forth[start + k] = _least(least, cost[k]), _least(forth[start + k], cost[k])
        back[i] = least
    return back, forth


@vector_kernel
def corridor(rows: int, columns: int, band: int) -> tuple[np.ndarray, int]:
    """The first column that each row may use, and how many it may use."""
    slope = (columns - 1) / max(rows - 1, 1)
    reach = max(band, int(slope) + 1)
    width, first = min(2 * reach + 1, columns), np.empty(rows, np.int64)
    for i in range(rows):
        first[i] = min(max(int(i * slope + 0.5) - reach, 0), columns - width)
    return first, width


@vector_kernel
def _accumulate(
    reference: np.ndarray, questioned: np.ndarray, first: np.ndarray, width: int, penalty: np.float32
) -> np.ndarray:
    """The least cost of reaching each cell: [i + 1, k + 1] is for row i and column first[i] + k. Around it is FAR."""
    functions, rows = reference.shape
    padded = (width + _LANES - 1) // _LANES * _LANES
    series = np.zeros((functions, questioned.shape[1] + _LANES), np.float32)
    for f in range(functions):
        for j in range(questioned.shape[1]):
            series[f, j] = questioned[f, j]
    totals = np.empty((rows + 1, padded + questioned.shape[1] // max(rows - 1, 1) + 3), np.float32)
    # A loop that read one row of `totals` and wrote the next would not be vectorised: hence `above`.
    cost, above = np.empty(padded, np.float32), np.empty(padded, np.float32)
    for k in range(totals.shape[1]):
        totals[0, k] = FAR if k else 0
    for i in range(rows):
        _squares(reference, i, series, np.uint64(first[i]), cost)
        shift = np.uint64(first[i] - first[max(i - 1, 0)])
        for k in range(np.uint64(padded)):
            distance = np.sqrt(cost[k])
            above[k] = distance + _least(totals[i, k + shift], totals[i, k + shift + _ONE] + penalty)
            cost[k] = distance + penalty
        _sweep(totals, i + 1, above, cost, width)
    return totals


@inline_kernel
def _least(one: np.float32, other: np.float32) -> np.float32:
    """`min` without its care for NaN: one instruction."""
    return one if one < other else other


@inline_kernel
def _squares(reference: np.ndarray, i: int, series: np.ndarray, start: np.uint64, out: np.ndarray) -> None:
    """Fill `out` with the squared distances from `reference[:, i]` to `series[:, start:]`, three functions a pass."""
    count = np.uint64(len(out))
    for k in range(count):
        out[k] = 0
    for f in range(0, len(series) - 2, 3):
        p, q, r = reference[f, i], reference[f + 1, i], reference[f + 2, i]
        for k in range(count):
            a, b, c = series[f, start + k] - p, series[f + 1, start + k] - q, series[f + 2, start + k] - r
            out[k] += a * a + b * b + c * c
    for f in range(len(series) // 3 * 3, len(series)):
        p = reference[f, i]
        for k in range(count):
            a = series[f, start + k] - p
            out[k] += a * a


@inline_kernel
def _sweep(totals: np.ndarray, row: int, above: np.ndarray, cost: np.ndarray, width: int) -> None:
    """Fill a row: each cell comes from `above`, or from its left at `cost`. Two a turn, so that only one waits."""
    total = totals[row, 0] = FAR
    for pair in range(np.uint64((width + 1) // 2)):
        k = pair + pair + _ONE
        here, after, step, onward = above[k - _ONE], above[k], cost[k - _ONE], cost[k]
        totals[row, k] = _least(here, total + step)
        total = totals[row, k + _ONE] = _least(_least(after, here + onward), total + (step + onward))
    for beyond in range(np.uint64(width + 1), np.uint64(totals.shape[1])):
        totals[row, beyond] = FAR


@vector_kernel
def _trace_back(totals: np.ndarray, first: np.ndarray, width: int, penalty: np.float32) -> np.ndarray:
    """Follow the table of `_accumulate` from its last cell to its first. Returns (steps, 2)."""
    i, j = len(first) - 1, first[-1] + width - 1
    path = np.empty((i + j + 1, 2), np.int64)
    step = i + j
    while True:
        path[step, 0], path[step, 1] = i, j
        if i == 0 and j == 0:
            return path[step:]
        k = j - first[max(i - 1, 0)]
        both, up, left = totals[i, k], totals[i, k + 1] + penalty, totals[i + 1, j - first[i]] + penalty
        if i > 0 and j > 0 and both <= up and both <= left:
            i, j = i - 1, j - 1
        elif i > 0 and (up <= left or j == first[i]):
            i -= 1
        else:
            j -= 1
        step -= 1
