"""Real words whose letters have been found by forced alignment, and the new words that can be made of them.

An accent can be put on any letter, cursive ones too. The start of one word can be joined to the end of another by the
same writer, which keeps a network from learning the corpus's vocabulary in place of its letters.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pend.ink import Ink
from pend.motion.segments import LIFT, join, segment_rows
from pend.text.hmm.scorer import HmmModel
from pend.text.hmm.units import JOIN, LATE, STATES
from pend.text.neural.symbols import parts
from pend.training.hmm.alignment import align
from pend.training.hmm.corpus import MAX_SEGMENTS_PER_CHARACTER, Corpus
from pend.training.marks import Letter, Marks

LIGATURE, BODY, CROSS, DOT = range(4)
"""What a row of ink is to its letter. A cross is any late stroke but a dot."""
_SMALL = set("acemnorsuvwxzi")
_DESCENDING = set("fgjpqy")
_AT_ONCE = 2000
_LONGEST = 24


class AlignedWord(NamedTuple):
    rows: np.ndarray
    """The ink, as `pend.motion.segments.join` gives it."""
    letters: np.ndarray
    """For each row, the index of its letter in `label`; -1 for a lift."""
    roles: np.ndarray
    label: str
    hz: float
    size: float
    writer: str | None

    def body(self, letter: int) -> np.ndarray:
        return self.rows[(self.letters == letter) & (self.roles == BODY)]

    def baseline(self, letters: range) -> float | None:
        """The line on which these letters stand, if any of them does."""
        feet = [self.body(i)[:, 1].max() for i in letters if self.label[i] not in _DESCENDING]
        return sum(feet) / len(feet) if feet else None


def aligned_words(inks: Sequence[Ink]) -> Iterator[AlignedWord]:
    """Those of `inks` that are one word in plain letters, and that the shipped HMMs can align with their labels."""
    model, usable = None, []
    for number, ink in enumerate(inks, 1):
        label = ink.label or ""
        if 1 < len(label) <= _LONGEST and label.isascii() and label.isalpha() and all(map(len, ink.paths)):
            rows = join(ink.paths)
            segments = segment_rows(rows, ink.hz)
            if 1 <= len(segments) / len(label) <= MAX_SEGMENTS_PER_CHARACTER:
                usable.append((ink, rows, segments))
        if usable and (len(usable) == _AT_ONCE or number == len(inks)):
            model = model or HmmModel.load()
            corpus = Corpus.of(ink for ink, _, _ in usable)
            path = align(model, corpus, corpus.project(model.projections))
            character, state = np.divmod(path, STATES)
            late = model.tying[corpus.lefts[character], corpus.symbols[character], state] == LATE
            roles = np.where(late, CROSS, np.where(state == JOIN, LIGATURE, BODY))
            for i, found in enumerate(usable):
                own = slice(*corpus.starts[i : i + 2])
                if path[own][0] >= 0 and (word := _word(*found, character[own] - corpus.spellings[i], roles[own])):
                    yield word
            usable = []


def _word(
    ink: Ink, rows: np.ndarray, segments: np.ndarray, letters: np.ndarray, roles: np.ndarray
) -> AlignedWord | None:
    """Carry the `letters` and `roles` of the segments over to the rows, and give each late stroke to its own letter."""
    label, size, down = ink.label or "", float(np.median(segments["scale"])), segments["down"]
    lifts = np.flatnonzero(np.isnan(rows[:, 0]))
    starts = np.r_[0, lifts[:-1] + 1]
    ends = (starts[segments["stroke"]] + segments["last"])[down]
    owner = np.minimum(np.searchsorted(ends, np.arange(len(rows))), len(ends) - 1)
    letters, roles = letters[down][owner].astype(np.int8), roles[down][owner].astype(np.int8)
    letters[lifts] = -1
    low, high = np.fmin.reduceat(rows, starts), np.fmax.reduceat(rows, starts)
    middle = np.nanmean(rows[:, 1])
    dots = ((high - low) < (0.7 * size, 0.45 * size)).all(1) & (high[:, 1] < middle - 0.4 * size)
    dots &= "i" in label or "j" in label
    for stroke in np.flatnonzero(dots):
        roles[starts[stroke] : lifts[stroke]] = DOT
    inked = (roles == BODY) & (letters >= 0)
    counts = np.bincount(letters[inked], minlength=len(label))
    if counts.min() < 2:
        return None
    centres = np.bincount(letters[inked], rows[inked, 0]) / counts
    for stroke in np.flatnonzero(roles[(starts + lifts) // 2] >= CROSS):
        own = slice(starts[stroke], lifts[stroke])
        unlikely = [letter not in ("ij" if dots[stroke] else "tfxTF") for letter in label]
        distances = np.abs(centres - (low[stroke, 0] + high[stroke, 0]) / 2) + 1.5 * size * np.array(unlikely)
        letters[own] = np.where(roles[own] >= CROSS, distances.argmin(), letters[own])
    return AlignedWord(rows, letters, roles, label, ink.hz, size, ink.writer)


def _only(word: AlignedWord, kept: np.ndarray) -> AlignedWord:
    """The word with the `kept` rows of ink alone. The pen is lifted wherever others went."""
    kept = kept & (word.letters >= 0)
    lifted = np.r_[False, kept[:-1]] & ~kept
    rows, letters = np.where(lifted[:, None], np.nan, word.rows), np.where(lifted, -1, word.letters)
    return word._replace(rows=rows[kept | lifted], letters=letters[kept | lifted], roles=word.roles[kept | lifted])


def crossed(head: AlignedWord, tail: AlignedWord, rng: np.random.Generator) -> AlignedWord | None:
    """The first letters of `head` and then the last of `tail`, or None where the two do not go together."""
    count, skipped = int(rng.integers(1, len(head.label) + 1)), int(rng.integers(1, len(tail.label)))
    lines = head.baseline(range(max(count - 3, 0), count)), tail.baseline(range(len(tail.label))[skipped:][:3])
    if lines[0] is None or lines[1] is None or not 0.75 < head.size / tail.size < 1.33:
        return None
    if head.label[1:].isupper() != tail.label[1:].isupper() or count + len(tail.label) - skipped > _LONGEST:
        return None
    gap = tail.body(skipped)[:, 0].min() - tail.body(skipped - 1)[:, 0].max()
    shift = np.array([head.body(count - 1)[:, 0].max() + gap - tail.body(skipped)[:, 0].min(), lines[0] - lines[1]])
    last = np.flatnonzero((head.letters == count - 1) & (head.roles == BODY))[-1]
    first = np.flatnonzero((tail.letters >= skipped) & (tail.roles <= BODY))[0]
    step = head.rows[last] - (tail.rows[first] + shift)
    cursive = head.letters[last + 1] >= 0 <= tail.letters[first - 1] and abs(step[1]) < 0.4 * head.size
    if cursive:
        shift[0] += step[0]
    order = np.arange(len(head.rows))
    opening = _only(head, (head.letters < count) & (order <= last))
    closing = _only(head, (head.letters < count) & (order > last))
    ending = _only(tail, (tail.letters >= skipped) & (np.arange(len(tail.rows)) >= first))
    ending = ending._replace(
        rows=ending.rows + shift, letters=np.where(ending.letters < 0, -1, ending.letters + count - skipped)
    )
    if cursive:  # The ligature bends to make up the difference in height.
        ending.rows[:, 1] += step[1] * np.maximum(1 - np.arange(len(ending.rows)) / (0.12 * tail.hz), 0)
        opening = opening._replace(rows=opening.rows[:-1], letters=opening.letters[:-1], roles=opening.roles[:-1])
    pieces = (opening, ending, closing) if cursive or rng.random() < 0.3 else (opening, closing, ending)
    rows, letters, roles = (np.concatenate([piece[column] for piece in pieces]) for column in range(3))
    return head._replace(rows=rows, letters=letters, roles=roles, label=head.label[:count] + tail.label[skipped:])


def accented(
    word: AlignedWord, wanted: dict[int, str], marks: Marks, rng: np.random.Generator
) -> tuple[np.ndarray, str]:
    """The rows and label of the word with the letters at the indices of `wanted` turned into those characters.

    The marks come after their letters' strokes, or after the whole word, or at once, with a lift in mid-stroke.
    """
    word = _only(word, ~((word.roles == DOT) & np.isin(word.letters, list(wanted))))
    heights = [np.ptp(word.body(i)[:, 1]) for i, letter in enumerate(word.label) if letter in _SMALL]
    small = float(np.clip(np.median(heights) if heights else 0.0, 0.6 * word.size, 1.3 * word.size))
    lifts, habit = np.flatnonzero(word.letters < 0), rng.random()
    added = []
    for index, character in wanted.items():
        ink = join(marks.draw(parts(character)[1], Letter(word.body(index), small), word.hz, rng))
        place = np.flatnonzero((word.letters == index) & (word.roles == BODY))[-1] + 1
        if habit < 0.4:
            place = len(word.rows)
        elif habit < 0.85 or word.letters[place] < 0:
            place = lifts[np.searchsorted(lifts, place)] + 1
        else:
            ink = np.concatenate([LIFT, ink])
        added.append((place, index, ink))
    rows = word.rows
    for place, _, ink in sorted(added, key=lambda each: each[:2], reverse=True):
        rows = np.concatenate([rows[:place], ink, rows[place:]])
    return rows, "".join(wanted.get(index, letter) for index, letter in enumerate(word.label))
