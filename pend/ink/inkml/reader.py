"""From an InkML document to inks.

A document that has a label of its own is one ink. Otherwise each outermost group with a label is one, and the
traces in none of those make one more.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pend.errors import InputError
from pend.ink.assembly import CHANNELS, assemble_runs, located
from pend.ink.ink import Ink
from pend.ink.inkml import trace
from pend.ink.inkml.context import Context, extend
from pend.ink.inkml.document import MAX_DEPTH, Document, Element

_GROUPS = ("traceGroup", "traceView")
_KEYS = {
    **dict.fromkeys(("truth", "label", "transcription", "text"), "label"),
    **dict.fromkeys(("writer", "writerid"), "writer"),
    **dict.fromkeys(("id", "ui", "sampleid"), "id"),
}


class _Trace(NamedTuple):
    element: Element
    columns: dict[str, np.ndarray]
    hz: float | None

    @property
    def length(self) -> int:
        return len(self.columns["x"])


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
        self._traces: dict[Element, _Trace] = {}
        self._contexts: dict[Element, Context] = {}
        self._decode(root, self._implied_context())
        # Views may name one trace many times over, and each other: bound the work by the size of the file.
        self._budget = 20 * sum(each.length + 10 for each in self._traces.values()) + 100_000

    def inks(self) -> Iterator[Ink]:
        shared = _annotations(self._root)
        groups = [] if "label" in shared else list(_labelled_groups(self._root))
        used: set[Element] = set()
        for group in groups:
            traces = self._collect(group)
            used.update(each.element for each in traces)
            yield self._ink(group, traces, {"id": group.get("id"), "writer": shared.get("writer", "")})
        rest = [self._traces[element] for element in _drawn(self._root) if element not in used]
        if not rest and not groups:
            rest = self._collect(self._root)
        if rest:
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
                own = self._context_of(element, context)
                with located(self._document.place(element)):
                    self._traces[element] = _Trace(
                        element, own.interpret(trace.decode(element.text, own.width)), own.hz
                    )

    def _context_of(self, element: Element, current: Context) -> Context:
        named = self._document.referent(element, "contextRef")
        if named and named not in self._contexts:
            self._contexts[named] = extend(Context(), named, self._document)
        return self._contexts[named] if named and self._contexts[named].channels else current

    def _collect(self, element: Element, depth: int = 0) -> list[_Trace]:
        """The traces that an element holds or views."""
        self._budget -= 1 + len(element.children) + (self._traces[element].length if element in self._traces else 0)
        if depth > MAX_DEPTH or self._budget < 0:
            raise InputError(f"{self._document.place(element)}: trace views repeat the same ink too many times")
        if element in self._traces:
            return [self._traces[element]]
        if element.tag == "traceView" and (viewed := self._document.referent(element, "traceDataRef")):
            return self._view(element, viewed, depth)
        members = [child for child in element.children if child.tag in ("trace", *_GROUPS)]
        return [each for member in members for each in self._collect(member, depth + 1)]

    def _view(self, view: Element, viewed: Element, depth: int) -> list[_Trace]:
        traces = self._collect(viewed, depth + 1)
        bounds = view.get("from", "1"), view.get("to", "999999999")
        if not all(bound.isdecimal() and len(bound) < 10 and int(bound) > 0 for bound in bounds):
            raise InputError(f"{self._document.place(view)}: from and to must be plain numbers, counted from 1")
        span = slice(int(bounds[0]) - 1, int(bounds[1]))
        if viewed not in self._traces:
            return traces[span]
        return [traces[0]._replace(columns={name: column[span] for name, column in traces[0].columns.items()})]

    def _ink(self, element: Element, traces: list[_Trace], inherited: dict[str, str]) -> Ink:
        traces = [each for each in traces if each.length]
        names = [name for name in CHANNELS if all(name in each.columns for each in traces)] if traces else ["x", "y"]
        runs: list[list[np.ndarray]] = []
        down: list[bool] = []
        for each in traces:
            if not runs or each.element.get("continuation") not in ("middle", "end"):
                runs.append([])
                down.append(each.element.get("type") != "penUp")
            runs[-1].append(np.column_stack([each.columns[name] for name in names]))
        joined = [np.concatenate(run) for run in runs]
        if "pressure" in names:
            _limit_pressure([run[:, names.index("pressure")] for run in joined])
        with located(self._document.place(element)):
            ink = assemble_runs(joined, down, names, traces[0].hz if traces else None)
        about = inherited | _annotations(element)
        ink.id, ink.label, ink.writer = (about.get(key) or None for key in ("id", "label", "writer"))
        return ink


def _limit_pressure(pressures: list[np.ndarray]) -> None:
    """Where the file states no range, the ink's greatest pressure counts as 1."""
    greatest = max(pressure.max(initial=1) for pressure in pressures)
    for pressure in pressures:
        pressure /= greatest


def _annotations(element: Element) -> dict[str, str]:
    found: dict[str, str] = {}
    for child in element.children:
        kind = child.get("type", "truth" if element.tag in _GROUPS else "").lower()
        if child.tag == "annotation" and kind in _KEYS:
            found.setdefault(_KEYS[kind], child.text)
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
