"""The SigString of Topaz signature pads: one line of hex, with no times and no pressure.

Compression modes 0 (none) and 1 (lossless) are read. The layout of the higher modes and of encrypted strings is not
published, and they are refused.
"""

import re
import struct

import numpy as np

from pend.errors import InputError
from pend.ink.assembly import MAX_POINTS, assemble, assemble_runs
from pend.ink.ink import Ink

LINE = re.compile(r"[0-9A-Fa-f]{16,}+$")
"""Matches at the start of a line in this format."""

_MAX_TRAILER = 96  # Bytes. A few dozen follow the last stroke; many more mean that the strokes were misread.
_MAX_POSITION = 20_000  # Several times the width of the largest pad, at 410 points an inch.
_UNKNOWN = (
    "is not a Topaz SigString that pend can read: it is damaged, encrypted, in a compression mode above 1, "
    "or has steps over 127. Save it with compression and encryption at 0"
)


def decode(line: str) -> Ink:
    """The ink in one line."""
    if len(line) % 2 or len(line) > 32 * MAX_POINTS or not LINE.match(line):
        raise InputError(_UNKNOWN)
    data = bytes.fromhex(line)
    return _plain(data) if re.match(rb"\d+\r\n\d+\r\n", data) else _compressed(data)


def _plain(data: bytes) -> Ink:
    """Lines of ASCII: the numbers of points and of strokes, each point, and the index of each stroke's first point."""
    lines = data.split(b"\r\n")
    try:
        count, strokes = int(lines[0]), int(lines[1])
        points = np.array([line.split() for line in lines[2 : 2 + count]], np.float64).reshape(count, 2)
        starts = [int(line) for line in lines[2 + count : 2 + count + strokes]]
        lengths = np.diff(np.array([*starts, count], np.int64))
    except (ValueError, OverflowError):
        raise InputError(_UNKNOWN) from None
    if len(starts) != strokes or lengths.sum() != count or (lengths < 0).any():
        raise InputError(_UNKNOWN)
    return assemble(points, lengths.tolist(), [True] * strokes, ("x", "y"))


def _compressed(data: bytes) -> Ink:
    """The number of strokes; then for each its number of points, its first point, and a byte each of dx and dy."""
    runs, place = [], 2
    try:
        for _ in range(int.from_bytes(data[:2], "little")):
            count, *first = struct.unpack_from("<3H", data, place)
            steps = np.frombuffer(data, np.int8, 2 * max(count - 1, 0), place + 6).reshape(-1, 2)
            runs.append(np.cumsum(np.vstack([first, steps]), axis=0, dtype=np.float64))
            place += 6 + steps.size
            if not count or (steps == -128).any() or not 0 <= runs[-1].min() <= runs[-1].max() <= _MAX_POSITION:
                raise ValueError
    except (ValueError, struct.error):
        raise InputError(_UNKNOWN) from None
    if not runs or len(data) - place > _MAX_TRAILER:
        raise InputError(_UNKNOWN)
    return assemble_runs(runs, [True] * len(runs), ("x", "y"), None)
