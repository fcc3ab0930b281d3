"""The `[device]` table of the configuration."""

from typing import Annotated, Any, Literal

import msgspec

from pend.devices.quirks import TOPAZ_PADS
from pend.errors import InputError

MAX_MM = 5000
Length = Annotated[float, msgspec.Meta(ge=1, le=MAX_MM)]
ASSUMED_SIZE = (160.0, 120.0)
"""The defaults of `width_mm` and `height_mm`. A key that was left out holds the very object that is here, which is how
it is told from a 160 that someone wrote down."""


class DeviceSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True, kw_only=True):
    """Which digitizer, where it is, and how it is mounted."""

    protocol: Literal["paid", "isdv4", "wacom4", "topaz", "evdev", "stu"] = "paid"
    port: Annotated[str, msgspec.Meta(min_length=1, max_length=4096)] = "/dev/ttyUSB0"
    """A path, or a pattern such as `/dev/ttyUSB*`, of which the first match is taken."""
    baud: Annotated[int, msgspec.Meta(ge=300, le=4_000_000)] | None = None
    """The line's speed, if it is not the protocol's own."""
    hz: Annotated[float, msgspec.Meta(ge=20, le=1000)] | None = None
    """Samples a second, if it is not the protocol's usual rate."""
    width_mm: Length = ASSUMED_SIZE[0]
    """The size before rotation. If it is given, it overrides what an input device or an STU pad says."""
    height_mm: Length = ASSUMED_SIZE[1]
    model: str | None = None
    """The model of a Topaz pad, which fixes its speed and its edges."""
    rotation: Literal[0, 90, 180, 270] = 0
    """Degrees by which the tablet is turned clockwise, as the writer sees it."""
    mirror: bool = False
    """Swap left and right, after the rotation."""
    area: tuple[float, float, float, float] | None = None
    """Left, top, right and bottom in millimetres, after both. Outside it the pen is never down."""
    grab: bool | None = None
    """Keep an input device from all other programs. If it is not given, a pen is grabbed and a touch screen is not."""

    def __post_init__(self) -> None:
        if "\0" in self.port:
            raise InputError("port has a NUL character in it")
        if self.model is not None and self.protocol != "topaz":
            raise InputError('model is only for protocol = "topaz": the others tell their own')
        if self.model is not None and self.model not in TOPAZ_PADS:
            raise InputError(f"model {self.model!r} is not one of: {', '.join(TOPAZ_PADS)}")
        if self.area is not None:
            left, top, right, bottom = self.area
            if not (-MAX_MM <= left < right <= MAX_MM and -MAX_MM <= top < bottom <= MAX_MM):
                raise InputError("area must be [left, top, right, bottom] in millimetres, with a width and a height")

    @property
    def gives_size(self) -> bool:
        return self.width_mm is not ASSUMED_SIZE[0] and self.height_mm is not ASSUMED_SIZE[1]

    def tablet_size(self, told: tuple[float, float] | None = None) -> tuple[float, float]:
        """Width and height: as configured, or else as the tablet `told`, or else as assumed."""
        table = self.table()
        width, height = told or ASSUMED_SIZE
        return table.get("width_mm", width), table.get("height_mm", height)

    def table(self) -> dict[str, Any]:
        """The keys that have a value, without a size that was only assumed."""
        values = msgspec.structs.asdict(self).items()
        return {key: value for key, value in values if not any(value is unset for unset in (None, *ASSUMED_SIZE))}
