"""Short ways to drive a store with made-up templates and fingerprints."""

from concurrent.futures import ThreadPoolExecutor
from threading import Barrier

import pytest

from pend.daemon.config import SignatureSettings
from pend.store import StoreError, attempts, audit, users
from pend.store.attempts import Outcome, Verdict
from pend.store.audit import Origin

RULE = SignatureSettings(max_failures=3, lockout_s=900, history=4)
ORIGIN = Origin("tablet", "s1", "n1")


def enroll(store, user="ann", replace=False, template=None):
    users.enroll(store, user, template or f"template of {user}".encode(), [b"ref1", b"ref2"], replace)


def settle(store, account, ink, matches=True):
    verdict = Verdict(None if matches else "mismatch", ink, lambda new, earlier: new in earlier)
    return attempts.settle(store, account, verdict, RULE, ORIGIN)


def sign(store, ink, matches=True, user="ann"):
    """The reason for which `ink` is refused, or None."""
    account = attempts.begin(store, user, ORIGIN)
    return (account if isinstance(account, Outcome) else settle(store, account, ink, matches)).reason


def template(store, user="ann"):
    return attempts.begin(store, user, ORIGIN).template


def sql(store, statement, *values):
    with store.transaction() as tx:
        return tx.execute(statement, *values)


def trail(store):
    return [(row.action, row.user, row.reason) for row in audit.trail(store)]


def fault(work):
    with pytest.raises(StoreError) as caught:
        work()
    assert "\n" not in str(caught.value)
    return caught.value


def race(work, runners):
    """The results of `work(runner)` for all runners, let go at the same moment."""
    barrier = Barrier(len(runners))

    def run(runner):
        barrier.wait(60)
        return work(runner)

    with ThreadPoolExecutor(len(runners)) as pool:
        return list(pool.map(run, runners))
