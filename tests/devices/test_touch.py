"""Touch screens: following each contact, and choosing the one that writes."""

import random
from itertools import pairwise

import numpy as np
import pytest

from firmware_sim import handwrite
from firmware_sim.playback import Pen, perform
from firmware_sim.touch_screen import TouchScreen
from pend.devices import DeviceSettings
from pend.devices import input_codes as codes
from pend.devices.decoder import Decoder
from pend.devices.evdev import EVENT, EvdevParser
from pend.devices.evemu import Axis, Description
from pend.devices.playback import decode, restart
from pend.devices.recording import read_recording
from pend.devices.watching import strokes
from tests.devices.rig import Pair, paths
from tests.shared import shared

AXES = {
    codes.ABS_MT_SLOT: Axis(0, 9),
    codes.ABS_MT_POSITION_X: Axis(0, 3000, 10),
    codes.ABS_MT_POSITION_Y: Axis(0, 2000, 10),
    codes.ABS_MT_TOUCH_MAJOR: Axis(0, 255, 1),
    codes.ABS_MT_TRACKING_ID: Axis(0, 65535),
}


def contact(*way, **axes):
    """A contact that passes these (ms, x, y), in straight lines, and lifts at the last."""
    return np.array(way, float), {getattr(codes, f"ABS_MT_{name.upper()}"): value for name, value in axes.items()}


def samples_from(*contacts):
    """What a panel with only multitouch axes gives, scanning at 100 Hz and sending only changes."""
    settings = DeviceSettings(protocol="evdev")
    decoder, data, sent = Decoder(EvdevParser(Description("panel", AXES), settings), settings), b"", {}
    for t in range(0, int(max(way[-1, 0] for way, _ in contacts)) + 10, 10):
        events = []
        for slot, (way, extra) in enumerate(contacts):
            state = {codes.ABS_MT_TRACKING_ID: -1}
            if way[0, 0] <= t < way[-1, 0]:
                x, y = (round(10 * np.interp(t, way[:, 0], column)) for column in way.T[1:])
                state = {
                    codes.ABS_MT_TRACKING_ID: slot,
                    codes.ABS_MT_POSITION_X: x,
                    codes.ABS_MT_POSITION_Y: y,
                    **extra,
                }
            if changes := [(codes.EV_ABS, *each) for each in state.items() if sent.get((slot, each[0]), -1) != each[1]]:
                events += [(codes.EV_ABS, codes.ABS_MT_SLOT, slot), *changes]
            sent |= {(slot, code): value for code, value in state.items()}
        if events:
            data += b"".join(EVENT.pack(*divmod(1000 * t, 10**6), *event) for event in [*events, (0, 0, 0)])
    return decoder.feed(data) + decoder.end()


def starts(*contacts):
    return [tuple(path[0].round()) for path in paths(samples_from(*contacts))]


STROKE = contact((500, 50, 50), (800, 50, 70))


@pytest.mark.parametrize(
    "hand",
    [
        contact((0, 110, 110), (2000, 110, 110)),
        contact((0, 110, 110), (650, 110, 110)),
        contact((600, 110, 110), (2000, 111, 110)),
        contact((600, 110, 110), (700, 110, 110)),
        contact((0, 110, 110), (100, 115, 113), (2000, 115, 113)),
        contact((0, 110, 110), (900, 110, 110), (1100, 140, 110), (1500, 140, 110)),
        contact((900, 110, 110), (1000, 118, 110), (2000, 118, 110)),
        contact((0, 110, 110), (200, 140, 110), touch_major=40),
        contact((0, 110, 110), (200, 140, 110), tool_type=codes.MT_TOOL_PALM),
        contact((0, 110, 110), (200, 140, 110), distance=1),
    ],
    ids=["rests", "lifts", "lands", "bounces", "settles", "moves on", "after", "large", "palm", "hovers"],
)
def test_a_hand_is_no_ink_and_takes_nothing_from_the_stroke(hand):
    (alone,), (beside,) = paths(samples_from(STROKE)), paths(samples_from(hand, STROKE))
    assert np.array_equal(alone, beside)
    assert alone[[0, -1]] == pytest.approx(np.array([(50, 50), (50, 69.3)]))


def test_a_hand_alone_gives_no_sample():
    assert samples_from(contact((0, 110, 110), (100, 116, 110), (3000, 117, 110))) == []


def test_a_tap_and_a_dot_are_ink_even_a_slow_one_beside_a_hand():
    assert starts(contact((0, 20, 20), (90, 20, 20))) == [(20, 20)]
    hand = contact((0, 110, 110), (3000, 110, 110))
    assert starts(hand, STROKE, contact((1000, 50, 44), (1900, 50, 44))) == [(50, 50), (50, 44)]


def test_a_brief_touch_beside_the_hand_is_part_of_it():
    hand = contact((0, 110, 110), (3000, 110, 110))
    assert starts(hand, STROKE, contact((1000, 95, 100), (1080, 95, 100))) == [(50, 50)]


def test_a_hand_that_was_taken_for_the_writer_gives_way():
    hand = contact((0, 110, 110), (100, 125, 110), (3000, 125, 110))
    assert starts(hand, STROKE)[-1] == (50, 50)


