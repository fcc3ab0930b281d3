"""Each kernel against a slow and obvious twin, or against plain geometry."""

import functools
import itertools

import numpy as np
import pytest
from scipy.spatial import KDTree

from pend.scan import follower, viterbi
from pend.scan.accuracy import recovered_share, warping_path
from pend.scan.alignment import likely_turns
from pend.scan.cleaning import clean
from pend.scan.curves import resample, unit
from pend.scan.model import model_of
from pend.scan.rendering import render
from pend.scan.skeleton import skeleton_of
from pend.scan.tour import cheapest_tour
from tests.scan.drawings import line, loops, signature

CROSS = [line((0, 0), (100, 100)), line((100, 0), (0, 100))]


def slow_cost(model, frames, spread, prices):
    """Every choice at every frame, by recursion."""

    def emission(t, k):
        away = np.sum((model.positions[k] - frames.positions[t]) ** 2) / (2 * spread**2)
        askew = viterbi.DIRECTION * (1 - model.directions[k] @ frames.directions[t])
        return away + askew if away < viterbi.GATE else np.inf

    def into(k):
        return [(model.sources[i], model.turns[i]) for i in range(model.first[k], model.first[k + 1])]

    @functools.cache
    def stepped(t, k):
        ways = [air(t - 1) + frames.costs[t, 2] + model.landings[k], *(on(t - 1, j) + turn for j, turn in into(k))]
        return min(ways) + emission(t, k) + prices[k]

    @functools.cache
    def on(t, k):
        if t < 0:
            return np.inf
        skip = viterbi.SKIP_COST + viterbi.SKIP_SHARE * emission(t, k) + prices[k]
        held = on(t - 1, k) + viterbi.HOLD_COST + emission(t, k)
        return frames.costs[t, 0] + min(stepped(t, k), held, *(stepped(t, j) + turn + skip for j, turn in into(k)))

    @functools.cache
    def air(t):
        if t < 0:
            return 0
        lift = frames.costs[t + 1, 2] if t + 1 < len(frames.costs) else 0
        lifted = min(on(t, k) + model.landings[model.opposite[k]] for k in range(len(prices)))
        return min(air(t - 1) + frames.costs[t, 1], lifted + lift)

    return air(len(frames.costs) - 1)


@pytest.mark.parametrize("seed", range(4))
def test_viterbi_finds_the_cheapest_path(seed):
    random = np.random.default_rng(seed)
    model = model_of(skeleton_of(clean(render(CROSS, 0.5, 5).grey)))
    places = resample(random.uniform(0, 60, (4, 2)), np.inf, 25)
    frames = viterbi.Frames(places, unit(np.gradient(places, axis=0)), random.uniform(0, (0.5, 6, 2), (25, 3)))
    prices = random.normal(0, 0.5, len(model.ways))
    path = viterbi.search(model, frames, 12.0, prices)
    assert path.cost == pytest.approx(slow_cost(model, frames, 12.0, prices), rel=1e-5)
    assert set(path.frames) == set(range(25))
    for before, after in itertools.pairwise(path.links):
        if viterbi.AIR not in (before, after) and before != after:
            assert before in model.sources[model.first[after] : model.first[after + 1]]


def test_the_pen_turns_back_only_at_a_node():
    model = model_of(skeleton_of(clean(render(CROSS, 1, 5).grey)))
    targets = np.repeat(np.arange(len(model.ways)), np.diff(model.first))
    assert np.count_nonzero(model.opposite[targets] == model.sources) == 8


