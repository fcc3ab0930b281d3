"""Random edits of the audit trail, as someone makes them who has the database and not its key."""

import time
from contextlib import ExitStack, suppress

from pend.store import StoreError, audit, chain, rights, tampering, users
from pend.store.chain import Row
from tests.store.steps import ORIGIN, enroll, sign

NUMBERS = ("position", "time", "chain", "number")
REQUIRED = ("position", "id", "time", "action", "kiosk")


def live(store, kiosks):
    """Give a store a past: several kiosks, on several chains where there are several, a pruning and an erasure."""
    for number in range(4):
        enroll(kiosks[number % len(kiosks)], f"user-{number}")
    for number in range(18):
        kiosk = kiosks[number % len(kiosks)]
        with ExitStack() as busy:
            if store.database.dialect["skip_locked"]:
                for other in kiosks[: number % len(kiosks)]:
                    chain.take_head(busy.enter_context(other.transaction()))
            sign(kiosk, b"%d" % number, matches=number % 5 > 0, user=f"user-{number % 4}")
            audit.append(
                kiosk, [audit.entry(number if number % 2 else time.time(), "verify", "eve", ORIGIN, "timeout")]
            )
    audit.prune(store, 1000)
    rights.erase(store, "user-1")
    users.delete(store, "user-2")


def _insert(tx, row):
    tx.execute(f"INSERT INTO pend_audit ({chain.COLUMNS}) {{own_position}} VALUES ({', '.join('?' * len(row))})", *row)


def _delete(tx, row):
    tx.execute("DELETE FROM pend_audit WHERE position = ?", row.position)


def _free_position(rng, rows):
    return rng.choice(sorted(set(range(-2, rows[-1].position + 5)) - {row.position for row in rows}))


def _changed(rng, rows, row):
    column = rng.choice(Row._fields)
    old = getattr(row, column)
    if column == "position":
        return row._replace(position=_free_position(rng, rows))
    if column in NUMBERS:
        values = [old + 1, old - 1, old + 1e-6 if column == "time" else 0]
    elif isinstance(old, bytes):
        at = rng.randrange(len(old))
        values = [old[:at] + bytes([old[at] ^ 1]) + old[at + 1 :], old[:-1], old + b"\0"]
    else:
        values = ["", "ann", f"{old} "]
    values += [] if column == "id" else [getattr(rng.choice(rows), column)]
    values += [] if column in REQUIRED else [None]
    return row._replace(**{column: rng.choice([value for value in values if value != old])})


def change(tx, rng, rows):
    _delete(tx, row := rng.choice(rows))
    _insert(tx, _changed(rng, rows, row))


def change_and_rehash(tx, rng, rows):
    """The hashes take no key, so the later rows can be made to fit."""
    row = rng.choice(rows)
    link = row.previous
    for each in (each for each in rows if each.chain == row.chain and each.number >= row.number):
        new = each._replace(previous=link, reason="changed" if each is row else each.reason)
        _delete(tx, each)
        _insert(tx, new)
        link = new.link()


def remove(tx, rng, rows):
    start = rng.randrange(len(rows))
    for row in rng.choice([rows[start : start + 1], rows[start : start + 3], rows[start:], rows[: start + 1]]):
        _delete(tx, row)


def remove_chain(tx, rng, rows):
    number = rng.choice(rows).chain
    tx.execute("DELETE FROM pend_audit WHERE chain = ?", number)
    tx.execute("DELETE FROM pend_evidence WHERE kind = 'chain' AND number = ?", number)
    if rng.random() < 0.5:  # In its place goes the head of an empty chain.
        empty = "SELECT owner, kind, ?, sealed, name, expires FROM pend_evidence WHERE kind = 'chain' AND number = 0"
        tx.execute(f"INSERT INTO pend_evidence {empty}", number)


def put_in(tx, rng, rows):
    row = rng.choice([rng.choice(rows), rows[-1]])
    seals = [
        {},
        dict.fromkeys(("chain", "number", "previous", "salt")),
        {"number": row.number + 1, "previous": row.link()},
    ]
    _insert(tx, row._replace(position=_free_position(rng, rows), id="forged", **rng.choice(seals)))


def swap(tx, rng, rows):
    one, other = rng.sample(rows, 2)
    _delete(tx, one)
    _delete(tx, other)
    _insert(tx, one._replace(position=other.position))
    _insert(tx, other._replace(position=one.position))


def feign_erasure(tx, rng, rows):
    _delete(tx, row := rng.choice([row for row in rows if row.name]))
    _insert(tx, row.without_person(rng.randbytes(32)))


EDITS = [change] * 6 + [change_and_rehash, remove, remove, remove_chain, put_in, put_in, swap, feign_erasure]


def unnoticed(store, rng, count):
    """Make so many edits, one at a time and each rolled back, and name those that the check passed."""
    missed = []
    for _ in range(count):
        with suppress(StoreError), store.transaction() as tx:
            rows = [*map(Row._make, tx.execute(f"SELECT {chain.COLUMNS} FROM pend_audit ORDER BY position"))]
            missed.append((edit := rng.choice(EDITS)).__name__)
            edit(tx, rng, rows)
            if tampering.examine(tx).faults:
                missed.pop()
            raise StoreError("store_unavailable", "this rolls the edit back")
    return missed
