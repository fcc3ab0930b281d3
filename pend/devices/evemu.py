"""The text in which evemu describes an input device: `N:` gives its name, `B: 01` its keys, and `A:` an axis."""

import re
from typing import NamedTuple

from pend.devices.input_codes import ABS_MT_POSITION_X, ABS_MT_POSITION_Y, BTN_STYLUS, PEN_TOOLS

KEY_BITMAP_BYTES = 96
_NAME = re.compile(r"^N: *([ -~]{1,200})", re.MULTILINE)
_NUMBER = r" +(-?\d{1,10})"
_AXIS = re.compile(rf"^A: *([0-9a-f]{{2}}){_NUMBER}{_NUMBER} +-?\d+ +-?\d+(?:{_NUMBER})?", re.MULTILINE | re.ASCII)
_KEYS = re.compile(r"^B: *01((?: +[0-9a-f]{2}){8})", re.MULTILINE)


class Axis(NamedTuple):
    minimum: int
    maximum: int
    resolution: int = 0
    """Counts per millimetre, or per radian; 0 if the driver does not say."""

    def share(self, value: int) -> float:
        """How far along the range a value is, from 0 to 1. The kernel does not keep values within it."""
        low, high, _ = self
        return 0.0 if value <= low else 1.0 if value >= high else (value - low) / (high - low)


class Description(NamedTuple):
    name: str
    axes: dict[int, Axis]
    keys: frozenset[int] = frozenset()
    """Empty if the description does not say."""

    @classmethod
    def parse(cls, text: str) -> "Description":
        """Other lines are skipped, as are axes with no range."""
        name = _NAME.search(text)
        axes = {
            int(code, 16): Axis(int(low), int(high), int(unit or 0)) for code, low, high, unit in _AXIS.findall(text)
        }
        ranged = {code: axis for code, axis in axes.items() if axis.minimum < axis.maximum}
        keys = bits_of(bytes.fromhex("".join(_KEYS.findall(text)))[:KEY_BITMAP_BYTES])
        return cls(name[1] if name else "", ranged, keys)

    @property
    def has_pen(self) -> bool:
        return BTN_STYLUS in self.keys or not self.keys.isdisjoint(PEN_TOOLS)

    @property
    def is_multitouch(self) -> bool:
        return ABS_MT_POSITION_X in self.axes and ABS_MT_POSITION_Y in self.axes

    def __str__(self) -> str:
        bitmap = sum(1 << key for key in self.keys).to_bytes(KEY_BITMAP_BYTES, "little") if self.keys else b""
        keys = (f"B: 01 {bitmap[at : at + 8].hex(' ')}\n" for at in range(0, len(bitmap), 8))
        axes = (f"A: {code:02x} {low} {high} 0 0 {unit}\n" for code, (low, high, unit) in self.axes.items())
        return f"N: {self.name}\n{''.join(keys)}{''.join(axes)}"


def bits_of(bitmap: bytes) -> frozenset[int]:
    """The numbers of the bits that are set, counting from the lowest of the first byte."""
    return frozenset(8 * at + bit for at, byte in enumerate(bitmap) if byte for bit in range(8) if byte >> bit & 1)
