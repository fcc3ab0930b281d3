"""Fits the fusion: a logistic regression in which no unlikeness may count in a signature's favour, then its offsets.

Whatever `fit` chooses, it chooses on the trials that it is given, so `held_out` makes each choice inside the fold.
"""

from collections.abc import Collection, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from pend.errors import InputError
from pend.signature import OPERATING_POINTS
from pend.signature.channels import PRESSURE, TILT, TIMING
from pend.signature.fusion import COUNTS, GROUPS, HANDICAP, MEASURES, Fusion, subsets, usable, variant
from pend.signature.person import Evidence
from pend.signature.template import MAX_ADDED
from pend.training import logistic
from pend.training.signatures.conversions import through_signature_pad
from pend.training.signatures.trials import (
    GENUINE,
    SKILLED,
    Signer,
    Trials,
    converted,
    enrollable,
    examine,
    first,
    last,
    spread,
)

FOLDS, INNER_FOLDS = 5, 4
RIDGES = (0.005, 0.015, 0.045)
OWN_SHARES = (0.3, 0.4, 0.5, 0.6)
"""The candidates, among which an inner cross-validation chooses."""
STRANGENESS_WEIGHT = -25.0
"""Set, not fitted: strangers are refused without it, and so teach a regression nothing. It widens their margin."""
FORGERIES_ACCEPTED = 0.025
"""The share of skilled forgeries that `balanced` is calibrated to accept, as in the first release."""
TAIL = 0.15
ENROLMENTS = (*((count, first) for count in COUNTS), (5, last), (5, spread))
"""Everybody is enrolled in each of these ways. The offsets are fitted on the first signatures, as people enrol."""
ALL_CHANNELS = frozenset({TIMING, PRESSURE, TILT})
LEAST_PEOPLE = 2 * FOLDS


class _Table(NamedTuple):
    """One row for each signature that could be compared."""

    evidence: Evidence
    genuine: np.ndarray
    skilled: np.ndarray
    from_first: np.ndarray
    """Whether the references are the person's first signatures."""
    signers: np.ndarray

    @classmethod
    def of(cls, trials: Sequence[Trials]) -> "_Table":
        kinds, sizes = (
            np.concatenate([some.kinds[: len(some.offered)] for some in trials]),
            [len(some.offered) for some in trials],
        )
        return cls(
            Evidence(*map(np.concatenate, zip(*(some.evidence for some in trials), strict=True))),
            kinds == GENUINE,
            kinds == SKILLED,
            np.repeat([some.is_from_first for some in trials], sizes),
            np.repeat([some.signer for some in trials], sizes),
        )


