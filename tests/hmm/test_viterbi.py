from itertools import pairwise, product

import numpy as np
import pytest

from pend.hmm import Chain


def path_score(chain, rows, path):
    moves = [chain.moves[a, b - a] if 0 <= b - a <= 2 else -np.inf for a, b in pairwise(path)]
    return chain.enter[path[0]] + sum(moves) + rows[range(len(rows)), path].sum() + chain.leave[path[-1]]


@pytest.mark.parametrize("seed", range(20))
def test_alignment_and_stepping_find_the_best_of_all_paths(seed):
    random = np.random.default_rng(seed)
    states, length = random.integers(1, 6, 2)
    chain = Chain.uniform(states)._replace(moves=np.log(random.dirichlet(np.ones(3), states)))
    rows = random.normal(size=(length, states))
    expected = max(path_score(chain, rows, path) for path in product(range(states), repeat=length))
    score, path = chain.align(rows)
    best = None
    for row in rows:
        best = chain.step(best, row)
    assert score == pytest.approx(expected) == chain.end(best)
    assert len(path) == 0 if expected == -np.inf else path_score(chain, rows, path) == pytest.approx(expected)


@pytest.mark.parametrize("length", [0, 2])
def test_too_few_observations_have_no_path(length):
    score, path = Chain.uniform(9).align(np.zeros((length, 9)))
    assert (score, len(path)) == (-np.inf, 0)


def test_moves_are_counted():
    chain = Chain.uniform(3).reestimated([np.array([0, 0, 0, 2]), np.array([0, 1, 2])], prior=0)
    np.testing.assert_allclose(np.exp(chain.moves[0]), [0.5, 0.25, 0.25])
