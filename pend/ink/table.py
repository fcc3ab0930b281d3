"""Tables of points, as CSV: a header names the columns, and each row below is a point."""

import csv
import math
import re
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

import numpy as np

from pend.errors import InputError
from pend.ink.assembly import CHANNELS, MAX_POINTS, MAX_STROKES, assemble_runs, located, scale_pressure
from pend.ink.ink import Ink

MAX_TITLE_LINES = 20

_DELIMITERS = ",;\t| "
_SYNONYMS = {
    "x": "x xpos posx xcoord xcoordinate xposition positionx",
    "y": "y ypos posy ycoord ycoordinate yposition positiony",
    "t": "t time timestamp ts ms millis timems tms timestampms",
    "pressure": "pressure p force f",
    "tilt_x": "tiltx xtilt",
    "tilt_y": "tilty ytilt",
    "stroke": "stroke strokeid strokeindex strokeidx strokenumber strokeno strokenum trace traceid component",
    "index": "index idx",
    "down": "pen pendown down isdown button buttonstatus penstatus penstate penflag contact touch tip",
    "up": "penup",
    "id": "id",
    "label": "label",
    "writer": "writer",
}
_ROLES = {synonym: role for role, synonyms in _SYNONYMS.items() for synonym in synonyms.split()}
_NAMES = ("id", "label", "writer")
_FLAGS = {"true": 1.0, "down": 1.0, "yes": 1.0, "false": 0.0, "up": 0.0, "no": 0.0}
_UNIT = re.compile(r"\s*[(\[](.*)[)\]]|[_ ](mm|px|s|sec|seconds|ms|us|ns|deg)$")
_COUNT = re.compile(r"-?\d{1,15}([.,]\d+)?")
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2},\d{3}")
_MILLISECONDS = {"s": 1e3, "sec": 1e3, "seconds": 1e3, "ms": 1.0, "us": 1e-3, "\u03bcs": 1e-3, "ns": 1e-6}


def role_of(heading: str) -> str | None:
    """What a column or a key with this name holds: a channel, or something that parts strokes or inks."""
    return _ROLES.get(re.sub(r"[\W_]", "", _UNIT.sub("", _folded(heading))))


def delimiter_of(line: str) -> str | None:
    """The delimiter by which a line is a header with x and y; None if it is none."""
    for delimiter in _DELIMITERS if len(line) < 4096 else "":
        roles = [role_of(cell) for cell in _cells(line, delimiter)]
        # A title may speak of x and y too, but is mostly other words.
        if "x" in roles and "y" in roles and (delimiter != " " or 2 * roles.count(None) < len(roles)):
            return delimiter
    return None


def parse(lines: Iterable[tuple[int, str]], name: str) -> Iterator[Ink]:
    """The inks on numbered lines, of which the first is the header. A change of id, label or writer starts an ink."""
    lines = iter(lines)
    _, header = next(lines)
    delimiter = delimiter_of(header) or ","
    headings = _cells(header, delimiter)
    places: dict[str, int] = {}
    for place, heading in enumerate(headings):
        places.setdefault(role_of(heading) or "", place)
    places.pop("", None)
    columns: dict[str, list] = {role: [] for role in places}
    for number, line in lines:
        cells = _cells(line, delimiter)
        if not any(cells) or cells == headings:  # Files that were joined repeat the header.
            continue
        try:
            if any(cells[len(headings) :]):
                raise InputError(f"{len(cells)} cells, where the header has {len(headings)}")
            if len(columns["x"]) == MAX_POINTS:
                raise InputError(f"a table may have up to {MAX_POINTS:,} points")
            for role, place in places.items():
                cell = cells[place] if place < len(cells) else ""
                if role in ("stroke", "index"):
                    _add_counter(columns[role], cell, headings[place])
                else:
                    columns[role].append(_value(cell, role, headings[place], delimiter))
        except InputError as error:
            raise InputError(f"{name}:{number}: {error}") from None
    unit = _UNIT.search(_folded(headings[places["t"]])) if "t" in places else None
    with located(name):
        yield from inks_of(columns, _MILLISECONDS.get(unit[1] or unit[2]) if unit else None)


