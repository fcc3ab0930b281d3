"""Turns labelled ink into freshly distorted batches, one epoch at a time."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pend.errors import InputError
from pend.ink import Ink
from pend.motion.segments import join, segment_rows
from pend.motion.trajectory import FEATURES, Trajectory
from pend.text.alphabet import encode, spellable
from pend.training import splicing
from pend.training.distortion import distort
from pend.training.scribbles import scribble

BATCH_SEGMENTS = 1280
MAX_SEGMENTS = 600
SPLICED_SHARE = 0.13
"""Spliced entries for each real ink."""
SCRIBBLED_SHARE = 0.01


class Example(NamedTuple):
    rows: np.ndarray
    hz: float
    size: float
    label: str


class Batch(NamedTuple):
    features: np.ndarray
    """(segments, examples, FEATURES), padded with zeros."""
    lengths: list[int]
    labels: list[list[int]]


def example(ink: Ink) -> Example | None:
    """None for an ink that has nothing to teach."""
    label = " ".join((ink.label or "").split())
    rows = join(path for path in ink.paths if len(path))
    segments = segment_rows(rows, ink.hz)
    if not label or not spellable(label) or not len(label) <= len(segments) <= MAX_SEGMENTS:
        return None
    return Example(rows, ink.hz, float(np.median(segments["scale"])), label)


class Dataset:
    def __init__(self, inks: Iterable[Ink]) -> None:
        self.examples = []
        characters = []
        for ink in inks:
            if taught := example(ink):
                self.examples.append(taught)
                if len(taught.label) == 1:
                    characters.append(ink)
        if not self.examples:
            raise InputError("no ink to learn from: each needs strokes and a label in printable ASCII")
        self.hands = splicing.hands(characters)

    def epoch(self, rng: np.random.Generator, strength: float) -> Iterator[Batch]:
        """Every example once, in batches of like lengths."""
        seen = []
        for taught in (*self.examples, *self._spliced(rng), *self._scribbled(rng)):
            segments = segment_rows(
                *distort(taught.rows, taught.hz, taught.size, rng, strength * rng.uniform(0.4, 1.3))
            )
            if len(segments) >= max(len(taught.label), 1):
                seen.append((Trajectory().accept(segments).astype(np.float16), encode(taught.label)))
        seen.sort(key=lambda pair: _padded(len(pair[0])) + rng.random())
        spans, first = [], 0
        while first < len(seen):
            spans.append((first, first := first + max(BATCH_SEGMENTS // _padded(len(seen[first][0])), 8)))
        for first, last in rng.permutation(spans):
            sequences, labels = zip(*seen[first:last], strict=True)
            features = np.zeros((_padded(len(sequences[-1])), len(sequences), FEATURES), np.float32)
            for i, sequence in enumerate(sequences):
                features[: len(sequence), i] = sequence
            yield Batch(features, [len(sequence) for sequence in sequences], list(labels))

    def _spliced(self, rng: np.random.Generator) -> Iterator[Example]:
        for _ in range(int(SPLICED_SHARE * len(self.examples)) if self.hands else 0):
            text = splicing.entry(rng)
            for index in rng.integers(len(self.hands), size=30):
                if self.hands[index].can_write(text):
                    ink = self.hands[index].write(text, rng)
                    yield Example(join(ink.strokes), ink.hz, 0.8, text)
                    break

    def _scribbled(self, rng: np.random.Generator) -> Iterator[Example]:
        for _ in range(int(SCRIBBLED_SHARE * len(self.examples))):
            ink = scribble(rng)
            yield Example(join(ink.strokes), ink.hz, 0.8, "")


def _padded(length: int) -> int:
    """Few distinct lengths, as torch prepares its matrix code afresh for each shape."""
    step = 1 << max(length.bit_length() - 4, 0)
    return -(-length // step) * step
