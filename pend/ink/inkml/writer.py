"""From inks to an InkML document: one trace group for each."""

from collections.abc import Iterable, Iterator

import msgspec
import numpy as np

from pend.ink.ink import Ink
from pend.ink.inkml.context import NAMES
from pend.ink.inkml.reader import JSON_ENCODING
from pend.ink.jsonl import plain_numbers
from pend.ink.markup import escape

_RANGES = {"t": ' units="ms"', "pressure": ' min="0" max="1"', "tilt_x": ' units="deg"', "tilt_y": ' units="deg"'}


def serialize(inks: Iterable[Ink]) -> Iterator[bytes]:
    """The document, in pieces."""
    yield b'<?xml version="1.0" encoding="UTF-8"?>\n<ink xmlns="http://www.w3.org/2003/InkML">\n'
    contexts: dict[tuple[tuple[str, ...], float], str] = {}
    for ink in inks:
        key = tuple(ink.channels), ink.hz
        if key not in contexts:
            contexts[key] = f"context{len(contexts)}"
            yield _context(ink, contexts[key]).encode()
        yield "".join(_group(ink, contexts[key])).encode()
    yield b"</ink>\n"


def _context(ink: Ink, name: str) -> str:
    channels = "".join(
        f'          <channel name="{escape(NAMES.get(channel, channel))}" type="double"{_RANGES.get(channel, "")}/>\n'
        for channel in ink.channels
    )
    return (
        f'  <definitions>\n    <context xml:id="{name}">\n      <inkSource xml:id="{name}-source">\n'
        f"        <traceFormat>\n{channels}        </traceFormat>\n"
        f'        <sampleRate uniform="true" value="{float(ink.hz)}"/>\n'
        "      </inkSource>\n    </context>\n  </definitions>\n"
    )


def _group(ink: Ink, context: str) -> Iterator[str]:
    yield f'  <traceGroup contextRef="#{context}">\n'
    # The label is there even when empty: it marks the group as one ink.
    for kind, text in (("id", ink.id), ("truth", ink.label or ""), ("writer", ink.writer)):
        if text is not None:
            yield f'    <annotation type="{kind}">{escape(text)}</annotation>\n'
    for key, value in ink.extra.items():
        text = escape(msgspec.json.encode(value).decode())
        yield f'    <annotation type="{escape(key)}" encoding="{JSON_ENCODING}">{text}</annotation>\n'
    for index, stroke in enumerate(ink.strokes):
        yield f"    <trace>{_points(stroke)}</trace>\n"
        if index < len(ink.hover) and len(ink.hover[index]):
            yield f'    <trace type="penUp">{_points(ink.hover[index])}</trace>\n'
    yield "  </traceGroup>\n"


def _points(points: np.ndarray) -> str:
    return ", ".join(" ".join(map(str, point)) for point in plain_numbers(points))
