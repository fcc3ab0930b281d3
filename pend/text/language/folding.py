"""From a model over someone else's tokens to one over pend's, in which `The` and `the` are one."""

from collections.abc import Callable

import numpy as np

from pend.errors import InputError
from pend.text.alphabet import SPACE, admissible
from pend.text.language.arpa import Arpa
from pend.text.language.casing import HABITS, habit
from pend.text.language.model import PLAIN_SPELLING, UNKNOWN_HABITS, Statistics
from pend.text.language.ngrams import Ngrams, link_words
from pend.text.language.spelling import MAX_WORD, WORD, composed, plain, small, tidy
from pend.text.language.tokens import further_letters, token_characters, token_of
from pend.text.language.vocabulary import Vocabulary

DROPPED = -1
_START, _END, _UNKNOWN = "<s>", "</s>", "<unk>"
_SPACES = ("<space>", "<sp>", "\u2581", "|", "_")
"""What character models write for a space. The first that a model has is taken for it."""


def fold_arpa(arpa: Arpa, speller: Callable[[], Statistics]) -> Statistics:
    """A model of characters stands alone. One of words gets the characters of `speller()` for words that it lacks."""
    tokens = [token.lower() if token.startswith("<") else token for token in arpa.tokens]
    unigrams = np.exp(np.maximum(arpa.ngrams.probability[1 : 1 + len(tokens)], -60))
    # As a history, the start is as frequent as the end is as a token.
    frequency = dict(zip(tokens, unigrams, strict=True))
    as_history = np.array([{_START: frequency.get(_END, 0.05), _END: 1e-30}.get(t, frequency[t]) for t in tokens])
    if all(len(composed(token)) == 1 or token.startswith("<") for token in tokens):
        letters = further_letters(frequency)
        size = len(token_characters(letters)) + 1
        ngrams = _fold(arpa.ngrams, _character_numbers(tokens, letters), size, as_history)
        return Statistics(ngrams, Ngrams.unigrams(np.ones(1)), Vocabulary.as_spelled({}), 1.0, UNKNOWN_HABITS, letters)
    numbers, vocabulary = _word_numbers(tokens, unigrams)
    ngrams = _fold(arpa.ngrams, numbers, len(vocabulary.habits) + 1, as_history)
    spelling, unknown_share = speller(), min(0.05 + float(frequency.get(_UNKNOWN, 0)), 0.5)
    words = with_plain_spellings(ngrams, vocabulary)
    return Statistics(spelling.characters, *words, unknown_share, UNKNOWN_HABITS, spelling.letters)


def with_plain_spellings(ngrams: Ngrams, vocabulary: Vocabulary) -> tuple[Ngrams, Vocabulary]:
    """A word model that also has each accented word without its accents, as a unigram."""
    words = vocabulary.words()
    listed = set(words)
    sources = {bare: n for n, word in enumerate(words) if (bare := plain(word)) not in listed and WORD.fullmatch(bare)}
    spellings = [*words, *sources]
    order = np.array(sorted(range(len(spellings)), key=spellings.__getitem__), np.int64)
    source = np.array([*range(len(words)), *sources.values()], np.int64)[order]
    new = order >= len(words)
    # The old words keep their order among the new ones, so the longer n-grams stay sorted as they are.
    renumbered = np.r_[np.flatnonzero(~new), len(spellings)]
    rows = np.r_[0, 1 + source, 1 + len(words) : len(ngrams.token)]
    children, token, probability, backoff = (column[rows] for column in ngrams)
    children, token = children.astype(np.int64), renumbered[token]
    children[0], token[0] = len(spellings) + 1, 0
    added = 1 + np.flatnonzero(new)
    children[added], token[added], backoff[added] = 0, added - 1, 0
    probability[added] += np.log(PLAIN_SPELLING)
    grown = Vocabulary.of([spellings[number] for number in order], vocabulary.habits[source])
    return Ngrams(children, token, probability, backoff), grown


def _character_numbers(tokens: list[str], letters: str) -> np.ndarray:
    edge = len(token_characters(letters))
    marks = {_START: edge, _END: edge, next((space for space in _SPACES if space in tokens), " "): SPACE}
    own = (token_of(text, letters) if len(text) == 1 and admissible(text) else DROPPED for text in map(tidy, tokens))
    return np.array([marks.get(token, number) for token, number in zip(tokens, own, strict=True)])