@pytest.mark.parametrize("seed", range(10))
def test_the_tour_is_all_but_the_cheapest(seed):
    costs = np.random.default_rng(seed).random((9, 9))

    def cost(tour):
        return sum(costs[pair] for pair in itertools.pairwise([8, *tour, 8]))

    tours = (
        [2 * branch + flip for branch, flip in zip(order, flips, strict=True)]
        for order in itertools.permutations(range(4))
        for flips in itertools.product((0, 1), repeat=4)
    )
    least = min(map(cost, tours))
    for found in (cheapest_tour(costs), cheapest_tour(costs, hint=[5, 0, 4, 5])):
        assert sorted(way // 2 for way in found) == [0, 1, 2, 3]
        assert cost(found) <= 1.01 * least


def test_warping_path():
    one, other = np.random.default_rng(0).random((2, 8, 2))

    @functools.cache
    def least(i, j):
        if min(i, j) < 0:
            return 0 if i == j else np.inf
        return np.hypot(*(one[i] - other[j])) + min(least(i - 1, j), least(i, j - 1), least(i - 1, j - 1))

    assert sum(np.hypot(*(one[i] - other[j])) for i, j in warping_path(one, other)) == pytest.approx(least(7, 7))


def test_missed_extra_and_reversed_path_all_count():
    truth = [line((0, 0), (1000, 0))]
    assert recovered_share(truth, [line((0, 2), (1000, 2))], 4) == 1
    assert recovered_share(truth, [line((0, 0), (800, 0))], 4) == pytest.approx(0.8, abs=0.01)
    assert recovered_share(truth, [line((0, 0), (1000, 0), (1000, 200))], 4) == pytest.approx(0.8, abs=0.01)
    assert recovered_share(truth, [line((1000, 0), (0, 0))], 4) < 0.02


def test_rendering_inks_what_lies_within_the_pen():
    drawing = render(loops(1), 1, 6)
    pixels = np.argwhere(np.ones_like(drawing.grey))[:, ::-1]
    distance = KDTree(resample(drawing.paths[0], 0.05)).query(pixels)[0]
    assert drawing.grey.ravel() == pytest.approx(235 - 190 * (3.5 - distance).clip(0, 1), abs=2)


def test_the_follower_keeps_to_the_middle_of_a_curve():
    angles = np.linspace(0, 2 * np.pi, 200)
    drawing = render([40 * np.column_stack([np.cos(angles), np.sin(angles)])], 1, 5)
    middle = (drawing.paths[0].min(axis=0) + drawing.paths[0].max(axis=0)) / 2
    path = follower.drive(drawing.grey < 140, middle[0] + 41.5, middle[1], np.pi / 2 - 0.3, 5.0, 250)
    assert len(path) == 250
    assert np.hypot(*(path[20:] - middle).T) == pytest.approx(40, abs=1)
    wide = middle + 1.03 * (resample(drawing.paths[0], 1.0) - middle)
    assert np.hypot(*(follower.centre(drawing.grey < 140, wide, 5.0)[2:-2] - middle).T) == pytest.approx(40, abs=0.7)


@pytest.mark.parametrize("height", [45, 100])
def test_the_follower_goes_straight_through_a_crossing_and_stops_at_the_end(height):
    drawing = render([stroke * (1, height / 100) for stroke in CROSS], 1, 5)
    start, end = drawing.paths[0]
    path = follower.drive(drawing.grey < 140, *start, np.arctan2(height, 100), 5.0, 500)
    assert np.hypot(*(path[-1] - end)) < 5


def test_a_crossing_is_one_node_and_a_bump_is_no_branch():
    drawing = render([*CROSS, line((20, 20), (22, 18))], 2, 8)
    assert sorted(skeleton_of(clean(drawing.grey)).degrees) == [1, 1, 1, 1, 4]


@pytest.mark.parametrize("degrees", [-21, 12, 90, 180])
def test_radon_finds_the_turn(degrees):
    points = np.concatenate([resample(path, 3) for path in signature().paths])
    turned = (points @ (1, 1j)) * np.exp(1j * np.radians(degrees)) * 2 + 50
    turns = np.array(likely_turns(points, np.column_stack([turned.real, turned.imag])))
    assert np.abs(np.exp(1j * turns) - np.exp(1j * np.radians(degrees))).min() < 0.03
