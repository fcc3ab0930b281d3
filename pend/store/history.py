"""The fingerprints of ink that a user has already presented.

Each kind is bounded by itself, so that a run of failures cannot push out the enrolment or the accepted signatures.
"""

from collections.abc import Sequence

from pend.store.transaction import Transaction

KINDS = ("reference", "accepted", "refused")
KEPT_REFERENCES = 100
KEPT_REFUSED = 100


def recall(tx: Transaction, user: str, after: int = 0) -> list[bytes]:
    """The fingerprints added since the user's revision was `after`."""
    sql = "SELECT kind, number, sealed FROM pend_secrets WHERE owner = ? AND kind IN (?, ?, ?) AND number > ?"
    return [tx.unseal((user, kind, number), sealed) for kind, number, sealed in tx.execute(sql, user, *KINDS, after)]


def by_kind(tx: Transaction, user: str) -> dict[str, list[bytes]]:
    """All of a user's fingerprints, oldest first."""
    found: dict[str, list[bytes]] = {}
    sql = "SELECT kind, number, sealed FROM pend_secrets WHERE owner = ? AND kind IN (?, ?, ?) ORDER BY kind, number"
    for kind, number, sealed in tx.execute(sql, user, *KINDS):
        found.setdefault(kind, []).append(tx.unseal((user, kind, number), sealed))
    return found


def remember(tx: Transaction, user: str, kind: str, fingerprints: Sequence[bytes], keep: int | None) -> None:
    """Add fingerprints, and forget all but the latest `keep` of their kind."""
    sql = "UPDATE pend_users SET revision = revision + ? WHERE name = ? RETURNING revision"
    ((revision,),) = tx.execute(sql, len(fingerprints), user)
    for number, fingerprint in enumerate(fingerprints, revision - len(fingerprints) + 1):
        tx.put((user, kind, number), fingerprint)
    if keep is not None and revision > keep:
        own = "FROM pend_secrets WHERE owner = ? AND kind = ?"
        newest_to_go = f"SELECT number {own} ORDER BY number DESC LIMIT 1 OFFSET ?"
        tx.execute(f"DELETE {own} AND number <= ({newest_to_go})", user, kind, user, kind, keep)
