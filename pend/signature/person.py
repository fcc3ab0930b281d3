"""All that is learnt from one person's references, and the evidence that it draws from a questioned signature."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pend.ink import Ink
from pend.ink.timing import evenly_timed
from pend.signature import learned, matcher
from pend.signature.channels import HOVER, TIMING, common, flaw, lift_seconds, offered, sampled_flaw, seconds
from pend.signature.functions import MOTION, Dynamics, dynamics
from pend.signature.markov import MarkovModel, Progress
from pend.signature.network import STRIDE
from pend.signature.observations import observe
from pend.signature.pose import pose
from pend.signature.thinning import least_move, thinned

MOTION_TRAITS = ("duration", "pace", "acceleration", "frequency", "length", "aspect", "slant", "sweep", "strokes")
PRESSURE_TRAITS = ("force", "force_range", "force_change")
TIMING_TRAITS = ("total_time", "air_time")
TRAITS = (*MOTION_TRAITS, *PRESSURE_TRAITS, *TIMING_TRAITS)
RESIDUALS = (*matcher.RESIDUALS, *learned.LEARNED)

MOST_PROBES = 8
"""At most this many references are each compared with the rest, to learn how much the person varies."""
LEARNED_GUIDE = 0.5
"""The scale of the learned features in the matcher's guide. All 48 then weigh about as much as its 11 functions."""
WARPING_PENALTY = 1.6
"""The matcher's, raised in step with the distances in that longer guide."""


class Signature:
    """A tidy, flawless ink, and what is worked out from it once."""

    def __init__(self, ink: Ink) -> None:
        even = evenly_timed(ink)
        # A reference that the first release stored may be too short or too long by its times. It still counts.
        self.ink = ink if even is ink or sampled_flaw(even) else even
        """On an even clock."""
        self.least_move = least_move(ink) if self.ink.strokes is not ink.strokes else 0.0
        """How far a browser has thinned it: see `thinning`."""
        self.channels = offered(self.ink)
        self.dynamics = dynamics(self.ink)
        self.functions = self.dynamics.functions
        self._observations: dict[frozenset[str], np.ndarray] = {}

    def traits(self, clock: str | None) -> np.ndarray:
        """The `TRAITS`, with lifts timed by the channel `clock`."""
        air = lift_seconds(self.ink, clock) if clock in self.channels else 0.0
        timed = {"total_time": np.log(seconds(self.ink) + air), "air_time": np.log(air + 0.2), **self.dynamics.traits}
        return np.array([timed[name] for name in TRAITS])

    def observations(self, channels: frozenset[str]) -> np.ndarray:
        if channels not in self._observations:
            self._observations[channels] = observe(self.ink, channels)
        return self._observations[channels]


class Posed:
    """A signature in the pose of `references`, as the matcher and the networks compare it."""

    def __init__(self, signature: Signature, references: Sequence[Dynamics]) -> None:
        self.dynamics = dynamics(signature.ink, pose(references, signature.dynamics))
        self.features = learned.Features(self.dynamics.inputs)
        functions = self.dynamics.functions
        steering = LEARNED_GUIDE * np.repeat(self.features.joined, STRIDE, axis=1)[:, : len(functions)]
        self.guided = functions, np.vstack([matcher.guide(functions), steering])


class Evidence(NamedTuple):
    """How one signature differs from a person's references; or many, with one more axis in front."""

    residuals: np.ndarray
    """(RESIDUALS,)"""
    own_residuals: np.ndarray
    """The same for the references, each against the rest."""
    traits: np.ndarray
    """(TRAITS,), less the references' mean."""
    own_traits: np.ndarray
    """The references' standard deviation."""
    costs: np.ndarray
    """(2,): under the model of x and y alone, and under that of all the person's channels."""
    own_costs: np.ndarray
    """The same for references held out."""
    chance: np.ndarray
    """(1,): the mean residual of motion for references written backwards. It is low if anything fits them."""
    references: np.ndarray
    """(1,): their number."""
    least_move: np.ndarray
    """(1,): how far both sides are thinned."""
    added: np.ndarray
    """(1,): how many of the references were added by `update`."""


