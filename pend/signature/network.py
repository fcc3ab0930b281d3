"""The learned features: small convolutional networks that describe each moment of a signature from x and y alone.

Each was trained so that, along the best alignment, two writings by one person lie close together and one kind of
imitation lies further off. They know no person: the same weights serve everybody.
"""

import math
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from pend import archive
from pend.jit import kernel, vector_kernel

FORMAT, VERSION = "pend-signature-network", 1
INPUTS = (
    *("x", "y", "vx", "vy", "cosine", "sine", "log_speed", "ax", "ay", "tangential", "turning"),
    *("landing", "leaving", "lift_x", "lift_y"),
)
_COUNT = len(INPUTS)
STRIDE = 2
"""Samples for each row of features. Twice as many rows verified no better."""
FIRST_TAPS = 6
TAPS = 3
"""Of each later layer. They lie 1, 2, 4 and so on rows apart, so three layers see a third of a second."""


class Networks(NamedTuple):
    """The float32 weights of several networks of one shape. The first axis of each array counts the networks."""

    first: np.ndarray
    """(networks, FIRST_TAPS, INPUTS, width)"""
    first_bias: np.ndarray
    hidden: np.ndarray
    """(networks, layers, TAPS, width, width)"""
    hidden_bias: np.ndarray
    last: np.ndarray
    """(networks, 1, width, outputs)"""
    background: np.ndarray
    """(networks, outputs, moments): the features of moments drawn from many people's handwriting."""

    def features(self, rows: np.ndarray) -> np.ndarray:
        """(networks, outputs, n / STRIDE) for `rows` (n, INPUTS). Each output has mean 0 and deviation 1."""
        found = np.array([self._run(index, rows).T for index in range(len(self.first))], order="C")
        found -= found.mean(axis=2, keepdims=True)
        return found / (found.std(axis=2, keepdims=True) + np.float32(1e-6))

    def _run(self, index: int, rows: np.ndarray) -> np.ndarray:
        state = np.maximum(convolve(rows, self.first[index], self.first_bias[index], STRIDE, 1), 0)
        for depth, (weights, bias) in enumerate(zip(self.hidden[index], self.hidden_bias[index], strict=True)):
            state += np.maximum(convolve(state, weights, bias, 1, 2**depth), 0)
        return convolve(state, self.last[index], np.zeros(self.last.shape[-1], np.float32), 1, 1)

    def save(self, path: str | Path) -> None:
        archive.save(path, FORMAT, VERSION, {name: part.astype(np.float16) for name, part in self._asdict().items()})

    @classmethod
    def load(cls, path: str | Path) -> "Networks":
        _, arrays = archive.load(path, FORMAT, VERSION)
        return cls(*(np.array(arrays[name], np.float32, order="C") for name in cls._fields))


SHIPPED = archive.MODELS / "signature-features.npz"


@cache
def shipped() -> Networks:
    return Networks.load(SHIPPED)


def inputs(values: np.ndarray, slopes: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """(n, INPUTS), float32, from what `functions.smoothed` gives. Place, size and proportions drop out."""
    places, velocities = values[:, :2] - values[:, :2].mean(axis=0), slopes[:, :2]
    pace = _scales(velocities)
    return _inputs(places / _scales(places), velocities / pace, places / pace, lengths)


def _scales(points: np.ndarray) -> np.ndarray:
    """The root mean square in x and in y, but neither so small beside the other that noise would be blown up."""
    squares = (points * points).mean(axis=0)
    return np.sqrt(squares + 0.005 * squares.sum() + 1e-200)


@kernel
def _inputs(places: np.ndarray, velocities: np.ndarray, travel: np.ndarray, lengths: np.ndarray) -> np.ndarray:
    """The first three are (n, 2); `travel` is the places in the unit of `velocities`.

    The factors bring each input to about the same range, and the roots keep one quick flourish from drowning the rest.
    """
    rows, first = np.zeros((len(places), _COUNT), np.float32), 0
    for length in lengths:
        last, previous = first + length - 1, max(first - 1, 0)
        lift_x = 2 * math.tanh(0.1 * (travel[first, 0] - travel[previous, 0]))
        lift_y = 2 * math.tanh(0.1 * (travel[first, 1] - travel[previous, 1]))
        for i in range(first, last + 1):
            before, after = max(i - 1, first), min(i + 1, last)
            vx, vy = velocities[i, 0], velocities[i, 1]
            ax = 1.5 * (velocities[after, 0] - velocities[before, 0])
            ay = 1.5 * (velocities[after, 1] - velocities[before, 1])
            speed = math.hypot(vx, vy)
            cosine, sine = vx / (speed + 0.1), vy / (speed + 0.1)
            speed_root, acceleration_root = math.sqrt(0.5 * speed + 0.2), math.sqrt(0.5 * math.hypot(ax, ay) + 0.5)
            row = (
                places[i, 0],
                places[i, 1],
                vx / speed_root,
                vy / speed_root,
                1.5 * cosine,
                1.5 * sine,
                1.5 * math.log(speed + 0.15),
                ax / acceleration_root,
                ay / acceleration_root,
                (cosine * ax + sine * ay) / acceleration_root,
                2 * math.tanh(0.5 * (cosine * ay - sine * ax) / (speed + 0.2)),
                2 * 0.5 ** float(i - first),
                2 * 0.5 ** float(last - i),
                lift_x if i - first < STRIDE else 0.0,
                lift_y if i - first < STRIDE else 0.0,
            )
            for column in range(_COUNT):
                rows[i, column] = row[column]
        first = last + 1
    return rows


@vector_kernel
def convolve(rows: np.ndarray, weights: np.ndarray, bias: np.ndarray, stride: int, spacing: int) -> np.ndarray:
    """Convolve `rows` (n, inputs) with `weights` (taps, inputs, outputs), with zeros beyond both ends.

    It takes three inputs a pass, which spares two thirds of the stores, so their number must be a multiple of three.
    """
    taps, columns, outputs = weights.shape
    out, total = np.empty(((len(rows) + stride - 1) // stride, outputs), np.float32), np.empty(outputs, np.float32)
    for i in range(len(out)):
        for k in range(outputs):
            total[k] = bias[k]
        for tap in range(taps):
            j = i * stride + (tap - (taps - 1) // 2) * spacing
            if 0 <= j < len(rows):
                for c in range(0, columns - 2, 3):
                    p, q, r = rows[j, c], rows[j, c + 1], rows[j, c + 2]
                    for k in range(outputs):
                        total[k] += p * weights[tap, c, k] + q * weights[tap, c + 1, k] + r * weights[tap, c + 2, k]
        for k in range(outputs):
            out[i, k] = total[k]
    return out
