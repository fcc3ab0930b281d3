"""What people do on a page besides writing forward, simulated on real ink.

A habit takes an entry as a list of characters, each a list of strokes, with capitals about one unit high. It gives the
strokes of a page from which a person would read the same entry. Size, place and timing vary from one call to the next.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from pend.training.splicing import Hand

Strokes = list[np.ndarray]
Rng = np.random.Generator


class Entry(NamedTuple):
    text: str
    characters: list[Strokes]
    """The strokes of each character of the text, from left to right."""
    other: Callable[[str], Strokes]
    """Writes a character that is not the given one, in the same hand."""
    hz: float


def spliced(hand: Hand, text: str, rng: Rng) -> Entry:
    """An entry from one writer's separate characters, spaced as `Hand.write` spaces them."""
    gap, characters, x = rng.uniform(0.06, 0.4), [], 0.0
    for character in text:
        characters.append(moved(hand.write(character, rng).paths, x))
        x = _box(characters[-1])[2] + gap * rng.uniform(0.4, 1.6)

    def other(character: str) -> Strokes:
        return hand.write(rng.choice([c for c in sorted(hand.glyphs) if c.isdigit() and c != character]), rng).paths

    return Entry(text, characters, other, hand.hz)


def moved(strokes: Strokes, dx: float, dy: float = 0.0) -> Strokes:
    return [stroke + (dx, dy) for stroke in strokes]


def flat(characters: Sequence[Strokes]) -> Strokes:
    return [stroke for character in characters for stroke in character]


def _box(strokes: Strokes) -> np.ndarray:
    points = np.concatenate(strokes)
    return np.concatenate([points.min(0), points.max(0)])


def _centre(strokes: Strokes) -> np.ndarray:
    return _box(strokes).reshape(2, 2).mean(0)


def _placed(strokes: Strokes, centre: np.ndarray, scale: float = 1.0) -> Strokes:
    own = _centre(strokes)
    return [(stroke - own) * scale + centre for stroke in strokes]


def _pick(entry: Entry, rng: Rng, last: bool = True) -> int:
    """One of the letters or digits."""
    places = [place for place, character in enumerate(entry.text) if character.isalnum()]
    return int(rng.choice(places if last else places[:-1] or places))


def _drawn(corners: Sequence[Sequence[float]], hz: float, rng: Rng) -> np.ndarray:
    """A quick stroke through some corners, each leg a little bowed."""
    legs = []
    for start, end in zip(np.array(corners[:-1]), np.array(corners[1:]), strict=True):
        length = float(np.hypot(*(end - start)))
        time = np.linspace(0, 1, max(int(hz * rng.uniform(0.08, 0.16) * (1 + length) ** 0.7), 4))[:, None]
        bow = rng.normal(0, 0.025) * min(length, 2) / max(length, 1e-9) * (end - start)[::-1] * (1, -1)
        legs.append(start + (end - start) * time**2 * (3 - 2 * time) + bow * np.sin(np.pi * time))
    return np.concatenate(legs)


def _line(strokes: Strokes, hz: float, rng: Rng, heights: Sequence[float] = (0.0,)) -> Strokes:
    left, _, right, _ = _box(strokes)
    middle = (np.median(np.concatenate(strokes)[:, 1]) + _centre(strokes)[1]) / 2
    lines = []
    for height in heights:
        y, tilt, (before, after) = (
            middle + height + rng.normal(0, 0.04),
            rng.normal(0, 0.06),
            rng.uniform(0.05, 0.25, 2),
        )
        line = _drawn([(left - before, y - tilt), (right + after, y + tilt)], hz, rng)
        lines.append(line[::-1] if rng.random() < 0.2 else line)
    return lines


def _lines(strokes: Strokes, hz: float, rng: Rng) -> Strokes:
    return _line(strokes, hz, rng, (-0.12, 0.12) if rng.random() < 0.6 else (-0.2, 0.0, 0.2))


def _cross(strokes: Strokes, hz: float, rng: Rng) -> Strokes:
    left, top, right, bottom = _box(strokes) + rng.uniform(0, 0.12, 4) * (-1, -1, 1, 1)
    left, right = min(left, (left + right) / 2 - 0.2), max(right, (left + right) / 2 + 0.2)
    lines = [_drawn([(left, top), (right, bottom)], hz, rng), _drawn([(right, top), (left, bottom)], hz, rng)]
    return lines[:: rng.choice([-1, 1])]


