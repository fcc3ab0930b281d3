"""Rotation, mirroring and active area, from a tap at each corner."""

import statistics
from collections.abc import Sequence
from itertools import product

from msgspec.structs import replace

from pend.devices.mounting import Mounting
from pend.devices.sample import Sample
from pend.devices.settings import DeviceSettings
from pend.errors import InputError

CORNERS = ("top left", "top right", "bottom right", "bottom left")
SMALLEST_SIDE_MM = 10
MAX_SKEW = 0.2
"""How far the two taps of an edge may disagree, as a share of the area's extent across it."""


def unmounted(settings: DeviceSettings) -> DeviceSettings:
    """The settings with which samples are on the tablet's own axes."""
    return replace(settings, rotation=0, mirror=False, area=None)


def tap_position(stroke: Sequence[Sample]) -> tuple[float, float]:
    """Where a tap was meant, though the pen skids as it lands and leaves."""
    return statistics.median(sample.x for sample in stroke), statistics.median(sample.y for sample in stroke)


def calibrate(
    settings: DeviceSettings, size: tuple[float, float], taps: Sequence[tuple[float, float]]
) -> DeviceSettings:
    """The settings that put `taps`, made on the own axes of a tablet of this `size`, at the `CORNERS` of the area."""
    for mirror, rotation in product((False, True), (0, 90, 180, 270)):
        candidate = replace(settings, rotation=rotation, mirror=mirror, area=None)
        mounting = Mounting(candidate, size)
        (x0, y0), (x1, y1), (x2, y2), (x3, y3) = (mounting.place(*tap) for tap in taps)
        left, top, right, bottom = (round(edge / 2, 1) for edge in (x0 + x3, y0 + y1, x1 + x2, y2 + y3))
        width, height = right - left, bottom - top
        upright = max(abs(x0 - x3), abs(x1 - x2)) <= MAX_SKEW * width
        level = max(abs(y0 - y1), abs(y2 - y3)) <= MAX_SKEW * height
        if upright and level and min(width, height) >= SMALLEST_SIDE_MM:
            return replace(candidate, area=(left, top, right, bottom))
    raise InputError(f"the taps make no rectangle of {SMALLEST_SIDE_MM} mm or more in the order {', '.join(CORNERS)}")
