"""The words that a model knows, as a tree of letters."""

import mmap
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pend.errors import InputError
from pend.jit import kernel
from pend.text.alphabet import code_points
from pend.text.language.casing import CAPITALISED, CAPITALS, HABITS, SMALL, habit
from pend.text.language.spelling import small

END = ord("\n")
"""Follows each word, and sorts before every letter."""

BRANCH = np.dtype(
    [
        ("token", np.int32),  # A letter's code point, or END.
        ("first", np.int32),  # Children are first : the next branch's first.
        ("low", np.int32),  # The words below are numbered low:high.
        ("high", np.int32),
        ("small", np.float32),  # Their unigram probability, by habit.
        ("capitalised", np.float32),
        ("capitals", np.float32),
    ]
)


class Vocabulary(NamedTuple):
    letters: np.ndarray
    """uint32 code points: the words in small letters, sorted, each followed by END. A word's number is its place."""
    habits: np.ndarray
    """(words, HABITS): in proportion to how often the word has each."""

    @classmethod
    def of(cls, words: list[str], habits: np.ndarray) -> "Vocabulary":
        return cls(code_points("".join(f"{word}\n" for word in words)), habits)

    @classmethod
    def as_spelled(cls, weights: Mapping[str, float]) -> "Vocabulary":
        """Each word with the habits that its spellings show, weighted as they are."""
        habits: dict[str, list[float]] = {}
        for spelling, weight in weights.items():
            habits.setdefault(small(spelling), [0.0] * HABITS)[habit(spelling)] += weight
        words = sorted(habits)
        return cls.of(words, np.array([habits[word] for word in words]).reshape(-1, HABITS))

    def words(self) -> list[str]:
        return self.letters.tobytes().decode("utf-32-le").split("\n")[:-1]

    def spellings(self) -> list[str]:
        """Each word in the case that it has most often."""
        cased = {SMALL: str.lower, CAPITALISED: str.capitalize, CAPITALS: str.upper}
        return [cased[habit](word) for word, habit in zip(self.words(), self.habits.argmax(axis=1), strict=True)]

    def tree(self, probabilities: np.ndarray) -> np.ndarray:
        """BRANCH records, breadth first from the root, with one past the end."""
        starts = np.r_[0, np.flatnonzero(self.letters == END) + 1]
        if starts[-1] != self.letters.size or self.habits.shape != (len(starts) - 1, HABITS):
            raise InputError("its words and their cases differ in number")
        sums = np.zeros((len(starts), HABITS))
        sums[1:] = self.habits
        totals = sums[1:].sum(axis=1)
        if not (np.isfinite(totals).all() and (totals > 0).all() and (self.habits >= 0).all()):
            raise InputError("a word has no case")
        sums[1:] *= (probabilities / totals)[:, None]
        np.cumsum(sums, axis=0, out=sums)
        tree = _untouched(self.letters.size + 2, BRANCH)
        return tree[: _grow(tree, self.letters, starts, sums) + 1]


def _untouched(count: int, kind: np.dtype) -> np.ndarray:
    """Zeros that cost no memory until they are written. NumPy's own may come in pages of 2 MB, or from the heap."""
    return np.frombuffer(mmap.mmap(-1, count * kind.itemsize, mmap.MAP_PRIVATE), kind)


@kernel
def _grow(tree: np.ndarray, letters: np.ndarray, starts: np.ndarray, sums: np.ndarray) -> int:
    """Fill `tree` from sorted words, given their `starts` (words + 1,) and running `sums` (words + 1, HABITS)."""
    tree[0]["high"] = len(starts) - 1
    count, parent, depth, level_end = 1, 0, 0, 1
    while parent < count:
        if parent == level_end:
            depth, level_end = depth + 1, count
        branch = tree[parent]
        low, high = branch["low"], branch["high"]
        branch["first"] = count
        branch["small"] = sums[high, SMALL] - sums[low, SMALL]
        branch["capitalised"] = sums[high, CAPITALISED] - sums[low, CAPITALISED]
        branch["capitals"] = sums[high, CAPITALS] - sums[low, CAPITALS]
        if branch["token"] != END:
            for word in range(low, high):
                letter = letters[starts[word] + depth]
                if word == low or letter != tree[count - 1]["token"]:
                    tree[count]["token"] = letter
                    tree[count]["low"] = word
                    count += 1
                tree[count - 1]["high"] = word + 1
        parent += 1
    tree[count]["first"] = count
    return count
