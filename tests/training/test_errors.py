import random
from functools import cache

from pend.ink.ink import Ink
from pend.training.errors import Tally, edit_distance, edits, select


@cache
def plain_distance(a, b):
    if not a or not b:
        return len(a) + len(b)
    return min(
        plain_distance(a[1:], b) + 1, plain_distance(a, b[1:]) + 1, plain_distance(a[1:], b[1:]) + (a[0] != b[0])
    )


def test_distance_is_that_of_the_definition():
    rng = random.Random(0)
    for _ in range(300):
        a, b = ("".join(rng.choices("abc", k=rng.randrange(8))) for _ in range(2))
        assert edit_distance(a, b) == plain_distance(a, b)


def test_edits_name_what_changed():
    assert edits("kitten", "sitting") == [("k", "s"), ("e", "i"), (None, "g")]
    assert edits(["to", "be", "or"], ["to", "or"]) == [("be", None)]


def test_a_tally_counts_words_characters_writers_and_confusions():
    tally = Tally()
    tally.add("the  cat\n", "the cot", "a")
    tally.add("dog", "dog", "b")
    assert (tally.ink_error, tally.word_error, tally.character_error) == (1 / 2, 1 / 3, 1 / 10)
    assert {writer: counts.word_error for writer, counts in tally.by_writer.items()} == {"a": 0.5, "b": 0}
    assert tally.confusions == {("a", "o"): 1}


def test_selection_counts_only_the_inks_that_qualify():
    inks = [Ink([], label=label) for label in [None, "a", "it's", "to", "42", "Be", "or"]]
    assert [ink.label for ink in select(inks, 2, letters_only=True)] == ["to", "Be"]
    assert len(list(select(inks))) == 6


def test_an_accent_that_was_saved_apart_belongs_to_its_letter():
    assert [ink.label for ink in select([Ink([], label="cafe\u0301")], letters_only=True)] == ["caf\u00e9"]
