"""The ink that training makes up: accents, joined words, and unsteady hands."""

import numpy as np
import pytest

from firmware_sim import handwrite
from pend.motion.segments import join
from pend.training import marks, splicing
from pend.training.distortion import distort
from pend.training.neural import letters
from pend.training.neural.dataset import Dataset, choose_alphabet

ABOVE = (marks.ACUTE, marks.GRAVE, marks.CIRCUMFLEX, marks.CARON, marks.TILDE, marks.DIAERESIS, marks.DOT, marks.RING)


@pytest.fixture(scope="module")
def characters():
    return [handwrite(character, seed=1) for character in "/-^~,(ovcelizO17"]


@pytest.fixture(scope="module")
def words():
    return list(letters.aligned_words([handwrite(text, seed=2) for text in ("minute", "colder", "a1", "two words")]))


@pytest.mark.parametrize("seed", range(10))
def test_each_mark_lies_where_it_belongs(characters, seed):
    rng, library, turn = np.random.default_rng(seed), marks.Marks(characters), np.linspace(0, 2 * np.pi, 30)
    ring = marks.Letter(np.column_stack([np.cos(turn), np.sin(turn)]) / 2, 1.0)

    def drawn(mark):
        return np.vstack(library.draw(mark, ring, 100, rng))

    assert all(drawn(mark)[:, 1].max() < -0.5 for mark in ABOVE)
    assert all(drawn(mark)[:, 1].mean() > 0.5 for mark in (marks.CEDILLA, marks.OGONEK))
    assert np.ptp(drawn(marks.STROKE)[:, 1]) > 0.7
    assert np.corrcoef(*drawn(marks.ACUTE).T)[0, 1] < 0 < np.corrcoef(*drawn(marks.GRAVE).T)[0, 1]


def test_a_writer_can_write_only_what_their_letters_and_the_marks_allow(characters):
    (writer,) = splicing.group_by_writer(characters)
    assert writer.can_write("éç źø íł") and not writer.can_write("ü") and not writer.can_write("€")
    rng = np.random.default_rng(0)
    assert len(writer.write("ö", rng).strokes) > len(writer.write("o", rng).strokes)


def test_forced_alignment_finds_the_letters_from_left_to_right(words):
    assert [word.label for word in words] == ["minute", "colder"]
    for word in words:
        assert (np.diff([word.body(letter)[:, 0].mean() for letter in range(6)]) > 0).all()


@pytest.mark.parametrize("seed", range(10))
def test_an_accent_is_put_over_its_letter_and_takes_the_place_of_a_dot(characters, words, seed):
    minute = words[0]
    rows, label = letters.accented(minute, {1: "î"}, marks.Marks(characters), np.random.default_rng(seed))
    old, new = ({tuple(row) for row in each[~np.isnan(each[:, 0])]} for each in (minute.rows, rows))
    assert label == "mînute"
    assert old - new == {tuple(row) for row in minute.rows[minute.roles == letters.DOT] if row[0] == row[0]} != set()
    x, y = np.mean(list(new - old), axis=0)
    assert minute.body(0)[:, 0].mean() < x < minute.body(2)[:, 0].mean() and y < minute.body(1)[:, 1].min()


def test_joined_words_have_the_letters_of_their_labels_in_order(words):
    head, tail = words[0], words[1]._replace(size=words[0].size)
    made = list(filter(None, (letters.crossed(head, tail, np.random.default_rng(seed)) for seed in range(30))))
    assert len({word.label for word in made}) > 10
    for word in made:
        assert word.label[0] == "m" and word.label[-1] == "r"
        assert (np.diff([word.body(letter)[:, 0].mean() for letter in range(len(word.label))]) > 0).all()


def test_any_distortion_leaves_strokes_of_finite_points_and_of_the_words_size():
    ink, rng = handwrite("kiosk"), np.random.default_rng(0)
    rows, size = join(ink.paths), np.ptp(np.vstack(ink.paths)[:, 1]) / 2
    for _ in range(300):
        changed, hz = distort(rows, ink.hz, size, rng, 1.4, word=True)
        lifts = np.isnan(changed[:, 0])
        assert lifts[-1] and np.isfinite(changed[~lifts]).all() and hz > 5
        assert 2 < np.hypot(*np.ptp(changed[~lifts], axis=0)) < 40


def test_the_alphabet_comes_from_the_labels_unless_one_is_asked_for():
    ink = handwrite("r")
    ink.label = "r\u030c"
    assert choose_alphabet(None, [ink], " é").endswith("~éř")
    assert choose_alphabet("ba b", [ink], " é") == " ba"
    batch = next(Dataset([ink], " ř").batches(np.random.default_rng(0), 0.5, 5))
    assert [1] in batch.labels
