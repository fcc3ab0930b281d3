"""The reading order of one line's glyphs.

The order of time stands wherever it makes sense, since the scorers learnt from it. Only a glyph for which the pen went
back is moved, and a late dot or cross only when it comes after later words.
"""

from collections.abc import Sequence

from pend.layout.doubts import Decisions
from pend.layout.overwriting import layers, overwrites_at_once, overwrites_later
from pend.layout.strokes import Box, Glyph, Stroke, band

_WORD_GAP = 0.7
"""In sizes. Gaps between letters are seldom wider."""
_LATE_MARK = 2.5
"""A mark that is fewer sizes than this behind the pen is in the scorer's sight, and stays in its order."""


def joins(stroke: Stroke, glyph: Glyph, size: float, body: bool) -> bool:
    """Whether a stroke goes on with the glyph that was written just before it."""
    if body and glyph.bodies:
        return glyph.overlap(stroke, 0.1 * size) > 0.6 and glyph.down(stroke) > -0.12 * size
    small, large = (glyph, stroke) if body else (stroke, glyph)
    if (body or glyph.bodies) and _is_point(small, large, size):
        return False
    return glyph.overlap(stroke, 0.2 * size) > 0.5 and glyph.down(stroke) > -size


def _is_point(mark: Box, body: Box, size: float) -> bool:
    """Whether a mark sits where a point or a comma would. It may be tucked under a 7."""
    return mark.width < 0.35 * size and mark.y > body.bottom - 0.25 * size


class Row:
    """Takes glyphs in the order of time, and keeps them in the order of reading."""

    def __init__(
        self, glyphs: Sequence[Glyph], size: float, numeric: bool, editing: bool, decisions: Decisions
    ) -> None:
        self.glyphs: list[Glyph] = []
        self.overwritten: list[Stroke] = []
        self._size, self._numeric, self._editing, self._decisions = size, numeric, editing, decisions
        self._bodies = [glyph for glyph in glyphs if glyph.bodies]
        self._standing: set[Glyph] = set()
        """The glyphs that have a place of their own in the line: bodies and punctuation."""
        self._foremost: Glyph | None = None
        self._last: Glyph | None = None
        for glyph in glyphs:
            glyph = self._top_layer(glyph)
            if glyph.bodies:
                self._replace(glyph)
            if glyph.bodies or self._is_punctuation(glyph):
                self.glyphs.insert(self._place(glyph), glyph)
                self._standing.add(glyph)
                if not self._foremost or glyph.x > self._foremost.x:
                    self._foremost = glyph
            else:
                self.glyphs.insert(self._place_mark(glyph), glyph)
            self._last = glyph

    def _top_layer(self, glyph: Glyph) -> Glyph:
        count, chance = layers(glyph, self._size, self._numeric)
        if not count or not self._decisions.take("overwrite", glyph.strokes[count].index, chance):
            return glyph
        if not self._editing:
            self._decisions.clarity = 0.0
            return glyph
        self.overwritten += glyph.strokes[:count]
        return self._top_layer(Glyph(glyph.strokes[count:], self._size))

    def _replace(self, glyph: Glyph) -> None:
        """Take out what a body is written over."""
        size, foremost = self._size, self._foremost
        if not foremost or glyph.left > foremost.right:
            return
        for old in [old for old in self.glyphs if old.bodies and old.across(glyph) > -0.1 * size]:
            late = old is not foremost and glyph.x < foremost.left
            chance = (overwrites_later if late else overwrites_at_once)(glyph, old, size, self._numeric)
            if old.width > glyph.width + 0.9 * size:  # One letter of a joined word cannot be taken out.
                if late and not glyph.thin:
                    self._decisions.clarity *= 1 - 0.8 * chance.usually
            elif self._decisions.take(f"overwrite {old.index}", glyph.index, chance):
                if not self._editing:
                    self._decisions.clarity = 0.0
                    continue
                gone = [old, *(mark for mark in self.glyphs if self._belongs(mark, old))]
                self.glyphs = [kept for kept in self.glyphs if kept not in gone]
                self.overwritten += [stroke for each in gone for stroke in each.strokes]
                self._foremost = glyph if old is foremost else self._foremost

    def _belongs(self, mark: Glyph, body: Glyph) -> bool:
        return not mark.bodies and mark not in self._standing and self._host(mark) is body

    def _host(self, mark: Glyph) -> Glyph | None:
        bodies = (glyph for glyph in self.glyphs if glyph.bodies)
        return min(bodies, key=lambda body: max(body.left - mark.x, mark.x - body.right), default=None)

    def _is_punctuation(self, mark: Glyph) -> bool:
        """Whether a mark stands between characters. High ones among letters are taken for dots and accents."""
        if not self._bodies:
            return False
        size, line = self._size, band(self._bodies, mark.x, 3)
        if self._numeric and _is_point(mark, line, size):
            return True
        free = all(body.overlap(mark, 0.1 * size) < 0.5 for body in self._bodies if body.across(mark) > -0.1 * size)
        if self._numeric:
            return free and (mark.y > line.top + 0.25 * size or mark.height > mark.width)
        return free and mark.bottom > line.top + 0.45 * line.height

    def _place(self, glyph: Glyph) -> int:
        size, foremost = self._size, self._foremost
        if not foremost or glyph.x >= foremost.x:
            return len(self.glyphs)
        ahead = [other for other in self.glyphs if other in self._standing and self._precedes(glyph, other)]
        if not ahead:
            return len(self.glyphs)
        # The dot of a slanted ! or ? lies to the left of its stem.
        reach = 0 if self._numeric else 0.4 if not glyph.bodies and glyph.top > ahead[0].bottom else 0.15
        if ahead[0].index > glyph.index - 3 and ahead[0].across(glyph) > -reach * size:
            # Some people write the stem of a d or a 4 first, and the rest to its left.
            parts = glyph.thin or ahead[0].thin or not (glyph.bodies and ahead[0].bodies)
            chance = (0.6 if parts else 1.0) if self._numeric else (0.1 if parts else 0.6)
            if not self._decisions.take("insertion", glyph.index, chance):
                return self.glyphs.index(ahead[0]) + 1 if ahead[1:] else len(self.glyphs)
        return self.glyphs.index(ahead[0])

    def _precedes(self, glyph: Glyph, other: Glyph) -> bool:
        if self._numeric:
            return glyph.x < other.x
        return glyph.x < other.left and glyph.right < other.x + 0.1 * self._size

    def _place_mark(self, mark: Glyph) -> int:
        size, host, foremost = self._size, self._host(mark), self._foremost
        if not host or not foremost or host is foremost or mark.x > foremost.left:
            return len(self.glyphs)
        after = self.glyphs.index(host) + 1
        if self._numeric or (host is self._last and host.index > foremost.index):
            return after
        if mark.right < foremost.right - _LATE_MARK * size:
            right = host.right
            for place, glyph in enumerate(self.glyphs[after:], after):
                if glyph.bodies:
                    if glyph.left - right > _WORD_GAP * size:
                        return place
                    right = max(right, glyph.right)
        return len(self.glyphs)
