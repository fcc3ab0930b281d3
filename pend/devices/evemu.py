"""The text in which evemu describes an input device: `N:` gives its name, and `A:` an axis."""

import re
from typing import NamedTuple

_NAME = re.compile(r"^N: *([ -~]{1,200})", re.MULTILINE)
_NUMBER = r" +(-?\d{1,10})"
_AXIS = re.compile(rf"^A: *([0-9a-f]{{2}}){_NUMBER}{_NUMBER} +-?\d+ +-?\d+(?:{_NUMBER})?", re.MULTILINE | re.ASCII)


class Axis(NamedTuple):
    minimum: int
    maximum: int
    resolution: int = 0
    """Counts per millimetre, or per radian; 0 if the driver does not say."""


class Description(NamedTuple):
    name: str
    axes: dict[int, Axis]

    @classmethod
    def parse(cls, text: str) -> "Description":
        """Lines that say neither are skipped, as are axes with no range."""
        name = _NAME.search(text)
        axes = {
            int(code, 16): Axis(int(low), int(high), int(unit or 0)) for code, low, high, unit in _AXIS.findall(text)
        }
        return cls(name[1] if name else "", {code: axis for code, axis in axes.items() if axis.minimum < axis.maximum})

    def __str__(self) -> str:
        axes = (f"A: {code:02x} {low} {high} 0 0 {unit}\n" for code, (low, high, unit) in self.axes.items())
        return f"N: {self.name}\n{''.join(axes)}"
