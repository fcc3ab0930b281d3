"""What a trace's values mean: the channels, units, resolution, rate, clock and brush that its context declares."""

import math
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime

import numpy as np

from pend.errors import InputError
from pend.ink.inkml.document import Document, Element
from pend.ink.inkml.trace import MAX_CHANNELS

NAMES = {"x": "X", "y": "Y", "t": "T", "pressure": "F", "tilt_x": "OTx", "tilt_y": "OTy"}
_CHANNELS = {theirs.lower(): ours for ours, theirs in NAMES.items()} | {"p": "pressure"}
_MILLIMETRES = {"m": 1000, "cm": 10, "mm": 1, "in": 25.4, "pt": 25.4 / 72, "pc": 25.4 / 6, "himetric": 0.01}
_UNITS = {"s": 1000, "us": 0.001, "rad": 180 / math.pi} | _MILLIMETRES
_UNDECLARED_WIDTH = 7  # More values than this between two commas are more likely a list that has no commas.
_MAX_INHERITANCE = 20


@dataclass(frozen=True)
class Context:
    channels: tuple[Element, ...] = ()
    resolutions: dict[str, Element] = field(default_factory=dict)
    hz: float | None = None
    timestamp: Element | None = None
    brush: Element | None = None

    @property
    def millimetres(self) -> float | None:
        """The length of one step of x, where the file states it."""
        x = self.channel("x")
        return self._unit(x) if x and (x.get("units") in _MILLIMETRES or x.get("name") in self.resolutions) else None

    def channel(self, name: str) -> Element | None:
        """The declaration of one of pend's channels."""
        return next((each for each in self.channels if _CHANNELS.get(each.get("name").lower()) == name), None)

    @property
    def width(self) -> int:
        """The most values that a point may have."""
        return len(self.channels) or _UNDECLARED_WIDTH

    def interpret(self, values: np.ndarray) -> dict[str, np.ndarray]:
        """Name the columns of a trace that pend knows, in its units. y is put in the unit of x."""
        if not self.channels:
            return {"x": values[:, 0], "y": values[:, 1]}
        columns, units = {}, {}
        for channel, column in zip(self.channels, values.T, strict=False):
            name = _CHANNELS.get(channel.get("name").lower())
            if name == "pressure":
                low, high = number_of(channel, "min") or 0.0, number_of(channel, "max")
                columns[name] = (column - low) / (high - low) if high and high > low else column
            elif name:
                units[name] = self._unit(channel)
                sign = -1 if channel.get("orientation") == "-ve" else 1
                columns[name] = column * sign * (1 if name in ("x", "y") else units[name])
        if "x" not in columns or "y" not in columns:
            raise InputError("the trace has no X and Y channels")
        columns["y"] = columns["y"] * (units["y"] / units["x"])
        return columns

    def _unit(self, channel: Element) -> float:
        """The millimetres, milliseconds or degrees in one step of a channel."""
        resolution = self.resolutions.get(channel.get("name"))
        if resolution and (steps := number_of(resolution, "value")) and 1e-9 < steps < 1e9:
            return _UNITS.get(resolution.get("units").removeprefix("1/") or channel.get("units"), 1) / steps
        return _UNITS.get(channel.get("units"), 1)


def extend(context: Context, element: Element, document: Document, depth: int = 0) -> Context:
    """The context after a `<context>`, `<inkSource>` or `<traceFormat>` has overridden what it declares."""
    if depth > _MAX_INHERITANCE:
        raise InputError(f"{document.place(element)}: contexts refer to each other in a circle")
    if element.tag == "traceFormat":
        channels = tuple(element.find_all("channel"))
        if len(channels) > MAX_CHANNELS:
            raise InputError(f"{document.place(element)}: more than {MAX_CHANNELS} channels")
        return replace(context, channels=channels)
    if element.tag == "inkSource":
        properties = element.find_all("channelProperty")
        rates = [number_of(rate, "value") for rate in element.find_all("sampleRate")]
        resolutions = {each.get("channel"): each for each in properties if each.get("name") == "resolution"}
        context = replace(context, resolutions=resolutions, hz=rates[0] or None if rates else None)
    elif element.tag != "context":
        return context
    elif parent := document.referent(element, "contextRef"):
        context = extend(context, parent, document, depth + 1)
    for tag in ("inkSource", "traceFormat") if element.tag == "context" else ("traceFormat",):
        part = next((child for child in element.children if child.tag == tag), None)
        part = part or document.referent(element, f"{tag}Ref")
        if part and part.tag == tag:
            context = extend(context, part, document, depth + 1)
    return with_parts(context, element, document)


def with_parts(context: Context, element: Element, document: Document) -> Context:
    """The context with the brush and the timestamp that `element` holds or names."""
    for tag in ("brush", "timestamp"):
        held = next((child for child in element.children if child.tag == tag), None)
        if held or element.get(f"{tag}Ref"):
            part = held or document.find(element.get(f"{tag}Ref"))
            context = replace(context, brush=part) if tag == "brush" else replace(context, timestamp=part)
    return context


def is_highlighter(brush: Element | None, document: Document) -> bool:
    """Whether a brush only tints what is under it, as the highlighters of Office and OneNote do."""
    for _ in range(_MAX_INHERITANCE):
        if brush is None:
            break
        for each in brush.children:
            if each.get("name") == "rasterOp":
                return each.get("value").lower() == "maskpen"
        brush = document.find(brush.get("brushRef"))
    return False


def time_of(timestamp: Element | None, document: Document) -> float:
    """A `<timestamp>` in milliseconds: its `time`, its `timeString` or the one that it names, plus its `timeOffset`."""
    offset = 0.0
    for _ in range(_MAX_INHERITANCE):
        if timestamp is None:
            break
        offset += number_of(timestamp, "timeOffset") or 0.0
        if (time := number_of(timestamp, "time")) is not None:
            return offset + time
        try:
            moment = datetime.fromisoformat(timestamp.get("timeString"))
            return offset + 1000 * moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        except ValueError:
            timestamp = document.find(timestamp.get("timestampRef"))
    return offset


def number_of(element: Element, attribute: str) -> float | None:
    """An attribute's value; None unless it is a finite number."""
    try:
        value = float(element.get(attribute))
    except ValueError:
        return None
    return value if math.isfinite(value) else None
