"""Fits the fusion's weights: logistic regression in which no unlikeness may count in a signature's favour."""

from collections.abc import Collection, Sequence

import numpy as np

from pend.signature.channels import PRESSURE, TILT, TIMING
from pend.signature.fusion import GROUPS, MEASURES, Fusion, subsets, usable, variant
from pend.signature.person import Evidence
from pend.training.signatures.trials import GENUINE, Trials

RIDGE = 0.01
FOLDS = 5
SIGNED = ("references",)
"""The measures whose weight may have either sign."""


def fit(trials: Sequence[Trials], measures: Collection[str] = MEASURES) -> Fusion:
    """Weigh `measures` for each set of channels. The signatures of `trials` have all channels."""
    evidence = Evidence(*map(np.concatenate, zip(*(some.evidence for some in trials), strict=True)))
    genuine = np.concatenate([some.kinds[: len(some.offered)] for some in trials]) == GENUINE
    typical = [np.median(own, axis=0) for own in (evidence.own_residuals, evidence.own_traits, evidence.own_costs)]
    weights = np.zeros((2 ** len(GROUPS), len(MEASURES) + 1))
    fusion = Fusion(typical[0], typical[1] + 1e-3, typical[2], weights)
    for channels in subsets(frozenset({TIMING, PRESSURE, TILT})):
        chosen = usable(channels) & np.isin(MEASURES, list(measures))
        values = fusion.measures(evidence, whole=channels >= {PRESSURE, TILT})[:, chosen]
        weights[variant(channels), np.append(chosen, True)] = regress(
            values, genuine, np.isin(MEASURES, SIGNED)[chosen]
        )
    return fusion


def held_out(trials: Sequence[Trials], measures: Collection[str] = MEASURES) -> list[Fusion]:
    """One fusion for each fold. That of `signer % FOLDS` has seen no enrolment of the signer."""
    return [fit([some for some in trials if some.signer % FOLDS != fold], measures) for fold in range(FOLDS)]


def regress(values: np.ndarray, genuine: np.ndarray, signed: np.ndarray) -> np.ndarray:
    """Weights for `values` (n, measures), then the intercept. Both classes weigh alike; only `signed` may exceed 0.

    Newton's method on the weights that are not held at their bound.
    """
    mean, deviation = values.mean(axis=0), values.std(axis=0) + 1e-6
    design = np.column_stack([(values - mean) / deviation, np.ones(len(values))])
    shares = np.where(genuine, 0.5 / genuine.sum(), 0.5 / (~genuine).sum())
    ridge, bounded = np.append(np.full(len(mean), RIDGE), 1e-9), np.append(~signed, False)
    weights = np.zeros(design.shape[1])
    for _ in range(50):
        belief = 0.5 + 0.5 * np.tanh(design @ weights / 2)
        gradient = design.T @ (shares * (belief - genuine)) + ridge * weights
        hessian = (design.T * (shares * belief * (1 - belief))) @ design + np.diag(ridge)
        step = _newton_step(gradient, hessian, bounded & (weights == 0))
        weights = np.where(bounded, np.minimum(weights + step, 0), weights + step)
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