def _slash(strokes: Strokes, hz: float, rng: Rng) -> Strokes:
    left, top, right, bottom = _box(strokes) + rng.uniform(0.03, 0.18, 4) * (-1, -0.5, 1, 0.5)
    left, right = min(left, (left + right) / 2 - 0.3), max(right, (left + right) / 2 + 0.3)
    corners = [(left, bottom), (right, top)] if rng.random() < 0.7 else [(left, top), (right, bottom)]
    return [_drawn(corners[:: rng.choice([-1, 1])], hz, rng)]


def _scribble(strokes: Strokes, hz: float, rng: Rng) -> Strokes:
    left, top, right, bottom = _box(strokes) + rng.uniform(-0.02, 0.1, 4) * (-1, -1, 1, 1)
    left, right = min(left, (left + right) / 2 - 0.15), max(right, (left + right) / 2 + 0.15)
    if rng.random() < 0.5:
        count = int(rng.integers(6, 12))
        x, y = np.resize([left, right], count), np.linspace(top, bottom, count)
    else:
        count = int(6 + rng.uniform(2, 6) * (right - left))
        x, y = np.linspace(left, right, count), np.resize([top, bottom], count)
    return [_drawn((np.column_stack([x, y]) + rng.normal(0, 0.03, (count, 2))).tolist(), hz, rng)]


DELETIONS = {"line": _line, "lines": _lines, "slash": _slash, "cross": _cross, "scribble": _scribble}


def plain(entry: Entry, rng: Rng) -> Strokes:
    return flat(entry.characters)


def inserted(entry: Entry, rng: Rng) -> Strokes:
    """One character comes last, in the room that was left for it or squeezed in smaller."""
    characters, place = entry.characters, _pick(entry, rng, last=False)
    own, after = characters[place], flat(characters[place + 1 :])
    if rng.random() < 0.4:
        left, _, right, _ = _box(own)
        saved = 0.25 * (right - left)
        own, after = _placed(own, _centre(own) - (saved / 2, 0), 0.8), moved(after, -saved)
    return [*flat(characters[:place]), *after, *own]


def late_point(entry: Entry, rng: Rng) -> Strokes:
    """The points and commas come last; failing those, the first character."""
    late = [place for place, character in enumerate(entry.text) if character in ".,"] or [0]
    order = [place for place in range(len(entry.text)) if place not in late] + late
    return flat([entry.characters[place] for place in order])


def shuffled(entry: Entry, rng: Rng) -> Strokes:
    return flat([entry.characters[place] for place in rng.permutation(len(entry.text))])


def _mistake(entry: Entry, place: int, rng: Rng) -> Strokes:
    """Another character in the place of one, and no wider than there is room for."""
    own, wrong = entry.characters[place], entry.other(entry.text[place])
    wrong = _placed(wrong, _centre(own) + rng.normal(0, 0.04, 2))
    room, width = np.ptp(_box(own)[::2]) + 0.15, np.ptp(_box(wrong)[::2])
    x = _centre(wrong)[0]
    return [(stroke - (x, 0)) * (min(room / max(width, 1e-9), 1), 1) + (x, 0) for stroke in wrong]


def _corrected(entry: Entry, place: int, first: Strokes, then: Strokes, rng: Rng) -> Strokes:
    """`first` stands in the place of a character, and `then` follows at once or at the end."""
    before, after = flat(entry.characters[:place]), flat(entry.characters[place + 1 :])
    return [*before, *first, *then, *after] if rng.random() < 0.3 else [*before, *first, *after, *then]


def overwritten(entry: Entry, rng: Rng) -> Strokes:
    place = _pick(entry, rng)
    return _corrected(entry, place, _mistake(entry, place, rng), entry.characters[place], rng)


def retraced(entry: Entry, rng: Rng) -> Strokes:
    place = _pick(entry, rng)
    own = entry.characters[place]
    again = flat(
        [
            _placed(own, _centre(own) + rng.normal(0, 0.03, 2), rng.normal(1, 0.04))
            for _ in range(1 + (rng.random() < 0.2))
        ]
    )
    return _corrected(entry, place, own, again, rng)


