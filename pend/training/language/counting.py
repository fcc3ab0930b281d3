"""From sentences and word lists to a language model's statistics."""

import random
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence

import numpy as np

from pend.text.alphabet import code_points
from pend.text.language import tokens
from pend.text.language.casing import HABITS, habit
from pend.text.language.folding import with_plain_spellings
from pend.text.language.model import PLAIN_SPELLING
from pend.text.language.ngrams import Ngrams
from pend.text.language.spelling import MAX_WORD, WORD, plain, small
from pend.text.language.vocabulary import Vocabulary
from pend.training.language.kneser_ney import BREAK, estimate

MEAN_FRAGMENT = 4
"""Words in a writing: people fill in a box, and seldom write a whole sentence."""
COMMON = 1e-4
"""Words more frequent than this are thinned out for the character model, whose job is the others."""

_WORD_OR_OTHER = re.compile(rf"({WORD.pattern})|(?:[^\w' ]|[\d_])(?:[^\w']|[\d_])*")
_INSIDE_SENTENCE = re.compile(rf"(?<=[\w,] ){WORD.pattern}")
_UNIGRAM_FLOOR = 0.001
"""The share of the characters' unigrams that is spread evenly, for tokens that the text lacks."""


def count_characters(writings: Iterable[str], least: Sequence[int]) -> tuple[Ngrams, str]:
    """The character model of tidy writings, and its letters beyond ASCII. Some are counted without their accents."""
    every = round(1 / PLAIN_SPELLING)
    points = code_points("\n".join(["", *(w if n % every else plain(w) for n, w in enumerate(writings, 1)), ""]))
    counts = np.bincount(points)
    frequencies = {chr(point): counts[point] for point in np.flatnonzero(counts).tolist()}
    letters = tokens.further_letters(frequencies)
    used, numbers = tokens.in_use(letters), np.zeros(len(counts), np.int64)
    for character in frequencies:
        numbers[ord(character)] = len(used) - 1 if character == "\n" else tokens.token_of(character, letters)
    return estimate(numbers[points], least, used / used.sum(), _UNIGRAM_FLOOR, predict_edge=True), letters


def count_words(
    sentences: Sequence[str], listed: Mapping[str, float], listed_share: float, least: Sequence[int]
) -> tuple[Ngrams, Vocabulary]:
    """The word model of tidy sentences, mixed with `listed` spellings in proportion to their weights.

    `least` holds the count that a word which is not listed needs, then a bigram, and so on.
    """
    text = " . ".join(["", *sentences])
    stream = _WORD_OR_OTHER.findall(text)  # With an empty string for punctuation.
    seen = Counter(stream)
    folded: Counter[str] = Counter()
    for spelling, count in seen.items():
        folded[small(spelling)] += count
    frequent = {word for word, count in folded.items() if count >= least[0] and 0 < len(word) <= MAX_WORD}
    words = sorted({word for word in frequent if word.strip("'") == word} | set(map(small, listed)))
    numbers = {word: number for number, word in enumerate([*words, ""])}

    weights = _by_habit(listed, numbers)
    weights /= max(weights.sum(), 1e-300)
    # A capital tells little at the start of a sentence, or in a heading.
    written = _by_habit(Counter(_INSIDE_SENTENCE.findall(text)), numbers) + 0.02 * _by_habit(seen, numbers)
    habits = listed_share * weights + (1 - listed_share) * written / max(written.sum(), 1)
    spelled = {spelling: numbers.get(small(spelling), BREAK) for spelling in seen}
    numbered = np.fromiter(map(spelled.__getitem__, stream), np.int64, len(stream))
    prior = np.r_[weights.sum(axis=1), 1e-9]
    ngrams = estimate(numbered, least[1:], prior, listed_share, predict_edge=False)
    return with_plain_spellings(ngrams, Vocabulary.of(words, habits))


def _by_habit(spellings: Mapping[str, float], numbers: dict[str, int]) -> np.ndarray:
    """(words, HABITS): the summed weights of those spellings that are of a numbered word."""
    table = np.zeros((len(numbers) - 1, HABITS))
    for spelling, weight in spellings.items():
        if spelling and (number := numbers.get(small(spelling))) is not None:
            table[number, habit(spelling)] += weight
    return table


def fragments(sentences: Sequence[str], rng: random.Random) -> Iterator[str]:
    """Short writings that begin and end anywhere in a sentence, with fewer of the common words."""
    counts = Counter(WORD.findall(" ".join(sentences).lower()))
    common = max(COMMON * counts.total(), 20)
    odds = {word: (common / count) ** 0.5 for word, count in counts.items() if count > common}
    for sentence in sentences:
        fragment = []
        for word in sentence.split():
            if rng.random() < odds.get(word.strip('.,;:!?"()').lower(), 1):
                fragment.append(word)
                if rng.random() < 1 / MEAN_FRAGMENT:
                    yield " ".join(fragment)
                    fragment = []
        if fragment:
            yield " ".join(fragment)


def rows(words: Sequence[str], length: int = 50) -> list[str]:
    """A word list in the shape of sentences."""
    return [" ".join(words[start : start + length]) for start in range(0, len(words), length)]
