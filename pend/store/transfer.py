"""Moving a store across: to another machine, another database or another key."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from pend.archive import replacing
from pend.errors import InputError
from pend.store import audit, chain, evidence, export_file, history, libraries, lockout, tampering, upgrade, users
from pend.store.erasures import Erasures
from pend.store.errors import RefusedError, StoreError
from pend.store.export_file import AuditRecord, ErasureRecord, InkRecord, KeyRecord, LibraryRecord, Record, UserRecord
from pend.store.files import sync
from pend.store.keyring import Keyring
from pend.store.lockout import Lockout
from pend.store.store import Store
from pend.store.transaction import Transaction

PAGE = 100

Existing = Literal["refuse", "keep", "replace"]
"""What to do with a user or library that the store has already."""


@dataclass
class Exported:
    counts: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)


@dataclass
class Imported:
    counts: Counter[str] = field(default_factory=Counter)
    deleted: list[str] = field(default_factory=list)
    """The users who were left out, because they have been deleted since."""
    locked: list[str] = field(default_factory=list)
    """The users whose lock-out stands, though the export has none."""
    altered: bool = False
    """Whether the export has rows from a trail that had been altered."""


def export(store: Store, path: Path, recorded: bool = True) -> Exported:
    """Write one moment of the whole store, sealed under its key. A store that is full can still be exported."""
    if str(path.resolve()).startswith(f"{Path(store.database.name).resolve()}-"):  # SQLite's log may be empty.
        raise InputError(f"{path}: belongs to the database and is not an export, so it is left as it is")
    export_file.refuse_to_overwrite(path)
    outcome = Exported()
    with replacing(path, 0o600) as file, store.transaction("read") as tx:
        export_file.write(file, _counted(_records(tx, outcome.warnings), outcome.counts), tx.key)
    sync(path.parent)
    try:
        if recorded:
            with store.transaction() as tx:
                audit.record(tx, "export", None, audit.COMMAND)
    except StoreError as error:
        outcome.warnings.append(f"the audit trail has no row of this export: {error}")
    return outcome


def import_(
    store: Store, path: Path, keyring: Keyring, existing: Existing = "refuse", overruled: frozenset[str] = frozenset()
) -> Imported:
    """Add an export that `keyring` opens to the store: all of it, or on any fault nothing.

    A deletion or a lock-out that the store has and the export lacks stands, except for the `overruled` users.
    """
    with path.open("rb") as file:
        records = export_file.read(file, path, keyring)
        first = next(records)  # The wrong file or key should not leave a new store behind.
        upgrade.catch_up(store)
        with store.transaction() as tx:
            intake = _Intake(tx, existing, overruled)
            for record in itertools.chain([first], records):
                intake.add(record)
            intake.finish()
    store.database.settle()
    return intake.outcome


def _counted(records: Iterator[Record], counts: Counter[str]) -> Iterator[Record]:
    for record in records:
        counts.update(_count(record))
        yield record


def _count(record: Record) -> dict[str, int]:
    if isinstance(record, AuditRecord):
        return {"audit": len(record.entries)}
    return (
        {"users": 1}
        if isinstance(record, UserRecord)
        else {"libraries": 1}
        if isinstance(record, LibraryRecord)
        else {}
    )


def _records(tx: Transaction, warnings: list[str]) -> Iterator[Record]:
    position = 0
    while entries := audit.page(tx, position):
        yield AuditRecord([entry for _, entry in entries])
        position = entries[-1][0]
    report = tampering.examine(tx)
    if report.faults:  # An import seals the rows afresh, so it must be told.
        warnings.append(f"the audit trail was altered, and the export says so: {report.named[0]}")
        yield AuditRecord([audit.entry(tx.now, "export", None, audit.COMMAND, audit.ALTERED, faults=report.faults)])
    last = ""
    sql = f"SELECT name, enrolled, {lockout.COLUMNS} FROM pend_users WHERE name > ? ORDER BY name LIMIT {PAGE}"
    while rows := tx.execute(sql, last):
        for last, enrolled, *state in rows:
            if (template := tx.get(users.template_place(last))) is None:
                raise users.no_template(tx, last)
            yield UserRecord(last, enrolled, Lockout(*state), template, history.by_kind(tx, last))
    for name in libraries.names_in(tx):
        yield LibraryRecord(name, tx.get(libraries.place(name)) or b"")
    yield from map(InkRecord, evidence.all_ink(tx))
    yield from map(KeyRecord, evidence.all_keys(tx))
    last = ""
    while report.root and (erasures := Erasures(tx).page(last, audit.PAGE)):
        yield ErasureRecord(report.root.secrets, erasures)
        last = erasures[-1].mark


class _Intake:
    """One import. The export's own deletions are noted last, as they say nothing against its own users."""

    def __init__(self, tx: Transaction, existing: Existing, overruled: frozenset[str]) -> None:
        self.outcome = Imported()
        self._tx = tx
        self._existing = existing
        self._overruled = overruled
        self._unmet = set(overruled)
        self._erasures = Erasures(tx)
        self._deletions: dict[str, float] = {}
        self._erasure_records: list[ErasureRecord] = []

    def add(self, record: Record) -> None:
        tx, taken = self._tx, True
        match record:
            case AuditRecord(entries):
                self.outcome.counts["audit"] += audit.insert(tx, entries)
                self.outcome.altered |= any(row.reason == audit.ALTERED for row in entries)
                taken = False  # The new rows are counted already.
                self._deletions |= {row.user: row.time for row in entries if row.action == "delete" and row.user}
            case LibraryRecord(name, library):
                if taken := self._existing == "replace" or tx.get(libraries.place(name)) is None:
                    tx.put(libraries.place(name), library)
                else:
                    self._clash(f"the library {name!r}")
            case UserRecord():
                taken = self._add_user(record)
            case InkRecord(signed):
                evidence.bring_back_ink(tx, signed, self._erasures)
            case KeyRecord(jwk):
                evidence.add_key(tx, jwk, jwk["kiosk"])
            case ErasureRecord():
                self._erasure_records.append(record)
        if taken:
            self.outcome.counts.update(_count(record))

    def finish(self) -> None:
        tx = self._tx
        if self._unmet:
            raise RefusedError("unknown_user", f"{min(self._unmet)!r} is not in the export, so nothing was imported")
        for name, when in self._deletions.items():
            self._erasures.note(name, when)
        for record in self._erasure_records:
            self._erasures.add(record.erasures)
        if self._erasure_records:
            tx.execute("SELECT 1 FROM pend_evidence WHERE owner = '' AND kind = 'trail' {for_update}")
            root = chain.read_root(tx)
            root.secrets = list(dict.fromkeys(root.secrets + self._erasure_records[0].secrets))
            chain.write_root(tx, root)
        audit.record(tx, "import", None, audit.COMMAND, users=self.outcome.counts["users"])

    def _add_user(self, record: UserRecord) -> bool:
        """History is merged with any that is there: an older export must not make newer recordings good again."""
        tx, name, overruled = self._tx, record.name, record.name in self._overruled
        self._unmet.discard(name)
        present = users.get_lockout(tx, name)
        # An enrolment that is in the store in spite of a deletion was brought back on purpose.
        here = tx.execute("SELECT 1 FROM pend_users WHERE name = ? AND enrolled = ?", name, record.enrolled)
        if not (overruled or here) and self._deleted_at(name) >= record.enrolled:
            self.outcome.deleted.append(name)
            return False
        if not users.claim(tx, name, record.enrolled, replace=self._existing == "replace"):
            self._clash(f"the user {name!r}")
            return False
        tx.put(users.template_place(name), record.template)
        state = record.lockout if overruled else record.lockout.or_stricter(present, tx.now)
        users.set_lockout(tx, name, state)
        if state.remaining(tx.now) > record.lockout.remaining(tx.now):
            self.outcome.locked.append(name)
        known = set(history.recall(tx, name))
        for kind, fingerprints in record.fingerprints.items():
            history.remember(tx, name, kind, [new for new in fingerprints if new not in known], keep=None)
        audit.record(tx, "import", name, audit.COMMAND, overruled="yes" if overruled else None)
        return True

    def _deleted_at(self, name: str) -> float:
        """A kiosk of the first release leaves only an unsealed row to say that it deleted someone."""
        sql = "SELECT time FROM pend_audit WHERE name = ? AND action = 'delete' AND chain IS NULL"
        return max([self._erasures.deleted_at(name), *(when for (when,) in self._tx.execute(sql, name))])

    def _clash(self, what: str) -> None:
        if self._existing == "refuse":
            message = f"{what} is in the store already, so nothing was imported: choose --existing keep or replace"
            raise RefusedError("exists", message)
        self.outcome.counts["kept"] += 1
