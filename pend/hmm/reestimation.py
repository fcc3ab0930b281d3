"""Mixtures from observations that an alignment has given to states.

Everywhere `observations` is (n, dimensions), `states` is (n,), and `floor` is the least variance: one number, or one
for each dimension.
"""

import numpy as np

from pend.hmm.mixtures import Mixture, Mixtures

SPLIT_DEVIATIONS = 0.25
LEAST_OCCUPANCY = 2.0


def estimate(
    observations: np.ndarray, states: np.ndarray, count: int, floor: float | np.ndarray = 1e-3, prior: float = 0.0
) -> Mixtures:
    """One Gaussian for each of `count` states.

    Each variance is drawn towards the pooled variance within states, as if by `prior` more observations. A state
    without observations gets the Gaussian of them all.
    """
    groups = _by_state(observations, states, count)
    scatters = [len(group) * group.var(axis=0, dtype=float) if len(group) else 0.0 for group in groups]
    pooled = sum(scatters) / len(observations)
    means = np.tile(observations.mean(axis=0, dtype=float), (count, 1))
    variances = np.tile(observations.var(axis=0, dtype=float), (count, 1))
    for state, group in enumerate(groups):
        if len(group):
            means[state] = group.mean(axis=0, dtype=float)
            variances[state] = (scatters[state] + prior * pooled) / (len(group) + prior)
    return Mixtures(np.arange(count + 1), np.ones(count), means, np.maximum(variances, floor))


def reestimate(
    mixtures: Mixtures,
    observations: np.ndarray,
    states: np.ndarray,
    floor: float | np.ndarray = 1e-3,
    prior: float = 0.0,
    rounds: int = 1,
) -> Mixtures:
    """Rounds of expectation-maximisation within each state.

    Each variance is drawn towards its mixture's mean variance, as if by `prior` more observations. Gaussians that
    explain next to nothing are dropped. A state without observations stays as it is.
    """
    fitted = []
    for state, group in enumerate(_by_state(observations, states, len(mixtures))):
        mixture = mixtures[state]
        fitted.append(_fit(mixture, group, floor, prior, rounds) if len(group) else mixture)
    return Mixtures.of(fitted)


def split(mixtures: Mixtures, sizes: int | np.ndarray, seed: int = 0) -> Mixtures:
    """Split each state's heaviest Gaussians, each once at most, until it has `sizes` (one, or one for each state)."""
    random = np.random.default_rng(seed)
    grown = []
    for state, size in enumerate(np.broadcast_to(sizes, len(mixtures))):
        if size <= len(mixtures[state][0]):
            grown.append(mixtures[state])
            continue
        weights, means, variances = (part.copy() for part in mixtures[state])
        heaviest = np.argsort(-weights, kind="stable")[: size - len(weights)]
        step = SPLIT_DEVIATIONS * np.sqrt(variances[heaviest]) * random.choice([-1, 1], means[heaviest].shape)
        twins = means[heaviest] + step
        means[heaviest] -= step
        weights[heaviest] /= 2
        grown.append((np.r_[weights, weights[heaviest]], np.r_[means, twins], np.r_[variances, variances[heaviest]]))
    return Mixtures.of(grown)


def _by_state(observations: np.ndarray, states: np.ndarray, count: int) -> list[np.ndarray]:
    ends = np.cumsum(np.bincount(states, minlength=count))
    return np.split(observations[np.argsort(states, kind="stable")], ends[:-1])


def _fit(mixture: Mixture, group: np.ndarray, floor: float | np.ndarray, prior: float, rounds: int) -> Mixture:
    centre = group.mean(axis=0)  # Moments about the centre keep their precision in float32.
    offsets = (group - centre).astype(np.float32, copy=False)
    moments = np.hstack([offsets, offsets * offsets, np.ones((len(group), 1), np.float32)])
    weights, means, variances = mixture[0], mixture[1] - centre, mixture[2]
    for _ in range(rounds if len(weights) > 1 else min(rounds, 1)):  # A lone Gaussian is exact at once.
        sums = _responsibilities(weights, means, variances, moments) @ moments
        sums = sums[sums[:, -1] >= min(LEAST_OCCUPANCY, sums[:, -1].max())]
        occupancy = sums[:, -1:]
        means, squares = np.hsplit(sums[:, :-1] / occupancy, 2)
        scatter = occupancy * (squares - means * means)
        pooled = scatter.sum(axis=0) / occupancy.sum()
        variances = np.maximum((scatter + prior * pooled) / (occupancy + prior), floor)
        weights = occupancy[:, 0] / occupancy.sum()
    return weights, means + centre, variances


def _responsibilities(weights: np.ndarray, means: np.ndarray, variances: np.ndarray, moments: np.ndarray) -> np.ndarray:
    """Each Gaussian's share (gaussians, n) of each observation, whose `moments` are x, x * x and 1."""
    constant = np.log(weights) - 0.5 * (np.log(variances) + means * means / variances).sum(axis=1)
    shares = np.column_stack([means / variances, -0.5 / variances, constant]).astype(np.float32) @ moments.T
    shares -= shares.max(axis=0)
    np.exp(np.maximum(shares, -30, out=shares), out=shares)  # Denormal numbers would slow the next product.
    shares /= shares.sum(axis=0)
    return shares
