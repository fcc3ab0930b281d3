"""Checking that the audit trail is as pend wrote it. `chain` says how its rows are tied together."""

from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import msgspec
from msgspec import Struct

from pend.archive import replacing
from pend.errors import InputError
from pend.ink.textfile import read_text
from pend.store import audit, chain, upgrade
from pend.store.chain import Head, Root, Row
from pend.store.errors import StoreError
from pend.store.store import Store
from pend.store.transaction import Transaction

MAX_NAMED = 100
CHECKPOINT_VERSION = 1
_LOWEST_POSITION = -(2**63)


class Checkpoint(Struct, frozen=True):
    """The ends of all chains at one moment. Kept out of reach, it shows later if they were cut off or rewritten."""

    time: float
    ends: dict[int, tuple[int, str]]
    """For each chain, the number and the hash of its last row."""
    format: str = "pend checkpoint"
    version: int = CHECKPOINT_VERSION

    @staticmethod
    def load(path: Path) -> "Checkpoint":
        try:
            found = msgspec.json.decode(read_text(path, max_bytes=1 << 20), type=Checkpoint)
        except (msgspec.DecodeError, RecursionError):
            raise InputError(f"{path}: is not a checkpoint of an audit trail") from None
        if found.version != CHECKPOINT_VERSION:
            raise InputError(f"{path}: is version {found.version} of the checkpoint; upgrade pend")
        return found

    def save(self, path: Path) -> None:
        with replacing(path) as file:
            file.write(msgspec.json.encode(self) + b"\n")


@dataclass
class Report:
    rows: int = 0
    pruned: int = 0
    erased: int = 0
    unsealed: int = 0
    """Rows that the first release may have written, during an upgrade. Nothing vouches for them."""
    altered_imports: int = 0
    """How many imports brought rows from an altered trail. Their seals vouch only for the time since."""
    faults: int = 0
    named: list[str] = field(default_factory=list)
    """The first faults, in words."""
    root: Root | None = None
    checkpoint: Checkpoint | None = None

    def fault(self, what: str) -> None:
        self.faults += 1
        if len(self.named) < MAX_NAMED:
            self.named.append(what)


def _name(row: Row) -> str:
    return f"the row at position {row.position} ({audit.timestamp(row.time)})"


class _Walk:
    """Follows one chain through its rows and gaps, in order."""

    def __init__(self, index: int, head: Head, report: Report, known: tuple[int, str] | None) -> None:
        self._index, self._head, self._report, self._known = index, head, report, known
        self._gaps = deque(head.gaps)
        self._number, self._link = 0, chain.START
        self._last = f"the start of chain {index}"

    def begin_at(self, number: int, link: bytes) -> None:
        """Take all up to this number on trust."""
        self._number, self._link = number, link
        self._gaps = deque(gap for gap in self._gaps if gap.first > number)

    def take(self, row: Row) -> None:
        self._pass_gaps(before=row.number)
        if not self._number < row.number <= self._head.number:
            self._report.fault(f"{_name(row)} was put in, or moved")
        else:
            self._step(row.number, row.previous, row.number, row.link(), _name(row))

    def end(self) -> None:
        head = self._head
        self._pass_gaps(before=head.number + 1)
        self._step(head.number + 1, head.link, head.number + 1, b"", f"the end of chain {self._index}")
        if self._known and self._known[0] > head.number:
            self._report.fault(
                f"{self._known[0] - head.number} row(s) were cut off chain {self._index} since the checkpoint"
            )

    def _pass_gaps(self, before: int) -> None:
        while self._gaps and self._gaps[0].first <= before:
            gap = self._gaps.popleft()
            self._report.pruned += gap.last - gap.first + 1
            self._step(gap.first, gap.previous, gap.last, gap.link, f"a row of chain {self._index} that is now pruned")

    def _step(self, first: int, previous: bytes, last: int, link: bytes, what: str) -> None:
        if first > self._number + 1:
            self._report.fault(f"{first - self._number - 1} row(s) were removed between {self._last} and {what}")
        elif (first, previous) != (self._number + 1, self._link):
            self._report.fault(f"{self._last} was changed, or {what} no longer follows from it")
        elif self._known and self._known[0] == self._number and self._known[1] != previous.hex():
            self._report.fault(f"chain {self._index} was rewritten since the checkpoint, up to {self._last}")
        self._number, self._link, self._last = last, link, what


def examine(tx: Transaction, earlier: Checkpoint | None = None, latest: int | None = None) -> Report:
    """Check every row, or if there are more only the `latest`, in a transaction that sees one moment."""
    report = Report()
    try:
        _examine(tx, report, earlier.ends if earlier else {}, latest)
    except StoreError as error:
        if error.reason not in ("store_damaged", "wrong_key"):  # The store's own key was there, so a seal is false.
            raise
        report.fault(str(error))
    return report


def verify(store: Store, earlier: Checkpoint | None = None) -> Report:
    """Check the whole trail. A store that is too damaged to be read has been altered too."""
    with suppress(StoreError):  # Whatever stops this stops the check too, or leaves rows that it counts as unsealed.
        upgrade.catch_up(store)
    try:
        with store.transaction("read") as tx:
            return examine(tx, earlier)
    except StoreError as error:
        if error.reason != "store_damaged":
            raise
        return Report(faults=1, named=[str(error)])


def _examine(tx: Transaction, report: Report, known: dict[int, tuple[int, str]], latest: int | None) -> None:
    root = report.root = chain.read_root(tx)
    heads = [chain.read_head(tx, index) for index in range(root.chains + 1)]
    walks = {index: _Walk(index, head, report, known.get(index)) for index, head in enumerate(heads)}
    if known.keys() - walks.keys():
        report.fault("the checkpoint is of another trail")
    sql = "SELECT position FROM pend_audit ORDER BY position DESC LIMIT 1 OFFSET ?"
    skipped = tx.execute(sql, latest) if latest else []
    unmet = set(walks) if skipped else set()
    for row in _rows(tx, skipped[0][0] + 1 if skipped else _LOWEST_POSITION):
        report.rows += 1
        report.erased += row.erased
        report.altered_imports += row.reason == audit.ALTERED
        waiting = heads[chain.ADOPTED].position < row.position and (root.mixed or row.position <= root.adopt_until)
        if row.chain is None and waiting:
            report.unsealed += 1
        elif row.chain not in walks or not isinstance(row.number, int):
            report.fault(f"{_name(row)} has no seal: it was put in")
        else:
            if row.erased and row != row.without_person(root.secrets[0]):
                report.fault(f"the name in {_name(row)} was changed")
            if row.chain in unmet:
                unmet.remove(row.chain)
                walks[row.chain].begin_at(row.number - 1, row.previous)
            walks[row.chain].take(row)
    for index in sorted(walks.keys() - unmet):
        walks[index].end()
    ends = {index: (head.number, head.link.hex()) for index, head in enumerate(heads) if head.number}
    report.checkpoint = Checkpoint(tx.now, ends)


def _rows(tx: Transaction, position: int) -> Iterator[Row]:
    sql = f"SELECT {chain.COLUMNS} FROM pend_audit WHERE position {{}} ? ORDER BY position LIMIT {audit.PAGE}"
    rows = tx.execute(sql.format(">="), position)
    while rows:
        yield from map(Row._make, rows)
        rows = tx.execute(sql.format(">"), rows[-1][0])
