"""The text session: one piece of writing after another, each growing as partials and ending as a final."""

import time
from collections.abc import Callable, Set
from dataclasses import replace

import msgspec
import numpy as np
import structlog

from pend.daemon.sessions.pauses import is_entry, pause_after, usual_pause
from pend.daemon.sessions.session import Host, Session
from pend.daemon.sessions.text_models import TextOptions
from pend.daemon.transport.replies import Reply
from pend.devices import Sample
from pend.layout.line import DELETED
from pend.protocol import Event, TextFinal, TextPartial, TextWithdrawn
from pend.text import Result

log = structlog.get_logger()

ERASER_RADIUS_MM = 1.5
"""About that of a pencil's rubber."""
_WHOLE = ("pause", "finish")
"""The endings that the writer chose. Any other may have come in the middle of an entry."""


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
        self._down = False
        self._ignoring = False
        self._cut: str | None = None
        """What has broken into the entry. It holds until a pause, so that the entry's second half is rejected too."""
        self._reset()

    def _reset(self) -> None:
        self._recognizer = self.options.recognizer(self._hz)
        self.writing = False
        self._samples = 0
        self._strokes = 0
        self._segments = 0
        self._revision = 0
        self._shown = ("", 0)
        self._kept: list[int] = []
        """The recogniser's index of each stroke that has not been withdrawn. Subscribers count only these."""
        self._withdrawn: list[int] = []

    def draw(self, samples: list[Sample]) -> None:
        if self._ignoring:
            self._down = True
            return
        if not self.writing and self._hz != self._host.hz:
            self._hz = self._host.hz
            self._reset()
        if not self.writing and self._host.may_be_resuming and is_entry(self.options.field):
            self._cut = "unplugged"
        self._down = self.writing = True
        self._recognizer.accept(_path(samples))
        self._samples += len(samples)
        if self._samples >= self._host.config.limits.writing_s * self._hz:
            self._ignoring = True  # Until the lift, so that a stuck pen makes one final and then no more.
            self._count_stroke()
            self._conclude("limit")
        elif self._recognizer.segments != self._segments:
            self._show()

    def lift(self) -> None:
        self._down = self._ignoring = False
        if not self.writing:
            return
        self._count_stroke()
        self._recognizer.lift()
        if self._recognizer.revision == self._revision:
            self._show()
        else:
            struck = self._recognizer.struck_out().intersection(self._kept)
            self._withdraw("scratch_out" if struck else "rearranged", struck)
        self._choose_pause()
        if self._strokes >= self._host.config.limits.strokes:
            self._conclude("limit")

    def erase(self, samples: list[Sample]) -> None:
        if not (self.writing and self.options.editing):
            return
        if hit := set(self._recognizer.under_eraser(_path(samples), ERASER_RADIUS_MM)).intersection(self._kept):
            self._recognizer.erase(hit)
            self._withdraw("eraser", hit)
            self._choose_pause()

    def paused(self) -> None:
        self._conclude("unplugged" if self._cut == "unplugged" else "pause")

    def interrupted(self) -> None:
        self._conclude("source")

    def unplugged(self) -> None:
        """The writing stays open, as the tablet may come back at once. But ink may be lost meanwhile."""
        if self.writing:
            self._cut = "unplugged"

    def close(self, reason: str) -> None:
        self._conclude(reason)

    def finish(self) -> Reply:
        written = self.writing
        self._conclude("finish")
        return {"written": written}

    def cancel(self) -> None:
        kept, writing, self._cut = len(self._kept), self.writing, None
        self._reset()
        if writing:
            self._publish(TextWithdrawn("cancel", list(range(kept))))
            self._show(always=True)

    def undo(self) -> None:
        if self.writing:
            last = self._kept.pop()
            self._recognizer.erase(self._withdrawn)  # Subscribers have dropped these, so they must not come back.
            self._recognizer.remove([last])
            self._withdrawn = [index - (index > last) for index in self._withdrawn]
            self._publish(TextWithdrawn("undo", [len(self._kept)]))
            self._show_afresh()
            self._choose_pause()

    def failed(self) -> None:
        self._ignoring = self._down
        self._cut = "error" if self.writing else None
        self._deliver(TextFinal(self._shown[0], 0.0, True, source=self._host.source, ended_by="error", reason="error"))

    def _count_stroke(self) -> None:
        self._kept.append(len(self._kept) + len(self._withdrawn))
        self._strokes += 1

    def _choose_pause(self) -> None:
        if self.options.idle_ms is None and is_entry(self.options.field):
            field = self.options.field.for_alphabet(self.options.engine.alphabet)
            self.pause_s = pause_after(self._recognizer.spelling(), field)

    def _drop(self, reason: str, gone: Set[int]) -> None:
        """Tell subscribers that these strokes, and with them the stable prefix, are gone."""
        self._publish(TextWithdrawn(reason, [number for number, index in enumerate(self._kept) if index in gone]))
        self._kept = [index for index in self._kept if index not in gone]
        self._withdrawn += gone

    def _withdraw(self, reason: str, gone: Set[int]) -> None:
        self._drop(reason, gone)
        self._show_afresh()

    def _show_afresh(self) -> None:
        self._revision = self._recognizer.revision
        self._show(always=True)
        # An empty page gets no final. The recogniser keeps it, since a second line through the same word may follow.
        self.writing = bool(self._kept)

    def _show(self, always: bool = False) -> None:
        self._segments = self._recognizer.segments
        if not self.private:
            partial = self._recognizer.partial()
            # Under the pen the search lags by its look-ahead. The letters that the last lift showed stay meanwhile.
            lagging = self._down and not always and self._shown[0].startswith(partial.text)
            shown = (self._shown[0] if lagging else partial.text, partial.stable)
            if always or shown != self._shown:
                self._shown = shown
                self._publish(TextPartial(*shown, partial.confidence))

    def _publish(self, event: Event) -> None:
        if not self.private:
            self._host.publish(event, self)

    def _conclude(self, ended_by: str) -> None:
        cut = self._cut is not None or ended_by not in _WHOLE
        self._cut = "limit" if ended_by == "limit" else None
        if not self.writing:
            if self._strokes:
                self._reset()
            return
        started = time.monotonic()
        result = self._renumbered(self._recognizer.final())
        if cut and is_entry(self.options.field):
            result = replace(result, confidence=0.0, rejected=True, reason="cut_short")
        self._deliver(final_event(result, self._host.source, ended_by))
        if not self.private:
            self._host.observe("text_final", time.monotonic() - started)

    def _renumbered(self, result: Result) -> Result:
        """Announce what only the last reading has settled, and count the result's strokes as subscribers do."""
        kept = len(self._kept)
        for reason in DELETED:
            if gone := set(result.set_aside.get(reason, ())).intersection(self._kept):
                self._drop(reason, gone)
        unstable = not result.text.startswith(self._shown[0][: self._shown[1]])
        if unstable and kept == len(self._kept):
            self._drop("rearranged", set())
        if unstable or kept > len(self._kept):
            self._publish(TextPartial(result.text, 0, result.confidence))
        if not self._withdrawn:
            return result
        numbers = {index: number for number, index in enumerate(self._kept)}

        def counted(strokes: list[int]) -> list[int]:
            return [numbers[index] for index in strokes if index in numbers]

        words = [
            replace(
                word,
                strokes=counted(word.strokes),
                characters=[replace(character, strokes=counted(character.strokes)) for character in word.characters],
            )
            for word in result.words
        ]
        aside = {reason: own for reason, strokes in result.set_aside.items() if (own := counted(strokes))}
        return replace(result, words=words, set_aside=aside)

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
