import numpy as np
import pytest

from pend.signature.warping import align, corridor, nearest_moments


def slow_cost(reference, questioned, first, width, penalty):
    rows, columns = reference.shape[1], questioned.shape[1]
    table = np.full((rows + 1, columns + 1), np.inf)
    table[0, 0] = 0
    for i in range(rows):
        for j in range(first[i], first[i] + width):
            way = min(table[i, j], table[i, j + 1] + penalty, table[i + 1, j] + penalty)
            table[i + 1, j + 1] = way + np.linalg.norm(reference[:, i] - questioned[:, j])
    return table[-1, -1]


@pytest.mark.parametrize("seed", range(40))
def test_the_path_is_whole_and_as_cheap_as_the_obvious_table_allows(seed):
    random = np.random.default_rng(seed)
    rows, columns = random.integers(1, 40, 2)
    band, penalty = int(random.integers(0, 30)), float(random.choice([0, 0.5]))
    reference, questioned = (random.normal(size=(3, count)).astype(np.float32) for count in (rows, columns))
    first, width = corridor(rows, columns, band)
    least = slow_cost(reference, questioned, first, width, penalty)

    path = align(reference, questioned, band, penalty)
    steps = np.diff(path, axis=0)
    assert path[0].tolist() == [0, 0] and path[-1].tolist() == [rows - 1, columns - 1]
    assert {tuple(step) for step in steps.tolist()} <= {(0, 1), (1, 0), (1, 1)}
    along = np.linalg.norm(reference[:, path[:, 0]] - questioned[:, path[:, 1]], axis=0).sum()
    assert along + penalty * (steps.sum(axis=1) == 1).sum() == pytest.approx(least, 1e-4)


@pytest.mark.parametrize(("rows", "columns"), [(1, 50), (50, 1), (2, 300), (300, 2)])
def test_any_two_lengths_have_a_path_in_the_narrowest_band(rows, columns):
    path = align(np.zeros((1, rows), np.float32), np.zeros((1, columns), np.float32), 0, 1.0)
    assert len(path) == max(rows, columns) and path[-1].tolist() == [rows - 1, columns - 1]


@pytest.mark.parametrize("seed", range(10))
def test_the_nearest_moments_are_the_least_of_the_table_within_the_band(seed):
    random = np.random.default_rng(seed)
    (rows, columns), band = random.integers(1, 40, 2), int(random.integers(0, 30))
    reference, questioned = (random.normal(size=(5, count)).astype(np.float32) for count in (rows, columns))
    first, width = corridor(rows, columns, band)
    table, place = ((reference[:, :, None] - questioned[:, None]) ** 2).sum(axis=0), np.arange(columns) - first[:, None]
    table[(place < 0) | (place >= width)] = np.inf
    back, forth = nearest_moments(reference, questioned, band)
    assert back == pytest.approx(table.min(axis=1), 1e-4) and forth == pytest.approx(table.min(axis=0), 1e-4)
