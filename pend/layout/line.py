"""One line of writing, from its strokes in the order of time to what a person would read there."""

from collections.abc import Sequence
from typing import NamedTuple

from pend.layout import digits, spacing
from pend.layout.deletion import (
    MOST_STROKES,
    Deletion,
    find_deletion,
    goes_on_deleting,
    leaves_hatching,
    size_without_hatching,
    stops_short,
)
from pend.layout.doubts import Decisions, Doubt
from pend.layout.marks import find_frames, find_marks
from pend.layout.order import Row, joins
from pend.layout.overwriting import is_piled, is_tangled, retraces
from pend.layout.strokes import Box, Glyph, Placement, Stroke, around, band, is_body, size_of

DELETED = ("scratch_out", "eraser", "overwritten")
"""The reasons for which ink is gone. For any other it is still on the page, but is no writing."""

_UNCLEAR = 0.3
"""The chance that ink is read rightly where it is neither plain writing nor a correction that is understood."""
_SURE = 0.9
"""A deletion with this chance is hardly ever reversed by the scores."""
_MOST_IN_A_GLYPH = 16


class Style(NamedTuple):
    """What the field tells the layout."""

    numeric: bool = False
    """Whether the writing is digits: separate, of one height, and without dots or late bars."""
    cents: bool = False
    """Whether small raised digits are cents."""
    single: bool = False
    """Whether the writing is one character, which has no line that could slope."""
    editing: bool = True
    """Whether ink can be deleted. If not, what looks like a deletion is left in, and makes the page unclear."""


class Arrangement(NamedTuple):
    placements: list[Placement]
    """What is to be read, in that order."""
    aside: dict[Stroke, str]
    """Every other stroke, with the reason."""
    doubts: list[Doubt]
    clarity: float
    holes: list[Stroke]
    """The writing that was struck out or erased."""
    unsure: frozenset[Stroke] = frozenset()
    """The struck strokes that a second reading may well bring back."""


def arrange_line(written: Sequence[Stroke], style: Style, decisions: Decisions) -> Arrangement:
    aside = dict.fromkeys(find_frames(written), "frame")
    strokes = [stroke for stroke in written if stroke not in aside]
    holes = _delete(strokes, size_without_hatching(strokes), style, decisions, aside)
    strokes = [stroke for stroke in strokes if stroke not in aside]
    size = size_of([*strokes, *holes])
    aside |= find_marks(strokes, size, style.numeric, decisions)
    if holes and not any(is_body(stroke, size) for stroke in strokes):
        aside |= dict.fromkeys(strokes, "stray")
    glyphs: list[Glyph] = []
    for stroke in strokes:
        if stroke not in aside:
            _gather(stroke, glyphs, size)
    glyphs, between = _between_lines(glyphs, holes, size, style)
    row = Row(glyphs, size, style.numeric, style.editing, decisions)
    aside |= dict.fromkeys(row.overwritten, "overwritten")
    placements = [Placement(stroke) for glyph in row.glyphs for stroke in glyph.strokes]
    placements = spacing.close_holes(placements, row.glyphs, holes, size, style.numeric)
    carets = [stroke for stroke, reason in aside.items() if reason == "caret"]
    for run in between:
        placements = _put_in(placements, run, row.glyphs, holes, carets, size, style, decisions)
    if carets and not between:
        decisions.clarity *= _UNCLEAR
    gone = {stroke for stroke, reason in aside.items() if reason in DELETED}
    if style.numeric and (
        is_tangled([stroke for glyph in row.glyphs for stroke in glyph.strokes], size)
        or leaves_hatching(written, gone)
        or stops_short(row.glyphs, holes, gone, size)
        or is_piled(row.glyphs, size)
    ):
        decisions.clarity *= _UNCLEAR
    if style.cents:
        placements = digits.lower_cents(placements, size, decisions)
        placements = digits.lower_point(placements, size, decisions)
    placements = spacing.close_boxes(placements, size, style.numeric, decisions)
    if style.numeric and not style.single:
        placements = digits.even_out(placements, decisions)
    deletions = (doubt for doubt in decisions.doubts if doubt.key[0].startswith(("deletion", "grazed")))
    open_doubt = any(doubt.taken and doubt.chance.least < _SURE for doubt in deletions)
    unsure = frozenset(aside if open_doubt else ())
    return Arrangement(placements, aside, decisions.doubts, decisions.clarity, holes, unsure)


