from itertools import pairwise

import numpy as np
import pytest

from pend.motion.curvature import equidistant
from pend.shapes.corners import corners_and_flats
from pend.shapes.energy import HEADING, LENGTH, LIFT, Stiffness, correspond, lower_bound
from pend.shapes.wire import fuse, normalise, outline

K = Stiffness(
    0.7, 0.4, bend=0.2, overshoot=3.0, fold=0.5, surplus=0.1, swing=1.0, travel=0.4, lift=0.3, tails=0.6, band=1.0
)


def random_wire(rng, count):
    return normalise(np.column_stack([rng.normal(size=(count, 2)), rng.random(count) < 0.2]), 0.05)[0]


def all_paths(n, m, path=((0, 0), (1, 1))):
    i, j = path[-1]
    if (i, j) == (n, m):
        yield path
    for step in ((i + 1, j + 1), (i + 1, j), (i, j + 1)):
        if step[0] <= n and step[1] <= m:
            yield from all_paths(n, m, (*path, step))


def plain_energy(a, b, path, k):
    """Morph the wires in small steps of time, and watch each angle."""
    total, frames = k.surplus * abs(a.shape[1] - b.shape[1]), []
    time = np.linspace(0, 1, 4001)
    for (p, q), (i, j) in pairwise(path):
        first, second = a[LENGTH, i] * (i - p), b[LENGTH, j] * (j - q)
        u, v = first * np.exp(1j * a[HEADING, i]), second * np.exp(1j * b[HEADING, j])
        swing = abs(np.angle(np.exp(1j * (a[HEADING, i] - b[HEADING, j]))))
        rate = k.swing * swing + k.travel * np.hypot(*(a[:2, i] - b[:2, j])) + k.lift * (a[LIFT, i] != b[LIFT, j])
        size = (1 - k.collapse) * min(first, second) + k.collapse * max(first, second)
        at_an_end = (i == p and i in (1, a.shape[1] - 1)) or (j == q and j in (1, b.shape[1] - 1))
        total += (rate * (first + second) + k.stretch * (first - second) ** 2 / size) * (k.tails if at_an_end else 1)
        frames.append((1 - time) * (u or v) + time * (v or u))
    for earlier, later in pairwise(frames):
        angle = np.unwrap(np.angle(later / earlier))
        change = abs(angle[-1] - angle[0])
        total += k.bend * (change + k.overshoot * (np.ptp(angle) - change)) ** 2 + k.fold * (abs(angle).max() > np.pi)
    return total


@pytest.mark.parametrize("seed", range(12))
def test_the_search_finds_the_least_of_all_correspondences(seed):
    rng = np.random.default_rng(seed)
    a, b = random_wire(rng, rng.integers(2, 6)), random_wire(rng, rng.integers(2, 6))
    paths = list(all_paths(a.shape[1] - 1, b.shape[1] - 1))
    energy, pairs = correspond(a, b, K, np.inf)
    assert energy == pytest.approx(min(plain_energy(a, b, path, K) for path in paths), rel=1e-3)
    assert energy == pytest.approx(plain_energy(a, b, pairs.tolist(), K), rel=1e-3)
    limp = K._replace(bend=0.0, fold=0.0)
    assert lower_bound(a, b, K, np.inf) == pytest.approx(min(plain_energy(a, b, path, limp) for path in paths))


@pytest.mark.parametrize("seed", range(20))
def test_the_bound_is_a_bound_and_limits_only_cut_off(seed):
    rng = np.random.default_rng(seed)
    a, b, k = random_wire(rng, rng.integers(2, 80)), random_wire(rng, rng.integers(2, 80)), K._replace(band=0.1)
    energy, bound = correspond(a, b, k, np.inf)[0], lower_bound(a, b, k, np.inf)
    assert bound <= energy + 1e-9 < np.inf
    assert bound == pytest.approx(correspond(a, b, k._replace(bend=0.0, fold=0.0), np.inf)[0])
    assert correspond(a, b, k, energy * 1.001)[0] == energy and lower_bound(a, b, k, bound * 1.001) == bound
    assert correspond(a, b, k, energy * 0.999)[0] == np.inf
    assert correspond(a, a, k, np.inf)[0] == pytest.approx(0, abs=1e-9)


def test_fusing_cuts_lifts_and_reverses_strokes():
    vertices = np.array([[0, 0], [0, 1], [4, 5], [4, 1.0]])
    path = fuse(vertices, np.array([0, 2, 4]), np.array([0, ~1]), 2.0)
    assert path.tolist() == [[0, 0, 0], [0, 1, 0], [2, 1, 1], [4, 1, 1], [4, 5, 0]]


def test_an_outline_is_the_path_resampled():
    path = np.array([[0, 0, 0], [3, 0, 0], [3, 9, 0.0]])
    points = np.interp((np.arange(24) + 0.5) / 2, [0, 3, 12], [0, 3, 3 + 9j])
    assert outline(path) == pytest.approx((points - points.mean()) / np.linalg.norm(points - points.mean()), abs=1e-6)


def test_corners_are_at_the_crests_of_a_wave_and_flats_between_them():
    x = np.linspace(-0.5 * np.pi, 3.5 * np.pi, 500)
    points, _ = equidistant(np.column_stack([x, 3 * np.sin(x)]), 0.1)
    corners, flats = corners_and_flats(points)
    assert points[corners, 0] == pytest.approx(np.pi * np.array([0.5, 1.5, 2.5]), abs=0.15)
    assert len(flats) and np.abs(points[flats, 1]).max() < 2
