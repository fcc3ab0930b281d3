"""A language model, ready for the search."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from pend.errors import InputError
from pend.text.alphabet import EUROPEAN, encode
from pend.text.language import scoring, tokens
from pend.text.language.casing import HABITS, NO_LETTER, form_odds
from pend.text.language.ngrams import NODE, Ngrams, link_characters, link_words
from pend.text.language.scoring import CONTEXT, Tables
from pend.text.language.spelling import MAX_WORD, WORD, plain, tidy
from pend.text.language.vocabulary import BRANCH, Vocabulary

MAX_ADDED_WORDS = 100_000
"""About as many as the English model has. A longer list is better made into a model or a lexicon."""
ADDED_WORD = 0.002
"""The probability of one added word: that of a word such as `them`."""
MAX_ADDED_SHARE = 0.2
"""A long list of added words must leave most of the probability to ordinary ones."""
PLAIN_SPELLING = 0.05
"""The odds that a word is written without its accents. It is a guess: capitals and foreigners often drop them."""
UNKNOWN_HABITS = (0.45, 0.42, 0.13)
"""The usual `Statistics.unknown_habits`: a word that no list holds is often a name."""
CONTEXT_LENGTH = 200
"""No model looks further back than so many characters: five words of the longest kind."""


class Settings(NamedTuple):
    """How far a model is trusted against the ink. A file that has none gets these, which suit running text."""

    weight: float = 1.0
    """Scales the engine's language weight, and with it the bonus for each character."""
    floor: float = 0.002
    """The share of the character model that is spread evenly, so that no character is ever out of reach."""
    accent_odds: float = 0.004
    """Of an accent on a letter where the model expects the plain one."""
    variant_odds: float = 0.0
    """Of a spelling that differs from the best reading in one letter. See `search.variants`."""
    capitalising: float = 1.0
    """Scales the odds that a small word is written with a capital."""
    lowering: float = 1.0
    """Scales the odds that a word which has a capital is written without."""
    random_odds: float = 0.0
    """Of a name whose letters follow no rule that the model knows. See `search.variants`."""

    def check(self) -> None:
        numbers = all(isinstance(value, int | float) and 0 <= value <= 10 for value in self)
        positive = numbers and min(self.weight, self.floor, self.capitalising, self.lowering) > 0
        if not (positive and max(self.floor, self.accent_odds, self.variant_odds, self.random_odds) < 1):
            raise InputError("its settings are out of range")


class Statistics(NamedTuple):
    """All that a language model is made from, and that its file holds."""

    characters: Ngrams
    """Over the tokens that `tokens` describes."""
    words: Ngrams
    """Over the words of the vocabulary, and one more token for punctuation."""
    vocabulary: Vocabulary
    unknown_share: float
    """How often a word is spelled out by the character model."""
    unknown_habits: tuple[float, ...]
    """How often such a word is small, capitalised and in capitals."""
    letters: str = ""
    """The small letters beyond ASCII that the character model has."""
    settings: Settings = Settings()


