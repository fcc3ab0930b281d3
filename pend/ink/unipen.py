"""UNIPEN 1.0: statements that begin with a dot.

`.PEN_DOWN` and `.PEN_UP` hold the components, numbered from 0 in each set; empty ones take no number. `.SEGMENT`
labels a range of them, before or after they appear, so a set is read whole before any of its inks is given out.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pend.errors import InputError
from pend.ink.assembly import MAX_POINTS, MAX_TIME, assemble_runs, located, parse_numbers
from pend.ink.ink import Ink

Lines = Iterable[tuple[int, str]]
Include = Callable[[str, str], tuple[str, Lines] | None]
"""From what an `.INCLUDE` names and the file that it stands in, to the included file's name and lines, or None."""

MAX_INCLUDES = 64
MAX_SET_POINTS = 20_000_000

KEYWORD = re.compile(r"\.([A-Za-z][A-Za-z_0-9]*)(?:\s+|$)")
_CHANNELS = {"X": "x", "Y": "y", "T": "t", "P": "pressure"}
_RANGE = re.compile(r"(\d{1,9})(?::(\d{1,9}))?(?:-(\d{1,9})(?::(\d{1,9}))?)?")
_ESCAPES = {"t": "\t", "n": "\n"}


class _Statement(NamedTuple):
    file: str
    number: int
    keyword: str
    lines: list[tuple[int, str]]

    @property
    def place(self) -> str:
        return f"{self.file}:{self.number}"

    @property
    def text(self) -> str:
        return " ".join(line for _, line in self.lines)


class _Component(NamedTuple):
    down: bool
    points: np.ndarray
    channels: tuple[str, ...]
    hz: float | None
    writer: str | None


class _Segment(NamedTuple):
    place: str
    level: str
    delineation: str
    label: str | None
    position: int
    """How many components came before this statement."""


@dataclass
class _Reader:
    """What the statements so far have declared, and the set that is being read."""

    columns: list[str] | None = None
    hierarchy: list[str] = field(default_factory=list)
    per_inch: dict[str, float] = field(default_factory=dict)
    hz: float | None = None
    writer: str | None = None
    missing: str | None = None
    components: list[_Component] = field(default_factory=list)
    segments: list[_Segment] = field(default_factory=list)
    size: int = 0

    def accept(self, statement: _Statement) -> None:
        keyword = statement.keyword
        if keyword in ("PEN_DOWN", "PEN_UP"):
            self._add_component(statement)
        elif keyword == "SEGMENT":
            self.segments.append(_segment(statement, len(self.components)))
        elif keyword == "COORD":
            self.columns = statement.text.upper().split()
            if self.columns.count("X") != 1 or self.columns.count("Y") != 1:
                raise InputError(f"{statement.place}: .COORD must name X and Y, once each")
        elif keyword == "HIERARCHY":
            self.hierarchy = statement.text.split()
        elif keyword == "WRITER_ID":
            self.writer = statement.text.strip('"') or None
        elif keyword == "POINTS_PER_SECOND":
            self.hz = _positive(statement)
        elif keyword[1:] in ("_POINTS_PER_INCH", "_POINTS_PER_MM") and (resolution := _positive(statement)):
            self.per_inch[keyword[0]] = resolution * (25.4 if keyword.endswith("MM") else 1)
        elif keyword == "INCLUDE":
            self.missing = statement.text

    def _add_component(self, statement: _Statement) -> None:
        if not statement.lines:
            return
        columns = self.columns or ["X", "Y"]
        known = [name for name in _CHANNELS if name in columns]
        points = _points(statement, self.columns)[:, [columns.index(name) for name in known]]
        points[:, 1] *= -(self.per_inch["X"] / self.per_inch["Y"]) if {"X", "Y"} <= self.per_inch.keys() else -1
        self.size += len(points)
        if self.size > MAX_SET_POINTS:
            raise InputError(f"{statement.place}: more than {MAX_SET_POINTS:,} points in one set")
        channels = tuple(_CHANNELS[name] for name in known)
        self.components.append(_Component(statement.keyword == "PEN_DOWN", points, channels, self.hz, self.writer))

    def finish_set(self, name: str) -> list[Ink]:
        _scale_pressure(self.components)
        inks = []
        whole = [_Segment(name, "", "", None, 0)] if self.components else []
        for segment, parts in self._outermost(self.segments or whole):
            with located(segment.place):
                inks.append(_ink(parts, segment.label))
        self.components, self.segments, self.size = [], [], 0
        if _upside_down(inks):
            for path in (path for ink in inks for path in (*ink.strokes, *ink.hover)):
                path[:, 1] *= -1
        return inks

    def _outermost(self, segments: list[_Segment]) -> list[tuple[_Segment, list[_Component]]]:
        """The segments that no higher level covers, in the file's order, each with its ink."""
        ranks = {level: rank for rank, level in enumerate(dict.fromkeys(self.hierarchy + [s.level for s in segments]))}
        ends = [segment.position for segment in segments[1:]] + [len(self.components)]
        owners: dict[int, str] = {}
        chosen, budget = {}, 8 * self.size + 1000
        for index, segment in sorted(enumerate(segments), key=lambda pair: ranks[pair[1].level]):
            parts = []
            with located(segment.place):
                for number, part in self._parts(segment, ends[index]):
                    parts.append((number, part))
                    budget -= len(part.points) + 1
                    if budget < 0:
                        raise InputError("the segments name the same ink too many times")
            if all(owners.get(number, segment.level) == segment.level for number, _ in parts):
                owners.update((number, segment.level) for number, _ in parts)
                chosen[index] = (segment, [part for _, part in parts])
        return [chosen[index] for index in sorted(chosen)]

    def _parts(self, segment: _Segment, end: int) -> Iterator[tuple[int, _Component]]:
        if segment.delineation in ("", "?"):
            yield from enumerate(self.components[segment.position : end], segment.position)
            return
        for span in segment.delineation.split(","):
            if not (found := _RANGE.fullmatch(span)):
                raise InputError(f"{span[:40]!r} is not a range of components, such as 3, 3-5 or 3:10-5:20")
            first, last = int(found[1]), int(found[3] or found[1])
            if not first <= last < len(self.components):
                hint = f"; the included file {self.missing!r} was not found" if self.missing else ""
                raise InputError(f"the segment is {span}, but there are {len(self.components)} components{hint}")
            for number in range(first, last + 1):
                start = int(found[2] or 0) if number == first else 0
                stop = int(found[4]) + 1 if number == last and found[4] else None
                yield number, self.components[number]._replace(points=self.components[number].points[start:stop])


