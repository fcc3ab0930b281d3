"""The drawings of the built-in library. Other stroke orders, directions and starting points are the matcher's job."""

from collections.abc import Iterator

import numpy as np

ANY_ROTATION = frozenset({"circle", "line", "triangle"})

_HEADINGS: dict[str, complex] = {"right": 1, "down": 1j, "left": -1, "up": -1j}

# Points are complex: x + yj, with y down.
_Strokes = list[list[complex]]


def drawings() -> Iterator[tuple[str, list[np.ndarray]]]:
    """Each label with each of its examples."""
    shapes: dict[str, list[_Strokes]] = {
        "tick": [[[0.55j, 0.3 + 1j, 1]], [[0.7j, 0.2 + 1j, 1.2]], [[0.45j, 0.25 + 1j, 0.7]]],
        "cross": [[[0, 1 + 1j], [1, 1j]], [[0, 1 + 1j, 1, 1j]], [[0, 1 + 1j, 1j, 1]]],
        "circle": [_ellipse(1), _ellipse(1.4)],
        "rectangle": [[[0, 1j, width + 1j, width, 0]] for width in (0.55, 1, 1.8, 3)],
        "triangle": [[[apex, 1j, 1.15 + 1j, apex]] for apex in (0.575, 0.575 + 0.4j, 0.575 - 0.6j, 0)],
        "line": [[[0, 1]]],
    }
    for name, heading in _HEADINGS.items():
        shapes[f"arrow-{name}"] = [[[point * heading for point in stroke] for stroke in arrow] for arrow in _arrows()]
    for label, examples in shapes.items():
        for strokes in examples:
            yield label, [np.column_stack([np.real(stroke), np.imag(stroke)]).astype(float) for stroke in strokes]


def _ellipse(width: float) -> _Strokes:
    angles = np.linspace(0, 2 * np.pi, 49)
    return [(-width * np.sin(angles) - 1j * np.cos(angles)).tolist()]


def _arrows() -> Iterator[_Strokes]:
    """Pointing right, or a little up or down: a shaft and a head, and the same without a lift, either barb first."""
    for barb, slope in ((0.2, 0), (0.35, 0), (0.22, -0.45), (0.22, 0.45)):
        tip = complex(np.exp(1j * slope))
        upper, lower = tip * (1 - barb - 0.8j * barb), tip * (1 - barb + 0.8j * barb)
        yield [[0, tip], [upper, tip, lower]]
        yield [[0, tip, upper, tip, lower]]
        yield [[0, tip, lower, tip, upper]]
