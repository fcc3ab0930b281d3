"""Emission densities: a mixture of diagonal Gaussians for each state."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pend.jit import vector_kernel

NEGLIGIBLE = 8.0
"""A Gaussian whose log density is this far below its mixture's best is left out of the sum."""

Mixture = tuple[np.ndarray, np.ndarray, np.ndarray]
"""One state's weights (gaussians,), means and variances (gaussians, dimensions)."""


@dataclass(frozen=True, eq=False)
class Mixtures:
    """The Gaussians of all states, end to end. State `s` owns those from `first[s]` up to `first[s + 1]`."""

    first: np.ndarray
    """(states + 1,)"""
    weights: np.ndarray
    """(gaussians,)"""
    means: np.ndarray
    """(gaussians, dimensions)"""
    variances: np.ndarray

    @classmethod
    def of(cls, mixtures: Sequence[Mixture]) -> "Mixtures":
        """Join the mixtures of single states."""
        first = np.cumsum([0, *(len(weights) for weights, _, _ in mixtures)])
        return cls(first, *(np.concatenate(part, dtype=np.float32) for part in zip(*mixtures, strict=True)))

    def __len__(self) -> int:
        return len(self.first) - 1

    def __getitem__(self, state: int) -> Mixture:
        own = slice(self.first[state], self.first[state + 1])
        return self.weights[own], self.means[own], self.variances[own]

    @cached_property
    def tables(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """What `log_density` takes: `first`, each Gaussian's log peak, its means, and 1 / (2 variances)."""
        peaks = np.log(self.weights) - 0.5 * np.log(2 * np.pi * self.variances).sum(axis=1)
        return np.array(self.first, np.int64), _single(peaks), _single(self.means), _single(0.5 / self.variances)

    def score(self, observations: np.ndarray, states: np.ndarray | None = None) -> np.ndarray:
        """The float32 log densities (n, states) of observations (n, dimensions), in all states or in those listed.

        A row is the same to the last bit whichever other rows are scored with it.
        """
        states = np.arange(len(self)) if states is None else np.array(states, np.int64)
        if observations.ndim != 2 or observations.shape[1] != self.means.shape[1]:
            raise ValueError(f"observations of shape {observations.shape} for {self.means.shape[1]} dimensions")
        if len(states) and not 0 <= states.min() <= states.max() < len(self):
            raise ValueError(f"there are only {len(self)} states")
        return _score(_single(observations), states, *self.tables)


def _single(array: np.ndarray) -> np.ndarray:
    return np.require(array, np.float32, ["C", "W"])


@vector_kernel
def log_density(
    x: np.ndarray, start: int, stop: int, peaks: np.ndarray, means: np.ndarray, sharpness: np.ndarray, terms: np.ndarray
) -> float:
    """Of `x` (dimensions,) in the Gaussians `start` to `stop`. `terms` is scratch with room for each of them."""
    best = np.float32(-np.inf)
    for gaussian in range(np.uint64(start), np.uint64(stop)):  # Unsigned indices need no test for wrapping round.
        distance = np.float32(0)
        for d in range(len(x)):
            offset = x[d] - means[gaussian, d]
            distance += offset * offset * sharpness[gaussian, d]
        term = peaks[gaussian] - distance
        terms[gaussian - np.uint64(start)] = term
        best = max(best, term)
    total = np.float32(0)
    for index in range(stop - start):
        if terms[index] - best > -NEGLIGIBLE:
            total += np.exp(terms[index] - best)
    return float(best + np.log(total))


@vector_kernel
def _score(
    x: np.ndarray, states: np.ndarray, first: np.ndarray, peaks: np.ndarray, means: np.ndarray, sharpness: np.ndarray
) -> np.ndarray:
    """Observations `x` (n, dimensions) and `states` (m,) give log densities (n, m)."""
    scores = np.empty((len(x), len(states)), np.float32)
    terms = np.empty(len(peaks), np.float32)
    for column, state in enumerate(states):  # States outermost: their Gaussians stay in the cache.
        for row in range(len(x)):
            scores[row, column] = log_density(x[row], first[state], first[state + 1], peaks, means, sharpness, terms)
    return scores
