"""From a network's logits to scores of the alphabet's symbols.

A network names a letter and the mark on it apart, so that every `e` that it has met teaches it `é`, and every acute
accent teaches it `ź`. Its logits are those of the letters, then that of CTC's blank, then those of the marks.
"""

import math
import unicodedata
from typing import NamedTuple

import numpy as np

from pend.jit import vector_kernel
from pend.text.scorer import Topology

STROKE = "\u0338"
_STRUCK = {"ø": "o", "Ø": "O", "ł": "l", "Ł": "L"}
"""Unicode does not take these apart, but people write them as a letter and a stroke through it."""


def parts(character: str) -> tuple[str, str]:
    """A character's letter, and the combining marks on it, of which there may be none."""
    if character in _STRUCK:
        return _STRUCK[character], STROKE
    decomposed = unicodedata.normalize("NFD", character)
    return (decomposed[0], decomposed[1:]) if all(map(unicodedata.combining, decomposed[1:])) else (character, "")


class Symbols(NamedTuple):
    """Which logits make the score of each symbol of an alphabet, and last of the blank."""

    names: tuple[tuple[str, str], ...]
    """What each logit stands for: ("letter", "e"), ("blank", "") or ("mark", its combining characters)."""
    letter: np.ndarray
    """int64 (symbols + 1,)"""
    mark: np.ndarray
    """int64 (symbols + 1,). An alphabet with no marks has no logits for them, and this is then all -1."""

    @classmethod
    def of(cls, alphabet: str) -> "Symbols":
        letters, marks = zip(*map(parts, alphabet), strict=True)
        own = [*(("letter", letter) for letter in letters), ("blank", "")]
        added = [("mark", mark) for mark in (*marks, "")] if any(marks) else []
        columns = {name: column for column, name in enumerate(dict.fromkeys([*own, *added]))}
        mark = [columns[name] for name in added] or [-1] * len(own)
        return cls(tuple(columns), np.array([columns[name] for name in own]), np.array(mark))

    def scores(self, logits: np.ndarray) -> np.ndarray:
        """The float32 log-probabilities (n, symbols + 1) of `logits` (n, len(names))."""
        out = np.empty((len(logits), len(self.letter)), np.float32)
        _scores(self.letter, self.mark, np.ascontiguousarray(logits), out)
        return out


@vector_kernel
def _scores(letter: np.ndarray, mark: np.ndarray, logits: np.ndarray, out: np.ndarray) -> None:
    """A symbol's probability is its letter's, times its mark's among those that this letter can have."""
    letters = letter[-1] + 1
    odds, offered = np.ones(logits.shape[1] + 1), np.empty(letters)
    for t in range(len(logits)):
        row, total = logits[t], 0.0
        peak = row[0]
        for i in range(letters):
            peak, offered[i] = max(peak, row[i]), 0.0
        for i in range(letters):
            total += np.exp(row[i] - peak)
        for i in range(letters, len(row)):
            odds[i] = math.exp(min(max(row[i], -300.0), 300.0))
        for symbol in range(len(letter)):
            offered[letter[symbol]] += odds[mark[symbol]]
        offset = peak + math.log(total)
        for symbol in range(len(letter)):
            share = odds[mark[symbol]] / offered[letter[symbol]]
            out[t, symbol] = row[letter[symbol]] - offset + (math.log(share) if share < 1 else 0.0)


def ctc_topology(alphabet: str) -> Topology:
    """CTC as chains of states: a character, then blanks, which must part it from a twin. Blanks open the writing."""
    blank = edge = len(alphabet)
    unit = np.tile(np.arange(edge + 1, dtype=np.int32), (edge + 1, 1))
    unit[:edge, edge] = -1

    def weights(on_character: float, on_blank: float) -> np.ndarray:
        return np.tile(np.array([on_character, on_blank], np.float32), (edge + 1, 1))

    never = -np.inf
    return Topology(
        unit=unit,
        size=np.array([2] * edge + [1], np.int32),
        emission=np.array([(symbol, blank) for symbol in range(edge + 1)], np.int32),
        enter=weights(0, never),
        loop=weights(0, 0),
        forward=weights(0, never),
        skip=weights(never, never),
        leave=weights(0, 0),
        repeat=weights(never, 0),
        close=weights(0, 0),
        alphabet=alphabet,
    )
