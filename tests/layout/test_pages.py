"""Lines, reading order and corrections in words, and what a result says about them."""

import numpy as np
import pytest

from firmware_sim import handwrite
from firmware_sim.correction import corrected_amount
from pend.ink import Ink
from pend.layout.line import Style
from pend.layout.page import Page, in_order
from pend.layout.strokes import Stroke
from pend.text import Recognizer, compile_field, load_engine, recognize
from pend.text.pipeline import Pipeline
from pend.training.habits.drawing import DELETIONS, box, drawn, flat, moved
from tests.layout.pages import amount, read, words, writer

HZ = writer(0).hz
HEIGHT = 8


def strike(strokes, deletion="a line", seed=0):
    unit = [stroke / HEIGHT for stroke in strokes]
    return [stroke * HEIGHT for stroke in DELETIONS[deletion](unit, HZ, np.random.default_rng(seed))]


def order_of(strokes):
    page = Page(Style(), map(Stroke, strokes, range(len(strokes))))
    return [placement.stroke.index for placement in in_order(page.arrange())]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize(
    "text", ["that little attitude", "THE FIFTH EFFECT", '"Fix it!" (x = 4.5%)', "minimum taxi fare"]
)
def test_ordinary_writing_keeps_every_stroke_in_the_order_of_time(text, seed):
    strokes = handwrite(f"{text} {text}", seed, right=130).paths
    assert order_of(strokes) == list(range(len(strokes)))


@pytest.mark.parametrize("deletion", DELETIONS)
@pytest.mark.parametrize("place", [(48, 30), (48, 17)], ids=["in place", "above"])
def test_a_word_that_is_struck_out_and_rewritten_keeps_its_place(deletion, place):
    send, wrong, home, right = words(("send", 10, 30), ("cards", 48, 30), ("home", 95, 30), ("money", *place))
    result = read([*send, *wrong, *home, *strike(wrong, deletion), *right], "text")
    assert result.text.lower() == "send money home"
    assert set(range(len(send), len(send) + len(wrong))) < set(result.set_aside["scratch_out"])


def test_words_and_lines_that_come_later_are_read_where_they_stand():
    parts = words(("the", 10, 50), ("bank", 75, 50), ("today", 10, 70), ("new", 40, 50), ("visit", 10, 30))
    assert read(flat(parts), "text").text.lower() == "visit the new bank today"