def _struck_whole(deletion: str) -> Callable[[Entry, Rng], Strokes]:
    def habit(entry: Entry, rng: Rng) -> Strokes:
        """A false start is struck out, and the entry follows beside it, above, below or in its place."""
        place, right = _pick(entry, rng), flat(entry.characters)
        wrong = [*entry.characters[:place], _mistake(entry, place, rng), *entry.characters[place + 1 :]]
        start = flat(wrong[: rng.integers(min(max(place + 1, 3), len(wrong)), len(wrong) + 1)])
        left, top, end, bottom = _box(start)
        beside, apart = end - left + rng.uniform(0.6, 1.5), bottom - top + rng.uniform(0.25, 0.7)
        shift = [(beside, 0), (beside, 0), (rng.normal(0, 0.3), -apart), (rng.normal(0, 0.3), apart), (0, 0)]
        return [*start, *DELETIONS[deletion](start, entry.hz, rng), *moved(right, *shift[rng.integers(5)])]

    return habit


def _struck_one(rewriting: str) -> Callable[[Entry, Rng], Strokes]:
    def habit(entry: Entry, rng: Rng) -> Strokes:
        """One wrong character is struck out in any way, and the right one follows."""
        place, delete = _pick(entry, rng), list(DELETIONS.values())[rng.integers(len(DELETIONS))]
        own, wrong = entry.characters[place], _mistake(entry, place, rng)
        strike = delete(wrong, entry.hz, rng)
        if rewriting == "beside":
            shift = _box(strike + wrong)[2] - _box(own)[0] + rng.uniform(0.05, 0.3)
            before, after = flat(entry.characters[:place]), moved(flat(entry.characters[place:]), shift)
            back = min(_box(strike)[0] - _box(before)[2] - 0.03, 0) if before else 0
            order = [*wrong, *strike, *after] if rng.random() < 0.6 else [*wrong, *after, *strike]
            return [*moved(before, back), *order]
        if rewriting == "above":
            scale = rng.uniform(0.65, 1.0)
            y = _box(wrong + flat(entry.characters))[1] - rng.uniform(0.1, 0.4) - scale * np.ptp(_box(own)[1::2]) / 2
            own = _placed(own, np.array([_centre(own)[0] + rng.normal(0, 0.1), y]), scale)
        return _corrected(entry, place, wrong, [*strike, *own], rng)

    return habit


def caret(entry: Entry, rng: Rng) -> Strokes:
    """A forgotten character is written above the line, with a caret at its place."""
    characters, place = entry.characters, _pick(entry, rng, last=False)
    if not 0 < place < len(characters) - 1:
        return inserted(entry, rng)
    own, before, after = characters[place], flat(characters[:place]), flat(characters[place + 1 :])
    x = _box(before)[2] + 0.1
    after = moved(after, x + 0.1 - _box(after)[0])
    foot = np.median([_box(character)[3] for character in characters]) + rng.uniform(0.25, 0.4)
    wedge = _drawn([(x - 0.17, foot), (x, foot - 0.35), (x + 0.17, foot)], entry.hz, rng)
    y = _box(before + after)[1] - rng.uniform(0.1, 0.3) - 0.4 * np.ptp(_box(own)[1::2])
    return [*before, *after, wedge, *_placed(own, np.array([x, y]), 0.8)]


def underlined(entry: Entry, rng: Rng) -> Strokes:
    strokes = flat(entry.characters)
    left, _, right, bottom = _box(strokes) + rng.normal(0, 0.1, 4) * (1, 0, 1, 0)
    first = bottom + rng.uniform(0.05, 0.45)
    heights = [first, first + rng.uniform(0.1, 0.2)][: 1 + (rng.random() < 0.3)]
    return strokes + [_drawn([(left, y), (right, y + rng.normal(0, 0.05))], entry.hz, rng) for y in heights]


def ringed(entry: Entry, rng: Rng) -> Strokes:
    strokes = flat(entry.characters)
    turn = rng.uniform(0, 7) + np.linspace(0, rng.uniform(1.9, 2.15) * np.pi, int(entry.hz))
    radii = np.ptp(_box(strokes).reshape(2, 2), axis=0) / 2 * rng.uniform(1.15, 1.35) + rng.uniform(0.2, 0.4)
    return [*strokes, _centre(strokes) + radii * np.column_stack([np.cos(turn), np.sin(turn)])]


