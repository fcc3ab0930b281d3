"""The text session: one piece of writing after another, each growing as partials and ending as a final."""

import time
from collections.abc import Callable

import msgspec
import numpy as np
import structlog

from pend.daemon.sessions.pauses import usual_pause
from pend.daemon.sessions.session import Host, Session
from pend.daemon.sessions.text_models import TextOptions
from pend.daemon.transport.replies import Reply
from pend.devices import Sample
from pend.layout.editing import erased, scratched_out, words_under
from pend.protocol import Event, TextFinal, TextPartial, TextWithdrawn
from pend.text import Result

log = structlog.get_logger()

ERASER_RADIUS_MM = 1.5


class TextSession(Session):
    """With `keep`, the session is secret: it publishes nothing, and gives each final to `keep`."""

    mode = "text"
    recovers = True

    def __init__(
        self, host: Host, options: TextOptions, keep: Callable[[TextFinal, Session], None] | None = None
    ) -> None:
        self.private = keep is not None
        self.pause_s = usual_pause(options.field) if options.idle_ms is None else options.idle_ms / 1000
        self.options = options
        self._host = host
        self._keep = keep
        self._hz = host.hz
        self._recognizer = options.recognizer(self._hz)
        self._down = False
        self._ignoring = False
        self._reset()

    def _reset(self) -> None:
        self.writing = False
        self._samples = 0
        self._strokes = 0
        self._segments = 0
        self._shown = ("", 0)

    def draw(self, samples: list[Sample]) -> None:
        self._down = True
        if self._ignoring:
            return
        if not self.writing and self._hz != self._host.hz:
            self._hz = self._host.hz
            self._recognizer = self.options.recognizer(self._hz)
        self.writing = True
        self._recognizer.accept(_path(samples))
        self._samples += len(samples)
        if self._samples >= self._host.config.limits.writing_s * self._hz:
            self._ignoring = True  # Until the lift, so that a stuck pen makes one final and then no more.
            self._conclude("limit")
        elif self._recognizer.segments != self._segments:
            self._show()

    def lift(self) -> None:
        self._down = self._ignoring = False
        if not self.writing:
            return
        self._recognizer.lift()
        self._strokes += 1
        if not (self.options.editing and self._strike_out()):
            self._show()
        if self._strokes >= self._host.config.limits.strokes:
            self._conclude("limit")

    def erase(self, samples: list[Sample]) -> None:
        if self.writing and self.options.editing:
            hit = erased(_path(samples), self._recognizer.strokes, ERASER_RADIUS_MM)
            if hit and (gone := self._whole_words(hit)):
                self._recognizer.remove(gone)
                self._withdraw("eraser", gone)

    def paused(self) -> None:
        self._conclude("pause")

    def interrupted(self) -> None:
        self._conclude("source")

    def close(self, reason: str) -> None:
        self._conclude(reason)

    def finish(self) -> Reply:
        written = self.writing
        self._conclude("finish")
        return {"written": written}

    def cancel(self) -> None:
        if self.writing:
            gone = list(range(len(self._recognizer.strokes)))
            self._recognizer = self.options.recognizer(self._hz)
            self._withdraw("cancel", gone)

    def undo(self) -> None:
        if self.writing:
            self._recognizer.undo()
            self._withdraw("undo", [len(self._recognizer.strokes)])

    def failed(self) -> None:
        self._recognizer = self.options.recognizer(self._hz)
        self._ignoring = self._down
        self._deliver(TextFinal(self._shown[0], 0.0, True, source=self._host.source, ended_by="error"))

    def _strike_out(self) -> bool:
        """If the last stroke is a scratch-out, remove it and the words under it."""
        *earlier, stroke = self._recognizer.strokes
        hit = scratched_out(stroke, earlier)
        if hit:
            self._recognizer.undo()
            gone = self._whole_words(hit)
            self._recognizer.remove(gone)
            self._withdraw("scratch_out", [*gone, len(earlier)])
        return bool(hit)

    def _whole_words(self, hit: list[int]) -> list[int]:
        words = [list(word.strokes) for word in self._recognizer.words()]
        return words_under(hit, words, self._recognizer.strokes)

    def _withdraw(self, reason: str, strokes: list[int]) -> None:
        self._publish(TextWithdrawn(reason, sorted(strokes)))
        self._show(always=True)
        if not self._recognizer.strokes:
            self._reset()

    def _show(self, always: bool = False) -> None:
        self._segments = self._recognizer.segments
        if not self.private:
            partial = self._recognizer.partial()
            # Under the pen the search lags by its look-ahead. The letters that the last lift showed stay meanwhile.
            lagging = self._down and not always and self._shown[0].startswith(partial.text)
            shown = (self._shown[0] if lagging else partial.text, partial.stable)
            if always or shown != self._shown:
                self._shown = shown
                self._publish(TextPartial(*shown))

    def _publish(self, event: Event) -> None:
        if not self.private:
            self._host.publish(event, self)

    def _conclude(self, ended_by: str) -> None:
        if self.writing:
            started = time.monotonic()
            self._deliver(final_event(self._recognizer.final(), self._host.source, ended_by))
            if not self.private:
                self._host.observe("text_final", time.monotonic() - started)

    def _deliver(self, final: TextFinal) -> None:
        self._reset()
        if self._keep:
            self._keep(final, self)
            return
        self._host.publish(final, self)
        self._host.count("text_finals")
        if final.rejected:
            self._host.count("text_rejected")
        if self._host.config.log.text:
            log.info("text", text=final.text, confidence=round(final.confidence, 3), rejected=final.rejected)


def final_event(result: Result, source: str, ended_by: str) -> TextFinal:
    """A result as it travels."""
    final = msgspec.convert(result, TextFinal, from_attributes=True)
    final.source, final.ended_by = source, ended_by
    return final


def _path(samples: list[Sample]) -> np.ndarray:
    return np.array([sample[:2] for sample in samples], np.float64)
