"""jSignature's base30: a signature as one line of letters and digits, with no times.

The pieces between underscores are the x and then the y of each stroke, as differences that start from 0.
"""

import re
import string

import numpy as np

from pend.errors import InputError
from pend.ink.assembly import MAX_POINTS, MAX_STROKES, assemble_runs
from pend.ink.ink import Ink

MEDIA_TYPE = "image/jsignature;base30"
LINE = re.compile(rf"(?:data:)?{MEDIA_TYPE},|[0-9a-tYZ][0-9a-zA-Z]*+_[0-9a-zA-Z_]++$")
"""Matches at the start of a line in this format."""

# A number's first digit is one of the first thirty of these, and its further digits are of the next thirty.
_DIGITS = {digit: value % 30 for value, digit in enumerate((string.digits + string.ascii_letters)[:60])}
_WORD = re.compile(r"[YZ]|[0-9a-t][u-zA-X]{0,5}|(.)", re.DOTALL)


def decode(line: str) -> Ink:
    """The ink in one line, with or without its prefix."""
    text = line.removeprefix("data:").removeprefix(f"{MEDIA_TYPE},")
    if len(text) > 4 * MAX_POINTS or text.count("_") > 2 * MAX_STROKES:
        raise InputError(f"an ink may have up to {MAX_POINTS:,} points in {MAX_STROKES:,} strokes")
    pieces = [_values(piece) for piece in text.split("_")] if text else []
    if len(pieces) % 2 or any(len(x) != len(y) for x, y in zip(pieces[::2], pieces[1::2], strict=True)):
        raise InputError("is not whole jSignature base30: a stroke's x and y differ in length")
    runs = [np.column_stack(pair) for pair in zip(pieces[::2], pieces[1::2], strict=True)]
    return assemble_runs(runs, [True] * len(runs), ("x", "y"), None)


def _values(piece: str) -> np.ndarray:
    steps, sign = [], 1
    for word in _WORD.finditer(piece):
        if word[1]:
            raise InputError(f"is not jSignature base30: {word[1]!r} cannot stand where it does")
        if word[0] in "YZ":
            sign = 1 if word[0] == "Y" else -1
        else:
            steps.append(sign * sum(_DIGITS[digit] * 30**place for place, digit in enumerate(reversed(word[0]))))
    return np.cumsum(steps, dtype=np.float64)
