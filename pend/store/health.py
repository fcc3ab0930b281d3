"""Whether the store would take the next decision, found out before a customer does."""

from typing import NamedTuple

from pend.store import chain, tampering
from pend.store.errors import StoreError
from pend.store.store import Store

LEAST_FREE_BYTES = 128 << 10
"""With less than this, the log of an enrolment may not fit."""
LOW_FREE_BYTES = 32 << 20
CHECKED_ROWS = 200_000
"""How much of the trail `examine` checks, which takes a few seconds."""


class Health(NamedTuple):
    summary: str
    warnings: list[str]


def has_room(store: Store) -> bool:
    free = store.database.free_bytes()
    return free is None or free >= LEAST_FREE_BYTES


def check_room(store: Store) -> None:
    if not has_room(store):
        raise StoreError("store_full", f"{store.database.name}: its disk is full")


def try_writing(store: Store) -> None:
    """Commit a change that changes nothing."""
    with store.transaction() as tx:
        number, head, _ = chain.take_head(tx)
        chain.write_head(tx, number, head)


def examine(store: Store) -> Health:
    """Describe a sound store, or raise what is wrong with it."""
    check_room(store)
    summary = store.check()
    try_writing(store)
    with store.transaction("read") as tx:
        report, warnings = tampering.examine(tx, latest=CHECKED_ROWS), store.database.warnings()
    if report.faults:
        raise StoreError("store_damaged", f"the audit trail was altered: {report.named[0]}")
    if report.altered_imports:
        warnings.append("rows were imported from an audit trail that had been altered")
    if report.root and report.root.mixed:
        warnings.append("kiosks of 0.1 may still write unsealed rows: when none is left, run pend users finish-upgrade")
    if (free := store.database.free_bytes()) is not None and free < LOW_FREE_BYTES:
        warnings.append(f"its disk has only {free / 1e6:.1f} MB free")
    checked = "the latest" if report.rows == CHECKED_ROWS else "all"
    return Health(f"{summary}; {checked} {report.rows - report.unsealed} sealed audit rows are whole", warnings)
