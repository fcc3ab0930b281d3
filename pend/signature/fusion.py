"""Weighs the evidence into one score, on one scale for everybody and for every set of channels.

The score estimates the natural logarithm of how much likelier the evidence is from the person than from a skilled
forger. It is a linear function of the `MEASURES`, each of which grows with unlikeness and can only lower it.
"""

from functools import cache
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pend import archive
from pend.errors import InputError
from pend.signature.channels import HOVER, PRESSURE, TILT, TIMING
from pend.signature.functions import PRESSING, TILTING
from pend.signature.matcher import RESIDUALS
from pend.signature.person import PRESSURE_TRAITS, TIMING_TRAITS, TRAITS, Evidence

FORMAT, VERSION = "pend-signature-fusion", 1
MATCHER_MEASURES = (*RESIDUALS, "strangeness", "simplicity")
SIDED = ("duration", "pace", "acceleration", "frequency", "force_change", "total_time", "air_time")
"""Forgers are slow more often than quick: in these traits, more and less weigh differently."""
PLAIN = tuple(name for name in TRAITS if name not in SIDED)
TRAIT_MEASURES = (*PLAIN, *(f"{side}_{name}" for side in ("more", "less") for name in SIDED))
MEASURES = (*MATCHER_MEASURES, *TRAIT_MEASURES, "hmm", "references")
GROUPS = {TIMING: TIMING_TRAITS, PRESSURE: (*PRESSING, *PRESSURE_TRAITS), TILT: TILTING}
"""The measures that need more than x and y."""

OWN_SHARE = 0.5
"""A few references from one sitting understate how a person varies: the rest of the yardstick is everybody's."""
OWN_LIMIT = 0.4
"""How far, as a logarithm, a person may count as steadier or wilder than everybody."""
STRANGE = 0.47
"""From this excess of the `average` residual on, a signature is hardly an imitation at all."""
CHANCE_LIMIT = 0.25
HANDICAP = 1.5
"""What it costs to be judged on fewer channels than the template has."""


def subsets(channels: frozenset[str]) -> list[frozenset[str]]:
    return [frozenset(some) for count in range(len(channels) + 1) for some in combinations(sorted(channels), count)]


def variant(channels: frozenset[str]) -> int:
    """Which row of weights serves `channels`. Samples in the air time the lifts as well as a clock does."""
    return (not channels.isdisjoint({TIMING, HOVER})) + 2 * (PRESSURE in channels) + 4 * (TILT in channels)


def usable(channels: frozenset[str]) -> np.ndarray:
    """Which of `MEASURES` can be taken with `channels`."""
    absent = {name for group, names in GROUPS.items() if group not in channels for name in names}
    return np.array([name.removeprefix("more_").removeprefix("less_") not in absent for name in MEASURES])


class Fusion(NamedTuple):
    """The fitted constants."""

    typical_residuals: np.ndarray
    """(RESIDUALS,): among one person's references, the median over people."""
    typical_traits: np.ndarray
    """(TRAITS,): the same for standard deviations."""
    typical_costs: np.ndarray
    """(2,): the same for validation costs."""
    typical_chance: np.ndarray
    """(1,): the same for the residual that chance gives."""
    weights: np.ndarray
    """(variants, MEASURES + 1), the last being the intercept."""

    def measures(self, evidence: Evidence, whole: bool) -> np.ndarray:
        """(..., MEASURES). `whole` takes the HMM of all the person's channels, not that of x and y."""
        own = np.clip(evidence.own_residuals - self.typical_residuals, -OWN_LIMIT, OWN_LIMIT)
        residuals = evidence.residuals - self.typical_residuals - OWN_SHARE * own
        deviations = np.hypot(np.minimum(evidence.own_traits / 2, 3 * self.typical_traits), self.typical_traits)
        traits = evidence.traits / deviations
        plain, sided = (traits[..., [TRAITS.index(name) for name in names]] for names in (PLAIN, SIDED))
        departures = np.concatenate([plain, np.maximum(sided, 0), np.minimum(sided, 0)], axis=-1)
        costs = evidence.costs - self.typical_costs - OWN_SHARE * (evidence.own_costs - self.typical_costs)
        parts = [
            residuals,
            np.maximum(residuals[..., [RESIDUALS.index("average")]] - STRANGE, 0),
            np.clip(self.typical_chance - evidence.chance, -CHANCE_LIMIT, CHANCE_LIMIT),
            np.log1p(departures**2 / 8),  # Student's t: one wild trait does not decide alone.
            np.nan_to_num(costs[..., 1:] if whole else costs[..., :1]),
            np.log(np.minimum(evidence.references, 20) / 5),
        ]
        return np.concatenate(parts, axis=-1)

    def score(self, evidence: Evidence, enrolled: frozenset[str], offered: frozenset[str]) -> np.ndarray:
        """The best score under any subset of the channels that both sides have.

        Whoever sends the ink can leave channels out, so all those scores are theirs for the asking. Taking the best
        makes sure that asking gains nothing.
        """
        measures = {whole: self.measures(evidence, whole) for whole in (False, True)}
        unused = {HOVER} if TIMING in enrolled else set()  # The lifts are timed by one clock only.
        scores = []
        for channels in subsets(enrolled & offered):
            weights = self.weights[variant(channels - unused)]
            score = measures[channels >= enrolled - {TIMING}] @ weights[:-1] + weights[-1]
            scores.append(score - HANDICAP * (channels != enrolled))
        return np.max(scores, axis=0)

    def save(self, path: str | Path) -> None:
        archive.save(path, FORMAT, VERSION, self._asdict(), measures=MEASURES)

    @classmethod
    def load(cls, path: str | Path) -> "Fusion":
        header, arrays = archive.load(path, FORMAT, VERSION)
        if tuple(header["measures"]) != MEASURES:
            raise InputError(f"{path}: was fitted to other measures: run pend train signatures")
        return cls(*(arrays[name] for name in cls._fields))


SHIPPED = archive.MODELS / "signature.npz"


@cache
def shipped() -> Fusion:
    return Fusion.load(SHIPPED)
