"""Semi-tied covariance: turns each LDA's axes to those along which diagonal Gaussians fit best.

LDA decorrelates the spread within states, but not the spread within the single Gaussians of their mixtures.
"""

from dataclasses import replace

import numpy as np

from pend.hmm import Lda
from pend.text.hmm.scorer import HmmModel

SEGMENTS = 400_000
"""How many to look at, at most."""
LEAST_PER_DIMENSION = 100
SWEEPS = 10


def decorrelate(model: HmmModel, observations: np.ndarray, kinds: np.ndarray, emissions: np.ndarray) -> HmmModel:
    """The model on its new axes, given what took each segment. `observations` are turned too, in place."""
    mixtures, projections = model.mixtures, list(model.projections)
    means, variances = mixtures.means.copy(), mixtures.variances.copy()
    stride = len(observations) // SEGMENTS + 1
    for kind, projection in enumerate(model.projections):
        chosen = np.flatnonzero((kinds == kind) & (emissions >= 0))[::stride]
        if len(chosen) < LEAST_PER_DIMENSION * observations.shape[1]:
            continue
        gaussians = _likeliest(model, observations[chosen], kind * model.emissions + emissions[chosen].astype(int))
        turn = best_axes(observations[chosen] - means[gaussians], variances[gaussians])
        own = slice(*mixtures.first[[kind * model.emissions, (kind + 1) * model.emissions]])
        means[own], variances[own] = means[own] @ turn.T, variances[own] @ (turn * turn).T
        observations[kinds == kind] = observations[kinds == kind] @ turn.T
        projections[kind] = Lda(projection.mean, turn @ projection.directions)
    return replace(model, projections=projections, mixtures=replace(mixtures, means=means, variances=variances))


def best_axes(residuals: np.ndarray, variances: np.ndarray) -> np.ndarray:
    """The square matrix that makes `residuals` (n, dimensions) likeliest under their Gaussians' `variances`.

    Each row in turn is set to its best value given the others.
    """
    turn = np.eye(residuals.shape[1])
    scatters = [(residuals / column[:, None]).T @ residuals / len(residuals) for column in variances.T]
    inverses = np.linalg.inv(np.array(scatters) + 1e-3 * turn)
    for _ in range(SWEEPS):
        for axis, inverse in enumerate(inverses):
            cofactors = np.linalg.inv(turn)[:, axis]
            turn[axis] = cofactors @ inverse / np.sqrt(cofactors @ inverse @ cofactors)
    return turn.astype(np.float32)


def _likeliest(model: HmmModel, observations: np.ndarray, states: np.ndarray) -> np.ndarray:
    """For each observation, the best Gaussian of its state."""
    first, peaks, means, sharpness = model.mixtures.tables
    linear, constant = 2 * means * sharpness, peaks - (means * means * sharpness).sum(axis=1)
    gaussians, order = np.empty(len(states), int), np.argsort(states, kind="stable")
    present, starts = np.unique(states[order], return_index=True)
    for state, members in zip(present, np.split(order, starts[1:]), strict=True):
        own, x = slice(*first[state : state + 2]), observations[members]
        gaussians[members] = own.start + (constant[own] + x @ linear[own].T - (x * x) @ sharpness[own].T).argmax(axis=1)
    return gaussians
