"""Weighs the evidence into one score, on one scale for everybody, for any channels and any number of references.

The score is a linear function of the `MEASURES`, each of which grows with unlikeness and can only lower it. A step of
one point is a factor of about e in the odds of the person against a skilled forger. An offset for each set of channels
and number of references, and costs for thinned ink and for updated templates, then make the same share of forgeries
pass each operating point.
"""

from functools import cache
from itertools import combinations
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pend import archive
from pend.errors import InputError
from pend.signature.channels import HOVER, PRESSURE, TILT, TIMING
from pend.signature.functions import FUNCTIONS, PRESSING, TILTING
from pend.signature.person import PRESSURE_TRAITS, RESIDUALS, TIMING_TRAITS, TRAITS, Evidence

FORMAT, VERSION = "pend-signature-fusion", 2
SIDED = ("duration", "pace", "acceleration", "frequency", "force_change", "total_time", "air_time")
"""Forgers are slow more often than quick: in these traits, more and less weigh differently."""
PLAIN = tuple(name for name in TRAITS if name not in SIDED)
TRAIT_MEASURES = (*PLAIN, *(f"{side}_{name}" for side in ("more", "less") for name in SIDED))
MEASURES = (*RESIDUALS, "strangeness", "simplicity", "scatter", *TRAIT_MEASURES, "hmm", "references")
GROUPS = {TIMING: TIMING_TRAITS, PRESSURE: (*PRESSING, *PRESSURE_TRAITS), TILT: TILTING}
"""The measures that need more than x and y."""
COUNTS = (3, 5, 10, 15)
"""The numbers of references at which the score is calibrated."""

OWN_LIMIT = 0.4
"""How far, as a logarithm, a person may count as steadier or wilder than everybody. References that are copies, or
that are by several people, go beyond it, and so can neither shut the person out nor let everybody in."""
STRANGE = 0.47
"""From this excess of the `average` residual on, a signature is hardly an imitation at all."""
CHANCE_LIMIT = 0.25
"""As `OWN_LIMIT`, for how well anything at all fits the references."""
HANDICAP = 0.5
"""What it costs to be judged on x and y alone by a template that has more. See `Fusion.score`."""
_ROOT_SHIFT = -0.17
"""Version 1 was fitted to plain means of the functions' departures. Means of roots lie about this much lower."""


def subsets(channels: frozenset[str]) -> list[frozenset[str]]:
    """The smallest first."""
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
    own_share: np.ndarray
    """(1,): how much of the yardstick is the person's own variation. A few references tell it poorly, so the rest is
    everybody's."""
    weights: np.ndarray
    """(variants, MEASURES + 1), the last being the intercept."""
    offsets: np.ndarray
    """(variants, COUNTS)"""
    thinning_cost: np.ndarray
    """(1,): for each share of `thinning.LEAST_MOVES`. Thinning hides a forger's hesitations; this makes up for it."""
    update_cost: np.ndarray
    """(1,): for the root of the number of references that `update` added. Those of other days let more forgeries by."""

    @property
    def weighs_hmm(self) -> bool:
        """Whether the hidden Markov model has any say. If it has none, nothing needs to run it."""
        return bool(self.weights[:, MEASURES.index("hmm")].any())

    def measures(self, evidence: Evidence, whole: bool) -> np.ndarray:
        """(..., MEASURES). `whole` takes the HMM of all the person's channels, not that of x and y."""
        own = np.clip(evidence.own_residuals - self.typical_residuals, -OWN_LIMIT, OWN_LIMIT)
        residuals = evidence.residuals - self.typical_residuals - self.own_share * own
        deviations = np.hypot(np.minimum(evidence.own_traits / 2, 3 * self.typical_traits), self.typical_traits)
        traits = evidence.traits / deviations
        plain, sided = (traits[..., [TRAITS.index(name) for name in names]] for names in (PLAIN, SIDED))
        departures = np.concatenate([plain, np.maximum(sided, 0), np.minimum(sided, 0)], axis=-1)
        costs = evidence.costs - self.typical_costs - self.own_share * (evidence.own_costs - self.typical_costs)
        parts = [
            residuals,
            np.maximum(residuals[..., [RESIDUALS.index("average")]] - STRANGE, 0),
            np.clip(self.typical_chance - evidence.chance, -CHANCE_LIMIT, CHANCE_LIMIT),
            # References that lie far from most others but near to one overstate how much the person varies.
            own[..., [RESIDUALS.index("learned_average")]] - own[..., [RESIDUALS.index("learned_nearest")]],
            np.log1p(departures**2 / 8),  # Student's t: one wild trait does not decide alone.
            costs[..., 1:] if whole else costs[..., :1],
            np.log(evidence.references / 5),
        ]
        return np.concatenate(parts, axis=-1)

    def weigh(self, evidence: Evidence, channels: frozenset[str]) -> np.ndarray:
        """The score by the weights for `channels` alone."""
        row = variant(channels)
        offset = np.interp(np.log(evidence.references[..., 0]), np.log(COUNTS), self.offsets[row])
        linear = self.measures(evidence, bool(channels - {TIMING})) @ self.weights[row, :-1] + self.weights[row, -1]
        costs = self.thinning_cost * evidence.least_move + self.update_cost * np.sqrt(evidence.added)
        return linear + offset - costs[..., 0]

    def score(self, evidence: Evidence, enrolled: frozenset[str], offered: frozenset[str]) -> np.ndarray:
        """Ink that lacks any of the `enrolled` channels is judged on x and y alone.

        Whoever sends the ink can leave channels out, so that score is theirs for the asking. Ink with all the
        channels gets the better of the two, which makes sure that asking gains nothing. The `HANDICAP` leaves the
        richer score some say: without one, a forger's two chances could only be made up for by ignoring it.
        """
        plain = self.weigh(evidence, frozenset())
        if not enrolled:
            return plain
        return np.maximum(plain - HANDICAP, self.weigh(evidence, enrolled) if offered >= enrolled else -np.inf)

    def save(self, path: str | Path) -> None:
        archive.save(path, FORMAT, VERSION, self._asdict(), measures=MEASURES)

    @classmethod
    def load(cls, path: str | Path) -> "Fusion":
        header, arrays = archive.load(path, FORMAT, VERSION)
        measures = list(header["measures"])
        if header["version"] == 1 and set(measures) <= set(MEASURES):
            arrays.update(_from_version_1(measures, arrays["typical_residuals"], arrays["weights"]))
        elif tuple(measures) != MEASURES:
            raise InputError(f"{path}: was fitted to other measures: run pend train signatures")
        return cls(*(arrays[name] for name in cls._fields))


def _from_version_1(measures: list[str], typical: np.ndarray, weights: np.ndarray) -> dict[str, np.ndarray]:
    """The measures that it did not know get no weight. It had no offsets or costs, and an own share of one half."""
    widened = np.zeros((len(weights), len(MEASURES) + 1))
    widened[:, [*map(MEASURES.index, measures), -1]] = weights
    known = {name: value + _ROOT_SHIFT * (name in FUNCTIONS) for name, value in zip(measures, typical, strict=False)}
    return {
        "typical_residuals": np.array([known.get(name, 0.0) for name in RESIDUALS]),
        "own_share": np.array([0.5]),
        "weights": widened,
        "offsets": np.zeros((len(weights), len(COUNTS))),
        "thinning_cost": np.zeros(1),
        "update_cost": np.zeros(1),
    }


SHIPPED = archive.MODELS / "signature.npz"


@cache
def shipped() -> Fusion:
    return Fusion.load(SHIPPED)
