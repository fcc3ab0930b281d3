"""Giving freed memory back to the system. Left alone, glibc keeps the most that a large lexicon ever needed."""

import ctypes
from contextlib import suppress

_M_MMAP_THRESHOLD = -3
_LARGE_BYTES = 1 << 20


def map_large_blocks() -> None:
    """Have every large block mapped on its own, and so returned when freed. glibc would keep raising the bar."""
    with suppress(AttributeError):  # Another C library.
        ctypes.CDLL(None).mallopt(_M_MMAP_THRESHOLD, _LARGE_BYTES)


def trim() -> None:
    """Return the free pages between small blocks."""
    with suppress(AttributeError):
        ctypes.CDLL(None).malloc_trim(0)
