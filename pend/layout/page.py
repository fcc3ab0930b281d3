"""The page: it gives each stroke to a line as it comes, and arranges only the lines that have changed."""

from collections.abc import Container, Iterable, Set
from itertools import pairwise

import numpy as np

from pend.layout.deletion import is_cross
from pend.layout.doubts import Decisions, Key
from pend.layout.line import Arrangement, Style, arrange_line
from pend.layout.marks import is_one_sign, is_slip
from pend.layout.scribbles import erased, scratched_out
from pend.layout.slope import levelled
from pend.layout.strokes import SPECK, Box, Placement, Stroke, around, band, is_body, is_slight, median, size_of

MOST_IN_A_LINE = 160
"""A longer line goes on as a new one, which bounds the work for a stroke."""
_RECENT = 24
"""The size is that of so many strokes, as it may change down the page."""
_NEW_LINE = 0.62
"""Going back, the pen begins a new line this many sizes below the last. Close lines are 0.75 apart, and a g that is
written over a d lies 0.4 lower."""
_ONWARD, _MARK = 2.4, 1.6
"""How many sizes off its line a stroke may lie: one that goes on with the writing, and a late mark."""


class Line:
    def __init__(self) -> None:
        self.strokes: list[Stroke] = []
        self.letters: list[Stroke] = []
        """The strokes that show where it runs."""
        self.box = Box(0, 0, 0, 0)
        self.arranged: dict[object, Arrangement] = {}

    def add(self, stroke: Stroke, size: float) -> None:
        self.box = around([self.box, stroke]) if self.strokes else stroke
        self.strokes.append(stroke)
        if not is_slight(stroke, size):
            self.letters.append(stroke)
        self.arranged = {}

    def without(self, gone: Container[Stroke], size: float) -> "Line":
        line = Line()
        for stroke in self.strokes:
            if stroke not in gone:
                line.add(stroke, size)
        return line

    def offset(self, box: Box, y: float, size: float) -> float:
        """How many sizes the height `y` lies below the letters that are nearest to a box."""
        near = self._nearest(box)
        height = max(size, median(letter.height for letter in near), min(box.height, 1.5 * size))
        return (y - median(letter.level for letter in near)) / height

    def lies_above(self, stroke: Stroke, size: float) -> bool:
        """Whether a stroke opens the next line of joined writing, whose loops may reach far into this one."""
        near = self._nearest(stroke)
        words = [letter for letter in near if letter.joined]
        if not words or stroke.left > min(self.box.left + size, self.box.right - size):
            return False
        word = max(words, key=stroke.across)
        drop = stroke.level - max(word.level, median(letter.level for letter in near))
        return stroke.bottom > word.bottom and drop > _NEW_LINE * (word.spread + stroke.spread) / 2

    def _nearest(self, box: Box) -> list[Stroke]:
        return sorted(self.letters or self.strokes, key=lambda letter: -min(letter.across(box), 0))[:5]


