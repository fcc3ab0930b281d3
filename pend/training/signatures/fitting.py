"""Fits the fusion's weights: logistic regression in which no unlikeness may count in a signature's favour."""

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from pend.errors import InputError
from pend.signature.channels import PRESSURE, TILT, TIMING
from pend.signature.fusion import GROUPS, MEASURES, TRAIT_MEASURES, Fusion, subsets, usable, variant
from pend.signature.person import Evidence
from pend.training import logistic
from pend.training.signatures.trials import GENUINE, Signer, Trials, enrollable, examine, first, last, spread

RIDGE = 0.015
FOLDS = 5
CEILINGS = {**dict.fromkeys(TRAIT_MEASURES, -0.15), "hmm": -0.3, "references": np.inf}
"""The greatest weights; 0 for the rest. What one collection's forgers never got wrong must still count a little."""
STRANGENESS_WEIGHT = -25.0
"""Set, not fitted: strangers are refused without it, and so teach a regression nothing. It widens their margin."""
ENROLMENTS = ((5, first), (5, last), (3, last), (8, spread), (15, spread))
"""Everybody is enrolled in each of these ways, so that the scale holds for few references and for many."""
ALL_CHANNELS = frozenset({TIMING, PRESSURE, TILT})
LEAST_PEOPLE = 2 * FOLDS


def lessons(people: Sequence[Signer]) -> Iterator[Trials]:
    """The trials to fit on. Random forgeries come from the victim's own fold, so that folds share no ink."""
    if sum(any(people[index].forgeries) for index, _ in enrollable(people, 5)) < LEAST_PEOPLE:
        raise InputError(f"fitting needs {LEAST_PEOPLE} people, each with six or more signatures and some forgeries")
    for count, choose in ENROLMENTS:
        for index, genuine in enrollable(people, count):
            others = [other for other in range(index % FOLDS, len(people), FOLDS) if other != index]
            yield examine(people, index, choose(count, genuine), others[:3])


def fit(trials: Sequence[Trials], measures: Collection[str] = MEASURES) -> Fusion:
    """Weigh `measures` for each set of channels."""
    if not (trials := [some for some in trials if some.channels >= ALL_CHANNELS]):
        raise InputError("fitting needs signatures with t, pressure, tilt_x and tilt_y")
    evidence = Evidence(*map(np.concatenate, zip(*(some.evidence for some in trials), strict=True)))
    genuine = np.concatenate([some.kinds[: len(some.offered)] for some in trials]) == GENUINE
    own = evidence.own_residuals, evidence.own_traits + 1e-3, evidence.own_costs, evidence.chance
    residuals, traits, costs, chance = (np.median(values, axis=0) for values in own)
    weights = np.zeros((2 ** len(GROUPS), len(MEASURES) + 1))
    weights[:, MEASURES.index("strangeness")] = STRANGENESS_WEIGHT * ("strangeness" in measures)
    fusion = Fusion(residuals, traits, costs, chance, weights)
    ceilings = np.array([CEILINGS.get(name, 0.0) for name in MEASURES])
    for channels in subsets(ALL_CHANNELS):
        chosen = usable(channels) & np.isin(MEASURES, [name for name in measures if name != "strangeness"])
        values = fusion.measures(evidence, whole=channels >= {PRESSURE, TILT})[:, chosen]
        weights[variant(channels), np.append(chosen, True)] = regress(values, genuine, ceilings[chosen])
    return fusion


def held_out(trials: Sequence[Trials], measures: Collection[str] = MEASURES) -> list[Fusion]:
    """One fusion for each fold. That of `signer % FOLDS` has seen no enrolment of the signer."""
    return [fit([some for some in trials if some.signer % FOLDS != fold], measures) for fold in range(FOLDS)]


def regress(values: np.ndarray, genuine: np.ndarray, ceilings: np.ndarray) -> np.ndarray:
    """Weights for `values` (n, measures), none above its ceiling, then the intercept. Both classes weigh alike."""
    shares = np.where(genuine, 0.5 / genuine.sum(), 0.5 / (~genuine).sum())
    return logistic.regress(values, genuine, ceilings, RIDGE, shares)
