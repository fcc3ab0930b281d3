"""JSON Lines, pend's own ink format: one piece of writing a line."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import Any

import msgspec
import numpy as np

from pend.errors import InputError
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
_DOCUMENT = msgspec.json.Decoder(_Record | list[_Record])
_NOT_FINITE = re.compile(r"[\[,:] ?-?(NaN|Infinity)[\],}]")
_FAULTS = (msgspec.MsgspecError, InputError, RecursionError)


def parse(lines: Iterable[tuple[int, str]], name: str) -> Iterator[Ink]:
    """The inks on numbered lines. One indented JSON object, or an array of them, is read too."""
    lines = iter(lines)
    for index, (number, line) in enumerate(lines):
        if index == 0 and (line.startswith("[") or (line.endswith(("{", "[", ",")))):
            yield from _parse_document(chain([(number, line)], lines), name)
            return
        try:
            yield _ink(_LINE.decode(_bounded(line)))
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
    """One line for each ink."""
    for ink in inks:
        yield msgspec.json.encode(to_record(ink)) + b"\n"


def plain_numbers(points: np.ndarray) -> list[list[float]]:
    """The points as lists: of integers where that loses nothing, as they are shorter to write."""
    whole = np.rint(points)
    return (whole.astype(np.int64) if np.array_equal(whole, points) else points).tolist()


def _bounded(text: str) -> str:
    """Refuse before decoding: a point takes twenty times more memory than text."""
    if len(text) > MAX_POINTS and text.count("[") > MAX_POINTS + 2 * MAX_STROKES:
        raise InputError(f"more than {MAX_POINTS:,} points")
    return text


def _parse_document(lines: Iterable[tuple[int, str]], name: str) -> list[Ink]:
    kept, size = [], 0
    for number, line in lines:
        kept.append((number, line))
        size += len(line) + 16
        if size > MAX_TEXT_BYTES:
            raise InputError(f"{name}:{number}: too long for one JSON document: put each ink on a line of its own")
    try:
        records = _DOCUMENT.decode(_bounded("\n".join(line for _, line in kept)))
        return [_ink(record) for record in (records if isinstance(records, list) else [records])]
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


def _ink(record: _Record) -> Ink:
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
    ink = assemble(values.reshape(len(points), len(names)), [len(run) for run in runs], down, names, record.hz)
    ink.id, ink.label, ink.writer = (None if v is None else str(v) for v in (record.id, record.label, record.writer))
    return ink
