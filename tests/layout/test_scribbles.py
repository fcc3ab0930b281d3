from itertools import islice

import numpy as np
import pytest

from firmware_sim import handwrite, scratch_out
from pend.ink import read
from pend.layout.scribbles import erased, scratched_out
from tests.shapes.scribbles import STYLES, scribble
from tests.shared import shared


def page(seed):
    """All the strokes of two lines of three words, and the indices of each word's."""
    strokes, words = [], []
    for n, text in enumerate(["pay", "little", "now", "the", "first", "sum"]):
        paths = handwrite(text, seed, origin=(10 + 45 * (n % 3), 30 + 20 * (n // 3))).paths
        words.append(list(range(len(strokes), len(strokes) + len(paths))))
        strokes += paths
    return strokes, words


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("seed", range(4))
def test_a_scratch_out_takes_its_word_and_no_other(style, seed):
    strokes, words = page(seed)
    word = words[seed + 1]
    scratch = scribble(style, [strokes[index] for index in word], np.random.default_rng(seed))
    hit = scratched_out(scratch, strokes)
    assert hit and set(hit) <= set(word)
    assert scratched_out(scratch * 256, [stroke * 256 for stroke in strokes]) == hit


def test_the_same_movement_on_blank_paper_is_writing():
    ink = handwrite("hello")
    (scratch,) = scratch_out(ink).paths
    assert scratched_out(scratch, ink.paths)
    assert not scratched_out(scratch + np.array([0, 30]), ink.paths) and not scratched_out(scratch, [])


def test_writing_underlining_and_dots_are_not_scratch_outs():
    strokes = handwrite("minimum WWW that #8 tttt").paths
    strokes += [np.linspace((10, 28), (90, 28)), np.zeros((1, 2)), np.zeros((50, 2)), np.empty((0, 2))]
    assert not any(scratched_out(stroke, strokes[:index]) for index, stroke in enumerate(strokes))


def test_an_eraser_takes_what_it_touches_even_between_samples():
    strokes = [np.array([[x, 0], [x, 100.0]]) for x in (0, 10, 20)] + [np.array([[14.0, 50.5]])]
    assert erased(np.array([[5, 50], [18, 50.0]]), strokes, 1) == [1, 3]
    assert erased(np.array([[20.5, 33.3]]), strokes, 1) == [2]
    assert erased(np.empty((0, 2)), strokes, 1) == erased(np.array([[5, 5.0]]), strokes, 1) == []


def test_real_words_are_not_scratch_outs():
    inks = [ink.paths for ink in islice(read(shared("handwriting/dev-words.jsonl.xz")), 500)]
    assert sum(bool(scratched_out(paths[i], paths[:i])) for paths in inks for i in range(1, len(paths))) <= 1
