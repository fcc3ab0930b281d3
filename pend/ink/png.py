"""Pictures of ink as PNG: dark, anti-aliased lines on a clear ground. Only numpy and zlib are needed."""

import struct
import zlib
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from pend.errors import InputError
from pend.ink.ink import Ink

MAX_INKS = 100
MAX_SIDE = 4096
MAX_PIECES = 2_000_000
"""The most pieces of line in one picture, which bounds the time taken to a few seconds."""

_COLOUR = (0x1F, 0x29, 0x33)  # The ink of the SVG pictures.
_PIECE = 3.0  # Pixels. Lines are cut this short so that each piece touches only a small square of pixels.
_BATCH = 8192  # Pieces drawn at once, which keeps the memory in use to a few megabytes.


def render(ink: Ink, width: int = 900, height: int = 300, pen_width: float = 3.0) -> bytes:
    """A PNG of `ink`, as large as fits in `width` by `height` pixels and cropped to it. No ink gives a clear dot."""
    return encode(coverage(ink.paths, width, height, pen_width))


def serialize(inks: Iterable[Ink]) -> Iterator[bytes]:
    """One picture, with the inks one below another."""
    rows: list[np.ndarray] = []
    for ink in inks:
        if len(rows) == MAX_INKS:
            raise InputError(f"a PNG picture holds up to {MAX_INKS} inks: choose some of them")
        rows.append(coverage(ink.paths))
    rows = rows or [coverage([])]
    width = max(row.shape[1] for row in rows)
    yield encode(np.vstack([np.pad(row, ((0, 0), (0, width - row.shape[1]))) for row in rows]))


def coverage(paths: Sequence[np.ndarray], width: int = 900, height: int = 300, pen_width: float = 3.0) -> np.ndarray:
    """How much of each pixel a round pen covers, from 0 to 255, as an array of (rows, columns)."""
    margin = int(pen_width / 2 + _PIECE) + 3
    if not (0 < pen_width <= 32 and 2 * margin < min(width, height) and max(width, height) <= MAX_SIDE):
        raise InputError(f"a picture may be up to {MAX_SIDE} pixels a side, and its pen up to 32 pixels wide")
    paths = [np.asarray(path, np.float64) for path in paths if len(path)]
    if not paths:
        return np.zeros((1, 1), np.uint8)
    points = np.concatenate(paths)
    if not np.isfinite(points).all():
        raise InputError("the ink holds a value that is not finite")
    origin, extent = points.min(axis=0), np.ptp(points, axis=0)
    scale = 1 / max(extent[0] / (width - 2 * margin), extent[1] / (height - 2 * margin), 1e-12)
    columns, rows = np.rint(extent * scale).astype(int) + 2 * margin
    # Each stroke's last point is joined to itself, so that a lone point shows as a dot.
    ends = np.concatenate([np.vstack([path[1:], path[-1:]]) for path in paths])
    starts, steps = _pieces((points - origin) * scale + margin - 0.5, (ends - points) * scale)
    picture = np.zeros((rows, columns), np.uint8)
    for first in range(0, len(starts), _BATCH):
        _draw(picture, starts[first : first + _BATCH], steps[first : first + _BATCH], pen_width / 2)
    return picture


def encode(opacity: np.ndarray) -> bytes:
    """A PNG file in the ink's colour, whose alpha channel is `opacity`."""
    rows, columns = opacity.shape
    pixels = np.empty((rows, columns, 4), np.uint8)
    pixels[..., :3], pixels[..., 3] = _COLOUR, opacity
    lines = np.pad(pixels.reshape(rows, -1), ((0, 0), (1, 0)))  # Each line begins with its filter: 0 is none.
    header = struct.pack(">IIBBBBB", columns, rows, 8, 6, 0, 0, 0)  # Eight bits each of red, green, blue and alpha.
    chunks = (b"IHDR", header), (b"IDAT", zlib.compress(lines.tobytes())), (b"IEND", b"")
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data)) for kind, data in chunks
    )


def _pieces(starts: np.ndarray, steps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Cut lines, each a start and a step, into pieces of at most `_PIECE` pixels."""
    counts = np.maximum(np.ceil(np.hypot(*steps.T) / _PIECE), 1).astype(np.int64)
    if counts.sum() > MAX_PIECES:
        raise InputError(f"the ink is too long to draw: its line may run for {MAX_PIECES * _PIECE:,.0f} pixels")
    places = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    steps = np.repeat(steps / counts[:, None], counts, axis=0)
    return np.repeat(starts, counts, axis=0) + places[:, None] * steps, steps


def _draw(picture: np.ndarray, starts: np.ndarray, steps: np.ndarray, radius: float) -> None:
    """Darken each pixel by its distance from the nearest piece. The edge fades over one pixel."""
    reach = int(radius + _PIECE / 2 + 1)
    square = np.arange(-reach, reach + 1)
    centres = np.rint(starts + steps / 2).astype(np.int64)
    x, y = centres[:, 0, None, None] + square, centres[:, 1, None, None] + square[:, None]
    dx, dy = x - starts[:, 0, None, None], y - starts[:, 1, None, None]
    step_x, step_y = steps[:, 0, None, None], steps[:, 1, None, None]
    along = np.clip((dx * step_x + dy * step_y) / (step_x**2 + step_y**2 + 1e-12), 0, 1)
    covered = np.clip(radius + 0.5 - np.hypot(dx - along * step_x, dy - along * step_y), 0, 1)
    np.maximum.at(picture.reshape(-1), (y * picture.shape[1] + x).ravel(), np.rint(255 * covered).astype("u1").ravel())
