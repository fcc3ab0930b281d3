"""The recipes of the shipped models of running text."""

import random
import zlib
from collections import Counter
from collections.abc import Iterable
from itertools import islice
from pathlib import Path

from pend.text.language.model import UNKNOWN_HABITS, Settings, Statistics
from pend.text.language.spelling import WORD, small
from pend.training.language import sources
from pend.training.language.counting import count_characters, count_words, fragments, rows
from pend.training.language.names import COUNTRIES, FIRST, LAST, Names, faker_lists, words_of
from pend.training.language.sources import mixed, normalised

COUNTED = ("de", "es", "fr", "it", "nl", "pl", "pt", "sv")
"""The languages other than English of which there is text."""
KEPT_OUT_ONE_IN = 25
"""Of their sentences, for the benchmark to take its words from."""

_BOOKS = {"de": "german", "es": "spanish", "fr": "french", "it": "italian"}
_ELIDED = {"fr": {"l'": 0.2, "d'": 0.1}, "it": {"l'": 0.15, "dell'": 0.05, "all'": 0.03, "un'": 0.02}}
"""The odds of these before a word that begins with a vowel. Written together, the two are one word to the model."""
_UNKNOWN_HABITS = {"de": (0.33, 0.6, 0.07)}
_USUALLY_SMALL = (0.65, 0.28, 0.07)
"""A small text lacks many ordinary words, and not names alone. In German the nouns among them have capitals."""
_OTHER_TEXTS = 0.08
"""What people write at a kiosk has more unknown words than more of the same text would: by this share, at a guess."""
_ENGLISH = Settings(accent_odds=0.01)
_COUNTED = Settings(weight=1.2, accent_odds=0.01, capitalising=0.25)
"""Chosen with `python -m benchmarks.names --writers held-out`. The network knows English spelling and no other, so
these models have more to add."""
_NO_TEXT = Settings(weight=0.8, floor=0.03, accent_odds=0.05, capitalising=0.25)
"""A model that is made from other languages' text is trusted less."""
_TO_DANISH = str.maketrans("äöÄÖ", "æøÆØ")


def kept_out(sentence: str) -> bool:
    return zlib.crc32(sentence.encode()) % KEPT_OUT_ONE_IN == 0