def test_a_finger_that_rests_before_and_during_its_stroke_makes_one_even_stroke():
    finger = contact((0, 50, 50), (900, 50, 50), (1000, 54, 50), (1800, 54, 50), (2000, 80, 50))
    (stroke,) = strokes(samples_from(finger))
    assert np.diff([sample.t for sample in stroke]) == pytest.approx(1000 / 133)
    assert (stroke[0].x, stroke[-1].t - stroke[0].t) == (50, pytest.approx(2000, abs=8))


def test_a_slot_that_jumps_to_another_contact_draws_no_line():
    found = paths(samples_from(contact((0, 20, 20), (200, 40, 20), (210, 200, 150), (900, 200, 150))))
    assert [path[:, 0].max() for path in found] == [40]


def test_a_pen_among_the_contacts_is_a_pen_and_takes_over():
    samples = samples_from(contact((400, 150, 50), (900, 200, 50)), contact(*STROKE[0], tool_type=codes.MT_TOOL_PEN))
    assert [stroke[0].tool for stroke in strokes(samples)] == ["finger", "pen"]


def test_strokes_keep_the_times_of_their_events():
    first, second = strokes(samples_from(STROKE, contact((1300, 90, 50), (1400, 92, 50))))
    assert second[0].t - first[0].t == pytest.approx(800)


@pytest.mark.parametrize("slots", [True, False], ids=["protocol B", "protocol A"])
def test_a_hand_that_lands_rests_and_lifts_at_any_moment_changes_no_stroke(slots):
    ink = handwrite("it is 4.75")
    pens = [Pen(0, 0)] * 200 + perform(ink, TouchScreen.hz) + [Pen(0, 0)] * 200
    written = np.array([complex(pen.x, pen.y) for pen in pens if pen.down])
    for seed in range(15):
        rng, pair = random.Random(seed), Pair("touch", TouchScreen(seed, slots))
        lands = rng.randrange(len(pens) - 200)
        lifts, frames = rng.randrange(lands + 160, len(pens)), []
        for tick, pen in enumerate(pens):
            if tick == lands:
                pair.firmware.rest_hand(written.real.max() + 10, written.imag.max() + 60)
            if tick == lifts:
                pair.firmware.lift_hand()
            frames.append(pair.firmware.frame(pen))
        found = paths(pair.decode(frames))
        assert len(found) == len(ink.strokes), seed
        assert max(abs(written - complex(*point)).min() for point in np.vstack(found)) < 0.6, seed


def test_random_contacts_give_only_sound_samples():
    for seed in range(60):
        rng = np.random.default_rng(seed)
        ways = [np.cumsum(rng.uniform((10, -20, -20), (500, 25, 25), (3, 3)), 0) + (0, 60, 60) for _ in range(5)]
        samples = samples_from(*(contact(*way) for way in ways))
        assert all(before.t <= after.t for before, after in pairwise(samples))
        assert all(sample.in_range == sample.down for sample in samples)


def true_contacts(events, axes, size):
    """The path of each contact, in millimetres, by a reading of the events that shares no code with the parser."""
    found, slots, slot, listed = {}, {}, 0, []
    for _, _, kind, code, value in events:
        if (kind, code) == (3, 0x2F):
            slot = value
        elif kind == 3:
            slots.setdefault(slot, {})[code] = value
        elif (kind, code) == (0, 2):
            listed.append(dict(slots[slot]))
        elif (kind, code) == (0, 0):
            # In the recordings of protocol A, the two fingers stay in different halves of the screen.
            named = [{**each, 0x39: each[0x35] // 4800 if len(listed) > 1 or len(found) > 1 else 0} for each in listed]
            for each in named or slots.values():
                if each.get(0x39, -1) >= 0 and 0x35 in each and 0x36 in each:
                    place = each[0x35] / axes[0x35].maximum * size[0], each[0x36] / axes[0x36].maximum * size[1]
                    found.setdefault(each[0x39], []).append(complex(*place))
            listed = []
    return [np.array(path) for path in found.values()]


def distance_to(path, point):
    starts, steps = path, np.append(np.diff(path), 0)
    shares = np.clip(((point - starts) * steps.conj()).real / np.maximum(abs(steps) ** 2, 1e-12), 0, 1)
    return abs(starts + shares * steps - point).min()


def test_no_stroke_of_a_real_recording_mixes_two_contacts():
    counts = {}
    for path in sorted(shared("devices/touch").glob("*.events")):
        recording = read_recording(path)
        decoder = restart(recording)
        found = paths(decode(recording, decoder))
        _, reply, *entries = read_recording(path).entries
        events = EVENT.iter_unpack(b"".join(entry.data for entry in entries))
        contacts = true_contacts(events, Description.parse(reply.data.decode()).axes, decoder.parser.size)
        for stroke in found:
            points = stroke @ (1, 1j)
            assert any(all(distance_to(each, point) < 0.01 for point in points) for each in contacts), path.name
            assert abs(np.diff(points)).max(initial=0) < 15, path.name
        counts[path.stem] = len(found)
    assert len(counts) == 14
    assert [count for name, count in counts.items() if "1-finger" in name] == [1, 9, 1, 1, 1]
    assert [count for name, count in counts.items() if "4-finger" in name or "scroll" in name] == [1, 1, 1]
