"""The log, on standard error. A full disk or a stuck reader costs lines, never time or the daemon's life."""

import logging
import os
import queue
import sys
import threading
import time
import traceback
from contextlib import suppress
from pathlib import Path
from typing import Any

import structlog
from structlog.typing import EventDict

from pend.daemon.config import LogSettings

_WAITING_LINES = 1000
_REPEATS_A_MINUTE = 60


class LogWriter:
    """A structlog logger that hands its lines to a thread."""

    def __init__(self) -> None:
        self.dropped = 0
        self._lines: queue.Queue[str] = queue.Queue(_WAITING_LINES)
        self._minute = 0
        self._repeats: dict[str, int] = {}
        threading.Thread(target=self._write, name="log", daemon=True).start()

    def configure(self, settings: LogSettings) -> None:
        logfmt = structlog.processors.LogfmtRenderer(key_order=["timestamp", "level", "event"], bool_as_flag=False)
        structlog.configure(
            processors=[
                self._limit_repeats,
                structlog.processors.add_log_level,
                structlog.processors.TimeStamper(fmt="iso"),
                _locate_error,
                structlog.processors.JSONRenderer() if settings.format == "json" else logfmt,
            ],
            wrapper_class=structlog.make_filtering_bound_logger(logging.getLevelNamesMapping()[settings.level.upper()]),
            logger_factory=lambda *_: self,
        )

    def msg(self, line: str) -> None:
        try:
            self._lines.put_nowait(line)
        except queue.Full:
            self.dropped += 1

    debug = info = warning = error = critical = msg

    def flush(self, patience_s: float = 1.0) -> None:
        deadline = time.monotonic() + patience_s
        while self._lines.unfinished_tasks and time.monotonic() < deadline:
            time.sleep(0.002)

    def _write(self) -> None:
        while True:
            line = self._lines.get()
            with suppress(OSError):
                os.write(2, line.encode(errors="backslashreplace") + b"\n")
            self._lines.task_done()

    def _limit_repeats(self, logger: Any, level: str, entry: EventDict) -> EventDict:
        """Let no one warning flood the log."""
        if level in ("warning", "error"):
            if (minute := int(time.monotonic() // 60)) != self._minute:
                self._minute, self._repeats = minute, {}
            repeats = self._repeats[entry["event"]] = self._repeats.get(entry["event"], 0) + 1
            if repeats > _REPEATS_A_MINUTE:
                self.dropped += 1
                raise structlog.DropEvent
        return entry


def _locate_error(logger: Any, level: str, entry: EventDict) -> EventDict:
    """Give an exception's type and place, but not its message, which may quote what was written."""
    info = entry.pop("exc_info", None)
    error = info if isinstance(info, BaseException) else sys.exception() if info else None
    if error is not None:
        frames = traceback.walk_tb(error.__traceback__)
        entry["exception"] = type(error).__name__
        entry["at"] = " > ".join(f"{Path(frame.f_code.co_filename).name}:{line}" for frame, line in frames)
    return entry
