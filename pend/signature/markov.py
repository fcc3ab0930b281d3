"""One left-to-right hidden Markov model of a person's signature (Dolfing 1998, section 6.3).

Each state is a class for the person's own linear discriminant analysis. A signature costs the mean negative log
density of its observations along the best path, without the transitions, so that its duration drops out. The
threshold adapts to the person: a cost is judged by how far it exceeds that of references held out of training.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pend.hmm import Chain, Lda, Mixtures, estimate, reestimate, split

STATES_PER_OBSERVATION = 0.8
MOST_STATES = 300
DIMENSIONS = 20
SHRINKAGE = 0.07
VARIANCE_FLOOR = 0.25
"""Of the pooled variance within states."""
VARIANCE_PRIOR = 10.0
MOST_DENSITIES = 4
OBSERVATIONS_PER_DENSITY = 10
TRAINING_ROUNDS = 3
FOLDS = 5
WORST_COST = 2.5
"""Of one observation, for each dimension: a stray stroke must not outweigh all the others."""
STRAY_COST = 1.0
"""Of starting late or ending early by one state, for each dimension."""


class _Densities(NamedTuple):
    lda: Lda
    mixtures: Mixtures

    @classmethod
    def fit(cls, references: Sequence[np.ndarray], paths: Sequence[np.ndarray], states: int) -> "_Densities":
        observations, classes = np.concatenate(references), np.concatenate(paths)
        lda = Lda.fit(observations, classes, DIMENSIONS, SHRINKAGE)
        projected = lda.project(observations)
        mixtures = estimate(projected, classes, states, VARIANCE_FLOOR, VARIANCE_PRIOR)
        sizes = np.clip(np.bincount(classes, minlength=states) // OBSERVATIONS_PER_DENSITY, 1, MOST_DENSITIES)
        for _ in range((int(sizes.max()) - 1).bit_length()):
            mixtures = reestimate(split(mixtures, sizes), projected, classes, VARIANCE_FLOOR, VARIANCE_PRIOR, rounds=2)
        return cls(lda, mixtures)

    def rows(self, observations: np.ndarray) -> np.ndarray:
        """Log densities (observations, states), for each dimension."""
        return np.maximum(self.mixtures.score(self.lda.project(observations)) / DIMENSIONS, -WORST_COST)


class Progress(NamedTuple):
    """How far a signature has come through a model."""

    best: np.ndarray | None = None
    observations: int = 0


class MarkovModel:
    """Trained on the observations (n, features) of each of two or more references."""

    def __init__(self, references: Sequence[np.ndarray]) -> None:
        # Ink that only trembles has no segment. It is one observation of rest, so that no fold is empty.
        references = [rows if len(rows) else np.zeros((1, rows.shape[1]), rows.dtype) for rows in references]
        lengths = [len(reference) for reference in references]
        states = int(np.clip(round(STATES_PER_OBSERVATION * np.median(lengths)), 1, MOST_STATES))
        strays = -STRAY_COST * np.arange(states)
        self._chain = Chain(strays, np.zeros((states, 3)), strays[::-1].copy())
        self._densities, paths = self._train(references, states)
        self.validation_cost = self._validate(references, paths, states)

    def advance(self, progress: Progress, observations: np.ndarray) -> Progress:
        """One step of the Viterbi search for each of `observations`."""
        return self._advance(self._densities, progress, observations)

    def cost(self, progress: Progress) -> float:
        """The duration-normalised cost of a signature that ends here."""
        if not progress.observations:
            return WORST_COST
        return min(-self._chain.end(progress.best) / progress.observations, WORST_COST)

    def _advance(self, densities: _Densities, progress: Progress, observations: np.ndarray) -> Progress:
        best = progress.best
        for row in densities.rows(observations) if len(observations) else ():
            best = self._chain.step(best, row)
        return Progress(best, progress.observations + len(observations))

    def _train(self, references: Sequence[np.ndarray], states: int) -> tuple[_Densities, list[np.ndarray]]:
        """Viterbi training from an even spread over the states."""
        paths = [np.arange(len(reference)) * states // max(len(reference), 1) for reference in references]
        chain = Chain.uniform(states)._replace(
            enter=DIMENSIONS * self._chain.enter, leave=DIMENSIONS * self._chain.leave
        )
        for _ in range(TRAINING_ROUNDS):
            densities = _Densities.fit(references, paths, states)
            paths = [chain.align(DIMENSIONS * densities.rows(reference))[1] for reference in references]
            chain = chain.reestimated(paths)
        return _Densities.fit(references, paths, states), paths

    def _validate(self, references: Sequence[np.ndarray], paths: Sequence[np.ndarray], states: int) -> float:
        """The mean cost of the references, each under densities that were estimated without it."""
        costs, folds = [], min(FOLDS, len(references))
        for fold in range(folds):
            kept = [index for index in range(len(references)) if index % folds != fold]
            densities = _Densities.fit([references[i] for i in kept], [paths[i] for i in kept], states)
            costs += [self.cost(self._advance(densities, Progress(), held)) for held in references[fold::folds]]
        return float(np.mean(costs))