class Page:
    """The strokes of one piece of writing. What it makes of them does not depend on when it was asked."""

    def __init__(self, style: Style, strokes: Iterable[Stroke] = ()) -> None:
        self.style = style
        self.strokes = list(strokes)
        self._sort_out()

    def add(self, stroke: Stroke) -> bool:
        """Take the next stroke. Gives whether it plainly goes on with the writing, so that it can be read next."""
        self.strokes.append(stroke)
        if len(self.strokes) > _RECENT:
            return self._assign(stroke)
        # The first strokes may be a dot and a bar, which say little of the size. So they are sorted out afresh.
        count = len(self._lines)
        return self._sort_out() and len(self._lines) == max(count, 1)

    def _sort_out(self) -> bool:
        self._lines: list[Line] = []
        self._current: Line | None = None
        self._struck: set[Stroke] = set()
        """What went under a deletion of several lines, and that deletion's own strokes."""
        self._first_size, plain = size_of(self.strokes[:_RECENT]), True
        for stroke in self.strokes:
            plain = self._assign(stroke)
        return plain

    def _assign(self, stroke: Stroke) -> bool:
        end = stroke.index + 1
        size = size_of(self.strokes[end - _RECENT : end]) if end > _RECENT else self._first_size
        if self._strikes_lines(stroke, size):
            return False
        slight = is_slight(stroke, size)
        line = self._line_for(stroke, slight, size)
        if line is None or len(line.strokes) >= MOST_IN_A_LINE:
            line = self._begin_line(stroke, slight, size, line)
            self._current = self._current if slight and self._current and self._current.letters else line
            return not stroke.index
        last, right = line.strokes[-1], line.box.right
        plain = line is self._current is self._lines[-1] and last.index == stroke.index - 1
        line.add(stroke, size)
        self._current = line if line.letters or not self._current else self._current
        if not slight:
            return plain and stroke.left > right - 0.3 * stroke.width and stroke.down(last) > -size
        return plain and stroke.width < 0.5 * size and last.right >= right and stroke.gap(last) < 0.5 * size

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
        if not self.style.numeric and is_one_sign(self.strokes):
            return [Arrangement([Placement(stroke) for stroke in self.strokes], {}, [], 1.0, [])]
        size = size_of(self.strokes[-4 * _RECENT :])
        stray = [line for line in self._lines if self._is_stray(line, size)]
        guests: dict[Line, list[Line]] = {line: [] for line in self._lines if line not in stray}
        others: dict[Stroke, str] = {}
        for line in stray if guests else ():
            if host := next((host for host in guests if self._is_near(line, host, size)), None):
                guests[host].append(line)
            else:
                others |= {stroke: "underline" if stroke.width > size else "stray" for stroke in line.strokes}
        guests = guests or {line: [] for line in stray}
        for upper, lower in pairwise(list(guests)):
            host, guest = sorted((upper, lower), key=lambda line: line.strokes[0].index)
            if host in guests and guest in guests and self._amends(guest, host, size, reversed):
                guests[host] += [guest, *guests.pop(guest)]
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

    @staticmethod
    def _is_near(marks: Line, line: Line, size: float) -> bool:
        """Whether some marks that came before a line, or strayed from it, may still be a part of it."""
        box = marks.box
        return box.width < 1.5 * size and box.gap(line.box) < 2 * size and -3 < line.offset(box, box.y, size) < 1

    def _amends(self, guest: Line, host: Line, size: float, reversed: Set[Key]) -> bool:
        """Whether a later line is a piece of its neighbour, or a short correction above or below it."""
        own, whole = guest.box, host.box
        if len(guest.strokes) + len(host.strokes) > MOST_IN_A_LINE:
            return False
        if own.down(whole) > 0.6 * min(own.height, whole.height):
            level = median(stroke.level for stroke in guest.letters or guest.strokes)
            if abs(host.offset(own, level, size)) < 0.45:
                return True
        above = own.y < whole.y
        if not (above or self.style.numeric or own.left > whole.left + size):
            return False
        if own.width > whole.width or own.across(whole) < 0:
            return False
        if above and own.width < 1.5 * size < 0.5 * whole.width and own.down(whole) > -1.2 * size:
            return True  # Nobody goes back up to write a line of one letter.
        if abs(host.offset(own, own.y, size)) > _ONWARD:
            return False
        arranged = self._arranged(host, [], reversed)
        if not arranged.placements:
            return False
        if under := [
            hole for hole in arranged.holes if hole.index < guest.strokes[0].index and hole.across(own) > -0.3 * size
        ]:
            return own.width < 2 * around(under).width + 2 * size
        return above and own.width < 0.6 * whole.width and (self.style.numeric or own.left > whole.left + 0.5 * size)

    def _is_stray(self, line: Line, size: float) -> bool:
        """Whether a line has only marks, or one short slip of the pen that is far from all else."""
        if not line.letters:
            if line.box.width > size and not any(
                other.box.width > 0.4 * line.box.width for other in self._lines if other.letters
            ):
                return False  # It has nothing to underline, so it is very flat writing.
            return len(line.strokes) <= 6 or all(stroke.extent < SPECK * size for stroke in line.strokes)
        if len(line.letters) > 2 or not all(is_slip(letter, size) for letter in line.letters):
            return False
        others = (other for other in self._lines if not all(is_slip(letter, size) for letter in other.letters))
        return min((other.box.gap(line.box) for other in others), default=0.0) > size

    def _line_for(self, stroke: Stroke, slight: bool, size: float) -> Line | None:
        near = [line for line in self._lines if line.box.down(stroke) > -2.5 * size]
        distances = [self._distance(stroke, slight, line, size) for line in near]
        least = min(distances, default=1.0)
        return near[distances.index(least)] if least < 1 else None

    def _distance(self, stroke: Stroke, slight: bool, line: Line, size: float) -> float:
        """Under 1 if a stroke can belong to a line."""
        last, current = line.strokes[-1], line is self._current
        if not line.letters:  # So far it has only marks, such as a quotation mark or the bar of a T.
            follows = last.index == stroke.index - 1 and stroke.across(last) > -3 * size and stroke.down(last) > -size
            if follows and stroke.gap(last) < 0.45 * size:
                return 0.1
            return 0.9 if follows or line.box.gap(stroke) < size else 1.0
        offset, full = line.offset(stroke, stroke.level, size), 0.2 * (len(line.strokes) >= MOST_IN_A_LINE)
        aloof = min(0.15 * max(-line.box.across(stroke), 0) / size, 0.4)
        if slight and stroke.width > 1.5 * size:  # It strikes out the line that it is on, or underlines the one above.
            return abs(offset - 0.15) / _ONWARD + aloof + full
        if slight:
            offset += -0.2 if self.style.numeric else 0.3  # Digits have points below them, and letters dots above.
            if current and stroke.gap(last) < 0.45 * size:
                return min(abs(offset) / _ONWARD, 0.12)
            return abs(offset) / _ONWARD + full if current else abs(offset) / _MARK + aloof + full
        if current and stroke.left > line.box.right - 0.4 * size:  # The pen goes on to the right, perhaps uphill.
            return abs(offset) / _ONWARD
        if not self.style.numeric and line.lies_above(stroke, size):
            return 1.0
        small = stroke.extent < 0.5 * size  # It may be a caret, or a loop of the last letter.
        if small and current and stroke.gap(last) < 0.45 * size:
            return 0.8
        distance = abs(offset) / (0.85 if small else _NEW_LINE) * (0.85 if current else 1.0) + full
        if current and stroke.across(last) > -0.3 * size and stroke.down(last) > 0.1 * min(stroke.height, last.height):
            return min(distance, 0.8) if last.width < 3 * size or stroke.x > last.x else distance
        return distance + aloof * (1 - min(distance, 1))

    def _begin_line(self, stroke: Stroke, slight: bool, size: float, after: Line | None) -> Line:
        line = Line()
        if not slight and not after and self._current:
            for mark in self._release(self._current, stroke, size):
                line.add(mark, size)
        place = self._lines.index(after) + 1 if after else len(self._lines)
        while not after and place and self._is_above(stroke, self._lines[place - 1], size):
            place -= 1
        line.add(stroke, size)
        self._lines.insert(place, line)
        return line

    def _release(self, line: Line, first: Stroke, size: float) -> list[Stroke]:
        """Take back the last marks of a line, if they turn out to open the new one that `first` begins."""
        marks: list[Stroke] = []
        for mark in line.strokes[:-4:-1] if line.letters else ():
            if mark.index != first.index - len(marks) - 1 or mark in line.letters or mark.width > 1.5 * size:
                break
            if mark.gap(first) > min(size, *(mark.gap(letter) for letter in line.letters)):
                break
            marks.insert(0, mark)
        if marks:
            self._current = self._lines[self._lines.index(line)] = line.without(marks, size)
        return marks

    @staticmethod
    def _is_above(stroke: Stroke, line: Line, size: float) -> bool:
        return stroke.y < line.box.bottom and line.offset(stroke, stroke.level, size) < 0

    def _strikes_lines(self, stroke: Stroke, size: float) -> bool:
        """If a stroke is a scribble, or ends a cross, over two lines or more, take out all that is under it."""
        if not self.style.editing or stroke.height < 1.8 * size or len(self._lines) < 2:
            return False
        last = self.strokes[stroke.index - 1]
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
            if not self._struck.isdisjoint(line.strokes):
                kept = line.without(self._struck, size)
                self._lines[place : place + 1] = [kept] if kept.strokes else []
        self._current = None
        return True


def in_order(lines: Iterable[Arrangement]) -> list[Placement]:
    return [placement for line in lines for placement in line.placements]
