"""The desktop's programs for pressing keys. Each reads the text from a pipe, so it is no option and not in `ps`."""

import os
import shutil
import subprocess
from typing import Literal, NamedTuple

from pend.errors import PendError

_PATIENCE_S = 120

Key = Literal["BackSpace", "Return"]


class Tool(NamedTuple):
    name: str
    typing: tuple[str, ...]
    """The arguments with which it types its input."""
    pressing: tuple[str, ...]
    keys: dict[Key, tuple[str, ...]]
    """The arguments with which it presses keys, and then those for each key."""
    asking_focus: tuple[str, ...] = ()
    ascii_only: bool = False
    """It presses the keys of a US keyboard, and has none for other characters."""

    def type(self, text: str) -> None:
        """Press the keys, and return when that is done."""
        self._run(self.typing, text)

    def press(self, key: Key, times: int = 1) -> None:
        self._run(self.pressing + self.keys[key] * times)

    def focused_window(self) -> str:
        """An id of the window that gets the keys; empty where that cannot be known, as under Wayland."""
        try:
            return self._run(self.asking_focus) if self.asking_focus else ""
        except PendError:
            return ""

    def _run(self, arguments: tuple[str, ...], text: str = "") -> str:
        if shutil.which(self.name) is None:
            raise PendError(f"{self.name} is not installed")
        try:
            done = subprocess.run(
                [self.name, *arguments],
                input=text.encode(),
                capture_output=True,
                env=os.environ | {"LC_ALL": "C.UTF-8"},  # It decodes its input by the locale.
                timeout=_PATIENCE_S,
            )
        except subprocess.TimeoutExpired:
            raise PendError(f"{self.name} did not finish in {_PATIENCE_S} s") from None
        if done.returncode:
            said = (done.stderr or done.stdout).decode(errors="replace").strip().partition("\n")[0]
            raise PendError(f"{self.name} failed: {said or f'status {done.returncode}'}")
        return done.stdout.decode(errors="replace")


TOOLS = {
    tool.name: tool
    for tool in (
        # With Ctrl held down, a letter would be a control character.
        Tool(
            "xdotool",
            typing=("type", "--clearmodifiers", "--file", "-"),
            pressing=("key", "--clearmodifiers"),
            keys={"BackSpace": ("BackSpace",), "Return": ("Return",)},
            asking_focus=("getwindowfocus",),
        ),
        Tool("wtype", typing=("-",), pressing=(), keys={"BackSpace": ("-k", "BackSpace"), "Return": ("-k", "Return")}),
        Tool(
            "ydotool",
            typing=("type", "--file", "-"),
            pressing=("key",),
            keys={"BackSpace": ("14:1", "14:0"), "Return": ("28:1", "28:0")},  # Linux's key codes, down and up.
            ascii_only=True,
        ),
    )
}


def find_tool(name: str | None = None) -> Tool:
    """The named tool, or the first that suits this desktop. Each is tried out by typing nothing."""
    faults = []
    for candidate in [name] if name else _suitable():
        try:
            TOOLS[candidate].type("")
        except PendError as error:
            faults.append(str(error))
        else:
            return TOOLS[candidate]
    raise PendError(f"cannot press keys: {'; '.join(faults)}")


def _suitable() -> list[str]:
    """Under Wayland, xdotool would start well and then reach only the windows of X11 programs."""
    if os.environ.get("WAYLAND_DISPLAY"):
        return ["wtype", "ydotool"]
    return ["xdotool", "ydotool"] if os.environ.get("DISPLAY") else ["ydotool"]
