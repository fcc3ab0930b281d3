"""One attempt to sign as a user: fetched while they sign, settled when they stop.

A verdict counts only once it is settled. Settling locks the user's row and looks again at their lock-out and history,
so however many daemons race, the outcome is that of some order of their attempts.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pend.store import audit, evidence, history, lockout, users
from pend.store.audit import Origin
from pend.store.lockout import Lockout, Policy
from pend.store.names import canonical
from pend.store.store import Store
from pend.store.transaction import Transaction


@dataclass(frozen=True)
class Account:
    """A user as they were when an attempt began."""

    user: str
    enrolment: str
    revision: int
    template: bytes
    fingerprints: list[bytes]


@dataclass(frozen=True)
class Verdict:
    """What the verifier made of the ink."""

    reason: str | None
    """None if the ink matches the template."""
    fingerprint: bytes
    is_replay: Callable[[bytes, Sequence[bytes]], bool]


@dataclass(frozen=True)
class Signed:
    """What the receipt names, and the ink itself if it is to be kept."""

    document: str | None = None
    digest: str | None = None
    ink: bytes | None = None
    keep_days: float = 0.0


@dataclass(frozen=True)
class Outcome:
    """What to publish."""

    reason: str | None
    """None for an acceptance."""
    locked_s: float = 0.0


_UNSIGNED = Signed()


def begin(store: Store, user: str, origin: Origin) -> Account | Outcome:
    """Fetch what is needed to judge a user's signature, or refuse them already, with a row in the audit trail."""
    user = canonical(user)
    with store.transaction() as tx:
        found = _look_up(tx, user, lock=False)
        if isinstance(found, Outcome):
            audit.record(tx, "verify", user, origin, found.reason)
            return found
        enrolment, revision, _ = found
        if (template := tx.get(users.template_place(user))) is None:
            raise users.no_template(tx, user)
        return Account(user, enrolment, revision, template, history.recall(tx, user))


def settle(
    store: Store, account: Account, verdict: Verdict, rule: Policy, origin: Origin, signed: Signed = _UNSIGNED
) -> Outcome:
    """Turn a verdict into the decision, and have its audit row and all its consequences on the disk."""
    with store.transaction() as tx:
        outcome = _decide(tx, account, verdict, rule)
        if outcome.reason is None and signed.ink and origin.session:
            evidence.keep_ink(tx, origin.session, account.user, signed.ink, signed.keep_days)
        audit.record(tx, "verify", account.user, origin, outcome.reason, document=signed.document, ink=signed.digest)
        if outcome.locked_s and outcome.reason != "locked":
            audit.record(tx, "lock", account.user, origin)
    return outcome


def refresh(store: Store, account: Account, template: bytes, origin: Origin) -> None:
    """Keep an updated template, unless the user has since been deleted or enrolled anew."""
    with store.transaction() as tx:
        sql = "SELECT 1 FROM pend_users WHERE name = ? AND enrolment = ? {for_update}"
        if tx.execute(sql, account.user, account.enrolment):
            tx.put(users.template_place(account.user), template)
            audit.record(tx, "update", account.user, origin)


def _look_up(tx: Transaction, user: str, lock: bool) -> tuple[str, int, Lockout] | Outcome:
    sql = f"SELECT enrolment, revision, {lockout.COLUMNS} FROM pend_users WHERE name = ?"
    rows = tx.execute(sql + " {for_update}" if lock else sql, user)
    if not rows:
        return Outcome("unknown_user")
    enrolment, revision, *columns = rows[0]
    state = Lockout(*columns)
    if not (remaining := state.remaining(tx.now)):
        return enrolment, revision, state
    if (seen := state.seen_at(tx.now)) != state:
        sql = "UPDATE pend_users SET behind_s = ? WHERE name = ? AND locked_at = ?"
        tx.execute(sql, seen.behind_s, user, state.locked_at)
    return Outcome("locked", remaining)


def _decide(tx: Transaction, account: Account, verdict: Verdict, rule: Policy) -> Outcome:
    user = account.user
    found = _look_up(tx, user, lock=True)
    if isinstance(found, Outcome):
        return found
    enrolment, revision, state = found
    if enrolment != account.enrolment:
        return Outcome("enrolment_changed")
    meanwhile = history.recall(tx, user, account.revision) if revision != account.revision else []
    reason = verdict.reason
    if verdict.is_replay(verdict.fingerprint, account.fingerprints + meanwhile):
        reason = "replay"
    elif reason is None:
        history.remember(tx, user, "accepted", [verdict.fingerprint], rule.history)
    else:
        history.remember(tx, user, "refused", [verdict.fingerprint], history.KEPT_REFUSED)
    after = Lockout() if reason is None else state.after_failure(tx.now, rule)
    if after != state:
        users.set_lockout(tx, user, after)
    return Outcome(reason, after.remaining(tx.now))
