"""The ink that the simulator makes up, and how it plays the ink of others."""

import numpy as np
import pytest

from firmware_sim import SHAPES, Signer, handwrite, scratch_out, shape
from firmware_sim.font import GLYPHS
from firmware_sim.playback import fitted, perform
from pend.errors import InputError
from pend.ink import Ink
from pend.text.alphabet import ALPHABET


def points(ink):
    return np.vstack(ink.strokes)


def seconds(ink):
    return ink.strokes[-1][-1, 2] / 1000


def outline(ink):
    """100 points evenly along the ink, centred and of unit size."""
    xy = np.vstack(ink.paths)
    along = np.append(0, np.cumsum(np.hypot(*np.diff(xy, axis=0).T)))
    even = np.column_stack([np.interp(np.linspace(0, along[-1], 100), along, axis) for axis in xy.T])
    return (even - even.mean(0)) / even.std(0).max()


def test_the_font_covers_printable_ascii_and_names_what_it_lacks():
    assert set(GLYPHS) == set(ALPHABET) - {" "}
    assert np.isfinite(points(handwrite(ALPHABET))).all()
    with pytest.raises(InputError, match="é"):
        handwrite("café")


def test_writing_is_seeded_and_no_two_letters_are_the_same():
    assert np.array_equal(points(handwrite("noon", 1)), points(handwrite("noon", 1)))
    first, second = (outline(Ink([stroke])) for stroke in handwrite("oo").strokes)
    assert 0.01 < np.abs(first - second).max() < 0.5


def test_writing_has_a_human_pace_and_an_even_clock_through_the_air():
    ink = handwrite("handwriting")
    assert 1.5 < len(ink.label) / seconds(ink) < 4
    rows = np.vstack([*ink.strokes, *ink.hover])
    assert np.diff(np.sort(rows[:, 2])) == pytest.approx(1000 / ink.hz)
    assert points(ink)[:, 3].min() > 0 == np.vstack(ink.hover)[:, 3].max()


def test_lines_break_at_the_right_edge():
    xy = points(handwrite("one two three four five six seven eight", right=80))
    assert xy[:, 0].max() < 83
    assert xy[:, 1].max() > 55


def test_signatures_vary_and_forgeries_are_alike_but_slow():
    for seed in range(4):
        signer = Signer(seed)
        first, second, forged, other = signer.sign(0), signer.sign(1), signer.forge(0), Signer(seed + 9).sign(0)
        apart = [np.abs(outline(first) - outline(ink)).mean() for ink in (second, forged, other)]
        assert 0.005 < apart[0] < apart[2]
        assert apart[1] < apart[2]
        assert seconds(forged) > 1.4 * seconds(first) > 2
        assert np.array_equal(points(first), points(Signer(seed).sign(0)))


def test_all_that_is_made_up_fits_the_smallest_tablet():
    inks = [Signer(seed).sign() for seed in range(20)] + [shape(name) for name in SHAPES]
    assert all(((path > 0) & (path < (133, 86))).all() for ink in inks for path in ink.paths)


def test_a_scratch_out_is_one_stroke_that_covers_the_word():
    word = handwrite("wrong")
    (zigzag,) = scratch_out(word).paths
    assert zigzag.min(0) == pytest.approx(points(word)[:, :2].min(0), abs=3)
    assert zigzag.max(0) == pytest.approx(points(word)[:, :2].max(0), abs=3)


@pytest.mark.parametrize("unit", [0.001, 1, 1000])
def test_ink_in_any_unit_is_centred_at_a_natural_size(unit):
    xy = points(fitted(Ink([path * unit for path in handwrite("minimum").paths]), (160, 120)))
    assert (xy.min(0) + xy.max(0)) / 2 == pytest.approx((80, 60))
    assert 6 < np.ptp(xy[:, 1]) < 14


@pytest.mark.parametrize("strokes", [[[(0, 0), (1e6, 1)]], [[(5, 5)]], [[(0, 0), (0, 9)], []]])
def test_a_dash_a_dot_and_an_empty_stroke_stay_on_the_tablet(strokes):
    ink = Ink([np.array(stroke, float).reshape(-1, 2) for stroke in strokes])
    down = [pen for pen in perform(fitted(ink, (160, 120)), 120) if pen.down]
    assert down
    assert all(0 < pen.x < 160 and 0 < pen.y < 120 for pen in down)


@pytest.mark.parametrize("hz", [60, 200])
def test_ink_is_resampled_so_that_it_takes_its_own_time(hz):
    second = Ink([np.linspace((0, 0), (30, 0), hz + 1)], hz=hz)
    assert [pen.x for pen in perform(second, 120) if pen.down] == pytest.approx(np.linspace(0, 30, 121))
