"""Makes genuine variants and skilled forgeries from ordinary handwriting, for the networks to learn from.

A word that one writer wrote twice stands for two genuine signatures. A forgery is made from one of them, and is
compared with the other, so that it differs by the writer's own variation and by the forger's style as well.
"""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pend.errors import InputError
from pend.ink import Ink
from pend.signature.channels import flaw, seconds
from pend.signature.functions import RATE, resample, smoothed
from pend.signature.network import inputs
from pend.signature.thinning import moved_enough
from pend.signature.warping import align
from pend.training.signatures import lognormal

SECONDS = (0.6, 5.0)
"""Of the words that are used: about the range of signatures."""
MOST_REPEATS = 5
CANDIDATES = 5
"""The ablest forger is the one of so many other writers whose word is most like the victim's."""


class Movement(NamedTuple):
    """Strokes, one after the other."""

    points: np.ndarray
    """(n,), complex, in mean steps."""
    times: np.ndarray
    """(n,), in samples at `RATE`. They rise, and need not be even."""
    lengths: np.ndarray
    """The number of points in each stroke."""


class Word:
    """One real writing. What is worked out from it is kept, as it is drawn many times."""

    def __init__(self, ink: Ink) -> None:
        self.ink = ink

    @cached_property
    def movement(self) -> Movement:
        paths = [np.ascontiguousarray(path, float) for path in self.ink.paths if len(path)]
        strokes = [resample(path, self.ink.hz / RATE, max(0.007 * self.ink.hz, 0.6))[0] @ [1, 1j] for path in paths]
        points, step = np.concatenate(strokes), np.abs(np.concatenate([np.diff(run) for run in strokes])).mean()
        lengths = np.array([len(stroke) for stroke in strokes])
        return Movement((points - points.mean()) / step, np.arange(len(points), dtype=float), lengths)

    @cached_property
    def impulses(self) -> np.ndarray:
        return lognormal.fit(self.movement.points, self.movement.lengths)

    @cached_property
    def steps(self) -> np.ndarray:
        """(n,): from the point before, and zero over a lift."""
        steps = np.diff(self.movement.points, prepend=0)
        steps[np.cumsum(self.movement.lengths) - self.movement.lengths] = 0
        return steps

    @cached_property
    def guide(self) -> np.ndarray:
        """Place and direction, by which two writers' words are aligned."""
        points, heading = self.movement.points, 2 * self.steps / (np.abs(self.steps) + 0.3)
        places = [axis / (axis.std() + 1e-6) for axis in (points.real, points.imag)]
        return np.array([*places, heading.real, heading.imag], np.float32)

    def varied(self, shape: float, rhythm: float, random: np.random.Generator) -> Movement:
        """With its impulses changed: see `lognormal.vary`."""
        points, _, lengths = self.movement
        return Movement(*lognormal.vary(points, self.impulses, shape, rhythm, random), lengths)

    def redrawn(self, shape: float, rhythm: float, random: np.random.Generator) -> Movement:
        """As `varied`, and the fine detail that the impulses leave unexplained is moved to other places.

        A forger cannot see that detail, and brings some of their own.
        """
        movement, clock = self.varied(shape, rhythm, random), self.movement.times
        detail = self.steps - np.append(0, lognormal.render(self.impulses, clock))
        detail -= _blurred(detail, 4)
        moved = np.roll(detail, random.integers(len(detail)))
        return movement._replace(points=movement.points + np.cumsum(moved - detail))

    def distance(self, other: "Word") -> float:
        path = self._align(other)
        return float(np.abs(self.guide[:, path[:, 0]] - other.guide[:, path[:, 1]]).mean())

    def in_the_style_of(self, other: "Word", shape: float, rhythm: float, span: float) -> Movement:
        """This word as the writer of `other`, which is the same word, might copy it.

        It takes the share `rhythm` of their timing, and the share `shape` of those of their forms that last under
        about `span` samples. The larger forms stay, because a forger sees the layout and gets it right.
        """
        points, _, lengths = self.movement
        path = self._align(other)
        matched = np.bincount(path[:, 0], path[:, 1]) / np.bincount(path[:, 0])
        pace = np.clip(_blurred(np.gradient(matched), 2.5) * len(points) / len(other.steps), 0.35, 3)
        theirs = np.interp(_blurred(matched, 1.5), other.movement.times, other.steps) * pace
        offsets = np.cumsum(theirs - self.steps)
        return Movement(points + shape * (offsets - _blurred(offsets, span)), np.cumsum(pace**rhythm), lengths)

    def _align(self, other: "Word") -> np.ndarray:
        return align(self.guide, other.guide, len(other.steps) // 2, 0.5)


Forger = Callable[[Word, Sequence[Word], np.random.Generator], Movement]
"""Makes a forgery of a word, given the same word by some other writers."""


def copied(word: Word, others: Sequence[Word], random: np.random.Generator) -> Movement:
    """By the writer whose word is most like it already, wholly in their own small forms."""
    return word.in_the_style_of(min(others, key=word.distance), 1, random.uniform(0.3, 1), random.uniform(3, 8))


def practised(word: Word, others: Sequence[Word], random: np.random.Generator) -> Movement:
    """By any writer, who has learnt a part of its small forms but little of its rhythm."""
    return word.in_the_style_of(others[0], random.uniform(0.2, 0.8), random.uniform(0.5, 1), 10)


def redrawn(word: Word, others: Sequence[Word], random: np.random.Generator) -> Movement:
    """By the sigma-lognormal model."""
    return word.redrawn(random.uniform(0.04, 0.12), random.uniform(0.1, 0.3), random)


FORGERS: tuple[Forger, ...] = (copied, practised, redrawn)
"""One network learns from each. Together they verify real signatures better than one that learns from all three."""


class Corpus:
    """The words that their writer repeated, and that somebody else wrote too."""

    def __init__(self, inks: Iterable[Ink]) -> None:
        found: dict[str, dict[str, list[Word]]] = defaultdict(lambda: defaultdict(list))
        for ink in inks:
            if ink.writer and len(ink.label or "") >= 3 and SECONDS[0] <= seconds(ink) <= SECONDS[1]:
                own = found[ink.label or ""][ink.writer]
                is_new = not any(np.array_equal(word.ink.strokes[0], ink.strokes[0]) for word in own)
                if len(own) < MOST_REPEATS and is_new:
                    own.append(Word(ink))
        self._words, self._repeated = found, []
        for label, writers in found.items():
            if len(writers) > 1 and any(len(words) > 1 for words in writers.values()):
                for writer in list(writers):
                    writers[writer] = [word for word in writers[writer] if not flaw(word.ink)]
                    if not writers[writer]:
                        del writers[writer]
                self._repeated += [(label, name) for name, own in writers.items() if min(len(own), len(writers)) > 1]
        if not self._repeated:
            raise InputError('no word was written twice by one "writer" and once by another, under the same "label"')
        # A few writers repeated hundreds of words. They weigh more than the rest, but not in proportion.
        counts = Counter(writer for _, writer in self._repeated)
        self._shares = np.cumsum([counts[writer] ** -0.5 for _, writer in self._repeated])

    def __len__(self) -> int:
        return len(self._repeated)

    def example(self, forger: Forger, random: np.random.Generator) -> list[np.ndarray]:
        """The networks' inputs for a reference, a genuine variant of its writer's other writing, and a forgery."""
        label, writer = self._repeated[np.searchsorted(self._shares, random.uniform(0, self._shares[-1]))]
        own = self._words[label][writer]
        others = [words for name, words in self._words[label].items() if name != writer]
        reference, word = (own[index] for index in random.permutation(len(own))[:2])
        strangers = [others[k][random.integers(len(others[k]))] for k in random.permutation(len(others))[:CANDIDATES]]
        variant = word.varied(random.uniform(0, 0.02), random.uniform(0, 0.04), random)
        # Signatures are quicker than words, and come in more shapes. Forgers are a little slower, but not always.
        pose, tempo = _pose(0.2, random) * random.choice([1, -1], 2, p=[0.85, 0.15]), random.lognormal(-0.2, 0.2)
        tempos = tempo * random.lognormal([0, 0, 0.1], [0.08, 0.08, 0.15])
        movements = reference.movement, variant, forger(word, strangers, random)
        return [
            _captured(movement, pose @ _pose(0.06, random), own_tempo, random)
            for movement, own_tempo in zip(movements, tempos, strict=True)
        ]


def _pose(deviation: float, random: np.random.Generator) -> np.ndarray:
    """A matrix that turns, slants and stretches."""
    angle, slant, stretch = random.normal(0, deviation, 3)
    turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
    return np.array([[np.exp(stretch), 0], [slant, np.exp(-stretch)]]) @ turn


def _captured(movement: Movement, pose: np.ndarray, tempo: float, random: np.random.Generator) -> np.ndarray:
    """The networks' inputs for `movement` as a device drawn at random would have sent it.

    Every writing gets a device of its own, or else a network would learn to tell writers apart by their tablets.
    """
    points, times, lengths = movement
    points, times = points.real * (pose[0] @ [1, 1j]) + points.imag * (pose[1] @ [1, 1j]), times * tempo
    points = points + random.exponential(0.025) * (random.normal(size=(len(points), 2)) @ [1, 1j])
    interval, least_move = (random.uniform(1, 2.4), random.uniform(0, 1.5)) if random.random() < 0.15 else (0, 0)
    strokes = []
    for end, length in zip(np.cumsum(lengths), lengths, strict=True):
        run, clock = points[end - length : end], times[end - length : end]
        if interval:
            ticks = np.arange(clock[0], clock[-1] + 1e-6, interval)
            run = np.interp(ticks, clock, run)
            kept = moved_enough(run, least_move)
            run, clock = run[kept], ticks[kept]
        strokes.append(np.interp(np.arange(clock[0], clock[-1] + 0.5), clock, run).view(float).reshape(-1, 2))
    return inputs(*smoothed(strokes, RATE))


def _blurred(series: np.ndarray, deviation: float) -> np.ndarray:
    reach = int(3 * deviation)
    window = np.exp(-0.5 * (np.arange(-reach, reach + 1) / deviation) ** 2)
    padded = series[np.clip(np.arange(-reach, len(series) + reach), 0, len(series) - 1)]
    return np.convolve(padded, window / window.sum(), "valid")
