"""The loop's way to the store. All work runs in the store's thread, and none is waited for past the time-out."""

import math
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import structlog

from pend.daemon.sessions.session import Host
from pend.daemon.transport.replies import Later, Reply
from pend.protocol import RequestError
from pend.store import audit, health
from pend.store.errors import RefusedError, StoreError, UnfitDataError
from pend.store.store import Store

log = structlog.get_logger()

MAX_UNWRITTEN = 10_000
ROWS_A_WRITE = 100
RETRY_S = 2.0
RETRY_DAMAGED_S = 60.0
IDLE_S = 60.0
"""A connection to a server is let go after this long, as most of a fleet is idle most of the time."""

Value = TypeVar("Value")


@dataclass(eq=False)
class _Job:
    deadline: float
    failed: Callable[[Exception], object]


def reason_of(error: Exception) -> str:
    """The code for clients of whatever a job raised. A fault of our own is logged."""
    if isinstance(error, StoreError | RefusedError):
        return error.reason
    if isinstance(error, RequestError):  # The thread's queue is full.
        return "store_unavailable"
    log.error("internal error", exc_info=error)
    return "internal_error"


def retry_s(error: Exception) -> float:
    return RETRY_DAMAGED_S if reason_of(error) == "store_damaged" else RETRY_S


class StoreLink:
    """Use it from the loop only."""

    def __init__(self, host: Host) -> None:
        settings = host.config.store
        self.remote = bool(settings.url)
        self.used = time.monotonic()
        """When the store last did something for a customer or a client. The store's thread sets it."""
        self.fault: StoreError | None = None
        """What went wrong the last time, if anything did. The store's thread sets it."""
        self._host = host
        self._store = Store(settings)
        self._timeout = settings.timeout_ms / 1000
        self._jobs: set[_Job] = set()
        self._unwritten: deque[audit.Entry] = deque()
        self._writing = False
        self._retry_at = 0.0

    @property
    def unwritten_rows(self) -> int:
        return len(self._unwritten)

    def run(
        self, work: Callable[[Store], Value], done: Callable[[Value], object], failed: Callable[[Exception], object]
    ) -> None:
        """Call one of `done` and `failed`, once. Work that is given up on after it began may yet take effect."""
        job = _Job(time.monotonic() + self._timeout, failed)
        self._jobs.add(job)
        attempt = partial(self._attempt, work, job.deadline)
        self._host.offload(attempt, partial(self._end, job, done), partial(self._end, job, failed))

    def later(self, work: Callable[[Store], Value], then: Callable[[Value], Reply] = lambda _: {}) -> Later:
        """A reply that waits for the store, and whose error code is the store's reason."""
        deadline = time.monotonic() + self._timeout

        def attempt() -> Value:
            try:
                return self._attempt(work, deadline)
            except (StoreError, RefusedError) as error:
                raise RequestError(error.reason, str(error)) from None

        return Later(attempt, then)

    def run_unhurried(
        self, work: Callable[[Store], Value], done: Callable[[Value], object], failed: Callable[[Exception], object]
    ) -> None:
        """As `run`, for work that nobody is waiting for."""
        self._host.offload(partial(self._watch, work), done, failed)

    def note(self, row: audit.Entry) -> None:
        """Add a row to the audit trail: now, or when the store is back."""
        if len(self._unwritten) < MAX_UNWRITTEN:
            self._unwritten.append(row)
        else:
            self._host.count("audit_rows_dropped")
        self._write_behind()

    def _attempt(self, work: Callable[[Store], Value], deadline: float) -> Value:
        if time.monotonic() > deadline:
            raise self._overdue()
        try:
            return self._watch(work)
        finally:
            self.used = time.monotonic()

    def _watch(self, work: Callable[[Store], Value]) -> Value:
        """Do the work, and keep `fault` true. A full disk still lets some work through."""
        try:
            result = work(self._store)
        except StoreError as error:
            if str(error) != str(self.fault):
                log.error("store failed", reason=error.reason, message=str(error))
            self.fault = error.with_traceback(None)
            raise
        if self.fault is not None and health.has_room(self._store):
            self.fault = None
            log.info("store works again")
        return result

    def _overdue(self) -> StoreError:
        return StoreError("store_unavailable", f"{self._store.database.name}: no answer in {self._timeout:g} s")

    def _end(self, job: _Job, callback: Callable[[Any], object], outcome: object) -> None:
        if job in self._jobs:
            self._jobs.remove(job)
            callback(outcome)

    def tick(self) -> None:
        """Call this once a second: it refuses overdue work, and tries the unwritten rows again."""
        now = time.monotonic()
        for job in [job for job in self._jobs if now > job.deadline]:
            self._end(job, job.failed, self._overdue())
        self._write_behind()

    def let_go_if_idle(self) -> bool:
        """Close a connection to a server that no customer has needed for a while, and say whether it is so."""
        if idle := self.remote and time.monotonic() - self.used > IDLE_S:
            self._host.offload(self._store.close, lambda _: None, reason_of)
        return idle

    def _write_behind(self) -> None:
        if self._unwritten and not self._writing and time.monotonic() >= self._retry_at:
            self._writing = True
            rows = list(islice(self._unwritten, ROWS_A_WRITE))
            attempt = partial(self._attempt, partial(_append, rows), math.inf)
            self._host.offload(attempt, partial(self._written, len(rows)), self._not_written)

    def _written(self, count: int, unfit: list[audit.Entry]) -> None:
        """Rows that the database would not take go to the back, where they hold up no others."""
        self._writing = False
        for _ in range(count):
            self._unwritten.popleft()
        self._unwritten.extend(unfit)
        if unfit:
            self._retry_at = time.monotonic() + RETRY_S
        self._write_behind()

    def _not_written(self, error: Exception) -> None:
        self._writing = False
        self._retry_at = time.monotonic() + retry_s(error)

    def stop(self) -> None:
        """Call this in the store's thread, after all other work."""
        rows = list(self._unwritten)
        with suppress(StoreError):
            rows = rows and _append(rows, self._store)
        if rows:
            log.error("audit rows were never written", count=len(rows))
        self._store.close()


def _append(rows: list[audit.Entry], store: Store) -> list[audit.Entry]:
    """Write the rows, and give back those whose values the database will not take."""
    try:
        audit.append(store, rows)
    except UnfitDataError as error:
        if len(rows) > 1:
            return _append(rows[: len(rows) // 2], store) + _append(rows[len(rows) // 2 :], store)
        log.error("the store will not take an audit row", session=rows[0].session, message=str(error))
        return rows
    return []
