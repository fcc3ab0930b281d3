"""Telling the writer, who looks at the application and not at a terminal, why nothing was typed."""

import subprocess
import sys
from contextlib import suppress

_SHOWN_MS = 3000
_PATIENCE_S = 2


def tell(sentence: str) -> None:
    """On standard error, and as a desktop notification if `notify-send` can show one."""
    print(sentence, file=sys.stderr, flush=True)
    command = ["notify-send", "--app-name=pend", f"--expire-time={_SHOWN_MS}", "--hint=int:transient:1", sentence]
    with suppress(OSError, subprocess.TimeoutExpired):
        subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=_PATIENCE_S)
