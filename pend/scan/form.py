"""Taking a printed form away from the writing on it, by its shape: rules, microprint, combs and boxes."""

import numpy as np

from pend.scan import bands, combs, rules

_INK, _FAINT = 0.45, 0.27
"""Shares of the ink's level: what is surely ink, and the least that the cut around a pale stroke may take for it."""


def erase_form(darkness: np.ndarray, floor: float, level: float) -> bool:
    """Clear the print from `darkness`, whose paper stays under `floor` and whose ink is near `level`. True if any."""
    solid = darkness > max(floor, _INK * level)
    lines = rules.erase_level_rules(solid, darkness)
    mask = darkness > max(floor, _FAINT * level)
    if (mask != solid).sum() > 0.2 * mask.shape[1]:  # A rule may be much paler than the pen.
        lines += rules.erase_level_rules(mask, darkness)
    broken = bands.broken_lines(mask)
    if lines or broken:
        dividers = combs.dividers(mask, lines + broken)
        pen = bands.writing_pen(mask, lines + broken)
        for band in broken:
            bands.erase(band, mask, darkness, pen)
        for band in dividers:
            bands.erase(band, mask.T, darkness.T, pen)
    sides = rules.erase_upright_rules(darkness > max(floor, _INK * level), darkness, lines)
    return bool(lines or broken or sides)
