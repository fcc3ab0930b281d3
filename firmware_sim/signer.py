"""Made-up people who sign, and forgers who imitate them."""

import string
from dataclasses import replace

import numpy as np

from firmware_sim.font import GLYPHS, Stroke, parse
from firmware_sim.hand import Hand, reshape, warp, wave
from pend.ink import Ink

CENTRE = (62, 42)
"""Where a signature lies on the tablet, in millimetres."""
_SCRAWL = (
    "1.5,1.5 3,3.5 2.4,4.8 1.5,3.2 2.2,.5 4,.2",
    "2,3 3.6,8 2.8,10.5 1.8,7.5 2.4,1 4.2,.2",
    "1,2.5 2.2,4.6 3.2,3.8 3.4,.8 4.8,.2",
    "1.6,2 2.6,5 | 2.6,1.4 4,.2",
    "1.6,2 2.8,4.8 | 2.6,-2 1.4,-5.6 .4,-4 2.2,-1 4.4,.6",
    "1.6,3 3.8,4.6 | 1.8,4 1,1.4 2.2,.2 4,3.8 | 4.2,1 5.6,.3",
)
"""Joined-up movements in the font's notation, each from the baseline to the baseline."""


class Signer:
    """The person that `seed` picks. The same arguments always give the same ink."""

    def __init__(self, seed: int = 0) -> None:
        self.seed = seed
        rng = np.random.default_rng([seed, 0])
        self._hand = Hand.random(rng, pace=rng.uniform(50, 75))
        self._outline = _design(rng)

    def sign(self, attempt: int = 0) -> Ink:
        """A genuine signature: the same habits, with its own size, slope, proportions, timing, pressure and tilt."""
        rng = np.random.default_rng([self.seed, 1, attempt])
        return self._perform(self._hand, self._outline, rng)

    def forge(self, attempt: int = 0) -> Ink:
        """A skilled forgery: nearly the shape, drawn slowly and a little unsteadily, with another hand's habits."""
        rng = np.random.default_rng([self.seed, 2, attempt])
        hand = Hand.random(rng, pace=self._hand.pace / rng.uniform(1.8, 2.6))
        ink = self._perform(replace(hand, rhythm=wave(rng, 3)), warp(self._outline, rng, 0.6, 12), rng)
        for stroke in ink.strokes:
            for axis in (0, 1):
                stroke[:, axis] += 0.05 * wave(rng, 120)(stroke[:, 2])
        return ink

    def _perform(self, hand: Hand, outline: list[Stroke], rng: np.random.Generator) -> Ink:
        slope, slant = rng.normal(0, 0.025), rng.normal(0, 0.04)
        wide, tall = rng.lognormal(0, 0.04) * rng.lognormal(0, 0.03, 2)
        pose, centre = np.array([[wide, slope], [slant - slope, tall]]), rng.normal(CENTRE, 2)
        varied = warp(warp(outline, rng, 0.45, 35), rng, 0.25, 7)
        ink = hand.draw(reshape(varied, lambda points: points @ pose + centre), rng)
        ink.writer = f"signer-{self.seed}"
        return ink


def _design(rng: np.random.Generator) -> list[Stroke]:
    """Two names, each an initial and a scrawl, and a flourish under them; centred on the origin."""
    strokes: list[Stroke] = []
    left = 0.0
    for letters in (rng.integers(2, 5), rng.integers(4, 7)):
        initial = parse(GLYPHS[rng.choice(list(string.ascii_uppercase))])
        strokes += reshape(reshape(initial, np.full(2, rng.uniform(1.2, 1.6)).__mul__), np.array([left, 0]).__add__)
        strokes.append(_scrawl(rng, int(letters), left + 9))
        left = strokes[-1][-1][-1, 0] + 4
    ends = rng.uniform((0.85, 0.45, 0, 0.4, 0.7), (1, 0.6, 0.2, 0.5, 1)) * left
    flourish = np.column_stack([ends, np.sort(rng.uniform(2, 9, 5))])
    strokes.append([flourish[:3], flourish[2:]])
    pose = np.array([[1, rng.uniform(-0.15, 0.02)], [rng.uniform(-0.45, 0), rng.uniform(0.9, 1.3)]])
    return warp(reshape(strokes, lambda points: (points - (left / 2, -3)) @ pose), rng, 0.6, 18)


def _scrawl(rng: np.random.Generator, letters: int, left: float) -> Stroke:
    pieces = [np.array([[left, 0.0]])]
    for movement in rng.choice(_SCRAWL, letters):
        size, start = rng.uniform(0.8, 1.25, 2), np.array([pieces[-1][-1, 0], 0])
        first, *rest = (piece * size + start for piece in parse(movement)[0])
        pieces[-1:] = [np.vstack([pieces[-1], first]), *rest]
    return pieces
