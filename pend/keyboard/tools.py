"""The desktop's programs for pressing keys. Each reads the text from a pipe, so it is no option and not in `ps`."""

import os
import shutil
import subprocess
from typing import NamedTuple

from pend.errors import PendError

_PATIENCE_S = 120


class Tool(NamedTuple):
    name: str
    arguments: tuple[str, ...]
    ascii_only: bool = False
    """It presses the keys of a US keyboard, and has none for other characters."""

    def type(self, text: str) -> None:
        """Press the keys, and return when that is done."""
        if shutil.which(self.name) is None:
            raise PendError(f"{self.name} is not installed")
        try:
            done = subprocess.run(
                [self.name, *self.arguments],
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


TOOLS = {
    tool.name: tool
    for tool in (
        # With Ctrl held down, a letter would be a control character.
        Tool("xdotool", ("type", "--clearmodifiers", "--file", "-")),
        Tool("wtype", ("-",)),
        Tool("ydotool", ("type", "--file", "-"), ascii_only=True),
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
