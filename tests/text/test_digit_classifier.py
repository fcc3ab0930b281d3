"""The second opinion on numbers."""

from pathlib import Path

import numpy as np
import pytest

from firmware_sim import handwrite
from pend.errors import InputError
from pend.layout.strokes import Placement, Stroke
from pend.text import digit_classifier
from pend.text.digit_classifier import CHARACTERS, Pictures, logits, picture
from pend.training.habits.drawing import DELETIONS, flat
from tests.layout.pages import amount


def pictures(strokes):
    return Pictures([[Placement(Stroke(stroke, index)) for index, stroke in enumerate(strokes)]])


def classified(weights, digit):
    outlines = [Stroke(path, 0).outline for path in handwrite(digit, 99).paths]
    return CHARACTERS[logits(weights, picture(outlines))[:-1].argmax()]


def test_only_the_text_that_was_written_is_no_surprise():
    written = pictures(flat(amount("4,856.20").characters))
    assert written.surprise("4,856.20").total < 1
    for other in ("4,836.20", "456.20", "48,856.20", "4,586.20"):
        assert written.surprise(other).worst > 4


def test_the_order_of_a_digits_strokes_and_the_unit_change_nothing():
    outlines = [Stroke(path, 0).outline for path in handwrite("4").paths]
    assert len(outlines) > 1
    np.testing.assert_allclose(picture([50 * outline + 7j for outline in outlines[::-1]]), picture(outlines), atol=1e-4)


@pytest.mark.parametrize("deletion", ["a cross", "a scribble", "hatching", "several lines"])
def test_a_struck_digit_is_no_digit(deletion):
    (three,) = amount("3").characters
    struck = pictures([*three, *DELETIONS[deletion](three, 100, np.random.default_rng(0))])
    assert min(struck.surprise(digit).worst for digit in "0123456789") > 2


def test_training_learns_the_digits_and_names_one_that_is_missing(tmp_path):
    pytest.importorskip("torch")
    from pend.training.digit_classifier import examples, glyphs_of, save, train

    inks = [handwrite(digit, seed) for seed in range(3) for digit in "0123456789"]
    save(tmp_path / "digits.npz", train(*examples(glyphs_of(inks), 600, np.random.default_rng(0)), 15))
    weights = digit_classifier.load(tmp_path / "digits.npz")
    assert [classified(weights, digit) for digit in "0123456789"] == list("0123456789")
    with pytest.raises(InputError, match="no ink labelled 9"):
        glyphs_of(inks[:9])


def test_weights_of_version_1_still_mean_the_same():
    weights = digit_classifier.load(Path(__file__).parents[1] / "formats/digits-1.npz")
    scores = logits(weights, picture([np.linspace(0, 1 + 2j, 20), np.linspace(1j, 1 + 1j, 10)]))
    np.testing.assert_allclose(scores[:3], [0.6356, -0.2007, 0.0113], atol=1e-3)