def _word_numbers(tokens: list[str], unigrams: np.ndarray) -> tuple[np.ndarray, Vocabulary]:
    """Each token's number in the vocabulary. Marks, figures and the ends of sentences all get the one after."""
    spellings = [text if _is_word(text) else "" for text in map(tidy, tokens)]
    if not any(spellings):
        raise InputError("none of its words can be written in the letters of an alphabet")
    if "".join(spellings).isupper():  # As speech recognisers have them.
        spellings = list(map(small, spellings))
    words = sorted(set(map(small, spellings)) - {""})
    places = {word: number for number, word in enumerate(words)}
    numbers, habits = np.full(len(tokens), DROPPED), np.zeros((len(words), HABITS))
    for index, (token, spelling) in enumerate(zip(tokens, spellings, strict=True)):
        if spelling:
            numbers[index] = places[small(spelling)]
            habits[numbers[index], habit(spelling)] += unigrams[index]
        elif token in (_START, _END) or not any(map(str.isalpha, token)):
            numbers[index] = len(words)
    return numbers, Vocabulary.of(words, habits)


def _is_word(text: str) -> bool:
    return len(text) <= MAX_WORD and bool(WORD.fullmatch(text)) and (text.isascii() or all(map(admissible, text)))


def _fold(source: Ngrams, numbers: np.ndarray, size: int, as_history: np.ndarray) -> Ngrams:
    """Renumber tokens, several to one. Their probabilities add; as histories they are averaged by frequency.

    Both are done on what an n-gram adds to its backed-off probability, as that is zero for those not listed. The last
    new number is the edge, past which no history reaches.
    """
    nodes = link_words(source, len(numbers))
    excess, parents = np.diff(nodes["sum"]), np.r_[0, np.repeat(np.arange(len(source.token)), source.children)]
    place, joint, share = np.zeros(len(parents), np.int64), np.ones(len(parents)), np.ones(len(parents))
    children: list[np.ndarray] = []
    tokens: list[np.ndarray] = [np.zeros(1, np.int64)]
    probabilities: list[np.ndarray] = [np.ones(1)]
    backoffs: list[np.ndarray] = [np.ones(1)]
    level = np.arange(1, 1 + len(numbers))
    while len(level):
        parent, token = parents[level], numbers[source.token[level]]
        kept = (token != DROPPED) & (place[parent] != DROPPED)
        place[level] = DROPPED
        following = np.arange(nodes["first"][level[0]], nodes["first"][level[-1] + 1])
        level, parent, token = level[kept], parent[kept], token[kept]
        keys = place[parent] * size + token
        merged = np.unique(keys) if children else np.arange(size)
        group = np.searchsorted(merged, keys)
        joint[level] = joint[parent] * nodes["probability"][level] if children else as_history[source.token[level]]
        joint[level] += 1e-200
        share[level] = joint[level] / np.bincount(group, joint[level], len(merged))[group]
        place[level] = np.where((token == size - 1) & bool(children), DROPPED, group)

        children.append(np.bincount(merged // size, minlength=len(tokens[-1])))
        tokens.append(merged % size)
        backoffs.append(1 + np.bincount(group, share[level] * (nodes["backoff"][level] - 1), len(merged)))
        own = np.bincount(group, share[parent] * excess[level], len(merged))
        unlisted = _assemble(children, tokens, [*probabilities, np.zeros(len(merged))], backoffs)
        backed_off = -np.diff(link_words(unlisted, size)["sum"])[len(unlisted.token) - len(merged) :]
        probabilities.append(own + backed_off)
        level = following
    return _assemble(children, tokens, probabilities, backoffs)


def _assemble(children: list[np.ndarray], tokens: list[np.ndarray], *weights: list[np.ndarray]) -> Ngrams:
    logs = (np.log(np.maximum(np.concatenate(levels), 1e-26)) for levels in weights)
    return Ngrams(np.concatenate([*children, np.zeros(len(tokens[-1]), np.int64)]), np.concatenate(tokens), *logs)
