"""Real daemons on one PostgreSQL server of the benchmark's own, over loopback, which crashes in mid-run.

    python -m benchmarks.fleet [--kiosks 50] [--users 100000]

Each kiosk takes customers as fast as it can. Afterwards all that the kiosks published is held against the database.
Fifty daemons need about 7 GB of memory, and 100,000 users about 7 GB of disk.
"""

import os
import random
import tempfile
import threading
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import click

from benchmarks import kiosks
from firmware_sim import Signer
from pend.daemon.config import SignatureSettings
from pend.signature import is_replay
from pend.store import Store, attempts, audit, tampering, users
from pend.store.attempts import Account, Verdict
from tests.harness import RunningDaemon, wait_until
from tests.postgres import Server

RULE = SignatureSettings()
OUTAGE_S = 3
LEAST_ACCEPTED = 0.8
"""Of genuine signatures that are shown for the first time. A fleet that refuses everybody breaks no other promise."""
TARGET = kiosks.crowd_name(0)
"""The user whom every kiosk tries with a stranger's signatures."""
VISITS = {"genuine": 65, "stranger": 10, "recording": 10, "guess": 10, "enrolment": 5}


@dataclass
class Run:
    """The ink that the customers use, and all that the kiosks published."""

    size: int
    references: list[bytes]
    genuine: list[bytes]
    strangers: list[bytes]
    decisions: list[tuple[str, int, dict[str, Any]]] = field(default_factory=list)
    """The kind of visit, the index of its ink, and the event."""
    enrolments: list[dict[str, Any]] = field(default_factory=list)
    over: threading.Event = field(default_factory=threading.Event)

    def serve(self, daemon: RunningDaemon, seed: int) -> None:
        rng = random.Random(seed)
        try:
            while not self.over.is_set():
                (kind,) = rng.choices(list(VISITS), list(VISITS.values()))
                reason = self._enroll(daemon, rng) if kind == "enrolment" else self._verify(daemon, kind, rng)
                daemon.forget_events()
                if reason == "store_unavailable":
                    time.sleep(1)
        finally:
            self.over.set()

    def judged(self) -> int:
        return sum(event["reason"] != "store_unavailable" for _, _, event in self.decisions)

    def shortfalls(self) -> list[str]:
        """What should have happened and did not, so that the absence of faults proves nothing."""
        first: dict[tuple[str, int], bool] = {}
        for kind, index, event in self.decisions:
            if kind == "genuine" and event["reason"] != "store_unavailable":
                first.setdefault((event["user"], index), event["accepted"])
        seen = [(kind, event["reason"]) for kind, _, event in self.decisions]
        outage = [number for number, (_, reason) in enumerate(seen) if reason == "store_unavailable"]
        happened = {
            "genuine signatures accepted": first and sum(first.values()) >= LEAST_ACCEPTED * len(first),
            "a refusal during the outage": outage,
            "an acceptance after the outage": outage and ("genuine", None) in seen[outage[-1] :],
            "a stranger refused": ("stranger", "mismatch") in seen,
            "a recording accepted once and then refused": {("recording", None), ("recording", "replay")} <= set(seen),
            "a lock-out": ("guess", "locked") in seen,
            "an enrolment": any(event["enrolled"] for event in self.enrolments),
        }
        return [what for what, did in happened.items() if not did]

    def _verify(self, daemon: RunningDaemon, kind: str, rng: random.Random) -> str | None:
        inks = self.strangers if kind in ("stranger", "guess") else self.genuine
        user, index = kiosks.crowd_name(rng.randrange(1, self.size)), rng.randrange(len(inks))
        if kind == "guess":
            user = TARGET
        elif kind == "recording":  # For a while, every kiosk plays the same ink under the same name.
            user, index = kiosks.crowd_name(1 + len(self.decisions) // 50 % (self.size - 1)), 0
        session = daemon.request(op="verify", user=user)["session"]
        kiosks.offer(daemon, inks[index])
        event = daemon.expect("verify.decision", session=session)
        self.decisions.append((kind, index, event))
        return event["reason"]

    def _enroll(self, daemon: RunningDaemon, rng: random.Random) -> str | None:
        reply = daemon.request(op="enroll", user=f"new-{rng.randbytes(8).hex()}")
        if not reply["ok"]:
            return reply["error"]
        for frames in self.references:
            kiosks.offer(daemon, frames)
        self.enrolments.append(event := daemon.expect("enroll.done", session=reply["session"]))
        return event["reason"]


def crash_in_mid_run(server: Server, fleet: list[RunningDaemon], run: Run, decisions: int) -> None:
    with ThreadPoolExecutor(len(fleet)) as pool:
        start = time.monotonic()
        served = [pool.submit(run.serve, daemon, seed) for seed, daemon in enumerate(fleet)]
        try:
            while run.judged() < decisions / 2 and not run.over.wait(0.2):
                pass
            rate = run.judged() / (time.monotonic() - start)
            with server.down():
                time.sleep(OUTAGE_S)
            while run.judged() < decisions and not run.over.wait(0.2):
                pass
        finally:
            run.over.set()
    for each in served:
        each.result()
    print(f"{len(fleet)} daemons, the server and this program on {len(os.sched_getaffinity(0))} core(s):", end=" ")
    print(f"{rate:.1f} decisions a second")
    for daemon in fleet:
        wait_until(lambda daemon=daemon: not daemon.status()["store"]["unwritten_audit_rows"])


def hold_against_database(run: Run, store: Store) -> bool:
    last_rows = {row.session: row for row in audit.trail(store) if row.action in ("verify", "enroll") and row.session}
    events = [event for _, _, event in run.decisions] + run.enrolments
    accepted = [(kind, index, event["user"]) for kind, index, event in run.decisions if event["accepted"]]
    guesses = sum(event["user"] == TARGET and event["reason"] in ("mismatch", "replay") for event in events)
    faults = {
        "results without their audit row": sum(
            event["session"] not in last_rows or last_rows[event["session"]].reason != event["reason"]
            for event in events
        ),
        "acknowledged enrolments lost": sum(
            event["enrolled"] and not users.find(store, event["user"]) for event in run.enrolments
        ),
        "strangers accepted": sum(kind in ("stranger", "guess") for kind, _, _ in accepted),
        "recordings accepted twice": len(accepted) - len({(index, user) for _, index, user in accepted}),
        "guesses past the lock-out": max(0, guesses - RULE.max_failures),
        "faults in the audit trail's seals": tampering.verify(store).faults,
    }
    print("decisions:", dict(Counter(event["reason"] or "accepted" for _, _, event in run.decisions)))
    print("enrolments:", dict(Counter(event["reason"] or "enrolled" for event in run.enrolments)))
    print("faults:", faults)
    print("missing:", shortfalls := run.shortfalls())
    return not (any(faults.values()) or shortfalls)


def server_costs(server: Server) -> tuple[float, float]:
    """The CPU seconds of the server's living processes, and the bytes of log that it has written."""
    with server.connect() as connection:
        others = connection.execute("SELECT pid FROM pg_stat_activity WHERE pid <> pg_backend_pid()").fetchall()
        (log_bytes,) = connection.execute("SELECT (pg_current_wal_lsn() - '0/0')::float8").fetchone()
    seconds = 0.0
    for (pid,) in others:
        with suppress(OSError):
            seconds += kiosks.cpu_seconds(pid)
    return seconds, log_bytes


def saturate(server: Server, stores: list[Store], size: int, like: Account, each: int) -> None:
    """Only the store's part of each decision, without pens and matching, to learn what the server can bear."""

    def decide(store: Store) -> None:
        for _ in range(each):
            account = attempts.begin(store, kiosks.crowd_name(random.randrange(size // 2, size)), audit.COMMAND)
            if isinstance(account, Account):
                mark = like.fingerprints[0][:1] + os.urandom(len(like.fingerprints[0]) - 1)
                attempts.settle(store, account, Verdict(None, mark, is_replay), RULE, audit.COMMAND)

    for store in stores:
        users.find(store, TARGET)
    before, start = server_costs(server), time.monotonic()
    with ThreadPoolExecutor(len(stores)) as pool:
        list(pool.map(decide, stores))
    seconds, count = time.monotonic() - start, each * len(stores)
    cpu_s, log_bytes = ((now - then) / count for now, then in zip(server_costs(server), before, strict=True))
    print(f"the store alone, from {len(stores)} connections: {count / seconds:.0f} decisions a second;", end=" ")
    print(f"each costs the server {1000 * cpu_s:.2f} ms of CPU and {log_bytes / 1000:.1f} kB of log")
    busy = 10_000 / 60
    print(
        f"10,000 kiosks with a customer a minute make {busy:.0f} decisions a second: {busy * cpu_s:.2f} cores,", end=" "
    )
    print(f"{busy * log_bytes / 1e6:.1f} MB/s of log, {busy * len(like.template) / 1e6:.1f} MB/s of templates")


def print_size(store: Store, size: int, like: Account) -> None:
    with store.transaction("read") as tx:
        ((total, trail),) = tx.execute(
            "SELECT pg_database_size(current_database()), pg_total_relation_size('pend_audit')"
        )
    print(f"{size} users take {total / 1e9:.2f} GB; a template {len(like.template)} B, an audit row {trail // size} B")


@click.command(help=__doc__)
@click.option("--kiosks", "count", default=50, type=click.IntRange(1), show_default=True)
@click.option("--users", "size", default=100_000, type=click.IntRange(11), show_default=True)
@click.option("--decisions", default=1000, type=click.IntRange(2), show_default=True)
@click.option("--timed", default=20, type=click.IntRange(2), show_default=True, help="Decisions timed at each size.")
def main(count: int, size: int, decisions: int, timed: int) -> None:
    with ExitStack() as stack:
        server = stack.enter_context(Server(tcp=True, max_connections=2 * count + 20, max_wal_size="4GB"))
        key = Path(stack.enter_context(tempfile.TemporaryDirectory()), "store.key")

        def kiosk(url: str) -> RunningDaemon:
            # The fleet shares this machine's cores, so a kiosk may wait long for its turn.
            table = {"url": url, "key_file": key, "timeout_ms": 40_000}
            return stack.enter_context(RunningDaemon(store=table, signature={"idle_ms": 0})).start()

        signer, url = Signer(1), server.new_database()
        alone = kiosk(server.new_database())
        strangers = [frames for seed in range(2, 22) for frames in kiosks.encoded(alone, Signer(seed), range(1))]
        run = Run(size, kiosks.encoded(alone, signer, range(5)), kiosks.encoded(alone, signer, range(5, 25)), strangers)
        account = kiosks.enrolled(alone, "model", run.references)
        fleet = [kiosk(url)]
        small, store = (stack.enter_context(kiosks.open_store(daemon)) for daemon in (alone, fleet[0]))
        kiosks.add_crowd(small, account, 10)
        kiosks.add_crowd(store, account, size)
        with server.connect() as connection:
            connection.execute("CHECKPOINT")
        print_size(store, size, account)
        kiosks.compare_sizes(alone, fleet[0], size, signer, timed)
        with ExitStack() as connections:
            stores = [connections.enter_context(kiosks.open_store(fleet[0])) for _ in range(count)]
            saturate(server, stores, size, account, each=100)
        fleet += [kiosk(url) for _ in range(count - 1)]
        crash_in_mid_run(server, fleet, run, decisions)
        sound = hold_against_database(run, store)
    raise SystemExit(0 if sound else 1)


if __name__ == "__main__":
    main()
