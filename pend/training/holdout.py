"""The training writers that the scorers are kept from, so that confidence can be fitted on strangers."""

import zlib

from pend.ink import Ink

ONE_IN = 20
ANONYMOUS = "unknown"
"""The writer of a collection that does not say who drew what."""
ANONYMOUS_ONE_IN = 8
"""Such inks are held out one by one, and more of them, since they are the only examples of their signs."""


def held_out(ink: Ink) -> bool:
    if ink.writer == ANONYMOUS:
        return zlib.crc32(str(ink.id).encode()) % ANONYMOUS_ONE_IN == 0
    return ink.writer is not None and zlib.crc32(ink.writer.encode()) % ONE_IN == 0
