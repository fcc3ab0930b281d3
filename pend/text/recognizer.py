"""The recogniser: points in, text out."""

import functools
from collections import deque
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pend.errors import InputError
from pend.ink import Ink
from pend.text import words
from pend.text.engines import Engine, read_engine
from pend.text.fields import Field, compile_field
from pend.text.pipeline import Pipeline
from pend.text.ranking import Candidate, rank
from pend.text.result import Alternative, Partial, Result, Word

REJECT_BELOW = 0.5
MAX_ALTERNATIVES = 5
MAX_COORDINATE = 1e15
BLOCK = 4096
"""Points go down the stages at most this many at a time, which bounds what each has to hold."""
CHECKPOINT_STROKES, CHECKPOINTS = 8, 16
"""Taking a stroke back reads the ink again from the last checkpoint before it."""


class Recognizer:
    """Reads one piece of writing after another. How the points are split over calls changes no result.

    A result is rejected if its confidence is under `reject_below`; in prose, its confidence for each word.
    """

    _pipeline: Pipeline
    _flushed: Pipeline | None
    _strokes: list[np.ndarray]
    _wet: list[np.ndarray]
    _checkpoints: deque[tuple[int, Pipeline]]

    def __init__(
        self,
        field: Field | None = None,
        engine: Engine | None = None,
        *,
        hz: float = 100.0,
        reject_below: float | None = None,
        editing: bool = True,
    ) -> None:
        reject_below = REJECT_BELOW if reject_below is None else reject_below
        if not 0 < hz < np.inf:
            raise InputError(f"the sample rate must be positive, not {hz}")
        if not 0 <= reject_below <= 1:
            raise InputError(f"the rejection threshold must be from 0 to 1, not {reject_below}")
        self._engine = engine or load_engine()
        self._field = (field or compile_field()).for_alphabet(self._engine.alphabet)
        self._hz, self._reject_below = hz, reject_below
        self._reset()

    @property
    def segments(self) -> int:
        """How many segments the writing has so far. `partial` changes only with this, or at a lift."""
        return self._pipeline.segments

    @property
    def strokes(self) -> list[np.ndarray]:
        """The strokes so far, (n, 2) each, the one under the pen included."""
        return [*self._strokes, *([np.concatenate(self._wet)] if self._wet else [])]

    def accept(self, points: ArrayLike) -> None:
        """Go on with the stroke, or begin one, through `points` (n, 2), which are evenly spaced in time."""
        points = np.array(points, np.float64)
        if not points.size:
            return
        if points.ndim != 2 or points.shape[1] != 2 or not np.abs(points).max() < MAX_COORDINATE:
            raise InputError("points must be pairs of finite numbers")
        if not self._wet and self._strokes and len(self._strokes) % CHECKPOINT_STROKES == 0:
            self._checkpoints.append((len(self._strokes), self._pipeline.copy()))
        self._wet.append(points)
        self._flushed = None
        for first in range(0, len(points), BLOCK):
            self._pipeline.accept(points[first : first + BLOCK])

    def lift(self) -> None:
        """End the stroke, if there is one."""
        if self._wet:
            self._strokes.append(np.concatenate(self._wet))
            self._wet, self._flushed = [], None
            self._pipeline.lift()

    def partial(self) -> Partial:
        """The text so far. While the pen is down it is a few segments behind; after a lift it covers all the ink."""
        search = self._pipeline.search
        shown, settled = self._field.preview(search.text(search.agreed()))
        search = self._flush().search if self._strokes and not self._wet else self._pipeline.draft()
        text, _ = self._field.preview(search.text(search.leader()))
        return Partial(text.rstrip(), len(shown[:settled].rstrip()))

    def words(self) -> list[Word]:
        """The words so far, as `final` would give them."""
        return self._locate(self._rank()[0])

    def remove(self, strokes: Iterable[int]) -> None:
        """Take back the strokes with these indices, and renumber the rest. The stable prefix starts afresh."""
        self.lift()
        written, gone = self._strokes, set(strokes) & set(range(len(self._strokes)))
        if not gone:
            return
        while self._checkpoints and self._checkpoints[-1][0] > min(gone):
            self._checkpoints.pop()
        kept, self._pipeline = self._checkpoints.pop() if self._checkpoints else (0, self._new_pipeline())
        self._strokes, self._flushed = written[:kept], None
        for index in range(kept, len(written)):
            if index not in gone:
                self.accept(written[index])
                self.lift()

    def undo(self) -> None:
        """Take back the last stroke, if there is one."""
        self.lift()
        self.remove([len(self._strokes) - 1])

    def final(self) -> Result:
        """End the writing, and be ready for the next."""
        self.lift()
        try:
            return self._judge(*self._rank())
        finally:
            self._reset()

    def _reset(self) -> None:
        self._pipeline = self._new_pipeline()
        self._flushed, self._strokes, self._wet = None, [], []
        self._checkpoints = deque(maxlen=CHECKPOINTS)

    def _new_pipeline(self) -> Pipeline:
        return Pipeline(self._field, self._engine, self._hz)

    def _flush(self) -> Pipeline:
        """The pipeline as it would be if the writing ended here."""
        if self._flushed is None:
            self._flushed = self._pipeline.copy()
            self._flushed.finish()
        return self._flushed

    def _rank(self) -> list[Candidate]:
        return rank(self._flush().search, self._field)

    def _locate(self, best: Candidate) -> list[Word]:
        pipeline, written = self._flush(), best.hypothesis.text
        boxes = np.array([words.box_of(stroke) for stroke in self.strokes])
        starts = pipeline.search.starts(best.hypothesis.node)
        starts += (pipeline.segments,) * (len(written) - len(starts))
        return words.locate(best.reading.text, written, starts, boxes, pipeline.steps)

    def _judge(self, best: Candidate, *others: Candidate) -> Result:
        text, value, ambiguous, valid = best.reading
        if not valid or not best.share:
            return Result(text, words=self._locate(best), reason="invalid" if self._strokes else None)
        confidence = self._engine.calibration.confidence(self._field.kind, self._flush().evidence(best))
        if len(self._field.check.valid) > 1:
            confidence = min(confidence, best.share)
        # The others share what is left, and none may come out surer than the best.
        scale = min(confidence / best.share, (1 - confidence) / max(sum(other.share for other in others), 1e-300))
        alternatives = [
            Alternative(other.reading.text, min(other.share * scale, confidence), other.reading.value)
            for other in others[:MAX_ALTERNATIVES]
        ]
        count = len(text.split()) if self._field.prose else 1
        rejected = confidence ** (1 / count) < self._reject_below
        return Result(text, confidence, rejected, alternatives, self._locate(best), value, ambiguous)


def recognize(
    ink: Ink,
    field: Field | None = None,
    engine: Engine | None = None,
    *,
    reject_below: float | None = None,
    editing: bool = True,
) -> Result:
    """Read a whole ink, through the same stages as the live pen."""
    recognizer = Recognizer(field, engine, hz=ink.hz, reject_below=reject_below, editing=editing)
    for path in ink.paths:
        recognizer.accept(path)
        recognizer.lift()
    return recognizer.final()


def load_engine(name: str = "neural", path: str | Path | None = None) -> Engine:
    """The engine `neural` or `hmm`, shipped or from the model file `path`, with all its kernels ready."""
    return _prepare(name, path) if path else _shipped(name)


@functools.cache
def _shipped(name: str) -> Engine:
    return _prepare(name, None)


def _prepare(name: str, path: str | Path | None) -> Engine:
    engine = read_engine(name, path)
    hasty = replace(engine, options=engine.options._replace(lag=0))  # So that a few strokes use every kernel.
    recognizer = Recognizer(compile_field(pattern=".+"), hasty)
    for x in range(5):
        recognizer.accept([(x, y) for y in range(40)])
        recognizer.lift()
    recognizer.partial()
    recognizer.final()
    return engine
