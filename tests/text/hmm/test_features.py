import numpy as np
import pytest

from pend.motion import SEGMENT, segment
from pend.motion.basic import BASIC, basic
from pend.text.hmm.features import (
    ADVANCE,
    DESCRIPTION,
    FALL,
    FEATURES,
    LIFT,
    LOOK_AHEAD,
    RISE,
    Features,
    describe,
    kinds,
    splice,
)


def scribble(seed):
    random = np.random.default_rng(seed)
    return segment([random.normal(size=(40, 2)).cumsum(axis=0) + np.array([6 * i, 0]) for i in range(4)], 100)


def straight(*ends, down=True):
    segments = np.zeros(len(ends), SEGMENT)
    for record, (start, stop) in zip(segments, ends, strict=True):
        record["points"], record["length"] = np.linspace(start, stop, 9), np.hypot(*np.subtract(stop, start))
    segments["scale"], segments["down"] = 4, down
    return segments


def whole(segments):
    features = Features()
    return np.r_[features.accept(segments), features.flush()]


def plain_basic(record):
    z = record["points"] @ [1, 1j]
    width, height = np.ptp(record["points"], axis=0)
    chords = np.diff(z[::2])
    angles = np.angle([z[1] - z[0], *(chords[1:] / chords[:-1]), z[-1] - z[-2]])
    pairs = np.c_[np.sin(angles), np.cos(angles)]
    pairs[1:] *= record["down"]
    return [width / (width + height), abs(z[-1] - z[0]) / record["length"], *pairs.ravel(), record["down"]]


def test_the_basic_features_are_those_of_their_definitions():
    segments = scribble(0)
    np.testing.assert_allclose(basic(segments), [plain_basic(record) for record in segments], atol=1e-5)


def test_position_size_and_overlap_relate_a_segment_to_those_before():
    descriptions = describe(straight([(0, 0), (3, 4)], [(1, 12), (2, 12)]))
    assert not descriptions[0, BASIC : BASIC + 10].any()
    np.testing.assert_allclose(descriptions[1, BASIC : BASIC + 10], [1, 0, 5 / 6, 0, 0, 0, 0, 0, 0, 3 / 16], atol=1e-6)


def test_kinds_and_the_advance_past_earlier_ink():
    segments = straight([(0, 0), (4, 4)], [(4, 4), (8, 0)], [(8, 0), (1, 0)], down=[True, True, False])
    assert kinds(describe(segments)).tolist() == kinds(whole(segments)).tolist() == [FALL, RISE, LIFT]
    assert np.sign(describe(segments)[1:, ADVANCE]).tolist() == [[0, 1], [0, -1]]


def test_deltas_are_half_the_difference_of_the_neighbours():
    segments = scribble(1)
    descriptions, deltas = describe(segments), whole(segments)[:, 2 * DESCRIPTION : 3 * DESCRIPTION]
    np.testing.assert_array_equal(deltas[1:-1], (descriptions[2:] - descriptions[:-2]) / 2)


@pytest.mark.parametrize("seed", range(5))
def test_the_live_pen_gets_the_vectors_of_training_a_fixed_time_late(seed):
    segments, features, rows = scribble(seed), Features(), np.empty((0, FEATURES), np.float32)
    cuts = np.sort(np.random.default_rng(seed).integers(len(segments), size=12))
    for part, seen in zip(np.split(segments, cuts), [*cuts, len(segments)], strict=True):
        features.copy().accept(segments[::-1])
        rows = np.r_[rows, features.accept(part)]
        assert len(rows) == max(seen - LOOK_AHEAD, 0)
    padded = np.pad(describe(segments), [(LOOK_AHEAD, LOOK_AHEAD), (0, 0)])
    np.testing.assert_array_equal(np.r_[rows, features.flush()], splice(padded, LOOK_AHEAD + np.arange(len(segments))))


@pytest.mark.parametrize("count", range(4))
def test_dots_and_empty_ink_give_one_finite_vector_a_segment(count):
    vectors = whole(straight(*[[(5, 5), (5, 5)]] * count))
    assert vectors.shape == (count, FEATURES)
    assert np.isfinite(vectors).all()


def test_units_do_not_matter():
    segments = scribble(2)
    larger = segments.copy()
    for name in ("points", "length", "scale"):
        larger[name] *= 1000
    np.testing.assert_allclose(whole(larger), whole(segments), atol=1e-4)
