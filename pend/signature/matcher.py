"""The elastic matcher: how far each time function of a signature lies from what the references lead one to expect.

Every reference is warped onto the questioned signature. At each moment the warped references are blended, the
nearer ones weighing more, so a person may write one part as in one reference and the next as in another. What
remains counts most where the references agree with one another: there the person is stable, and a forger is not.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pend.jit import vector_kernel
from pend.signature.functions import FUNCTIONS, GUIDE, MOTION
from pend.signature.warping import align

RESIDUALS = (*FUNCTIONS, "tempo", "warping", "nearest", "average")
"""`tempo` is the local slope of the path, `warping` its share of one-sided steps. `nearest` and `average` are the
least and the mean, over the references, of the distance in all functions of motion along the whole path."""

BAND = 0.3
"""Of the questioned signature's length: room for a part that is left out or written twice."""
WIDEST_BAND = 400
"""Samples. It keeps the work on a very long signature in proportion to its length."""
WARPING_PENALTY = 1.0
"""Without it, a path can stretch any imitation into a fair match."""
TEMPO_REACH = 4
NEARNESS_REACH = 6
STABILITY_REACH = 2
"""Samples to either side. Nearness is judged over about one stroke of a letter, and the others over less."""
STABILITY_PRIOR = 2.0
"""A few references say little about one moment: this many parts of the usual spread are added to the local one."""

Guided = tuple[np.ndarray, np.ndarray]
"""Functions (samples, n), and the guide (m, samples) to align them by."""


class Blend(NamedTuple):
    departure: np.ndarray
    """(samples, functions + 1): of the questioned signature from the blend of the references. The last is tempo."""
    spread: np.ndarray
    """The same shape: the mean deviation of the references themselves."""
    distances: np.ndarray
    """(references,): the mean distance along each path."""
    warping: float
    """The mean share of one-sided steps."""


def residuals(references: Sequence[np.ndarray], questioned: np.ndarray) -> np.ndarray:
    """The logarithm of each of `RESIDUALS`, for time functions of shape (samples, FUNCTIONS)."""
    guided = [(reference, guide(reference)) for reference in references]
    return guided_residuals(guided, (questioned, guide(questioned)), WARPING_PENALTY)


def guided_residuals(references: Sequence[Guided], questioned: Guided, penalty: float) -> np.ndarray:
    """As `residuals`, along the paths that other guides give."""
    found = blend(references, questioned, len(MOTION), penalty, NEARNESS_REACH)
    stability = 1 / (moving_mean(found.spread, STABILITY_REACH) / (found.spread.mean(axis=0) + 1e-3) + STABILITY_PRIOR)
    # A mean of roots: a genuine signature with one odd part is close elsewhere, and a forgery is close nowhere.
    local = ((np.sqrt(found.departure) * stability).sum(axis=0) / stability.sum(axis=0)) ** 2
    return np.log(np.array([*local, found.warping, found.distances.min(), found.distances.mean()]) + 0.01)


def blend(references: Sequence[Guided], questioned: Guided, compared: int, penalty: float, reach: int) -> Blend:
    """Warp `references` onto `questioned`.

    The first `compared` functions, within `reach` samples, decide which references are near at each moment.
    """
    functions, questioned_guide = questioned
    samples = len(functions)
    warped = np.zeros((len(references), samples, functions.shape[1] + 1), np.float32)
    gaps = np.zeros((samples, len(references)), np.float32)
    distances, warping = np.empty(len(references)), 0.0
    for index, (reference, own_guide) in enumerate(references):
        path = align(own_guide, questioned_guide, band(samples), penalty)
        distances[index] = _warp(reference, functions, path, compared, warped[index], gaps, index)
        warping += 2 - (len(reference) + samples) / len(path)
    nearness = 1 / (moving_mean(gaps, reach) + np.float32(0.01)) ** 2
    departure, spread = _compare(warped, functions, nearness / nearness.sum(axis=1, keepdims=True))
    return Blend(departure, spread, distances, max(warping / len(references), 0))


def band(samples: int, every: int = 1) -> int:
    """For a questioned signature of so many `samples`, which are one in `every` of those that it has."""
    return min(int(BAND * samples), WIDEST_BAND // every)


def guide(functions: np.ndarray) -> np.ndarray:
    """The `GUIDE` among time functions, laid out for `align`."""
    return np.array(functions[:, : len(GUIDE)].T, order="C")


@vector_kernel
def _warp(
    reference: np.ndarray,
    questioned: np.ndarray,
    path: np.ndarray,
    compared: int,
    warped: np.ndarray,
    gaps: np.ndarray,
    index: int,
) -> float:
    """Fill the zeroed `warped` (samples, functions + 1) with the reference at each questioned sample, then the tempo.

    Adds to `gaps[:, index]` the mean distance there in the first `compared` functions; returns its mean on `path`.
    """
    samples, functions = questioned.shape
    visits, place = np.zeros(samples, np.float32), np.zeros(samples, np.float32)
    total = 0.0
    for step in range(len(path)):
        i, j = path[step, 0], path[step, 1]
        visits[j] += 1
        place[j] += i
        for f in range(functions):
            warped[j, f] += reference[i, f]
        gap = np.float32(0)
        for f in range(compared):
            gap += abs(reference[i, f] - questioned[j, f])
        gaps[j, index] += gap / compared
        total += float(gap) / compared
    for j in range(samples):
        for f in range(functions):
            warped[j, f] /= visits[j]
        gaps[j, index] /= visits[j]
        low, high = max(j - TEMPO_REACH, 0), min(j + TEMPO_REACH, samples - 1)
        warped[j, functions] = np.log((place[high] / visits[high] - place[low] / visits[low] + 2) / (high - low + 2))
    return total / len(path)


@vector_kernel
def _compare(warped: np.ndarray, questioned: np.ndarray, weights: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The distance of `questioned` from the blend of `warped`, and the mean deviation of `warped` itself.

    `warped` is (references, samples, functions + 1) and `weights` (samples, references). Both results are
    (samples, functions + 1).
    """
    references, samples, columns = warped.shape
    departure, spread = np.zeros((samples, columns), np.float32), np.zeros((samples, columns), np.float32)
    mean, share = np.empty(columns, np.float32), np.float32(1 / references)
    for j in range(samples):
        for f in range(columns):
            mean[f] = 0
        for r in range(references):
            for f in range(columns):
                departure[j, f] += weights[j, r] * warped[r, j, f]
                mean[f] += share * warped[r, j, f]
        for r in range(references):
            for f in range(columns):
                spread[j, f] += share * abs(warped[r, j, f] - mean[f])
        for f in range(columns - 1):
            departure[j, f] = abs(departure[j, f] - questioned[j, f])
        departure[j, columns - 1] = abs(departure[j, columns - 1])
    return departure, spread


@vector_kernel
def moving_mean(rows: np.ndarray, reach: int) -> np.ndarray:
    """The mean of float32 `rows` (n, columns) within `reach` of each."""
    count, columns = rows.shape
    means = np.zeros((count, columns), np.float32)
    for i in range(count):
        low, high = max(i - reach, 0), min(i + reach + 1, count)
        share = np.float32(1 / (high - low))
        for j in range(low, high):
            for column in range(columns):
                means[i, column] += share * rows[j, column]
    return means