class Person:
    """Learnt from two or more references, of which the last `added` joined after the enrolment."""

    def __init__(self, references: Sequence[Signature], channels: frozenset[str] | None = None, added: int = 0) -> None:
        self._references, self._added = list(references), added
        as_written = [reference.dynamics for reference in references]
        self._posed = [Posed(reference, as_written) for reference in references]
        self._thinned: dict[float, Person] = {}
        self.least_move = float(np.median([reference.least_move for reference in references]))
        self.channels = common([reference.ink for reference in references]) if channels is None else channels
        self.clock = next((name for name in (TIMING, HOVER) if name in self.channels), None)
        traits = np.array([reference.traits(self.clock) for reference in references])
        self._traits, self._own_traits = traits.mean(axis=0), traits.std(axis=0, ddof=1)
        probes = np.linspace(0, len(references) - 1, min(len(references), MOST_PROBES)).round().astype(int)
        self._own_residuals = np.mean([self._held_out(index) for index in probes], axis=0)
        self._chance = np.mean([self._backwards(index)[: len(MOTION)] for index in probes[::2]])

    @cached_property
    def models(self) -> dict[frozenset[str], MarkovModel]:
        """By the channels that they observe: first x and y alone, then all, if there are more."""
        return {
            channels: MarkovModel([reference.observations(channels) for reference in self._references])
            for channels in dict.fromkeys([frozenset(), self.channels - {TIMING}])
        }

    def like(self, questioned: Signature) -> "Person":
        """The person to compare `questioned` with: by x and y alone and thinned as it is, if only it is thinned."""
        share = questioned.least_move
        if self.least_move or not share:
            return self
        if share not in self._thinned:
            inks = [thinned(reference.ink, share) for reference in self._references]
            is_spoilt = any(map(flaw, inks))
            self._thinned[share] = self if is_spoilt else Person([*map(Signature, inks)], frozenset(), self._added)
        return self._thinned[share]

    def costs(self, questioned: Signature) -> list[float]:
        """Under each of `models`, for a signature that is already whole."""
        return [
            model.cost(model.advance(Progress(), questioned.observations(channels)))
            for channels, model in self.models.items()
        ]

    def evidence(self, questioned: Signature, costs: Sequence[float]) -> Evidence:
        """Compare, given the signature's `costs` under `models`. With no costs, the models are left out."""
        own_costs = [model.validation_cost for model in self.models.values()] if costs else [0.0]
        costs = costs or own_costs
        return Evidence(
            _residuals(self._posed, Posed(questioned, [reference.dynamics for reference in self._posed])),
            self._own_residuals,
            questioned.traits(self.clock) - self._traits,
            self._own_traits,
            np.array([costs[0], costs[-1]]),
            np.array([own_costs[0], own_costs[-1]]),
            np.array([self._chance]),
            np.array([len(self._references)]),
            np.array([self.least_move]),
            np.array([self._added]),
        )

    def _held_out(self, index: int) -> np.ndarray:
        return _residuals(self._others(index), self._posed[index])

    def _backwards(self, index: int) -> np.ndarray:
        """The residuals of a stranger in the same style: a reference from its end, mirrored to run the same way."""
        ink = self._references[index].ink
        mirrored = Ink([path[::-1] * [-1, 1] for path in ink.paths[::-1]], hz=ink.hz)
        others = [other.dynamics.functions for other in self._others(index)]
        return matcher.residuals(others, dynamics(mirrored).functions)

    def _others(self, index: int) -> list[Posed]:
        return self._posed[:index] + self._posed[index + 1 :]


def _residuals(references: Sequence[Posed], questioned: Posed) -> np.ndarray:
    guided = [reference.guided for reference in references]
    by_functions = matcher.guided_residuals(guided, questioned.guided, WARPING_PENALTY)
    by_features = learned.residuals([reference.features for reference in references], questioned.features)
    return np.concatenate([by_functions, by_features])
