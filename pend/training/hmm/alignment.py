"""Which state of its label takes each segment of an ink.

An alignment is one number for each segment of a corpus: `character * STATES + state`, or NONE in an ink that fits
no path.
"""

from typing import Any

import numpy as np

from pend.hmm.mixtures import log_density
from pend.jit import kernel
from pend.text.alphabet import SYMBOLS
from pend.text.hmm.features import LIFT
from pend.text.hmm.scorer import DENSITY_WEIGHT, HmmModel
from pend.text.hmm.units import ENTRIES, JOIN, LATE, NONE, STATES
from pend.training.hmm.corpus import Corpus

BEAMS = (12.0, 40.0)
"""An ink that loses every path in one beam is tried in the next."""
MAYBE_LATE = -0.8
"""The late state takes only segments that reach this far behind the rightmost ink, so that it learns nothing else."""
SURELY_LATE = -1.6


def segments_per_symbol(corpus: Corpus) -> np.ndarray:
    """How many segments each symbol takes on average (SYMBOLS,), by least squares on the lengths of the inks."""
    letters = np.diff(corpus.spellings)
    shares = np.zeros((len(corpus), SYMBOLS))
    np.add.at(shares, (np.repeat(np.arange(len(corpus)), letters), corpus.symbols), 1)
    shares /= np.sqrt(letters)[:, None]
    usual, prior = len(corpus.rows) / len(corpus.symbols), 1.0
    excess = (np.diff(corpus.starts) - usual * letters) / np.sqrt(letters)
    return np.maximum(usual + np.linalg.solve(shares.T @ shares + prior * np.eye(SYMBOLS), shares.T @ excess), 1)


def flat_start(corpus: Corpus, durations: np.ndarray, tying: np.ndarray) -> np.ndarray:
    """A first guess: each character gets its usual share of its ink's segments, spread evenly over its states."""
    ink = np.repeat(np.arange(len(corpus)), np.diff(corpus.starts))
    states = tying[corpus.lefts, corpus.symbols]
    bodies = (states > LATE).sum(axis=1) - 1
    late = corpus.advances[:, 1] < SURELY_LATE
    ticks = np.r_[0, np.cumsum(~late)]
    progress = (ticks[:-1] - ticks[corpus.starts[ink]] + 0.5) / (np.diff(ticks[corpus.starts])[ink] + 1e-6)
    bounds = np.r_[0, durations[corpus.symbols].cumsum()]
    place = bounds[corpus.spellings[ink]] + np.minimum(progress, 1 - 1e-6) * np.diff(bounds[corpus.spellings])[ink]
    character = np.searchsorted(bounds, place, "right") - 1
    within = (place - bounds[character]) / np.diff(bounds)[character]
    state = np.minimum(1 + (within * bodies[character]).astype(int), bodies[character])
    onward = (corpus.kinds == LIFT) & (corpus.advances[:, 1] > 0)
    joining = onward & (within > 0.5) & (character + 1 < corpus.spellings[ink + 1])
    state[onward] = JOIN
    late &= (states[character] == LATE).any(axis=1)
    return (character + joining) * STATES + np.where(late, bodies[character] + 1, state)


def align(model: HmmModel, corpus: Corpus, observations: np.ndarray) -> np.ndarray:
    """The Viterbi alignment of every ink to its label, with the weights that the search uses."""
    topology = model.topology
    units = topology.unit[corpus.lefts, corpus.symbols].astype(np.int64)
    offsets = corpus.kinds.astype(np.int64) * model.emissions
    behind = corpus.advances.min(axis=1) < MAYBE_LATE
    moves = np.stack([topology.loop, topology.forward, topology.skip, topology.leave], axis=-1)
    graph, tables = (topology.emission, topology.enter, moves, topology.close), model.mixtures.tables
    alignment = np.empty(len(observations), np.int64)
    for ink in range(len(corpus)):
        own, (first, stop) = slice(*corpus.starts[ink : ink + 2]), corpus.spellings[ink : ink + 2]
        evidence = observations[own], offsets[own], behind[own]
        found = any(_align(units[first:stop], graph, evidence, tables, beam, alignment[own]) for beam in BEAMS)
        alignment[own] = alignment[own] + first * STATES if found else NONE
    return alignment


@kernel
def _align(units: np.ndarray, graph: Any, evidence: Any, tables: Any, beam: float, path: np.ndarray) -> bool:
    """Fill `path` (segments,) with the best `position * STATES + state` in the chain of `units`, if there is one."""
    emission, enter, moves, close = graph
    observations, offsets, behind = evidence
    first, peaks, means, sharpness = tables
    scores, arrived = np.full(len(units) * STATES, -np.inf), np.full(len(units) * STATES, -np.inf)
    came = np.empty((len(path), len(scores)), np.int16)
    terms = np.empty(len(peaks), np.float32)
    for state in range(ENTRIES):
        arrived[state] = enter[units[0], state]
    low, high = 0, STATES
    for t in range(len(path)):
        best = -np.inf
        for s in range(low, high):
            column = emission[units[s // STATES], s % STATES]
            scores[s] = -np.inf
            if arrived[s] > -np.inf and (column != LATE or behind[t]):
                start, stop = first[offsets[t] + column], first[offsets[t] + column + 1]
                density = log_density(observations[t], start, stop, peaks, means, sharpness, terms)
                scores[s] = arrived[s] + DENSITY_WEIGHT * density
                best = max(best, scores[s])
            arrived[s] = -np.inf
        if best == -np.inf:
            return False
        if t + 1 < len(path):
            low, high = _spread(units, enter, moves, scores, low, high, best - beam, arrived, came[t + 1])
    best, state = -np.inf, 0
    for s in range(max(low, len(scores) - STATES), high):
        if scores[s] + close[units[-1], s % STATES] > best:
            best, state = scores[s] + close[units[-1], s % STATES], s
    if best == -np.inf:
        return False
    for t in range(len(path) - 1, -1, -1):
        path[t], state = state, came[t, state]
    return True


@kernel
def _spread(
    units: np.ndarray,
    enter: np.ndarray,
    moves: np.ndarray,
    scores: np.ndarray,
    low: int,
    high: int,
    threshold: float,
    arrived: np.ndarray,
    came: np.ndarray,
) -> tuple[int, int]:
    """Move on from the states `low` to `high` that pass `threshold`; give the range of the states arrived in."""
    lowest, highest = len(scores), 0
    for s in range(low, high):
        if scores[s] <= threshold:
            continue
        position, state = s // STATES, s % STATES
        for way in range(3 + ENTRIES if position + 1 < len(units) else 3):
            target, score = s + way, scores[s] + moves[units[position], state, min(way, 3)]
            if way >= 3:
                target, score = (position + 1) * STATES + way - 3, score + enter[units[position + 1], way - 3]
            if score > -np.inf and score > arrived[target]:
                arrived[target], came[target] = score, s
                lowest, highest = min(lowest, target), max(highest, target + 1)
    return lowest, highest