def inks_of(columns: Mapping[str, Sequence], milliseconds: float | None = None) -> Iterator[Ink]:
    """The inks in columns that are keyed by `role_of`. One step of `t` is `milliseconds`, which is guessed if None."""
    arrays = {
        role: np.array(cells, float if role in (*CHANNELS, "down", "up") else object) for role, cells in columns.items()
    }
    if "id" in arrays and len(arrays["id"]) > 1 and _changes(arrays["id"]).all():
        del arrays["id"]  # It only counts the rows.
    cuts = np.zeros(max(len(arrays["x"]) - 1, 0), bool)
    for role in arrays.keys() & _NAMES:
        cuts |= _changes(arrays[role])
    for start, end in pairwise([0, *np.flatnonzero(cuts) + 1, len(arrays["x"])]):
        if end > start:
            yield _ink({role: values[start:end] for role, values in arrays.items()}, milliseconds)


def _ink(columns: dict[str, np.ndarray], milliseconds: float | None) -> Ink:
    down = np.ones(len(columns["x"]), bool)
    if "pressure" in columns and not (columns["pressure"] > 0).any():
        del columns["pressure"]  # The device has none.
    for role in columns.keys() & ("pressure", "down", "up"):
        down &= (columns[role] == 0) if role == "up" else (columns[role] != 0)
    cuts = _changes(down)
    if "stroke" in columns:
        cuts |= _changes(columns["stroke"])
    elif "index" in columns:
        changes = _changes(columns["index"])
        # An index that changes on most rows counts points, and a stroke begins where it starts again.
        cuts |= changes if changes.sum() <= len(changes) / 2 else columns["index"][1:] == columns["index"][0]
    starts = np.flatnonzero(cuts) + 1
    if len(starts) > 2 * MAX_STROKES:
        raise InputError(f"more than {MAX_STROKES:,} strokes")
    names = [name for name in CHANNELS if name in columns and not np.isnan(columns[name]).all()]
    if "t" in names:
        columns["t"] = columns["t"] * (milliseconds or time_unit(columns["t"]))
    runs = np.split(np.column_stack([columns[name] for name in names]), starts)
    ink = assemble_runs(runs, down[[0, *starts]].tolist(), names, None)
    scale_pressure(ink)
    ink.id, ink.label, ink.writer = (str(columns[key][0] or "") or None if key in columns else None for key in _NAMES)
    return ink


def time_unit(times: np.ndarray) -> float:
    """The milliseconds in one unit. Pens report 10 to 1,000 times a second, so only one unit fits the usual step."""
    steps = np.diff(times)
    step = np.median(steps[steps > 0]) if (steps > 0).any() else 1.0
    return 1e3 if step <= 0.2 else 1.0 if step < 900 else 1e-3 if step < 9e5 else 1e-6


def _folded(heading: str) -> str:
    """In small letters, and with plain brackets for the full-width ones of East Asian keyboards."""
    return unicodedata.normalize("NFKC", heading[:80]).casefold().strip()


def _changes(values: np.ndarray) -> np.ndarray:
    return np.asarray(values[1:] != values[:-1], bool)


def _cells(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        return [cell.strip() for cell in line.split(None if delimiter == " " else delimiter)]
    try:
        return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
    except csv.Error:
        return [line]


def _add_counter(column: list[float | str], cell: str, heading: str) -> None:
    """Strokes are counted or named, but not both. An empty cell is like its neighbour, as merged cells are."""
    last = column[-1] if column else ""
    value: float | str = float(cell.replace(",", ".")) if _COUNT.fullmatch(cell) else cell or last
    if last == "" and value != "":
        column[:] = [value] * len(column)
    elif type(value) is not type(last):
        raise InputError(f"{heading[:40]} has both numbers and text: {str(last)[:40]!r} and then {cell[:40]!r}")
    column.append(value)


def _value(cell: str, role: str, heading: str, delimiter: str) -> float | str:
    """An empty cell is NaN, which is refused later unless its whole column is empty."""
    if role in _NAMES:
        return cell
    if delimiter == "," and _THOUSANDS.fullmatch(cell):
        raise InputError(f"{heading[:40]} is {cell!r}, whose comma may mark decimals or thousands: save it without one")
    if not cell and role not in ("x", "y", "down", "up"):
        return math.nan
    try:
        if math.isfinite(value := float(cell.replace(",", ".").replace("\u2212", "-"))):
            return value
    except ValueError:
        if role in ("down", "up") and cell.casefold() in _FLAGS:
            return _FLAGS[cell.casefold()]
    raise InputError(f"{heading[:40]} is {cell[:40]!r}, which is not a number")
