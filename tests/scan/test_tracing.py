import numpy as np
import pytest
from PIL import Image

from firmware_sim import Signer
from pend import scan
from pend.errors import InputError
from pend.ink import Ink, read
from pend.scan.accuracy import recovered_share
from pend.scan.curves import length
from pend.scan.rendering import render, render_signature
from pend.text import compile_field, recognize
from tests.scan.drawings import line, loops, saved, signature, word
from tests.shared import shared


@pytest.fixture
def share(tmp_path):
    def recovered(drawing, *exemplars):
        traced = scan.trace(saved(tmp_path / "scan.png", drawing.grey), exemplars)
        return recovered_share(drawing.paths, traced.paths, drawing.pen)

    return recovered


def backward(paths):
    return [path[::-1] for path in paths[::-1]]


@pytest.mark.parametrize("arrange", [list, backward])
def test_the_exemplar_gives_the_direction(share, arrange):
    assert share(render(arrange(loops()), 1.5, 5, blur=0.8, noise=8), Ink(arrange(loops(wobble=6)))) > 0.98


def test_the_exemplar_gives_the_order_of_strokes(tmp_path):
    strokes = [line((200, 100), (210, 0)), line((150, 60), (0, 40)), line((60, 0), (70, 100))]
    drawing = render(strokes, 2, 5)
    traced = scan.trace(saved(tmp_path / "s.png", drawing.grey), [Ink([s * (1, 1.2) + 7 for s in strokes])])
    assert len(traced.strokes) == 3
    for found, true in zip(traced.paths, drawing.paths, strict=True):
        assert found[[0, -1]] == pytest.approx(true, abs=4)


def test_signatures_with_lifts(share):
    assert np.mean([share(signature(person, blur=0.7, noise=6), Signer(person).sign(1)) for person in range(6)]) > 0.9


@pytest.mark.parametrize("degrees", [20, 90, 180])
def test_a_turned_scan(share, degrees):
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    paths = [path @ np.array([[cos, sin], [-sin, cos]]) for path in signature().paths]
    assert share(render(paths, 1, 4), Signer(1).sign(1)) > 0.85


def test_the_best_exemplar_is_chosen(share):
    drawing, own = signature(), Signer(1).sign(1)
    assert share(drawing, Signer(2).sign(), own, Ink([line((0, 0), (9, 1))])) == share(drawing, own)


@pytest.mark.parametrize("drift", [0, 1.2])
def test_a_loop_that_is_gone_round_again(tmp_path, drift):
    def oval(width):
        angle = np.linspace(0, 5 * np.pi, 200)
        return np.column_stack([width * np.sin(-angle) + drift * angle - 90, -70 * np.cos(angle)])

    drawing = render([oval(40), *loops()], 1.5, 5)
    traced = scan.trace(saved(tmp_path / "s.png", drawing.grey), [Ink([oval(46), *loops(wobble=4)])])
    # The oval is gone round two and a half times, and a ring with no junction can only be taken whole.
    assert list(map(length, traced.paths)) == pytest.approx(list(map(length, drawing.paths)), rel=0.25)


def test_ink_that_the_exemplar_lacks_is_still_traced(share):
    assert share(render([*loops(), line((350, -40), (350, 40))], 1.5, 5), Ink(loops(wobble=4))) > 0.95


def test_with_no_exemplar_the_order_is_latin(share):
    assert share(render(loops(), 1.5, 5)) > 0.95
    assert np.mean([share(word(text)) for text in ("hello", "window", "close")]) > 0.8


def test_a_word_is_paced_for_the_recogniser_at_any_resolution(tmp_path):
    small, large = (
        scan.read_word(saved(tmp_path / "w.png", word("common", width, width / 110).grey)) for width in (250, 1500)
    )
    assert sum(map(len, small.strokes)) == pytest.approx(sum(map(len, large.strokes)), rel=0.1)
    assert [recognize(ink, compile_field("lower")).text for ink in (small, large)] == ["common"] * 2
    assert small.channels == ("x", "y")


@pytest.mark.parametrize("seed", range(12))
def test_any_scribble_with_any_exemplar_stays_on_the_ink(tmp_path, seed):
    random = np.random.default_rng(seed)
    drawn, exemplar = ([random.uniform(0, 150, (count, 2)) for count in (2 + seed % 5, 1, seed + 1)] for _ in "ab")
    drawing = render(drawn, 1, random.uniform(1.5, 9))
    image = saved(tmp_path / "s.png", drawing.grey)
    for exemplars in ([], [Ink(exemplar)], [Ink([line((0, 0), (0, 1e-6)), line((1, 1))])]):
        columns, rows = np.concatenate(scan.trace(image, exemplars).paths).round().astype(int).T
        assert np.mean(drawing.grey[rows, columns] < 220) > 0.9


@pytest.mark.parametrize(
    ("exemplars", "cause"),
    [
        ([Ink([])], "no line to follow"),
        ([Ink([line((1, 1), (1, 1))])], "no line to follow"),
        ([Ink([line((1, 1), (np.nan, 2))])], "out of range"),
        ([Ink([line((1, 1), (2, 2))] * 201)], "more than 200 strokes"),
        ([Ink(loops())] * 101, "more than 100 exemplars"),
    ],
)
def test_useless_exemplars_are_refused(exemplars, cause):
    with pytest.raises(InputError, match=cause):
        scan.trace("unread.png", exemplars)


def test_compare_tells_a_person_from_a_stranger_by_shape_alone(tmp_path):
    references = [Signer(1).sign(attempt) for attempt in range(1, 5)]
    own = scan.compare(saved(tmp_path / "own.png", signature(1).grey), references)
    assert own.similar
    assert not scan.compare(saved(tmp_path / "other.png", signature(2).grey), references).similar
    assert scan.compare(tmp_path / "own.png", [Ink(ink.paths, hz=30) for ink in references]) == own
    with pytest.raises(InputError, match="two or more references"):
        scan.compare(tmp_path / "own.png", references[:1])


def test_real_signatures(tmp_path):
    inks, shares = list(read(shared("signatures/svc2004-task2.jsonl.xz"))), []
    for index in range(40, 1600, 80):
        drawing = render_signature(inks[index].paths, index)
        Image.fromarray(drawing.grey).save(tmp_path / "s.png")
        traced = scan.trace(tmp_path / "s.png", [inks[index + 12]])
        shares.append(recovered_share(drawing.paths, traced.paths, drawing.pen))
    assert np.mean(shares) > 0.9
