"""From one connection's bytes to evenly spaced samples. No I/O: the live device and a replay both go through here."""

import math
from collections.abc import Iterable

from pend.devices.glitches import GlitchFilter
from pend.devices.mounting import Mounting
from pend.devices.parser import Parser, Report
from pend.devices.sample import Sample
from pend.devices.settings import DeviceSettings

MAX_BRIDGE_MS = 120
"""The longest gap that is filled in. In a longer one the pen may have made a whole stroke."""
MAX_FILL_MS = 1000
"""The most that one report adds: to the clock after noise, or in samples of a pen that rested and so sent nothing."""
JUMP_MM = 4.0
"""A gap that the pen crossed this much faster, in each frame, than twice its speed before it, held a lift."""
STAMP_SLACK_MS = 0.01


class Decoder:
    def __init__(self, parser: Parser, settings: DeviceSettings, clock: float = 0.0) -> None:
        self.parser = parser
        self.mounting = Mounting(settings, parser.size)
        self.clock = clock
        self._hz = settings.hz
        self._filter = GlitchFilter(parser)
        self._last = Report(0.0, 0.0, in_range=False)
        self._stride = 0.0  # Of the last counted frame, in mm.
        self._behind = 0.0  # From the last sample to the last stamped report, in ms.
        self._samples: list[Sample] = []

    @property
    def hz(self) -> float:
        return self._hz or self.parser.hz

    def feed(self, data: bytes) -> list[Sample]:
        """The samples that `data` completes. They do not depend on how the bytes are split."""
        self.parser.counters.bytes += len(data)
        return self._sample(passed for report in self.parser.stream(data) for passed in self._filter.accept(report))

    def silence(self) -> list[Sample]:
        """The device has stopped sending: give what was held back."""
        return self._sample(self._filter.flush() + self.parser.silence())

    def end(self) -> list[Sample]:
        """The device is gone: give what was held back, and take the pen away."""
        held = self._sample(self._filter.flush())
        if self._last.in_range:
            self._leave(damaged=self._last.down)
        return held + self._sample(())

    def _sample(self, reports: Iterable[Report]) -> list[Sample]:
        for report in reports:
            self.parser.counters.lost_frames += report.lost
            if not report.in_range:
                if self._last.in_range:
                    self._leave(damaged=bool(report.lost) and self._last.down)
            elif report.t is None:
                self._count(report)
            else:
                self._resample(report, report.t)
        samples, self._samples = self._samples, []
        return samples

    def _count(self, report: Report) -> None:
        """A frame with no stamp is one tick after the frame before, lost ones included."""
        last, period = self._last, 1000 / self.hz
        bridged = last.in_range and report.lost * period <= MAX_BRIDGE_MS
        steps = report.lost + 1
        stride = math.hypot(report.x - last.x, report.y - last.y) / steps
        if bridged and report.lost:
            jumped = stride > JUMP_MM + 2 * self._stride
            for step in range(1, steps):
                between = _between(last, report, step / steps)
                self._emit(between._replace(down=False) if jumped else between, period, damaged=True)
            self.parser.counters.bridged_frames += report.lost
        elif last.in_range and report.lost:
            self._leave(damaged=True)
            self.clock += min((report.lost - 1) * period, MAX_FILL_MS)
        self._emit(report, period, damaged=bool(report.lost) and not bridged and (last.in_range or report.down))
        self._last, self._stride = report, stride if last.in_range else 0.0

    def _resample(self, report: Report, t: float) -> None:
        """Stamped frames come unevenly. Each touch and lift is a sample, and ticks are counted from it."""
        last, period = self._last, 1000 / self.hz
        elapsed = period if last.t is None else min(max(t - last.t, 0.0), 86_400_000)
        damaged = bool(report.lost)
        if last.in_range and damaged and elapsed > MAX_BRIDGE_MS:
            self._leave(damaged=True)
        if not self._last.in_range:
            self._emit(report, max(elapsed, period), damaged)
            self._last, self._behind = report, 0.0
            return
        skipped = max(elapsed - MAX_FILL_MS, 0.0)
        self.clock += skipped
        moving = period if elapsed > MAX_BRIDGE_MS else max(elapsed, STAMP_SLACK_MS)
        changed = (report.down, report.eraser) != (last.down, last.eraser)
        self._behind += elapsed - skipped
        while self._behind >= (1.5 * period if changed else period - STAMP_SLACK_MS):
            self._behind -= period
            share = min(max(1 - self._behind / moving, 0.0), 1.0)
            self._emit(_between(last, report, share)._replace(down=last.down), period, damaged)
        if changed:
            self._emit(report, max(self._behind, 0.0), damaged)
            self._behind = 0.0
        self.parser.counters.bridged_frames += report.lost
        self._last = report

    def _leave(self, damaged: bool) -> None:
        self._last = self._last._replace(in_range=False, down=False)
        self._emit(self._last, 1000 / self.hz, damaged)

    def _emit(self, report: Report, after_ms: float, damaged: bool) -> None:
        self.clock += after_ms
        x, y = self.mounting.place(report.x, report.y)
        tilt_x, tilt_y = self.mounting.turn(report.tilt_x, report.tilt_y)
        down = report.down and self.mounting.contains(x, y)
        pressure = report.pressure if down else 0.0
        self._samples.append(
            Sample(x, y, self.clock, pressure, tilt_x, tilt_y, report.in_range, down, report.eraser, damaged)
        )


def _between(a: Report, b: Report, share: float) -> Report:
    """The pen on its way from `a` to `b`. It is down only if it is at both."""
    x, y, pressure, tilt_x, tilt_y = (start + share * (end - start) for start, end in zip(a[:5], b[:5], strict=True))
    return Report(x, y, pressure, tilt_x, tilt_y, True, a.down and b.down, a.eraser)
