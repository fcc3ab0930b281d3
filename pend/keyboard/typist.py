"""From the daemon's events to keys.

The typist starts no session, as that could replace one in which somebody is about to write a secret. It follows the
published ink, and to read a writing in its context it sends that ink to `read`.
"""

import re
import time
from collections import deque
from collections.abc import Callable

import msgspec

from pend.client import Client, Lost, NoAnswerError, RequestError
from pend.keyboard.gestures import gesture, mark
from pend.keyboard.line import Line
from pend.keyboard.policy import objection, objection_to_source
from pend.keyboard.tools import Tool
from pend.protocol import Event, Ink, TextFinal, TextWithdrawn

FOLLOWED = ("ink", "text.withdrawn", "text.final")
_CONTEXT_CHARACTERS = 200
_MAX_POINTS = 30_000
"""As many as one `read` takes."""
_OTHER_SPELLINGS = 0.1
"""Readings with other letters are no serious rivals while they have less than this share of the best one's chance."""
_SPACE_BEFORE_MARK = re.compile(r"(?<=\S) (?=[.,;:!?]+(\s|$))")


class Typist:
    """`tell` is given a sentence for the writer whenever something is not typed. It never holds their text."""

    def __init__(
        self, client: Client, tool: Tool, tell: Callable[[str], None], *, space: bool, browser: bool, enter: bool
    ) -> None:
        self._client = client
        self._tool = tool
        self._tell = tell
        self._browser = browser
        self._enter = enter
        self._line = Line(tool, space)
        self._session: str | None = None
        self._strokes: list[list[list[float]]] = []
        self._points = 0
        self._heights: deque[float] = deque(maxlen=5)
        """Of the latest words. Enough of them that one has a tall letter."""
        self._may_read = True

    def prepare(self) -> None:
        """Have the daemon get ready to `read`, so that the second word does not wait for that."""
        self._read(text="")

    def hear(self, event: Event) -> None:
        if event.session != self._session:
            self._session, self._strokes, self._points = event.session, [], 0
        if isinstance(event, Lost):
            self._line.forget()
            self._tell("Some writing may have been missed: the daemon restarted or was out of reach.")
        elif isinstance(event, Ink):
            self._follow(event)
        elif isinstance(event, TextWithdrawn):
            self._strokes = [stroke for index, stroke in enumerate(self._strokes) if index not in event.strokes]
        elif isinstance(event, TextFinal):
            self._conclude(event, self._strokes if self._points <= _MAX_POINTS else [])
            self._strokes, self._points = [], 0

    def _follow(self, ink: Ink) -> None:
        self._points += len(ink.points)
        if ink.points and self._points <= _MAX_POINTS:
            if ink.start or not self._strokes:
                self._strokes.append([])
            self._strokes[-1] += [point[:2] for point in ink.points]

    def _conclude(self, final: TextFinal, strokes: list[list[list[float]]]) -> None:
        if reason := objection_to_source(final, time.time(), self._browser):
            return self._tell(f"Not typed: {reason}.")
        self._line.check()
        whole = all(index < len(strokes) for word in final.words for index in word.strokes)
        hz = self._open_text_rate(final) if strokes and whole and final.ended_by in ("pause", "finish") else None
        if hz and len(strokes) == 1 and self._act_on(strokes[0]):
            return None
        if hz and self._line.text:
            final = self._read_in_context({"strokes": strokes, "hz": hz}) or final
        if reason := objection(final, final.time, browser=True):
            return self._tell(f"Not typed: {reason}.")
        if self._tool.ascii_only and not final.text.isascii():
            return self._tell(f"Not typed: {self._tool.name} has keys for ASCII only.")
        self._heights.extend(word.box[3] - word.box[1] for word in final.words if word.text.isalnum())
        if final.text:
            self._line.write(_SPACE_BEFORE_MARK.sub("", final.text) if hz else final.text)
        return None

    def _read_in_context(self, ink: dict[str, object]) -> TextFinal | None:
        """A lone `so` has the shape of `So`. If the context favours small letters, only the spelling is judged."""
        context = self._line.text[-_CONTEXT_CHARACTERS:]
        final = self._read(ink=ink, context=context)
        if final and final.reason == "low_confidence" and _only_capitals_in_doubt(final):
            small = self._read(ink=ink, context=context, field="lower")
            return small if small and small.text == final.text else final
        return final

    def _act_on(self, stroke: list[list[float]]) -> bool:
        """Do what a gesture or a lone mark asks for; False if the stroke is neither."""
        meant = gesture(stroke)
        if meant == "take_back":
            if not self._line.take_back():
                self._tell("There is no word to take back.")
        elif meant == "enter" and self._enter:
            self._line.enter()
        elif meant == "enter":
            self._tell("Enter was not pressed (see --enter).")
        elif self._line.text.rstrip()[-1:].isalnum() and (sign := mark(stroke, max(self._heights, default=0))):
            self._line.write(sign)
        else:
            return False
        return True

    def _open_text_rate(self, final: TextFinal) -> float | None:
        """The ink's sample rate, if it was read as the configured open text. Any other field is left as it read it."""
        try:
            status = self._client.status()
        except (NoAnswerError, RequestError):
            return None
        configured = status["session"] == final.session and (status.get("text") or {}).get("configured")
        return status["device"]["hz"] if configured else None

    def _read(self, **keys: object) -> TextFinal | None:
        if not self._may_read:
            return None
        try:
            return msgspec.convert(self._client.request("read", **keys)["result"], TextFinal)
        except RequestError as error:
            if error.code in ("forbidden", "unknown_op"):
                self._may_read = False
                self._tell("Each word is read without those before it, as that needs the right `operate`.")
        except NoAnswerError:
            pass
        return None


def _only_capitals_in_doubt(final: TextFinal) -> bool:
    rivals = sum(other.confidence for other in final.alternatives if other.text.lower() != final.text)
    capitals = sum(other.confidence for other in final.alternatives) - rivals
    return final.text.islower() and rivals < min(capitals, _OTHER_SPELLINGS * final.confidence)
