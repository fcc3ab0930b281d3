"""A writer who gets an amount wrong, and puts it right."""

import numpy as np

from firmware_sim.drawing import scratch_out
from firmware_sim.writer import handwrite
from pend.ink import Ink

_LEFT, _BASELINE, _PITCH, _HEIGHT = 20, 45, 10, 8
"""In millimetres."""


def corrected_amount(seed: int = 0) -> Ink:
    """Writes 27099, scratches out the 7, writes 3 above it and adds the point last. The page then says 230.99."""

    def write(character: str, place: float, raised: float = 0.0) -> Ink:
        return handwrite(character, seed, (_LEFT + place * _PITCH, _BASELINE - raised), height=_HEIGHT)

    digits = [write(digit, place) for digit, place in zip("27099", (0, 1, 2, 3.4, 4.4), strict=True)]
    pieces = [*digits, scratch_out(digits[1], seed), write("3", 1, 1.4 * _HEIGHT), write(".", 2.9)]
    return Ink([np.array(path) for piece in pieces for path in piece.paths], hz=digits[0].hz)
