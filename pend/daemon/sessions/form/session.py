"""The form session: it hands each stroke to the writing of one region, or presses a button."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any, cast

import numpy as np

from pend.daemon.sessions.form.boxes import BoxRow
from pend.daemon.sessions.form.routing import Router
from pend.daemon.sessions.session import Host, Session
from pend.daemon.sessions.text import TextSession
from pend.daemon.sessions.text_models import TextModels, TextOptions
from pend.daemon.transport.replies import Reply
from pend.devices import Sample
from pend.errors import InputError
from pend.protocol import Event, FormDone, FormPress, Ink, TextFinal
from pend.protocol.forms import Form, Region

UNPLACED_S = 5.0
"""A stroke that has found no region in this long is a resting hand or a stuck pen, and is dropped."""

Keep = Callable[[TextFinal, Session], None]


def prepare_regions(models: TextModels, form: Form) -> dict[str, TextOptions]:
    """The compiled options of each region that is no button. This is slow, and so runs off the loop."""
    options = {}
    for region in form.regions:
        try:
            if not region.button:
                options[region.id] = replace(models.prepare(region), idle_ms=0)
        except InputError as error:
            raise InputError(f"region {region.id!r}: {error}") from None
    return options


class FormSession(Session):
    """`options` comes from `prepare_regions`, and `keep` gets the finals of secret regions.

    A form with a secret region is private as a whole, as nobody knows where a stroke belongs when it begins. It
    publishes the ink of its other regions itself, once each stroke has been placed.
    """

    mode = "form"
    recovers = True

    def __init__(self, host: Host, regions: list[Region], options: Mapping[str, TextOptions], keep: Keep) -> None:
        self.private = any(region.secret for region in regions)
        self.router = Router(regions)
        self._begun_in_outage = host.may_be_resuming
        """A form that was open when the tablet was lost knows which of its entries were cut. A later one cannot."""
        self._host = host
        self._regions = regions
        self._options = options
        self._keep = keep
        self._writings: dict[int, Session] = {}
        self._finals: list[str] = []
        """The regions that have had a final since the form was last done."""
        self._stroke: list[Sample] = []
        self._placed: int | None = None
        self._dropped = False

    def draw(self, samples: list[Sample]) -> None:
        if self._placed is not None:
            self._pass_on(self._placed, samples, start=False)
            if len(self._stroke) < UNPLACED_S * self._host.hz:
                self._stroke += samples
        elif not self._dropped:
            self.writing = True
            self._stroke += samples
            self._placed = self.router.settled(self._path())
            if self._placed is not None:
                self._pass_on(self._placed, self._stroke, start=True)
            elif len(self._stroke) > UNPLACED_S * self._host.hz:
                self._stroke, self._dropped = [], True

    def lift(self) -> None:
        stroke, path, placed = self._stroke, self._path(), self._placed
        self._stroke, self._placed, self._dropped = [], None, False
        index = self.router.route(path) if placed is None and stroke else placed
        if index is not None and self._regions[index].button:
            self._end("button", lambda writing: writing.finish(), self._regions[index].id)
        elif index is not None:
            if placed is None:
                self._pass_on(index, stroke, start=True)
            self._show_ink(index, [], end=True)
            self.router.add(index, path)
            self._writings[index].lift()
        self._take_stock()

    def erase(self, samples: list[Sample]) -> None:
        for writing in self._writings.values():
            writing.erase(samples)
        self._take_stock()

    def undo(self) -> None:
        if (index := self.router.take_last()) is not None:
            self._writings[index].undo()
        self._take_stock()

    def cancel(self) -> None:
        for writing in self._writings.values():
            writing.cancel()
        self._empty()

    def finish(self) -> Reply:
        return {"written": bool(self._end("finish", lambda writing: writing.finish()))}

    def interrupted(self) -> None:
        self._end("source", lambda writing: writing.interrupted())

    def unplugged(self) -> None:
        """The form stays open. If it ended here, the second half of an entry would later pass for a whole one."""
        for writing in self._writings.values():
            writing.unplugged()

    def close(self, reason: str) -> None:
        self._end(reason, lambda writing: writing.close(reason))

    def failed(self) -> None:
        self._stroke, self._placed, self._dropped = [], None, bool(self._stroke)
        self._end("error", lambda writing: writing.failed())

    def _path(self) -> np.ndarray:
        return np.array([(sample.x, sample.y) for sample in self._stroke], np.float64)

    def _pass_on(self, index: int, samples: list[Sample], start: bool) -> None:
        if index not in self._writings:
            self._writings[index] = self._begin(self._regions[index])
        self._show_ink(index, samples, start=start)
        self._writings[index].draw(samples)

    def _show_ink(self, index: int, samples: list[Sample], start: bool = False, end: bool = False) -> None:
        region = self._regions[index]
        if self.private and not region.secret:
            points = [[round(value, 3) for value in (sample.x, sample.y, sample.pressure)] for sample in samples]
            self._publish(region, Ink(points, start, end, self._host.source))

    def _begin(self, region: Region) -> Session:
        def keep(final: TextFinal, _: Session) -> None:
            final.region = region.id
            self._finals.append(region.id)
            self._keep(final, self)

        host = cast(Host, _RegionHost(self._host, lambda event: self._publish(region, event), self._begun_in_outage))
        options, kept = self._options[region.id], keep if region.secret else None
        return BoxRow(host, options, region, kept) if region.boxes else TextSession(host, options, kept)

    def _publish(self, region: Region, event: Event) -> None:
        event.region = region.id
        if isinstance(event, TextFinal):
            self._finals.append(region.id)
        self._host.publish(event, self)

    def _end(self, ended_by: str, conclude: Callable[[Session], object], button: str | None = None) -> list[str]:
        """Conclude every region that has ink, in the form's order. Gives the ids of those that have had a final."""
        for index in sorted(self._writings):
            if self._writings[index].writing:
                conclude(self._writings[index])
        self._empty()
        written, self._finals = list(dict.fromkeys(self._finals)), []
        if button:
            self._host.publish(FormPress(source=self._host.source, region=button), self)
        if written or ended_by in ("finish", "button"):
            self._host.publish(FormDone(written, button, ended_by, self._host.source), self)
        return written

    def _take_stock(self) -> None:
        """A writing with no ink left is kept, as a second line may yet go through what was struck out."""
        for index, writing in self._writings.items():
            if not writing.writing:
                self.router.clear(index)
        self.writing = any(writing.writing for writing in self._writings.values())

    def _empty(self) -> None:
        """Each writing points back at the form, and would keep its lexicons alive."""
        self._writings.clear()
        self.router.clear()
        self.writing = False


class _RegionHost:
    """The daemon as one region's writing sees it: its events go through the form."""

    def __init__(self, host: Host, publish: Callable[[Event], None], begun_in_outage: bool) -> None:
        self._host = host
        self._publish = publish
        self._begun_in_outage = begun_in_outage

    @property
    def may_be_resuming(self) -> bool:
        return self._begun_in_outage and self._host.may_be_resuming

    def publish(self, event: Event, session: Session | None = None) -> None:
        self._publish(event)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._host, name)
