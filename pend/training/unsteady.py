"""Makes a steady pen's ink look like that of a shaking hand, a finger, a mouse, or someone who stops to think.

Ink here is rows (n, 2) in writing sizes, evenly spaced in time, with a row of NaN after each stroke.
"""

import math

import numpy as np

from pend.jit import kernel


@kernel
def tremble(rows: np.ndarray, hz: float, rng: np.random.Generator) -> np.ndarray:
    """Add a tremor of 4 to 9 Hz, along an ellipse that is at times only a line."""
    pace, amplitude = 2 * math.pi * rng.uniform(4, 9) / hz, rng.uniform(0.04, 0.25)
    heading, lag, waver = rng.uniform(0, math.pi), rng.uniform(0, 2 * math.pi), rng.uniform(0, 0.25)
    phase, out = rng.uniform(0, 2 * math.pi), rows.copy()
    for i in range(len(rows)):
        phase += rng.uniform(0, 7) if math.isnan(rows[i, 0]) else pace * (1 + rng.normal(0, waver))
        out[i, 0] += amplitude * math.cos(heading) * math.sin(phase)
        out[i, 1] += amplitude * math.sin(heading) * math.sin(phase + lag)
    return out


@kernel
def report_slowly(rows: np.ndarray, hz: float, rng: np.random.Generator) -> np.ndarray:
    """The straight lines between the uneven reports of a touch screen, which may lag and miss a stroke's first move."""
    step, unevenness = hz / rng.uniform(22, 60), rng.uniform(0, 0.7)
    lag = math.exp(-1 / (hz * rng.uniform(0.005, 0.035))) if rng.random() < 0.4 else 0.0
    noise = rng.uniform(0, 0.035)
    out, first = rows.copy(), 0
    for lift in range(len(rows)):
        if not math.isnan(rows[lift, 0]):
            continue
        for i in range(first + 1, lift):
            for axis in range(2):
                out[i, axis] += lag * (out[i - 1, axis] - out[i, axis])
        while first < lift - 1:
            report = min(first + max(round(step * (1 + unevenness * rng.uniform(-1, 1))), 1), lift - 1)
            for axis in range(2):
                out[report, axis] += rng.normal(0, noise)
                for i in range(first + 1, report):
                    out[i, axis] = out[first, axis] + (out[report, axis] - out[first, axis]) * (i - first) / (
                        report - first
                    )
            first = report
        first = lift + 1
    return out


@kernel
def drag_mouse(rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A hand on a mouse keeps to the axes, wanders, and falls behind the path that it means before it catches up."""
    stiffness, wander, pull = rng.uniform(0.3, 0.9), rng.uniform(0.002, 0.02), rng.uniform(0.08, 0.3)
    out, drift = rows.copy(), np.zeros(2)
    for i in range(1, len(rows)):
        if math.isnan(rows[i, 0]) or math.isnan(rows[i - 1, 0]):
            continue
        major = 0 if abs(rows[i, 0] - rows[i - 1, 0]) > abs(rows[i, 1] - rows[i - 1, 1]) else 1
        for axis in range(2):
            drift[axis] = 0.97 * drift[axis] + rng.normal(0, wander)
            move = (rows[i, axis] - rows[i - 1, axis]) + pull * (rows[i - 1, axis] + drift[axis] - out[i - 1, axis])
            out[i, axis] = out[i - 1, axis] + move * (1.0 if axis == major else 1 - stiffness)
    return out


@kernel
def hesitate(rows: np.ndarray, hz: float, rng: np.random.Generator) -> np.ndarray:
    """Rest the pen on the surface, never quite still, at the ends of some strokes and here and there within them."""
    at_ends, within = rng.uniform(0, 0.5), rng.uniform(0, 1.2) / hz
    jitter, memory = rng.uniform(0.002, 0.045), rng.uniform(0, 0.95)
    rests = np.zeros(len(rows), np.int64)
    for i in range(len(rows) - 1):
        end = i == 0 or math.isnan(rows[i - 1, 0]) or math.isnan(rows[i + 1, 0])
        if not math.isnan(rows[i, 0]) and rng.random() < (0.6 if i == 0 else at_ends if end else within):
            rests[i] = int(hz * rng.uniform(0.1, 0.9))
    out, made = np.empty((len(rows) + rests.sum(), 2)), 0
    for i in range(len(rows)):
        dx = dy = 0.0
        for _ in range(rests[i] + 1):
            out[made, 0], out[made, 1] = rows[i, 0] + dx, rows[i, 1] + dy
            dx = memory * dx + rng.normal(0, jitter * math.sqrt(1 - memory**2))
            dy = memory * dy + rng.normal(0, jitter * math.sqrt(1 - memory**2))
            made += 1
    return out


@kernel
def change_habits(rows: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Draw some simple strokes from their other end, and put down some that cross or touch in the other order."""
    lifts = np.flatnonzero(np.isnan(rows[:, 0]))
    strokes = [rows[lifts[k - 1] + 1 if k else 0 : lifts[k]] for k in range(len(lifts))]
    for k in range(len(strokes)):
        stroke = strokes[k]
        if len(stroke) and stroke[:, 0].max() - stroke[:, 0].min() < 1.5 and rng.random() < 0.25:
            # A letter of many turns is hardly ever written backwards, but an S, an O or a stem is.
            length = np.hypot(stroke[1:, 0] - stroke[:-1, 0], stroke[1:, 1] - stroke[:-1, 1]).sum()
            if length < 2.3 * math.hypot(np.ptp(stroke[:, 0]), np.ptp(stroke[:, 1])):
                strokes[k] = stroke[::-1].copy()
        if k and len(stroke) and len(strokes[k - 1]) and rng.random() < 0.25:
            these, those = stroke[:, 0], strokes[k - 1][:, 0]
            apart = abs(these.max() + these.min() - those.max() - those.min()) / 2
            if apart < 0.45 and max(these.max(), those.max()) - min(these.min(), those.min()) < 1.3:
                strokes[k], strokes[k - 1] = strokes[k - 1], strokes[k]
    out, made = np.full_like(rows, np.nan), 0
    for stroke in strokes:
        for i in range(len(stroke)):
            out[made + i, 0], out[made + i, 1] = stroke[i, 0], stroke[i, 1]
        made += len(stroke) + 1
    return out
