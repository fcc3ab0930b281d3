"""The text files of SVC2004: a count, then one sample a line.

The columns are x, y, time and button, and in the second task also azimuth, altitude and pressure. y grows upwards.
The button is 0 on the first sample of each stroke.
"""

from collections.abc import Iterable, Iterator
from pathlib import PurePath

import numpy as np

from pend.errors import InputError
from pend.ink.assembly import CHANNELS, MAX_POINTS, MAX_STROKES, assemble_runs, located, parse_numbers
from pend.ink.ink import Ink

_MAX_PRESSURE = 1023


def parse(lines: Iterable[tuple[int, str]], name: str) -> Iterator[Ink]:
    """The one ink on numbered lines."""
    table = _table(iter(lines), name)
    columns = [table[:, 0], -table[:, 1], table[:, 2] - table[:1, 2]]
    if table.shape[1] == 7:
        columns += [table[:, 6] / _MAX_PRESSURE, *_tilts(table[:, 4] / 10, table[:, 5] / 10)]
    pressed = table[:, 3] != 0
    down = pressed | np.append(pressed[1:], False)
    starts = np.flatnonzero(down & ~pressed | (down != np.roll(down, 1)))
    starts = starts[starts > 0]
    with located(name):
        if len(starts) > 2 * MAX_STROKES:
            raise InputError(f"more than {MAX_STROKES:,} strokes")
        runs = np.split(np.column_stack(columns), starts)
        ink = assemble_runs(runs, down[[0, *starts]].tolist(), CHANNELS[: len(columns)], None)
    ink.id = PurePath(name).name.partition(".")[0].encode(errors="replace").decode()  # A name may be any bytes.
    yield ink


def _table(lines: Iterator[tuple[int, str]], name: str) -> np.ndarray:
    number, line = next(lines)
    with located(f"{name}:{number}"):
        count = parse_numbers(line)[0]
        if not 1 <= count <= MAX_POINTS:
            raise InputError(f"an SVC2004 file begins with its number of samples, from 1 to {MAX_POINTS:,}")
    rows: list[list[float]] = []
    for number, line in lines:
        with located(f"{name}:{number}"):
            row = parse_numbers(line)
            if len(row) not in ((len(rows[0]),) if rows else (4, 7)):
                raise InputError(f"{len(row)} values, where a sample has {len(rows[0]) if rows else '4 or 7'}")
            if not all(abs(value) < 1e15 for value in row):
                raise InputError("a value is not finite, or is absurdly large")
            if len(rows) >= count:
                raise InputError(f"more samples than the {count:.0f} that the first line announces")
        rows.append(row)
    if len(rows) < count:
        raise InputError(f"{name}:{number}: cut short after {len(rows)} of {count:.0f} samples")
    return np.array(rows)


def _tilts(azimuth: np.ndarray, altitude: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Tilt in x and y, from the pen's bearing (clockwise from the top of the page) and elevation; all in degrees."""
    bearing, lean = np.radians(azimuth), np.radians(90 - altitude)
    right, down = np.sin(lean) * np.sin(bearing), -np.sin(lean) * np.cos(bearing)
    return np.degrees(np.arctan2(right, np.cos(lean))), np.degrees(np.arctan2(down, np.cos(lean)))
