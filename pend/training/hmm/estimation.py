"""The parts of a model, each from an alignment."""

from dataclasses import replace

import numpy as np

from pend.hmm import Lda, Mixtures, estimate, reestimate, split
from pend.text.alphabet import EDGE, SPACE
from pend.text.hmm.features import FEATURES, KINDS
from pend.text.hmm.units import ENTRIES, JOIN, LATE, LEAVE, NONE, STATES
from pend.training.hmm.corpus import Corpus

DIMENSIONS = 32
LDA_SEGMENTS = 150_000
"""Of each kind, at most."""
VARIANCE_FLOOR = 0.2
VARIANCE_PRIOR = 30.0
SEGMENTS_PER_GAUSSIAN = 40
RARE_MOVE = 0.002
"""Ways out of a unit that are rarer than this are forbidden, which spares the search."""


def emissions_of(tying: np.ndarray, corpus: Corpus, alignment: np.ndarray) -> np.ndarray:
    """(segments,): the emission that took each, or NONE."""
    return np.where(alignment == NONE, NONE, tying[corpus.lefts, corpus.symbols].ravel()[alignment])


def fit_projections(corpus: Corpus, emissions: np.ndarray) -> list[Lda]:
    """For each kind of segment, the LDA whose classes are the emissions."""
    projections = []
    for kind in range(KINDS):
        chosen = np.flatnonzero((corpus.kinds == kind) & (emissions != NONE))
        chosen = chosen[:: len(chosen) // LDA_SEGMENTS + 1]
        if not len(chosen):
            projections.append(Lda(np.zeros(FEATURES, np.float32), np.zeros((DIMENSIONS, FEATURES), np.float32)))
            continue
        shrinkage = 0.003 + FEATURES / len(chosen)
        projections.append(Lda.fit(corpus.vectors(chosen), emissions[chosen], DIMENSIONS, shrinkage))
    return projections


def fit_mixtures(
    start: Mixtures | None, corpus: Corpus, observations: np.ndarray, emissions: np.ndarray, count: int, most: int
) -> Mixtures:
    """Mixtures for `count` emissions, grown from `start` or from nothing to the size that their data bears."""
    aligned = emissions != NONE
    observations, states = observations[aligned], (corpus.kinds.astype(int) * count + emissions)[aligned]
    counts = np.bincount(states, minlength=KINDS * count)
    sizes = np.clip(np.minimum(counts / SEGMENTS_PER_GAUSSIAN, np.sqrt(counts)), 1, most).astype(int)
    mixtures = start or estimate(observations, states, len(counts), VARIANCE_FLOOR, VARIANCE_PRIOR)
    doublings = np.ceil(np.log2(sizes.max() / np.diff(mixtures.first).max()))
    for seed in range(max(int(doublings), 1)):
        mixtures = reestimate(split(mixtures, sizes, seed), observations, states, VARIANCE_FLOOR, VARIANCE_PRIOR, 4)
    shares = counts.reshape(KINDS, count) + 0.2
    scales = (shares / shares.sum(axis=0)).ravel() / np.add.reduceat(mixtures.weights, mixtures.first[:-1])
    return replace(mixtures, weights=mixtures.weights * np.repeat(scales, np.diff(mixtures.first)))


def count_moves(tying: np.ndarray, corpus: Corpus, alignment: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """Log probabilities of `entries` and `moves` for `build_topology`; with no alignment, the priors alone."""
    entries, moves = np.tile([1.0, 1.0, 0.3], (tying.max() + 1, 1)), _prior_moves(tying)
    if alignment is not None:
        emissions = emissions_of(tying, corpus, alignment)
        character, state = np.divmod(alignment, STATES)
        begins = (character != np.roll(character, 1)) & (emissions != NONE)
        begins[0] = emissions[0] != NONE
        joins = tying[corpus.lefts, corpus.symbols, JOIN]
        np.add.at(entries, (joins[character[begins]], state[begins]), 1)
        move = np.where(np.diff(character, append=NONE) == 0, np.diff(state, append=0), LEAVE)
        np.add.at(moves, (emissions[emissions != NONE], move[emissions != NONE]), 1)
    entries[tying[:, SPACE, JOIN], 1:ENTRIES] = 0
    moves[moves[:, LEAVE] < RARE_MOVE * moves.sum(axis=1), LEAVE] = 0
    with np.errstate(divide="ignore"):
        return np.log(entries / entries.sum(axis=1)[:, None]), np.log(moves / moves.sum(axis=1)[:, None])


def _prior_moves(tying: np.ndarray) -> np.ndarray:
    """Made-up counts (emissions, 4) of loop, forward, skip and leave: a few visits to each state."""
    moves = np.zeros((tying.max() + 1, 4))
    for symbol, position in np.argwhere(tying[EDGE] > LATE):
        ahead = (tying[EDGE, symbol, position + 1 :] > LATE).sum()
        if ahead == 0:
            counts = [0.3, 0.2, 0.0, 3.0]
        elif ahead == 1:
            counts = [0.3, 2.0, 0.2, 1.0]
        else:
            counts = [0.3, 2.0, 1.0, 0.0 if position == JOIN else 0.1]
        moves[tying[:, symbol, position]] = counts
    moves[LATE] = [2.0, 0.0, 0.0, 1.0]
    return moves
