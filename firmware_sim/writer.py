"""Text as hand printing."""

import numpy as np

from firmware_sim.font import CAP_HEIGHT, GLYPHS, Stroke, parse
from firmware_sim.hand import HZ, Hand, reshape, warp, wave
from pend.errors import InputError
from pend.ink import Ink

MAX_CHARACTERS = 10_000
LETTER_GAP, WORD_GAP, LINE_PITCH = 1.7, 6.5, 21
"""In the font's units."""


def handwrite(
    text: str,
    seed: int = 0,
    origin: tuple[float, float] = (10, 30),
    *,
    height: float = 8,
    right: float = 150,
    hz: float = HZ,
) -> Ink:
    """`text` in millimetres, by the writer that `seed` picks.

    The first baseline starts at `origin`, capitals are about `height` tall, and lines break before `right`.
    """
    if unknown := sorted({character for character in text if character not in GLYPHS and not character.isspace()}):
        raise InputError(f"the font has only printable ASCII, and not {''.join(unknown)[:20]!r}")
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"the text is longer than {MAX_CHARACTERS} characters")
    rng = np.random.default_rng(seed)
    hand = Hand.random(rng, pace=rng.uniform(26, 36))
    unit = height / CAP_HEIGHT * rng.uniform(0.92, 1.08)
    slant, drift = rng.uniform(-0.03, 0.2), wave(rng, 90)

    def place(points: np.ndarray) -> np.ndarray:
        x, y = points.T
        return origin + unit * np.column_stack([x, y + 0.2 * drift(x)])

    ink = hand.draw(reshape(_typeset(text, rng, slant, (right - origin[0]) / unit), place), rng, hz)
    ink.label = " ".join(text.split())
    return ink


def _typeset(text: str, rng: np.random.Generator, slant: float, measure: float) -> list[Stroke]:
    strokes: list[Stroke] = []
    baseline = 0.0
    for line in text.splitlines():
        left = 0.0
        for word in line.split():
            outline, width = _word(word, rng, slant)
            if left and left + width > measure:
                left, baseline = 0.0, baseline + LINE_PITCH
            strokes += reshape(outline, np.array([left, baseline]).__add__)
            left += width + WORD_GAP * rng.uniform(0.9, 1.15)
        baseline += LINE_PITCH
    return strokes


def _word(word: str, rng: np.random.Generator, slant: float) -> tuple[list[Stroke], float]:
    strokes: list[Stroke] = []
    left = 0.0
    for character in word:
        glyph = parse(GLYPHS[character])
        wide, tall = rng.lognormal(0, 0.04, 2)
        shear = np.array([[wide, 0], [-rng.normal(slant, 0.025), tall]])
        upright = max(piece[:, 0].max() for stroke in glyph for piece in stroke)
        bearing = 0.4 if upright < 1 else 0.0  # People leave more room around a bare stem.
        sheared = reshape(warp(glyph, rng, 0.1, 9), shear.__rmatmul__)
        strokes += reshape(sheared, np.array([left + bearing, rng.normal(0, 0.12)]).__add__)
        left += upright * wide + 2 * bearing + LETTER_GAP * rng.uniform(0.85, 1.2)
    return strokes, left
