import json
import random
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

from pend.errors import InputError
from pend.ink import Ink, read, write
from pend.ink.jsonl import from_record, to_record
from tests.ink.samples import SAMPLES, check_any_bytes, read_bytes
from tests.shared import shared

FORMATS = Path(__file__).parents[1] / "formats"


def records(inks):
    return [to_record(ink) for ink in inks]


def test_json_lines():
    first, second = read_bytes(SAMPLES["jsonl"])
    assert (first.id, first.label, first.writer, first.hz) == ("a1", "café", "w7", 120)
    assert [stroke.tolist() for stroke in first.strokes] == [[[0, 12], [1, 9]], [[30, 2]]]
    assert (second.channels, second.hz) == (("x", "y", "t"), 100)
    assert second.strokes[1].tolist() == [[5.5, 6, 20]] and second.hover[0].tolist() == [[3, 4, 10]]


def test_unknown_channels_and_empty_strokes_are_dropped():
    ink = from_record({"id": 7, "channels": ["z", "x", "y"], "strokes": [[], [[9, 1, 2]], []]})
    assert to_record(ink) == {"id": "7", "hz": 100, "strokes": [[[1, 2]]]}


def test_an_indented_document_reads_like_lines():
    expected = records(read_bytes(SAMPLES["jsonl"]))
    assert records(read_bytes(json.dumps(expected, indent=2))) == expected
    assert records(read_bytes(json.dumps(expected[0], indent=2))) == expected[:1]


def test_svc():
    (ink,) = read_bytes(SAMPLES["svc"])
    assert [len(stroke) for stroke in ink.strokes] == [3, 2] and ink.hz == 100
    assert ink.strokes[0][1] == pytest.approx([110, -220, 10, 1, 30, 0])
    assert ink.strokes[0][2, 4:] == pytest.approx([0, 45])


def test_svc_without_pressure_and_with_samples_in_the_air():
    (ink,) = read_bytes("6\n0 0 0 1\n1 0 5 1\n2 0 10 0\n3 0 15 0\n4 0 20 1\n5 0 25 0")
    assert [stroke[:, 0].tolist() for stroke in (*ink.strokes, *ink.hover)] == [[0, 1], [3, 4], [2]]
    assert (ink.channels, ink.hz) == (("x", "y", "t"), 200)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"strokes": []}\n\n{"strokes": [[[1, 2]', "file:3: the JSON is cut short"),
        ('{"label": "a"}', "file:1: not an ink: .*missing required field `strokes`"),
        ('{"strokes": [[1, 2]]}', r"file:1: not an ink: Expected `array`.*strokes\[0\]\[0\]"),
        ('{"strokes": [[[1, 2, 3]]]}', 'file:1: a point has 3 values, but "channels" names 2'),
        ('{"strokes": [[[1, NaN]]]}', "file:1: a value is not finite"),
        ('{"strokes": [[[1, 1e300]]]}', r"file:1: y is 1e\+300"),
        ('{"strokes": [], "hz": 0}', "file:1: the sample rate is 0"),
        ('{"strokes": [], "channels": ["x", "t"]}', "must include x and y"),
        ('{"strokes": [], "channels": ["x", "y", "x"]}', "named twice"),
        ('{\n"strokes":\n[[[1 2]]]\n}', "file:3: JSON is malformed"),
        ("3\n1 2 3 0\n1 2 3 1", "file:3: cut short after 2 of 3"),
        ("1\n1 2 3 0\n1 2 3 1", "file:3: more samples"),
        ("2\n1 2 3 0\n1 2 3", "file:3: 3 values, where a sample has 4"),
        ("1\n1 nan 3 0", "file:2: a value is not finite"),
        ("\nDear Sir,", "file:2: is not JSON, InkML, UNIPEN"),
    ],
)
def test_a_broken_file_gets_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_bytes(text)


def test_a_record_from_a_request_is_checked_like_a_line():
    with pytest.raises(InputError, match="x is nan"):
        from_record({"strokes": [[[float("nan"), 0]]]})


@pytest.mark.parametrize("format", SAMPLES)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_files_read_alike_however_they_were_saved(format, encoding):
    untidy = "\r\n" + "".join(f" {line}\t\r\n\r\n" for line in SAMPLES[format].splitlines())
    assert records(read_bytes(untidy.encode(encoding))) == records(read_bytes(SAMPLES[format]))


@pytest.mark.parametrize("name", ["ink.jsonl", "ink.jsonl.gz", "ink.jsonl.xz", "ink.inkml", "ink.INKML.gz"])
def test_writing_loses_nothing(tmp_path, name):
    inks = [ink for text in SAMPLES.values() for ink in read_bytes(text)]
    inks[0].label = "<a href='x'>&amp;\""
    write(tmp_path / name, inks)
    assert records(read(tmp_path / name)) == records(inks)


def test_labels_stay_text_in_a_picture(tmp_path):
    write(tmp_path / "ink.svg", [Ink([np.zeros((1, 2))], label="</text><script>\0"), Ink([])])
    root = ElementTree.parse(tmp_path / "ink.svg").getroot()
    assert [text.text for text in root.findall(".//{*}text")] == ["</text><script>\ufffd"]
    assert len(root.findall(".//{*}path")) == 1 and not root.findall(".//{*}script")


def test_a_failed_write_leaves_the_old_file(tmp_path):
    path = tmp_path / "ink.jsonl"
    path.write_text("old")
    with pytest.raises(InputError, match="not finite"):
        write(path, [Ink([np.zeros((1, 2))]), Ink([np.full((1, 2), np.inf)])])
    with pytest.raises(InputError, match="cannot write 'gif'"):
        write(tmp_path / "ink.gif", [])
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_a_private_file_stays_private(tmp_path):
    path = tmp_path / "signature.jsonl"
    path.touch(0o600)
    write(path, read_bytes(SAMPLES["svc"]))
    assert path.stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("name", ["ink-1.jsonl", "ink-1.inkml"])
def test_files_of_the_first_release_still_open(name):
    assert records(read(FORMATS / name)) == records(read_bytes(SAMPLES["jsonl"]))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("format", SAMPLES)
def test_damage_gives_sound_ink_or_a_clear_error(format):
    rng, original = random.Random(format), SAMPLES[format].encode()
    for _ in range(500):
        data = bytearray(original)
        for _ in range(rng.randint(1, 3)):
            at, source = rng.randrange(len(data)), rng.randrange(len(original))
            patch = rng.choice([b"", rng.randbytes(1), original[source : source + 12], b"1e308", b"-", b"9" * 30])
            data[at : at + rng.choice([0, 1, 1, 8])] = patch
        check_any_bytes(bytes(data))


def test_a_real_svc_file_equals_its_published_conversion():
    (ink,) = read(shared("formats/svc2004-U1S1.txt"))
    expected = next(read(shared("signatures/svc2004-task2.jsonl.xz")))
    assert ink.channels == expected.channels
    for ours, theirs in zip(ink.strokes, expected.strokes, strict=True):
        assert (np.abs(ours - theirs) <= [0, 0, 0, 0.001, 0.51, 0.51]).all()
