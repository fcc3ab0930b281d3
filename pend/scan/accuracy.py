"""How much of a path was recovered, after section 4.1 of Nel, du Preez and Herbst."""

import numpy as np
from scipy import ndimage

from pend.jit import kernel
from pend.scan.curves import resample

_SAMPLES_PER_PEN = 2
_FILTER = 3
"""In samples. The paper's is 10 pixels, for lines 5 to 10 pixels wide."""


@kernel
def warping_path(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The (k, 2) pairs of indices that align (n, 2) and (m, 2) points at the least sum of distances."""
    total = np.full((len(one) + 1, len(other) + 1), np.inf)
    total[0, 0] = 0
    for i in range(len(one)):
        for j in range(len(other)):
            distance = np.sqrt((one[i, 0] - other[j, 0]) ** 2 + (one[i, 1] - other[j, 1]) ** 2)
            total[i + 1, j + 1] = distance + min(total[i, j], total[i, j + 1], total[i + 1, j])
    pairs = np.empty((len(one) + len(other), 2), np.int64)
    i, j, count = len(one) - 1, len(other) - 1, len(pairs)
    while i >= 0 and j >= 0:
        count -= 1
        pairs[count, 0], pairs[count, 1] = i, j
        best = min(total[i, j], total[i, j + 1], total[i + 1, j])
        if total[i, j] == best:
            i, j = i - 1, j - 1
        elif total[i, j + 1] == best:
            i -= 1
        else:
            j -= 1
    return pairs[count:]


def recovered_share(truth: list[np.ndarray], traced: list[np.ndarray], pen: float) -> float:
    """One less the length of the wrong stretches over the true length, and at least 0.

    The paths are aligned in order. A stretch is wrong where they lie more than a pen's width apart, and counts by the
    longer of its true and its traced side: so path that is missed, extra, reversed or out of turn all counts.
    """
    true, found = (np.concatenate([resample(p, pen / _SAMPLES_PER_PEN, 1) for p in paths]) for paths in (truth, traced))
    pairs = warping_path(true, found)
    apart = np.hypot(*(true[pairs[:, 0]] - found[pairs[:, 1]]).T)
    wrong = ndimage.grey_closing(ndimage.grey_opening(apart, _FILTER), _FILTER) > pen
    stretches = ndimage.find_objects(ndimage.label(wrong)[0])
    lost = sum(np.ptp(pairs[stretch], axis=0).max() + 1 for stretch in stretches)
    return max(0.0, 1 - float(lost) / len(true))
