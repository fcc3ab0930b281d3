"""Linear discriminant analysis: the few directions in which classes differ most."""

from typing import NamedTuple

import numpy as np

from pend.jit import vector_kernel


class Lda(NamedTuple):
    """A projection after which the spread within classes is 1 in every direction. The best direction comes first."""

    mean: np.ndarray
    """(features,)"""
    directions: np.ndarray
    """(dimensions, features)"""

    @classmethod
    def fit(cls, observations: np.ndarray, classes: np.ndarray, dimensions: int, shrinkage: float = 1e-3) -> "Lda":
        """From observations (n, features) and their classes (n,).

        `shrinkage` adds that share of each feature's total variance to its variance within classes. With few
        observations for each feature, 0.1 to 0.5 suits.
        """
        mean = observations.mean(axis=0, dtype=float)
        order = np.argsort(classes, kind="stable")
        centred = observations[order] - mean.astype(np.result_type(observations, np.float32))
        starts = np.unique(classes[order], return_index=True)[1]
        groups = np.split(centred, starts[1:])
        sums = np.array([group.sum(axis=0, dtype=float) / np.sqrt(len(group)) for group in groups])
        total, between = (centred.T @ centred).astype(float) / len(order), sums.T @ sums / len(order)
        spread = np.diag(total)
        ridge = np.where(spread > 1e-12 * spread.max(), max(shrinkage, 1e-4) * spread, 1.0)  # 1 mutes a constant.
        whiten = np.linalg.inv(np.linalg.cholesky(total - between + np.diag(ridge)))
        axes = np.linalg.eigh(whiten @ between @ whiten.T)[1]
        return cls(mean.astype(np.float32), np.array(axes.T[::-1][:dimensions] @ whiten, np.float32))

    def project(self, observations: np.ndarray) -> np.ndarray:
        """(n, features) to float32 (n, dimensions). A row does not depend on which others are projected with it."""
        if observations.shape[1:] != self.mean.shape:
            raise ValueError(f"observations of shape {observations.shape} for {len(self.mean)} features")
        return _project(*(np.require(array, np.float32, ["C", "W"]) for array in (observations, *self)))


@vector_kernel
def _project(observations: np.ndarray, mean: np.ndarray, directions: np.ndarray) -> np.ndarray:
    projected = np.empty((len(observations), len(directions)), np.float32)
    for row in range(len(observations)):
        for dimension in range(len(directions)):
            total = np.float32(0)
            for feature in range(len(mean)):
                total += (observations[row, feature] - mean[feature]) * directions[dimension, feature]
            projected[row, dimension] = total
    return projected
