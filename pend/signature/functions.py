"""A signature as time functions at one rate, and as a few global traits. Neither depends on place or size."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pend.ink import Ink
from pend.jit import kernel
from pend.signature.channels import pen_samples
from pend.signature.network import inputs

RATE = 100.0
SMOOTHING_SECONDS = 0.009
"""Enough to hide a tablet's rounding. More would blur the jerk, which tells most about a forger."""

GUIDE = ("x", "y", "root_vx", "root_vy", "log_speed", "tangential", "ax", "ay", "cosine", "sine", "contact")
"""The functions that steer the alignment. They need x and y only, so one path serves every set of channels."""
MOTION = (*GUIDE, "vx", "vy", "speed", "turning", "centripetal", "jx", "jy", "tangential_jerk")
PRESSING = ("pressure", "pressure_change", "pressure_level", "pressure_ripple", "pressure_bend")
TILTING = ("tilt_x", "tilt_y", "tilt_x_level", "tilt_y_level", "tilt_x_change", "tilt_y_change")
FUNCTIONS = (*MOTION, *PRESSING, *TILTING)

_TINY = 1e-9


class Dynamics(NamedTuple):
    functions: np.ndarray
    """(samples, FUNCTIONS), float32. All but the levels and `contact` have mean 0 and deviation 1."""
    traits: dict[str, float]
    """Each is a logarithm, so that differences are ratios."""
    inputs: np.ndarray
    """For the networks."""
    velocities: np.ndarray
    """(samples, 2), with mean 0 and in the signature's own proportions. Roots of the speeds stand for the speeds."""


def dynamics(ink: Ink, pose: np.ndarray | None = None) -> Dynamics:
    """Describe tidy `ink`, with its points multiplied by the matrix `pose` if there is one.

    Strokes follow one another directly: a lift shows as a dip in `contact`.
    """
    strokes = [pen_samples(stroke, ink.channels) for stroke in ink.strokes]
    origin = strokes[0][0] * [1, 1, 0, 0, 0]
    values, slopes, lengths = smoothed([stroke - origin for stroke in strokes], ink.hz)
    if pose is not None:
        values[:, :2], slopes[:, :2] = values[:, :2] @ pose, slopes[:, :2] @ pose
    x, y, pressure, tilt_x, tilt_y = values.T
    vx, vy, pressure_change, tilt_x_change, tilt_y_change = slopes.T
    change = _differencer(lengths)

    size = np.hypot(x.std(), y.std())
    unit = max(np.hypot(vx, vy).mean(), _TINY * size, 1e-200)
    vx, vy, x, y = vx / unit, vy / unit, x / unit, y / unit
    speed = np.hypot(vx, vy)
    cosine, sine = vx / (speed + 0.05), vy / (speed + 0.05)
    ax, ay, tangential = change(vx), change(vy), change(speed)
    jx, jy = change(ax), change(ay)
    centripetal = cosine * ay - sine * ax
    force = np.abs(pressure).mean() + _TINY

    shapes = {
        "x": x,
        "y": y,
        "root_vx": vx / np.sqrt(speed + 0.05),
        "root_vy": vy / np.sqrt(speed + 0.05),
        "log_speed": np.log(speed + 0.2),
        "tangential": tangential,
        "ax": ax,
        "ay": ay,
        "cosine": cosine,
        "sine": sine,
        "vx": vx,
        "vy": vy,
        "speed": speed,
        "turning": centripetal / (speed + 0.1),
        "centripetal": centripetal,
        "jx": jx,
        "jy": jy,
        "tangential_jerk": change(tangential),
        "pressure": pressure / force,
        "pressure_change": pressure_change / force,
        "pressure_ripple": _compressed(pressure_change / force),
        "pressure_bend": _compressed(change(pressure_change) / force),
        "tilt_x": tilt_x,
        "tilt_y": tilt_y,
        "tilt_x_change": tilt_x_change,
        "tilt_y_change": tilt_y_change,
    }
    columns = dict(zip(shapes, _standardised(np.array(list(shapes.values()))), strict=True))
    columns["contact"] = 2 * _contact(lengths)
    columns["pressure_level"] = 3 * np.log(np.abs(pressure) + 0.3 * force)
    columns["tilt_x_level"], columns["tilt_y_level"] = tilt_x / 5, tilt_y / 5

    acceleration = np.hypot(ax, ay).mean() + _TINY
    traits = {
        "duration": sum(map(len, strokes)) / ink.hz,
        "pace": unit / (size + _TINY * unit),
        "acceleration": acceleration,
        "frequency": np.hypot(jx, jy).mean() / acceleration,
        "length": len(x) * unit / (size + _TINY * unit),
        "aspect": (x.std() + 0.01 * size / unit) / (y.std() + 0.01 * size / unit + _TINY),
        "slant": np.exp((vx * vy).mean() / ((vy * vy).mean() + 0.02)),
        "sweep": (np.abs(vx).mean() + 0.01) / (np.abs(vy).mean() + 0.01),
        "strokes": len(strokes) + 2,
        "force": force,
        "force_range": pressure.std(),
        "force_change": np.abs(pressure_change).mean(),
    }
    velocities = np.column_stack([shapes["root_vx"], shapes["root_vy"]])
    return Dynamics(
        np.ascontiguousarray(np.array([columns[name] for name in FUNCTIONS], np.float32).T),
        {name: float(np.log(value + _TINY)) for name, value in traits.items()},
        inputs(values, slopes, lengths),
        velocities - velocities.mean(axis=0),
    )


