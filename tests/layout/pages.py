"""Entries in the simulator's handwriting, for the tests that need no real ink."""

from functools import cache

import numpy as np

from firmware_sim import handwrite
from pend.ink import Ink
from pend.text import compile_field, recognize
from pend.training import habits, splicing


@cache
def writer(seed):
    return splicing.Writer([handwrite(character, seed) for character in "0123456789.,"])


def amount(text, seed=0):
    return habits.spliced(writer(seed % 4), text, np.random.default_rng(seed))


def read(strokes, field="amount", **options):
    return recognize(Ink(strokes, hz=writer(0).hz), compile_field(field), **options)


def words(*placed, seed=0):
    """The strokes of each (text, x, y), in millimetres."""
    return [handwrite(text, seed, origin=(x, y)).paths for text, x, y in placed]
