"""From an InkML document to inks.

A document that has a label of its own is one ink. Otherwise each outermost group with a label is one, and the
traces in none of those make one more.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np

from pend.errors import InputError
from pend.ink.assembly import CHANNELS, assemble_runs, located, scale_pressure
from pend.ink.ink import Ink
from pend.ink.inkml import trace, views
from pend.ink.inkml.context import Context, extend, is_highlighter, number_of, time_of, with_parts
from pend.ink.inkml.document import MAX_DEPTH, Document, Element
from pend.ink.inkml.views import Trace, Tree

JSON_ENCODING = "application/json"
"""The `encoding` of an annotation that holds one of an ink's `extra` keys."""

_GROUPS = ("traceGroup", "traceView")
_KEYS = {
    **dict.fromkeys(("truth", "label", "transcription", "text"), "label"),
    **dict.fromkeys(("writer", "writerid"), "writer"),
    **dict.fromkeys(("id", "ui", "sampleid"), "id"),
}


def parse(text: str, name: str) -> Iterator[Ink]:
    """The inks in a document."""
    document = Document(text, name)
    roots = [document.root] if document.root.tag == "ink" else document.root.find_all("ink")
    if not roots:
        raise InputError(f"{document.place(document.root)}: is XML, but not InkML: it has no <ink> element")
    for root in roots:
        with np.errstate(all="ignore"):  # What overflows is refused, by name, when the ink is assembled.
            inks = list(_Reader(document, root).inks())
        yield from inks


class _Reader:
    def __init__(self, document: Document, root: Element) -> None:
        self._document, self._root = document, root
        self._traces: dict[Element, Trace] = {}
        self._highlighters: dict[Element | None, bool] = {}
        self._contexts: dict[Element, Context] = {}
        self._decode(root, self._implied_context())
        # Views may name one trace many times over, and each other: bound the work by the size of the file.
        self._budget = 20 * sum(each.length + 10 for each in self._traces.values()) + 100_000

    def inks(self) -> Iterator[Ink]:
        shared = _annotations(self._root)
        groups = [] if "label" in shared else list(_labelled_groups(self._root))
        used: set[Element] = set()
        for group in groups:
            traces = views.flatten(self._tree(group))
            used.update(each.element for each in traces)
            yield self._ink(group, traces, {"id": group.get("id"), "writer": shared.get("writer", "")})
        rest = [self._traces[element] for element in _drawn(self._root) if element not in used]
        if not rest and not groups:
            rest = views.flatten(self._tree(self._root))
        if not all(each.is_highlight for each in rest):
            yield self._ink(self._root, rest, {})

    def _implied_context(self) -> Context:
        """Some files define one format and never refer to it."""
        for tag in ("inkSource", "traceFormat"):
            if len(found := self._root.find_all(tag)) == 1:
                return extend(Context(), found[0], self._document)
        return Context()

    def _decode(self, parent: Element, context: Context) -> None:
        for element in parent.children:
            if element.tag in ("context", "traceFormat") and parent.tag != "definitions":
                context = extend(context, element, self._document)
            elif element.tag in ("traceGroup", "definitions"):
                self._decode(element, self._context_of(element, context))
            elif element.tag == "trace":
                self._traces[element] = self._trace(element, self._context_of(element, context))

    def _trace(self, element: Element, context: Context) -> Trace:
        with located(self._document.place(element)):
            columns = context.interpret(trace.decode(element.text, context.width))
        offset, duration = number_of(element, "timeOffset"), number_of(element, "duration")
        origin = time_of(context.timestamp, self._document)
        if (clock := context.channel("t")) and clock.get("respectTo"):
            origin = time_of(self._document.find(clock.get("respectTo")), self._document)
        elif "t" in columns:
            # Times count from the start of their trace. Some writers count them from the context's start already.
            if offset and (columns["t"][:1] < offset).any():
                columns["t"] = columns["t"] + offset
        elif offset is not None and duration is not None:
            columns["t"] = offset + np.linspace(0, duration, len(columns["x"]))
        if context.brush not in self._highlighters:
            self._highlighters[context.brush] = is_highlighter(context.brush, self._document)
        return Trace(element, columns, context.hz, context.millimetres, origin, self._highlighters[context.brush])

    def _context_of(self, element: Element, current: Context) -> Context:
        named = self._document.referent(element, "contextRef")
        if named and named not in self._contexts:
            self._contexts[named] = extend(Context(), named, self._document)
        if named and self._contexts[named].channels:
            current = self._contexts[named]
        elif named:  # It declares no channels, so those in force stay.
            own = self._contexts[named]
            current = replace(current, brush=own.brush or current.brush, timestamp=own.timestamp or current.timestamp)
        return with_parts(current, element, self._document) if element.get("brushRef") else current

    def _tree(self, element: Element, depth: int = 0) -> Tree:
        """The traces that an element holds or views, nested as they are in the file."""
        self._budget -= 1 + len(element.children) + (self._traces[element].length if element in self._traces else 0)
        if depth > MAX_DEPTH or self._budget < 0:
            raise InputError(f"{self._document.place(element)}: trace views repeat the same ink too many times")
        if element in self._traces:
            return self._traces[element]
        if element.tag == "traceView" and (viewed := self._document.referent(element, "traceDataRef")):
            whole = self._tree(viewed, depth + 1)
            with located(self._document.place(element)):
                return views.select(whole, element.get("from"), element.get("to"))
        return [self._tree(child, depth + 1) for child in element.children if child.tag in ("trace", *_GROUPS)]

    def _ink(self, element: Element, traces: list[Trace], inherited: dict[str, str]) -> Ink:
        traces = [each for each in traces if each.length and not each.is_highlight]
        names = [name for name in CHANNELS if all(name in each.columns for each in traces)] if traces else ["x", "y"]
        runs = self._joined(traces)
        earliest = min((each.origin for each in traces), default=0.0)
        joined = [np.concatenate([_points(each, names, traces[0], earliest) for each in run]) for run in runs]
        down = [run[0].element.get("type") != "penUp" for run in runs]
        with located(self._document.place(element)):
            ink = assemble_runs(joined, down, names, traces[0].hz if traces else None)
        scale_pressure(ink)
        about = inherited | _annotations(element)
        ink.id, ink.label, ink.writer = (about.get(key) or None for key in ("id", "label", "writer"))
        ink.extra = _other_annotations(element)
        return ink

    def _joined(self, traces: list[Trace]) -> list[list[Trace]]:
        """The traces of each stroke. A continuation joins the trace that its `priorRef` names, or else the last."""
        runs: list[list[Trace]] = []
        run_of: dict[Element | None, list[Trace]] = {}
        for each in traces:
            run = None
            if runs and each.element.get("continuation") in ("middle", "end"):
                prior = self._document.find(each.element.get("priorRef"))
                run = run_of.get(prior) if prior else runs[-1]
            if run is None:
                runs.append(run := [])
            run.append(each)
            run_of[each.element] = run
        return runs


