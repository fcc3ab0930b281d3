"""Labelled ink as flat arrays, ready for many passes of training."""

import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pend.errors import InputError
from pend.hmm import Lda
from pend.ink.ink import Ink
from pend.motion import segment
from pend.text.alphabet import EDGE, encode, spellable
from pend.text.hmm.features import ADVANCE, DESCRIPTION, KINDS, LOOK_AHEAD, describe, kinds, splice

MAX_CHARACTERS = 400
MAX_SEGMENTS_PER_CHARACTER = 20
_CHUNK = 512


@dataclass(frozen=True, eq=False)
class Corpus:
    """Ink `i` has the segments from `starts[i]` up to `starts[i + 1]`, and likewise the characters by `spellings`."""

    descriptions: np.ndarray
    """Of all segments, with rows of zeros around each ink."""
    rows: np.ndarray
    """(segments,): where each is in `descriptions`."""
    starts: np.ndarray
    symbols: np.ndarray
    """(characters,)"""
    spellings: np.ndarray
    unusable: int = 0
    """How many inks were left out: without a label that can be spelt, or with far too much or too little ink for it."""

    @classmethod
    def of(cls, inks: Iterable[Ink]) -> "Corpus":
        gap = np.zeros((LOOK_AHEAD, DESCRIPTION), np.float32)
        parts, labels, unusable = [gap], [], 0
        for ink in inks:
            label = " ".join((ink.label or "").split())
            if 0 < len(label) <= MAX_CHARACTERS and spellable(label):
                segments = segment(ink.paths, ink.hz)
                if 1 <= len(segments) / len(label) <= MAX_SEGMENTS_PER_CHARACTER:
                    parts += [describe(segments), gap]
                    labels.append(label)
                    continue
            unusable += 1
        if not labels:
            raise InputError(f"nothing to train on: none of {unusable} inks has a label in ASCII that fits its strokes")
        lengths = np.array([len(part) for part in parts[1::2]])
        rows = np.arange(lengths.sum()) + LOOK_AHEAD * np.repeat(np.arange(1, len(labels) + 1), lengths)
        symbols, spellings = np.array(encode("".join(labels))), np.cumsum([0, *map(len, labels)])
        return cls(np.concatenate(parts), rows, np.r_[0, lengths.cumsum()], symbols, spellings, unusable)

    def __len__(self) -> int:
        return len(self.starts) - 1

    def thinned(self, segments: int) -> "Corpus":
        """Evenly spread inks, with about so many segments in all."""
        if segments >= len(self.rows):
            return self
        share = segments / len(self.rows)
        kept = np.diff(np.ceil(np.arange(len(self) + 1) * share)) > 0
        lengths, letters = np.diff(self.starts), np.diff(self.spellings)
        rows, symbols = self.rows[np.repeat(kept, lengths)], self.symbols[np.repeat(kept, letters)]
        starts, spellings = np.r_[0, lengths[kept].cumsum()], np.r_[0, letters[kept].cumsum()]
        return Corpus(self.descriptions, rows, starts, symbols, spellings)

    @property
    def fingerprint(self) -> int:
        return zlib.crc32(np.concatenate([self.starts, self.symbols, self.spellings, self.kinds]).data)

    @cached_property
    def lefts(self) -> np.ndarray:
        """(characters,): the symbol before each."""
        lefts = np.roll(self.symbols, 1)
        lefts[self.spellings[:-1]] = EDGE
        return lefts

    @cached_property
    def kinds(self) -> np.ndarray:
        return kinds(self.descriptions)[self.rows]

    @cached_property
    def advances(self) -> np.ndarray:
        """(segments, 2): how far to the right of all earlier ink each begins and ends."""
        return self.descriptions[:, ADVANCE][self.rows]

    def vectors(self, segments: np.ndarray) -> np.ndarray:
        return splice(self.descriptions, self.rows[segments])

    def project(self, projections: list[Lda]) -> np.ndarray:
        """Every segment's observation (segments, dimensions), by the LDA of its kind."""
        observations = np.empty((len(self.rows), len(projections[0].directions)), np.float32)
        for start in range(0, len(self.rows), _CHUNK):
            for kind in range(KINDS):
                chosen = start + np.flatnonzero(self.kinds[start : start + _CHUNK] == kind)
                mean, directions = projections[kind]
                observations[chosen] = (self.vectors(chosen) - mean) @ directions.T
        return observations
