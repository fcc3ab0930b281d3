"""Interpolated, modified Kneser-Ney smoothing (Chen and Goodman, 1998), pruned by count."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pend.text.language.ngrams import Ngrams

BREAK = -1
"""A token that is in no n-gram."""


class _Level(NamedTuple):
    """The n-grams of one length, sorted. Prefixes and suffixes are numbered in the level before."""

    prefix: np.ndarray
    token: np.ndarray
    suffix: np.ndarray
    seen: np.ndarray


def estimate(
    tokens: np.ndarray, least: Sequence[int], prior: np.ndarray, prior_share: float, predict_edge: bool
) -> Ngrams:
    """Count a stream of tokens, numbered as in `prior`. Its last, the edge, begins n-grams but is never inside one.

    `least` holds the count that a bigram, a trigram and so on needs to be kept, and must not fall; its length sets
    the order. The unigrams are mixed with `prior`. `predict_edge` lets n-grams end in the edge.
    """
    levels = _levels(tokens, len(prior), len(least) + 1, predict_edge)
    counts = [_continuations(level, longer) for level, longer in pairwise(levels)]
    counts.append(levels[-1].seen)
    probability = (1 - prior_share) * counts[0] / max(counts[0].sum(), 1) + prior_share * prior
    probability /= probability.sum()
    kept = np.ones(len(prior), bool)
    children: list[np.ndarray] = [np.array([len(prior)])]
    token: list[np.ndarray] = [np.zeros(1, int), levels[0].token]
    probabilities: list[np.ndarray] = [np.ones(1), probability]
    backoffs: list[np.ndarray] = [np.ones(1)]
    for level, count, threshold in zip(levels[1:], counts[1:], least, strict=True):
        histories, keep = len(kept), level.seen >= threshold
        total = np.bincount(level.prefix, count, histories)
        own = keep * (count - _discounts(count)) / total[level.prefix]
        backoff = 1 - np.bincount(level.prefix, own, histories)
        probability = own + backoff[level.prefix] * probability[level.suffix]
        children.append(np.bincount(level.prefix[keep], minlength=histories)[kept])
        backoffs.append(backoff[kept])
        token.append(level.token[keep])
        probabilities.append(probability[keep])
        kept = keep
    return Ngrams(
        np.concatenate([*children, np.zeros(kept.sum(), int)]).astype(np.int64),
        np.concatenate(token),
        np.log(np.maximum(np.concatenate(probabilities), 1e-30)),
        np.log(np.concatenate([*backoffs, np.ones(kept.sum())])),
    )


def _levels(tokens: np.ndarray, size: int, order: int, predict_edge: bool) -> list[_Level]:
    edge = size - 1
    predicted = (tokens != BREAK) & (predict_edge | (tokens != edge))
    nothing = np.zeros(size, int)
    levels = [_Level(nothing, np.arange(size), nothing, np.bincount(tokens[predicted], minlength=size))]
    ending = tokens.astype(np.int64)  # The number of the n-gram that ends at each place, or BREAK.
    for length in range(2, order + 1):
        extends = predicted[1:] & (ending[:-1] != BREAK) & ((length == 2) | (tokens[:-1] != edge))
        places = np.flatnonzero(extends) + 1
        keys, numbers, count = np.unique(
            ending[places - 1] * size + tokens[places], return_inverse=True, return_counts=True
        )
        suffix = np.zeros(len(keys), np.int64)
        suffix[numbers] = ending[places]
        levels.append(_Level(keys // size, keys % size, suffix, count))
        ending = np.full(len(tokens), BREAK)
        ending[places] = numbers
    return levels


def _continuations(level: _Level, longer: _Level) -> np.ndarray:
    """How many different tokens precede each n-gram; each time that none does counts as one more."""
    size = len(level.seen)
    return level.seen - np.bincount(longer.suffix, longer.seen - 1, size).astype(np.int64)


def _discounts(counts: np.ndarray) -> np.ndarray:
    """What to take from each count, judged by how many counts are 1, 2, 3 and 4."""
    times = np.bincount(np.minimum(counts, 5), minlength=6)[1:5] + 1.0
    count = np.arange(1, 4)
    discount = count - (count + 1) * times[0] / (times[0] + 2 * times[1]) * times[1:] / times[:-1]
    return np.clip(discount, 0.3 * count, 0.9 * count)[np.minimum(counts, 3) - 1]
