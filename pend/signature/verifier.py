"""Decides on a signature, live or whole."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pend.errors import InputError
from pend.ink import Ink
from pend.ink.timing import evenly_timed
from pend.signature.channels import MAX_SECONDS, MAX_STROKES, are_samples, is_sampled_sanely, sampled_flaw, tidy
from pend.signature.fusion import shipped
from pend.signature.markov import MarkovModel, Progress
from pend.signature.observations import Observer
from pend.signature.person import Signature
from pend.signature.template import Template

VERIFIER_VERSION = "2"
"""Names the method and its fitted constants in receipts. Raise it in any release that changes a score."""
OPERATING_POINTS = {"strict": 2.5, "balanced": 1.0, "lenient": -0.5}
"""The least score that each accepts. Scores are calibrated so that these pass about 1%, 3% and 8% of forgeries."""
LOWEST_SCORE = -100.0


@dataclass(frozen=True)
class Decision:
    accepted: bool
    score: float
    """Higher is more surely genuine. -100 for ink that could not be compared. Never show it to the signer."""
    reason: str | None = None
    """A key of `REASONS`; None if accepted."""

    def __bool__(self) -> bool:
        """So that `if verify(...)` fails closed."""
        return self.accepted


def threshold(operating_point: str) -> float:
    if operating_point not in OPERATING_POINTS:
        raise InputError(f"no operating point {operating_point!r}: choose from {', '.join(OPERATING_POINTS)}")
    return OPERATING_POINTS[operating_point]


def prepare(template: Template) -> None:
    """Learn the person's models now, so that the first `Verifier` for `template` does not have to."""
    if template._person and shipped().weighs_hmm:
        _ = template._person.models


class _Follower:
    """Takes a signature through one hidden Markov model, a segment at a time."""

    def __init__(self, model: MarkovModel, observer: Observer) -> None:
        self._model, self._observer, self._progress = model, observer, Progress()

    def begin(self, air: np.ndarray) -> None:
        self._progress = self._model.advance(self._progress, self._observer.begin(air))

    def accept(self, points: np.ndarray) -> None:
        self._progress = self._model.advance(self._progress, self._observer.accept(points))

    def cost(self) -> float:
        return self._model.cost(self._model.advance(self._progress, self._observer.rest()))


class Verifier:
    """Scores one signature as it is written. However its samples are split, the decision is that of `verify`.

    Make it before the pen comes down: the first one for a template learns the person's models.
    """

    def __init__(
        self,
        template: Template,
        channels: Sequence[str] = ("x", "y"),
        hz: float = 100.0,
        operating_point: str = "balanced",
    ) -> None:
        self._threshold = threshold(operating_point)
        self._person, self._columns, self._hz = template._person, tuple(channels), hz
        self._strokes: list[list[np.ndarray]] = []
        self._gaps: list[list[np.ndarray]] = []
        self._down = False
        self._samples = self._air_samples = self._waiting = 0
        self._followers: list[_Follower] = []
        self._fault: str | None = None
        if self._person is None:
            self._fault = "poor_template"
        elif not is_sampled_sanely(self._columns, hz):
            self._fault = "invalid"
        elif shipped().weighs_hmm:
            models = self._person.models.items()
            self._followers = [_Follower(model, Observer(self._columns, hz, used)) for used, model in models]

    def accept(self, points: np.ndarray) -> None:
        """Go on with the stroke, or begin one, through `points` (n, channels)."""
        if not len(points := self._checked(points)):
            return
        if not self._down:
            self._begin()
        self._strokes[-1].append(points)
        self._samples += len(points)
        if len(self._strokes) > MAX_STROKES or max(self._samples, self._air_samples) > MAX_SECONDS * self._hz:
            self._fault = "too_long"
            return
        for follower in self._followers:
            follower.accept(points)

    def lift(self) -> None:
        """End the stroke, if there is one."""
        self._down = False

    def hover(self, points: np.ndarray) -> None:
        """Take samples in the air. Those before the first stroke and after the last do not count."""
        self.lift()
        if self._gaps and len(points := self._checked(points)) and self._waiting <= MAX_SECONDS * self._hz:
            self._gaps[-1].append(points)
            self._waiting += len(points)

    @property
    def ink(self) -> Ink:
        """The signature so far."""
        strokes, gaps = [*map(self._joined, self._strokes)], [*map(self._joined, self._gaps[:-1])]
        return Ink(strokes, self._columns, self._hz, gaps if self._air_samples else [])

    def decide(self) -> Decision:
        """The decision if the signature ends here. More ink may still follow."""
        ink = evenly_timed(written := self.ink)
        if (reason := self._fault or sampled_flaw(ink)) or self._person is None:
            return Decision(False, LOWEST_SCORE, reason)
        questioned = Signature(written)
        person = self._person.like(questioned)
        if self._followers and ink is not written:
            costs = person.costs(questioned)  # The followers took the samples as evenly spaced, and they are not.
        else:
            costs = [follower.cost() for follower in self._followers]
        score = float(shipped().score(person.evidence(questioned, costs), person.channels, questioned.channels))
        if not math.isfinite(score):
            return Decision(False, LOWEST_SCORE, "invalid")
        accepted = score >= self._threshold
        return Decision(accepted, max(score, LOWEST_SCORE), None if accepted else "mismatch")

    def _checked(self, points: np.ndarray) -> np.ndarray:
        """A copy of `points`; or none of them, once the signature is lost."""
        points = np.array(points, np.float64, ndmin=1)
        if not self._fault and not are_samples(points, self._columns):
            self._fault = "invalid"
        return points[:0] if self._fault else points

    def _begin(self) -> None:
        air = self._joined(self._gaps[-1] if self._gaps else [])
        for follower in self._followers:
            follower.begin(air)
        self._strokes.append([])
        self._gaps.append([])
        self._down, self._air_samples, self._waiting = True, self._air_samples + len(air), 0

    def _joined(self, parts: list[np.ndarray]) -> np.ndarray:
        return np.concatenate([np.empty((0, len(self._columns))), *parts])


def verify(template: Template, ink: Ink, operating_point: str = "balanced") -> Decision:
    """Whether `ink` is the signature of the person of `template`. Ink that cannot be compared is refused.

    A recording of a genuine signature is accepted: where that is a threat, ask `is_replay` too.
    """
    even = evenly_timed(ink)
    verifier = Verifier(template, ink.channels, even.hz, operating_point)
    if reason := sampled_flaw(even):
        return Decision(False, LOWEST_SCORE, reason)
    ink = tidy(ink)
    for index, stroke in enumerate(ink.strokes):
        verifier.accept(stroke)
        verifier.hover(ink.hover[index] if index < len(ink.hover) else stroke[:0])
    return verifier.decide()
