"""Solid printed lines: found by being straighter than any hand, and erased but for where the pen crossed them."""

from typing import NamedTuple

import numpy as np

from pend.scan.bands import MAX_SLOPE, Band
from pend.scan.runs import runs

_MAX_RULES = 12
_MIN_LENGTH = 60  # Pixels. Over less than this, a hand can be as straight as print.


class _Sections(NamedTuple):
    """Runs of ink across the direction of a rule."""

    along: np.ndarray
    middle: np.ndarray
    height: np.ndarray


class _Rule(NamedTuple):
    slope: float
    offset: float
    thickness: float
    own: np.ndarray
    """Which sections are the rule's alone, with no writing on them."""


def erase_level_rules(mask: np.ndarray, darkness: np.ndarray) -> list[Band]:
    """Erase signing lines, and the top and bottom of a box or of the sheet, from both arrays; and give them."""
    return _erase_rules(mask, darkness, None)


def erase_upright_rules(mask: np.ndarray, darkness: np.ndarray, level: list[Band]) -> list[Band]:
    """Erase the sides of the sheet, or of a box that the `level` rules belong to; and give them, transposed."""
    return _erase_rules(mask.T, darkness.T, level)


def _erase_rules(ink: np.ndarray, levels: np.ndarray, frame: list[Band] | None) -> list[Band]:
    along, top, height = runs(ink.T)
    sections, erased = _Sections(along, top + (height - 1) / 2, height), []
    for _ in range(_MAX_RULES):
        rule = _straightest(sections, ink.shape)
        if rule is None:
            break
        framed = _is_framed(rule, frame or [], ink.shape[0])
        if not _is_printed(rule, sections, ink.shape[1], needs_frame=frame is not None, framed=framed):
            break
        own = sections.along[rule.own]
        erased.append(Band(rule.slope, rule.offset, rule.thickness, int(own.min()), int(own.max()) + 1))
        _erase(rule, sections, ink, levels)
        sections = _Sections(*(values[~rule.own] for values in sections))
    return erased


def _straightest(sections: _Sections, shape: tuple[int, ...]) -> _Rule | None:
    """The line through the middles of most sections: a Hough transform, then least squares."""
    along, middle, height = sections
    if len(along) < _MIN_LENGTH // 2:
        return None
    tolerance = max(1.0, shape[1] / 800)
    stride = 1 + len(along) // 3000
    slopes = np.linspace(-MAX_SLOPE, MAX_SLOPE, 2 * int(MAX_SLOPE * shape[1] / tolerance / 3) + 3)
    shift = MAX_SLOPE * shape[1] + 1
    cells = ((middle[::stride] + shift - slopes[:, None] * along[::stride]) / tolerance).astype(int)
    count = int(cells.max()) + 2
    votes = np.bincount((cells + count * np.arange(len(slopes))[:, None]).ravel(), minlength=count * len(slopes))
    best, cell = divmod(int(np.argmax(votes[:-1] + votes[1:])), count)
    slope, offset = slopes[best], (cell + 1) * tolerance - shift
    for reach in (2.0, 1.2, 0.8):
        own = np.abs(middle - slope * along - offset) <= reach * tolerance
        if np.count_nonzero(own) < _MIN_LENGTH // 2:
            return None
        thickness = float(np.median(height[own]))
        own &= height <= 1.25 * thickness + 1
        if np.ptp(along[own]) < _MIN_LENGTH:
            return None
        slope, offset = np.polyfit(along[own], middle[own], 1)
    if abs(slope) > 1.1 * MAX_SLOPE:  # The fit has slid onto a slanted stroke.
        return None
    own = np.abs(middle - slope * along - offset) + height / 2 <= 0.6 * thickness + tolerance
    return _Rule(slope, offset, thickness, own) if np.count_nonzero(own) >= _MIN_LENGTH // 2 else None


def _is_framed(upright: _Rule, level: list[Band], page: int) -> bool:
    """Whether `level` rules could make a box with it. Amid a lone one it is a stem."""
    if len(level) != 1:
        return bool(level)
    x = np.array([level[0].start, level[0].stop - 1])
    y = level[0].slope * x + level[0].offset
    return bool(np.abs(upright.slope * y + upright.offset - x).min() < 0.03 * page + 2 * upright.thickness)


def _is_printed(rule: _Rule, sections: _Sections, page: int, needs_frame: bool, framed: bool) -> bool:
    columns = np.unique(sections.along[rule.own])
    length = columns[-1] - columns[0] + 1
    beside = sections.middle - rule.slope * sections.along - rule.offset
    touched = np.unique(sections.along[np.abs(beside) <= sections.height / 2 + 0.5])
    solid = len(columns) > 0.55 * length and np.count_nonzero(np.diff(touched) == 1) > 0.9 * length
    if length < 25 * rule.thickness or not (solid or _is_dashed(columns)):
        return False
    if beside[rule.own].std() > 0.36 + length / 4000:
        return False
    if length > 0.97 * page:
        return True
    if needs_frame:
        return framed and length > 0.5 * page
    writing = ~rule.own & (sections.height > 1)
    if length < 0.4 * page and (not writing.any() or length < 0.8 * np.ptp(sections.along[writing])):
        return False
    return not _is_part_of_a_figure(rule, sections, beside, columns)


def _is_dashed(columns: np.ndarray) -> bool:
    """Whether there are many dashes or dots, at an even pitch."""
    pitches = np.diff(columns[1:][np.diff(columns) > 1])
    if len(pitches) < 10:
        return False
    usual = np.median(pitches)
    return bool(pitches[np.abs(pitches - usual) <= 1 + 0.1 * usual].sum() > 0.55 * np.ptp(columns))


def _is_part_of_a_figure(rule: _Rule, sections: _Sections, beside: np.ndarray, columns: np.ndarray) -> bool:
    """Whether a line belongs to something like a cross or an L: other ink meets it, and there is little of that."""
    other = ~rule.own
    meets = other & (np.abs(beside) <= sections.height / 2 + rule.thickness)
    length = columns[-1] - columns[0]
    return bool(meets.any() and len(np.unique(sections.along[other])) < 4 * rule.thickness + 0.02 * length)


def _erase(rule: _Rule, sections: _Sections, ink: np.ndarray, levels: np.ndarray) -> None:
    """Clear the rule and its blurred edges, in every column where no writing comes near it."""
    reach = int(np.ceil(0.75 * rule.thickness + 1.5))
    beside = np.abs(sections.middle - rule.slope * sections.along - rule.offset) - sections.height / 2
    own = sections.along[rule.own]
    columns = np.arange(max(own.min() - reach, 0), min(own.max() + reach + 1, ink.shape[1]))
    columns = np.setdiff1d(columns, sections.along[~rule.own & (beside < rule.thickness / 2)])
    rows = np.rint(rule.slope * columns + rule.offset).astype(int) + np.arange(-reach, reach + 1)[:, None]
    rows = rows.clip(0, ink.shape[0] - 1)
    ink[rows, columns] = False
    levels[rows, columns] = 0
