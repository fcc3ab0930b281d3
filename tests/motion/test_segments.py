import numpy as np
import pytest

from pend.motion import SEGMENT, Segmenter, segment
from pend.motion.trajectory import Trajectory


def wave(hz=100, seconds=2.0, height=1.0):
    """Three turns a second, moving right: the turns lie at x = 0.25, 0.75, ... heights."""
    time = np.arange(round(hz * seconds) + 1) / hz
    return height * np.column_stack([1.5 * time, 0.5 * np.sin(3 * np.pi * time)])


def live(paths, hz, rng):
    segmenter, found = Segmenter(hz), []
    for path in paths:
        found += [segmenter.accept(part) for part in np.split(path, np.sort(rng.integers(len(path) + 1, size=9)))]
        found.append(segmenter.lift())
    return np.concatenate([*found, segmenter.finish()])


def assert_same(one, other):
    for name in SEGMENT.names:
        np.testing.assert_array_equal(one[name], other[name])


@pytest.mark.parametrize("hz", [60, 100, 133, 200])
@pytest.mark.parametrize("height", [1e-3, 1, 4e4])
def test_cuts_fall_on_the_turns_at_any_rate_and_size(hz, height):
    segments = segment([wave(hz, height=height)], hz)
    np.testing.assert_allclose(segments["points"][:-1, -1, 0] / height, np.arange(6) / 2 + 0.25, atol=0.04)


def test_a_lift_is_one_straight_segment():
    segments = segment([wave(), wave() + (4, 0)], 100)
    (lift,) = segments[~segments["down"]]
    assert lift["stroke"] == 1
    np.testing.assert_allclose(lift["points"][[0, 4, 8]], [(3, 0), (3.5, 0), (4, 0)], atol=0.03)
    assert segments[-1]["last"] == 200


@pytest.mark.parametrize("hz", [60, 200])
@pytest.mark.parametrize("kind", ["still", "flicker", "noise", "tremor"])
def test_a_resting_pen_makes_no_segments(hz, kind):
    rng, time = np.random.default_rng(1), np.arange(5 * hz) / hz
    rest = {
        "still": np.zeros((len(time), 2)),
        "flicker": 0.01 * (rng.random((len(time), 2)) < 0.03),
        "noise": rng.normal(0, 0.004, (len(time), 2)),
        "tremor": 0.012 * np.column_stack([np.cos(57 * time), np.sin(57 * time)]),
    }[kind]
    assert len(segment([rest], hz)) == 0
    alone = segment([wave(hz)], hz)
    after = segment([np.vstack([rest, wave(hz)])], hz)
    assert len(after) == len(alone)
    assert after[-1]["last"] == 7 * hz
    paused = segment([np.vstack([wave(hz), rest + (3, 0), wave(hz) + (3, 0)])], hz)
    assert len(paused) == 2 * len(alone) - 1


@pytest.mark.parametrize("seed", range(30))
def test_any_split_of_the_points_gives_the_same_segments_and_features(seed):
    rng = np.random.default_rng(seed)
    paths = [rng.normal(size=(rng.integers(1, 150), 2)).cumsum(0).cumsum(0) for _ in range(rng.integers(1, 6))]
    if seed % 3 == 0:
        paths[0] = np.vstack([paths[0][0] + rng.normal(0, 0.1, (rng.integers(400), 2)), paths[0]])
    hz = rng.uniform(60, 200)
    whole = segment(paths, hz)
    assert_same(live(paths, hz, rng), whole)
    trajectory = Trajectory()
    rows = [trajectory.accept(whole[i : i + 1]) for i in range(len(whole))]
    np.testing.assert_array_equal(np.vstack(rows), Trajectory().accept(whole))


def test_features_ignore_size_and_place():
    paths = [wave(), wave() * 0.7 + (4, 0.2), np.array([[1.0, -1.0]])]
    moved = [37 * path + (500, -90) for path in paths]
    np.testing.assert_allclose(*(Trajectory().accept(segment(ink, 100)) for ink in (paths, moved)), atol=1e-4)


def test_an_endless_straight_stroke_is_cut():
    line = np.column_stack([np.arange(20_000.0) ** 2, np.zeros(20_000)])
    assert len(segment([line], 100)) > 1


def test_nothing_and_a_dot():
    assert len(segment([], 100)) == 0
    (dot,) = segment([np.array([[3.0, 4.0]])], 100)
    assert dot["length"] == 0
    assert np.isfinite(Trajectory().accept(np.array([dot]))).all()
