"""From one connection's bytes to evenly spaced samples. No I/O: a live device and a recording both go through here."""

import math
from collections.abc import Iterable, Sequence

from pend.devices.glitches import GlitchFilter
from pend.devices.mounting import Mounting
from pend.devices.parser import UNDECIDED, Parser, Report
from pend.devices.rate import RateMeter
from pend.devices.sample import FingerSample, Sample, Undecided
from pend.devices.settings import DeviceSettings

MAX_BRIDGE_MS = 120
"""The longest gap that is filled in. In a longer one the pen may have made a whole stroke."""
MAX_FILL_MS = 1000
"""The most that one report adds: to the clock after noise, or in samples of a pen that rested and so sent nothing."""
JUMP_MM = 4.0
"""A gap that the pen crossed this much faster, in each frame, than twice its speed before it, held a lift."""
STAMP_SLACK_MS = 0.01
"""Stamps are rounded to microseconds, so a report this much early is on its tick."""
MAX_STEP_MS = 86_400_000
"""A clock that is set forward moves the sample clock by no more than a day."""

_new = tuple.__new__  # A named tuple's own constructor is a Python function, and takes several times as long.


class Decoder:
    def __init__(self, parser: Parser, settings: DeviceSettings, clock: float = 0.0) -> None:
        self.parser = parser
        self.mounting = Mounting(settings, parser.size)
        self.clock = clock
        self.inked = False
        """Whether any sample so far was down."""
        self._hz = settings.hz
        self._meter = RateMeter(parser.highest_hz) if parser.highest_hz and not settings.hz else None
        self._filter = GlitchFilter(parser) if parser.noisy else None
        self._last = Report(0.0, 0.0, in_range=False)
        self._before_last = self._last  # Of counted frames that followed one another; otherwise the last itself.
        self._behind = 0.0  # From the last sample to the last stamped report, in ms.
        self._samples: list[Sample] = []

    @property
    def hz(self) -> float:
        return self._hz or self.parser.hz

    def feed(self, data: bytes, arrival_s: float | None = None) -> list[Sample]:
        """The samples that `data` completes.

        They do not depend on how the bytes are split. Only the rate of a pad that has to be measured depends on
        `arrival_s`, the time of the read.
        """
        counters, glitches = self.parser.counters, self._filter
        counters.bytes += len(data)
        before = counters.frames + counters.lost_frames
        for report in self.parser.stream(data):
            for passed in glitches.accept(report) if glitches else (report,):
                self._take(passed)
        if self._meter and arrival_s is not None:
            if self._last.in_range:
                self._hz = self._meter.measure(counters.frames + counters.lost_frames - before, arrival_s, self.hz)
            else:
                self._meter.pause()
        samples, self._samples = self._samples, []
        return samples

    def silence(self) -> list[Sample]:
        """The device has stopped sending: give what was held back."""
        return self._flush(self.parser.silence())

    def end(self) -> list[Sample]:
        """The device is gone: give what was held back, and take the pen away."""
        held = self._flush(self.parser.end())
        if self._last.in_range:
            self._leave(damaged=self._last.down)
        return held + self._flush(())

    def _flush(self, reports: Iterable[Report]) -> list[Sample]:
        for report in (*(self._filter.flush() if self._filter else ()), *reports):
            self._take(report)
        samples, self._samples = self._samples, []
        return samples

    def _take(self, report: Report) -> None:
        if report.lost:
            self.parser.counters.lost_frames += report.lost
        if report.in_range:
            if report.t is None:
                self._count(report)
            else:
                self._resample(report, report.t)
        elif report is UNDECIDED:
            self._samples.append(Undecided(*self.mounting.place(*self._last[:2]), self.clock, in_range=False))
        elif report.t is not None and (report.lost or report.doubtful):  # Whole strokes may have gone with the gap.
            self._last = self._last._replace(finger=report.finger)
            self._leave(damaged=True)
        elif self._last.in_range:
            self._leave(damaged=bool(report.lost) and (self._last.down or report.lost * 1000 > MAX_BRIDGE_MS * self.hz))

    def _count(self, report: Report) -> None:
        """A frame with no stamp is one tick after the frame before, lost ones included."""
        last, period = self._last, 1000 / (self._hz or self.parser.hz)
        if report.lost:
            self._bridge(report, period)
        else:
            self._emit(report, report, report.down, period, False)
            self._before_last = last if last.in_range else report
        self._last = report

    def _bridge(self, report: Report, period: float) -> None:
        last, steps = self._last, report.lost + 1
        bridged = last.in_range and report.lost * period <= MAX_BRIDGE_MS
        if bridged:
            stride, stride_before = math.dist(report[:2], last[:2]) / steps, math.dist(last[:2], self._before_last[:2])
            down = last.down and report.down and stride <= JUMP_MM + 2 * stride_before
            for step in range(1, steps):
                self._emit(_between(last, report, step / steps), last, down, period, True)
            self.parser.counters.bridged_frames += report.lost
        elif last.in_range:
            self._leave(damaged=True)
            self.clock += min((report.lost - 1) * period, MAX_FILL_MS)
        self._emit(report, report, report.down, period, not bridged and (last.in_range or report.down))
        self._before_last = Report(*_between(last, report, 1 - 1 / steps)[:2]) if last.in_range else report

    def _resample(self, report: Report, t: float) -> None:
        """Stamped frames come unevenly. Each touch and lift is a sample, and ticks are counted from it."""
        last, period = self._last, 1000 / (self._hz or self.parser.hz)
        elapsed = period if last.t is None else t - last.t
        if not 0 <= elapsed <= MAX_STEP_MS:
            elapsed = 0.0 if elapsed < 0 else MAX_STEP_MS
        damaged = report.doubtful
        if report.lost:
            damaged = True
            if last.in_range and elapsed > MAX_BRIDGE_MS:
                self._leave(damaged=True)
            elif last.in_range:
                self.parser.counters.bridged_frames += report.lost
        if not self._last.in_range:
            self._emit(report, report, report.down, max(elapsed + self._behind, period), damaged)
            self._last, self._behind = report, 0.0
            return
        behind = self._behind + elapsed
        if elapsed > MAX_FILL_MS:
            self.clock += elapsed - MAX_FILL_MS
            behind -= elapsed - MAX_FILL_MS
        moving = period if elapsed > MAX_BRIDGE_MS else elapsed or STAMP_SLACK_MS
        changed = report.down != last.down or report.eraser != last.eraser
        due = 1.5 * period if changed else period - STAMP_SLACK_MS
        while behind >= due:
            behind -= period
            place = report if behind <= 0 else last if behind >= moving else _between(last, report, 1 - behind / moving)
            self._emit(place, last, last.down, period, damaged)
        if changed:
            self._emit(report, report, report.down, max(behind, 0.0), damaged)
            behind = 0.0
        self._last, self._behind = report, behind

    def _leave(self, damaged: bool) -> None:
        last, period = self._last, 1000 / self.hz
        if last.down and self._behind > STAMP_SLACK_MS:  # The stroke's last report fell between two ticks.
            self._emit(last, last, True, period, last.doubtful or bool(last.lost))
            self._behind -= period
        self._last = last = last._replace(in_range=False, down=False)
        self._emit(last, last, False, period, damaged)
        self._behind -= period if last.t is not None else 0.0

    def _emit(self, values: Sequence, state: Report, down: bool, after_ms: float, damaged: bool) -> None:
        """Make a sample of `values`, which begin as a report does, with the tool and the range of `state`."""
        self.clock = clock = self.clock + after_ms
        x, y, pressure, tilt_x, tilt_y = values[:5]
        mounting = self.mounting
        if not mounting.is_plain:
            x, y = mounting.place(x, y)
            tilt_x, tilt_y = mounting.turn(tilt_x, tilt_y)
            down = down and mounting.contains(x, y)
        if down:
            self.inked = True
        else:
            pressure = 0.0
        fields = x, y, clock, pressure, tilt_x, tilt_y, state.in_range, down, state.eraser, damaged
        self._samples.append(_new(FingerSample if state.finger else Sample, fields))


def _between(a: Report, b: Report, share: float) -> tuple[float, float, float, float, float]:
    """Position, pressure and tilt on the way from `a` to `b`."""
    return (
        a.x + share * (b.x - a.x),
        a.y + share * (b.y - a.y),
        a.pressure + share * (b.pressure - a.pressure),
        a.tilt_x + share * (b.tilt_x - a.tilt_x),
        a.tilt_y + share * (b.tilt_y - a.tilt_y),
    )
