"""From the tablet's own axes to the writer's: rotation, then mirroring, then the active area."""

from pend.devices.settings import DeviceSettings

_RIGHT_AND_DOWN = {0: (1, 0, 0, 1), 90: (0, -1, 1, 0), 180: (-1, 0, 0, -1), 270: (0, 1, -1, 0)}
"""The writer's x, then y, as multiples of the tablet's x and y."""


class Mounting:
    def __init__(self, settings: DeviceSettings, tablet_size: tuple[float, float]) -> None:
        xx, xy, yx, yy = _RIGHT_AND_DOWN[settings.rotation]
        self._matrix = (-xx, -xy, yx, yy) if settings.mirror else (xx, xy, yx, yy)
        far_x, far_y = self.turn(*tablet_size)
        left, top, right, bottom = settings.area or (0.0, 0.0, abs(far_x), abs(far_y))
        self._origin = min(far_x, 0) + left, min(far_y, 0) + top
        self._bounded = settings.area is not None
        self.is_plain = not (settings.rotation or settings.mirror or self._bounded)
        """Whether it leaves every position as it is."""
        self.size = right - left, bottom - top

    def turn(self, x: float, y: float) -> tuple[float, float]:
        """A direction or a tilt, as the writer sees it."""
        xx, xy, yx, yy = self._matrix
        return xx * x + xy * y, yx * x + yy * y

    def place(self, x: float, y: float) -> tuple[float, float]:
        """A position, from the top left of the active area."""
        x, y = self.turn(x, y)
        return x - self._origin[0], y - self._origin[1]

    def contains(self, x: float, y: float) -> bool:
        """Whether a placed position is one to write at."""
        return not self._bounded or (0 <= x <= self.size[0] and 0 <= y <= self.size[1])
