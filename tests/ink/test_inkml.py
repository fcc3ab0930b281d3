import pytest

from pend.errors import InputError
from tests.ink.samples import SAMPLES, read_bytes


def strokes(ink):
    return [stroke.tolist() for stroke in ink.strokes]


def declared(*channels):
    return "<traceFormat>" + "".join(f"<channel name={channel}/>" for channel in channels) + "</traceFormat>"


def test_contexts_differences_views_and_hover():
    first, second = read_bytes(SAMPLES["inkml"])
    assert (first.id, first.label, first.hz, first.channels) == ("g", "café", 133, ("x", "y", "pressure"))
    assert strokes(first) == [[[10, 40, 0.5], [11, 36, 0.75], [13, 32, 0.75], [15, 28, 0.75], [16, 10, 0.75]]]
    assert [stroke[:, 0].tolist() for stroke in second.strokes] == [[1], [3, 4], [11, 13]]
    assert [len(path) for path in second.hover] == [1, 0]


@pytest.mark.parametrize("namespace", ["", ' xmlns="http://www.w3.org/2003/InkML"'])
def test_bare_traces_are_one_ink(namespace):
    (ink,) = read_bytes(f"<ink{namespace}><trace>1 2 9,\n3.5 -4e1 9,</trace><trace/><trace>5 6</trace></ink>")
    assert strokes(ink) == [[[1, 2], [3.5, -40]], [[5, 6]]]


def test_a_wildcard_repeats_the_difference_in_force():
    (ink,) = read_bytes("""<ink><trace>0 0, '2 '1, * "1, * *</trace></ink>""")
    assert strokes(ink) == [[[0, 0], [2, 1], [4, 3], [6, 6]]]


def test_order_orientation_and_units_of_channels():
    channels = declared('"T" units="s"', '"Z"', '"Y" orientation="-ve"', '"X"', '"F"', '"OTx" units="rad"')
    (ink,) = read_bytes(f"<ink>{channels}<trace>1 9 2 3 400 0, 1.005 9 4 5 800 0.5</trace></ink>")
    assert (ink.channels, ink.hz) == (("x", "y", "t", "pressure", "tilt_x"), 200)
    assert ink.strokes[0][1] == pytest.approx([5, -4, 1005, 1, 28.648], abs=1e-3)
    assert ink.strokes[0][0, 3] == 0.5


def test_a_declared_channel_that_no_point_has_is_dropped():
    channels = declared('"X"', '"Y"', '"F"')
    assert read_bytes(f"<ink>{channels}<trace>1 2</trace></ink>")[0].channels == ("x", "y")


def test_a_labelled_document_is_one_ink_and_otherwise_its_groups_are():
    body = """<trace id="0">1 1</trace><trace id="1">2 2</trace><annotation type="writer">w</annotation>
    <traceGroup><traceGroup xml:id="1"><annotation type="truth">b</annotation><traceView traceDataRef="1"/>
    </traceGroup></traceGroup>"""
    (whole,) = read_bytes(f'<ink><annotation type="truth">ab</annotation>{body}</ink>')
    assert (whole.label, len(whole.strokes)) == ("ab", 2)
    parts = read_bytes(f"<ink>{body}</ink>")
    assert [(ink.label, ink.writer, strokes(ink)) for ink in parts] == [("b", "w", [[[2, 2]]]), (None, "w", [[[1, 1]]])]


def test_a_declared_code_page_is_honoured():
    text = '<?xml version="1.0" encoding="windows-1251"?>'
    text += '<ink><annotation type="truth">мир</annotation><trace>1 1</trace></ink>'
    assert read_bytes(text.encode("cp1251"))[0].label == "мир"


DOUBLINGS = "".join(
    f'<traceGroup id="{n + 1}"><traceView traceDataRef="{n}"/><traceView traceDataRef="{n}"/></traceGroup>'
    for n in range(40)
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('<!DOCTYPE ink [<!ENTITY a "1 1">]>\n<ink><trace>&a;</trace></ink>', "file:1: declares an XML entity"),
        ('<!DOCTYPE ink [<!ENTITY a SYSTEM "other.txt">]><ink>&a;</ink>', "declares an XML entity"),
        ("\n\n<ink>\n<trace>1 1</ink>", "file:4: broken XML: mismatched tag"),
        ("<svg/>", "not InkML"),
        ("<ink>\n<trace>1 1, 2 x</trace></ink>", "file:2: point 2 of the trace is not numbers"),
        ("<ink><trace>1,1 2,2</trace></ink>", "point 1 of the trace has 1 values"),
        ("<ink><trace>1 1 2 2 3 3 4 4</trace></ink>", "has 8 values"),
        ("<ink><trace>1 1e999</trace></ink>", "y is inf"),
        ('<ink><trace contextRef="#gone">1 1</trace></ink>', "'gone', which is not in this file"),
        ('<ink><context id="a" contextRef="#a"/></ink>', "in a circle"),
        ('<ink><traceView id="a" traceDataRef="#a"/></ink>', "too many times"),
        (f'<ink><definitions><trace id="0">1 1</trace></definitions>{DOUBLINGS}</ink>', "too many times"),
        ("<ink>" + "<traceGroup>" * 200, "100 deep"),
    ],
    ids=lambda value: value[:40],
)
def test_a_broken_file_gets_its_line_and_cause(text, message):
    with pytest.raises(InputError, match=message):
        read_bytes(text)
