"""What has just been typed, which the next writing joins and a gesture takes back."""

import re
import time

from pend.keyboard.tools import Tool

REMEMBERED_S = 60
"""After this the cursor has probably moved, and a backspace would delete something else."""
_REMEMBERED_WORDS = 50
_CLOSING = re.compile(r"[.,;:!?)\]}%]+(\s|$)|'(s|t|d|m|ll|re|ve)\b")
_OPENING = tuple("([{¿¡")


class Line:
    """Backspace is pressed only over characters that were typed here, lately, and in the same window."""

    def __init__(self, tool: Tool, space: bool) -> None:
        self._tool = tool
        self._space = space
        self._words: list[str] = []
        """Each with the space that was typed after it."""
        self._window = ""
        self._typed_at = 0.0

    @property
    def text(self) -> str:
        return "".join(self._words)

    def check(self) -> None:
        """Forget the text if it may no longer stand before the cursor."""
        window = self._tool.focused_window()
        if window != self._window or time.monotonic() - self._typed_at > REMEMBERED_S:
            self._words, self._window = [], window

    def forget(self) -> None:
        self._words = []

    def write(self, text: str) -> None:
        if _CLOSING.match(text):
            self._close_up()
        text += " " * (self._space and not text.endswith(_OPENING))
        self._tool.type(text)
        self._words = [*self._words, *re.findall(r"\s*\S+\s*", text)][-_REMEMBERED_WORDS:]
        self._typed_at = time.monotonic()

    def take_back(self) -> bool:
        """Delete the last word or mark; False if there is none."""
        if not self._words:
            return False
        self._tool.press("BackSpace", len(self._words.pop()))
        if self._space and self._words and not self._words[-1].endswith((" ", *_OPENING)):
            self._tool.type(" ")
            self._words[-1] += " "
        self._typed_at = time.monotonic()
        return True

    def enter(self) -> None:
        self._close_up()
        self._tool.press("Return")
        self.forget()

    def _close_up(self) -> None:
        if self._words and self._words[-1].endswith(" "):
            self._tool.press("BackSpace")
            self._words[-1] = self._words[-1][:-1]