def _gather(stroke: Stroke, glyphs: list[Glyph], size: float) -> None:
    """Add the next stroke to the last of the glyphs, or begin a new one with it."""
    last = glyphs[-1] if glyphs else None
    if last and len(last.strokes) < _MOST_IN_A_GLYPH and joins(stroke, last, size, is_body(stroke, size)):
        glyphs[-1] = Glyph([*last.strokes, stroke], size)
    else:
        glyphs.append(Glyph([stroke], size))


def _delete(
    strokes: list[Stroke], size: float, style: Style, decisions: Decisions, aside: dict[Stroke, str]
) -> list[Stroke]:
    """Go through the strokes in time, and add to `aside` what deletes, is deleted or adds nothing. Gives the holes."""
    glyphs: list[Glyph] = []
    holes: list[Stroke] = []
    deleting: Stroke | None = None
    for place, stroke in enumerate(strokes):
        if stroke in aside:
            continue
        if stroke.erased:
            aside[stroke] = "eraser"
            holes.append(stroke)
            continue
        near = [glyph for glyph in glyphs if glyph.right > stroke.left - size and glyph.left < stroke.right + size]
        older = [old for glyph in near[-8:] for old in glyph.strokes]
        if decisions.take("retrace", stroke.index, retraces(stroke, older, size, style.numeric)):
            aside[stroke] = "retraced"
            continue
        deletion = find_deletion(strokes[place : place + MOST_STROKES], glyphs, size, style.numeric) if near else None
        if deletion and decisions.take("deletion", stroke.index, deletion.chance):
            if style.editing:
                gone = _struck(deletion, glyphs, size, style.numeric, decisions)
                glyphs = [glyph for glyph in glyphs if glyph not in gone]
                struck = [old for glyph in gone for old in glyph.strokes]
                aside |= dict.fromkeys([*struck, *deletion.strokes], "scratch_out")
                holes += struck
                deleting = deletion.strokes[-1]
                continue
            decisions.clarity = 0.0
        if deleting and decisions.take("deletion goes on", stroke.index, goes_on_deleting(stroke, deleting)):
            aside[deleting := stroke] = "scratch_out"
            continue
        deleting = None
        _gather(stroke, glyphs, size)
    return holes


def _struck(deletion: Deletion, glyphs: list[Glyph], size: float, numeric: bool, decisions: Decisions) -> list[Glyph]:
    index = deletion.strokes[0].index
    grazed = [glyph for glyph, chance in deletion.grazed if decisions.take(f"grazed {glyph.index}", index, chance)]
    gone = deletion.glyphs + grazed
    if not gone or around(gone).width > around(deletion.strokes).width + 1.2 * size:
        decisions.clarity *= _UNCLEAR  # A part of a joined word is struck out.
    marks = _marks_of(gone, glyphs, deletion.strokes, size) if gone else []
    # A decimal point may be tucked under the digit that goes, and losing it makes the amount a hundred times as much.
    spared = [mark for mark in marks if numeric and _parts_from_kept(mark, gone, glyphs, size)]
    return gone + [mark for mark in marks if mark not in spared or decisions.take(f"point {mark.index}", index, 0.1)]


def _parts_from_kept(mark: Glyph, gone: list[Glyph], glyphs: list[Glyph], size: float) -> bool:
    """Whether a low mark stands between a deleted body and one that stays."""
    bodies = [glyph for glyph in glyphs if glyph.bodies and glyph.down(mark) > -0.5 * size]
    before = max((body for body in bodies if body.x < mark.x), key=lambda body: body.x, default=None)
    after = min((body for body in bodies if body.x >= mark.x), key=lambda body: body.x, default=None)
    kept = (body for body in (before, after) if body and body not in gone)
    return mark.y > around(gone).y + 0.25 * size and any(body.across(mark) > -size for body in kept)


