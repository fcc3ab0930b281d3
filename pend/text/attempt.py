"""The reading of one layout of the page."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from pend.layout.line import DELETED, Arrangement
from pend.layout.page import in_order
from pend.layout.strokes import Placement
from pend.text import characters, words
from pend.text.confidence import Calibration, Evidence, kind_of
from pend.text.digit_classifier import strikes_with_a_digit
from pend.text.fields import Field
from pend.text.numerals import Numerals, is_numeric
from pend.text.pipeline import Pipeline
from pend.text.ranking import meaning, rank

_MISCOUNTED = 0.3
"""The most confidence for a number whose digits do not add up to its ink. One in ten of those is right."""
_ANY_LENGTH = ("amount", "digits")
_USUALLY = 0.75
"""Most bars of a t or an f have less chance than this to be a strike."""
_STROKED = {"ł": "l", "ð": "d", "ø": "o", "¡": "i"}
_FOREIGN = 4.0
"""A language lacks a letter whose log-probability is this far under that of its plain form."""
_LOOKS_OTHERWISE = 0.4
"""The chance that a layout is right if it takes a strike for a part of a letter, or a digit for a strike."""


def _has_struck_letter(text: str, field: Field) -> bool:
    """Whether prose has a letter with a stroke that its language lacks. That is mostly a letter that was struck out."""
    if not field.prose or not (language := field.language):
        return False
    stroked = _STROKED.keys() & set(text.lower())
    return any(language.log_probability(_STROKED[each]) - language.log_probability(each) > _FOREIGN for each in stroked)


class Attempt:
    """`pipeline` has read the strokes of `lines` to the end."""

    def __init__(
        self, lines: Sequence[Arrangement], pipeline: Pipeline, field: Field, calibration: Calibration
    ) -> None:
        self.lines, self.placements = lines, in_order(lines)
        self.numeric = is_numeric(field)
        self.clarity = math.prod(line.clarity for line in lines)
        self._pipeline = pipeline
        numerals = Numerals([line.placements for line in lines], field.continental) if self.numeric else None
        self.pictures = numerals.pictures if numerals else None
        self.candidates = rank(pipeline.search, field, numerals.odds if numerals else None)
        self.best = best = self.candidates[0]
        if _has_struck_letter(best.reading.text, field) or (self.numeric and any(map(strikes_with_a_digit, lines))):
            self.clarity *= _LOOKS_OTHERWISE
        self.meaning = meaning(best.reading, field)
        self.evidence: Evidence | None = None
        self.confidence = 0.0
        if best.reading.valid and best.share:
            self.evidence = pipeline.evidence(best.hypothesis, best.share)
            if numerals:
                self.evidence = numerals.added_to(self.evidence, best.hypothesis.text)
            self.confidence = calibration.confidence(kind_of(field, self.numeric), self.evidence)
            # A check digit, or a rare name's common neighbour, makes a reading look surer than its ink does.
            if len(field.check.valid) > 1 or (field.kind == "open" and not field.prose):
                self.confidence = min(self.confidence, best.share)
            if self.evidence.left_out or self.evidence.invented:
                self.confidence = min(self.confidence, _MISCOUNTED)
        self.forced = (
            field.kind != "open"
            and field.name not in _ANY_LENGTH
            and (not self.evidence or self.evidence.unread > 0 or self.evidence.left_out > 0)
        )
        """Whether the ink has more characters than the field has room for."""

    @property
    def corrected(self) -> bool:
        """Whether ink was deleted, or is of a kind that usually deletes."""
        return any(
            any(why in DELETED for why in line.aside.values())
            or any(doubt.chance.usually > _USUALLY and doubt.key[0].startswith("deletion") for doubt in line.doubts)
            for line in self.lines
        )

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
    def divisions(self) -> list[tuple[str, characters.Division]]:
        """For each word, its characters and their parts of the strokes."""
        return [(bare := text.replace(" ", ""), characters.divide(bare, own)) for text, own in self.words]

    @cached_property
    def _owners(self) -> dict[int, tuple[int, int]]:
        """For each stroke, the word and the place in it of a character that it is read as."""
        return {
            placement.stroke.index: (word, place)
            for word, (_, division) in enumerate(self.divisions)
            for place, parts in enumerate(division.parts)
            for placement, _, _ in parts
        }

    def read_as(self, stroke: int) -> str:
        """The characters that a stroke may be part of. Among letters, a bar may belong to any that it reaches."""
        if stroke not in self._owners:
            return ""
        word, place = self._owners[stroke]
        text, (parts, exact) = self.divisions[word]
        if self.numeric:
            return text[place]
        box = next(placement.box for placement, _, _ in parts[place] if placement.stroke.index == stroke)
        reached = [
            i for i, own in enumerate(parts) if any(left <= box.right and box.left <= right for _, left, right in own)
        ]
        slack = 0 if exact else 1
        near = text[max(min([place, *reached]) - slack, 0) : max([place, *reached]) + slack + 1]
        # A lexicon shows its entries as listed, whatever case they were written in.
        return near if self.best.reading.text == self.best.hypothesis.text else near + near.swapcase()

    def is_habit(self, stroke: int) -> bool | None:
        """Whether the writer makes this stroke's digit with as many strokes elsewhere; None if it occurs only once."""
        word, place = self._owners[stroke]
        text, division = self.divisions[word]
        own = division.parts[place]
        others = [
            len(parts)
            for spelt, (all_parts, _) in self.divisions
            for character, parts in zip(spelt, all_parts, strict=True)
            if character == text[place] and parts is not own
        ]
        return max(others) >= len(own) if others else None
