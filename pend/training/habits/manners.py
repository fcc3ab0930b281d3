"""Habits that correct nothing: marks that are no writing, and ways to place the characters."""

import numpy as np

from pend.training.habits.drawing import Rng, Strokes, box, centre, drawn, flat, moved, wave
from pend.training.habits.entries import Entry, Habit, plain


def underlined(entry: Entry, rng: Rng) -> Strokes:
    """With one line, two, a wave, or a line that doubles back."""
    strokes = flat(entry.characters)
    left, _, right, bottom = box(strokes) + rng.normal(0, 0.15, 4) * (1, 0, 1, 0)
    first = bottom + rng.uniform(0.03, 0.45)
    second, style = first + rng.uniform(0.1, 0.25), rng.random()
    if style < 0.15:
        return [*strokes, wave(left, right, first + 0.1, rng.uniform(0.04, 0.12), entry.hz, rng)]
    if style < 0.3:
        return [*strokes, drawn([(left, first), (right, first), (left, second), (right, second + 0.1)], entry.hz, rng)]
    heights = [first, second][: 1 + (style < 0.5)]
    return strokes + [drawn([(left, y), (right, y + rng.normal(0, 0.05))], entry.hz, rng) for y in heights]


def ringed(entry: Entry, rng: Rng) -> Strokes:
    """With an oval, or with a box of one stroke or four."""
    strokes = flat(entry.characters)
    if (style := rng.random()) < 0.4:
        left, top, right, bottom = box(strokes) + rng.uniform(0.2, 0.5, 4) * (-1, -1, 1, 1)
        corners = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)]
        sides = [corners] if style < 0.2 else [corners[first : first + 2] for first in range(4)]
        return strokes + [drawn(side, entry.hz, rng) for side in sides]
    turn = rng.uniform(0, 7) + np.linspace(0, rng.uniform(1.9, 2.15) * np.pi, int(entry.hz))
    radii = np.ptp(box(strokes).reshape(2, 2), axis=0) / 2 * rng.uniform(1.15, 1.35) + rng.uniform(0.2, 0.4)
    return [*strokes, centre(strokes) + radii * np.column_stack([np.cos(turn), np.sin(turn)])]


def stray(entry: Entry, rng: Rng) -> Strokes:
    """Up to three dots or short slips from a resting hand, at any time."""
    strokes = flat(entry.characters)
    left, top, right, bottom = box(strokes)
    for _ in range(rng.integers(1, 4)):
        y = bottom + rng.uniform(1, 6) if rng.random() < 0.8 else top - rng.uniform(1.8, 4)
        spot = (rng.uniform(left - 1, right + 4), y) if rng.random() < 0.8 else (right + rng.uniform(4, 8), bottom)
        dot = spot + rng.normal(0, rng.choice([0.003, 0.03]), (rng.integers(1, 12), 2)).cumsum(0)
        slip = drawn([spot, spot + rng.uniform(0, 0.6, 2)], entry.hz, rng)
        strokes.insert(rng.integers(len(strokes) + 1), slip if rng.random() < 0.25 else dot)
    return strokes


def tapped(entry: Entry, rng: Rng) -> Strokes:
    """The pen touches down for a moment close to where a stroke is about to begin, or has just ended."""
    strokes = flat(entry.characters)
    place = [0, int(rng.integers(len(strokes))), len(strokes)][rng.integers(3)]
    spot = (strokes[place][0] if place < len(strokes) else strokes[-1][-1]) + rng.normal(0, 0.04, 2)
    return [*strokes[:place], spot + rng.normal(0, 0.004, (rng.integers(1, 4), 2)), *strokes[place:]]


def closing_line(entry: Entry, rng: Rng) -> Strokes:
    """A line fills the room after the entry, as on a cheque."""
    strokes = flat(entry.characters)
    x, y = box(strokes)[2] + rng.uniform(0.2, 0.7), centre(entry.characters[-1])[1] + rng.uniform(-0.1, 0.3)
    return [*strokes, drawn([(x, y), (x + rng.uniform(2, 5), y + rng.normal(0, 0.1))], entry.hz, rng)]


def raised_cents(entry: Entry, rng: Rng) -> Strokes:
    """For an amount with cents: they are small and high, perhaps underlined, and mostly have no point."""
    if entry.text[-3:-2] not in (".", ","):
        return plain(entry, rng)
    whole, cents = flat(entry.characters[: -3 + (rng.random() < 0.2)]), flat(entry.characters[-2:])
    corner = np.array([box(whole)[2] + rng.uniform(0.1, 0.35), box(entry.characters[-4])[1] + rng.uniform(-0.25, 0.05)])
    scale, own = rng.uniform(0.4, 0.68), box(cents)[:2]
    cents = [(stroke - own) * scale + corner for stroke in cents]
    left, _, right, bottom = box(cents)
    line = [drawn([(left, bottom + 0.1), (right, bottom + 0.1)], entry.hz, rng)]
    return whole + cents + (line if rng.random() < 0.25 else [])


def boxed(entry: Entry, rng: Rng) -> Strokes:
    """One character to a box."""
    pitch = max(np.ptp(box(character)[::2]) for character in entry.characters) + rng.uniform(0.4, 1.5)
    return flat(
        [moved(own, place * pitch + rng.normal(0, 0.08) - centre(own)[0]) for place, own in enumerate(entry.characters)]
    )


def first_of_another_size(entry: Entry, rng: Rng) -> Strokes:
    first, *others = entry.characters
    foot, scale = box(first)[2:], rng.uniform(0.45, 0.7) if rng.random() < 0.6 else rng.uniform(1.4, 2)
    return [(stroke - foot) * scale + foot for stroke in first] + flat(others)


def sloped(entry: Entry, rng: Rng) -> Strokes:
    """The whole writing is turned; or else the characters stay upright, and only their line climbs."""
    angle = np.radians(rng.choice([-1, 1]) * rng.uniform(15, 32))
    if rng.random() < 0.3:
        return flat([moved(own, 0, np.tan(angle) * centre(own)[0]) for own in entry.characters])
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return [stroke @ turn for stroke in flat(entry.characters)]


HABITS: dict[str, Habit] = {
    "underlined": underlined,
    "ringed or boxed in": ringed,
    "stray marks far off": stray,
    "a tap beside a stroke": tapped,
    "a line to fill the room": closing_line,
    "raised cents": raised_cents,
    "one character to a box": boxed,
    "a first character of another size": first_of_another_size,
    "uphill or downhill": sloped,
}
