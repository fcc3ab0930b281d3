"""Writes what kiosks are asked for (numbers, names, addresses) with one writer's separate characters."""

import string
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from pend.ink import Ink

_BANDS = {  # top and bottom over the baseline, in heights of a capital
    "acemnorsuvwxz": (0.58, 0.0),
    "gpqy": (0.58, -0.45),
    "j": (0.9, -0.45),
    "it": (0.92, 0.0),
    "()[]{}/\\|$": (1.1, -0.12),
    ",": (0.12, -0.2),
    ";": (0.55, -0.2),
    ":": (0.6, 0.05),
    "'\"`^": (1.1, 0.8),
    "+*<>=": (0.78, 0.22),
    "@": (0.85, -0.05),
    "-~": (0.5, 0.4),
    "._": (0.06, 0.0),
}
_BAND = {character: band for characters, band in _BANDS.items() for character in characters}
_WIDTH = {"-": 0.45, "_": 0.7, "~": 0.55, "=": 0.55, ".": 0.05}
"""Flat marks are sized by their width."""


class Hand:
    """One writer's characters."""

    def __init__(self, inks: Sequence[Ink]) -> None:
        self.hz = inks[0].hz
        self.writer = inks[0].writer
        self.glyphs: dict[str, list[list[np.ndarray]]] = defaultdict(list)
        for ink in inks:
            if ink.label and len(ink.label) == 1 and ink.strokes:
                self.glyphs[ink.label].append(_fit(ink.paths, ink.label))
        self.glyphs = dict(self.glyphs)

    def can_write(self, text: str) -> bool:
        return set(text) - {" "} <= self.glyphs.keys()

    def write(self, text: str, rng: np.random.Generator) -> Ink:
        """`text` on one line, with capitals one unit high."""
        gap, space = rng.uniform(0.06, 0.4), rng.uniform(0.55, 1.1)
        strokes, x = [], 0.0
        for character in text:
            if character == " ":
                x += space + gap
                continue
            choices = self.glyphs[character]
            size, corner = np.exp(rng.normal(0, 0.08)), np.array([x, rng.normal(0, 0.05)])
            glyph = [path * size + corner for path in choices[rng.integers(len(choices))]]
            strokes += glyph
            x = max(path[:, 0].max() for path in glyph) + gap * rng.uniform(0.4, 1.6)
        return Ink(strokes, hz=self.hz, label=text, writer=self.writer)


def _fit(paths: list[np.ndarray], character: str) -> list[np.ndarray]:
    """A character at its usual size and height, with its left edge at 0."""
    points = np.concatenate(paths)
    low, (width, height) = points.min(0), np.ptp(points, axis=0)
    top, bottom = _BAND.get(character, (1.0, 0.0))
    if character in _WIDTH:
        size = _WIDTH[character] / max(width, height, 1e-9)
    else:
        size = (top - bottom) / max(height, 0.5 * width, 1e-9)
    return [(path - low - (0, height / 2)) * size - (0, (top + bottom) / 2) for path in paths]


def hands(inks: Iterable[Ink]) -> list[Hand]:
    """The writers of the one-character `inks`."""
    by_writer = defaultdict(list)
    for ink in inks:
        by_writer[ink.writer, ink.hz].append(ink)
    return [Hand(own) for own in by_writer.values()]


_FORMS = (
    *("####", "######", "#####", "###", "##", "#########", "#### #### ####", "## ## ##", "UU## #### ##", "U#U #U#"),
    *("##.##", "#,###.##", "$###.##", "###,##", "#.###,##", "##/##/####", "#/#/##", "####-##-##", "##.##.####"),
    *("(###) ###-####", "+## ### ####", "###-####", "##:##", "UUU-###", "UUUUU UUUU", "UUUUUU", "UU####U"),
    *("Ullll Ulllll", "Ulll-Ullll", "U'Ullll", "### Ullll Ul.", "llllll", "llll lll", "l#l#ll##"),
    *("llll@lllll.lll", "ll.lll##@lll.ll", "lll_ll@lll-ll.lll", "l?l ?U#?", "Ulll? l?ll"),
)
_CLASSES = {"#": string.digits, "U": string.ascii_uppercase, "l": string.ascii_lowercase, "?": string.punctuation}


def entry(rng: np.random.Generator) -> str:
    """A made-up form entry. Its letters are random, so that a network learns shapes from it and not spelling."""
    choices = (_CLASSES.get(mark, mark) for mark in _FORMS[rng.integers(len(_FORMS))])
    return "".join(characters[rng.integers(len(characters))] for characters in choices)
