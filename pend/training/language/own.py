"""A model of a user's own text."""

import random
from collections.abc import Iterable

import numpy as np

from pend.errors import InputError
from pend.text.language.loading import shipped_statistics
from pend.text.language.model import UNKNOWN_HABITS, Statistics
from pend.text.language.spelling import WORD
from pend.training.language.counting import count_characters, count_words, fragments, rows
from pend.training.language.sources import tidy_lines

MAX_CHARACTERS = 30_000_000
LARGE = 5_000_000
"""From so many characters on, what occurs only once is left out."""
ENGLISH_SHARE = 0.3
"""Of the words' probability. It is a guess that leaves the user's own words ahead, however short the text."""
_ENGLISH_SAMPLE = 30_000
"""So many English words teach the character model spelling, and are counted in about a second."""


def own_statistics(lines: Iterable[str], order: int = 3, alone: bool = False) -> Statistics:
    """Count word n-grams up to `order`. Unless `alone`, English words and spelling stand behind those of the text."""
    sentences, size = [], 0
    for sentence in tidy_lines(lines):
        sentences.append(sentence)
        size += len(sentence)
        if size > MAX_CHARACTERS:
            raise InputError(f"the text is too long: the limit is {MAX_CHARACTERS:,} characters")
    if not any(word.strip("'") for sentence in sentences for word in WORD.findall(sentence)):
        raise InputError("the text has no words in the letters of an alphabet")
    rng = random.Random(0)
    writings = list(fragments(sentences, rng))
    listed = {} if alone else _english_words()
    if listed:
        sample = rng.choices(list(listed), np.sqrt(list(listed.values())).tolist(), k=_ENGLISH_SAMPLE)
        writings += fragments(rows(sample), rng)
    least = (2, 2, 2, 2, 2) if size > LARGE else (1, 1, 2, 2, 2)
    words = count_words(sentences, listed, 0 if alone else ENGLISH_SHARE, least[:order])
    characters, letters = count_characters(writings, (1, 2, 3, 6, 12) if size > LARGE else (1, 1, 2, 3, 4))
    return Statistics(characters, *words, 0.2 if alone else 0.1, UNKNOWN_HABITS, letters)


def _english_words() -> dict[str, float]:
    """The shipped model's words, each in its commonest spelling."""
    english = shipped_statistics("english")
    spellings = english.vocabulary.spellings()
    return dict(zip(spellings, np.exp(english.words.probability[1 : 1 + len(spellings)]).tolist(), strict=True))
