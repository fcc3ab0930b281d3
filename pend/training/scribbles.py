"""Made-up ink that says nothing, from which the network and the confidence learn to refuse."""

import numpy as np

from pend.ink import Ink

HZ = 100.0


def scribble(rng: np.random.Generator) -> Ink:
    """Zigzags, coils or aimless wandering, about one unit high, in one stroke or a few."""
    kind = (_zigzag, _coil, _wander, _stagger)[rng.integers(4)]
    count = 1 if rng.random() < 0.7 else int(rng.integers(2, 5))
    strokes = []
    for _ in range(count):
        path = kind(np.arange(int(HZ * rng.uniform(1.3, 3.5) / count**0.5)) / HZ, rng)
        angle = rng.uniform(0, 2 * np.pi)
        turn = np.array([[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        strokes.append(path @ turn + rng.normal(0, 0.3, 2))
    return Ink(strokes, hz=HZ, label="")


def _sway(time: np.ndarray, top_hz: float, rng: np.random.Generator) -> np.ndarray:
    """Smooth noise with a spread of about one."""
    return np.sin(2 * np.pi * (time[:, None] * rng.uniform(0.1, top_hz, 6) + rng.random(6))).sum(1) / 1.7


def _zigzag(time: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    phase = 2 * np.pi * rng.uniform(3, 6) * time + 0.5 * _sway(time, 2, rng)
    along = rng.uniform(0, 0.9) * time + 0.06 * _sway(time, 3, rng) + rng.normal(0, 0.04) * np.cos(phase)
    return np.column_stack([along, 0.5 * np.sin(phase) * (1 + 0.15 * _sway(time, 2, rng))])


def _coil(time: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    phase = rng.choice([-2, 2]) * np.pi * rng.uniform(2.5, 5) * time + 0.4 * _sway(time, 2, rng)
    radius = 0.5 * (1 + 0.15 * _sway(time, 2, rng)) * np.linspace(rng.uniform(0.2, 1.2), 1, len(time))
    return np.column_stack(
        [rng.uniform(0.4, 1) * radius * np.cos(phase) + rng.uniform(0, 0.6) * time, radius * np.sin(phase)]
    )


def _wander(time: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    top_hz = rng.uniform(3, 6)
    return 0.3 * np.column_stack([_sway(time, top_hz, rng), _sway(time, top_hz, rng)])


def _stagger(time: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A random walk whose velocity has some memory."""
    memory = np.hanning(int(rng.integers(4, 20)))
    return np.column_stack(
        [0.1 * np.convolve(rng.normal(size=len(time)), memory / memory.sum()).cumsum() for _ in "xy"]
    )
