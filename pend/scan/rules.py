"""Printed lines: found by being straighter than any hand, and erased but for where the pen crossed them."""

from typing import NamedTuple

import numpy as np

from pend.scan.runs import runs

_MAX_RULES = 6
_MAX_SLOPE = 0.07
"""Four degrees of skew."""
_MIN_LENGTH = 60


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


def erase_rules(mask: np.ndarray, darkness: np.ndarray) -> bool:
    """Erase signing lines, and the sides of a box or of the sheet, from both arrays. True if there were any."""
    erased = False
    ends: list[np.ndarray] = []
    for upright, (ink, levels) in enumerate([(mask, darkness), (mask.T, darkness.T)]):
        along, top, height = runs(ink.T)
        sections = _Sections(along, top + (height - 1) / 2, height)
        for _ in range(_MAX_RULES):
            rule = _straightest(sections, ink.shape)
            if rule is None:
                break
            framed = _is_framed(rule, ends, ink.shape[0])
            if not _is_printed(rule, sections, ink.shape[1], needs_frame=bool(upright), framed=framed):
                break
            if not upright:
                x = np.sort(sections.along[rule.own])[[0, -1]]
                ends.append(np.column_stack([x, rule.slope * x + rule.offset]))
            _erase(rule, sections, ink, levels)
            sections = _Sections(*(values[~rule.own] for values in sections))
            erased = True
    return erased


def _straightest(sections: _Sections, shape: tuple[int, ...]) -> _Rule | None:
    """The line through the middles of most sections: a Hough transform, then least squares."""
    along, middle, height = sections
    if len(along) < _MIN_LENGTH // 2:
        return None
    tolerance = max(1.0, shape[1] / 800)
    stride = 1 + len(along) // 3000
    slopes = np.linspace(-_MAX_SLOPE, _MAX_SLOPE, 2 * int(_MAX_SLOPE * shape[1] / tolerance / 3) + 3)
    shift = _MAX_SLOPE * shape[1] + 1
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
    if abs(slope) > 1.1 * _MAX_SLOPE:  # The fit has slid onto a slanted stroke.
        return None
    own = np.abs(middle - slope * along - offset) + height / 2 <= 0.6 * thickness + tolerance
    return _Rule(slope, offset, thickness, own) if np.count_nonzero(own) >= _MIN_LENGTH // 2 else None


def _is_framed(upright: _Rule, ends: list[np.ndarray], page: int) -> bool:
    """Whether level rules, by the x and y of their `ends`, could make a box with it. Amid a lone one it is a stem."""
    if len(ends) != 1:
        return bool(ends)
    x, y = ends[0].T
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