def no_includes(name: str, includer: str) -> None:
    """The `Include` for text that comes from no file."""


def parse(lines: Lines, name: str, include: Include = no_includes) -> Iterator[Ink]:
    """The inks on numbered lines: one for each outermost segment, or for each set that has no segments."""
    reader = _Reader()
    for statement in _with_includes(_statements(lines, name), include):
        # Segments that come before any ink belong to the set that now starts.
        if statement.keyword == "START_SET" and reader.components:
            yield from reader.finish_set(name)
        reader.accept(statement)
    yield from reader.finish_set(name)


def _statements(lines: Lines, name: str) -> Iterator[_Statement]:
    statement = None
    for number, line in lines:
        if found := KEYWORD.match(line):
            if statement:
                yield statement
            statement, line = _Statement(name, number, found[1].upper(), []), line[found.end() :]
        if statement and line and statement.keyword != "COMMENT":
            statement.lines.append((number, line))
            if len(statement.lines) > MAX_POINTS:
                raise InputError(f"{statement.place}: more than {MAX_POINTS:,} lines in one statement")
    if statement:
        yield statement


def _with_includes(statements: Iterator[_Statement], include: Include) -> Iterator[_Statement]:
    """Put each included file in the place of its statement; one that is not found stays as it is."""
    open_files, count = [statements], 0
    while open_files:
        statement = next(open_files[-1], None)
        if statement is None:
            open_files.pop()
        elif statement.keyword == "INCLUDE" and (found := include(statement.text.strip('"'), statement.file)):
            count += 1
            if count > MAX_INCLUDES:
                raise InputError(f"{statement.place}: more than {MAX_INCLUDES} includes: does a file include itself?")
            open_files.append(_statements(found[1], found[0]))
        else:
            yield statement


def _points(statement: _Statement, columns: list[str] | None) -> np.ndarray:
    """With no `.COORD`, a line is one point that begins with x and y."""
    values: list[float] = []
    width = len(columns) if columns else 2
    for number, line in statement.lines:
        try:
            row = parse_numbers(line)
            if len(row) % width if columns else len(row) < width:
                raise InputError(f"{len(row)} values, where a point has {width}")
            if not sum(map(abs, row)) < MAX_TIME:
                raise InputError("a value is not finite, or is absurdly large")
        except InputError as error:
            raise InputError(f"{statement.file}:{number}: {error}") from None
        values += row if columns else row[:2]
    return np.array(values).reshape(-1, width)


def _positive(statement: _Statement) -> float | None:
    """The statement's number; None where the file says, by `?` or 0, that it is unknown."""
    word = statement.text.partition(" ")[0]
    with located(statement.place):
        numbers = [] if word == "?" else parse_numbers(word)
    return numbers[0] if numbers and 1e-6 < numbers[0] < 1e9 else None


def _segment(statement: _Statement, position: int) -> _Segment:
    head, quote, rest = statement.text.partition('"')
    level, delineation, *_ = *head.split(), "", ""
    if quote and '"' not in rest:
        raise InputError(f"{statement.place}: the label has no closing quote")
    label = re.sub(r"\\(.)", lambda found: _ESCAPES.get(found[1], found[1]), rest.rpartition('"')[0])
    return _Segment(statement.place, level, delineation, label if quote else None, position)


def _ink(parts: list[_Component], label: str | None) -> Ink:
    if not parts:
        return Ink([], label=label)
    first = parts[0]
    if any(part.channels != first.channels for part in parts):
        raise InputError(".COORD changes within the segment")
    ink = assemble_runs([part.points for part in parts], [part.down for part in parts], first.channels, first.hz)
    ink.label, ink.writer = label, first.writer
    return ink


def _scale_pressure(components: list[_Component]) -> None:
    """UNIPEN states no range of pressure, so the greatest in the set counts as 1."""
    pressures = [component.points[:, -1] for component in components if "pressure" in component.channels]
    greatest = max((pressure.max(initial=1) for pressure in pressures), default=1)
    for pressure in pressures:
        pressure /= greatest


def _upside_down(inks: list[Ink]) -> bool:
    """Whether a set of single characters was saved with y growing downwards, against the format.

    People write the strokes of a character from the top. Joined writing gives no such sign, and is left alone.
    """
    strokes = [stroke for ink in inks if len(ink.label or "") == 1 for stroke in ink.strokes]
    descents = [np.sign(stroke[-1, 1] - stroke[0, 1]) for stroke in strokes]
    return len(descents) >= 30 and len({ink.label for ink in inks}) >= 10 and np.mean(descents) < -0.25
