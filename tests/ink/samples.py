"""A small made-up file of each format, and what must hold for any bytes at all."""

import io

import numpy as np

from pend.errors import InputError
from pend.ink import files, textfile

SAMPLES = {
    "jsonl": """{"id": "a1", "label": "café", "writer": "w7", "hz": 120, "strokes": [[[0, 12], [1, 9]], [[30, 2]]]}
{"channels": ["t", "y", "x"], "strokes": [[[0, 2, 1]], [[20, 6, 5.5]]], "hover": [[[10, 4, 3]]], "note": [1]}
""",
    "unipen": """.VERSION 1.0
.INCLUDE absent.doc
.COORD X Y T P
.HIERARCHY WORD CHARACTER
.X_POINTS_PER_INCH 200
.Y_POINTS_PER_INCH 100
.POINTS_PER_SECOND 80
.WRITER_ID w7
.START_SET one
.SEGMENT CHARACTER 0 OK "é"
.SEGMENT WORD 0-2 OK "ét \\"x\\""
.PEN_DOWN
0 10 0 50
1 20 12 100
.PEN_UP
2 25 25 0
.PEN_DOWN
3 30 37 200
.PEN_UP
.PEN_DOWN
7 1 50 1
8 2 62 1
9 3 75 1
.SEGMENT WORD 3:1-3:2 ? "b"
""",
    "inkml": """<?xml version="1.0" encoding="UTF-8"?>
<i:ink xmlns:i="http://www.w3.org/2003/InkML">
<i:definitions><i:context xml:id="c"><i:inkSource xml:id="s">
<i:traceFormat>
<i:channel name="X" units="cm"/><i:channel name="Y" units="cm"/><i:channel name="F" min="0" max="200"/>
<i:intermittentChannels><i:channel name="B1" type="boolean"/></i:intermittentChannels>
</i:traceFormat>
<i:sampleRate value="133"/>
<i:channelProperties>
<i:channelProperty channel="X" name="resolution" value="1000" units="1/cm"/>
<i:channelProperty channel="Y" name="resolution" value="500" units="1/cm"/>
</i:channelProperties>
</i:inkSource></i:context></i:definitions>
<i:trace xml:id="t" contextRef="#c">10 20 100 T,'1'-2'50,"1"0"-50 F,0 0 0,!#10 !5 *</i:trace>
<i:traceGroup xml:id="g"><i:annotation type="truth">café</i:annotation><i:traceView traceDataRef="#t"/></i:traceGroup>
<i:traceGroup contextRef="#c"><i:annotation type="truth">b</i:annotation>
<i:trace>1 1 0</i:trace><i:trace type="penUp">2 2 0</i:trace><i:trace>3 3 0</i:trace>
<i:trace continuation="end">4 4 0</i:trace><i:traceView traceDataRef="t" from="2" to="3"/>
</i:traceGroup>
</i:ink>
""",
    "svc": """5
100 200 7000 0 900 600 0
110 220 7010 1 900 600 1023
120 230 7020 1 1800 450 500
300 200 7200 0 0 900 100
310 210 7210 1 0 900 100
""",
    "signature_pad": """[{"penColor": "black", "points": [{"x": 10, "y": 20, "time": 1700000000000, "pressure": 0},
{"x": 16, "y": 28, "time": 1700000000016, "pressure": 0}]},
{"points": [{"x": 5, "y": 6, "time": 1700000000300, "pressure": 0}]}]
""",
    "quick draw": '{"word": "café", "recognized": true, "drawing": [[[10, 16], [20, 28]], [[5], [6]]]}\n',
    "base30": "data:image/jsignature;base30,a6Z1uY2_k8Z30_5_6\n",
    "topaz": "330D0A320D0A31302032300D0A31362032380D0A3520360D0A300D0A320D0A\n",
    "topaz 1": "020002000A001400060801000500060000112233\n",
    "csv": "label,stroke,x,y,t,pressure\ncafé,0,10,20.5,0,0.5\ncafé,0,16,28,16,0.75\ncafé,1,5,6,300,0.25\n",
}


def read_bytes(data):
    data = data.encode() if isinstance(data, str) else data
    return list(files.parse(textfile.decode(io.BytesIO(data), "file", 1 << 22), "file"))


def check_any_bytes(data):
    try:
        inks = read_bytes(data)
    except InputError as error:
        assert str(error).startswith("file:") and "\n" not in str(error)
        return
    for ink in inks:
        assert ink.channels[:2] == ("x", "y") and 1 <= ink.hz <= 10_000
        assert len(ink.hover) in (0, len(ink.strokes) - 1) and all(len(stroke) for stroke in ink.strokes)
        for path in (*ink.strokes, *ink.hover):
            assert path.dtype == np.float64 and path.shape[1] == len(ink.channels) and np.isfinite(path).all()
    for format in ("jsonl", "inkml"):
        again = read_bytes(b"".join(files.WRITERS[format](inks)))
        assert [[path.tolist() for path in ink.paths] for ink in again] == [
            [path.tolist() for path in ink.paths] for ink in inks
        ]
