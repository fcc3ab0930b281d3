"""A multitouch screen as its kernel driver shows it, with a finger that writes and a hand that rests.

It is one of the plainest kind: it gives no size for a contact and knows no palms. It scans about 60 times a second,
unevenly, and says nothing of a contact that has not moved.
"""

import math
import random
from itertools import count
from typing import ClassVar, NamedTuple

from firmware_sim.firmware import Evdev, level
from firmware_sim.playback import Pen
from pend.devices import input_codes as codes
from pend.devices.evemu import Axis, Description

COUNTS_PER_MM = 12
WIDTH, HEIGHT = 4128, 2328
SLOTS = 10
TICKS_A_SCAN = (3, 4, 4, 5)
HAND_SPREAD_MM, HAND_LANDING_S = 15.0, 0.12
"""The contacts of a hand land within this distance of its middle, and within this time."""
SETTLING_MM, SETTLING_S = 6.0, 0.06
"""Each then slides by up to this much, with this time constant, as the flesh spreads."""
CREEP_MM_S, TREMBLE_MM = 1.0, 0.2

_Event = tuple[int, int, int]


class _Patch(NamedTuple):
    """Where one part of a hand touches. Places and movements are complex numbers, x + yj."""

    name: int
    lands_s: float
    place: complex
    slide: complex
    creep: complex

    def at(self, clock: float) -> complex:
        age = clock - self.lands_s
        return self.place + self.slide * (1 - math.exp(-age / SETTLING_S)) + self.creep * age


class TouchScreen(Evdev):
    """A screen of 15.6 inches. `hz` counts the ticks of the hand, of which a scan takes several."""

    size, hz, baud = (WIDTH / COUNTS_PER_MM, HEIGHT / COUNTS_PER_MM), 240, None
    settings: ClassVar = {"protocol": "evdev"}

    def __init__(self, seed: int = 0, slots: bool = True) -> None:
        """Without `slots` it speaks multitouch protocol A."""
        super().__init__()
        x, y = Axis(0, WIDTH, COUNTS_PER_MM), Axis(0, HEIGHT, COUNTS_PER_MM)
        axes = {codes.ABS_X: x, codes.ABS_Y: y, codes.ABS_MT_POSITION_X: x, codes.ABS_MT_POSITION_Y: y}
        if slots:
            axes |= {codes.ABS_MT_SLOT: Axis(0, SLOTS - 1), codes.ABS_MT_TRACKING_ID: Axis(0, 65535)}
        self.description = str(Description("simulated touch screen", axes, frozenset((codes.BTN_TOUCH,))))
        self._has_slots = slots
        self._rng = random.Random(seed)
        self._names = count(1)
        self._finger: int | None = None
        self._hand: list[_Patch] = []
        self._slots: list[int | None] = [None] * SLOTS
        self._slot_state: dict[tuple[int, int], int] = {}
        self._slot = self._ticks_left = 0

    def rest_hand(self, x: float, y: float) -> None:
        """A hand comes down about here, as one to three contacts."""
        self._hand = [
            _Patch(
                next(self._names),
                self.clock + self._rng.uniform(0, HAND_LANDING_S),
                complex(x, y) + self._within(HAND_SPREAD_MM),
                self._within(SETTLING_MM),
                self._within(CREEP_MM_S),
            )
            for _ in range(self._rng.randint(1, 3))
        ]

    def lift_hand(self) -> None:
        self._hand = []

    def frame(self, pen: Pen) -> bytes:
        self.clock += 1 / self.hz
        self._ticks_left -= 1
        if self._ticks_left > 0 and pen.in_range:  # The last tick of an act is always scanned.
            return b""
        self._ticks_left = self._rng.choice(TICKS_A_SCAN)
        self._finger = (self._finger or next(self._names)) if pen.down else None
        places = {
            patch.name: patch.at(self.clock) + complex(self._rng.gauss(0, TREMBLE_MM), self._rng.gauss(0, TREMBLE_MM))
            for patch in self._hand
            if patch.lands_s <= self.clock
        }
        if self._finger:
            places[self._finger] = complex(pen.x, pen.y)
        contacts = {
            name: (level(place.real * COUNTS_PER_MM, WIDTH), level(place.imag * COUNTS_PER_MM, HEIGHT))
            for name, place in places.items()
        }
        events = (self._by_slot(contacts) if self._has_slots else self._listed(contacts)) + self._pointer(contacts)
        return self.events(*events, (codes.EV_SYN, codes.SYN_REPORT, 0)) if events else b""

    def _within(self, radius: float) -> complex:
        angle = self._rng.uniform(0, math.tau)
        return self._rng.uniform(0, radius) * complex(math.cos(angle), math.sin(angle))

    def _by_slot(self, contacts: dict[int, tuple[int, int]]) -> list[_Event]:
        self._slots = [name if name in contacts else None for name in self._slots]
        for new in sorted(contacts.keys() - set(self._slots)):
            self._slots[self._slots.index(None)] = new
        events = []
        for slot, name in enumerate(self._slots):
            values = {codes.ABS_MT_TRACKING_ID: -1 if name is None else name % 65536}
            if name is not None:
                values[codes.ABS_MT_POSITION_X], values[codes.ABS_MT_POSITION_Y] = contacts[name]
            for code, value in values.items():
                if self._slot_state.get((slot, code), -1) != value:
                    events += [(codes.EV_ABS, codes.ABS_MT_SLOT, slot)] * (slot != self._slot)
                    events.append((codes.EV_ABS, code, value))
                    self._slot_state[slot, code], self._slot = value, slot
        return events

    def _listed(self, contacts: dict[int, tuple[int, int]]) -> list[_Event]:
        events = []
        for x, y in self._rng.sample(list(contacts.values()), len(contacts)):
            events += [(codes.EV_ABS, codes.ABS_MT_POSITION_X, x), (codes.EV_ABS, codes.ABS_MT_POSITION_Y, y)]
            events.append((codes.EV_SYN, codes.SYN_MT_REPORT, 0))
        return events

    def _pointer(self, contacts: dict[int, tuple[int, int]]) -> list[_Event]:
        """What the kernel adds for programs that know one contact only: it follows the oldest."""
        state = {(codes.EV_KEY, codes.BTN_TOUCH): int(bool(contacts))}
        if contacts:
            state[codes.EV_ABS, codes.ABS_X], state[codes.EV_ABS, codes.ABS_Y] = contacts[min(contacts)]
        changes = [(*key, value) for key, value in state.items() if self._state.get(key, 0) != value]
        self._state |= state
        return changes
