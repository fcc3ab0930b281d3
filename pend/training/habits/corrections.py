"""The ways in which people put an entry right."""

import numpy as np

from pend.training.habits.drawing import DELETIONS, Rng, Strokes, box, centre, drawn, flat, moved, placed
from pend.training.habits.entries import Entry, Habit


def inserted(entry: Entry, rng: Rng) -> Strokes:
    """One character comes last, in the room that was left for it or squeezed in smaller."""
    characters, place = entry.characters, entry.pick(rng, last=False)
    own, after = characters[place], flat(characters[place + 1 :])
    if rng.random() < 0.5:
        scale = rng.uniform(0.6, 0.9)
        saved = (1.05 - scale) * np.ptp(box(own)[::2])
        own, after = placed(own, centre(own) - (saved / 2, 0), scale), moved(after, -saved)
    return [*flat(characters[:place]), *after, *own]


def late_point(entry: Entry, rng: Rng) -> Strokes:
    """The points and commas come last; failing those, the first character."""
    late = [place for place, character in enumerate(entry.text) if character in ".,"] or [0]
    order = [place for place in range(len(entry.text)) if place not in late] + late
    return flat([entry.characters[place] for place in order])


def shuffled(entry: Entry, rng: Rng) -> Strokes:
    return flat([entry.characters[place] for place in rng.permutation(len(entry.text))])


def caret(entry: Entry, rng: Rng) -> Strokes:
    """A forgotten character is written above the line, with a caret at its place."""
    characters, place = entry.characters, entry.pick(rng, last=False)
    if not 0 < place < len(characters) - 1:
        return inserted(entry, rng)
    own, before, after = characters[place], flat(characters[:place]), flat(characters[place + 1 :])
    x = box(before)[2] + 0.1
    after = moved(after, x + 0.1 - box(after)[0])
    foot = np.median([box(character)[3] for character in characters]) + rng.uniform(0.25, 0.4)
    wedge = drawn([(x - 0.17, foot), (x, foot - 0.35), (x + 0.17, foot)], entry.hz, rng)
    y = box(before + after)[1] - rng.uniform(0.1, 0.3) - 0.4 * np.ptp(box(own)[1::2])
    return [*before, *after, wedge, *placed(own, np.array([x, y]), 0.8)]


def _mistake(entry: Entry, place: int, rng: Rng) -> Strokes:
    """Another character in the place of one, and no wider than there is room for."""
    own, wrong = entry.characters[place], entry.other(entry.text[place], rng)
    wrong = placed(wrong, centre(own) + rng.normal(0, 0.05, 2))
    room, width, x = np.ptp(box(own)[::2]) + 0.15, np.ptp(box(wrong)[::2]), centre(wrong)[0]
    return [(stroke - (x, 0)) * (min(room / max(width, 1e-9), 1), 1) + (x, 0) for stroke in wrong]


def _corrected(entry: Entry, place: int, first: Strokes, then: Strokes, rng: Rng) -> Strokes:
    """`first` stands in the place of a character, and `then` follows at once or at the end."""
    before, after = flat(entry.characters[:place]), flat(entry.characters[place + 1 :])
    return [*before, *first, *then, *after] if rng.random() < 0.3 else [*before, *first, *after, *then]


def _again(strokes: Strokes, rng: Rng) -> Strokes:
    """The same strokes, as a hand that goes over them lands: a little off, and a little out of shape."""
    middle, skew = centre(strokes), np.eye(2) + rng.normal(0, 0.04, (2, 2))
    shift = rng.normal(0, 0.03, 2)
    return [(stroke - middle) @ skew + middle + shift for stroke in strokes]


def overwritten(entry: Entry, rng: Rng) -> Strokes:
    """The right character may be larger than the wrong one, or be drawn twice to stand out."""
    own = entry.characters[place := entry.pick(rng)]
    own = placed(own, centre(own), rng.choice([1.0, rng.uniform(1, 1.2)]))
    return _corrected(entry, place, _mistake(entry, place, rng), own + _again(own, rng) * (rng.random() < 0.25), rng)


def retraced(entry: Entry, rng: Rng) -> Strokes:
    own = entry.characters[place := entry.pick(rng)]
    return _corrected(entry, place, own, flat([_again(own, rng) for _ in range(1 + (rng.random() < 0.2))]), rng)


