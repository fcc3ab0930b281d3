"""Made-up ink, and images of it."""

import numpy as np
from PIL import Image

from firmware_sim import Signer, handwrite
from pend.scan.rendering import render


def loops(turns=4, wobble=0.0):
    """One stroke of loops like a row of l's, 300 units wide for four."""
    angle = np.linspace(0, 2 * np.pi * turns, 60 * turns)
    x = 12 * angle + (26 + wobble) * np.sin(angle)
    return [np.column_stack([x, (45 + wobble * np.sin(angle / 3)) * np.cos(angle)])]


def line(*corners):
    return np.array(corners, float)


def signature(person=1, attempt=0, width=560, pen=5, **flaws):
    return fitted(Signer(person).sign(attempt).paths, width, pen, **flaws)


def word(text, width=500, pen=5, **flaws):
    return fitted(handwrite(text).paths, width, pen, **flaws)


def fitted(paths, width, pen, **flaws):
    return render(paths, width / np.ptp(np.concatenate(paths)[:, 0]), pen, **flaws)


def saved(path, image, **options):
    (Image.fromarray(image) if isinstance(image, np.ndarray) else image).save(path, **options)
    return path