def _points(part: Trace, names: list[str], first: Trace, earliest: float) -> np.ndarray:
    """A trace's points in the unit of the ink's `first` trace, and on the clock that starts at `earliest`."""
    points = np.column_stack([part.columns[name] for name in names])
    if part.millimetres and first.millimetres:
        points[:, :2] *= part.millimetres / first.millimetres
    if "t" in names:
        points[:, names.index("t")] += part.origin - earliest
    return points


def _annotations(element: Element) -> dict[str, str]:
    found: dict[str, str] = {}
    for child in element.children:
        kind = child.get("type", "truth" if element.tag in _GROUPS else "").lower()
        if child.tag == "annotation" and kind in _KEYS and child.get("encoding") != JSON_ENCODING:
            found.setdefault(_KEYS[kind], child.text)
    return found


def _other_annotations(element: Element) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for child in element.children:
        if child.tag == "annotation" and child.get("encoding") == JSON_ENCODING:
            with suppress(msgspec.MsgspecError, RecursionError):
                found[child.get("type")] = msgspec.json.decode(child.text)
        elif child.tag == "annotation" and child.get("type") and child.get("type").lower() not in _KEYS:
            found[child.get("type")] = child.text
    return found


def _labelled_groups(parent: Element) -> Iterator[Element]:
    for child in parent.children:
        if child.tag in _GROUPS:
            yield from [child] if "label" in _annotations(child) else _labelled_groups(child)


def _drawn(parent: Element) -> Iterator[Element]:
    """The traces outside `<definitions>`, in order."""
    for child in parent.children:
        if child.tag == "trace":
            yield child
        elif child.tag == "traceGroup":
            yield from _drawn(child)
