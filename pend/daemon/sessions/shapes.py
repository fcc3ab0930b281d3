"""The `shapes` session, and the requests about shape libraries."""

from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from pend.daemon.sessions.pauses import PROSE_S
from pend.daemon.sessions.session import Host, Session
from pend.daemon.sessions.store_link import StoreLink, reason_of
from pend.daemon.transport.replies import Later, Reply
from pend.devices import Sample
from pend.errors import InputError, PendError
from pend.ink import Ink
from pend.protocol import ShapeAlternative, ShapeFinal, ShapeTaught
from pend.protocol.requests import ListShapes, RemoveShape, Shapes, TeachShape
from pend.shapes import Library
from pend.store import shapes as shape_libraries
from pend.store.audit import Origin
from pend.store.names import canonical

MAX_WAITING = 16
TAP_MM = 1.0
"""A library knows no sizes, and would take the tremor of a tap for a shape."""


class ShapeSession(Session):
    """Names one drawing after another. Asked to teach, it keeps the first as an example instead."""

    mode = "shapes"
    recovers = True

    def __init__(self, host: Host, link: StoreLink, request: Shapes | TeachShape, library: Library) -> None:
        self.name = canonical(request.library, "library")
        self.library = library
        idle_ms = host.config.text.idle_ms if request.idle_ms is None else request.idle_ms
        self.pause_s = PROSE_S if idle_ms is None else idle_ms / 1000
        self._host = host
        self._link = link
        self._actor = host.actor
        self._lesson = request if isinstance(request, TeachShape) else None
        self._waiting: deque[tuple[Ink, str]] | None = None
        """While an example is being stored, the drawings that came after it, each with its source."""
        self._strokes: list[list[tuple[float, float]]] = []
        self._open = False
        self._points = 0
        self._source = host.source

    def draw(self, samples: list[Sample]) -> None:
        if not self._open:
            self._strokes.append([])
        self._strokes[-1] += [(sample.x, sample.y) for sample in samples]
        self._points += len(samples)
        self._open, self.writing, self._source = True, True, self._host.source
        limits = self._host.config.limits
        if self._points >= limits.writing_s * self._host.hz or len(self._strokes) > limits.strokes:
            self._end_drawing()

    def lift(self) -> None:
        self._open = False

    def paused(self) -> None:
        if self._strokes:
            self._end_drawing()

    def finish(self) -> None:
        self._end_drawing()

    def undo(self) -> None:
        if self._strokes:
            self._points -= len(self._strokes.pop())
        self.writing = bool(self._strokes)

    def cancel(self) -> None:
        self._clear()
        self._abandon_lesson("cancelled")

    def unplugged(self) -> None:
        """Half a drawing may be worth naming, but not learning."""
        if self._lesson:
            self._clear()
            self._abandon_lesson("unplugged")
        self.paused()

    def close(self, reason: str) -> None:
        if self._lesson:
            self._abandon_lesson(reason)
        else:
            self.paused()

    def failed(self) -> None:
        self._clear()
        if self._lesson:
            self._abandon_lesson("internal_error")
        else:
            self._host.publish(ShapeFinal(None, 0.0, True, source=self._source, reason="internal_error"), self)

    def _clear(self) -> None:
        self._strokes, self._points, self._open, self.writing = [], 0, False, False

    def _end_drawing(self) -> None:
        strokes = [np.array(stroke, np.float64) for stroke in self._strokes]
        if strokes and np.ptp(np.concatenate(strokes), axis=0).max() < TAP_MM:
            strokes = [strokes[0][:1]]
        ink = Ink(strokes, hz=self._host.hz)
        self._clear()
        if self._lesson:
            self._teach(self._lesson, ink)
        elif self._waiting is not None and len(self._waiting) < MAX_WAITING:
            self._waiting.append((ink, self._source))
        else:
            self._name(ink, self._source)

    def _name(self, ink: Ink, source: str) -> None:
        fields = self.library.match(ink).as_dict()
        alternatives = [ShapeAlternative(each["label"], each["confidence"]) for each in fields["alternatives"]]
        final = ShapeFinal(
            fields["label"], fields["confidence"], fields["rejected"], alternatives, source, fields["reason"]
        )
        self._host.publish(final, self)
        self._host.count("shape_finals")

    def _teach(self, lesson: TeachShape, ink: Ink) -> None:
        self._lesson, self._waiting = None, deque()
        event = ShapeTaught(lesson.label, lesson.library, taught=False, source=self._source)
        edit = partial(
            shape_libraries.edit,
            name=self.name,
            change=lambda library: library.add(canonical(lesson.label, "label"), ink, lesson.any_rotation),
            action="teach",
            origin=Origin(self._source, self.id, actor=self._actor),
        )
        self._link.run(edit, partial(self._taught, event), partial(self._not_taught, event))

    def _taught(self, event: ShapeTaught, library: Library) -> None:
        self.library = library
        event.taught, event.examples = True, library.labels[canonical(event.label, "label")]
        self._end_lesson(event)

    def _not_taught(self, event: ShapeTaught, error: Exception) -> None:
        event.reason = "refused" if isinstance(error, InputError) else reason_of(error)
        event.message = str(error) if isinstance(error, PendError) else None
        self._end_lesson(event)

    def _end_lesson(self, event: ShapeTaught) -> None:
        self._host.publish(event, self)
        waiting, self._waiting = self._waiting, None
        for drawing in waiting or ():
            self._name(*drawing)

    def _abandon_lesson(self, reason: str) -> None:
        if lesson := self._lesson:
            self._lesson = None
            self._end_lesson(ShapeTaught(lesson.label, lesson.library, False, reason=reason, source=self._source))


class ShapeHandlers:
    """The requests about shapes and their libraries."""

    def __init__(self, host: Host, link: StoreLink) -> None:
        self._host = host
        self._link = link
        self._latest: ShapeSession | None = None

    def _with_library(self, name: str, then: Callable[[Library], Reply]) -> Reply | Later:
        """The built-in library is there whatever the state of the store."""
        if name == shape_libraries.BUILTIN:
            return then(shape_libraries.builtin())
        return self._link.later(partial(shape_libraries.load, name=name), then)

    def recognize(self, request: Shapes) -> Reply | Later:
        return self._with_library(request.library, partial(self._start, request))

    def teach(self, request: TeachShape) -> Later:
        canonical(request.label, "label")
        shape_libraries.check_writable(request.library)
        load = partial(shape_libraries.load, name=request.library, must_exist=False)
        return self._link.later(load, partial(self._start, request))

    def _start(self, request: Shapes | TeachShape, library: Library) -> Reply:
        self._latest = ShapeSession(self._host, self._link, request, library)
        return {"session": self._host.start(self._latest)}

    def list_labels(self, request: ListShapes) -> Reply | Later:
        return self._with_library(request.library, lambda library: {"labels": dict(library.labels)})

    def remove(self, request: RemoveShape) -> Later:
        name, label = canonical(request.library, "library"), canonical(request.label, "label")

        def removed(library: Library) -> Reply:
            if self._latest and self._latest.name == name:
                self._latest.library = library
            return {}

        origin = Origin("request", actor=self._host.actor)
        remove = partial(
            shape_libraries.edit, name=name, change=lambda each: each.remove(label), action="forget", origin=origin
        )
        return self._link.later(remove, removed)