def smoothed(strokes: list[np.ndarray], hz: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The values and slopes (n, columns) of `strokes` at `RATE`, one after the other, and the length of each."""
    width = max(SMOOTHING_SECONDS * hz, 0.6)
    values, slopes = zip(*(resample(stroke, hz / RATE, width) for stroke in strokes), strict=True)
    return np.concatenate(values), np.concatenate(slopes) * (hz / RATE), np.array([len(run) for run in values])


@kernel
def resample(samples: np.ndarray, step: float, width: float) -> tuple[np.ndarray, np.ndarray]:
    """Smoothed values of `samples` (n, columns) and their slopes, about every `step` samples from first to last.

    Each comes from a straight line fitted under a Gaussian window whose deviation is `width` samples.
    """
    count, columns = samples.shape
    points = int((count - 1) / step + 0.5) + 1
    values, slopes = np.zeros((points, columns)), np.zeros((points, columns))
    for point in range(points):
        centre = point * (count - 1) / max(points - 1, 1)
        low, high = max(int(centre - 3.5 * width + 1), 0), min(int(centre + 3.5 * width) + 1, count)
        total = first = second = 0.0
        for i in range(low, high):
            offset = i - centre
            weight = np.exp(-0.5 * offset * offset / (width * width))
            total, first, second = total + weight, first + weight * offset, second + weight * offset * offset
            for column in range(columns):
                values[point, column] += weight * samples[i, column]
                slopes[point, column] += weight * offset * samples[i, column]
        spread = second - first * first / total
        for column in range(columns):
            slope = (slopes[point, column] - first * values[point, column] / total) / spread if spread > 1e-9 else 0.0
            values[point, column] = (values[point, column] - slope * first) / total
            slopes[point, column] = slope
    return values, slopes


def _differencer(lengths: np.ndarray) -> Callable[[np.ndarray], np.ndarray]:
    """A function that takes central differences of a series, never across the lifts between strokes of `lengths`."""
    ends, here = np.cumsum(lengths), np.arange(sum(lengths))
    before = np.maximum(here - 1, np.repeat(ends - lengths, lengths))
    after = np.minimum(here + 1, np.repeat(ends - 1, lengths))
    return lambda series: (series[after] - series[before]) / 2


def _standardised(rows: np.ndarray) -> np.ndarray:
    return (rows - rows.mean(axis=1, keepdims=True)) / (rows.std(axis=1, keepdims=True) + 1e-6)


def _compressed(series: np.ndarray) -> np.ndarray:
    """With the peaks flattened: pressure changes most where the pen lands, which would hide the changes between."""
    return np.arcsinh(3 * series / (series.std() + 1e-6))


def _contact(lengths: np.ndarray) -> np.ndarray:
    """1 within a stroke, and less on either side of a lift."""
    contact = np.ones(sum(lengths) + 2)
    ends = np.cumsum(lengths[:-1], dtype=int)
    contact[ends] = contact[ends + 1] = 0
    return (contact[:-2] + contact[1:-1] + contact[2:]) / 3
