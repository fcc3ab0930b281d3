"""How long the loop may leave the tablet's port unwatched.

Waking up, with the processor's caches cold, costs far more than the work on one sample. So while a tablet streams, the
loop sleeps between reads and the bytes gather in the kernel. Results go by the sample clock, so this changes none of
them, and a request always takes in the waiting bytes first.
"""

from pend.daemon.pen import BLOCKS_A_SECOND

UNSEEN_REST_S = 0.08
"""The rest while nobody subscribes to `ink`. A partial may come this much later, which is about one segment."""
_BUFFERED_BYTES = 1024
"""How much may gather in a rest. This is a third of the smallest buffer, which is evdev's 128 events of 24 bytes."""
_STREAMING_S = 0.2
"""Bytes that come later than this after the last ones tell nothing of the tablet's rate."""
_GROWTH = 10
"""A rest is at most this many times the last interval, so that one odd read cannot mislead it for long."""


class Pacing:
    """Times are those of `time.monotonic`."""

    def __init__(self) -> None:
        self.rest_until = 0.0
        self._last_read = 0.0

    def note_read(self, now: float, size: int, ink_wanted: bool, block_due_s: float | None) -> None:
        """A read gave samples from `size` bytes. If the tip is down, its block is complete in `block_due_s`.

        Someone who draws the ink gets each block within a sample of when it is complete.
        """
        interval, self._last_read = now - self._last_read, now
        self.rest_until = now
        if 0 < size < 2 * _BUFFERED_BYTES and interval < _STREAMING_S:  # After a larger read, more may be waiting.
            longest = (block_due_s or 1 / BLOCKS_A_SECOND) if ink_wanted else UNSEEN_REST_S
            self.rest_until += min(longest, interval * min(_BUFFERED_BYTES / size, _GROWTH))
