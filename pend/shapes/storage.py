"""A library as JSON. It holds the drawings and nothing derived from them, so it outlives any change of matcher."""

from typing import Annotated

import msgspec

from pend.errors import InputError
from pend.shapes.sketch import GRID, MAX_POINTS, MAX_STROKES

FORMAT = "pend-shapes"
VERSION = 1
MAX_BYTES = 128 << 20

_Coordinate = Annotated[int, msgspec.Meta(ge=0, le=GRID)]
_Stroke = Annotated[list[tuple[_Coordinate, _Coordinate]], msgspec.Meta(min_length=1, max_length=MAX_POINTS)]
_Drawing = Annotated[list[_Stroke], msgspec.Meta(min_length=1, max_length=MAX_STROKES)]


class Shape(msgspec.Struct):
    label: str
    any_rotation: bool
    examples: list[_Drawing]


class _Header(msgspec.Struct):
    format: str
    version: int


class _File(_Header):
    shapes: list[Shape]


def encode(shapes: list[Shape]) -> bytes:
    return msgspec.json.encode(_File(FORMAT, VERSION, shapes)) + b"\n"


def decode(data: bytes | str) -> list[Shape]:
    if len(data) > MAX_BYTES:
        raise InputError(f"a shape library may be up to {MAX_BYTES >> 20} MiB")
    try:
        header = msgspec.json.decode(data, type=_Header)
        if header.format != FORMAT:
            raise InputError(f"is a {header.format[:40]!r} file, not a shape library")
        if not 1 <= header.version <= VERSION:
            raise InputError(f"is version {header.version} of {FORMAT}; this pend reads up to version {VERSION}")
        return msgspec.json.decode(data, type=_File).shapes
    except (msgspec.MsgspecError, RecursionError, UnicodeError) as error:
        raise InputError(f"damaged, or not a shape library: {error}") from None