def training_trials(people: Sequence[Signer]) -> Iterator[Trials]:
    """The trials to fit on: each of `ENROLMENTS`, then the first five with five later ones added, then thinned ink.

    They hold no strangers, who are too easy to teach anything, so folds share no ink.
    """
    if sum(any(people[index].forgeries) for index, _ in enrollable(people, 5)) < LEAST_PEOPLE:
        raise InputError(f"fitting needs {LEAST_PEOPLE} people, each with six or more signatures and some forgeries")
    for count, choose in ENROLMENTS:
        for index, genuine in enrollable(people, count):
            yield examine(people, index, choose(count, genuine), ())
    for index, genuine in enrollable(people, 5 + MAX_ADDED):
        later = range(genuine // 2, genuine // 2 + MAX_ADDED)
        yield examine(people, index, [*range(5), *later], (), MAX_ADDED)
    if all("t" in one.ink.channels for signer in people for one in (*signer.genuine, *signer.forgeries) if one):
        thinned = converted(people, through_signature_pad)
        for index, genuine in enrollable(thinned, 5):
            yield examine(thinned, index, first(5, genuine), ())


def fit(trials: Sequence[Trials], measures: Collection[str] = MEASURES) -> Fusion:
    """Weigh `measures` for each set of channels, and calibrate the scores."""
    if not (full := [some for some in trials if some.channels >= ALL_CHANNELS and not some.evidence.added.any()]):
        raise InputError("fitting needs signatures with t, pressure, tilt_x and tilt_y")
    table, fitted = _Table.of(full), np.isin(MEASURES, [name for name in measures if name != "strangeness"])
    evidence, variants = table.evidence, 2 ** len(GROUPS)
    own = evidence.own_residuals, evidence.own_traits + 1e-3, evidence.own_costs, evidence.chance
    residuals, traits, costs, chance = (np.median(values, axis=0) for values in own)
    weights, offsets = np.zeros((variants, len(MEASURES) + 1)), np.zeros((variants, len(COUNTS)))
    weights[:, MEASURES.index("strangeness")] = STRANGENESS_WEIGHT * ("strangeness" in measures)
    blank = Fusion(residuals, traits, costs, chance, np.zeros(1), weights, offsets, np.zeros(1), np.zeros(1))
    candidates = [blank._replace(own_share=np.array([share])) for share in OWN_SHARES]
    fusion, ridge = min(
        product(candidates, RIDGES), key=lambda choice: _inner_loss(choice[0], choice[1], table, fitted)
    )
    unseen: dict[int, np.ndarray] = {}
    for channels in subsets(ALL_CHANNELS):  # The first is x and y alone, on which every other score falls back.
        row, chosen = variant(channels), usable(channels) & fitted
        values = fusion.measures(evidence, whole=channels >= {PRESSURE, TILT})
        set_by_hand = values @ weights[row, :-1]
        scores = _inner_scores(values[:, chosen], table, chosen, ridge) + set_by_hand
        weights[row, np.append(chosen, True)] = regress(values[:, chosen], table.genuine, _ceilings(chosen), ridge)
        offsets[row] = _offsets(scores, unseen.get(0, np.full(len(scores), -np.inf)) - HANDICAP, table)
        unseen[row] = scores + np.interp(np.log(evidence.references[:, 0]), np.log(COUNTS), offsets[row])
    return _with_costs(fusion, _Table.of(trials))


def held_out(trials: Sequence[Trials], measures: Collection[str] = MEASURES) -> list[Fusion]:
    """One fusion for each fold. That of `signer % FOLDS` has seen no enrolment of the signer."""
    return [fit([some for some in trials if some.signer % FOLDS != fold], measures) for fold in range(FOLDS)]


def regress(values: np.ndarray, genuine: np.ndarray, ceilings: np.ndarray, ridge: float = RIDGES[1]) -> np.ndarray:
    """Weights for `values` (n, measures), none above its ceiling, then the intercept. Both classes weigh alike."""
    return logistic.regress(values, genuine, ceilings, ridge, _shares(genuine))


def _shares(genuine: np.ndarray) -> np.ndarray:
    return np.where(genuine, 0.5 / max(genuine.sum(), 1), 0.5 / max((~genuine).sum(), 1))


def _ceilings(chosen: np.ndarray) -> np.ndarray:
    return np.where(np.array(MEASURES) == "references", np.inf, 0.0)[chosen]


def _inner_scores(values: np.ndarray, table: _Table, chosen: np.ndarray, ridge: float) -> np.ndarray:
    """The score of each row by weights that have not seen its person. Those that have would flatter themselves."""
    scores, parts = np.zeros(len(values)), np.unique(table.signers, return_inverse=True)[1] % INNER_FOLDS
    for held in (parts == part for part in range(INNER_FOLDS)):
        weights = regress(values[~held], table.genuine[~held], _ceilings(chosen), ridge)
        scores[held] = values[held] @ weights[:-1] + weights[-1]
    return scores


def _inner_loss(fusion: Fusion, ridge: float, table: _Table, fitted: np.ndarray) -> float:
    """The logistic loss with x and y alone."""
    chosen = usable(frozenset()) & fitted
    scores = _inner_scores(fusion.measures(table.evidence, whole=False)[:, chosen], table, chosen, ridge)
    return float(_shares(table.genuine) @ np.logaddexp(0, np.where(table.genuine, -scores, scores)))


def _offsets(scores: np.ndarray, fallback: np.ndarray, table: _Table) -> np.ndarray:
    """For each of `COUNTS`, what to add to `scores` so that, with `fallback`, `FORGERIES_ACCEPTED` pass `balanced`."""
    candidates, found = np.linspace(-10, 10, 201), {}
    for count in COUNTS:
        if (rows := table.skilled & table.from_first & (table.evidence.references[:, 0] == count)).any():
            reached = _reached(np.maximum(scores[rows] + candidates[:, None], fallback[rows]))
            found[count] = np.interp(OPERATING_POINTS["balanced"], np.maximum.accumulate(reached), candidates)
    return np.interp(np.log(COUNTS), np.log(list(found)), list(found.values()))


def _with_costs(fusion: Fusion, table: _Table) -> Fusion:
    """Charge for thinning and for updates, so that forgeries score no higher than against the plain first five."""
    evidence = table.evidence
    scores = fusion.weigh(evidence, frozenset())
    thinning, updates = evidence.least_move[:, 0], np.sqrt(evidence.added[:, 0])
    plain = table.skilled & table.from_first & (evidence.references[:, 0] == 5) & (thinning + updates == 0)

    def cost(amounts: np.ndarray) -> np.ndarray:
        if not ((rows := table.skilled & (amounts > 0)).any() and plain.any()):
            return np.zeros(1)
        return np.maximum(_reached(scores[None, rows]) - _reached(scores[None, plain]), 0) / amounts[rows].mean()

    return fusion._replace(thinning_cost=cost(thinning), update_cost=cost(updates))


def _reached(scores: np.ndarray) -> np.ndarray:
    """The score that `FORGERIES_ACCEPTED` of each row reach, by an exponential curve through its highest `TAIL`.

    The plain quantile would hang on the few forgeries of one or two able forgers.
    """
    start = np.quantile(scores, 1 - TAIL, axis=1, keepdims=True)
    return start[:, 0] + np.maximum(scores - start, 0).mean(axis=1) / TAIL * np.log(TAIL / FORGERIES_ACCEPTED)
