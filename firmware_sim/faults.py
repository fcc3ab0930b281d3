"""What a bad line does to bytes."""

import math
import random

from pend.devices.event_port import NATIVE_EVENT
from pend.devices.input_codes import BTN_TOUCH, EV_KEY, EV_SYN, SYN_DROPPED
from pend.errors import InputError

BURST_BYTES = (8, 48)
STALL_S = (0.05, 0.3)


class Faults:
    """The chance, for each byte, that it has a bit flipped, is dropped, begins a burst of garbage, or is held up."""

    def __init__(self, flip: float = 0, drop: float = 0, burst: float = 0, stall: float = 0, seed: int = 0) -> None:
        self._chances = {"flip": flip, "drop": drop, "burst": burst, "stall": stall}
        if not (min(self._chances.values()) >= 0 and sum(self._chances.values()) <= 1):
            raise InputError("the chances of faults must not be negative, nor add up to more than 1")
        self.count = 0
        """Faults so far."""
        self._rng = random.Random(seed)
        self._until_next = self._interval()
        self._garbage = 0

    def apply(self, data: bytes) -> tuple[bytes, float]:
        """The bytes as they arrive, and the seconds by which they are held up."""
        if self._until_next >= len(data) and not self._garbage:
            self._until_next -= len(data)
            return data, 0.0
        arrived, delay = bytearray(), 0.0
        for byte in data:
            fault = self._next()
            if fault == "flip":
                byte ^= 1 << self._rng.randrange(8)
            elif fault == "burst":
                self._garbage = self._rng.randint(*BURST_BYTES)
            elif fault == "stall":
                delay += self._rng.uniform(*STALL_S)
            if self._garbage:
                byte, self._garbage = self._rng.randrange(256), self._garbage - 1
            if fault != "drop":
                arrived.append(byte)
        return bytes(arrived), delay

    def _next(self) -> str | None:
        if self._until_next:
            self._until_next -= 1
            return None
        self._until_next = self._interval()
        self.count += 1
        return self._rng.choices(list(self._chances), list(self._chances.values()))[0]

    def _interval(self) -> float:
        """The sound bytes before the next fault."""
        chance = sum(self._chances.values())
        if chance in (0, 1):
            return 0 if chance else math.inf
        return math.floor(math.log1p(-self._rng.random()) / math.log1p(-chance))


def damage(frames: list[bytes], faults: Faults) -> list[tuple[bytes, float]]:
    """Each frame of a serial line as it arrives, with its delay."""
    return [faults.apply(frame) for frame in frames]


def lose(frames: list[bytes], faults: Faults) -> list[tuple[bytes, float]]:
    """The same for USB, which damages no bytes: a report that is hit is lost whole. The last one always comes."""
    arrivals = [(frame, *faults.apply(frame)) for frame in frames]
    kept = [(frame if arrived == frame else b"", delay) for frame, arrived, delay in arrivals[:-1]]
    return kept + [(frame, delay) for frame, _, delay in arrivals[-1:]]


def overflow(frames: list[bytes], faults: Faults) -> list[tuple[bytes, float]]:
    """The same for input events, where a frame that is hit is lost to a full queue.

    Its changes come with the next frame, and so does `BTN_TOUCH`, as they would once the reader had fetched the state.
    """
    arrivals, missed, touch = [], b"", b""
    last = max((index for index, frame in enumerate(frames) if frame), default=0)
    for index, frame in enumerate(frames):
        arrived, delay = faults.apply(frame)
        if frame and arrived != frame and index < last:
            changes, report = frame[: -NATIVE_EVENT.size], frame[-NATIVE_EVENT.size :]
            stamp = NATIVE_EVENT.unpack(report)[:2]
            arrivals.append((NATIVE_EVENT.pack(*stamp, EV_SYN, SYN_DROPPED, 0) + report, delay))
            missed += touch + changes
        else:
            arrivals.append((missed + frame if frame else b"", delay))
            missed = b"" if frame else missed
        for event in NATIVE_EVENT.iter_unpack(frame):
            touch = NATIVE_EVENT.pack(*event) if event[2:4] == (EV_KEY, BTN_TOUCH) else touch
    return arrivals


def mishear(data: bytes, sent_at: int, heard_at: int) -> bytes:
    """What a UART at one speed makes of 8N1 bytes sent at another."""
    line = [bit for byte in data for bit in (0, *(byte >> place & 1 for place in range(8)), 1)]
    step = sent_at / heard_at
    heard, edge = bytearray(), 0
    while edge < len(line):
        if line[edge] or (edge and not line[edge - 1]):
            edge += 1
            continue
        middles = (int(edge + (place + 1.5) * step) for place in range(8))
        heard.append(sum((line[at] if at < len(line) else 1) << place for place, at in enumerate(middles)))
        edge = int(edge + 9.5 * step) + 1
    return bytes(heard)
