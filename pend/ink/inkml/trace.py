"""The text of a `<trace>`: points between commas, each value given outright or as a first or second difference."""

import re
from dataclasses import dataclass

import numpy as np

from pend.errors import InputError
from pend.ink.assembly import MAX_POINTS

MAX_CHANNELS = 32

# No space is needed before a prefix or a sign. The last group catches anything that is not a value.
_VALUE = re.compile(r"""(?:([!'"])\s*)?([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|-?#[0-9A-Fa-f]{1,16}|[TF*?])|(\S)""")


@dataclass(slots=True)
class _Channel:
    """A prefix stays in force for its channel until the next one."""

    prefix: str = "!"
    value: float = 0.0
    velocity: float = 0.0
    acceleration: float = 0.0

    def advance(self, prefix: str, word: str) -> float:
        if word == "?":
            return self.value
        self.prefix = prefix or self.prefix
        if self.prefix == "!":
            value = self.value if word == "*" else _number(word)
            velocity = value - self.value
        else:
            if self.prefix == "'":
                velocity = self.velocity if word == "*" else _number(word)
            else:
                velocity = self.velocity + (self.acceleration if word == "*" else _number(word))
            value = self.value + velocity
        self.value, self.velocity, self.acceleration = value, velocity, velocity - self.velocity
        return value


def decode(text: str, max_width: int) -> np.ndarray:
    """The values, (points, channels), as wide as the widest point. A value left out repeats the one before."""
    if text.count(",") > MAX_POINTS:
        raise InputError(f"the trace has more than {MAX_POINTS:,} points")
    channels: list[_Channel] = []
    rows: list[list[float]] = []
    for point in filter(str.strip, text.split(",")):
        words = _VALUE.findall(" ".join(point.split())[: 64 * MAX_CHANNELS])
        if any(junk for _, _, junk in words):
            raise InputError(f"point {len(rows) + 1} of the trace is not numbers: {point.strip()[:40]!r}")
        if not 2 <= len(words) <= max_width:
            expected = "2" if max_width == 2 else f"2 to {max_width}"
            raise InputError(f"point {len(rows) + 1} of the trace has {len(words)} values, not {expected}")
        channels += [_Channel() for _ in words[len(channels) :]]
        for channel, (prefix, word, _) in zip(channels, words, strict=False):
            channel.advance(prefix, word)
            if not rows:
                channel.velocity = channel.acceleration = 0.0
        rows.append([channel.value for channel in channels])
    width = max(len(channels), 2)
    return np.array([row + [0.0] * (width - len(row)) for row in rows]).reshape(-1, width)


def _number(word: str) -> float:
    if word in "TF":
        return float(word == "T")
    return float(int(word.replace("#", ""), 16)) if "#" in word else float(word)
