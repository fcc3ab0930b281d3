"""The search over one piece of writing: it owns the tree, and settles old text so that the tree stays small."""

import math
from collections.abc import Iterator
from copy import copy
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from pend.text.fields import Field
from pend.text.language import CONTEXT, NO_TABLES
from pend.text.language.model import Settings
from pend.text.language.spelling import plain, shared_length
from pend.text.search import step, tree
from pend.text.search.chains import Chains
from pend.text.search.options import SearchOptions
from pend.text.search.variants import least_priors, prior_gains

SETTLE_EVERY = 8
"""Steps. Counted from the start of the writing, so that the grouping of rows changes nothing."""
MAX_RIVALS = 8
"""More than a result has alternatives, as some turn out to be invalid or the same."""
_LONGEST_BLOCK = 40
"""Steps in one call of the kernel. The tree needs room for all that they might add."""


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
        """`field` must be compiled for the alphabet of the scorer that `chains` are of."""
        automaton, language = field.automaton, field.language
        if len(automaton.alphabet) + 1 != len(chains.unit):  # The kernels check no bounds.
            raise ValueError("the field is compiled for another alphabet than the scorer's")
        self._alphabet, self._options = automaton.alphabet, options
        arcs = step.Arcs(**{name: getattr(automaton, name) for name in step.Arcs._fields})
        tables = language.tables(self._alphabet) if language else NO_TABLES
        bonus = options.bonus + options.accent_bonus * _accented(self._alphabet)
        self._graph = step.Graph(chains=chains, arcs=arcs, language=tables, bonus=bonus.astype(np.float32))
        self._beam = _first_beam(chains, options if language else options._replace(language_weight=0.0))
        self._settings = language.settings if language else Settings()
        if language:
            self._beam.contexts[:] = language.start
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
            step.run(self._beam, self._graph, block)
            self.steps += len(block)
            if self.steps % SETTLE_EVERY == 0 and self.steps >= self._options.lag:
                self._settle()

    def leader(self) -> int:
        """The node of the best prefix."""
        active = self._live()
        return int(active[self._nodes["score"][active].argmax()])

    def lead(self) -> tuple[Hypothesis, float]:
        """The best prefix, scored as far as it goes, and its share of the beam."""
        node, scores = self.leader(), self._nodes["score"][self._live()]
        score = float(self._beam.cursor["shift"][0] + scores.max())
        share = math.exp(-min(self.doubt, 600)) / float(np.exp(scores - scores.max()).sum())
        return Hypothesis(self.text(node), score, float(self._nodes["prior"][node]), node), share

    def agreed(self) -> int:
        """The node of the prefix that every later hypothesis will begin with."""
        return tree.common_ancestor(self._nodes, self._live())

    def text(self, node: int) -> str:
        symbols = self._nodes["symbol"][tree.lineage(self._nodes, node)]
        return self._text + "".join([self._alphabet[symbol] for symbol in symbols.tolist()])

    def starts(self, node: int) -> tuple[int, ...]:
        """The step at which each character of a node's text began."""
        return (*self._starts, *self._nodes["start"][tree.lineage(self._nodes, node)].tolist())

    def hypotheses(self) -> Iterator[Hypothesis]:
        """The whole texts, best first, if the writing ends here."""
        active = self._live()
        scores, priors = step.close(self._beam, self._graph)
        order = np.argsort(-scores, kind="stable")[: np.count_nonzero(scores > -np.inf)]
        if (self._settings.variant_odds or self._settings.random_odds) and len(order):
            gains = self._rare_gains([self.text(node) for node in active[order]], priors[order])
            scores[order] += gains
            priors[order] += gains
            order = order[np.argsort(-scores[order], kind="stable")]
        for i in order:
            yield Hypothesis(self.text(active[i]), float(scores[i]), float(priors[i]), int(active[i]))

    def copy(self) -> Self:
        twin = copy(self)
        beam = self._beam
        twin._beam = beam._replace(cursor=beam.cursor.copy(), active=beam.active.copy())
        twin._resize(self._size)
        return twin

    def narrow(self, limit: int) -> None:
        """Keep at most this many prefixes from the next step on."""
        self._beam.cursor["limit"] = min(limit, self._options.limit)

    @property
    def _nodes(self) -> np.ndarray:
        return self._beam.nodes

    @property
    def _size(self) -> int:
        return int(self._beam.cursor["nodes"][0])

    def _live(self) -> np.ndarray:
        return self._beam.active[: self._beam.cursor["active"][0]]

    def _rare_gains(self, texts: list[str], priors: np.ndarray) -> np.ndarray:
        """What rare spellings add to the `priors` (n,) of `texts`, of which the first is the best. See `variants`."""
        settings, options, raised = self._settings, self._options, priors
        if settings.variant_odds:
            raised = raised + prior_gains(texts, priors, settings.variant_odds)
        if settings.random_odds:
            least = least_priors(texts, settings.random_odds, options.language_weight, options.bonus)
            raised = np.logaddexp(raised, least)
        return raised - priors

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

        beam = self._beam
        self._beam = beam._replace(
            nodes=resized(beam.nodes), scores=resized(beam.scores), contexts=resized(beam.contexts)
        )

    def _sweep(self, root: int) -> None:
        beam = self._beam
        beam.cursor["nodes"] = tree.sweep(beam.nodes, beam.scores, beam.contexts, self._size, self._live(), root)

    def _settle(self) -> None:
        """Make the root of the leader's newest old character, and drop the prefixes that disagree with it."""
        leader = self.leader()
        line = tree.lineage(self._nodes, leader)
        old = line[self._nodes["start"][line] <= self.steps - self._options.lag]
        root, active = int(old[-1]) if len(old) else 0, self._live()
        agreeing = tree.below(self._nodes, active, root)
        if not agreeing.all():
            odds = np.exp(self._nodes["score"][active])
            self.doubt -= math.log(odds[agreeing].sum() / odds.sum())
            dropped = np.where(agreeing, 0, odds)
            self._remember(self.text(leader), self.text(active[dropped.argmax()]), float(dropped.max()))
            self._beam.active[: agreeing.sum()] = active[agreeing]
            self._beam.cursor["active"] = agreeing.sum()
        self._text, self._starts = self.text(root), self.starts(root)
        self._sweep(root)

    def _remember(self, winner: str, loser: str, odds: float) -> None:
        start = shared_length(winner, loser)
        shared = shared_length(winner[start:][::-1], loser[start:][::-1])
        if shared and odds:
            rival = Rival(odds, start, len(winner) - shared, loser[start:-shared])
            self.rivals = tuple(sorted((*self.rivals, rival), reverse=True)[:MAX_RIVALS])


@lru_cache(16)
def _accented(alphabet: str) -> np.ndarray:
    """By symbol, whether it is a letter with an accent, or one such as ß that is plainly spelled with others."""
    return np.array([letter.isalpha() and plain(letter) != letter for letter in alphabet])


def _first_beam(chains: Chains, options: SearchOptions) -> step.Beam:
    """A beam that holds the empty text alone."""
    cursor = np.zeros(1, step.CURSOR)
    for name in ("beam", "limit", "summing", "field_weight", "language_weight"):
        cursor[name] = getattr(options, name)
    cursor["reach"], cursor["nodes"], cursor["active"] = options.beam, 1, 1
    edge, most = len(chains.unit) - 1, options.limit + 1
    root = np.zeros(1, tree.NODE)
    root["parent"] = root["child"] = root["sibling"] = -1
    root["symbol"], root["unit"], root["active"] = edge, chains.unit[edge, edge], True
    return step.Beam(
        cursor=cursor,
        nodes=root,
        scores=np.full((1, chains.moves.shape[1]), -np.inf, np.float32),
        contexts=np.zeros(1, CONTEXT),
        active=np.zeros(2 * most, np.int64),
        proposals=np.empty(edge * most, step.PROPOSAL),
    )
