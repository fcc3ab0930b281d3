"""A row of boxes with one character each.

The boxes say which strokes make a character, and how many characters there are. The characters are pushed together
into ordinary writing to be read, and a reading with another number of characters is rejected.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import msgspec
import numpy as np

from pend.daemon.sessions.session import Host, Session
from pend.daemon.sessions.text_models import TextOptions
from pend.daemon.transport.replies import Reply
from pend.devices import Sample
from pend.protocol import Event, TextFinal, TextPartial, TextWithdrawn
from pend.protocol.forms import Region
from pend.text import Recognizer

LETTER_GAP, WORD_GAP = 0.2, 0.9
"""Between neighbouring boxes, and across an empty one, as shares of the characters' height."""
STRIKE_BOXES = 1.6
"""A stroke wider than this many boxes is no character: it strikes out the boxes that it passes through."""
MAX_STROKES_A_BOX = 12
"""On average. Each correction reads the whole row again, so this bounds the work at a lift."""
MAX_STROKE_S = 10


class _Stroke(NamedTuple):
    box: int
    path: np.ndarray


class BoxRow(Session):
    """The writing of one region of a form. With `keep` it is secret, as a `TextSession` is."""

    def __init__(
        self, host: Host, options: TextOptions, region: Region, keep: Callable[[TextFinal, Session], None] | None
    ) -> None:
        self._host = host
        self._options = options
        self._keep = keep
        self._count = region.boxes or 1
        self._left, self._top, right, self._bottom = region.area
        self._width = (right - self._left) / self._count
        self._strokes: list[_Stroke] = []
        self._points: list[tuple[float, float]] = []
        self._overfull = False
        self._cut = False
        """The tablet has been away, so ink may be missing."""
        self._live: Recognizer | None = None
        """Has read all the strokes so far, for the partials."""

    def draw(self, samples: list[Sample]) -> None:
        self.writing = True
        if len(self._points) < MAX_STROKE_S * self._host.hz:
            self._points += [(sample.x, sample.y) for sample in samples]

    def lift(self) -> None:
        path, self._points = np.array(self._points, np.float64), []
        if self._options.editing and np.ptp(path[:, 0]) > STRIKE_BOXES * self._width:
            self._empty_boxes(path, "scratch_out", [len(self._strokes)])
        elif len(self._strokes) >= MAX_STROKES_A_BOX * self._count:
            self._overfull = True
        else:
            middle = (path[:, 0].min() + path[:, 0].max()) / 2
            box = int(np.clip((middle - self._left) // self._width, 0, self._count - 1))
            if self._strokes and box < max(stroke.box for stroke in self._strokes):
                self._live = None
            self._strokes.append(_Stroke(box, path))
            self._show()

    def erase(self, samples: list[Sample]) -> None:
        path = np.array([(sample.x, sample.y) for sample in samples if self._top <= sample.y <= self._bottom])
        if len(path) and self._options.editing:
            self._empty_boxes(path, "eraser", [])

    def undo(self) -> None:
        self._withdraw("undo", list(range(len(self._strokes)))[-1:])

    def cancel(self) -> None:
        self._withdraw("cancel", list(range(len(self._strokes))))

    def finish(self) -> Reply:
        self._conclude("limit" if self._overfull else "finish")
        return {}

    def interrupted(self) -> None:
        self._conclude("source")

    def unplugged(self) -> None:
        self._cut = self.writing

    def close(self, reason: str) -> None:
        self._conclude(reason)

    def failed(self) -> None:
        self._deliver(TextFinal("", 0.0, True, source=self._host.source, ended_by="error", reason="error"))

    def _empty_boxes(self, path: np.ndarray, reason: str, own: list[int]) -> None:
        """Empty each box in whose middle third the path has been."""
        low, high = (path[:, 0].min() - self._left) / self._width, (path[:, 0].max() - self._left) / self._width
        hit = [index for index, (box, _) in enumerate(self._strokes) if low <= box + 2 / 3 and high >= box + 1 / 3]
        if hit or own:
            self._withdraw(reason, hit + own)

    def _withdraw(self, reason: str, gone: list[int]) -> None:
        self._strokes = [stroke for index, stroke in enumerate(self._strokes) if index not in gone]
        self._live, self.writing = None, bool(self._strokes)
        self._cut, self._overfull = self._cut and self.writing, self._overfull and self.writing
        self._publish(TextWithdrawn(reason, gone))
        self._show()

    def _show(self) -> None:
        """Any box may yet be written again, so nothing is stable."""
        if self._keep:
            return
        paths = [path for _, path in self._closed_up()]
        self._live = self._read(paths[-1:], self._live) if self._live else self._read(paths)
        text = self._live.partial().text if paths else ""
        self._publish(TextPartial(self._spaced(text) or text, 0))

    def _read(self, paths: list[np.ndarray], recognizer: Recognizer | None = None) -> Recognizer:
        recognizer = recognizer or self._options.recognizer(self._host.hz)
        for path in paths:
            recognizer.accept(path)
            recognizer.lift()
        return recognizer

    def _closed_up(self) -> list[tuple[int, np.ndarray]]:
        """Each stroke's index, and its path moved up to the character before it; box by box."""
        boxes = self._filled()
        inks = [np.concatenate([path for at, path in self._strokes if at == box]) for box in boxes]
        moved, right, height = [], 0.0, 0.0
        for number, (box, ink) in enumerate(zip(boxes, inks, strict=True)):
            height = max(height, float(np.ptp(ink[:, 1])))
            gap = LETTER_GAP if not number or box == boxes[number - 1] + 1 else WORD_GAP
            shift = right + gap * height - ink[:, 0].min()
            moved += [(index, path + (shift, 0)) for index, (at, path) in enumerate(self._strokes) if at == box]
            right = ink[:, 0].max() + shift
        return moved

    def _filled(self) -> list[int]:
        return sorted({stroke.box for stroke in self._strokes})

    def _spaced(self, text: str) -> str | None:
        """A reading with spaces just where boxes are empty; None if it has not one character for each other box."""
        characters, boxes = text.replace(" ", ""), self._filled()
        if len(characters) != len(boxes):
            return None
        return "".join(
            " " * (box > boxes[0] and box - 1 not in boxes) + character
            for box, character in zip(boxes, characters, strict=True)
        )

    def _conclude(self, ended_by: str) -> None:
        order, paths = zip(*self._closed_up(), strict=True)
        result: dict[str, Any] = self._read(list(paths)).final().as_dict()
        result |= {"source": self._host.source, "ended_by": ended_by}
        result["alternatives"] = [other for other in result["alternatives"] if self._fit(other)]
        for word in result["words"]:
            for part in (word, *word.get("characters", ())):
                self._put_back(part, order)
        result["set_aside"] = {why: sorted(order[at] for at in own) for why, own in result["set_aside"].items()}
        if not self._fit(result):
            result |= {"rejected": True, "reason": "boxes", "confidence": 0.0, "value": None}
        elif self._cut or ended_by != "finish":
            result |= {"rejected": True, "reason": "cut_short", "confidence": 0.0}
        self._deliver(msgspec.convert(result, TextFinal))

    def _fit(self, reading: dict[str, Any]) -> bool:
        """Whether a reading fits the boxes. If so it gets their spacing, where its field allows that."""
        spaced = self._spaced(reading["text"])
        if spaced is not None and (meaning := self._options.field.interpret(spaced)).valid:
            reading |= {"text": meaning.text, "value": meaning.value}
        return spaced is not None

    def _put_back(self, part: dict[str, Any], order: tuple[int, ...]) -> None:
        """Give a word or character the strokes and the place that it has on the tablet."""
        part["strokes"] = sorted(order[index] for index in part["strokes"])
        if part["strokes"]:
            ink = np.concatenate([self._strokes[index].path for index in part["strokes"]])
            part["box"] = [*ink.min(axis=0).tolist(), *ink.max(axis=0).tolist()]

    def _deliver(self, final: TextFinal) -> None:
        self._strokes, self._live = [], None
        self.writing = self._cut = self._overfull = False
        if self._keep:
            self._keep(final, self)
            return
        self._publish(final)
        self._host.count("text_finals")
        if final.rejected:
            self._host.count("text_rejected")

    def _publish(self, event: Event) -> None:
        if not self._keep:
            self._host.publish(event, self)