def touched_up(entry: Entry, rng: Rng) -> Strokes:
    """A part of one stroke is gone over again, or else the whole entry is."""
    if rng.random() < 0.3:
        return flat(entry.characters) + flat([_again(character, rng) for character in entry.characters])
    own = entry.characters[place := entry.pick(rng)]
    stroke = max(own, key=len)
    length = max(int(len(stroke) * rng.uniform(0.3, 0.7)), 1)
    start = rng.integers(len(stroke) - length + 1)
    return _corrected(entry, place, own, [stroke[start : start + length] + rng.normal(0, 0.02, 2)], rng)


def _any_deletion(strokes: Strokes, hz: float, rng: Rng) -> Strokes:
    return list(DELETIONS.values())[rng.integers(len(DELETIONS))](strokes, hz, rng)


def _struck_whole(deletion: str) -> Habit:
    def habit(entry: Entry, rng: Rng) -> Strokes:
        """A false start is struck out, and the entry is written beside it, above, below or in its place."""
        place, right = entry.pick(rng), flat(entry.characters)
        wrong = [*entry.characters[:place], _mistake(entry, place, rng), *entry.characters[place + 1 :]]
        start = flat(wrong[: rng.integers(min(max(place + 1, 3), len(wrong)), len(wrong) + 1)])
        strike = DELETIONS[deletion](start, entry.hz, rng)
        left, top, end, bottom = box(start)
        beside, apart = end - left + rng.uniform(0.6, 1.5), bottom - top + rng.uniform(0.25, 0.7)
        shifts = [(0, 0), (beside, 0), (beside, 0), (rng.normal(0, 0.3), -apart), (rng.normal(0, 0.3), apart)]
        right = moved(right, *shifts[choice := rng.integers(len(shifts))])
        return [*start, *right, *strike] if choice and rng.random() < 0.2 else [*start, *strike, *right]

    return habit


def struck_end(entry: Entry, rng: Rng) -> Strokes:
    """Two characters too many are struck out, and the entry goes on after them."""
    place = int(rng.integers(1, len(entry.text) + 1))
    before, after, wrong = flat(entry.characters[:place]), flat(entry.characters[place:]), list[np.ndarray]()
    for _ in range(2):
        own = entry.other("", rng)
        wrong += moved(own, box(before + wrong)[2] + rng.uniform(0.15, 0.35) - box(own)[0])
    strike = _any_deletion(wrong, entry.hz, rng)
    before = moved(before, min(box(strike)[0] - box(before)[2] - 0.03, 0))
    shift = box(wrong + strike)[2] + rng.uniform(0.1, 0.4) - box(after)[0] if after else 0
    return [*before, *wrong, *strike, *moved(after, shift)]


def _struck_one(rewriting: str) -> Habit:
    def habit(entry: Entry, rng: Rng) -> Strokes:
        """One wrong character is struck out in any way, and the right one follows."""
        own, wrong = entry.characters[place := entry.pick(rng)], _mistake(entry, place, rng)
        strike = _any_deletion(wrong, entry.hz, rng)
        if rewriting == "beside":
            shift = box(strike + wrong)[2] - box(own)[0] + rng.uniform(0.05, 0.3)
            before, after = flat(entry.characters[:place]), moved(flat(entry.characters[place:]), shift)
            back = min(box(strike)[0] - box(before)[2] - 0.03, 0) if before else 0
            order = [*wrong, *strike, *after] if rng.random() < 0.6 else [*wrong, *after, *strike]
            return [*moved(before, back), *order]
        if rewriting == "above":
            scale = rng.uniform(0.65, 1.0)
            y = box(wrong + flat(entry.characters))[1] - rng.uniform(0.1, 0.4) - scale * np.ptp(box(own)[1::2]) / 2
            own = placed(own, np.array([centre(own)[0] + rng.normal(0, 0.1), y]), scale)
        return _corrected(entry, place, wrong, [*strike, *own], rng)

    return habit


HABITS: dict[str, Habit] = {
    "a character put in later": inserted,
    "the point or the first character last": late_point,
    "characters in any order": shuffled,
    "a character above a caret": caret,
    "a character written over another": overwritten,
    "a character gone over again": retraced,
    "a part, or all, gone over again": touched_up,
    **{f"all struck out with {name}": _struck_whole(name) for name in DELETIONS},
    "two characters struck out": struck_end,
    **{f"one struck out, rewritten {place}": _struck_one(place) for place in ("beside", "above", "in place")},
}
