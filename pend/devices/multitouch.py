"""The contacts on a touch screen, from either of the kernel's multitouch protocols.

Protocol B keeps a slot for each contact and sends only changes. Protocol A lists all contacts in every frame, in any
order and mostly without names, so each is matched to the nearest of the frame before.
"""

import math
from itertools import count
from typing import NamedTuple

from pend.devices.evemu import Axis
from pend.devices.input_codes import (
    ABS_MT_DISTANCE,
    ABS_MT_POSITION_X,
    ABS_MT_POSITION_Y,
    ABS_MT_SLOT,
    ABS_MT_TOOL_TYPE,
    ABS_MT_TOUCH_MAJOR,
    ABS_MT_TRACKING_ID,
    MT_TOOL_PALM,
    MT_TOOL_PEN,
)

MAX_CONTACTS = 64
"""More than any panel follows. It bounds the work that one frame can make."""
PALM_MM = 25.0
"""A contact longer than this is no fingertip, which measures 8 to 20 mm."""
MATCH_MM = 20.0
"""The furthest that a nameless contact is followed from one frame to the next: over 1 m/s at 60 Hz."""

_Values = dict[int, int]


class Contact(NamedTuple):
    """Something that touches the screen in one frame, in millimetres."""

    identity: int
    """The same for as long as it stays down."""
    x: float
    y: float
    pressure: float = 0.0
    palm: bool = False
    """The panel says that it is a palm, or gives it the size of one."""
    pen: bool = False
    doubtful: bool = False
    """Events were lost since the panel last said that it is down."""


class Multitouch:
    """Takes the multitouch events of a frame, and at its end gives the contacts."""

    def __init__(self, axes: dict[int, Axis], size: tuple[float, float]) -> None:
        self.in_use = False
        """Whether the device has marked a contact in either protocol. Some have the axes and never do."""
        self._x, self._y, self._size = axes[ABS_MT_POSITION_X], axes[ABS_MT_POSITION_Y], size
        self._palm_counts = _palm_counts(axes.get(ABS_MT_TOUCH_MAJOR), self._x, size[0])
        self._slots: dict[int, _Values] = {0: {}}
        self._slot = 0
        self._doubted: set[int] = set()
        self._lists = False  # Whether it speaks protocol A.
        self._listed: list[_Values] = []
        self._marks = 0
        self._previous: list[Contact] = []
        self._identities = count(1 << 32)  # Above every tracking id.

    def axis(self, code: int, value: int) -> None:
        if code == ABS_MT_SLOT:
            self._slot = value if 0 <= value < MAX_CONTACTS else MAX_CONTACTS
            self._slots.setdefault(self._slot, {})
            return
        self._slots[self._slot][code] = value
        if code == ABS_MT_TRACKING_ID:
            self.in_use = True
            self._doubted.discard(self._slot)

    def end_contact(self) -> None:
        """Take a `SYN_MT_REPORT`."""
        self.in_use = self._lists = True
        self._marks += 1
        if len(self._listed) < MAX_CONTACTS:
            self._listed.append(self._slots[self._slot])
        self._slots[self._slot] = {}

    def overflow(self) -> None:
        """Events were lost. A slot is in doubt until it is given a tracking id again."""
        self._listed, self._marks = [], 0
        self._doubted = set() if self._lists else set(self._slots)

    def contacts(self, touching: bool | None) -> list[Contact] | None:
        """End the frame; None if it says nothing of the contacts. `touching` is `BTN_TOUCH`, if the device has it."""
        if not self._lists:
            return [
                self._contact(values[ABS_MT_TRACKING_ID] * (MAX_CONTACTS + 1) + slot, values, slot in self._doubted)
                for slot, values in self._slots.items()
                if values.get(ABS_MT_TRACKING_ID, -1) >= 0 and _touches(values)
            ]
        listed, marks, self._listed, self._marks = self._listed, self._marks, [], 0
        if touching and not marks:
            return None
        touches = [each for each in listed if _touches(each) and touching is not False]
        self._previous = self._named([self._contact(each.get(ABS_MT_TRACKING_ID, -1), each) for each in touches])
        return self._previous

    def _contact(self, identity: int, values: _Values, doubtful: bool = False) -> Contact:
        x = self._x.share(values[ABS_MT_POSITION_X]) * self._size[0]
        y = self._y.share(values[ABS_MT_POSITION_Y]) * self._size[1]
        tool = values.get(ABS_MT_TOOL_TYPE)
        palm = tool == MT_TOOL_PALM or values.get(ABS_MT_TOUCH_MAJOR, 0) > self._palm_counts
        return Contact(identity, x, y, 0.0, palm, tool == MT_TOOL_PEN, doubtful)

    def _named(self, found: list[Contact]) -> list[Contact]:
        """Give each nameless contact the identity of its nearest in the frame before, closest pairs first."""
        pairs = sorted(
            (math.hypot(new.x - old.x, new.y - old.y), index, old.identity)
            for index, new in enumerate(found)
            if new.identity < 0
            for old in self._previous
        )
        taken = {contact.identity for contact in found}
        for distance, index, identity in pairs:
            if distance <= MATCH_MM and found[index].identity < 0 and identity not in taken:
                found[index] = found[index]._replace(identity=identity)
                taken.add(identity)
        return [each if each.identity >= 0 else each._replace(identity=next(self._identities)) for each in found]


def _touches(values: _Values) -> bool:
    return ABS_MT_POSITION_X in values and ABS_MT_POSITION_Y in values and values.get(ABS_MT_DISTANCE, 0) <= 0


def _palm_counts(major: Axis | None, x: Axis, width_mm: float) -> float:
    """`PALM_MM` on the axis of a contact's length; infinite where its unit is unknown, as on most panels."""
    if major is None:
        return math.inf
    if major.resolution > 0 and x.resolution > 0:
        return PALM_MM * major.resolution
    counts = x.maximum - x.minimum
    return PALM_MM * counts / width_mm if 2 * major.maximum >= counts > 255 else math.inf
