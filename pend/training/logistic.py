"""Logistic regression with a bound on each weight, so that no fit can turn evidence against its sense."""

import numpy as np


def regress(
    values: np.ndarray, outcomes: np.ndarray, ceilings: np.ndarray, ridge: float, shares: np.ndarray | None = None
) -> np.ndarray:
    """Weights for `values` (n, terms), none above its ceiling, then the intercept.

    `shares` (n,) weigh the cases and sum to 1; by default all weigh alike. `ridge` holds back the weights of the
    standardised values. This is Newton's method on the weights that are not held at their bound.
    """
    mean, deviation = values.mean(axis=0), values.std(axis=0) + 1e-6
    design = np.column_stack([(values - mean) / deviation, np.ones(len(values))])
    shares = np.full(len(values), 1 / len(values)) if shares is None else shares
    ridges, bounds = np.append(np.full(len(mean), ridge), 1e-6), np.append(ceilings * deviation, np.inf)
    weights = np.minimum(bounds, 0)
    for _ in range(100):
        belief = 0.5 + 0.5 * np.tanh(design @ weights / 2)
        gradient = design.T @ (shares * (belief - outcomes)) + ridges * weights
        hessian = (design.T * (shares * belief * (1 - belief))) @ design + np.diag(ridges)
        step = _newton_step(gradient, hessian, weights == bounds)
        weights = np.minimum(weights + step / max(np.abs(step).max(), 1), bounds)
        if np.abs(step).max() < 1e-4:
            break
    slopes = weights[:-1] / deviation
    return np.append(slopes, weights[-1] - slopes @ mean)


def _newton_step(gradient: np.ndarray, hessian: np.ndarray, at_bound: np.ndarray) -> np.ndarray:
    free = ~at_bound | (gradient > 0)
    while True:
        step = np.zeros(len(gradient))
        step[free] = -np.linalg.solve(hessian[np.ix_(free, free)], gradient[free])
        if not (blocked := at_bound & (step > 0)).any():
            return step
        free &= ~blocked
