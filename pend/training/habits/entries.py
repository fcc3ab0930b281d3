"""Entries whose characters are known apart, so that a habit can be applied to them."""

import string
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pend.training.habits.drawing import Rng, Strokes, box, flat, moved
from pend.training.splicing import Writer


class Entry(NamedTuple):
    text: str
    characters: list[Strokes]
    """The strokes of each character of the text, from left to right."""
    other: Callable[[str, Rng], Strokes]
    """Writes a character that is not the given one, in the same hand."""
    hz: float

    def pick(self, rng: Rng, last: bool = True) -> int:
        """The place of one of the letters or digits."""
        places = [place for place, character in enumerate(self.text) if character.isalnum()]
        return int(rng.choice(places if last else places[:-1] or places))


Habit = Callable[[Entry, Rng], Strokes]


def plain(entry: Entry, rng: Rng) -> Strokes:
    return flat(entry.characters)


def spliced(writer: Writer, text: str, rng: Rng) -> Entry:
    """An entry from one writer's separate characters, spaced as `Writer.write` spaces them."""
    gap, characters, x = rng.uniform(0.06, 0.4), [], 0.0
    for character in text:
        characters.append(moved(writer.write(character, rng).paths, x))
        x = box(characters[-1])[2] + gap * rng.uniform(0.4, 1.6)

    def other(character: str, rng: Rng) -> Strokes:
        return writer.write(rng.choice([c for c in sorted(writer.glyphs) if c.isdigit() and c != character]), rng).paths

    return Entry(text, characters, other, writer.hz)


def printed(paths: Strokes, text: str, hz: float) -> Entry | None:
    """A real word as an entry, if it falls into one run of strokes for each letter, with clear paper between."""
    characters: list[Strokes] = []
    height = np.percentile([np.ptp(path[:, 1]) for path in paths], 85)
    for path in (path / max(height, 1e-9) for path in paths):
        if not characters or path[:, 0].min() > box(characters[-1])[2]:
            characters.append([])
        elif len(characters) > 1 and path[:, 0].min() < box(characters[-2])[2]:
            return None
        characters[-1].append(path)
    if len(characters) != len(text) or len(set(text)) < 3:
        return None

    def other(character: str, rng: Rng) -> Strokes:
        return characters[rng.choice([place for place, own in enumerate(text) if own != character])]

    return Entry(text, characters, other, hz)


def amount(rng: Rng) -> str:
    """A made-up amount. Round sums make repeated digits common."""
    form = rng.choice(["N#", "N##", "N###", "N00", "N#00", "N.##", "N#.##", "N##.##", "N#.00", "N,###.##"])
    return "".join({"#": str(rng.integers(10)), "N": str(rng.integers(1, 10))}.get(mark, mark) for mark in form)


def with_currency(text: str, rng: Rng) -> str:
    return str(rng.choice([f"€{text}", f"{text}€", f"£{text}", f"${text}", f"¥{text}"]))


def amount_writers(writers: Sequence[Writer], fewest_digits: int = 10) -> list[Writer]:
    """The writers who have so many of the digits. One who lacks a digit, a point or a comma is lent another's."""
    able = [writer for writer in writers if sum(map(writer.can_write, string.digits)) >= fewest_digits]
    for character in string.digits + ".,":
        lenders = [writer.glyphs[character] for writer in writers if character in writer.glyphs]
        for place, writer in enumerate(able if lenders else ()):
            writer.glyphs.setdefault(character, lenders[place % len(lenders)])
    return able
