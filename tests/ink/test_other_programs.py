"""Ink as other programs save it."""

import json
import zipfile

import pytest

from pend.errors import InputError
from pend.ink import read, write
from pend.ink.files import read_all
from tests.ink.samples import SAMPLES, read_bytes

STROKES = [[[10, 20, 0], [16, 28, 16]], [[5, 6, 300]]]
PATHS = [[point[:2] for point in stroke] for stroke in STROKES]
POINTS = [[dict(zip("xyt", point, strict=True)) for point in stroke] for stroke in STROKES]
COLUMNS = [[list(values) for values in zip(*stroke, strict=True)] for stroke in STROKES]
NAMED = [dict(zip("xyt", columns, strict=True)) for columns in COLUMNS]
PAD = [[{"x": x, "y": y, "time": t} for x, y, t in stroke] for stroke in STROKES]


def strokes(ink):
    return [stroke.tolist() for stroke in ink.strokes]


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize(
    "value",
    [
        PAD,
        [{"color": "black", "points": points} for points in PAD],
        [{"points": [point | {"pressure": 0} for point in points]} for points in PAD],
        NAMED,
        {"strokes": NAMED},
        {"strokeGroups": [{"strokes": NAMED[:1]}, {"strokes": NAMED[1:]}]},
        {"requests": [{"ink": COLUMNS, "language": "en"}]},
        {"drawing": COLUMNS},
        {"strokes": [{"points": points} for points in POINTS]},
        POINTS,
        [point | {"stroke": index} for index, points in enumerate(POINTS) for point in points],
    ],
)
def test_every_form_of_json_gives_the_same_ink(value, indent):
    (ink,) = read_bytes(json.dumps(value, indent=indent))
    assert (strokes(ink), ink.channels, ink.hz) == (STROKES, ("x", "y", "t"), 62.5)


def test_several_signatures_may_be_lines_or_an_array():
    for text in (f"{json.dumps(PAD)}\n" * 2, json.dumps([PAD, PAD])):
        assert [strokes(ink) for ink in read_bytes(text)] == [STROKES, STROKES]


@pytest.mark.parametrize("name", ["quick draw", "topaz", "topaz 1"])
def test_formats_without_times(name):
    (ink,) = read_bytes(SAMPLES[name])
    assert (strokes(ink), ink.hz) == (PATHS, 100)


def test_empty_times_are_no_channel_and_a_word_is_a_label():
    (ink,) = read_bytes('{"word": "cat", "countrycode": "US", "drawing": [[[1, 2], [3, 4], []]]}')
    assert (ink.label, ink.extra, strokes(ink)) == ("cat", {"countrycode": "US"}, [[[1, 3], [2, 4]]])


@pytest.mark.parametrize("form", ["data:image/jsignature;base30,{}", "{}", '["image/jsignature;base30", "{}"]'])
def test_base30_has_signs_and_further_digits(form):
    (ink,) = read_bytes(form.format("a6Z1uY2_k8Z30_1X_6"))
    assert strokes(ink) == [[[10, 20], [16, 28], [-14, 25], [-12, 25]], [[59, 6]]]


@pytest.mark.parametrize(
    "text",
    [
        "stroke,x,y,t\n0,10,20,0\n0,16,28,16\n1,5,6,300",
        "index,x,y,t\n0,10,20,0\n1,16,28,16\n0,5,6,300",
        'Signature 7\n"Time (s)";"X (mm)";"Y (mm)";Stroke\n0;10;20;a\n0,016;16,0;28;a\n;;;\n0,3;5;6;b',
        ",x,y,timestamp,pen_down\n0,10,20,0,True\n1,16,28,0.016,True\n2,9,9,0.032,False\n3,5,6,0.3,True",
        "id\tx\ty\tt\tpen\n1\t10\t20\t0\t1\n2\t16\t28\t16\t1\n3\t9\t9\t32\t0\n4\t5\t6\t300\t1",
        "stroke,x,y,time \uff08s\uff09\n0,10,20,0\n0,16,28,0.016\n1,5,6,0.3",
        "x y t stroke_id pressure\n10 20 0 1 0\n16 28 16 1 0\n5 6 300 2 0",
    ],
)
def test_every_form_of_table_gives_the_same_ink(text):
    (ink,) = read_bytes(text)
    assert strokes(ink) == STROKES


