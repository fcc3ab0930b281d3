"""Every habit, on the simulator's ink and on real writers', and the properties that any correction must have."""

import numpy as np
import pytest

from benchmarks.habits import digit_writers
from pend.ink import Ink
from pend.text import Recognizer, compile_field, recognize
from pend.training import habits
from pend.training.habits.drawing import DELETIONS, flat
from tests.layout.pages import amount, read, writer
from tests.shared import shared

AMOUNT = compile_field("amount")
TEXTS = ("230.99", "4826", "15.35", "962", "58.20")


def outcomes(entries, habit):
    """For each entry, whether it was accepted and whether it was right."""
    for seed, entry in enumerate(entries):
        result = recognize(Ink(habit(entry, np.random.default_rng(seed)), hz=entry.hz), AMOUNT)
        yield not result.rejected, result.value == AMOUNT.interpret(entry.text).value


@pytest.mark.parametrize("name", habits.HABITS)
def test_no_habit_gives_a_wrong_amount_and_most_are_served(name):
    found = list(outcomes([amount(text, seed) for seed, text in enumerate(TEXTS)], habits.HABITS[name]))
    assert (True, False) not in found
    assert found.count((True, True)) >= 3


def test_the_habits_of_real_writers():
    writers, rng = digit_writers(shared("handwriting").parent), np.random.default_rng(0)
    found = []
    for habit in habits.HABITS.values():
        entries = [habits.spliced(writers[rng.integers(len(writers))], habits.amount(rng), rng) for _ in range(6)]
        found += outcomes(entries, habit)
    assert found.count((True, False)) <= 0.04 * len(found)
    assert found.count((True, True)) >= 0.75 * len(found)


@pytest.mark.parametrize("seed", range(8))
def test_the_order_in_which_characters_are_put_down_never_changes_an_accepted_value(seed):
    rng = np.random.default_rng(seed)
    entry = amount(habits.amount(rng), seed)
    orders = [range(len(entry.text)), *(rng.permutation(len(entry.text)) for _ in range(5))]
    results = [read(flat([entry.characters[place] for place in order])) for order in orders]
    accepted = [result.value for result in results if not result.rejected]
    assert set(accepted) == {AMOUNT.interpret(entry.text).value}
    assert len(accepted) >= 5


@pytest.mark.parametrize("deletion", [*DELETIONS, "the eraser"])
def test_deleting_a_character_and_writing_it_again_changes_nothing(deletion):
    accepted = []
    for seed, text in enumerate(TEXTS):
        rng, entry = np.random.default_rng(seed), amount(text, seed)
        own = entry.characters[entry.pick(rng)]
        recognizer = write(Recognizer(AMOUNT, hz=entry.hz), flat(entry.characters))
        if deletion == "the eraser":
            recognizer.erase(recognizer.under_eraser(own[0][len(own[0]) // 2 :][:1], 0.02))
        else:
            write(recognizer, DELETIONS[deletion](own, entry.hz, rng))
        if not (result := write(recognizer, own).final()).rejected:
            accepted.append(result.value == AMOUNT.interpret(text).value)
    assert all(accepted) and len(accepted) >= 3


def write(recognizer, strokes):
    for stroke in strokes:
        recognizer.accept(stroke)
        recognizer.lift()
        recognizer.partial()
    return recognizer


@pytest.mark.parametrize("name", habits.HABITS)
def test_the_live_pen_gets_what_a_file_gets_and_every_stroke_is_accounted_for(name):
    strokes = habits.HABITS[name](amount("307.45", 1), np.random.default_rng(1))
    result = read(strokes)
    assert write(Recognizer(AMOUNT, hz=writer(0).hz), strokes).final() == result
    read_strokes = {index for word in result.words for character in word.characters for index in character.strokes}
    aside = [index for indices in result.set_aside.values() for index in indices]
    assert sorted([*read_strokes, *aside]) == list(range(len(strokes)))


@pytest.mark.parametrize(
    "name", ["a character written over another", "all struck out with a line", "ringed or boxed in"]
)
@pytest.mark.parametrize("scale", [1e-3, 4096])
def test_units_change_no_correction(name, scale):
    strokes = habits.HABITS[name](amount("4826"), np.random.default_rng(2))
    assert read([scale * stroke - 7 for stroke in strokes]).set_aside == read(strokes).set_aside != {}
