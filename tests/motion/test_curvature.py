import numpy as np
import pytest

from pend.motion.curvature import curvature_extrema


def test_a_polygon_has_its_corners_with_their_signs():
    zigzag = np.array([[0, 0], [50, 0], [0, 60], [50, 60], [50, 10.0]])
    found = curvature_extrema(zigzag)
    assert np.abs(found.points - zigzag[1:-1]).max() < 1
    assert np.sign(found.turns).tolist() == [1, -1, -1]
    assert found.positions[0] == pytest.approx(50, abs=1)


def test_a_sine_has_its_crests_and_troughs():
    x = np.linspace(0, 4 * np.pi, 400)
    found = curvature_extrema(np.column_stack([x, 3 * np.sin(x)]))
    assert found.points[:, 0] == pytest.approx(np.pi * np.array([0.5, 1.5, 2.5, 3.5]), abs=0.1)


def test_an_ellipse_has_the_ends_of_its_long_axis():
    angles = np.linspace(0, 2 * np.pi, 300)
    found = curvature_extrema(np.column_stack([np.cos(angles), 3 * np.sin(angles)]))
    assert np.abs(found.points - [[0, 3], [0, -3]]).max() < 0.1


def test_going_straight_back_is_one_extremum():
    assert curvature_extrema(np.array([[0, 0], [0, 64], [0, 1.0]])).points[:, 1] == pytest.approx([64], abs=1.5)


@pytest.mark.parametrize(
    "points",
    [np.empty((0, 2)), np.zeros((1, 2)), np.ones((9, 2)), np.linspace((0, 0), (9, 0)), np.linspace((0, 0), (3, 9))],
)
def test_dots_and_lines_have_none(points):
    assert curvature_extrema(points).points.shape == (0, 2)


@pytest.mark.parametrize("seed", range(5))
def test_size_pace_and_quantisation_do_not_matter(seed):
    rng = np.random.default_rng(seed)
    x = np.sort(np.append(np.linspace(0, 3 * np.pi, 100), rng.uniform(0, 3 * np.pi, 60)))
    scale = 10 ** rng.uniform(-2, 3)
    found = curvature_extrema(np.column_stack([x, 3 * np.sin(x)]).round(2) * scale + 1000)
    assert (found.points[:, 0] - 1000) / scale == pytest.approx(np.pi * np.array([0.5, 1.5, 2.5]), abs=0.15)
