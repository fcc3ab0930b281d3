"""The page: it gives each stroke to a line as it comes, and arranges only the lines that have changed."""

from collections.abc import Iterable, Set
from itertools import pairwise

import numpy as np

from pend.layout.deletion import is_cross
from pend.layout.doubts import Decisions, Key
from pend.layout.line import Arrangement, Style, arrange_line
from pend.layout.scribbles import erased, scratched_out
from pend.layout.slope import levelled
from pend.layout.strokes import BODY, Box, Placement, Stroke, around, band, is_body, size_of

MOST_IN_A_LINE = 160
"""A longer line goes on as a new one, which bounds the work for a stroke."""
_RECENT = 24
"""The size is that of so many strokes, as it may change down the page."""


class Line:
    def __init__(self, stroke: Stroke) -> None:
        self.strokes = [stroke]
        self.box: Box = stroke
        self.tallest = stroke.height
        self.arranged: dict[object, Arrangement] = {}

    def add(self, stroke: Stroke) -> None:
        self.strokes.append(stroke)
        self.box, self.tallest = around([self.box, stroke]), max(self.tallest, stroke.height)
        self.arranged = {}

    def offset(self, box: Box, size: float) -> float:
        """How many sizes the middle of a box lies below the line's nearest letters."""
        bodies = [stroke for stroke in self.strokes if stroke.height >= BODY * min(size, self.tallest)]
        line = band(bodies, box.x)
        return (box.y - line.y) / max(line.height, size)


