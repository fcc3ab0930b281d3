"""JSON Lines, pend's own ink format: one piece of writing a line."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import msgspec
import numpy as np

from pend.errors import InputError
from pend.ink import exports
from pend.ink.assembly import MAX_POINTS, MAX_STROKES, assemble
from pend.ink.ink import Ink
from pend.ink.textfile import MAX_TEXT_BYTES

_Trace = list[tuple[float, ...]]


class _Record(msgspec.Struct):
    strokes: list[_Trace]
    channels: list[str] | None = None
    hz: float | None = None
    hover: list[_Trace | None] | None = None
    id: str | int | None = None
    label: str | int | None = None
    writer: str | int | None = None


_LINE = msgspec.json.Decoder(_Record)
_KEYS = msgspec.json.Decoder(dict[str, msgspec.Raw])
_ITEMS = msgspec.json.Decoder(list[msgspec.Raw])
_NOT_FINITE = re.compile(r"[\[,:] ?-?(NaN|Infinity)[\],}]")
_FAULTS = (msgspec.MsgspecError, InputError, RecursionError)


def parse(lines: Iterable[tuple[int, str]], name: str, all_channels: bool = False) -> Iterator[Ink]:
    """The inks on numbered lines, in pend's form or another program's. One indented JSON document is read too."""
    lines = iter(lines)
    for index, (number, line) in enumerate(lines):
        if index == 0 and not _is_whole(line) and (following := next(lines, None)):
            yield from _parse_document(chain([(number, line), following], lines), name, all_channels)
            return
        try:
            yield from _decode(_bounded(line).encode(), all_channels)
        except _FAULTS as error:
            cause = "a value is not finite" if _NOT_FINITE.search(line) else _cause(error)
            raise InputError(f"{name}:{number}: {cause}") from None


def from_record(record: Any) -> Ink:
    """The ink in a map that has the keys of a line, checked as a line is."""
    try:
        return _ink(msgspec.convert(record, _Record))
    except _FAULTS as error:
        raise InputError(_cause(error)) from None


def to_record(ink: Ink) -> dict[str, Any]:
    """The keys of an ink's line, as plain lists and numbers."""
    names = {"id": ink.id, "label": ink.label, "writer": ink.writer}
    record: dict[str, Any] = {key: value for key, value in names.items() if value is not None}
    record["hz"] = int(ink.hz) if ink.hz == int(ink.hz) else float(ink.hz)
    if tuple(ink.channels) != ("x", "y"):
        record["channels"] = list(ink.channels)
    record["strokes"] = [plain_numbers(stroke) for stroke in ink.strokes]
    if ink.hover:
        record["hover"] = [plain_numbers(path) for path in ink.hover]
    return record


def serialize(inks: Iterable[Ink]) -> Iterator[bytes]:
    """One line for each ink, with its `extra` keys too."""
    for ink in inks:
        extra = {key: value for key, value in ink.extra.items() if key not in _Record.__struct_fields__}
        yield msgspec.json.encode(to_record(ink) | extra) + b"\n"


def plain_numbers(points: np.ndarray) -> list[list[float]]:
    """The points as lists: of integers where that loses nothing, as they are shorter to write."""
    whole = np.rint(points)
    return (whole.astype(np.int64) if np.array_equal(whole, points) else points).tolist()


def _bounded(text: str) -> str:
    """Refuse before decoding: a point takes twenty times more memory than text."""
    if len(text) > MAX_POINTS and text.count("[") + text.count("{") > MAX_POINTS + 4 * MAX_STROKES:
        raise InputError(f"more than {MAX_POINTS:,} points")
    return text


def _is_whole(line: str) -> bool:
    """Whether a line closes all that it opens, and so is not the start of a longer document."""
    bare = re.sub(r'"(?:[^"\\]++|\\.)*+"', "", line)
    return bare.count("[") + bare.count("{") <= bare.count("]") + bare.count("}")


def _decode(text: bytes, all_channels: bool, may_be_several: bool = True) -> list[Ink]:
    """The inks in one JSON value. Where it is in no known form, the error is the one for pend's own."""
    try:
        ink = _ink(_LINE.decode(text), all_channels)
    except msgspec.ValidationError as error:
        value = msgspec.json.decode(text)
        if (inks := exports.inks_of(value)) is not None:
            return inks
        if not (may_be_several and isinstance(value, list)):
            raise error
        return [ink for item in _ITEMS.decode(text) for ink in _decode(bytes(item), all_channels, False)]
    others = _KEYS.decode(text).items()
    ink.extra = {key: _plain(value) for key, value in others if key not in _Record.__struct_fields__}
    return [ink]


def _plain(value: msgspec.Raw) -> Any:
    try:
        return msgspec.json.decode(value)
    except msgspec.ValidationError:  # A number too large for Python is kept as it was written.
        return value.copy()


def _parse_document(lines: Iterable[tuple[int, str]], name: str, all_channels: bool) -> list[Ink]:
    kept, size = [], 0
    for number, line in lines:
        kept.append((number, line))
        size += len(line) + 16
        if size > MAX_TEXT_BYTES:
            raise InputError(f"{name}:{number}: too long for one JSON document: put each ink on a line of its own")
    try:
        return _decode(_bounded("\n".join(line for _, line in kept)).encode(), all_channels)
    except _FAULTS as error:
        raise InputError(f"{name}:{_line_of(error, kept)}: {_cause(error)}") from None


def _line_of(error: Exception, lines: list[tuple[int, str]]) -> int:
    found = re.search(r"\(byte (\d+)\)", str(error))
    offset = int(found[1]) if found else 0
    for number, line in lines:
        offset -= len(line.encode()) + 1
        if offset < 0:
            return number
    return lines[-1][0]


def _cause(error: Exception) -> str:
    if isinstance(error, RecursionError):
        return "the JSON is nested too deeply"
    if isinstance(error, msgspec.ValidationError):
        return f"not an ink: {error}"
    return "the JSON is cut short" if "truncated" in str(error) else str(error)


def _ink(record: _Record, all_channels: bool = False) -> Ink:
    names = ("x", "y") if record.channels is None else record.channels
    runs, down = record.strokes, [True] * len(record.strokes)
    if record.hover:
        air = chain(record.hover, [None] * len(runs))
        runs = [run or [] for pair in zip(runs, air, strict=False) for run in pair]
        down = [True, False] * len(record.strokes)
    points = list(chain.from_iterable(runs))
    if widths := set(map(len, points)) - {len(names)}:
        raise InputError(f'a point has {min(widths)} values, but "channels" names {len(names)}')
    values = np.fromiter(chain.from_iterable(points), np.float64, len(points) * len(names))
    lengths = [len(run) for run in runs]
    ink = assemble(values.reshape(len(points), len(names)), lengths, down, names, record.hz, all_channels)
    ink.id, ink.label, ink.writer = (None if v is None else str(v) for v in (record.id, record.label, record.writer))
    return ink
