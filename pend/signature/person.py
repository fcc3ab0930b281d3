"""All that is learnt from one person's references, and the evidence that it draws from a questioned signature."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pend.ink import Ink
from pend.signature.channels import HOVER, TIMING, common, lift_seconds, offered, seconds
from pend.signature.functions import MOTION, dynamics
from pend.signature.markov import MarkovModel, Progress
from pend.signature.matcher import residuals
from pend.signature.observations import observe

MOTION_TRAITS = ("duration", "pace", "acceleration", "frequency", "length", "aspect", "slant", "sweep", "strokes")
PRESSURE_TRAITS = ("force", "force_range", "force_change")
TIMING_TRAITS = ("total_time", "air_time")
TRAITS = (*MOTION_TRAITS, *PRESSURE_TRAITS, *TIMING_TRAITS)

MOST_PROBES = 8
"""At most this many references are each compared with the rest, to learn how much the person varies."""


class Signature:
    """A tidy, flawless ink, and what is worked out from it once."""

    def __init__(self, ink: Ink) -> None:
        self.ink = ink
        self.channels = offered(ink)
        self.functions, self._traits = dynamics(ink)
        self._observations: dict[frozenset[str], np.ndarray] = {}

    def traits(self, clock: str | None) -> np.ndarray:
        """The `TRAITS`, with lifts timed by the channel `clock`."""
        air = lift_seconds(self.ink, clock) if clock in self.channels else 0.0
        timed = {"total_time": np.log(seconds(self.ink) + air), "air_time": np.log(air + 0.2), **self._traits}
        return np.array([timed[name] for name in TRAITS])

    def observations(self, channels: frozenset[str]) -> np.ndarray:
        if channels not in self._observations:
            self._observations[channels] = observe(self.ink, channels)
        return self._observations[channels]


class Evidence(NamedTuple):
    """How one signature differs from a person's references; or many, with one more axis in front."""

    residuals: np.ndarray
    """(RESIDUALS,), from the matcher."""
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


class Person:
    """Learnt from two or more references."""

    def __init__(self, references: Sequence[Signature]) -> None:
        self._references = references
        self._functions = [reference.functions for reference in references]
        self.channels = common([reference.ink for reference in references])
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

    def costs(self, questioned: Signature) -> list[float]:
        """Under each of `models`, for a signature that is already whole."""
        return [
            model.cost(model.advance(Progress(), questioned.observations(channels)))
            for channels, model in self.models.items()
        ]

    def evidence(self, questioned: Signature, costs: Sequence[float] = ()) -> Evidence:
        """Compare. Without the `costs` under `models`, the signature counts as typical there and none is trained."""
        own_costs = [model.validation_cost for model in self.models.values()] if costs else [np.nan]
        costs = costs or own_costs
        return Evidence(
            residuals(self._functions, questioned.functions),
            self._own_residuals,
            questioned.traits(self.clock) - self._traits,
            self._own_traits,
            np.array([costs[0], costs[-1]]),
            np.array([own_costs[0], own_costs[-1]]),
            np.array([self._chance]),
            np.array([len(self._references)]),
        )

    def _held_out(self, index: int) -> np.ndarray:
        return residuals(self._others(index), self._functions[index])

    def _backwards(self, index: int) -> np.ndarray:
        """The residuals of a stranger with the same hand: a reference from its end, mirrored to run the same way."""
        ink = self._references[index].ink
        mirrored = Ink([path[::-1] * [-1, 1] for path in ink.paths[::-1]], hz=ink.hz)
        return residuals(self._others(index), dynamics(mirrored).functions)

    def _others(self, index: int) -> list[np.ndarray]:
        return self._functions[:index] + self._functions[index + 1 :]
