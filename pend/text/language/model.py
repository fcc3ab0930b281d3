"""A language model, ready for the search."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pend.errors import InputError
from pend.text.alphabet import EDGE, encode, spellable
from pend.text.language import scoring
from pend.text.language.casing import HABITS, NO_LETTER, form_odds
from pend.text.language.ngrams import NODE, Ngrams, link_characters, link_words
from pend.text.language.scoring import CONTEXT, Tables, advance, close
from pend.text.language.spelling import IN_WORD, MAX_WORD, WORD, plain
from pend.text.language.vocabulary import BRANCH, Vocabulary

MAX_ADDED_WORDS = 100_000
ADDED_WORD = 0.002
"""The probability of one added word: that of a word such as `them`."""
MAX_ADDED_SHARE = 0.2
UNKNOWN_HABITS = (0.45, 0.42, 0.13)
"""The usual `Statistics.unknown_habits`: a word that no list holds is often a name."""


class Statistics(NamedTuple):
    """All that a language model is made from, and that its file holds."""

    characters: Ngrams
    """Over `spelling.TOKEN`."""
    words: Ngrams
    """Over the words of the vocabulary, and one more token for punctuation."""
    vocabulary: Vocabulary
    unknown_share: float
    """How often a word is spelled out by the character model."""
    unknown_habits: tuple[float, ...]
    """How often such a word is small, capitalised and in capitals."""


@dataclass(frozen=True, eq=False, repr=False)
class LanguageModel:
    """Immutable, and safe to share between threads. Get one from `load_language` or `shipped_language`."""

    tables: Tables
    added: tuple[str, ...] = ()
    """The words that `with_words` has added, in their plain spelling."""

    @classmethod
    def of(cls, statistics: Statistics) -> "LanguageModel":
        characters, ngrams, vocabulary, share, habits = statistics
        if not (0 < share <= 1 and len(habits) == HABITS and all(0 < habit < 1 for habit in habits)):
            raise InputError("its share of unknown words is out of range")
        count = len(vocabulary.habits)
        words = link_words(ngrams, count + 1)
        known = vocabulary.tree(words["probability"][1 : 1 + count])
        odds = form_odds()
        odds = np.dstack([odds, odds @ habits])
        nothing = _added_tree([], 0.0)
        return cls(Tables(link_characters(characters, IN_WORD), words, known, nothing, odds, float(share), 1.0 - share))

    def start(self) -> np.ndarray:
        """The context before the first character: float64 (CONTEXT,)."""
        context = np.zeros(CONTEXT)
        characters, words, known = self.tables[:3]
        if len(characters):
            context[scoring.CHARACTERS] = characters["state"][1 + EDGE]
            context[scoring.STYLE] = NO_LETTER
            context[scoring.FORM] = scoring.BETWEEN
            context[scoring.PER_WORD] = 1 / max(words["sum"][1 + known["high"][0]] - words["sum"][1], 1e-30)
        return context

    def with_words(self, words: Iterable[str]) -> "LanguageModel":
        """A model that also favours `words`. It shares this one's tables, so its cost is that of the words alone."""
        plainly = filter(spellable, map(plain, words))
        found = (word for text in plainly for word in WORD.findall(text) if len(word) <= MAX_WORD)
        added = tuple(dict.fromkeys((*self.added, *found)))
        if len(added) > MAX_ADDED_WORDS:
            raise InputError(f"{len(added):,} added words are too many: the limit is {MAX_ADDED_WORDS:,}")
        if added == self.added or self is NO_LANGUAGE:
            return self
        share = min(ADDED_WORD * len(added), MAX_ADDED_SHARE)
        spelled, known = self.tables.spelled_share, self.tables.known_share
        rest = (1 - share) / (spelled + known)
        tables = self.tables._replace(
            added=_added_tree(added, share), spelled_share=spelled * rest, known_share=known * rest
        )
        return replace(self, tables=tables, added=added)

    def log_probability(self, text: str) -> float:
        """The natural log of the probability that a writing is exactly `text`."""
        if not spellable(text):
            raise InputError(f"{text[:40]!r} has characters outside printable ASCII")
        contexts = self.start()[None]
        total = sum(advance(self.tables, contexts, 0, symbol, 0) for symbol in encode(text))
        return total + close(self.tables, contexts, 0)


def _added_tree(words: Iterable[str], share: float) -> np.ndarray:
    vocabulary = Vocabulary.as_spelled(words)
    count = len(vocabulary.habits)
    return vocabulary.tree(np.full(count, share / max(count, 1)))


NO_LANGUAGE = LanguageModel(
    Tables(
        np.zeros(0, NODE), np.zeros(0, NODE), np.zeros(0, BRANCH), np.zeros(0, BRANCH), np.zeros((0, 0, 0)), 0.0, 0.0
    )
)
"""Gives every character a log-probability of zero."""
