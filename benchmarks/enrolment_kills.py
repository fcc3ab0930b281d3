"""Kill the real daemon during enrolments, and check after each restart that nothing acknowledged is lost.

    python -m benchmarks.enrolment_kills [--kills 100]

One kill in five falls between the signatures. The rest are aimed at the moment of the commit: the wait after the last
signature shortens whenever the enrolment got through, and lengthens whenever it did not.
"""

import random
import time
from collections import Counter

import click

from benchmarks import kiosks
from firmware_sim import Signer
from pend.signature import Template
from pend.store import Store, attempts, audit, users
from pend.store.attempts import Account
from tests.harness import RunningDaemon


def interrupt(daemon: RunningDaemon, user: str, references: list[bytes], wait_s: float | None) -> bool:
    """Enrol, and kill `wait_s` after the last signature is taken, or with None earlier. True if it was acknowledged."""
    session = daemon.request(op="enroll", user=user, replace=True)["session"]
    for frames in references if wait_s is not None else references[: random.randrange(len(references))]:
        kiosks.offer(daemon, frames)
    if wait_s is not None:
        daemon.expect("enroll.progress", session=session, have=len(references))
        time.sleep(wait_s)
    daemon.kill()
    daemon.start()
    return any(event.get("enrolled") and event["session"] == session for event in daemon.events)


def enrolments(store: Store) -> dict[str, str]:
    """The id of each user's enrolment, once the store and every template in it have proved whole."""
    store.check()
    found = {}
    for user in users.everyone(store):
        account = attempts.begin(store, user.user, audit.COMMAND)
        assert isinstance(account, Account) and len(Template.from_bytes(account.template).references) == 5
        found[user.user] = account.enrolment
    return found


@click.command(help=__doc__)
@click.option("--kills", default=100, type=click.IntRange(1), show_default=True)
def main(kills: int) -> None:
    random.seed(0)
    signer, outcomes, wait_s = Signer(1), Counter[str](), 0.02
    with RunningDaemon(signature={"idle_ms": 0}) as daemon:
        references = kiosks.encoded(daemon.start(), signer, range(5))
        before = {"first": kiosks.enrolled(daemon, "first", references).enrolment}
        for number in range(kills):
            user = random.choice(sorted(before)) if number % 3 == 0 else f"user-{number}"
            aimed = number % 5 != 4
            acknowledged = interrupt(daemon, user, references, wait_s * random.uniform(0.8, 1.2) if aimed else None)
            with kiosks.open_store(daemon) as store:  # Only now: recovering is the daemon's job.
                assert daemon.request(op="users.get", user="first")["enrolled"]
                after = enrolments(store)
                rows = sum(row.action in ("enroll", "replace") for row in audit.trail(store))
            stored = after.get(user) != before.get(user)
            assert stored or not acknowledged, f"kill {number}: an acknowledged enrolment was lost"
            assert all(after.get(name) == before[name] for name in before if name != user or not stored)
            outcomes["acknowledged" if acknowledged else "stored, not acknowledged" if stored else "not stored"] += 1
            assert rows == 1 + outcomes.total() - outcomes["not stored"], f"kill {number}: the audit trail disagrees"
            wait_s *= (0.85 if acknowledged else 1.0 if stored else 1.15) if aimed else 1
            before = after
        for user in before:
            session = daemon.request(op="verify", user=user)["session"]
            kiosks.offer(daemon, kiosks.encoded(daemon, signer, range(5, 6))[0])
            assert daemon.expect("verify.decision", session=session)["accepted"], f"{user} cannot sign"
    print(
        f"{kills} kills, all recovered, nothing acknowledged lost; all {len(before)} users can sign: {dict(outcomes)}"
    )


if __name__ == "__main__":
    main()
