"""Turns labelled ink into an endless stream of batches, each example drawn and distorted afresh."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pend.errors import InputError
from pend.ink import Ink
from pend.motion import trajectory
from pend.motion.segments import join, segment_rows
from pend.text.alphabet import ALPHABET, EUROPEAN, check_alphabet
from pend.text.neural import features
from pend.text.neural.symbols import parts
from pend.training import splicing
from pend.training.distortion import distort
from pend.training.marks import Marks
from pend.training.neural import letters
from pend.training.scribbles import scribble

BATCH_SEGMENTS = 1536
MAX_SEGMENTS = 600
FEATURES = trajectory.FEATURES + features.FEATURES
"""Those of the first pass, and then those of the second."""
LONG = 60
"""An ink of more segments than this is drawn less often in proportion, or a few long lines would take all the time."""
CROSSED, ACCENTED, SPLICED, SCRIBBLED = 0.22, 0.17, 0.16, 0.006
"""How many examples of each made-up kind are drawn for each real one, where the ink allows that kind."""
_COMMON_MARKED = "éèäöüçñáóíãêåøł"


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


Source = Callable[[np.random.Generator], Example | None]


def label_of(ink: Ink) -> str:
    return " ".join(unicodedata.normalize("NFC", ink.label or "").split())


def choose_alphabet(asked: str | None, inks: Iterable[Ink], known: str) -> str:
    """The alphabet that was `asked` for. Failing that, printable ASCII, what is `known`, and the labels' characters."""
    if asked == "european":
        return EUROPEAN
    if asked is None:
        asked = ALPHABET + known + "".join(sorted({character for ink in inks for character in label_of(ink)}))
    characters = dict.fromkeys(" " + unicodedata.normalize("NFC", asked))
    return check_alphabet("".join(c for c in characters if c.isprintable() and not unicodedata.combining(c)))


class Dataset:
    """The inks whose labels `alphabet` can spell, and what can be made from them."""

    def __init__(self, inks: Iterable[Ink], alphabet: str) -> None:
        self._symbols = {character: symbol for symbol, character in enumerate(alphabet)}
        inks, self.examples, weights = list(inks), [], []
        for ink in inks:
            label, rows = label_of(ink), join(path for path in ink.paths if len(path))
            segments = segment_rows(rows, ink.hz)
            if label and self._spells(label) and len(label) <= len(segments) <= MAX_SEGMENTS:
                self.examples.append(Example(rows, ink.hz, float(np.median(segments["scale"])), label))
                weights.append(min(LONG / len(segments), 1.0))
        if not self.examples:
            raise InputError("no ink to learn from: each needs strokes, and a label that the alphabet can spell")
        self._ladder = np.cumsum(weights)
        characters = [ink for ink in inks if len(ink.label or "") == 1]
        self._writers = splicing.group_by_writer(characters)
        self._marks = self._writers[0].marks if self._writers else Marks(())
        self._marked: dict[str, list[str]] = defaultdict(list)
        for character in alphabet:
            if parts(character)[1] in self._marks:
                self._marked[parts(character)[0]] += [character] * (3 if character.lower() in _COMMON_MARKED else 1)
        self._words = list(letters.aligned_words(inks))
        self._by_writer = defaultdict(list)
        for word in self._words:
            self._by_writer[word.writer, word.hz].append(word)
        self._sources: dict[Source, float] = {
            self._real: 1.0,
            self._crossed: CROSSED * bool(self._words),
            self._accented: ACCENTED * bool(self._words and self._marked),
            self._spliced: SPLICED * bool(self._writers),
            self._scribbled: SCRIBBLED,
        }

    @property
    def size(self) -> float:
        """How many examples, real and made up, are drawn in one pass over the real ones."""
        return len(self.examples) * sum(self._sources.values())

    def batches(self, rng: np.random.Generator, strength: float, examples: int) -> Iterator[Batch]:
        """So many `examples`, distorted with about this `strength`, in batches of like lengths."""
        sources, shares = list(self._sources), np.array(list(self._sources.values()))
        seen = []
        for source in rng.choice(len(sources), examples, p=shares / shares.sum()):
            example = next(filter(None, (sources[source](rng) for _ in range(5))), None)
            if example is None or not self._spells(example.label):
                continue
            rows, hz, size, label = example
            segments = segment_rows(*distort(rows, hz, size, rng, strength * rng.uniform(0.4, 1.4), len(label) > 1))
            if max(len(label), 1) <= len(segments) <= MAX_SEGMENTS:
                described = np.hstack([trajectory.Trajectory().accept(segments), features.later_ink(segments)])
                seen.append((described, [self._symbols[character] for character in label]))
        seen.sort(key=lambda pair: _padded(len(pair[0])) + rng.random())
        spans, first = [], 0
        while first < len(seen):
            spans.append((first, first := first + max(BATCH_SEGMENTS // _padded(len(seen[first][0])), 12)))
        for first, last in rng.permutation(spans):
            sequences, labels = zip(*seen[first:last], strict=True)
            padded = np.zeros((_padded(len(sequences[-1])), len(sequences), FEATURES), np.float32)
            for i, sequence in enumerate(sequences):
                padded[: len(sequence), i] = sequence
            yield Batch(padded, [len(sequence) for sequence in sequences], list(labels))

    def _spells(self, label: str) -> bool:
        return self._symbols.keys() >= set(label)

    def _real(self, rng: np.random.Generator) -> Example:
        example = self.examples[np.searchsorted(self._ladder, rng.uniform(0, self._ladder[-1]))]
        if example.label in ("1", "7") and np.isnan(example.rows[:, 0]).sum() == 1 and rng.random() < 0.3:
            return example._replace(rows=join(splicing.made_continental([example.rows[:-1]], example.label, rng)))
        return example

    def _word(self, rng: np.random.Generator, crossed: bool) -> letters.AlignedWord | None:
        word = self._words[rng.integers(len(self._words))]
        others = self._by_writer[word.writer, word.hz]
        return letters.crossed(word, others[rng.integers(len(others))], rng) if crossed else word

    def _crossed(self, rng: np.random.Generator) -> Example | None:
        word = self._word(rng, crossed=True)
        return word and Example(word.rows, word.hz, word.size, word.label)

    def _accented(self, rng: np.random.Generator) -> Example | None:
        word = self._word(rng, crossed=rng.random() < 0.5)
        places = [index for index, letter in enumerate(word.label) if letter in self._marked] if word else []
        if not word or not places:
            return None
        weights = np.array([len(self._marked[word.label[index]]) for index in places]) ** 0.6
        chosen = rng.choice(places, 1 + rng.poisson(0.6), p=weights / weights.sum()).tolist()
        wanted = {index: str(rng.choice(self._marked[word.label[index]])) for index in chosen}
        rows, label = letters.accented(word, wanted, self._marks, rng)
        return Example(rows, word.hz, word.size, label)

    def _spliced(self, rng: np.random.Generator) -> Example | None:
        text = (splicing.european_entry if rng.random() < 0.5 else splicing.entry)(rng)
        for index in rng.integers(len(self._writers), size=30 * self._spells(text)):
            if self._writers[index].can_write(text):
                ink = self._writers[index].write(text, rng, varied=True)
                return Example(join(ink.strokes), ink.hz, 0.8, text)
        return None

    def _scribbled(self, rng: np.random.Generator) -> Example:
        ink = scribble(rng)
        return Example(join(ink.strokes), ink.hz, 0.8, "")


def _padded(length: int) -> int:
    """Few distinct lengths, as torch prepares its matrix code afresh for each shape."""
    step = 1 << max(length.bit_length() - 4, 0)
    return -(-length // step) * step
