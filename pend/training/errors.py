"""Counts the errors of recognised text against its labels."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

import numpy as np

from pend.ink.ink import Ink

Edit = tuple[str | None, str | None]
"""What was written and what was read in its place; None on the left is an insertion, on the right a deletion."""


def select(inks: Iterable[Ink], first: int | None = None, letters_only: bool = False) -> Iterator[Ink]:
    """The `first` labelled inks; with `letters_only`, of those whose label is two or more letters and nothing else."""
    composed = (replace(ink, label=unicodedata.normalize("NFC", ink.label)) for ink in inks if ink.label)
    labelled = (ink for ink in composed if _qualifies((ink.label or "").strip(), letters_only))
    return islice(labelled, first)


def _qualifies(label: str, letters_only: bool) -> bool:
    return len(label) > 1 and label.isalpha() if letters_only else bool(label)


def edit_distance(truth: Sequence[str], guess: Sequence[str]) -> int:
    """The fewest substitutions, insertions and deletions that turn one into the other."""
    return len(edits(truth, guess))


def edits(truth: Sequence[str], guess: Sequence[str]) -> list[Edit]:
    """One shortest list of edits, from left to right."""
    if truth == guess:
        return []
    distances = _distances(truth, guess)
    found: list[Edit] = []
    i, j = len(truth), len(guess)
    while i or j:
        if i and j and distances[i, j] == distances[i - 1, j - 1] + (truth[i - 1] != guess[j - 1]):
            i, j = i - 1, j - 1
            if truth[i] != guess[j]:
                found.append((truth[i], guess[j]))
        elif i and distances[i, j] == distances[i - 1, j] + 1:
            i -= 1
            found.append((truth[i], None))
        else:
            j -= 1
            found.append((None, guess[j]))
    return found[::-1]


def _distances(truth: Sequence[str], guess: Sequence[str]) -> np.ndarray:
    """Between every prefix of `truth` (rows) and every prefix of `guess`."""
    items, steps = np.array(list(guess), object), np.arange(len(guess) + 1)
    distances = np.empty((len(truth) + 1, len(steps)), np.int32)
    distances[0] = steps
    for i, item in enumerate(truth):
        above = distances[i]
        row = np.append(i + 1, np.minimum(above[1:] + 1, above[:-1] + (items != item)))
        distances[i + 1] = np.minimum.accumulate(row - steps) + steps  # A run of insertions costs 1 a step.
    return distances


@dataclass
class Counts:
    """Errors, and what they are out of. The rates are fractions; insertions can take them past 1."""

    inks: int = 0
    wrong_inks: int = 0
    words: int = 0
    word_edits: int = 0
    characters: int = 0
    character_edits: int = 0

    @property
    def ink_error(self) -> float:
        return self.wrong_inks / max(self.inks, 1)

    @property
    def word_error(self) -> float:
        return self.word_edits / max(self.words, 1)

    @property
    def character_error(self) -> float:
        return self.character_edits / max(self.characters, 1)


@dataclass
class Tally(Counts):
    """The counts over all inks, with those of each writer and of each confusion of characters."""

    by_writer: defaultdict[str, Counts] = field(default_factory=lambda: defaultdict(Counts))
    confusions: Counter[Edit] = field(default_factory=Counter)

    def add(self, truth: str, guess: str, writer: str | None = None) -> None:
        """Count one ink. Any run of white space is one space, and there is none at the ends."""
        words, guessed = truth.split(), guess.split()
        truth = " ".join(words)
        confusions, word_edits = edits(truth, " ".join(guessed)), edit_distance(words, guessed)
        self.confusions.update(confusions)
        for counts in [self] if writer is None else [self, self.by_writer[writer]]:
            counts.inks += 1
            counts.wrong_inks += bool(confusions)
            counts.words += len(words)
            counts.word_edits += word_edits
            counts.characters += len(truth)
            counts.character_edits += len(confusions)
