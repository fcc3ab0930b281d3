"""Keeping the rest of a private writing private.

Someone who is writing a PIN or a signature does not stop because a request has replaced their session, or because the
daemon has restarted. So a private writing is followed here, apart from any session. Until it has ended, the pen's
samples reach only a session that may have them.
"""

import hashlib
import os
from contextlib import suppress
from pathlib import Path
from typing import Literal

import structlog

from pend.daemon.config import Config
from pend.daemon.sessions.session import Session
from pend.daemon.transport.access import listed, socket_path
from pend.devices import Sample

log = structlog.get_logger()

LEAST_PAUSE_S = 2.5
"""A writing that has lost its session ends after that session's pause, or this one if it is longer. People hesitate
between the digits of a PIN for longer than between two words."""
UNTIMED_PAUSE_S = 5.0
"""The pause for a session that had none, because it waited for `finish`."""
RESUME_S = 10.0
"""How long the writer has to go on, after an unplug, a restart, or the loss of a session that had no pause."""
PROMPT_S = 60.0
"""How long a private prompt is taken to stay on the screen after a restart, if no request says otherwise."""

State = Literal["", "asked", "begun"]


class StateFile:
    """Tells the next run whether this one had `asked` for something private, and whether it was `begun`."""

    _VERSION = "1"

    def __init__(self, config: Config) -> None:
        endpoints = listed(config.zmq.control)
        if socket := next(filter(None, map(socket_path, endpoints)), None):
            self._path = Path(f"{socket}.private")
        else:
            name = hashlib.sha256(endpoints[0].encode()).hexdigest()[:8]
            self._path = Path(config.store.path).expanduser() / f"{name}.private"
        self.state: State = self._read()

    def _read(self) -> State:
        try:
            return "asked" if self._path.read_bytes() == f"{self._VERSION} asked\n".encode() else "begun"
        except (FileNotFoundError, NotADirectoryError):
            return ""
        except OSError:
            return "begun"

    def write(self, state: State) -> None:
        """It is not synced: no writing outlasts a power cut. An empty file, as a full disk leaves, means `begun`."""
        if state == self.state:
            return
        self.state = state
        if not state:
            with suppress(OSError):
                self._path.unlink()
            return
        try:
            descriptor = os.open(self._path, os.O_WRONLY | os.O_CREAT | os.O_TRUNC | os.O_NOFOLLOW, 0o600)
            with open(descriptor, "w") as file:
                file.write(f"{self._VERSION} {state}\n")
        except OSError as error:
            log.warning("a private writing may not stay private over a restart", path=str(self._path), why=str(error))


class PrivateWriting:
    """The one private writing that may be going on. Its time is the pen's: samples, and silence between them."""

    def __init__(self, file: StateFile) -> None:
        self._file = file
        self._session = Session()
        self._asked = False
        self._writer: Session | None = None
        """The session in which the writing began, while it lasts."""
        self._last: Sample | None = None
        self._idle_s = self._silent_s = self._patience_s = 0.0
        self._prompt_s = PROMPT_S if file.state else 0.0
        """How much longer the last run's prompt may be showing."""
        if file.state == "begun":
            self._writer, self._patience_s = Session(), RESUME_S

    @property
    def open(self) -> bool:
        return self._writer is not None

    @property
    def withheld(self) -> bool:
        """Whether the current session must not get the pen's samples."""
        writer, session = self._writer, self._session
        if writer is None:
            return self._prompt_s > 0
        if writer is session or (session.private and session.conceals):
            return False
        same_client = session.claim and writer.claim and session.claim.succeeds(writer.claim)
        return not (session.private and same_client)

    def follow(self, session: Session, requested: bool) -> None:
        """Turn to a new session. A client that asks for one has put up a prompt of its own."""
        if self._writer is self._session:
            self._wait_again(self._pause_s() if self._writer.pause_s else RESUME_S)
        if requested:
            self._prompt_s = 0.0
        self._session, self._asked = session, requested and session.private
        self._save()

    def notice(self, sample: Sample, fed: bool) -> None:
        """Take each sample before the session does, as it may show that the writing has ended.

        A client chooses the times of the ink that it has `fed`, so those cannot end a writing that is withheld.
        """
        if last := self._last:
            step_s = 0.0 if fed and self.withheld else max(0.0, sample.t - last.t) / 1000
            # Time out of range is real though the sample clock stands still. Other silence was a delay on the line.
            self._idle_s += step_s if last.in_range else max(step_s, self._silent_s)
        self._last, self._silent_s = sample, 0.0
        self._end_if_paused()
        if not sample.down:
            return
        if self._writer is None and self._prompt_s > 0:
            self._writer = Session()
        elif self._asked and not self.withheld:
            self._writer = self._session
        if self._writer:
            self._idle_s, self._patience_s, self._prompt_s = 0.0, self._pause_s(), 0.0
            self._save()

    def wait(self, seconds: float) -> None:
        """Let time pass in which the pen could have written, and sent nothing."""
        self._silent_s += seconds
        self._prompt_s = max(0.0, self._prompt_s - seconds)
        self._end_if_paused()
        self._save()

    def interrupt(self) -> None:
        """The tablet came or went, which the writer may take a while to get over."""
        self.change_source()
        self._wait_again(RESUME_S)

    def change_source(self) -> None:
        """The next sample has another clock."""
        self._last = None

    def end(self, session: Session) -> None:
        """The writing of this session is whole, by the pen's own pause or on its requester's word."""
        if self._writer is session:
            self._writer = None
            self._save()

    @property
    def pen_is_up(self) -> bool:
        return self._last is not None and not self._last.down

    def _pause_s(self) -> float:
        pause_s = self._writer.pause_s if self._writer else 0.0
        return max(pause_s, LEAST_PAUSE_S) if pause_s else UNTIMED_PAUSE_S

    def _wait_again(self, seconds: float) -> None:
        left_s = self._patience_s - self._idle_s - self._silent_s
        self._idle_s, self._silent_s, self._patience_s = 0.0, 0.0, max(seconds, left_s)

    def _end_if_paused(self) -> None:
        if self._writer is None or (self._writer is self._session and self._writer.writing):
            return
        stalled = self._last is not None and self._last.down
        if self._idle_s + self._silent_s >= max(self._patience_s, RESUME_S * stalled):
            self.end(self._writer)

    def _save(self) -> None:
        self._file.write("begun" if self._writer else "asked" if self._asked or self._prompt_s > 0 else "")
