"""The recogniser: points in, text out."""

import functools
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from pend.errors import InputError
from pend.ink import Ink
from pend.ink.timing import evenly_timed
from pend.layout.line import Arrangement, Style
from pend.layout.page import Page, in_order
from pend.layout.strokes import Placement, Stroke
from pend.text.attempt import Attempt
from pend.text.confidence import kind_of
from pend.text.engines import Engine, read_engine
from pend.text.fields import Field, compile_field
from pend.text.judgement import judge
from pend.text.numerals import is_numeric
from pend.text.pipeline import Pipeline
from pend.text.rereading import Rereader
from pend.text.result import Partial, Result, Word
from pend.text.weighing import Verdict, weigh

MAX_COORDINATE = 1e15


class Recognizer:
    """Reads one piece of writing after another, as its page looks. How the points are split changes no result.

    A result is rejected if its confidence is under `reject_below`; in prose, its confidence for each word. Without
    one, the field has its own. With `editing` off, no ink is ever deleted.
    """

    def __init__(
        self,
        field: Field | None = None,
        engine: Engine | None = None,
        *,
        hz: float = 100.0,
        reject_below: float | None = None,
        editing: bool = True,
    ) -> None:
        if not 0 < hz < np.inf:
            raise InputError(f"the sample rate must be positive, not {hz}")
        if reject_below is not None and not 0 <= reject_below <= 1:
            raise InputError(f"the rejection threshold must be from 0 to 1, not {reject_below}")
        self._engine = engine or load_engine()
        self._field = (field or compile_field()).for_alphabet(self._engine.alphabet)
        self._new_pipeline = functools.partial(Pipeline, self._field, self._engine, hz)
        self._reject_below = reject_below
        self._style = Style(
            is_numeric(self._field), self._field.name == "amount", self._field.kind == "character", editing
        )
        self.revision = 0
        """Rises whenever ink that had been read is read anew, which voids the stable prefix."""
        self._reset()

    def _reset(self) -> None:
        self._page, self._reader = Page(self._style), Rereader(self._new_pipeline)
        self._lines: list[Arrangement] = []
        self._under_pen: list[np.ndarray] = []
        self._shift = 0.0
        """How far the end of the line has been moved to close gaps. New ink is moved as far."""
        self._confidence = 0.0

    @property
    def segments(self) -> int:
        """How many segments are being read. `partial` changes only with this, or at a lift."""
        return self._reader.pipeline.segments

    @property
    def strokes(self) -> list[np.ndarray]:
        """The strokes so far, (n, 2) each, with those that are struck out and the one under the pen."""
        finished = [stroke.points for stroke in self._page.strokes]
        return [*finished, *([np.concatenate(self._under_pen)] if self._under_pen else [])]

    def accept(self, points: ArrayLike) -> None:
        """Go on with the stroke, or begin one, through `points` (n, 2), which are evenly spaced in time."""
        if len(points := _checked(points)):
            self._under_pen.append(points)
            self._reader.accept(points + (self._shift, 0.0))

    def lift(self) -> None:
        """End the stroke, if there is one."""
        if self._under_pen:
            stroke = Stroke(np.concatenate(self._under_pen), len(self._page.strokes))
            self._under_pen = []
            self._reader.lift(Placement(stroke, self._shift))
            if not self._page.add(stroke):
                self._rearrange()

    def partial(self) -> Partial:
        """The text so far. While the pen is down it is a few segments behind; after a lift it covers all the ink."""
        search = self._reader.pipeline.search
        shown, settled = self._field.preview(search.text(search.agreed()))
        if self._reader.placements and not self._under_pen:
            flushed = self._reader.pipeline.preview() if self._field.prose else self._reader.flushed()
            leader, share = flushed.search.lead()
            kind, written = kind_of(self._field, self._style.numeric), leader.text
            self._confidence = self._engine.calibration.confidence(kind, flushed.evidence(leader, share))
        else:
            search = self._reader.pipeline.draft()
            written = search.text(search.leader())
        text = self._field.preview(written)[0].rstrip()
        return Partial(text, len(shown[:settled].rstrip()), self._confidence if text else 0.0)

    def words(self) -> list[Word]:
        """The words so far, as `final` would give them."""
        return self.so_far().words

    def remove(self, strokes: Iterable[int]) -> None:
        """Take back the strokes with these indices, and renumber the rest. The stable prefix starts afresh."""
        self.lift()
        written, gone = self._page.strokes, set(strokes) & set(range(len(self._page.strokes)))
        if gone:
            first = min(gone)
            later = (stroke for stroke in written[first:] if stroke.index not in gone)
            renumbered = (Stroke(stroke.points, index, stroke.erased) for index, stroke in enumerate(later, first))
            self._page = Page(self._style, [*written[:first], *renumbered])
            self._rearrange()

    def undo(self) -> None:
        """Take back the last stroke, if there is one."""
        self.lift()
        self.remove([len(self._page.strokes) - 1])

    def final(self) -> Result:
        """End the writing, and be ready for the next."""
        self.lift()
        try:
            return self._judge(self._page, self._reader)
        finally:
            self._reset()

    # The rest serves the daemon and the training, and is not public.

    def so_far(self) -> Result:
        """What `final` would give, while the writing goes on."""
        page, reader = self._page, self._reader.copy()
        if self._under_pen:
            stroke = Stroke(np.concatenate(self._under_pen), len(page.strokes))
            page = Page(self._style, [*page.strokes, stroke])
            reader.lift(Placement(stroke, self._shift))
        return self._judge(page, reader)

    def under_eraser(self, path: np.ndarray, radius: float) -> list[int]:
        """The strokes of the characters that an eraser touches."""
        return [stroke.index for stroke in self._page.under_eraser(path, radius)]

    def erase(self, strokes: Iterable[int]) -> None:
        """Delete strokes for good. Unlike removed ones, they keep their numbers, and their place can be filled."""
        self._page.erase(self._page.strokes[index] for index in strokes)
        self._rearrange()

    def struck_out(self) -> set[int]:
        """The strokes that are surely struck out, with those that strike them."""
        return {
            stroke.index
            for line in self._lines
            for stroke, reason in line.aside.items()
            if reason == "scratch_out" and stroke not in line.unsure
        }

    def spelling(self) -> str:
        """The likeliest characters so far, as they were written and not as the field shows them."""
        search = self._reader.flushed().search
        return search.text(search.leader()).strip()

    def weigh(self, ink: Ink) -> Verdict:
        """Lay out and read a whole page, apart from the writing in progress."""
        return self._weigh(_page_of(ink, self._style), Rereader(self._new_pipeline))

    def _rearrange(self) -> None:
        self._lines = self._page.arrange()
        placements = in_order(self._lines)
        self.revision += self._reader.follow(placements)
        self._shift = placements[-1].dx if placements and placements[-1].scale == 1 else 0.0

    def _weigh(self, page: Page, reader: Rereader) -> Verdict:
        def read(lines: Sequence[Arrangement], reader: Rereader = reader) -> Attempt:
            reader.follow(in_order(lines))
            return Attempt(lines, reader.flushed(), self._field, self._engine.calibration)

        def read_apart(lines: Sequence[Arrangement]) -> Attempt:
            return read(lines, Rereader(self._new_pipeline))

        return weigh(page, read, read_apart if self._field.prose else None)

    def _judge(self, page: Page, reader: Rereader, traced: bool = False) -> Result:
        if not page.strokes:
            return Result()
        strokes = [stroke.points for stroke in page.strokes]
        return judge(self._weigh(page, reader), self._field, strokes, self._reject_below, traced)


