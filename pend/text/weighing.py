"""Reads a page in each of the ways that its geometry allows, and lets the scores choose.

A layout weighs its chance by geometry times the confidence of its reading. If layouts that read differently both keep
weight, the confidence falls by the winner's share, and the result is rejected.
"""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from pend.layout.doubts import CERTAIN, Doubt, Key
from pend.layout.line import Arrangement
from pend.layout.page import Page
from pend.layout.slope import find_slope
from pend.text.attempt import Attempt
from pend.text.digit_classifier import SLIGHT_SURPRISE

MOST_TRIALS = 8
"""Second readings, for one writing. The doubts that are left over lower the confidence unweighed."""
_MOST_LINES = 2
"""Longer prose is tried a line at a time, so that a doubt costs the same on a page as in a line."""
_LEAST_FOR_DIGITS, _LEAST_FOR_LETTERS = 1e-3, 0.03
"""A reading weighs at least as if it had this confidence, so that poor writing alone makes no case for a deletion."""
_HABIT = 0.2
"""Multiplies the odds that a slash strikes out a 0, if the writer's other zeros have one; divides them if not."""
_CLEAN = 0.1
"""A character whose picture surprises the digit classifier less than this is hardly one that was struck out."""
_LONGEST_ODDS = 200
_TOO_LONG = 0.25
"""Stands in for the confidence of ink that is too long for its field, against a layout that deletes some."""
_EMPTY = 0.3
"""Stands in for the confidence of a page on which all is deleted."""

Read = Callable[[Sequence[Arrangement]], Attempt]


class Verdict(NamedTuple):
    attempt: Attempt
    share: float
    """Of the weight of all layouts, that of those which read as this one does."""
    rivals: list[tuple[Attempt, float]]
    """The layouts that read otherwise, with their shares."""


def weigh(page: Page, read: Read, read_apart: Read | None) -> Verdict:
    """`read_apart` reads some lines by themselves, in a field that allows that."""
    weighed = [(read(page.arrange()), 1.0)]
    angle, chance = find_slope(page.strokes, page.style.numeric)
    if chance > 1 - CERTAIN and not page.style.single:
        turned = page.levelled(angle)
        weighed.append((read(turned.arrange()), chance / (1 - chance)))
        weighed.sort(key=lambda each: -_weight(*each))
        page = turned if weighed[0][1] != 1.0 else page
    first = weighed[0][0]
    if read_apart is None or len(first.lines) <= _MOST_LINES:
        _, unweighed = _try_doubts(lambda keys: read(page.arrange(keys)), weighed, MOST_TRIALS)
        return _verdict(weighed, unweighed)
    reversed: frozenset[Key] = frozenset()
    share, trials = _verdict(weighed, 1.0).share, MOST_TRIALS
    for place, line in enumerate(first.lines):
        odds = [odds for doubt in line.doubts if (odds := _odds(doubt, first)) > 1 - CERTAIN]
        if odds and trials <= 0:
            share /= 1 + sum(odds)
        elif odds:
            own = [(read_apart([line]), 1.0)]
            keys, unweighed = _try_doubts(partial(_read_line, read_apart, page, place), own, trials)
            reversed, share, trials = reversed | keys, share * _verdict(own, unweighed).share, trials - len(own) + 1
    return Verdict(read(page.arrange(reversed)) if reversed else first, share, [])


def _read_line(read: Read, page: Page, place: int, reversed: frozenset[Key]) -> Attempt:
    return read(page.arrange(reversed)[place : place + 1])


def _weight(attempt: Attempt, prior: float) -> float:
    # A digit above another speaks for striking that one out. The floor keeps an unclear layout among the rivals.
    prior *= max(attempt.clarity, 0.2)
    if not attempt.placements:
        return prior * _EMPTY
    if attempt.numeric:
        return prior * max(attempt.confidence, _LEAST_FOR_DIGITS)
    # Leaving out a word that is hard to read raises the confidence too, so among letters it counts for less.
    return prior * max(attempt.confidence, _LEAST_FOR_LETTERS) ** 0.7


def _odds(doubt: Doubt, plain: Attempt) -> float:
    """The odds on reversing a decision. `plain` is a reading in which the ink may have been taken for writing."""
    chance, stroke = doubt.chance, doubt.key[1]
    correction, factor = chance.usually, 1.0
    if chance.characters and stroke not in plain.read_strokes:
        correction = chance.explained if doubt.taken else correction
    elif chance.characters:
        read_as = plain.read_as(stroke)
        surprise = plain.pictures.surprise_at(stroke, read_as) if plain.pictures else math.inf
        if plain.numeric and read_as.isalpha():  # The layout took the letters of a month or a currency for digits.
            correction, factor = chance.explained, _HABIT
        elif plain.forced:  # The reading had no room for this character, so it cannot say what the ink is.
            correction = chance.explained
        elif not set(read_as).isdisjoint(chance.characters) or surprise < SLIGHT_SURPRISE:
            habit = plain.is_habit(stroke) if plain.numeric else None
            correction, factor = chance.explained, {None: 1.0, True: _HABIT, False: 1 / _HABIT}[habit]
            factor *= min(max(surprise / _CLEAN, _HABIT), 1.0)
    odds = min(max(factor * correction / max(1 - correction, 1e-9), 1 / _LONGEST_ODDS), _LONGEST_ODDS)
    return 1 / odds if doubt.taken else odds


def _excuse(doubt: Doubt, plain: Attempt) -> float:
    """A factor for the odds of a correction. Five digits that do not fit a field of four are no sign of a deletion."""
    if plain.forced and doubt.key[0].startswith(("deletion", "grazed", "overwrite")):
        return min(_weight(plain, 1.0) / _TOO_LONG, 1.0)
    return 1.0


def _try_doubts(
    read: Callable[[frozenset[Key]], Attempt], weighed: list[tuple[Attempt, float]], trials: int
) -> tuple[frozenset[Key], float]:
    """Reverse one decision after another, from the first of `weighed`, keeping each reversal that gains weight.

    Adds every reading to `weighed`. Gives the reversals that were kept, and the chance that no untried doubt matters.
    """
    (best, prior), reversed, tried = weighed[0], frozenset[Key](), set[Key]()
    while True:
        doubts = [(_odds(doubt, best), doubt) for line in best.lines for doubt in line.doubts if doubt.key not in tried]
        doubts = [(odds, doubt) for odds, doubt in doubts if odds > 1 - CERTAIN]
        if not doubts or len(tried) >= trials:
            return reversed, 1 / (1 + sum(odds for odds, _ in doubts))
        odds, doubt = max(doubts, key=lambda each: each[0])
        tried.add(doubt.key)
        other = read(reversed | {doubt.key})
        if other.placements == best.placements:
            continue
        odds = _odds(doubt, other) / _excuse(doubt, other) if doubt.taken else odds * _excuse(doubt, best)
        weighed.append((other, prior * odds))
        if _weight(*weighed[-1]) > _weight(best, prior):
            (best, prior), reversed = weighed[-1], reversed | {doubt.key}


def _verdict(weighed: list[tuple[Attempt, float]], unweighed: float) -> Verdict:
    weights = [(attempt, _weight(attempt, prior)) for attempt, prior in weighed]
    total = sum(weight for _, weight in weights)
    # Where it is not clear that all was deleted, the result shows what may be left, and is rejected.
    best = max(weights, key=lambda each: each[1] * (1.0 if each[0].placements else 0.1))[0]
    rivals = [(attempt, weight / total) for attempt, weight in weights if attempt.meaning != best.meaning]
    return Verdict(best, unweighed * (1 - sum(share for _, share in rivals)), rivals)
