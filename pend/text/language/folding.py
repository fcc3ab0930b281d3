"""From a model over someone else's tokens to one over pend's, in which `The` and `the` are one."""

from collections.abc import Callable

import numpy as np

from pend.errors import InputError
from pend.text.alphabet import EDGE, SPACE, encode, spellable
from pend.text.language.arpa import Arpa
from pend.text.language.casing import HABITS, habit
from pend.text.language.model import UNKNOWN_HABITS, Statistics
from pend.text.language.ngrams import Ngrams, link_words
from pend.text.language.spelling import MAX_WORD, TOKEN, WORD, plain
from pend.text.language.vocabulary import Vocabulary

DROPPED = -1
_START, _END, _UNKNOWN = "<s>", "</s>", "<unk>"
_SPACES = ("<space>", "<sp>", "\u2581", "|", "_")
"""What character models write for a space. The first that a model has is taken for it."""


def fold_arpa(arpa: Arpa, characters: Callable[[], Ngrams]) -> Statistics:
    """A model of characters stands alone. One of words gets `characters()` for the words that it lacks."""
    tokens = [token.lower() if token.startswith("<") else token for token in arpa.tokens]
    unigrams = np.exp(np.maximum(arpa.ngrams.probability[1 : 1 + len(tokens)], -60))
    # As a history, the start is as frequent as the end is as a token.
    frequency = dict(zip(tokens, unigrams, strict=True))
    as_history = np.array([{_START: frequency.get(_END, 0.05), _END: 1e-30}.get(t, frequency[t]) for t in tokens])
    if all(len(token) == 1 or token.startswith("<") for token in tokens):
        ngrams = _fold(arpa.ngrams, _character_numbers(tokens), EDGE + 1, as_history)
        return Statistics(ngrams, Ngrams.unigrams(np.ones(1)), Vocabulary.as_spelled([]), 1.0, UNKNOWN_HABITS)
    numbers, vocabulary = _word_numbers(tokens, unigrams)
    ngrams = _fold(arpa.ngrams, numbers, len(vocabulary.habits) + 1, as_history)
    return Statistics(
        characters(), ngrams, vocabulary, min(0.05 + float(frequency.get(_UNKNOWN, 0)), 0.5), UNKNOWN_HABITS
    )


def _character_numbers(tokens: list[str]) -> np.ndarray:
    marks = {_START: EDGE, _END: EDGE, next((space for space in _SPACES if space in tokens), " "): SPACE}
    letters = (TOKEN[encode(text)[0]] if len(text) == 1 and spellable(text) else DROPPED for text in map(plain, tokens))
    return np.array([marks.get(token, int(letter)) for token, letter in zip(tokens, letters, strict=True)])


def _word_numbers(tokens: list[str], unigrams: np.ndarray) -> tuple[np.ndarray, Vocabulary]:
    """Each token's number in the vocabulary. Marks, figures and the ends of sentences all get the one after."""
    spellings = [text if len(text) <= MAX_WORD and WORD.fullmatch(text) else "" for text in map(plain, tokens)]
    if not any(spellings):
        raise InputError("none of its words can be written in ASCII letters")
    if "".join(spellings).isupper():  # As speech recognisers have them.
        spellings = [spelling.lower() for spelling in spellings]
    words = sorted({spelling.lower() for spelling in spellings} - {""})
    places = {word: number for number, word in enumerate(words)}
    numbers, habits = np.full(len(tokens), DROPPED), np.zeros((len(words), HABITS))
    for index, (token, spelling) in enumerate(zip(tokens, spellings, strict=True)):
        if spelling:
            numbers[index] = places[spelling.lower()]
            habits[numbers[index], habit(spelling)] += unigrams[index]
        elif token in (_START, _END) or not any(map(str.isalpha, token)):
            numbers[index] = len(words)
    return numbers, Vocabulary.of(words, habits)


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
