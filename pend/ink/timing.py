"""Ink on an even clock.

The recognisers count time in samples, at the ink's `hz`. Browsers and phones report points when they please, and a
file's `hz` may be missing or wrong, so ink that has times goes through `evenly_timed` first.
"""

from dataclasses import replace

import numpy as np

from pend.ink.ink import Ink

MIN_HZ, MAX_HZ = 1.0, 10_000.0
DEFAULT_HZ = 100.0

_FASTEST_RESAMPLING = 1000.0  # No digitizer is faster, and times in whole milliseconds cannot show that one is.
_MAX_RESAMPLED_POINTS = 500_000  # Past this the rate is lowered, so that long pauses cannot fill the memory.
_LONGEST_PAUSE_MS = 1000.0  # A pen that rests for longer within a stroke tells nothing more.
# A tablet's clock stumbles: in SVC2004 up to 3% of a signature's steps are odd, a stamp lies up to 2.6 steps from
# where it should, and the mean rate is up to 2% off. Each limit leaves a little room beyond those.
_ODD_STEPS = 0.05
_DRIFT_STEPS = 3.0
_RATE_TOLERANCE = 0.03
_COARSE_CLOCK = 0.1  # Where this share of the stamps repeat, the clock ticks more slowly than the samples come.


def evenly_timed(ink: Ink) -> Ink:
    """`ink` with its samples evenly spaced at its `hz`, going by its own times.

    Ink that is so already is returned as it is, even if its stamps now and then repeat or step back. Evenly sampled
    ink with the wrong `hz` gets the right one. Uneven ink is resampled, at 100 Hz or more, along a smooth curve
    through its points. Ink with no times, or with times that cannot be milliseconds, is returned as it is, and so
    is malformed ink, which the caller's own checks are left to refuse.
    """
    times = _times(ink)
    steps = _steps(times)
    if not _is_a_clock(steps):
        return ink
    tick = float(np.median(steps[steps > 0]))
    if _is_even(times, steps, tick):
        # A coarse clock may be a tick out on every stroke, which in a short ink looks like another rate.
        slack = tick * np.sqrt(len(times)) if np.mean(steps <= 0) >= _COARSE_CLOCK else 0.0
        error = abs(len(steps) * 1000 / ink.hz - steps.sum())
        if error <= max(_RATE_TOLERANCE * steps.sum(), slack):
            return ink
        return replace(ink, hz=round(1000 / float(steps.mean()), 1))
    column, usual = ink.channels.index("t"), _usual_step(steps)
    runs = [np.asarray(run, np.float64) for run in (*ink.strokes, *ink.hover)]
    clocks = [_rising(run[:, column], usual) if len(run) else np.zeros(1) for run in runs]
    seconds = sum(clock[-1] for clock in clocks) / 1000
    hz = min(max(round(1000 / usual), DEFAULT_HZ), _FASTEST_RESAMPLING, max(_MAX_RESAMPLED_POINTS // seconds, MIN_HZ))
    runs = [_resampled(run, clock, column, 1000 / hz) for run, clock in zip(runs, clocks, strict=True)]
    return replace(ink, strokes=runs[: len(ink.strokes)], hover=runs[len(ink.strokes) :], hz=float(hz))


def rate_from_times(ink: Ink) -> float:
    """The usual sample rate by the ink's times, or `DEFAULT_HZ` where they do not tell."""
    steps = _steps(_times(ink))
    return round(1000 / _usual_step(steps), 1) if _is_a_clock(steps) else DEFAULT_HZ


def _times(ink: Ink) -> list[np.ndarray]:
    """The times of each stroke that has any. Malformed ink has none."""
    if "t" not in ink.channels[2:] or not 0 < ink.hz < np.inf:
        return []
    runs = [run for run in (*ink.strokes, *ink.hover) if len(run)]
    if not all(np.shape(run)[1:] == (len(ink.channels),) and np.abs(run).max() < 1e18 for run in runs):
        return []
    return [np.asarray(stroke, np.float64)[:, ink.channels.index("t")] for stroke in ink.strokes if len(stroke)]


def _steps(times: list[np.ndarray]) -> np.ndarray:
    return np.concatenate([np.empty(0), *map(np.diff, times)])


def _is_a_clock(steps: np.ndarray) -> bool:
    """Whether time goes forward, by steps that can be milliseconds. Seconds and microseconds fail this."""
    return bool((steps > 0).sum() > (steps < 0).sum() and 1000 / MAX_HZ <= _usual_step(steps) <= 1000 / MIN_HZ)


def _usual_step(steps: np.ndarray) -> float:
    """A coarse clock stamps several samples alike, so this is a mean. A pause within a stroke is no step."""
    return float(steps[np.abs(steps) <= 3 * np.median(steps[steps > 0])].mean())


def _is_even(times: list[np.ndarray], steps: np.ndarray, tick: float) -> bool:
    """Whether the samples came at one rate, whatever small faults the clock that stamped them had."""
    odd = np.mean(np.abs(steps - tick) > max(0.3 * tick, 1.0))  # Stamps are often rounded to a millisecond.
    if steps.mean() < 1000 / MAX_HZ or (odd > _ODD_STEPS and np.mean(steps <= 0) < _COARSE_CLOCK):
        return False
    drifts = (stamps - np.arange(len(stamps)) * steps.mean() for stamps in times)
    return all(np.abs(drift - np.median(drift)).max() <= _DRIFT_STEPS * tick for drift in drifts)


def _rising(stamps: np.ndarray, usual: float) -> np.ndarray:
    """Times from 0 that always rise. Samples whose stamps repeat or step back share the time up to the next one."""
    steps = np.diff(stamps)
    steps[steps < -_DRIFT_STEPS * usual] = usual  # The clock was set back, or wrapped round.
    clock = np.maximum.accumulate(np.append(0, np.cumsum(np.minimum(steps, _LONGEST_PAUSE_MS))))
    known = np.flatnonzero(np.append(True, np.diff(clock) > 1e-6))
    places = np.arange(len(clock))
    return np.interp(places, known, clock[known]) + np.maximum(places - known[-1], 0) * usual


def _resampled(run: np.ndarray, clock: np.ndarray, column: int, step: float) -> np.ndarray:
    """The run at even steps. Both of its ends are kept, for which it is stretched by up to half a step."""
    if len(run) < 2:
        return run
    due = np.linspace(0, clock[-1], max(round(clock[-1] / step), 1) + 1)
    samples = np.column_stack([np.interp(due, clock, values) for values in run.T])
    samples[:, :2] = _curve(run[:, :2], clock, due)
    samples[:, column] = run[0, column] + np.arange(len(due)) * step
    return samples


def _curve(points: np.ndarray, clock: np.ndarray, due: np.ndarray) -> np.ndarray:
    """The positions at the times `due` on a cubic Hermite curve through `points`."""
    spans = np.diff(clock)[:, None]
    chords = np.diff(points, axis=0) / spans
    # The velocity at a point is that of the parabola through it and its neighbours. Fritsch and Carlson's limit, of
    # three times the slower chord, keeps the curve from swinging wide where the pen rests.
    inner = (chords[:-1] * spans[1:] + chords[1:] * spans[:-1]) / (spans[:-1] + spans[1:])
    speeds = np.hypot(*chords.T)
    limit = 3 * np.minimum(speeds[:-1], speeds[1:])
    inner *= (limit / np.maximum(np.hypot(*inner.T), np.maximum(limit, 1e-300)))[:, None]
    velocities = np.vstack([chords[:1], inner, chords[-1:]])
    index = np.clip(np.searchsorted(clock, due, side="right") - 1, 0, len(spans) - 1)
    share = (due - clock[index])[:, None] / spans[index]
    leaving, arriving = velocities[index] - chords[index], velocities[index + 1] - chords[index]
    bend = share * (1 - share) * ((1 - share) * leaving - share * arriving)
    return points[index] + spans[index] * (share * chords[index] + bend)
