"""The training writers that the scorers are kept from, so that confidence can be fitted on strangers."""

import zlib

from pend.ink import Ink

ONE_IN = 20


def held_out(ink: Ink) -> bool:
    return ink.writer is not None and zlib.crc32(ink.writer.encode()) % ONE_IN == 0
