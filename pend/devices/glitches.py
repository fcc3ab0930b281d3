"""Discards reports that no pen can have made.

Without a checksum, a flipped bit gives a well-formed frame that throws the pen across the tablet or lifts it for one
tick. Its two neighbours give it away, so such protocols run one report late. And enough noise holds well-formed frames
of any protocol, so after much damage nothing is believed until a run of frames agrees.
"""

import math

from pend.devices.parser import Parser, Report

NOISE_FRAMES = 8
"""Damage of this many frames at once is taken for noise."""
PROOF_FRAMES = 3
"""Noise makes single well-formed frames, but hardly ever three close together."""
STEP_MM = 8.0
"""More than a pen moves from one frame to the next."""
SPIKE_MM = 0.7
"""Off the line between its neighbours by this much, a report implies over 20 m/s² at 120 Hz."""
SHORTEST_HOP_MM = 2.0
"""A lift of one frame is believed if the pen comes down this far away."""


class GlitchFilter:
    """Passes reports on in order. Those that it discards are added to `lost` of the next."""

    def __init__(self, parser: Parser) -> None:
        self._parser = parser
        self._last = Report(0, 0, in_range=False)
        self._held: Report | None = None
        self._run: list[Report] | None = None
        self._discarded = 0

    def accept(self, report: Report) -> list[Report]:
        if self._parser.checked and not (report.lost or self._discarded) and self._run is None:
            self._last = report
            return [report]
        if self._run is None and report.lost >= (NOISE_FRAMES if (self._held or self._last).in_range else 1):
            released, self._run = self.flush(), []
            return released + self._prove(report)
        if self._run is not None:
            return self._prove(report)
        if self._parser.checked:
            return self._release(report)
        if self._held is not None and self._is_glitch(self._last, self._held, report):
            self._discarded += self._held.lost + 1
            self._held = None
        released = self.flush()
        if report.in_range or report.down:
            self._held = report
            return released
        return released + self._release(report)

    def flush(self) -> list[Report]:
        """Give up waiting for the next report."""
        held, self._held = self._held, None
        return [] if held is None else self._release(held)

    def _release(self, report: Report) -> list[Report]:
        if self._discarded:
            report, self._discarded = report._replace(lost=report.lost + self._discarded), 0
        self._last = report
        return [report]

    def _prove(self, report: Report) -> list[Report]:
        """Gather reports until enough follow one another closely. That the pen left is always believed."""
        run = self._run or []
        if run and (report.lost or not report.in_range or _distance(run[-1], report) > STEP_MM):
            self._discarded += sum(doubted.lost + 1 for doubted in run)
            run = []
        self._run = run
        if not report.in_range:
            return self._release(report)
        run.append(report)
        if len(run) < PROOF_FRAMES:
            return []
        self._run = None
        return self._release(run[0]) + [passed for proven in run[1:] for passed in self.accept(proven)]

    def _is_glitch(self, before: Report, report: Report, after: Report) -> bool:
        if not (before.in_range and after.in_range):
            return False
        if not report.in_range or before.eraser == after.eraser != report.eraser:
            return True
        span = _distance(before, after)
        if before.down == after.down != report.down:
            if report.down:
                return "pressure" in self._parser.channels and report.pressure <= max(before.pressure, after.pressure)
            return span < SHORTEST_HOP_MM and report.pressure >= min(before.pressure, after.pressure) / 2
        off_line = math.hypot(report.x - (before.x + after.x) / 2, report.y - (before.y + after.y) / 2)
        return off_line > SPIKE_MM * (1 + report.lost + after.lost) + 0.6 * span


def _distance(a: Report, b: Report) -> float:
    return math.hypot(a.x - b.x, a.y - b.y)
