"""A stand-in for an input device's node, with the queue and the ioctls of the kernel's `evdev.c`.

The boot test's scenarios do the same to a real kernel, a few times. This does it a thousand times in seconds.
"""

import fcntl
import os

from pend.devices import event_port
from pend.devices import input_codes as codes
from pend.devices.evemu import Description
from pend.devices.event_port import ABSINFO, NATIVE_EVENT, SLOT_VALUES

QUEUE_EVENTS = 256


class Kernel:
    def __init__(self, monkeypatch, description):
        self.description = Description.parse(description)
        self.grabbed = False
        self.on_ioctl = lambda: None
        """Runs before each request, as the device goes on sending while the state is fetched."""
        self._queue, self._keys, self._axes, self._slots = [], set(), {}, {}
        real_read, real_ioctl = os.read, fcntl.ioctl

        def is_ours(descriptor):
            return os.readlink(f"/proc/self/fd/{descriptor}").endswith("event0")

        monkeypatch.setattr(os, "read", lambda fd, size: self._read(size) if is_ours(fd) else real_read(fd, size))
        monkeypatch.setattr(
            fcntl, "ioctl", lambda fd, *rest: self._ioctl(*rest) if is_ours(fd) else real_ioctl(fd, *rest)
        )

    def forget(self, state=True):
        """Empty the queue, as a new reader finds it; and with `state`, be a new device."""
        self._queue = []
        if state:
            self._keys, self._axes, self._slots = set(), {}, {}

    def inject(self, frame):
        for event in NATIVE_EVENT.iter_unpack(frame):
            *stamp, kind, code, value = event
            if kind == codes.EV_KEY:
                (self._keys.add if value else self._keys.discard)(code)
            elif kind == codes.EV_ABS and code in codes.CONTACT_AXES:
                self._slots[self._axes.get(codes.ABS_MT_SLOT, 0), code] = value
            elif kind == codes.EV_ABS:
                self._axes[code] = value
            if len(self._queue) == QUEUE_EVENTS - 1:  # All that is unread goes, but for the newest event.
                self._queue = [(*stamp, codes.EV_SYN, codes.SYN_DROPPED, 0)]
            self._queue.append(event)

    def _read(self, size):
        if not self._queue:
            raise BlockingIOError
        count = size // NATIVE_EVENT.size
        events, self._queue = self._queue[:count], self._queue[count:]
        return b"".join(NATIVE_EVENT.pack(*event) for event in events)

    def _ioctl(self, request, argument):
        self.on_ioctl()
        if request == event_port.EVIOCGRAB:
            self.grabbed = bool(argument)
        elif request == event_port.EVIOCGNAME:
            return self.description.name.encode().ljust(len(argument), b"\0")
        elif request == event_port.EVIOCGBIT_KEY:
            return sum(1 << key for key in self.description.keys).to_bytes(len(argument), "little")
        elif request == event_port.EVIOCGKEY:
            self._queue = [event for event in self._queue if event[2] != codes.EV_KEY]
            return sum(1 << key for key in self._keys).to_bytes(len(argument), "little")
        elif request == event_port.EVIOCGMTSLOTS:
            if codes.ABS_MT_SLOT not in self.description.axes:
                raise OSError(22, "Invalid argument")
            code, *slots = SLOT_VALUES.unpack(argument)
            unset = -1 if code == codes.ABS_MT_TRACKING_ID else 0
            return SLOT_VALUES.pack(code, *(self._slots.get((slot, code), unset) for slot in range(len(slots))))
        elif 0 <= (code := request - event_port.EVIOCGABS) < 64:
            low, high, resolution = self.description.axes.get(code, (0, 0, 0))
            return ABSINFO.pack(self._axes.get(code, 0), low, high, 0, 0, resolution)
        return 0
