"""What holds for every protocol, with no port in the way."""

import math
import random
from itertools import pairwise

import numpy as np
import pytest

from firmware_sim import Faults, handwrite
from firmware_sim.playback import Pen
from pend.devices.protocols import PROTOCOLS, SERIAL
from tests.devices.rig import Pair, paths

INK = handwrite("quick fix")
every_protocol = pytest.mark.parametrize("protocol", PROTOCOLS)


def spoiled(pair, faults):
    return b"".join(frame for frame, _ in pair.firmware.spoil(pair.frames(INK), faults))


def stray(found, true):
    """How far the furthest point of `found` is from `true`."""
    return np.linalg.norm(np.vstack(found)[:, None] - np.vstack(true), axis=2).min(1).max()


@every_protocol
def test_every_protocol_gives_the_same_millimetres_pressure_and_tilt(protocol):
    pair = Pair(protocol)
    ink = handwrite("quick fix", hz=pair.firmware.hz)
    samples = pair.decode(pair.frames(ink))
    found, true = np.array([sample[:6] for sample in samples if sample.down]), np.vstack(ink.strokes)
    tolerances = {"x": 0.04, "y": 0.04, "pressure": 0.01, "tilt_x": 3, "tilt_y": 3}
    for channel in set(pair.decoder.parser.channels) - {"t"}:
        column = ink.channels.index(channel)
        assert found[:, column] == pytest.approx(true[:, column], abs=tolerances[channel])
    assert found[:, 2] - found[0, 2] == pytest.approx(true[:, 2], abs=0.01)
    assert len(paths(samples)) == len(ink.strokes)
    assert not any(sample.damaged for sample in samples)
    assert not samples[-1].in_range


@pytest.mark.parametrize("protocol", ["isdv4", "wacom4", "evdev"])
def test_the_eraser_makes_no_ink(protocol):
    pair = Pair(protocol)
    samples = pair.decode(pair.frames(INK, eraser=True))
    assert any(sample.down and sample.eraser for sample in samples)
    assert paths(samples) == []


@every_protocol
@pytest.mark.parametrize("seed", range(3))
def test_any_split_of_damaged_bytes_gives_the_same_samples_and_counts(protocol, seed):
    whole, split = Pair(protocol), Pair(protocol)
    data = spoiled(whole, Faults(flip=0.003, drop=0.003, burst=0.001, seed=seed))
    cuts = sorted(random.Random(seed).sample(range(len(data)), len(data) // (1 + 9 * seed)))
    assert split.decode(data[start:end] for start, end in pairwise([0, *cuts, len(data)])) == whole.decode([data])
    assert split.counters == whole.counters
    assert whole.counters.lost_frames


@every_protocol
def test_one_damaged_byte_in_a_thousand_cuts_no_stroke_and_leaves_no_spike(protocol):
    pair = Pair(protocol)
    clean = paths(pair.decode(pair.frames(INK)))
    for seed in range(8):
        pair = Pair(protocol)
        found = paths(pair.decode([spoiled(pair, Faults(flip=0.0005, drop=0.0005, seed=seed))]))
        assert len(found) == len(clean)
        assert stray(found, clean) < 1.5


@pytest.mark.parametrize("protocol", SERIAL)
def test_noise_makes_no_ink_and_the_next_word_is_as_usual(protocol):
    pair = Pair(protocol)
    word = pair.frames(INK)
    clean = paths(pair.decode(word))
    assert not any(sample.in_range for sample in pair.decode([random.Random(1).randbytes(1 << 20)]))
    assert np.array_equal(np.vstack(paths(pair.decode(word))), np.vstack(clean))


@every_protocol
def test_mangled_streams_give_only_sound_samples(protocol):
    """Bits are flipped in real frames, so that much of the damage is well formed."""
    for seed in range(10):
        pair = Pair(protocol)
        data, _ = Faults(flip=0.05, seed=seed).apply(b"".join(pair.frames(INK)[:200]))
        samples = pair.decode([data]) + pair.decoder.end()
        assert all(math.isfinite(sum(s)) and 0 <= s.pressure <= 1 and s.in_range >= s.down for s in samples)
        assert all(before.t <= after.t for before, after in pairwise(samples))
        assert not samples or not samples[-1].in_range


@pytest.mark.parametrize("protocol", ["isdv4", "wacom4", "topaz"])
@pytest.mark.parametrize("glitch", [{"x": 40}, {"y": 18}, {"down": False}, {"in_range": False}])
def test_a_well_formed_glitch_is_replaced_and_marked(protocol, glitch):
    pair = Pair(protocol)
    pens = [Pen(20 + n / 4, 20, 0.5, down=True) for n in range(9)]
    pens[4] = pens[4]._replace(**glitch)
    samples = pair.decode(map(pair.firmware.frame, pens))
    assert paths(samples)[0] == pytest.approx(np.array([(20 + n / 4, 20) for n in range(9)]), abs=0.06)
    assert [n for n, sample in enumerate(samples) if sample.damaged] == [4]


@pytest.mark.parametrize("protocol", SERIAL)
def test_a_dot_of_one_frame_and_a_hop_of_one_frame_are_real(protocol):
    pair = Pair(protocol)
    pens = [Pen(20, 20), Pen(20, 20, 0.5, down=True), Pen(30, 20), Pen(30, 20, 0.5, down=True), Pen(30, 20)]
    assert len(paths(pair.decode(map(pair.firmware.frame, pens)))) == 2
