"""One line of writing, from its strokes in the order of time to what a person would read there."""

from collections.abc import Sequence
from typing import NamedTuple

from pend.layout import spacing
from pend.layout.deletion import find_deletion, goes_on_deleting
from pend.layout.doubts import Decisions, Doubt
from pend.layout.marks import find_frames, find_marks, is_caret
from pend.layout.order import Row, joins
from pend.layout.overwriting import retraces
from pend.layout.strokes import Glyph, Placement, Stroke, around, band, is_body, size_of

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


def arrange_line(strokes: Sequence[Stroke], style: Style, decisions: Decisions) -> Arrangement:
    aside = dict.fromkeys(find_frames(strokes), "frame")
    strokes = [stroke for stroke in strokes if stroke not in aside]
    size = size_of(strokes)
    aside |= find_marks(strokes, size, style.numeric, decisions)
    glyphs, holes = _gather([stroke for stroke in strokes if stroke not in aside], size, style, decisions, aside)
    glyphs, between = _between_lines(glyphs, holes, size, style)
    carets = _carets(glyphs, between, size)
    aside |= {caret.strokes[0]: "caret" for caret in carets}
    row = Row([glyph for glyph in glyphs if glyph not in carets], size, style.numeric, style.editing, decisions)
    aside |= dict.fromkeys(row.overwritten, "overwritten")
    placements = [Placement(stroke) for glyph in row.glyphs for stroke in glyph.strokes]
    placements = spacing.close_holes(placements, row.glyphs, holes, size, style.numeric)
    for run in between:
        placements = _put_in(placements, run, row.glyphs, holes, carets, size, style, decisions)
    if style.cents:
        placements = spacing.lower_cents(placements, size, decisions)
    placements = spacing.close_boxes(placements, size, decisions)
    open_doubt = any(d.taken and d.key[0] == "deletion" and d.chance.least < _SURE for d in decisions.doubts)
    unsure = frozenset(aside if open_doubt else ())
    return Arrangement(placements, aside, decisions.doubts, decisions.clarity, holes, unsure)


def _gather(
    strokes: list[Stroke], size: float, style: Style, decisions: Decisions, aside: dict[Stroke, str]
) -> tuple[list[Glyph], list[Stroke]]:
    """Go through the strokes in time. Gives the glyphs that are left and the writing that went, and adds to `aside`."""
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
        chance = retraces(stroke, [old for glyph in near[-8:] for old in glyph.strokes], size)
        if decisions.take("retrace", stroke.index, chance):
            aside[stroke] = "retraced"
            continue
        deletion = find_deletion(
            strokes[place : place + 8], [*near, *(g for g in glyphs[-1:] if g not in near)], size, style.numeric
        )
        if deletion and decisions.take("deletion", stroke.index, deletion.chance):
            if style.editing:
                gone = deletion.glyphs + [
                    glyph for glyph in deletion.grazed if decisions.take(f"grazed {glyph.index}", stroke.index, 0.35)
                ]
                if not gone or around(gone).width > around(deletion.strokes).width + 1.2 * size:
                    decisions.clarity *= _UNCLEAR  # A part of a joined word is struck out.
                gone += _marks_of(gone, glyphs, deletion.strokes, size) if gone else []
                glyphs = [glyph for glyph in glyphs if glyph not in gone]
                struck = [old for glyph in gone for old in glyph.strokes]
                aside |= dict.fromkeys([*struck, *deletion.strokes], "scratch_out")
                holes += struck
                deleting = deletion.strokes[-1]
                continue
            decisions.clarity = 0.0
        if deleting and goes_on_deleting(stroke, deleting):
            aside[stroke] = "scratch_out"
            continue
        deleting = None
        if (
            glyphs
            and len(glyphs[-1].strokes) < _MOST_IN_A_GLYPH
            and joins(stroke, glyphs[-1], size, is_body(stroke, size))
        ):
            glyphs[-1] = Glyph([*glyphs[-1].strokes, stroke], size)
        else:
            glyphs.append(Glyph([stroke], size))
    return glyphs, holes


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
            if (
                off
                and glyph.bodies
                and (style.numeric or over_hole or glyph.bodies[0].length > 1.9 * glyph.extent > size)
            ):
                runs.append([glyph])
                continue
        own.append(glyph)
        if glyph.bodies:
            bodies.append(glyph)
            right = max(right, glyph.right)
    return (own, runs) if bodies else (glyphs, [])


def _carets(glyphs: list[Glyph], runs: list[list[Glyph]], size: float) -> list[Glyph]:
    """The wedges that were written just before or after a run between the lines, and near it."""
    carets = []
    for run in runs:
        bodies = [body for glyph in glyphs for body in glyph.bodies]
        for glyph in glyphs:
            beside = glyph.index in (run[0].index - 1, run[-1].strokes[-1].index + 1) and len(glyph.strokes) == 1
            if beside and glyph.across(around(run)) > -size and is_caret(glyph.strokes[0], bodies, size):
                carets.append(glyph)
    return carets


def _put_in(
    placements: list[Placement],
    run: list[Glyph],
    glyphs: list[Glyph],
    holes: list[Stroke],
    carets: list[Glyph],
    size: float,
    style: Style,
    decisions: Decisions,
) -> list[Placement]:
    """Put a run from between the lines in the place of what it is over: deleted ink, a caret or a gap."""
    own = around(glyph for glyph in run if glyph.bodies)
    standing = spacing.columns([glyph for glyph in glyphs if glyph.bodies])
    under = [hole for hole in holes if hole.across(own) > -0.3 * size]
    pointing = [caret for caret in carets if caret.across(own) > -size]
    x = min(under or pointing or [own], key=lambda box: abs(box.x - own.x)).x
    if any(abs(cell.x - x) < 0.3 * cell.width for cell in standing):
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
