from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from firmware_sim import handwrite
from pend import ink
from pend.errors import InputError
from pend.ink import Ink
from pend.ink.textfile import read_words
from pend.text import ENGINES, Recognizer, Result, compile_field, load_engine, recognize
from pend.training.errors import select
from pend.training.scribbles import scribble
from tests.shared import shared

CITIES = ["Paris", "London", "New York", "São Paulo", "Lisbon", "Oslo"]


def write(recognizer, paths):
    for path in paths:
        recognizer.accept(path)
        recognizer.lift()
    return recognizer


@pytest.mark.parametrize("engine", ENGINES)
def test_partials_grow_and_no_split_of_the_points_changes_the_result(engine):
    engine, written = load_engine(engine), handwrite("please send the money to my bank today")
    recognizer, partials, rng = Recognizer(None, engine, hz=written.hz), [], np.random.default_rng(0)
    for path in written.paths:
        for part in np.split(path, np.sort(rng.integers(len(path), size=3))):
            recognizer.accept(part)
            partials.append(recognizer.partial())
        recognizer.lift()
        partials.append(recognizer.partial())
    result = recognizer.final()
    assert result == recognize(written, None, engine)
    assert partials[len(partials) // 4].text
    stables = [partial.stable for partial in partials]
    assert stables == sorted(stables)
    assert stables[-1] > 15
    assert all(result.text.startswith(text[:stable]) for text, stable in partials)


def test_a_lift_shows_all_the_ink():
    written = handwrite("cash")
    assert write(Recognizer(compile_field("lower"), hz=written.hz), written.paths).partial().text == "cash"


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize(("text", "listed"), [("PARIS", "Paris"), ("Sao Paulo", "São Paulo"), ("London", "London")])
def test_an_entry_comes_back_as_listed(engine, text, listed):
    assert recognize(handwrite(text), compile_field(lexicon=CITIES), load_engine(engine)).text == listed


def test_an_unlisted_word_is_rejected():
    cities = compile_field(lexicon=CITIES)
    assert not recognize(handwrite("London"), cities).rejected
    assert recognize(handwrite("banana"), cities).rejected
    assert not recognize(handwrite("banana"), cities, reject_below=0).rejected


@pytest.mark.parametrize("name", ["text", "digits", "name", "digit"])
def test_scribbles_are_rejected(name):
    rng = np.random.default_rng(7)
    assert sum(recognize(scribble(rng), compile_field(name)).rejected for _ in range(20)) >= 18


@pytest.mark.parametrize(
    ("text", "name"), [("AB", "upper-letter"), ("88", "digit"), ("k", "digit"), ("hello", "amount"), ("1234", "name")]
)
def test_ink_that_fits_nothing_in_the_field_is_rejected(text, name):
    assert recognize(handwrite(text), compile_field(name)).rejected


def test_alternatives_are_other_texts_and_share_what_is_left():
    result = recognize(handwrite("coin"))
    confidences = [result.confidence, *(other.confidence for other in result.alternatives)]
    assert len({result.text, *(other.text for other in result.alternatives)}) == len(confidences) > 1
    assert confidences == sorted(confidences, reverse=True)
    assert sum(confidences) <= 1 + 1e-9


@pytest.mark.parametrize(
    ("name", "written"), [("date", "12 / 25 / 96"), ("phone", "555 - 0143"), ("card", "4111 1111 1111 1111")]
)
def test_gaps_that_change_no_value_make_no_alternatives(name, written):
    result = recognize(handwrite(written), compile_field(name))
    texts = [reading.text.replace(" ", "") for reading in (result, *result.alternatives)]
    assert texts[0] == written.replace(" ", "") and texts[0] not in texts[1:]
    assert not result.rejected


@pytest.mark.parametrize(("name", "rejected"), [("name", True), ("text", False)])
def test_an_entry_is_rejected_as_a_whole_and_prose_by_the_word(name, rejected):
    written, field = handwrite("Mary Ann Jones"), compile_field(name)
    confidence = recognize(written, field).confidence
    assert recognize(written, field, reject_below=confidence**0.5).rejected == rejected


def test_words_own_their_strokes_across_lines_and_with_a_late_dot():
    places = {"big": (10, 30), "house": (45, 30), "near": (10, 55), "town": (55, 55)}
    pieces = [handwrite(word, origin=origin).paths for word, origin in places.items()]
    dot = pieces[0].pop(int(np.argmin([np.ptp(path, axis=0).sum() for path in pieces[0]])))
    owners = [index for index, piece in enumerate(pieces) for _ in piece]
    paths = [path for piece in pieces for path in piece]
    late = owners.index(2)
    paths.insert(late, dot)
    owners.insert(late, 0)
    words = recognize(Ink(paths, hz=handwrite("a").hz)).words
    assert [word.strokes for word in words] == [[i for i, owner in enumerate(owners) if owner == k] for k in range(4)]
    house = np.vstack(pieces[1])
    assert words[1].box == [*house.min(0), *house.max(0)]


@pytest.mark.parametrize("gone", [[0], [3, 4, 17], [24], list(range(99))])
def test_removing_strokes_is_as_if_they_were_never_written(gone):
    written = handwrite("take this line of writing back")
    recognizer = write(Recognizer(hz=written.hz), written.paths)
    recognizer.remove(gone)
    recognizer.undo()
    kept = [stroke for index, stroke in enumerate(written.strokes) if index not in gone][:-1]
    assert recognizer.final() == recognize(Ink(kept, written.channels, written.hz))


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("name", ["text", "digit", "iban"])
def test_no_ink_is_an_empty_rejected_result_and_odd_ink_is_an_answer(engine, name):
    field, engine = compile_field(name), load_engine(engine)
    assert recognize(Ink([]), field, engine) == Result()
    steps = np.random.default_rng(0).normal(size=(300, 2)).cumsum(0)
    for strokes in ([np.zeros((1, 2))], [np.ones((500, 2))] * 3, [steps * 1e-300], [steps * 1e-9, steps * 1e9]):
        assert 0 <= recognize(Ink(strokes), field, engine).confidence <= 1


@pytest.mark.parametrize("points", [[(0, np.nan)], [(np.inf, 0)], [1, 2], [(1, 2, 3)]])
def test_bad_points_are_refused(points):
    with pytest.raises(InputError, match="pairs of finite numbers"):
        Recognizer().accept(points)


def test_units_change_no_text():
    written = handwrite("Forty 42")
    scaled = replace(written, strokes=[1000 * path - 7 for path in written.paths], channels=("x", "y"))
    assert recognize(scaled).text == recognize(written).text


@pytest.mark.parametrize(("engine", "most"), [("neural", 0.08), ("hmm", 0.25)])
def test_real_words_by_strangers(engine, most):
    field = compile_field(lexicon=read_words(shared("handwriting/lexicon-20k.txt")))
    words = islice(select(ink.read(shared("handwriting/dev-words.jsonl.xz")), letters_only=True), 200)
    errors = [recognize(word, field, load_engine(engine)).text.lower() != word.label.lower() for word in words]
    assert np.mean(errors) <= most


@pytest.mark.parametrize(
    ("text", "rejected"), [("12 50", True), ("7 99", True), ("125 5", True), ("1 250", False), ("1250", False)]
)
def test_a_gap_in_an_amount_marks_only_thousands(text, rejected):
    result = recognize(handwrite(text), compile_field("amount"))
    assert (result.text.replace(" ", ""), result.rejected) == (text.replace(" ", ""), rejected)
