"""Dynamic time warping of multivariate series.

A row of the table is filled in three passes. The distances, and the steps from the row above, do not depend on one
another and so vectorise; only one addition and one comparison a cell are left to run in sequence.
"""

import numpy as np

from pend.jit import vector_kernel

FAR = np.float32(1e30)


def align(reference: np.ndarray, questioned: np.ndarray, band: int, penalty: float) -> np.ndarray:
    """The cheapest path between two float32 series of shape (functions, samples), as (steps, 2) sample indices.

    A cell costs the Euclidean distance of its samples, and a step that advances one series alone costs `penalty`
    more. The path stays within `band` samples of `questioned` from the straight line between the corners.
    """
    first, width = corridor(reference.shape[1], questioned.shape[1], band)
    totals = accumulate(reference, questioned, first, width, np.float32(penalty))
    return _trace_back(totals, first, width, np.float32(penalty))


def corridor(rows: int, columns: int, band: int) -> tuple[np.ndarray, int]:
    """The first column that each row may use, and how many it may use."""
    slope = (columns - 1) / max(rows - 1, 1)
    reach = max(band, int(slope) + 1)
    width = min(2 * reach + 1, columns)
    first = (np.arange(rows) * slope + 0.5).astype(np.int64) - reach
    return np.minimum(np.maximum(first, 0), columns - width), width


@vector_kernel
def accumulate(
    reference: np.ndarray, questioned: np.ndarray, first: np.ndarray, width: int, penalty: np.float32
) -> np.ndarray:
    """The least cost of reaching each cell: (rows, width), where [i, k] stands for column first[i] + k."""
    functions, rows = reference.shape
    totals = np.empty((rows, width), np.float32)
    cost = np.empty(width, np.float32)
    above = np.empty(questioned.shape[1] + 1, np.float32)  # the last row by column, shifted right by one
    for j in range(len(above)):
        above[j] = FAR
    above[0] = 0
    for i in range(rows):
        start = first[i]
        row, window = totals[i], above[start:]
        for k in range(width):
            cost[k] = 0
        for f in range(functions):
            value, series = reference[f, i], questioned[f, start:]
            for k in range(width):
                difference = series[k] - value
                cost[k] += difference * difference
        for k in range(width):
            distance = np.sqrt(cost[k])
            row[k] = distance + min(window[k], window[k + 1] + penalty)
            cost[k] = distance + penalty
        total = window[0] = FAR
        for k in range(width):
            total = min(row[k], total + cost[k])
            row[k] = window[k + 1] = total
    return totals


@vector_kernel
def _trace_back(totals: np.ndarray, first: np.ndarray, width: int, penalty: np.float32) -> np.ndarray:
    """Follow `totals` (rows, width) from its last cell to its first. Returns (steps, 2)."""
    i, j = len(totals) - 1, first[-1] + width - 1
    path = np.empty((i + j + 1, 2), np.int64)
    step = i + j
    while True:
        path[step, 0], path[step, 1] = i, j
        if i == 0 and j == 0:
            return path[step:]
        both = up = left = np.float32(np.inf)
        if i > 0:
            k = j - first[i - 1]
            if 0 < k <= width:
                both = totals[i - 1, k - 1]
            if k < width:
                up = totals[i - 1, k] + penalty
        if j > first[i]:
            left = totals[i, j - first[i] - 1] + penalty
        if i > 0 and both <= up and both <= left:
            i, j = i - 1, j - 1
        elif i > 0 and up <= left:
            i -= 1
        else:
            j -= 1
        step -= 1
