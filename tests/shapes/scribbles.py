"""Made-up scratch-outs in the styles that people use."""

import numpy as np

STYLES = ("to and fro", "up and down", "slanted", "loops")


def scribble(style, paths, rng):
    """One stroke over the box of `paths`, a little too large or too small, with uneven passes."""
    points = np.concatenate(paths)
    centre, half = (points.max(0) + points.min(0)) / 2, np.ptp(points, axis=0) / 2
    half = np.maximum(half, 0.3 * half.max() if len(points) < 30 else 0.1 * half.max())
    passes = rng.integers(6, 10) if style == "to and fro" else int(rng.uniform(3, 5) * max(half[0] / half[1], 2.5))
    time = np.linspace(0, passes, 14 * passes)
    swing = np.cos(np.pi * time) * np.interp(time, np.arange(passes + 1), rng.uniform(0.8, 1.1, passes + 1))
    drift = np.linspace(-1, 1, len(time))
    aspect = min(half[1] / half[0], 1)
    x, y = {
        "to and fro": (swing, drift * rng.uniform(0.4, 0.9)),
        "up and down": (drift, swing * rng.uniform(0.7, 1.1)),
        "slanted": (drift - 0.6 * aspect * swing, swing * 0.9),
        "loops": (drift + 0.5 * aspect * np.sin(np.pi * time), swing * 0.9),
    }[style]
    return centre + np.column_stack([x, y]) * half + rng.normal(0, 0.05 * half.min(), 2)
