"""A simulated tablet, and the things that a person can do to one."""

import math
import random
import time
from pathlib import Path
from typing import Any, Self

from firmware_sim.faults import Faults
from firmware_sim.firmware import Evdev
from firmware_sim.line import PATIENCE_S, Line
from firmware_sim.models import FIRMWARES
from firmware_sim.playback import Pen, fitted, perform
from firmware_sim.touch_screen import HAND_LANDING_S, TouchScreen
from firmware_sim.writer import handwrite
from pend.errors import InputError
from pend.ink import Ink
from pend.ink.timing import evenly_timed

_BATCH_S = 0.004
"""Frames that fall due this close together are sent in one write."""


class Tablet:
    """A tablet of one protocol on a pseudo-terminal, to which `link` points while it is plugged in.

    `speed` is how many times faster than life it plays; `math.inf` is as fast as the host reads. `hz` and `baud`
    replace the protocol's own. Whatever moves the pen waits for a host, blocks until it is sent, and returns the
    seconds that it would take in life.
    """

    def __init__(
        self,
        link: str | Path,
        protocol: str = "paid",
        speed: float = 1.0,
        faults: Faults | None = None,
        *,
        hz: float | None = None,
        baud: int | None = None,
    ) -> None:
        if protocol not in FIRMWARES:
            raise InputError(f"the protocol {protocol!r} is not one of: {', '.join(FIRMWARES)}")
        if not speed > 0:
            raise InputError("the speed must be more than 0")
        self.port, self.protocol, self.speed, self.faults = str(link), protocol, speed, faults or Faults()
        self._hz, self._baud = hz, baud
        self._firmware = FIRMWARES[protocol]()
        self._firmware.hz, self._firmware.baud = hz or self._firmware.hz, baud or self._firmware.baud
        self._pen = Pen(self.size[0] / 2, self.size[1] / 2, in_range=False)
        self._idle_since = time.monotonic()
        self._line = Line(link, self._firmware)
        self.plug()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.unplug()

    @property
    def size(self) -> tuple[float, float]:
        """Width and height in millimetres."""
        return self._firmware.size

    @property
    def hz(self) -> float:
        return self._hz or self._firmware.hz

    @property
    def settings(self) -> dict[str, Any]:
        """The `[device]` table with which pend reads this tablet."""
        unusual = {key: value for key, value in (("hz", self._hz), ("baud", self._baud)) if value}
        return {"protocol": self.protocol, "port": self.port, **self._firmware.settings, **unusual}

    @property
    def screen(self) -> list[tuple[float, float]]:
        """The points that the pad has drawn on its own screen, if it has one, since the host last cleared it."""
        return list(getattr(self._firmware, "screen", ()))

    def plug(self) -> None:
        """Come back, as a new pseudo-terminal behind the same link."""
        self._line.plug()

    def unplug(self) -> None:
        """Vanish. What the host has not read is lost, as is whatever is played until `plug`."""
        self._line.unplug()

    def switch_off(self) -> None:
        """Lose power, while the port stays. The tablet hears and sends nothing."""
        self._line.power(False)

    def switch_on(self) -> None:
        """Get power again. A tablet that needs a command to start waits for one."""
        self._line.power(True)

    def wait_for_host(self, timeout: float = PATIENCE_S) -> None:
        """Wait until a program has opened the port and, if the protocol asks for it, told the tablet to start."""
        self._line.wait_for_host(timeout)

    def drain(self, timeout: float = PATIENCE_S) -> None:
        """Wait until the host has read all that was sent."""
        self._line.drain(timeout)

    def send(self, data: bytes) -> None:
        """Send bytes at once and as they are."""
        self.wait_for_host()
        self._line.send(data)

    def encode(self, ink: Ink, fit: bool = True, eraser: bool = False, leave: bool = True) -> list[bytes]:
        """The frames that `play` would send, one for each tick, undamaged."""
        self.wait_for_host()  # Its commands can change the rate and the frames.
        ink = evenly_timed(ink)
        return self._frames(perform(fitted(ink, self.size) if fit else ink, self.hz, eraser, leave))

    def play(self, ink: Ink, fit: bool = True, eraser: bool = False, leave: bool = True) -> float:
        """Follow an ink with the tip or the eraser.

        With `fit` it is centred and scaled to a natural size; otherwise it is taken as millimetres on the tablet.
        Without `leave` the pen stays down at its end.
        """
        return self._transmit(self.encode(ink, fit, eraser, leave))

    def write(self, text: str, seed: int = 0) -> float:
        """Print a text by hand, from the top left; smaller, if it would not fit."""
        self.wait_for_host()
        ink = handwrite(text, seed, right=self.size[0] - 10, hz=self.hz)
        return self.play(ink, fit=any((path >= self.size).any() for path in ink.paths))

    def hover(self, seconds: float) -> float:
        """Hold the pen in the air, then take it out of range. At any speed, this is a pause on the sample clock."""
        pens = self._linger(seconds, self._pen._replace(pressure=0.0, down=False, in_range=True))
        return self._transmit(self._frames([*pens, pens[-1]._replace(in_range=False)]))

    def press(self, seconds: float) -> float:
        """Rest the pen on the tablet, and leave it there."""
        return self._transmit(
            self._frames(self._linger(seconds, self._pen._replace(pressure=0.5, down=True, in_range=True)))
        )

    def touch(self, seconds: float) -> float:
        """Drag a finger, or on Wacom IV the puck. The tablets that sense neither send nothing."""
        self.wait_for_host()
        ticks = range(round(seconds * self.hz))
        return self._transmit(
            [self._firmware.finger(40 + 20 * math.sin(n / 30), 40 + 9 * math.sin(n / 7)) for n in ticks]
        )

    def rest_hand(self, x: float, y: float) -> float:
        """Put a hand down on the touch screen, about this place in millimetres. It stays until `lift_hand`."""
        self._touch_screen().rest_hand(x, y)
        return self.hover(HAND_LANDING_S)

    def lift_hand(self) -> float:
        self._touch_screen().lift_hand()
        return self.hover(0)

    def noise(self, count: int, seed: int = 0) -> None:
        """Send `count` random bytes; a few less where events or reports come only whole."""
        self.send(random.Random(seed).randbytes(count - count % self._firmware.record_bytes))

    def _touch_screen(self) -> TouchScreen:
        if not isinstance(self._firmware, TouchScreen):
            raise InputError('only the protocol "touch" senses a hand')
        return self._firmware

    def _linger(self, seconds: float, pen: Pen) -> list[Pen]:
        """No hand is quite still."""
        self.wait_for_host()
        ticks = range(max(round(seconds * self.hz), 1))
        return [Pen(pen.x + 0.04 * math.sin(n / 3), pen.y + 0.04 * math.sin(n / 2), *pen[2:]) for n in ticks]

    def _frames(self, pens: list[Pen]) -> list[bytes]:
        if isinstance(self._firmware, Evdev) and math.isfinite(self.speed):
            self._firmware.clock += time.monotonic() - self._idle_since
        self._pen = pens[-1] if pens else self._pen
        return [self._firmware.frame(pen) for pen in pens]

    def _transmit(self, frames: list[bytes]) -> float:
        start, held_until, batch = time.monotonic(), 0.0, bytearray()
        for tick, (frame, stall) in enumerate(self._firmware.spoil(frames, self.faults)):
            held_until = max(held_until, tick / self.hz + stall)
            if (early := start + held_until / self.speed - time.monotonic()) > _BATCH_S:
                self._line.send(bytes(batch))
                batch.clear()
                time.sleep(early)
            batch += frame
        self._line.send(bytes(batch))
        self._idle_since = time.monotonic()
        return len(frames) / self.hz
