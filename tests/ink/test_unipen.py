import numpy as np
import pytest

from pend.errors import InputError
from pend.ink import read
from tests.ink.samples import SAMPLES, read_bytes
from tests.shared import shared


def test_outermost_segments_become_inks():
    word, part = read_bytes(SAMPLES["unipen"])
    assert (word.label, word.writer, word.hz, word.channels) == ('ét "x"', "w7", 80, ("x", "y", "t", "pressure"))
    assert [stroke.tolist() for stroke in word.strokes] == [[[0, -20, 0, 0.25], [1, -40, 12, 0.5]], [[3, -60, 37, 1]]]
    assert word.hover[0].tolist() == [[2, -50, 25, 0]]
    assert (part.label, part.strokes[0][:, 0].tolist()) == ("b", [8, 9])


def test_each_set_numbers_its_components_afresh():
    inks = read_bytes("".join(f'.START_SET\n.SEGMENT WORD 0 ? "{x}"\n.PEN_DOWN\n{x} 0\n' for x in (4, 5)))
    assert [(ink.label, ink.strokes[0][0, 0]) for ink in inks] == [("4", 4), ("5", 5)]


def test_a_segment_without_a_range_takes_what_follows():
    inks = read_bytes('.SEGMENT WORD\n.PEN_DOWN\n1 1\n.PEN_DOWN\n2 2\n.SEGMENT WORD ? ? "b"\n.PEN_DOWN\n3 3')
    assert [(ink.label, len(ink.strokes)) for ink in inks] == [(None, 2), ("b", 1)]
    assert len(read_bytes(".PEN_DOWN\n.5 1\n.PEN_DOWN\n2 2")[0].strokes) == 2


@pytest.mark.parametrize("direction", [1, -1])
def test_characters_come_out_upright_whichever_way_y_grows(direction):
    text = "".join(f'.SEGMENT CHAR {n} ? "{n % 10}"\n.PEN_DOWN\n0 0\n0 {9 * direction}\n' for n in range(30))
    assert all(ink.strokes[0][1, 1] == 9 for ink in read_bytes(text))


def test_includes_come_only_from_the_files_own_folder(tmp_path):
    folder = tmp_path / "data"
    folder.mkdir()
    for place in (tmp_path, folder):
        (place / "pen.dat").write_text(".PEN_DOWN\n1 2")
    (folder / "near").write_text('.INCLUDE pen.dat\n.SEGMENT WORD 0 ? "a"')
    (folder / "far").write_text('.INCLUDE ../pen.dat\n.SEGMENT WORD 0 ? "a"')
    (folder / "self").write_text(".INCLUDE self")
    assert next(read(folder / "near")).strokes[0].tolist() == [[1, -2]]
    with pytest.raises(InputError, match=r"far:2: .* '../pen.dat' was not found"):
        list(read(folder / "far"))
    with pytest.raises(InputError, match="include itself"):
        list(read(folder / "self"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (".PEN_DOWN\n1 2\n3 four", "file:3: expected numbers"),
        (".COORD X Y T\n.PEN_DOWN\n1 2", "file:3: 2 values, where a point has 3"),
        (".COORD T", "file:1: .COORD must name X and Y"),
        (".PEN_DOWN\n1 inf", "file:2: a value is not finite"),
        ('.PEN_DOWN\n1 2\n.SEGMENT WORD 0-5 ? "a"', "file:3: the segment is 0-5, but there are 1 components"),
        ('.SEGMENT WORD first ? "a"', "file:1: 'first' is not a range"),
        ('.SEGMENT WORD 0 ? "a', "file:1: the label has no closing quote"),
        (".PEN_DOWN\n1 2\n.SEGMENT WORD 0" + ",0" * 2000, "same ink too many times"),
    ],
)
def test_a_broken_file_gets_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_bytes(text)


@pytest.mark.parametrize(("name", "count"), [("pendigits-100.unipen", 100), ("uji-w01.unipen", 124)])
def test_real_files_are_whole_and_upright(name, count):
    inks = list(read(shared(f"formats/{name}")))
    assert len(inks) == count
    sevens = [ink.strokes[0] for ink in inks if ink.label == "7"]
    assert np.mean([stroke[-1, 1] > stroke[0, 1] for stroke in sevens]) == 1


def test_segments_may_come_before_their_set():
    (ink,) = read_bytes('.SEGMENT WORD 0-1 OK "hi"\n.START_SET\n.PEN_DOWN\n0 9\n.PEN_DOWN\n5 5')
    assert (ink.label, len(ink.strokes)) == ("hi", 2)


def test_the_distribution_opens_as_it_is_laid_out(tmp_path, monkeypatch):
    for name, text in {
        "data/7/abc/abc1/w1.dat": '.VERSION 1.0\n.INCLUDE abc/data/abc1/w1.dat\n.SEGMENT WORD 1 OK "a"',
        "include/abc/data/abc1/w1.dat": ".INCLUDE abc/abc.doc\n.INCLUDE w.doc\n.PEN_DOWN\n1 2\n.PEN_UP\n.PEN_DOWN\n3 4",
        "include/abc/abc.doc": ".COORD X Y\n.POINTS_PER_SECOND 200",
        "include/abc/w.doc": ".WRITER_ID 7",
    }.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path / "data/7/abc/abc1")
    for path in ("w1.dat", tmp_path / "data/7/abc/abc1/w1.dat", tmp_path / "data/7", tmp_path):
        (ink,) = read(path)
        assert (ink.label, ink.hz, ink.writer, ink.strokes[0].tolist()) == ("a", 200, "7", [[3, -4]])
