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


def test_traces_of_two_resolutions_come_out_in_the_unit_of_the_first():
    channels = declared('"X"', '"Y"')
    contexts = "".join(
        f'<context xml:id="c{steps}"><inkSource>{channels}'
        + "".join(
            f'<channelProperty channel="{axis}" name="resolution" value="{steps}" units="1/cm"/>' for axis in "XY"
        )
        + "</inkSource></context>"
        for steps in (1000, 250)
    )
    traces = '<trace contextRef="#c1000">4 8</trace><trace contextRef="#c250">1 2</trace>'
    (ink,) = read_bytes(f"<ink><definitions>{contexts}</definitions>{traces}</ink>")
    assert strokes(ink) == [[[4, 8]], [[4, 8]]]


@pytest.mark.parametrize(
    "second",
    [
        '<trace timeOffset="500">9 0 0, 9 5 10</trace>',
        '<trace timeOffset="500">9 0 500, 9 5 510</trace>',
        '<context><timestamp timestampRef="#start" timeOffset="400"/></context>'
        '<trace timeOffset="100">9 0 0, 9 5 10</trace>',
        '<context><timestamp timeString="2020-01-01T00:00:00.5"/></context><trace>9 0 0, 9 5 10</trace>',
    ],
)
def test_times_count_from_the_offset_of_their_trace_and_the_timestamp_of_their_context(second):
    start = '<context><timestamp xml:id="start" timeString="2020-01-01T00:00:00Z"/></context>'
    channels = declared('"X"', '"Y"', '"T"')
    (ink,) = read_bytes(f"<ink>{channels}{start}<trace>0 0 0, 1 5 10</trace>{second}</ink>")
    assert [stroke[:, 2].tolist() for stroke in ink.strokes] == [[0, 10], [500, 510]]


def test_an_offset_and_a_duration_give_times():
    (ink,) = read_bytes('<ink><trace timeOffset="7" duration="10">0 0, 1 1, 2 2</trace></ink>')
    assert (ink.strokes[0][:, 2].tolist(), ink.hz) == ([7, 12, 17], 200)


@pytest.mark.parametrize(
    ("bounds", "expected"),
    [
        ('from="2" to="2"', [[5, 6], [7, 8]]),
        ('from="1:2" to="2:1"', [[3, 4], [5, 6]]),
        ('from="1:2:2" to="2:2:1"', [[4], [5, 6], [7]]),
        ('to="1:1"', [[1, 2]]),
    ],
)
def test_a_view_counts_the_members_of_a_group_at_each_depth(bounds, expected):
    pairs = (
        f"<traceGroup><trace>{x} 0, {x + 1} 0</trace><trace>{x + 2} 0, {x + 3} 0</trace></traceGroup>" for x in (1, 5)
    )
    group = f'<definitions><traceGroup xml:id="g">{"".join(pairs)}</traceGroup></definitions>'
    (ink,) = read_bytes(f'<ink>{group}<traceView traceDataRef="#g" {bounds}/></ink>')
    assert [stroke[:, 0].tolist() for stroke in ink.strokes] == expected


def test_a_continuation_joins_the_trace_that_it_names():
    (ink,) = read_bytes(
        '<ink><trace xml:id="a" continuation="begin">1 0</trace><trace>9 9</trace>'
        '<trace xml:id="b" continuation="middle" priorRef="#a">2 0</trace><trace>8 8</trace>'
        '<trace continuation="end" priorRef="#b">3 0</trace></ink>'
    )
    assert strokes(ink) == [[[1, 0], [2, 0], [3, 0]], [[9, 9]], [[8, 8]]]


@pytest.mark.parametrize(
    "marked",
    [
        '<trace brushRef="#h">9 9</trace>',
        '<traceGroup brushRef="#wide"><trace>9 9</trace></traceGroup>',
        '<trace contextRef="#c">9 9</trace>',
        '<context brushRef="#h"/><trace>9 9</trace><context brushRef="#DefaultBrush"/>',
    ],
)
def test_a_highlighter_is_not_writing(marked):
    brushes = '<brush xml:id="h"><brushProperty name="rasterOp" value="maskPen"/></brush>'
    brushes += '<brush xml:id="wide" brushRef="#h"/><context xml:id="c" brushRef="#h"/>'
    (ink,) = read_bytes(f"<ink><definitions>{brushes}</definitions>{marked}<trace>1 1</trace></ink>")
    assert strokes(ink) == [[[1, 1]]]