def test_tight_lines_of_joined_writing_stay_apart_and_delete_nothing():
    phase = np.linspace(0, 12 * np.pi, 300)
    height = np.where((phase // (2 * np.pi) == 1) & (np.sin(phase) < 0), 3.5, 1.0)  # One loop goes up,
    height[(phase // (2 * np.pi) == 4) & (np.sin(phase) > 0)] = 3.5  # and one goes down.
    word = np.column_stack([phase / 2 + np.cos(phase), height * np.sin(phase)])
    page = Page(Style(), (Stroke(word + (0, 3.8 * line), line) for line in range(3)))
    assert [[each.stroke.index for each in line.placements] for line in page.arrange()] == [[0], [1], [2]]


@pytest.mark.parametrize("seed", range(4))
def test_a_comma_that_stands_on_the_line_never_becomes_a_digit(seed):
    entry = amount("8,936.25", seed)
    foot = box(entry.characters[0])[3]
    entry.characters[1] = [np.linspace((0, foot - 0.36), (-0.05, foot), 9) + (box(entry.characters[1])[2], 0)]
    result = read(flat(entry.characters))
    assert result.rejected or result.value == "8936.25"


def test_a_cross_over_two_lines_takes_both():
    first, second, third = words(("wrong", 10, 30), ("words", 10, 45), ("hello", 10, 70))
    assert read([*first, *second, *strike(first + second, "a cross"), *third], "text").text.lower() == "hello"


def test_dots_that_are_set_after_the_line_go_back_to_their_words():
    parts = words(("visit", 10, 30), ("our", 55, 30), ("bank", 90, 30))
    dots = [place for place, stroke in enumerate(parts[0]) if np.ptp(stroke, axis=0).max() < 1.5]
    stems = [stroke for place, stroke in enumerate(parts[0]) if place not in dots]
    strokes = [*stems, *parts[1], *parts[2], *(parts[0][place] for place in dots)]
    assert len(dots) == 2 and {len(strokes) - 2, len(strokes) - 1} < set(order_of(strokes)[: len(parts[0])])
    assert read(strokes, "text").text.lower() == "visit our bank"


def test_with_editing_off_nothing_is_deleted_and_a_struck_amount_is_rejected():
    wrong, right = flat(amount("235").characters), moved(flat(amount("285").characters), 4)
    strokes = [*wrong, *DELETIONS["a line"](wrong, HZ, np.random.default_rng(0)), *right]
    assert read(strokes).value == "285.00"
    result = read(strokes, editing=False)
    assert result.rejected and not result.set_aside


def test_two_tries_of_which_neither_is_struck_out_are_rejected():
    first, second = flat(amount("235").characters), flat(amount("285").characters)
    assert read([*first, *moved(second, 0, 1.6)]).reason == "unclear_correction"


def test_a_digit_above_one_that_still_stands_is_rejected():
    entry, other = amount("2385"), amount("6").characters[0]
    above = moved(other, box(entry.characters[1])[0], -1.25)
    assert read([*flat(entry.characters), *above]).reason == "unclear_correction"


def test_a_point_at_half_height_is_never_passed_over():
    entry = amount("12.50")
    entry.characters[2] = moved(entry.characters[2], 0, -0.45)
    result = read(flat(entry.characters))
    assert result.rejected or result.value == "12.50"


def test_a_point_that_is_tucked_under_a_struck_digit_stays():
    (one, zero, point, three, nine), (rewritten,) = amount("10.39").characters, amount("5").characters
    point = moved(point, box(three)[0] + 0.05 - box(point)[0], 0.05)
    rewritten = moved(rewritten, box(three)[0])
    cross = DELETIONS["a cross"](three, HZ, np.random.default_rng(0))
    assert read(flat([one, zero, point, three, nine, cross, rewritten])).value == "10.59"


@pytest.mark.parametrize(
    "corners",
    [
        [[(0, 0.2), (1, 0.25), (0, 0.75), (1, 0.8)]],
        [[(0, 1), (0.3, 0), (0.7, 1), (1, 0)]],
        [[(x, -0.1), (x, 1.1)] for x in (0.25, 0.75)],
    ],
    ids=["a Z", "an N", "upright lines"],
)
def test_a_strike_that_looks_like_digits_is_not_accepted_as_them(corners):
    first, wrong, *rest = amount("4626").characters
    corner, sides, rng = box(wrong)[:2], np.ptp(box(wrong).reshape(2, 2), axis=0), np.random.default_rng(0)
    marks = [drawn((corner + sides * np.array(own)).tolist(), HZ, rng) for own in corners]
    result = read(flat([first, wrong, marks, *rest]))
    assert result.rejected or result.value == "426.00"


@pytest.mark.parametrize(("text", "value"), [("12/50", None), ("1/2", None), ("100/-", "100.00")])
def test_a_slash_is_no_1(text, value):
    result = recognize(handwrite(text, 1), compile_field("amount"))
    assert (None if result.rejected else result.value) == value


def test_a_digit_is_put_right_above_its_place_in_an_amount_with_cents():
    characters, (right,) = amount("358.26").characters, amount("4").characters
    cross = DELETIONS["a cross"](characters[1], HZ, np.random.default_rng(0))
    result = read([*flat(characters), *cross, *moved(right, box(characters[1])[0], -1.3)])
    assert (result.value, result.reason) == ("348.26", None)


def test_a_long_line_before_an_amount_is_no_minus_sign():
    line = drawn([(-2.5, -0.5), (-0.3, -0.5)], HZ, np.random.default_rng(0))
    assert read([line, *flat(amount("235").characters)]).value == "235.00"


def test_a_page_on_which_all_is_struck_out_has_no_ink():
    strokes = flat(amount("235").characters)
    result = read([*strokes, *DELETIONS["a scribble"](strokes, HZ, np.random.default_rng(0))])
    assert (result.text, result.reason) == ("", "no_ink")


def test_the_bar_of_a_seven_and_the_slash_of_a_zero_delete_nothing():
    rng, strokes = np.random.default_rng(0), []
    for character, own in zip("7050", amount("7050").characters, strict=True):
        left, top, right, bottom = box(own)
        bar = [(left + 0.12, (top + bottom) / 2), (right, (top + bottom) / 2)]
        mark = {"7": bar, "0": [(right, top), (left, bottom)]}.get(character)
        strokes += [*own, *([drawn(mark, HZ, rng)] if mark else [])]
    result = read(strokes)
    assert (result.value, result.set_aside) == ("7050.00", {})


def test_characters_have_their_places_on_the_page_and_alternatives_their_values():
    ink = corrected_amount()
    result = recognize(ink, compile_field("amount"))
    characters = [character for word in result.words for character in word.characters]
    assert "".join(character.text for character in characters) == result.value == "230.99"
    three, point = characters[1], characters[3]
    assert (three.box, point.strokes) == (box([ink.paths[-2]]).tolist(), [len(ink.paths) - 1])
    assert np.prod([word.confidence for word in result.words]) == pytest.approx(result.confidence)
    assert all(other.value not in (None, result.value) for other in result.alternatives)


def test_a_correction_on_a_long_page_rereads_only_the_ink_near_it(monkeypatch):
    lifts, lift = [], Pipeline.lift
    recognizer, reread = Recognizer(None, load_engine(), hz=HZ), []
    monkeypatch.setattr(Pipeline, "lift", lambda self: (lifts.append(1), lift(self)))
    for line in range(12):
        parts = words(("pay", 10, 20 * line), ("cash", 45, 20 * line), ("now", 90, 20 * line))
        strokes, before = [*flat(parts), *strike(parts[1], "a scribble")], len(lifts)
        for stroke in strokes:
            recognizer.accept(stroke)
            recognizer.lift()
        reread.append(len(lifts) - before - len(strokes))
    assert max(reread) <= 2 * len(strokes)
    assert recognizer.final().text.lower().split() == ["pay", "now"] * 12


@pytest.mark.parametrize("field", ["amount", "text"])
@pytest.mark.parametrize("seed", range(10))
def test_any_strokes_at_all_get_an_answer(field, seed):
    rng = np.random.default_rng(seed)
    shapes = (rng.normal(0, rng.choice([0, 0.02, 0.5], 2), (rng.integers(1, 9), 2)).cumsum(0) for _ in range(14))
    strokes = [np.round(shape + rng.uniform(0, (4, 2)), seed % 3).repeat(3, axis=0) for shape in shapes]
    assert 0 <= recognize(Ink(strokes), compile_field(field)).confidence <= 1
