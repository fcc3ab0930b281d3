from itertools import islice

import numpy as np
import pytest

from pend.ink import Ink, read
from pend.ink.timing import evenly_timed
from tests.shared import shared

TIMED = ("x", "y", "t")


def loops(times):
    """A pen that goes round five times a second while it moves right."""
    times = np.asarray(times, float)
    angle = times * 2 * np.pi / 200
    return np.column_stack([times / 10 + 10 * np.cos(angle), 10 * np.sin(angle), times])


def restamped(stamps, hz=100):
    stroke = loops(np.arange(len(stamps)) * 1000 / hz)
    stroke[:, 2] = stamps
    return Ink([stroke], TIMED, hz)


def test_uneven_ink_comes_out_where_the_pen_was_at_each_tick():
    times = np.append(0, np.cumsum(np.random.default_rng(0).choice([10, 20, 30], 60)))
    even = evenly_timed(Ink([loops(times)], TIMED, label="loops"))
    assert (even.hz, even.label) == (100, "loops")
    np.testing.assert_allclose(even.strokes[0], loops(np.arange(0, times[-1] + 1, 10)), atol=0.9)
    assert evenly_timed(even) is even


def test_even_ink_with_the_wrong_rate_keeps_its_points_and_gets_the_right_one():
    ink = Ink([loops(np.arange(0, 500, 5))], TIMED)
    even = evenly_timed(ink)
    assert (even.hz, ink.hz) == (200, 100) and even.strokes[0] is ink.strokes[0]


STAMPS = np.arange(300.0) * 10


@pytest.mark.parametrize(
    "stamps",
    [
        STAMPS + 1.7e12,
        STAMPS - 19 * (np.arange(300) % 90 == 5),
        STAMPS // 15.625 * 15.625,
        STAMPS // 100 * 100,
        STAMPS * 0,
        STAMPS / 1000,
        STAMPS * 1000,
        -STAMPS,
        STAMPS * np.nan,
    ],
    ids=["since 1970", "steps back", "coarse", "very coarse", "stuck", "seconds", "microseconds", "backwards", "nan"],
)
def test_a_faulty_clock_leaves_even_ink_as_it_is(stamps):
    ink = restamped(stamps)
    assert evenly_timed(ink) is ink


@pytest.mark.parametrize("strokes", [[], [np.empty((0, 3))], [np.ones((1, 3))], [np.ones((5, 2))]])
def test_empty_and_malformed_ink_is_left_to_the_caller(strokes):
    ink = Ink(strokes, TIMED)
    assert evenly_timed(ink) is ink


def test_a_resting_pen_stays_where_it_is_and_a_long_rest_is_shortened():
    stroke = np.array([[0, 0, 0], [10, 0, 10], [20, 0, 20], [20, 1, 1e9], [20, 11, 1e9 + 10], [20, 21, 1e9 + 20]])
    (even,) = evenly_timed(Ink([stroke], TIMED)).strokes
    assert len(even) == 105 and np.abs(even[2:103, :2] - [20, 0.5]).max() <= 1


def test_any_clock_gives_finite_even_ink_with_the_same_ends():
    random = np.random.default_rng(1)
    for _ in range(200):
        runs = [random.normal(size=(random.integers(0, 30), 4)) for _ in range(5)]
        for run in runs:
            run[:, 2] = np.cumsum(random.choice([-5000, -3, 0, 0, 1, 8, 16, 17, 40, 3000], len(run)))
        ink = Ink(runs[:3], (*TIMED, "pressure"), hover=runs[3:])
        even = evenly_timed(ink)
        for before, after in zip(runs, [*even.strokes, *even.hover], strict=True):
            assert np.isfinite(after).all()
            np.testing.assert_allclose(after[:1, :2], before[:1, :2], atol=1e-6)
            np.testing.assert_allclose(after[-1:, :2], before[-1:, :2], atol=1e-6)
        assert evenly_timed(even) is even


def test_a_file_with_times_and_no_rate_gets_the_rate_of_its_times(tmp_path):
    (tmp_path / "a").write_text('{"channels": ["x", "y", "t"], "strokes": [[[0, 0, 0], [1, 1, 5], [2, 2, 10]]]}')
    assert next(read(tmp_path / "a")).hz == 200


def test_real_tablet_signatures_are_left_as_they_are():
    for ink in islice(read(shared("signatures/svc2004-task2.jsonl.xz")), 400):
        assert evenly_timed(ink) is ink
