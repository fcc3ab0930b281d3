"""Several entries of a lexicon in a row, with a space between each two."""

import math
from array import array
from collections import defaultdict
from functools import lru_cache

import numpy as np

from pend.errors import InputError
from pend.text.alphabet import SPACE
from pend.text.fields.automaton import NOWHERE, Automaton
from pend.text.fields.field import Reading
from pend.text.fields.lexicon import Lexicon
from pend.text.language.spelling import shared_length

MAX_FORKS = 6000
MAX_OVERLAP_ARCS = 1_500_000
_TOO_LARGE = "the lexicon is too large for several entries in a row"
_HALF = math.log(0.5)
"""After an entry, going on is as likely as ending."""
_Division = tuple[tuple[Reading, ...], str]


def looped(tree: Automaton) -> Automaton:
    """The automaton of one or more entries of a prefix tree."""
    ends = np.flatnonzero(tree.final > -np.inf)
    places = tree.first[ends]
    # Where `New` and `New York` are both entries, a space leads to two states at once.
    forks = (places < tree.first[ends + 1]) & (tree.symbol[np.minimum(places, len(tree.symbol) - 1)] == SPACE)
    if forks.sum() > MAX_FORKS:
        raise InputError(f"{_TOO_LARGE}: {forks.sum():,} spellings begin a longer entry; the limit is {MAX_FORKS:,}")
    final = tree.final + np.float32(_HALF)
    added = np.zeros(len(tree.first), np.int32)
    added[ends + 1] = 1
    loop = Automaton.of(
        tree.first + np.cumsum(added),
        np.insert(tree.symbol, places, SPACE),
        np.insert(tree.target, places, 0),
        np.insert(tree.weight, places, final[ends]),
        final,
        alphabet=tree.alphabet,
    )
    return _Overlaps(loop).resolved(ends[forks]) if forks.any() else loop


class _Overlaps:
    """Determinises an automaton in which some states begin with two space arcs, by adding a state for each set.

    A set keeps the odds between its members from the first time that it is reached.
    """

    def __init__(self, loop: Automaton) -> None:
        self.loop = loop
        self.numbers: dict[frozenset[int], int] = {}
        self.sets: list[dict[int, float]] = []

    def resolved(self, forks: np.ndarray) -> Automaton:
        loop = self.loop
        doubled = loop.first[forks]
        for arc in doubled.tolist():
            both = {int(loop.target[twin]): math.exp(loop.weight[twin]) for twin in (arc, arc + 1)}
            merged = self._arc(both)
            loop.target[arc], loop.weight[arc] = merged
            loop.weight[arc + 1] = -np.inf
        ends, symbols, targets, weights, finals = array("i"), array("B"), array("i"), array("f"), array("f")
        for members in self.sets:  # Grows as it is read.
            for symbol, reached in sorted(self._steps(members).items()):
                target, weight = self._arc(reached)
                symbols.append(symbol)
                targets.append(target)
                weights.append(weight)
            if len(symbols) > MAX_OVERLAP_ARCS:
                raise InputError(f"{_TOO_LARGE}: its entries overlap in too many ways")
            ending = sum(share * math.exp(loop.final[state]) for state, share in members.items())
            finals.append(math.log(ending) if ending else -math.inf)
            ends.append(len(symbols))
        first = loop.first - np.searchsorted(doubled + 1, loop.first)
        kept = (np.delete(part, doubled + 1) for part in (loop.symbol, loop.target, loop.weight))
        arcs = (np.append(old, np.array(new)) for old, new in zip(kept, (symbols, targets, weights), strict=True))
        first = np.append(first, first[-1] + np.array(ends))
        return Automaton.of(first, *arcs, np.append(loop.final, finals), alphabet=loop.alphabet)

    def _steps(self, members: dict[int, float]) -> dict[int, dict[int, float]]:
        """By symbol, the probability of each state of the tree that comes next."""
        steps: dict[int, dict[int, float]] = defaultdict(lambda: defaultdict(float))
        states = len(self.loop.final)
        for state, share in members.items():
            for symbol, target, weight in self.loop.arcs(state):
                if weight > -math.inf:
                    for member, part in (self.sets[target - states] if target >= states else {target: 1.0}).items():
                        steps[symbol][member] += share * part * math.exp(weight)
        return steps

    def _arc(self, reached: dict[int, float]) -> tuple[int, float]:
        """The target and weight of the one arc that stands for arcs to these states."""
        total = sum(reached.values())
        if len(reached) == 1:
            return next(iter(reached)), math.log(total)
        number = self.numbers.setdefault(frozenset(reached), len(self.sets))
        if number == len(self.sets):
            self.sets.append({state: max(share / total, 1e-30) for state, share in reached.items()})
        return len(self.loop.final) + number, math.log(total)


class _Divider:
    """Apart from `Runs`, whose cache of its own method would be a cycle that kept the lexicon in memory."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._entry = lru_cache(4096)(lexicon.interpret)
        self.begins = lru_cache(4096)(lambda written: lexicon.automaton.walk(written) != NOWHERE)

    def divide(self, words: str) -> list[_Division]:
        """The divisions of words that each have a space after them."""
        divisions: list[_Division] = [((), "")]
        for word in words.split(" ")[:-1]:
            wholes = self.wholes([(before, rest + word) for before, rest in divisions])
            divisions = [(before, f"{rest}{word} ") for before, rest in divisions if self.begins(f"{rest}{word} ")]
            if wholes:
                divisions.append((min(wholes, key=len), ""))
        return divisions

    def wholes(self, divisions: list[_Division]) -> list[tuple[Reading, ...]]:
        return [(*before, self._entry(rest)) for before, rest in divisions if self._entry(rest).valid]


class Runs:
    """The reader of several entries. Of two ways to divide a writing, it takes the one with fewer entries."""

    def __init__(self, lexicon: Lexicon) -> None:
        self._lexicon, self._divider = lexicon, _Divider(lexicon)
        # Each partial result asks about the whole writing, of which only the last word is new.
        self._after = lru_cache(16)(self._divider.divide)

    def interpret(self, written: str) -> Reading:
        wholes = self._divider.wholes(self._divisions(written))
        if not wholes:
            return Reading(self.preview(written)[0], None, valid=False)
        readings = min(wholes, key=len)
        entries = [reading.text for reading in readings]
        return Reading(" ".join(entries), entries, any(reading.ambiguous for reading in readings))

    def preview(self, written: str) -> tuple[str, int]:
        texts, settled = [], []
        for before, rest in self._divisions(written):
            head = "".join(f"{reading.text} " for reading in before)
            tail, length = self._lexicon.preview(rest)
            texts.append(head + tail)
            settled.append(head + tail[:length])
        # What the first and the last in sorted order share, all of them share.
        return (texts[0], shared_length(min(settled), max(settled))) if texts else (written, 0)

    def _divisions(self, written: str) -> list[_Division]:
        """The ways to divide a writing into whole entries and the beginning of one more."""
        cut = written.rfind(" ") + 1
        divisions = ((before, rest + written[cut:]) for before, rest in self._after(written[:cut]))
        return [(before, rest) for before, rest in divisions if self._divider.begins(rest)]
