from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from firmware_sim import Signer
from pend.errors import InputError
from pend.ink import Ink, read
from pend.signature import fingerprint, is_replay
from pend.signature.replay import POINTS, SAME_LINE, SAME_TIMING, distances
from pend.training.signatures.conversions import at_rate, coarse, jittered, through_signature_pad, with_channels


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
    for bad in (b"", good[:-1], b"\2" + good[1:], b"\3" + 3 * good[1:]):
        with pytest.raises(InputError, match="fingerprint"):
            is_replay(good, [bad])


def shaken(ink, share):
    """Moved up and down by a slow wave, which takes it off its line but leaves it near its place."""
    size = np.concatenate(ink.paths).std(axis=0).prod() ** 0.5
    waves = (np.sin(np.arange(len(path)) / 5)[:, None] * [0, share * size] for path in ink.paths)
    return Ink([path + wave for path, wave in zip(ink.paths, waves, strict=True)])


def test_a_recording_that_is_off_its_line_is_known_by_its_timing(references):
    earlier = [fingerprint(references[0])]
    prints = [fingerprint(shaken(references[0], share)) for share in np.linspace(0.03, 0.1, 15)]
    found = [(one, *distances(one, earlier)[0]) for one in prints]
    by_timing_alone = [one for one, timing, line in found if timing < SAME_TIMING and line >= SAME_LINE]
    assert by_timing_alone and all(is_replay(one, earlier) for one in by_timing_alone)


def test_a_recording_at_another_pace_is_known_by_its_line(references):
    def hurried(path):
        share = np.linspace(0, 1, len(path))
        places = (share + 0.03 * np.sin(2 * np.pi * share)) * (len(path) - 1)
        return np.column_stack([np.interp(places, range(len(path)), axis) for axis in path.T])

    one, earlier = fingerprint(Ink([*map(hurried, references[0].paths)])), [fingerprint(references[0])]
    assert distances(one, earlier)[0, 0] >= SAME_TIMING and is_replay(one, earlier)


def test_uneven_ink_is_known_by_its_times_and_by_a_fingerprint_of_the_first_release(references):
    sent, others = through_signature_pad(references[0], least_move=9), [*map(fingerprint, references[1:])]
    stored = fingerprint(with_channels(sent, ()))  # The first release paid no heed to times.
    assert (stored[0], fingerprint(sent)[0]) == (1, 2)
    assert is_replay(fingerprint(sent), [*others, stored]) and not is_replay(fingerprint(sent), others)
    assert is_replay(fingerprint(sent), [fingerprint(references[0])])
    assert is_replay(fingerprint(references[0]), [others[0], fingerprint(sent), others[1]])


def test_version_2_opens():
    formats = Path(__file__).parents[1] / "formats"
    stored, (genuine, forgery) = (
        (formats / "signature-2.fingerprint").read_bytes(),
        read(formats / "signature-1.jsonl.xz"),
    )
    assert (
        stored[0] == 2 and is_replay(fingerprint(genuine), [stored]) and not is_replay(fingerprint(forgery), [stored])
    )
