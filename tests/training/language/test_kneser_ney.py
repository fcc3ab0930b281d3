import numpy as np
import pytest

from pend.training.language.kneser_ney import BREAK, estimate
from tests.text.language.tables import backed_off, table_of

EDGE = 4
EVEN = np.full(5, 0.2)


@pytest.mark.parametrize("least", [(), (1,), (1, 1, 1), (2, 3, 3)])
@pytest.mark.parametrize("predict_edge", [False, True])
def test_every_history_sums_to_one_and_none_reaches_past_an_edge(least, predict_edge):
    tokens = np.random.default_rng(0).choice([BREAK, 0, 0, 0, 1, 1, 2, EDGE], 300)
    table = table_of(estimate(tokens, least, EVEN, 0.1, predict_edge))
    assert max(map(len, table)) == len(least) + 1
    for history in table:
        assert sum(backed_off(table, history, token) for token in range(5)) == pytest.approx(1)
        assert EDGE not in history[1 : -1 if predict_edge else None] and BREAK not in history


def test_a_token_that_follows_only_one_other_is_unlikely_elsewhere():
    # 1 is the more frequent, but always follows 0; 2 follows everything.
    table = table_of(estimate(np.array([0, 1] * 20 + [2, 0, 2, 3, 2, 2]), (1,), EVEN, 0.01, True))
    assert backed_off(table, [0], 1) > 0.8
    assert backed_off(table, [EDGE], 2) > 3 * backed_off(table, [EDGE], 1)
