"""Writes what kiosks are asked for (numbers, names, addresses) with one writer's separate characters."""

import string
from collections import defaultdict
from collections.abc import Iterable, Sequence

import numpy as np

from pend.ink import Ink
from pend.text.alphabet import EUROPEAN
from pend.text.neural.symbols import parts
from pend.training.holdout import ANONYMOUS
from pend.training.marks import Letter, Marks

_BANDS = {  # top and bottom over the baseline, in heights of a capital
    "acemnorsuvwxzæœ": (0.58, 0.0),
    "gpqy": (0.58, -0.45),
    "ß": (1.0, -0.15),
    "þ": (1.0, -0.4),
    "§": (1.0, -0.2),
    "¿¡": (0.7, -0.3),
    "°": (1.05, 0.68),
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


Glyph = list[np.ndarray]
SMALL = _BAND["a"][0]
_DRAWN_ALIKE = {"Đ": "Ð"}


class Writer:
    """One writer's characters. Accents are composed with `marks`, and the `signs` that they lack are other people's."""

    def __init__(self, inks: Sequence[Ink], marks: Marks | None = None, signs: "Writer | None" = None) -> None:
        self.hz = inks[0].hz
        self.writer = inks[0].writer
        self.marks = marks or Marks(inks)
        glyphs: dict[str, list[Glyph]] = defaultdict(list)
        for ink in inks:
            if ink.label and len(ink.label) == 1 and ink.strokes:
                glyphs[_DRAWN_ALIKE.get(ink.label, ink.label)].append(_fit(ink.paths, ink.label))
        borrowed = signs.glyphs if signs else {}
        self.glyphs: dict[str, list[Glyph]] = {c: own for c, own in borrowed.items() if not parts(c)[1]} | glyphs

    def can_write(self, text: str) -> bool:
        return all(map(self._can_draw, set(text) - {" "}))

    def _can_draw(self, character: str) -> bool:
        if character in self.glyphs:
            return True
        letter, mark = parts(character)
        return letter in self.glyphs and mark in self.marks

    def write(self, text: str, rng: np.random.Generator, varied: bool = False) -> Ink:
        """`text` on one line, with capitals one unit high. A third of writers add their accents after the word.

        With `varied`, for training, the sizes are less even, and 1 and 7 may be made continental.
        """
        gap, space = rng.uniform(0.06, 0.4), rng.uniform(0.55, 1.1)
        waits = not text.isascii() and rng.random() < 1 / 3
        unevenness, continental = (rng.uniform(0.04, 0.15), rng.random() < 0.3) if varied else (0.08, False)
        strokes: Glyph = []
        late: Glyph = []
        x = 0.0
        for character in text:
            if character == " ":
                x, strokes, late = x + space + gap, strokes + late, []
                continue
            glyph, accent = self._draw(character, rng)
            glyph = made_continental(glyph, character, rng) if continental else glyph
            size, corner = np.exp(rng.normal(0, unevenness)), np.array([x, rng.normal(0, 0.05)])
            if varied and not strokes and rng.random() < 0.15:
                size *= np.exp(rng.uniform(-1.1, 0.6))
            glyph, accent = ([path * size + corner for path in paths] for paths in (glyph, accent))
            strokes += glyph
            (late if waits else strokes).extend(accent)
            x = max(path[:, 0].max() for path in glyph) + gap * rng.uniform(0.4, 1.6)
        return Ink(strokes + late, hz=self.hz, label=text, writer=self.writer)

    def _draw(self, character: str, rng: np.random.Generator) -> tuple[Glyph, Glyph]:
        """The strokes of a character's letter, and those of its accent."""
        letter, mark = (character, "") if character in self.glyphs else parts(character)
        glyph = self.glyphs[letter][rng.integers(len(self.glyphs[letter]))]
        if not mark:
            return glyph, []
        if letter == "i":
            glyph = _fit([max(glyph, key=lambda path: np.ptp(path[:, 1]))], "a")
        return glyph, self.marks.draw(mark, Letter(np.concatenate(glyph), SMALL), self.hz, rng)


def made_continental(glyph: Glyph, character: str, rng: np.random.Generator) -> Glyph:
    """A plain 1 with a long upstroke before it, or a plain 7 with a bar, as most of Europe writes them."""
    if character not in ("1", "7") or len(glyph) > 1:
        return glyph
    (stroke,) = glyph
    width, height = np.ptp(stroke, axis=0)
    along = (1 - np.cos(np.linspace(0, np.pi, max(len(stroke) * 2 // 3, 6))))[:, None] / 2
    if character == "7":
        middle = stroke[np.abs(stroke[:, 1] - stroke[:, 1].min() - rng.uniform(0.45, 0.62) * height).argmin()]
        return [
            stroke,
            middle + (along - rng.uniform(0.35, 0.6)) * (1, rng.normal(-0.08, 0.1)) * height * rng.uniform(0.3, 0.7),
        ]
    if width > 0.45 * height or stroke[0, 1] > stroke[:, 1].min() + 0.06 * height:
        return glyph
    lean = np.arctan2(stroke[0, 0] - stroke[-1, 0], height) + np.radians(rng.uniform(17, 48))
    back = height * rng.uniform(0.3, 0.95) * np.array([-np.sin(lean), np.cos(lean)])
    sag = np.sin(np.pi * along) * back[::-1] * (1, -1) * rng.normal(0.04, 0.05)
    stroke = np.concatenate([stroke[0] + (1 - along) * back + sag, stroke])
    return [stroke - (stroke[:, 0].min() - glyph[0][:, 0].min(), 0)]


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


def group_by_writer(inks: Iterable[Ink]) -> list[Writer]:
    """The writers of the one-character `inks`. They share all the marks, and the signs of anonymous writers."""
    inks = list(inks)
    by_writer = defaultdict(list)
    for ink in inks:
        by_writer[ink.writer, ink.hz].append(ink)
    marks, anonymous = Marks(inks), [ink for ink in inks if ink.writer == ANONYMOUS]
    signs = Writer(anonymous, marks) if anonymous else None
    return [Writer(own, marks, signs) for (writer, _), own in by_writer.items() if writer != ANONYMOUS]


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
    return _filled(_FORMS, _CLASSES, rng)


_EUROPEAN_FORMS = (
    *("¤###", "###¤", "##,## ¤", "¤##.##", "¤ #,###", "#.###,-¤", "##¤", "¤#", "####,## ¤", "¤ ###.##", "###,-"),
    *("#,##", "11", "11", "111", "1#", "#11", "11#", "11,##", "1.1#", "#00", "ll19##@lll.ll", "l1#l@1##.lll", "lll1"),
    *("Elleel", "Uelel", "Ulele Eleell", "eleel", "elle lel", "EUEUE", "UEUUE EU", "Uelllee", "Uell-Eele", "leleelel"),
    *("Ulllel ##", "e le ell", "EEUEUU", "UEUUEU", "UUEUE", "Uleell", "##°U", "§ ##", "¿Ulel?", "¡Ulle!", "Uelße"),
    *("leßl", "Ullell", "Ullel Ullelll", "llelll", "¤##", "##,##¤"),
)
_SPECIAL = [character for character in EUROPEAN if character.isalpha() and not character.isascii()]
_EUROPEAN_CLASSES = _CLASSES | {
    "¤": "€€€€££££$¥",
    "e": "aeiou" * 12 + "éäöüè" * 2 + "".join(filter(str.islower, _SPECIAL)),
    "E": "AEIOU" * 12 + "ÉÄÖÜ" * 2 + "".join(filter(str.isupper, _SPECIAL)),
    "?": "?",
}


def european_entry(rng: np.random.Generator) -> str:
    """As `entry`, with accented letters and currency signs."""
    return _filled(_EUROPEAN_FORMS, _EUROPEAN_CLASSES, rng)


def _filled(forms: Sequence[str], classes: dict[str, str], rng: np.random.Generator) -> str:
    choices = (classes.get(mark, mark) for mark in forms[int(rng.integers(len(forms)))])
    return "".join(characters[rng.integers(len(characters))] for characters in choices)