def _checked(points: ArrayLike) -> np.ndarray:
    points = np.array(points, np.float64)
    if not points.size:
        return np.empty((0, 2))
    if points.ndim != 2 or points.shape[1] != 2 or not np.abs(points).max() < MAX_COORDINATE:
        raise InputError("points must be pairs of finite numbers")
    return points


def _page_of(ink: Ink, style: Style) -> Page:
    paths = [points for points in map(_checked, ink.paths) if len(points)]
    return Page(style, map(Stroke, paths, range(len(paths))))


def recognize(
    ink: Ink,
    field: Field | None = None,
    engine: Engine | None = None,
    *,
    reject_below: float | None = None,
    editing: bool = True,
) -> Result:
    """Read a whole ink. The result is the one that the live pen would get.

    Ink that was traced from a scan gets less confidence. None of it is deleted, as nobody knows what came first.
    """
    ink, editing = evenly_timed(ink), editing and not ink.is_traced
    recognizer = Recognizer(field, engine, hz=ink.hz, reject_below=reject_below, editing=editing)
    return recognizer._judge(_page_of(ink, recognizer._style), recognizer._reader, ink.is_traced)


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
        recognizer.accept([(20 * x, y) for y in range(40)])
        recognizer.lift()
    recognizer.partial()
    recognizer.final()
    return engine