class Page:
    """The strokes of one piece of writing. What it makes of them does not depend on when it was asked."""

    def __init__(self, style: Style, strokes: Iterable[Stroke] = ()) -> None:
        self.style = style
        self.strokes: list[Stroke] = []
        self._lines: list[Line] = []
        self._current: Line | None = None
        self._struck: set[Stroke] = set()
        """What went under a deletion of several lines, and that deletion's own strokes."""
        for stroke in strokes:
            self.add(stroke)

    def add(self, stroke: Stroke) -> bool:
        """Take the next stroke. Gives whether it plainly goes on with the writing, so that it can be read next."""
        self.strokes.append(stroke)
        size = size_of(self.strokes[-_RECENT:])
        if self._strikes_lines(stroke, size):
            return False
        line = self._line_for(stroke, size)
        if line is None or len(line.strokes) >= MOST_IN_A_LINE:
            line = self._begin_line(stroke, size, line)
            self._current = line if not self._current or stroke.height >= BODY * size else self._current
            return len(self.strokes) == 1
        last, right = line.strokes[-1], line.box.right
        plain = line is self._current is self._lines[-1] and last.index == stroke.index - 1
        line.add(stroke)
        self._current = line
        if stroke.height >= BODY * size:
            return plain and stroke.left > right - 0.3 * stroke.width and stroke.down(last) > -size
        return (
            plain
            and stroke.width < 0.5 * size
            and last.right >= right
            and stroke.across(last) > -0.5 * size < stroke.down(last)
        )

    def under_eraser(self, path: np.ndarray, radius: float) -> list[Stroke]:
        """What an eraser takes: the strokes that it touches, and the rest of their characters."""
        live = [stroke for stroke in self.strokes if not stroke.erased]
        hit = [live[index] for index in erased(path, [stroke.points for stroke in live], radius)]
        gone = set(hit)
        for line in self._lines:
            if touched := [stroke for stroke in line.strokes if stroke in gone]:
                size = size_of(line.strokes)
                bodies = [stroke for stroke in touched if is_body(stroke, size)]
                for stroke in line.strokes if bodies else ():
                    kept = (s for s in line.strokes if s is not stroke and s not in gone and is_body(s, size))
                    share = max(body.overlap(stroke, 0.2 * size) for body in bodies)
                    if is_body(stroke, size):
                        part = share > 0.75 and any(abs(body.index - stroke.index) == 1 for body in bodies)
                        part = part and stroke.width < size
                    else:
                        own = share > max([0.2, *(other.overlap(stroke, 0.2 * size) for other in kept)])
                        part = own and (stroke.y < band(bodies, stroke.x).y or share > 0.8)
                    if part and not stroke.erased:
                        hit.append(stroke)
        return sorted(set(hit), key=lambda stroke: stroke.index)

    def erase(self, strokes: Iterable[Stroke]) -> None:
        gone = set(strokes)
        for stroke in gone:
            stroke.erased = True
        for line in self._lines:
            if not gone.isdisjoint(line.strokes):
                line.arranged = {}

    def levelled(self, angle: float) -> "Page":
        """The same page, turned so that lines of this slope are level."""
        return Page(self.style, (Stroke(levelled(s.points, angle), s.index, s.erased) for s in self.strokes))

    def arrange(self, reversed: Set[Key] = frozenset()) -> list[Arrangement]:
        """The lines from top to bottom, with the doubts in `reversed` decided against their first guess."""
        size = size_of(self.strokes[-4 * _RECENT :])
        lines = [line for line in self._lines if line.tallest >= BODY * size or len(line.strokes) > 4] or self._lines
        others = {
            stroke: "underline" if stroke.width > size else "stray"
            for line in self._lines
            if line not in lines
            for stroke in line.strokes
        }
        guests: dict[Line, list[Line]] = {line: [] for line in lines}
        for upper, lower in pairwise(lines):
            host, guest = sorted((upper, lower), key=lambda line: line.strokes[0].index)
            if host in guests and not guests.get(guest, True) and self._amends(guest, host, size, reversed):
                guests[host].append(guest)
                del guests[guest]
        arranged = [self._arranged(line, own, reversed) for line, own in guests.items()]
        others |= dict.fromkeys(self._struck, "scratch_out")
        return [*arranged, Arrangement([], others, [], 1.0, [])] if others else arranged

    def _arranged(self, line: Line, guests: list[Line], reversed: Set[Key]) -> Arrangement:
        strokes = line.strokes
        if guests:
            strokes = sorted([*strokes, *(s for guest in guests for s in guest.strokes)], key=lambda s: s.index)
        own = frozenset(key for key in reversed if any(stroke.index == key[1] for stroke in strokes))
        key = own, tuple(stroke.erased for guest in guests for stroke in guest.strokes), tuple(guests)
        if key not in line.arranged:
            line.arranged[key] = arrange_line(strokes, self.style, Decisions(own))
        return line.arranged[key]

    def _amends(self, guest: Line, host: Line, size: float, reversed: Set[Key]) -> bool:
        """Whether a later, short line is a correction that was written above or below its neighbour."""
        own, whole = guest.box, host.box
        above = own.y < whole.y
        if not (above or self.style.numeric or own.left > whole.left + size):
            return False
        if own.width > whole.width or own.across(whole) < 0 or abs(host.offset(own, size)) > 2.4:
            return False
        arranged = self._arranged(host, [], reversed)
        if not arranged.placements:
            return False
        if under := [
            hole for hole in arranged.holes if hole.index < guest.strokes[0].index and hole.across(own) > -0.3 * size
        ]:
            return own.width < 2 * around(under).width + 2 * size
        return above and own.width < 0.6 * whole.width and (self.style.numeric or own.left > whole.left + 0.5 * size)

    def _line_for(self, stroke: Stroke, size: float) -> Line | None:
        body = stroke.height >= BODY * size
        current, best, least = self._current, None, np.inf
        for line in self._lines:
            if line.box.down(stroke) < -2.5 * size:
                continue
            if line.tallest < BODY * size:  # So far it has only marks, such as a quotation mark or the bar of a T.
                if min(line.box.across(stroke), line.box.down(stroke)) < -1.5 * size:
                    continue
                distance = 0.9 if line is current else 0.94
            else:
                offset = line.offset(stroke, size)
                if line is current and (stroke.left > line.box.right - 0.4 * size or not body):
                    # The pen goes on to the right, perhaps uphill; or it sets a dot, which may land far off.
                    distance = abs(offset) / 2.4
                else:
                    distance = abs(offset) / (1.15 if line is current else 1.0) if body else abs(offset + 0.3) / 1.6
                    last = line.strokes[-1]
                    if (
                        line is current
                        and stroke.across(last) > -0.3 * size
                        and stroke.down(last) > 0.25 * min(stroke.height, last.height)
                    ):
                        distance = min(distance, 0.8)
            distance += 0.2 * (len(line.strokes) >= MOST_IN_A_LINE)
            if distance < least:
                best, least = line, distance
        return best if least < 0.95 else None

    def _begin_line(self, stroke: Stroke, size: float, after: Line | None) -> Line:
        place = self._lines.index(after) + 1 if after else len(self._lines)
        while not after and place and self._is_above(stroke, self._lines[place - 1], size):
            place -= 1
        self._lines.insert(place, line := Line(stroke))
        return line

    @staticmethod
    def _is_above(stroke: Stroke, line: Line, size: float) -> bool:
        return stroke.y < line.box.bottom and line.offset(stroke, size) < 0

    def _strikes_lines(self, stroke: Stroke, size: float) -> bool:
        """If a stroke is a scribble, or ends a cross, over two lines or more, take out all that is under it."""
        if not self.style.editing or stroke.height < 1.8 * size or len(self._lines) < 2:
            return False
        last = self.strokes[-2]
        own = [last, stroke] if is_cross(last, stroke) else [stroke]
        box = around(own)
        inside = [
            [
                s
                for s in line.strokes
                if s not in own and s.across(box) >= 0.5 * s.width and s.down(box) >= 0.3 * s.height
            ]
            for line in self._lines
        ]
        under = [old for strokes in inside for old in strokes]
        if sum(any(is_body(old, size) for old in strokes) for strokes in inside) < 2:
            return False
        if len(own) == 1 and not scratched_out(stroke.points, [old.points for old in under]):
            return False
        self._struck.update(under, own)
        for place, line in list(enumerate(self._lines))[::-1]:
            kept = [old for old in line.strokes if old not in self._struck]
            if len(kept) < len(line.strokes):
                self._lines[place : place + 1] = [_line_of(kept)] if kept else []
        self._current = None
        return True


def _line_of(strokes: list[Stroke]) -> Line:
    line = Line(strokes[0])
    for stroke in strokes[1:]:
        line.add(stroke)
    return line


def in_order(lines: Iterable[Arrangement]) -> list[Placement]:
    return [placement for line in lines for placement in line.placements]