def english(folder: Path, names: Names, labels: Iterable[str]) -> Statistics:
    """From the texts in `folder` and the labels of training ink, each different label once."""
    sentences = list(dict.fromkeys([*sources.english_sentences(folder), *sources.tidy_lines(labels)]))
    first, last = names.of_census(FIRST), names.of_census(LAST)
    dictionary, common_last = sources.dictionary_words(folder), dict(islice(last.items(), 15_000))
    abroad = normalised({name: 1.0 for kind in names.commonest.values() for some in kind.values() for name in some})
    books = sources.book_words(folder)
    listed = mixed((0.44, books), (0.4, dictionary), (0.075, first), (0.075, common_last), (0.01, abroad))
    rng = random.Random(0)
    rare = rng.sample(list(dictionary), len(dictionary) // 3) + rng.sample(list(last), len(last) // 3)
    writings = [*fragments(sentences, rng), *fragments(rows(rare), rng)]
    characters, letters = count_characters(writings, (1, 2, 3, 6, 12))
    words = count_words(sentences, listed, 0.45, (2, 2, 2))
    return Statistics(characters, *words, 0.14, UNKNOWN_HABITS, letters, _ENGLISH)


def counted(folder: Path, names: Names, language: str) -> Statistics:
    """One of the COUNTED languages: its sentences, mixed with its commonest words, names and towns."""
    sentences = [sentence for sentence in sources.sentences(folder, language) if not kept_out(sentence)]
    seen = Counter(WORD.findall(small(" ".join(sentences))))
    unknown = sum(count == 1 for count in seen.values()) / seen.total() + _OTHER_TEXTS  # Good and Turing's estimate.
    books = _book_words(folder, language)
    proper = _proper_names(folder, names, [language])
    loans = dict(islice(sources.book_words(folder).items(), 2000))
    parts = (0.8, _with_elisions(books, language)), (0.05, _lorem(language)), (0.12, proper), (0.03, normalised(loans))
    listed = normalised(mixed(*parts))
    rng = random.Random(0)
    different = [*dict.fromkeys([*seen, *map(small, books)]), *rng.sample(list(proper), len(proper) // 3)]
    rng.shuffle(different)
    writings = [*fragments(sentences, rng), *fragments(rows(different), rng)]
    least = (1, 2, 3, 6, 12) if seen.total() > 500_000 else (1, 1, 2, 3, 5)  # About 200,000 n-grams either way.
    characters, letters = count_characters(writings, least)
    words = count_words(sentences, listed, 0.5 if books else 0.15, (1, 2, 2))
    return Statistics(characters, *words, unknown, _UNKNOWN_HABITS.get(language, _USUALLY_SMALL), letters, _COUNTED)


def nordic(folder: Path, names: Names) -> Statistics:
    """Danish and Norwegian: a thousand Danish words, names and places, and Swedish spelled with æ and ø."""
    swedish = " ".join(sources.sentences(folder, "sv")).translate(_TO_DANISH).replace("ck", "kk").replace("x", "ks")
    borrowed = normalised({word: count**0.7 for word, count in Counter(WORD.findall(small(swedish))).items()})
    danish, proper = _lorem("da"), _proper_names(folder, names, ["da", "no"])
    rng = random.Random(0)
    different = [*borrowed, *danish, *danish, *proper]
    rng.shuffle(different)
    characters, letters = count_characters(fragments(rows(different), rng), (1, 1, 2))
    words = count_words([], mixed((0.55, danish), (0.3, borrowed), (0.15, proper)), 1.0, (1,))
    return Statistics(characters, *words, 0.6, _USUALLY_SMALL, letters, _NO_TEXT)


def european(folder: Path, names: Names) -> Statistics:
    """Any other language: letter trigrams from some sentences of each counted one, and from all countries' names."""
    rng = random.Random(0)
    writings: list[str] = []
    for language in COUNTED:
        writings += fragments(rng.sample(sources.sentences(folder, language), 1000), rng)
    world = [*names.of_countries(FIRST), *names.of_countries(LAST), *_proper_names(folder, names, ["fi"])]
    rng.shuffle(world)
    characters, letters = count_characters([*writings, *fragments(rows(world), rng)], (1, 2))
    return Statistics(characters, *count_words([], {"a": 1.0}, 1.0, (1,)), 1.0, _USUALLY_SMALL, letters, _NO_TEXT)


def _book_words(folder: Path, language: str) -> dict[str, float]:
    if language not in _BOOKS:
        return {}
    shares = sources.book_words(folder, _BOOKS[language])
    return {word: share for word, share in shares.items() if not word.endswith("'")}


def _with_elisions(words: dict[str, float], language: str) -> dict[str, float]:
    open_words = [word for word in words if word[0] in "aeiouhéèêâî" and len(word) > 3]
    articles = _ELIDED.get(language, {})
    return words | {article + word: odds * words[word] for article, odds in articles.items() for word in open_words}


def _lorem(language: str) -> dict[str, float]:
    """The common words from which Faker makes up text."""
    lists = [words for own, _, words in faker_lists("lorem", "word_list") if own == language]
    return normalised(dict.fromkeys(words_of(word for words in lists for word in words), 1.0))


def _proper_names(folder: Path, names: Names, languages: list[str]) -> dict[str, float]:
    countries = [country for language in languages for country in COUNTRIES[language].split()]
    towns = sources.towns(folder, countries)
    places = mixed(*((share, dict.fromkeys(words_of([town]), 1.0)) for town, share in towns.items()))
    people = [(0.35, names.of_countries(kind, countries)) for kind in (FIRST, LAST)]
    return normalised(mixed(*people, (0.3, normalised(places))))
