"""Measures the rate of a pad that neither tells it nor stamps its frames, from the times at which they are read."""

LONGEST_GAP_S = 0.1
"""After a longer wait between two reads, the pen may have been away."""
BATCH_FRAMES = 8
"""What an adapter may hold back and then deliver at once: 16 ms of the fastest pad."""
HEADROOM = 1.3
"""Frames that come this much faster than the device can send them are a backlog, or a recording played fast."""
ENOUGH_S, ENOUGH_READS = 0.25, 6
MEMORY_S = 10.0
JITTER_S = 0.04
"""How far the times of the first and last read may be off together."""
TOLERANCE = 0.03
"""A rate that is this close to the measured one is left alone, so that it does not flicker."""
SLOWEST_HZ = 20


class RateMeter:
    def __init__(self, highest_hz: float) -> None:
        self._limit_hz = HEADROOM * highest_hz
        self._previous_s: float | None = None
        self._frames = self._seconds = 0.0
        self._reads = 0

    def measure(self, frames: int, arrival_s: float, hz: float) -> float:
        """Note a read that brought so many frames. Give the rate to go by: `hz`, unless that is clearly wrong."""
        previous, self._previous_s = self._previous_s, arrival_s
        if previous is None or not 0 <= (gap := arrival_s - previous) <= LONGEST_GAP_S:
            return hz
        if frames > BATCH_FRAMES + gap * self._limit_hz:
            return hz
        self._frames, self._seconds, self._reads = self._frames + frames, self._seconds + gap, self._reads + 1
        if self._seconds < ENOUGH_S or self._reads < ENOUGH_READS:
            return hz
        measured, uncertainty = self._frames / self._seconds, TOLERANCE + JITTER_S / self._seconds
        if self._seconds > MEMORY_S:
            self._frames, self._seconds = self._frames / 2, self._seconds / 2
        if SLOWEST_HZ <= measured <= self._limit_hz and abs(measured / hz - 1) > uncertainty:
            return round(measured)
        return hz

    def pause(self) -> None:
        """The pen has left, so the time until the next read says nothing about the rate."""
        self._previous_s = None
