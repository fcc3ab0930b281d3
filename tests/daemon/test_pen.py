"""The pen's clock and the browser's resampling, without a process around them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pend.daemon.browser import BrowserInk
from pend.daemon.pen import Pen
from pend.daemon.process.metrics import Metrics
from pend.daemon.sessions.session import Session
from pend.devices.sample import FingerSample, Sample, Undecided
from pend.errors import InputError


class Witness(Session):
    pause_s = 0.9

    def __init__(self, private=False):
        self.private = private
        self.heard = []

    def draw(self, samples):
        self.heard.append(len(samples))

    def lift(self):
        self.heard.append("lift")

    def erase(self, samples):
        self.heard.append(f"erase {len(samples)}")

    def paused(self):
        self.heard.append("pause")


class Hand:
    def __init__(self, session):
        self.ink = []
        self.pen = Pen(lambda method, *arguments: method(*arguments), lambda e, _: self.ink.append(e), Metrics())
        self.pen.follow(session)
        self.t = 0.0

    def move(self, ticks, **state):
        for _ in range(ticks):
            self.t += 1000 / 120
            self.pen.accept(Sample(1.0, 2.0, self.t, **state))


def test_ink_comes_in_blocks_counted_from_the_stroke_s_start():
    hand = Hand(session := Witness())
    hand.move(10, down=True)
    hand.move(1)
    assert session.heard == [4, 4, 2, "lift"]
    assert [(len(e.points), e.start, e.end) for e in hand.ink] == [
        (4, True, False),
        (4, False, False),
        (2, False, True),
    ]


def test_a_pause_is_measured_on_the_sample_clock_and_told_once():
    hand = Hand(session := Witness())
    hand.move(1, down=True)
    hand.move(107)
    assert "pause" not in session.heard
    hand.move(1)
    assert session.heard[-1] == "pause"
    hand.move(500)
    hand.pen.wait(10)
    assert session.heard.count("pause") == 1


def test_time_out_of_range_adds_to_a_pause_but_a_delay_on_the_line_does_not():
    for in_range, pauses in ((False, 1), (True, 0)):
        hand = Hand(session := Witness())
        hand.move(1, down=True)
        hand.move(1, in_range=in_range)
        hand.pen.wait(0.5)
        hand.move(60)
        assert session.heard.count("pause") == pauses


def test_time_away_that_the_device_stamps_is_not_counted_twice():
    hand = Hand(session := Witness())
    hand.move(1, down=True)
    hand.move(1, in_range=False)
    hand.pen.wait(0.6)
    hand.t += 600
    hand.move(10)
    assert "pause" not in session.heard


def test_silence_with_the_tip_down_ends_the_stroke_only_after_a_while():
    hand = Hand(session := Witness())
    hand.move(5, down=True)
    hand.pen.wait(1.5)
    assert session.heard == [4]
    hand.pen.wait(0.5)
    assert session.heard == [4, 1, "lift", "pause"]


def test_the_eraser_is_never_ink():
    hand = Hand(session := Witness())
    hand.move(9, down=True, eraser=True)
    hand.move(1, eraser=True)
    assert (session.heard, hand.ink) == (["erase 9"], [])


def test_the_rest_of_a_private_stroke_is_not_published():
    hand = Hand(Witness(private=True))
    hand.move(6, down=True)
    hand.pen.follow(public := Witness())
    hand.move(20, down=True)
    hand.move(1)
    assert (public.heard, hand.ink) == ([], [])
    hand.move(4, down=True)
    assert public.heard == [4]


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.lists(st.floats(0, 60), min_size=1, max_size=30), st.integers(0, 30))
def test_browser_ink_is_evenly_spaced_however_it_is_split(steps, cut):
    points = [[t / 10, 5.0, t] for t in np.cumsum(steps).tolist()]
    whole = BrowserInk().resample(points, True, 100)
    pieces = BrowserInk()
    assert pieces.resample(points[:cut], False, 100) + pieces.resample(points[cut:], True, 100) == whole
    assert np.diff([sample.t for sample in whole]) == pytest.approx(10)
    assert [sample.down for sample in whole] == [True] * (len(whole) - 1) + [False]
    assert np.diff([sample.x for sample in whole[:-2]]) == pytest.approx(1, abs=1e-5)
    assert whole[-1].x == pytest.approx(points[-1][0], abs=1e-5)


def test_a_browser_s_stall_ends_the_stroke_and_an_endless_one_is_refused():
    samples = BrowserInk().resample([[0, 0, 0], [9, 9, 1e12]], True, 100)
    assert [sample.down for sample in samples] == [True, False, True, False]
    with pytest.raises(InputError, match="at most 60 s"):
        BrowserInk().resample([[0, 0, 1000 * second] for second in range(100)], True, 100)


def finger(t, down, kind=FingerSample):
    return kind(1.0, 2.0, t, in_range=down, down=down)


def test_a_pause_waits_for_a_contact_that_may_be_the_next_stroke():
    pen = Hand(session := Witness()).pen
    pen.accept(finger(0, True))
    pen.accept(finger(8, False))
    pen.wait(0.7)
    pen.accept(finger(8, False, Undecided))
    pen.wait(0.4)
    pen.accept(finger(708, True))
    assert (session.heard, session.tool) == ([1, "lift"], "finger")


def test_a_restless_hand_cannot_put_a_pause_off_for_ever():
    pen = Hand(session := Witness()).pen
    pen.accept(finger(0, True))
    pen.accept(finger(8, False))
    for _ in range(10):
        pen.accept(finger(8, False, Undecided))
        pen.wait(0.3)
    assert session.heard[-1] == "pause"


def test_a_finger_may_rest_in_mid_stroke():
    pen = Hand(session := Witness()).pen
    pen.accept(finger(0, True))
    pen.wait(5)
    assert (pen.down, session.heard) == (True, [])


def test_nothing_of_a_private_session_is_shown_even_afterwards():
    hand = Hand(Witness())
    hand.move(1)
    assert hand.pen.shown.x == 1
    hand.pen.follow(Witness(private=True))
    hand.move(3, down=True)
    assert hand.pen.shown is None
    hand.pen.follow(Witness())
    hand.move(3, down=True)
    assert hand.pen.shown is None
