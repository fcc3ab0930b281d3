"""The loop's way to the store. All work runs in the store's thread, and none is waited for past the time-out."""

import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, TypeVar

import structlog

from pend.daemon.sessions.session import Host
from pend.daemon.transport.replies import Later, Reply
from pend.protocol import RequestError
from pend.store import audit
from pend.store.audit import Origin
from pend.store.errors import RefusedError, StoreError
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


class StoreLink:
    """Use it from the loop only."""

    def __init__(self, host: Host) -> None:
        settings = host.config.store
        self._host = host
        self._store = Store(settings)
        self._remote = bool(settings.url)
        self._timeout = settings.timeout_ms / 1000
        self._jobs: set[_Job] = set()
        self._unwritten: deque[audit.Entry] = deque()
        self._writing = False
        self._retry_at = 0.0
        # The store's thread sets these.
        self._fault: StoreError | None = None
        self._used: float | None = None
        self._write_behind()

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

    def note(self, action: str, user: str, origin: Origin, reason: str) -> None:
        """Add a refusal to the audit trail: now, or when the store is back."""
        if len(self._unwritten) < MAX_UNWRITTEN:
            self._unwritten.append(audit.entry(time.time(), action, user, origin, reason))
        else:
            self._host.count("audit_rows_dropped")
        self._write_behind()

    def _attempt(self, work: Callable[[Store], Value], deadline: float) -> Value:
        if time.monotonic() > deadline:
            raise self._overdue()
        try:
            result = work(self._store)
        except StoreError as error:
            if str(error) != str(self._fault):
                log.error("store failed", reason=error.reason, message=str(error))
            self._fault = error.with_traceback(None)
            raise
        finally:
            self._used = time.monotonic()
        if self._fault is not None:
            self._fault = None
            log.info("store works again")
        return result

    def _overdue(self) -> StoreError:
        return StoreError("store_unavailable", f"{self._store.database.name}: no answer in {self._timeout:g} s")

    def _end(self, job: _Job, callback: Callable[[Any], object], outcome: object) -> None:
        if job in self._jobs:
            self._jobs.remove(job)
            callback(outcome)

    def tick(self) -> None:
        """Call this once a second: it refuses overdue work, and tries the store again."""
        now = time.monotonic()
        for job in [job for job in self._jobs if now > job.deadline]:
            self._end(job, job.failed, self._overdue())
        if self._fault or self._unwritten:
            self._write_behind()
        elif self._remote and self._used is not None and now - self._used > IDLE_S:
            self._used = None
            self._host.offload(self._store.close, lambda _: None, reason_of)

    def _write_behind(self) -> None:
        """Write the waiting audit rows. With none, this opens the store, or finds out whether it is back."""
        if not self._writing and time.monotonic() >= self._retry_at:
            self._writing = True
            rows = list(islice(self._unwritten, ROWS_A_WRITE))
            attempt = partial(self._attempt, partial(audit.append, rows=rows), float("inf"))
            self._host.offload(attempt, lambda _: self._written(len(rows)), self._not_written)

    def _written(self, count: int) -> None:
        self._writing = False
        for _ in range(count):
            self._unwritten.popleft()
        if self._unwritten:
            self._write_behind()

    def _not_written(self, error: Exception) -> None:
        self._writing = False
        self._retry_at = time.monotonic() + (RETRY_DAMAGED_S if reason_of(error) == "store_damaged" else RETRY_S)

    def status(self) -> Reply:
        """This only reads, so another thread may call it."""
        fault = self._fault
        return {
            "database": "postgresql" if self._remote else "sqlite",
            "ok": fault is None,
            "reason": fault and fault.reason,
            "message": fault and str(fault),
            "unwritten_audit_rows": len(self._unwritten),
        }

    def stop(self) -> None:
        """Call this in the store's thread, after all other work."""
        rows = list(self._unwritten)
        try:
            if rows:
                audit.append(self._store, rows)
        except StoreError:
            log.error("audit rows of refusals were never written", count=len(rows))
        self._store.close()