@dataclass(frozen=True, eq=False, repr=False)
class LanguageModel:
    """Immutable, and safe to share between threads. Get one from `load_language`.

    It serves any alphabet. The models that its methods give share its large tables.
    """

    _tables: Tables
    start: np.ndarray
    """One CONTEXT record: the context before the first character."""
    letters: str = ""
    settings: Settings = field(default_factory=Settings)
    added: tuple[str, ...] = ()
    """The words that `with_words` has added."""
    favoured: Mapping[str, float] = field(default_factory=dict)
    """The words that `favouring` has added, with their probabilities."""
    origin: "LanguageModel | None" = None
    """The model that this one was derived from. While it is held, its tables are not loaded a second time."""

    @classmethod
    def of(cls, statistics: Statistics) -> "LanguageModel":
        share, habits, letters = statistics.unknown_share, statistics.unknown_habits, statistics.letters
        if not (0 < share <= 1 and len(habits) == HABITS and all(0 < habit < 1 for habit in habits)):
            raise InputError("its share of unknown words is out of range")
        statistics.settings.check()
        count, floor = len(statistics.vocabulary.habits), float(statistics.settings.floor)
        words = link_words(statistics.words, count + 1)
        odds = form_odds(statistics.settings.capitalising, statistics.settings.lowering)
        in_word = tokens.in_word(letters)
        tables = Tables(
            symbols=np.zeros(0, tokens.CHARACTER),
            characters=link_characters(statistics.characters, in_word),
            words=words,
            known=statistics.vocabulary.tree(words["probability"][1 : 1 + count]),
            added=_tree({}),
            odds=np.dstack([odds, odds @ habits]),
            spelled_share=float(share),
            known_share=1.0 - share,
            floor=floor,
            floor_in_word=floor * float(in_word[tokens.in_use(letters)].mean()),
        )
        start = np.zeros(1, CONTEXT)
        start["characters"] = tables.characters["state"][len(in_word)]  # The last unigram is the edge.
        start["style"], start["form"] = NO_LETTER, scoring.BETWEEN
        start["per_word"] = 1 / max(words["sum"][1 + count] - words["sum"][1], 1e-30)
        return cls(tables, start, letters, statistics.settings)

    def tables(self, alphabet: str) -> Tables:
        """What the kernels need to score the symbols of `alphabet`."""
        symbols = _described(alphabet, self.letters, self._tables.floor, self.settings.accent_odds)
        return self._tables._replace(symbols=symbols)

    def with_words(self, words: Iterable[str]) -> "LanguageModel":
        """A model that also favours `words`, with or without their accents, at the cost of the words alone."""
        found = (word for text in map(tidy, words) for word in WORD.findall(text) if len(word) <= MAX_WORD)
        added = tuple(dict.fromkeys((*self.added, *found)))
        if len(added) > MAX_ADDED_WORDS:
            raise InputError(f"{len(added):,} added words are too many: the limit is {MAX_ADDED_WORDS:,}")
        return self if added == self.added else self._adding(added, self.favoured)

    def favouring(self, words: Mapping[str, float]) -> "LanguageModel":
        """A model that gives `words` these probabilities beside their own, as it might a country's names."""
        return self._adding(self.added, words)

    def after(self, context: str) -> "LanguageModel":
        """A model of what follows `context`, from its very next character."""
        text = tidy(f"{context[-CONTEXT_LENGTH:]}.")[:-1]  # The stop keeps a space at the end.
        start = self.start.copy()
        self._read(start, text, ends=False)
        return replace(self, start=start, origin=self)

    def log_probability(self, text: str) -> float:
        """The natural log of the probability that a writing is exactly `text`."""
        return self._read(self.start.copy(), text, ends=True)

    def _read(self, context: np.ndarray, text: str, ends: bool) -> float:
        alphabet = EUROPEAN + "".join(sorted(set(text).difference(EUROPEAN)))
        symbols = np.array(encode(text, alphabet) + [len(alphabet)] * ends, np.int64)
        return scoring.read(self.tables(alphabet), context, symbols)

    def _adding(self, added: tuple[str, ...], favoured: Mapping[str, float]) -> "LanguageModel":
        words = dict(favoured)
        each = min(ADDED_WORD, MAX_ADDED_SHARE / max(len(added), 1))
        for word in added:
            words[word] = words.get(word, 0.0) + each
        tables = self._tables
        rest = (1 - sum(words.values())) / (tables.spelled_share + tables.known_share)
        # A scorer that reads no accents must find an added word too, and as readily.
        words = {plain(word): odds for word, odds in words.items() if word not in favoured} | words
        tables = tables._replace(
            added=_tree(words), spelled_share=tables.spelled_share * rest, known_share=tables.known_share * rest
        )
        return replace(self, _tables=tables, added=added, favoured=favoured, origin=self)


_described = lru_cache(32)(tokens.describe)


def _tree(probabilities: Mapping[str, float]) -> np.ndarray:
    vocabulary = Vocabulary.as_spelled(probabilities)
    return vocabulary.tree(vocabulary.habits.sum(axis=1))


NO_TABLES = Tables(
    symbols=np.zeros(0, tokens.CHARACTER),
    characters=np.zeros(0, NODE),
    words=np.zeros(0, NODE),
    known=np.zeros(0, BRANCH),
    added=np.zeros(0, BRANCH),
    odds=np.zeros((0, 0, 0)),
    spelled_share=0.0,
    known_share=0.0,
    floor=0.0,
    floor_in_word=0.0,
)
"""For a search without a language model: of the types that its kernels are compiled for, and never read."""