def test_pressure_of_0_is_the_air_and_a_new_label_is_a_new_ink():
    first, second = read_bytes("label,x,y,p\na,1,1,512\na,2,2,0\na,3,3,1024\nb,4,4,1")
    assert (first.label, strokes(first)) == ("a", [[[1, 1, 0.5]], [[3, 3, 1]]])
    assert (first.hover[0].tolist(), second.label) == ([[2, 2, 0]], "b")


def test_the_ink_parts_of_an_office_file_are_read_in_order(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.pptx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("ppt/slides/slide1.xml", "<sld/>")
        for number in (10, 2):
            archive.writestr(f"ppt/ink/ink{number}.xml", f"<ink><trace>{number} 1</trace></ink>")
    assert [(ink.id, strokes(ink)) for ink in read(tmp_path / "a.pptx")] == [
        ("ink2", [[[2, 1]]]),
        ("ink10", [[[10, 1]]]),
    ]
    (tmp_path / "cut.pptx").write_bytes((tmp_path / "a.pptx").read_bytes()[:200])
    with pytest.raises(InputError, match="damaged"):
        list(read(tmp_path / "cut.pptx"))


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"reMarkable .lines file, version=6          \0\0", "is a reMarkable"),
        (b"RIFF\4\0\0\0UINK", "Wacom UIM"),
        (b"RIFF\4\0\0\0WILL", "Wacom WILL"),
        (b"SDI\x00020\0", "ISO/IEC 19794-7"),
        ("020002000A0014000608", "Topaz SigString that pend can"),
        ("010002000A0014008008", "steps over 127"),
        ("9F3A77C1D2E4B5A69F3A77C1D2E4B5A6", "encrypted"),
        ("330D0A320D0A31302032300D0A", "damaged"),
        ("a6_k", "x and y differ in length"),
        ("data:image/jsignature;base30,a!_k8", "'!' cannot stand"),
        ("x,y\n1,2\n3,four", "file:3: y is 'four'"),
        ("stroke,x,y\n0,1,2\n#DIV/0!,3,4", "file:3: stroke has both numbers and text"),
        ('x,y\n"1,600",2', "file:2: .* decimals or thousands"),
        ("x,y\n1,5,2,5", "file:2: 4 cells"),
        ('[{"x": [1, 2], "y": [1]}]', "2 values of x, but 1 of y"),
        ('[{"x": [1, "a"], "y": [1, 2]}]', "not a number"),
        ('[{"points": [{"x": 1, "y": 2}], "compositeOperation": "destination-out"}]', "eraser"),
    ],
)
def test_what_is_not_read_is_named(data, message):
    with pytest.raises(InputError, match=message):
        read_bytes(data)


@pytest.mark.parametrize("cells", [("0", "0.0", "1"), ("0", "", "1"), ("", "0", "1"), ("a", "a", "b")])
def test_a_stroke_ends_only_where_its_number_changes(cells):
    (ink,) = read_bytes("stroke,x,y\n" + "".join(f"{cell},{x},5\n" for x, cell in enumerate(cells)))
    assert strokes(ink) == [[[0, 5], [1, 5]], [[2, 5]]]


def test_times_that_an_application_saved_in_seconds():
    (ink,) = read_bytes('[{"points": [{"x": 1, "y": 2, "t": 7.0}, {"x": 3, "y": 4, "t": 7.0625}]}]')
    assert (strokes(ink), ink.hz) == ([[[1, 2, 7000], [3, 4, 7062.5]]], 16)


@pytest.mark.parametrize("between", ["b.jsonl", "b.inkml"])
def test_unknown_keys_are_kept(tmp_path, between):
    line = {"hz": 100, "strokes": [[[1, 2]]], "text": "<a>", "form": {"page": [1, None]}, "number": 2**70}
    (tmp_path / "a").write_text(json.dumps(line))
    write(tmp_path / between, read(tmp_path / "a"))
    write(tmp_path / "c.jsonl", read(tmp_path / between))
    assert json.loads((tmp_path / "c.jsonl").read_text()) == line


def test_unknown_channels_are_kept_where_that_is_asked_for(tmp_path):
    (tmp_path / "a").write_text('{"channels": ["twist", "x", "y"], "strokes": [[[9, 1, 2]]]}')
    (ink,) = read_all([tmp_path / "a"], all_channels=True)
    assert (ink.channels, strokes(ink)) == (("x", "y", "twist"), [[[1, 2, 9]]])
    assert next(read(tmp_path / "a")).channels == ("x", "y")
