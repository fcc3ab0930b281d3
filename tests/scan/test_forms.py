"""What is printed on a form is taken away, and the writing is left whole."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont
from scipy.spatial import KDTree

from firmware_sim import handwrite
from pend import ink, scan, text
from pend.scan.bands import broken_lines
from pend.scan.cleaning import clean
from pend.scan.rendering import millimetres_of_word
from tests.scan import forms
from tests.scan.drawings import saved


def digits(number):
    return forms.in_boxes([handwrite(digit).paths for digit in number], np.random.default_rng(0))


def word(spelling):
    paths = handwrite(spelling).paths
    return forms.on_a_line(paths, millimetres_of_word(paths), np.random.default_rng(0))


def ink_of(image):
    writing = clean(image)
    return writing.in_image(np.argwhere(writing.mask)[:, ::-1]), writing.pen * writing.pitch[0]


def assert_same_ink(image, blank, lost=0.03):
    (found, _), (true, pen) = ink_of(image), ink_of(blank)
    assert np.mean(KDTree(true).query(found)[0] > pen) < 0.01, "print that was left"
    assert np.mean(KDTree(found).query(true)[0] > pen) < lost, "writing that was taken"


@pytest.mark.parametrize("colours", forms.COLOURS)
@pytest.mark.parametrize("form", [*forms.COMBS, *forms.LINES])
def test_every_form_in_every_colour(form, colours):
    paths, boxes = (digits("25131014"), 8) if form in forms.COMBS else (word("Thousand"), None)
    lost = 0.08 if (form, colours) == ("microprint", "black on black") else 0.03  # Strokes along it cannot be told.
    assert_same_ink(*(forms.scanned(paths, printed, colours, 11, boxes) for printed in (form, None)), lost)


def test_ones_in_a_comb_are_read_and_its_dividers_are_not(tmp_path):
    image = saved(tmp_path / "comb.png", forms.scanned(digits("21131114"), "boxes", "black on black", 1, 8))
    assert text.recognize(scan.read_word(image), text.compile_field("digits")).text == "21131114"


def test_a_trace_is_trusted_less_than_a_pen_even_after_it_was_saved(tmp_path):
    image = saved(tmp_path / "word.png", forms.scanned(word("hello"), None, "black on black", 1))
    ink.write(tmp_path / "word.inkml", [scan.read_word(image)])
    (traced,) = ink.read(tmp_path / "word.inkml")
    cautious, plain = (text.recognize(each, editing=False) for each in (traced, ink.Ink(traced.strokes)))
    assert cautious.text == plain.text and 0 < cautious.confidence < plain.confidence


def test_a_caption_in_another_colour_goes():
    blank = forms.scanned(word("Thousand"), None, "blue on black", 1)
    image = Image.fromarray(blank)
    ImageDraw.Draw(image).text((8, 4), "Pay to the order of", (40, 40, 40), ImageFont.load_default(22))
    assert_same_ink(np.asarray(image), blank)


def test_writing_with_two_pens_stays():
    blue, black = (forms.scanned(word("Thousand"), None, colours, 1) for colours in ("blue on black", "black on black"))
    half = blue.shape[1] // 2
    assert_same_ink(np.hstack([blue[:, :half], black[:, half:]]), black)


@pytest.mark.parametrize("number", ["77777777", "55225522", "11111111"])
def test_a_neat_row_of_digits_is_no_line_of_print(number):
    paths = [path + np.array([6.0 * index, 0]) for index, digit in enumerate(number) for path in digits(digit)]
    assert not broken_lines(forms.scanned(paths, None, "black on black", 1, 8)[..., 1] < 140)