def stray(entry: Entry, rng: Rng) -> Strokes:
    """Up to three dots or ticks from a resting hand, at any time."""
    strokes = flat(entry.characters)
    left, top, right, bottom = _box(strokes)
    for _ in range(rng.integers(1, 4)):
        y = bottom + rng.uniform(1, 6) if rng.random() < 0.8 else top - rng.uniform(1.8, 4)
        spot = (rng.uniform(left - 1, right + 4), y) if rng.random() < 0.8 else (right + rng.uniform(4, 8), bottom)
        dot = spot + rng.normal(0, rng.choice([0.003, 0.03]), (rng.integers(1, 12), 2)).cumsum(0)
        strokes.insert(rng.integers(len(strokes) + 1), dot)
    return strokes


def raised_cents(entry: Entry, rng: Rng) -> Strokes:
    """For an amount with cents: they are small and high, perhaps underlined, and have no point."""
    if entry.text[-3:-2] not in (".", ","):
        return plain(entry, rng)
    whole, cents = flat(entry.characters[:-3]), flat(entry.characters[-2:])
    corner = np.array(
        [_box(whole)[2] + rng.uniform(0.1, 0.35), _box(entry.characters[-4])[1] + rng.uniform(-0.2, 0.05)]
    )
    scale, own = rng.uniform(0.42, 0.68), _box(cents)[:2]
    cents = [(stroke - own) * scale + corner for stroke in cents]
    left, _, right, bottom = _box(cents)
    line = [_drawn([(left, bottom + 0.1), (right, bottom + 0.1)], entry.hz, rng)]
    return whole + cents + (line if rng.random() < 0.25 else [])


def boxed(entry: Entry, rng: Rng) -> Strokes:
    """One character to a box."""
    pitch = max(np.ptp(_box(character)[::2]) for character in entry.characters) + rng.uniform(0.4, 1.2)
    return flat(
        [
            moved(own, place * pitch + rng.normal(0, 0.08) - _centre(own)[0])
            for place, own in enumerate(entry.characters)
        ]
    )


def sloped(entry: Entry, rng: Rng) -> Strokes:
    angle = np.radians(rng.choice([-1, 1]) * rng.uniform(15, 32))
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return [stroke @ turn for stroke in flat(entry.characters)]


HABITS: dict[str, Callable[[Entry, Rng], Strokes]] = {
    "plain": plain,
    "a character put in later": inserted,
    "the point or the first character last": late_point,
    "characters in any order": shuffled,
    "a character above a caret": caret,
    "a character written over another": overwritten,
    "a character gone over again": retraced,
    **{f"all struck out: {name}": _struck_whole(name) for name in DELETIONS},
    **{f"one struck out, rewritten {place}": _struck_one(place) for place in ("beside", "above", "in place")},
    "underlined": underlined,
    "ringed": ringed,
    "stray dots": stray,
    "raised cents": raised_cents,
    "one character to a box": boxed,
    "uphill or downhill": sloped,
}


def amount(rng: Rng) -> str:
    """A made-up amount. Round sums make repeated digits common."""
    form = rng.choice(["N#", "N##", "N###", "N00", "N#00", "N.##", "N#.##", "N##.##", "N#.00", "N,###.##"])
    return "".join({"#": str(rng.integers(10)), "N": str(rng.integers(1, 10))}.get(mark, mark) for mark in form)


def with_marks(hands: Sequence[Hand], marks: str = ".,") -> list[Hand]:
    """The hands that have every digit. One that lacks a point or a comma is lent another writer's."""
    able = [hand for hand in hands if hand.can_write("0123456789")]
    for mark in marks:
        lenders = [hand.glyphs[mark] for hand in hands if mark in hand.glyphs]
        for place, hand in enumerate(able if lenders else ()):
            hand.glyphs.setdefault(mark, lenders[place % len(lenders)])
    return able


def printed(paths: Strokes, text: str, hz: float, rng: Rng) -> Entry | None:
    """A real word as an entry, if it falls into one run of strokes for each letter, with clear paper between."""
    characters: list[Strokes] = []
    height = np.percentile([np.ptp(path[:, 1]) for path in paths], 85)
    for path in (path / max(height, 1e-9) for path in paths):
        if not characters or path[:, 0].min() > _box(characters[-1])[2]:
            characters.append([])
        elif len(characters) > 1 and path[:, 0].min() < _box(characters[-2])[2]:
            return None
        characters[-1].append(path)
    if len(characters) != len(text) or len(set(text)) < 3:
        return None

    def other(character: str) -> Strokes:
        return characters[rng.choice([place for place, own in enumerate(text) if own != character])]

    return Entry(text, characters, other, hz)
