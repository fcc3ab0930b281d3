"""Decides which states share an emission: trigraphs where the data allows them, and not elsewhere.

Each state of each character grows a tree of questions about the character before it. So a context that training never
saw still finds an emission, that of the contexts most like it.
"""

import string

import numpy as np

from pend.text.alphabet import ALPHABET, EDGE, SPACE, SYMBOLS, encode
from pend.text.hmm.features import KINDS
from pend.text.hmm.units import LATE, MAX_BODY, NONE, STATES
from pend.training.hmm.corpus import Corpus

LEAST_SEGMENTS = 250
LEAST_GAIN = 600.0
"""In log likelihood, for a question to be worth asking."""

_FAMILIES = (
    *(string.ascii_lowercase, string.ascii_uppercase, string.digits, string.punctuation),
    *("borvw", "ovw", "gjy", "fgjpqyz", "ft", "ij", "ijt", "dl", "bdfhklt", "hmn", "amnu", "ce", "bps", "acehimnu"),
    *("EFT", "EFIJT", "BDOPS", "AHKMNR", "CEL", "UVWY", "NUVW", ".,", "'\"`", "([{<"),
)


def _questions() -> np.ndarray:
    """(questions, SYMBOLS + 1): for which left symbols the answer is yes."""
    sets = [[EDGE], [EDGE, SPACE], *(encode(family) for family in (*ALPHABET, *_FAMILIES))]
    return np.array([np.isin(np.arange(SYMBOLS + 1), symbols) for symbols in sets])


def context_free(durations: np.ndarray) -> np.ndarray:
    """The tying in which a character is the same after any other. `durations` is its mean number of segments."""
    tying = np.full((SYMBOLS, STATES), NONE)
    emissions = LATE + 1
    for symbol, duration in enumerate(durations):
        own = 1 if symbol == SPACE else 1 + int(np.clip(round(duration + 1.5), 2, MAX_BODY))
        tying[symbol, :own] = emissions + np.arange(own)
        tying[symbol, own] = NONE if symbol == SPACE else LATE
        emissions += own
    return np.tile(tying, (SYMBOLS + 1, 1, 1))


def by_context(tying: np.ndarray, corpus: Corpus, alignment: np.ndarray, observations: np.ndarray) -> np.ndarray:
    """A tying with the same states, split by left context wherever the aligned `observations` differ enough."""
    aligned = np.flatnonzero(alignment != NONE)
    character, state = np.divmod(alignment[aligned], STATES)
    cell = np.ravel_multi_index(
        (corpus.symbols[character], state, corpus.lefts[character], corpus.kinds[aligned]),
        shape := (SYMBOLS, STATES, SYMBOLS + 1, KINDS),
    )
    columns = [np.ones(len(cell)), *observations[aligned].T]
    sums = np.stack([np.bincount(cell, column, np.prod(shape)) for column in columns], axis=-1).reshape(*shape, -1)
    questions, tied, emissions = _questions(), tying.copy(), LATE + 1
    for symbol, position in np.argwhere(tying[EDGE] > LATE):
        for lefts in _leaves(np.arange(SYMBOLS + 1), sums[symbol, position], questions):
            tied[lefts, symbol, position] = emissions
            emissions += 1
    return tied


def _leaves(lefts: np.ndarray, sums: np.ndarray, questions: np.ndarray) -> list[np.ndarray]:
    """Divide `lefts`. `sums` (SYMBOLS + 1, KINDS, 1 + dimensions) holds the count and the sum of the observations."""
    whole = sums[lefts].sum(axis=0)
    yes = np.tensordot(questions[:, lefts], sums[lefts], 1)
    no = whole - yes
    gains = _likelihood(yes) + _likelihood(no) - _likelihood(whole)
    gains[np.minimum(yes[..., 0].sum(axis=1), no[..., 0].sum(axis=1)) < LEAST_SEGMENTS] = 0
    if gains.max() < LEAST_GAIN:
        return [lefts]
    answers = questions[gains.argmax(), lefts]
    return _leaves(lefts[answers], sums, questions) + _leaves(lefts[~answers], sums, questions)


def _likelihood(sums: np.ndarray) -> np.ndarray:
    """Up to a constant, under one Gaussian for each kind with the unit variance that LDA gives."""
    counts = sums[..., 0] + 1e-6
    shares = counts / counts.sum(axis=-1, keepdims=True)
    return (counts * np.log(shares) + (sums[..., 1:] ** 2).sum(axis=-1) / (2 * counts)).sum(axis=-1)
