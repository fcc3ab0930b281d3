from dataclasses import replace

import numpy as np
import pytest

from firmware_sim import Signer
from pend.errors import InputError
from pend.ink import Ink
from pend.signature import fingerprint, is_replay
from pend.signature.replay import POINTS, distances
from pend.training.signatures.conversions import at_rate, coarse, jittered, with_channels


def slow_distances(one, other):
    target, line = (np.frombuffer(data[1:], "<i2").reshape(-1, 2).astype(float) for data in (one, other))
    size = np.sqrt(2 * np.sqrt(np.linalg.det(target.T @ target)) / POINTS)

    def mapped(source, points):
        source, points = (np.column_stack([some, np.ones(POINTS)]) for some in (source, points))
        return points @ np.linalg.lstsq(source, target)[0]

    def nearest(line):
        fine = np.column_stack([np.interp(np.arange(100 * POINTS - 99) / 100, range(POINTS), axis) for axis in line.T])
        near = [fine[100 * max(i - 5, 0) : 100 * (i + 5) + 1] for i in range(POINTS)]
        return np.array([some[np.hypot(*(some - point).T).argmin()] for some, point in zip(near, target, strict=True)])

    line = mapped(line, line)
    timing = np.hypot(*(line - target).T).mean()
    for _ in range(2):
        line = mapped(nearest(line), line)
    return timing / size, np.hypot(*(nearest(line) - target).T).mean() / size


def test_distances_are_those_of_the_obvious_computation(references):
    one, *others = map(fingerprint, references[:3])
    assert distances(one, others) == pytest.approx(np.array([slow_distances(one, other) for other in others]), rel=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_a_recording_is_known_in_disguise(seed):
    random, ink = np.random.default_rng(seed), with_channels(Signer(seed).sign(), ())
    earlier = [fingerprint(Signer(seed).sign(1)), fingerprint(ink)]
    pose = random.uniform(0.5, 2) * (np.eye(2) + random.normal(0, 0.1, (2, 2)))
    moved = replace(ink, strokes=[stroke @ pose + [300, -70] for stroke in ink.strokes])
    for disguised in (
        moved,
        at_rate(moved, 87),
        at_rate(moved, 200),
        jittered(moved, 0.003, random),
        coarse(moved, 300),
    ):
        assert is_replay(fingerprint(disguised), earlier)


@pytest.mark.parametrize("seed", range(4))
def test_signing_again_is_no_replay(seed):
    prints = [fingerprint(Signer(seed).sign(attempt)) for attempt in range(8)]
    assert not any(is_replay(one, prints[:index]) for index, one in enumerate(prints))


def test_a_dot_has_no_fingerprint_and_a_damaged_one_is_an_error(references):
    with pytest.raises(InputError, match="too short"):
        fingerprint(Ink([np.zeros((1, 2))]))
    good = fingerprint(references[0])
    for bad in (good[:-1], b"\2" + good[1:]):
        with pytest.raises(InputError, match="fingerprint"):
            is_replay(good, [bad])