def _marks_of(gone: list[Glyph], glyphs: list[Glyph], deleting: Sequence[Stroke], size: float) -> list[Glyph]:
    """The dots, bars and points that go with some deleted bodies."""
    ink, reach = around(gone), around([*gone, *deleting])
    kept = [glyph for glyph in glyphs if glyph.bodies and glyph not in gone]
    marks = []
    for mark in (glyph for glyph in glyphs if not glyph.bodies and glyph.down(ink) > -size):
        gap = max(ink.left - mark.x, mark.x - ink.right)
        # A decimal point beside a deleted digit stays. A dot above it, or a point with nothing left beside it, goes.
        nearest = min((max(body.left - mark.x, mark.x - body.right) for body in kept), default=size)
        high = mark.y < ink.y
        if (
            gap < 0
            or (high and gap < min(nearest, 0.6 * size))
            or (nearest >= size and reach.across(mark) > -0.3 * size)
        ):
            marks.append(mark)
    return marks


def _between_lines(
    glyphs: list[Glyph], holes: list[Stroke], size: float, style: Style
) -> tuple[list[Glyph], list[list[Glyph]]]:
    """Part the glyphs of the line itself from the runs that were written later, above it or below."""
    own: list[Glyph] = []
    runs: list[list[Glyph]] = []
    bodies: list[Glyph] = []
    right = -float("inf")
    for glyph in glyphs:
        older = [*bodies, *(hole for hole in holes if hole.index < glyph.index and is_body(hole, size))]
        run = runs[-1] if runs and (not own or runs[-1][-1].index > own[-1].index) else None
        right = max([right, *(hole.right for hole in older[len(bodies) :])])
        if older and (run or (glyph.bodies and glyph.x < right)):
            line = band(older, glyph.x)
            off = abs(glyph.y - line.y) > 0.5 * size + 0.15 * glyph.height and glyph.down(line) < 0.25 * glyph.height
            if run and off and glyph.across(around(run)) > -1.2 * size:
                run.append(glyph)
                continue
            over_hole = any(hole.index < glyph.index and hole.across(glyph) > -0.2 * size for hole in holes)
            # Among letters, an accent can be as large as a body.
            letter = glyph.y < line.y and sum(body.length for body in glyph.bodies) > 1.7 * glyph.extent > 0.9 * size
            if off and glyph.bodies and (style.numeric or over_hole or letter or glyph.height > 0.7 * size):
                runs.append([glyph])
                continue
        own.append(glyph)
        if glyph.bodies:
            bodies.append(glyph)
            right = max(right, glyph.right)
    return (own, runs) if bodies else (glyphs, [])


def _put_in(
    placements: list[Placement],
    run: list[Glyph],
    glyphs: list[Glyph],
    holes: list[Stroke],
    carets: list[Stroke],
    size: float,
    style: Style,
    decisions: Decisions,
) -> list[Placement]:
    """Put a run from between the lines in the place of what it is over: deleted ink, a caret or a gap."""
    own = around(glyph for glyph in run if glyph.bodies)
    standing = spacing.columns([glyph for glyph in glyphs if glyph.bodies])
    under = [hole for hole in holes if hole.across(own) > -0.3 * size]
    pointing = [caret for caret in carets if caret.across(own) > -size]
    places: Sequence[Box] = under or pointing
    x = min(places or [own], key=lambda box: abs(box.x - own.x)).x
    if not pointing and any(glyph.bodies and abs(glyph.x - x) < 0.3 * glyph.width for glyph in glyphs):
        decisions.clarity *= _UNCLEAR  # Over a character that is not struck out, it may replace it or stand beside it.
    elif not under and not pointing:
        decisions.clarity *= 0.9
    before = max((cell.right for cell in standing if cell.x <= x), default=None)
    after = min((cell.left for cell in standing if cell.x > x), default=None)
    ink = [hole for hole in holes if (before is None or before < hole.x) and (after is None or hole.x < after)]
    left, right = (around(ink).left, around(ink).right) if ink else (after or x, before or x)
    gaps = [*([left - before] if before is not None else []), *([after - right] if after is not None else [])]
    word = not style.numeric and min(gaps, default=0.0) > 0.5 * size and own.width > 1.2 * own.height
    strokes = [stroke for glyph in run for stroke in glyph.strokes]
    return spacing.put_in(placements, strokes, own, x, size, word)
