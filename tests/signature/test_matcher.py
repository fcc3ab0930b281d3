import numpy as np
import pytest

from pend.signature import matcher
from pend.signature.functions import FUNCTIONS, GUIDE, MOTION, resample
from pend.signature.warping import align


def slow_moving_mean(rows, reach):
    return np.array([rows[max(i - reach, 0) : i + reach + 1].mean(axis=0) for i in range(len(rows))])


def slow_warp(reference, questioned):
    guides = (np.ascontiguousarray(series[:, : len(GUIDE)].T) for series in (reference, questioned))
    path = align(*guides, int(matcher.BAND * len(questioned)), matcher.WARPING_PENALTY)
    matched = [path[path[:, 1] == j, 0] for j in range(len(questioned))]
    place, here = np.array([rows.mean() for rows in matched]), np.arange(len(questioned))
    low, high = (np.clip(here + sign * matcher.TEMPO_REACH, 0, here[-1]) for sign in (-1, 1))
    tempo = np.log((place[high] - place[low] + 2) / (high - low + 2))
    warped = np.column_stack([[reference[rows].mean(axis=0) for rows in matched], tempo])
    gaps = [np.abs(reference[rows] - questioned[j])[:, : len(MOTION)].mean() for j, rows in enumerate(matched)]
    distance = np.abs(reference[path[:, 0]] - questioned[path[:, 1]])[:, : len(MOTION)].mean()
    return warped, gaps, distance, (np.diff(path, axis=0).sum(axis=1) == 1).sum() / len(path)


def slow_residuals(references, questioned):
    warps = [slow_warp(reference, questioned) for reference in references]
    warped, gaps, distances, warping = map(np.array, zip(*warps, strict=True))
    nearness = (slow_moving_mean(gaps.T, matcher.NEARNESS_REACH).T + 0.01) ** -2
    blend = (warped * nearness[..., None]).sum(axis=0) / nearness.sum(axis=0)[:, None]
    departure = np.abs(blend - np.pad(questioned, ((0, 0), (0, 1))))
    spread = np.abs(warped - warped.mean(axis=0)).mean(axis=0)
    local = slow_moving_mean(spread, matcher.STABILITY_REACH) / (spread.mean(axis=0) + 1e-3)
    weighted = np.average(departure**0.5, axis=0, weights=1 / (local + matcher.STABILITY_PRIOR)) ** 2
    return np.log(np.array([*weighted, warping.mean(), distances.min(), distances.mean()]) + 0.01)


@pytest.mark.parametrize("seed", range(5))
def test_residuals_are_those_of_the_obvious_computation(seed):
    random = np.random.default_rng(seed)
    *references, questioned = (random.normal(size=(n, len(FUNCTIONS))).astype("f") for n in random.integers(20, 50, 4))
    assert matcher.residuals(references, questioned) == pytest.approx(slow_residuals(references, questioned), abs=1e-3)


def test_a_departure_counts_most_where_the_references_agree():
    random = np.random.default_rng(0)
    shape = np.cumsum(random.normal(size=(100, len(FUNCTIONS))), axis=0).astype("f")
    column = FUNCTIONS.index("pressure")
    references = [shape.copy() for _ in range(4)]
    for reference, offset in zip(references, (1, -1, 1, -1), strict=True):
        reference[50:, column] += offset
    stable, unstable = shape.copy(), shape.copy()
    stable[10:40, column] += 2
    unstable[60:90, column] += 2
    assert matcher.residuals(references, stable)[column] > matcher.residuals(references, unstable)[column] + 0.2


@pytest.mark.parametrize(("step", "width"), [(1.0, 1.1), (2.0, 2.2), (0.6, 0.6)])
def test_resampling_fits_a_weighted_line(step, width):
    samples = np.random.default_rng(0).normal(size=(23, 2))
    values, slopes = resample(samples, step, width)
    assert len(values) == round(22 / step) + 1
    for centre, value, slope in zip(np.linspace(0, 22, len(values)), values, slopes, strict=True):
        offsets = np.arange(23) - centre
        line = np.polyfit(offsets, samples, 1, w=np.exp(-0.25 * (offsets / width) ** 2))
        assert np.array([slope, value]) == pytest.approx(line, abs=0.03)


def test_a_lone_sample_has_its_own_value_and_no_slope():
    values, slopes = resample(np.array([[3.0, 4.0]]), 1.0, 1.0)
    assert values.tolist() == [[3, 4]] and slopes.tolist() == [[0, 0]]
