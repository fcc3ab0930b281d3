"""The search over one piece of writing: it owns the tree, and settles old text so that the tree stays small."""

import math
from collections.abc import Iterator
from copy import copy
from typing import NamedTuple, Self

import numpy as np

from pend.text.alphabet import ALPHABET, EDGE, SYMBOLS
from pend.text.fields import Field
from pend.text.language import CONTEXT, NO_LANGUAGE
from pend.text.search import step, tree
from pend.text.search.chains import Chains

SETTLE_EVERY = 8
"""Steps. Counted from the start of the writing, so that the grouping of rows changes nothing."""
MAX_RIVALS = 8
_LONGEST_BLOCK = 40


class SearchOptions(NamedTuple):
    beam: float
    """Prefixes that score this much less than the best are dropped."""
    limit: int
    """And all but this many."""
    lag: int
    """Characters that began this many segments ago are settled for good."""
    summing: bool = False
    """Whether a text scores the sum over its alignments (CTC) or the best of them (Viterbi)."""
    field_weight: float = 1.0
    """Scales the odds that the field itself gives each character."""
    language_weight: float = 1.0
    bonus: float = 0.0
    """Added for each character, to offset the liking for short texts that language models and CTC scores have."""


class Hypothesis(NamedTuple):
    text: str
    score: float
    """The log score of text and ink together; -inf if the field does not let the text end here."""
    prior: float
    """The field's and the language model's part of it."""
    node: int


class Rival(NamedTuple):
    """A reading that lost when text was settled: `text` in the place of the characters `start` to `end`."""

    odds: float
    start: int
    end: int
    text: str


class Search:
    def __init__(self, chains: Chains, field: Field, options: SearchOptions) -> None:
        self._chains, self._field, self._options = chains, field, options
        self._language = field.language or NO_LANGUAGE
        self._cursor = np.zeros(1, step.CURSOR)
        self._cursor[0] = (
            *(options.beam, options.beam, options.limit, options.summing, options.field_weight),
            *(options.language_weight if field.language else 0, options.bonus),
            *(1, 1, 0, 0.0),
        )
        self._nodes = np.zeros(1, tree.NODE)
        root = self._nodes[0]
        root["parent"] = root["child"] = root["sibling"] = -1
        root["symbol"], root["unit"], root["active"] = EDGE, chains.unit[EDGE, EDGE], True
        self._scores = np.full((1, chains.moves.shape[1]), -np.inf, np.float32)
        self._contexts = self._language.start()[None, : CONTEXT if field.language else 0].copy()
        self._active = np.zeros(2 * (options.limit + 1), np.int64)
        self._proposals = np.empty(SYMBOLS * (options.limit + 1), step.PROPOSAL)
        self._text = ""
        self._starts: tuple[int, ...] = ()
        self.steps = 0
        self.rivals: tuple[Rival, ...] = ()
        self.doubt = 0.0
        """Minus the log of the share of the beam that agreed with all that was settled."""

    def advance(self, rows: np.ndarray) -> None:
        """Take one step for each of the float32 `rows` (n, emissions)."""
        while len(rows):
            young = min(max(self._options.lag - self.steps - 1, 0), _LONGEST_BLOCK)  # Nothing settles before the lag.
            count = young + SETTLE_EVERY - (self.steps + young) % SETTLE_EVERY
            block, rows = rows[:count], rows[count:]
            self._make_room(len(block) * (self._options.limit + 1) + 1)
            step.run(
                *(self._cursor, self._nodes, self._scores, self._contexts, self._active, self._proposals),
                *(self._chains, self._field.automaton, self._field.check.next, self._language.tables, block),
            )
            self.steps += len(block)
            if self.steps % SETTLE_EVERY == 0 and self.steps >= self._options.lag:
                self._settle()

    def leader(self) -> int:
        """The node of the best prefix."""
        active = self._live()
        return int(active[self._nodes["score"][active].argmax()])

    def agreed(self) -> int:
        """The node of the prefix that every later hypothesis will begin with."""
        return tree.common_ancestor(self._nodes, self._live())

    def text(self, node: int) -> str:
        symbols = self._nodes["symbol"][tree.lineage(self._nodes, node)]
        return self._text + "".join([ALPHABET[symbol] for symbol in symbols.tolist()])

    def starts(self, node: int) -> tuple[int, ...]:
        """The step at which each character of a node's text began."""
        return (*self._starts, *self._nodes["start"][tree.lineage(self._nodes, node)].tolist())

    def hypotheses(self) -> Iterator[Hypothesis]:
        """The whole texts, best first, if the writing ends here."""
        active = self._live()
        totals = step.close(
            *(self._cursor, self._nodes, self._scores, self._contexts, active),
            *(self._chains.moves, self._field.automaton.final, self._language.tables),
        )
        for i in np.argsort(-totals[:, 0], kind="stable"):
            score, prior = totals[i].tolist()
            if score == -math.inf:
                return
            yield Hypothesis(self.text(active[i]), score, prior, int(active[i]))

    def copy(self) -> Self:
        twin = copy(self)
        twin._cursor, twin._active = self._cursor.copy(), self._active.copy()
        twin._resize(self._size)
        return twin

    @property
    def _size(self) -> int:
        return int(self._cursor["nodes"][0])

    def _live(self) -> np.ndarray:
        return self._active[: self._cursor["active"][0]]

    def _make_room(self, more: int) -> None:
        if self._size + more > len(self._nodes):
            if self.steps:
                self._sweep(0)
            if self._size + more > len(self._nodes):
                self._resize(2 * (self._size + more))

    def _resize(self, capacity: int) -> None:
        def resized(array: np.ndarray) -> np.ndarray:
            new = np.empty((capacity, *array.shape[1:]), array.dtype)
            new[: self._size].view(np.uint8)[:] = array[: self._size].view(np.uint8)  # Records copy slowly.
            return new

        self._nodes, self._scores, self._contexts = map(resized, (self._nodes, self._scores, self._contexts))

    def _sweep(self, root: int) -> None:
        self._cursor["nodes"] = tree.sweep(self._nodes, self._scores, self._contexts, self._size, self._live(), root)

    def _settle(self) -> None:
        """Make the root of the leader's newest old character, and drop the prefixes that disagree with it."""
        leader = self.leader()
        line = tree.lineage(self._nodes, leader)
        old = line[self._nodes["start"][line] <= self.steps - self._options.lag]
        root, active = int(old[-1]) if len(old) else 0, self._live()
        loyal = tree.descend(self._nodes, active, root)
        if not loyal.all():
            odds = np.exp(self._nodes["score"][active])
            self.doubt -= math.log(odds[loyal].sum() / odds.sum())
            rival = (odds * ~loyal).argmax()
            self._remember(self.text(leader), self.text(active[rival]), float(odds[rival] * ~loyal[rival]))
            self._active[: loyal.sum()] = active[loyal]
            self._cursor["active"] = loyal.sum()
        self._text, self._starts = self.text(root), self.starts(root)
        self._sweep(root)

    def _remember(self, winner: str, loser: str, odds: float) -> None:
        start = _shared_length(winner, loser)
        shared = _shared_length(winner[start:][::-1], loser[start:][::-1])
        if shared and odds:
            rival = Rival(odds, start, len(winner) - shared, loser[start:-shared])
            self.rivals = tuple(sorted((*self.rivals, rival), reverse=True)[:MAX_RIVALS])


def _shared_length(one: str, other: str) -> int:
    return next((i for i, (a, b) in enumerate(zip(one, other, strict=False)) if a != b), min(len(one), len(other)))
