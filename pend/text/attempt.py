"""The reading of one layout of the page."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pend.layout.line import Arrangement
from pend.layout.page import in_order
from pend.layout.strokes import Placement
from pend.text import characters, words
from pend.text.confidence import Calibration, Evidence, kind_of
from pend.text.fields import Field
from pend.text.numerals import Numerals, is_numeric
from pend.text.pipeline import Pipeline
from pend.text.ranking import meaning, rank

Part = tuple[Placement, float, float]


class Attempt:
    """`pipeline` has read the strokes of `lines` to the end."""

    def __init__(
        self, lines: Sequence[Arrangement], pipeline: Pipeline, field: Field, calibration: Calibration
    ) -> None:
        self.lines, self.placements = lines, in_order(lines)
        self.numeric = is_numeric(field)
        self._pipeline = pipeline
        numerals = Numerals([line.placements for line in lines], field.continental) if self.numeric else None
        self.candidates = rank(pipeline.search, field, numerals.odds if numerals else None)
        self.best = best = self.candidates[0]
        self.meaning = meaning(best.reading, field)
        self.evidence: Evidence | None = None
        self.confidence = 0.0
        if best.reading.valid and best.share:
            left_out, invented = numerals.miscount(best.hypothesis.text) if numerals else (0, 0)
            self.evidence = pipeline.evidence(best.hypothesis, best.share)._replace(
                left_out=left_out, invented=invented
            )
            self.confidence = calibration.confidence(kind_of(field, self.numeric), self.evidence)
            if len(field.check.valid) > 1:
                self.confidence = min(self.confidence, best.share)

    @cached_property
    def read_strokes(self) -> set[int]:
        return {placement.stroke.index for placement in self.placements}

    @cached_property
    def words(self) -> list[tuple[str, list[Placement]]]:
        pipeline, written = self._pipeline, self.best.hypothesis.text
        boxes = np.array([(box.left, box.top, box.right, box.bottom) for box in (each.box for each in self.placements)])
        starts = pipeline.search.starts(self.best.hypothesis.node)
        starts += (pipeline.segments,) * (len(written) - len(starts))
        found = words.locate(self.best.reading.text, written, starts, boxes, pipeline.steps)
        return [(text, [self.placements[place] for place in places]) for text, places in found]

    @cached_property
    def characters(self) -> list[list[tuple[str, list[Part]]]]:
        """For each word, its characters with their parts of the strokes."""
        return [
            list(zip(bare := text.replace(" ", ""), characters.divide(bare, own), strict=True))
            for text, own in self.words
        ]

    @cached_property
    def _owners(self) -> dict[int, str]:
        """The characters that each stroke is read as; among joined letters, also their neighbours."""
        owners: dict[int, str] = {}
        for word in self.characters:
            for place, (character, parts) in enumerate(word):
                joined = len({part[0] for part in parts} & {p[0] for _, own in word if own is not parts for p in own})
                near = "".join(c for c, _ in word[max(place - 1, 0) : place + 2]) if joined else character
                for placement, _, _ in parts:
                    owners[placement.stroke.index] = owners.get(placement.stroke.index, "") + (
                        character if self.numeric else near
                    )
        return owners

    def reads_as(self, stroke: int, wanted: str) -> bool:
        """Whether a stroke is read as part of one of the `wanted` characters."""
        owners = self._owners.get(stroke, "")
        if self.numeric:
            return len(owners) == 1 and owners in wanted
        # A lexicon shows its entries as listed, whatever case they were written in.
        shown_as_written = self.best.reading.text == self.best.hypothesis.text
        return any(owner in wanted or (not shown_as_written and owner.swapcase() in wanted) for owner in owners)
