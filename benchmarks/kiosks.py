"""What the benchmarks of the store share: a crowd of enrolled users, and a stopwatch on a daemon's decisions."""

import time
from collections.abc import Iterable
from itertools import chain
from operator import attrgetter
from pathlib import Path
from statistics import median, quantiles
from typing import NamedTuple

from firmware_sim import Signer
from pend.daemon.config import load_config
from pend.ink import Ink
from pend.store import Store, attempts, audit
from pend.store.attempts import Account
from pend.store.transaction import Transaction
from tests.harness import RunningDaemon

_BATCH = 200


class Timing(NamedTuple):
    signing_s: float
    wall_s: float
    cpu_s: float
    """The daemon's, in the same interval as `wall_s`."""


def open_store(daemon: RunningDaemon) -> Store:
    return Store(load_config(daemon.config).store)


def cpu_seconds(pid: int) -> float:
    """Of all a process's threads."""
    return sum(int(path.read_text().split()[0]) for path in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


def offer(daemon: RunningDaemon, frames: bytes) -> None:
    """Send a signature, and end it by request."""
    daemon.send(frames)
    daemon.tablet.drain()
    daemon.request(op="finish")


def encoded(daemon: RunningDaemon, signer: Signer, attempts: Iterable[int]) -> list[bytes]:
    return [b"".join(daemon.tablet.encode(signer.sign(attempt), fit=False)) for attempt in attempts]


def enrolled(daemon: RunningDaemon, user: str, references: list[bytes]) -> Account:
    """Enrol over the wire, and give what the store then holds."""
    session = daemon.request(op="enroll", user=user)["session"]
    for frames in references:
        offer(daemon, frames)
    assert daemon.expect("enroll.done", session=session)["enrolled"]
    with open_store(daemon) as store:
        account = attempts.begin(store, user, audit.COMMAND)
    assert isinstance(account, Account)
    return account


def crowd_name(number: int) -> str:
    return f"user-{number:07}"


def add_crowd(store: Store, like: Account, count: int) -> None:
    """Write the rows of `count` enrolments in bulk, each a sealed copy of one real template and its fingerprints."""
    secrets = [("template", 0, like.template)]
    secrets += [("reference", number, mark) for number, mark in enumerate(like.fingerprints, 1)]
    for start in range(0, count, _BATCH):
        names = [crowd_name(number) for number in range(start, min(count, start + _BATCH))]
        with store.transaction() as tx:
            people = [(name, name, tx.now, len(like.fingerprints)) for name in names]
            _insert(tx, "pend_users (name, enrolment, enrolled, revision)", people)
            places = [((name, kind, number), plain) for name in names for kind, number, plain in secrets]
            _insert(tx, "pend_secrets", [(*place, tx.key.seal(place, plain)) for place, plain in places])
            origins = {name: audit.Origin("tablet", f"{name:0>16}", actor=audit.COMMAND.actor) for name in names}
            audit.insert(tx, [audit.entry(tx.now, "enroll", name, origin) for name, origin in origins.items()])


def _insert(tx: Transaction, table: str, rows: list[tuple]) -> None:
    marks = ", ".join([f"({', '.join('?' * len(rows[0]))})"] * len(rows))
    tx.execute(f"INSERT INTO {table} VALUES {marks}", *chain.from_iterable(rows))


def timed_decision(daemon: RunningDaemon, user: str, ink: Ink, fit: bool = False) -> Timing:
    """Sign at the speed of life, then time from the last frame and `finish` until a subscriber has the decision."""
    session = daemon.request(op="verify", user=user)["session"]
    daemon.tablet.speed, speed = 1.0, daemon.tablet.speed
    signing_s = daemon.play(ink, fit=fit)
    cpu, start = cpu_seconds(daemon.process.pid), time.perf_counter()
    daemon.request(op="finish")
    decision = daemon.expect("verify.decision", session=session)
    timing = Timing(signing_s, time.perf_counter() - start, cpu_seconds(daemon.process.pid) - cpu)
    daemon.tablet.speed = speed
    assert decision["reason"] in (None, "mismatch"), decision
    return timing


def describe(timings: list[Timing]) -> str:
    shares = [100 * timing.wall_s / timing.signing_s for timing in timings]
    signing_s, wall_s, cpu_s = map(median, zip(*timings, strict=True))
    return (
        f"median {1000 * wall_s:.1f} ms ({1000 * cpu_s:.1f} ms of the daemon's CPU) after {signing_s:.1f} s of signing;"
        f" share of the signing time: median {median(shares):.2f}%,"
        f" 90th percentile {quantiles(shares, n=10, method='inclusive')[-1]:.2f}%, worst {max(shares):.2f}%"
    )


def compare_sizes(few: RunningDaemon, many: RunningDaemon, size: int, signer: Signer, rounds: int) -> None:
    """Print the time of a decision among 10 users and among `size`, taken in turns on the same signatures."""
    timings: dict[int, list[Timing]] = {10: [], size: []}
    fetches: dict[int, list[float]] = {10: [], size: []}
    with open_store(few) as small, open_store(many) as large:
        for number in range(rounds):
            ink = signer.sign(1000 + number)
            for count, daemon, store in ((10, few, small), (size, many, large)):
                timings[count].append(timed_decision(daemon, crowd_name(number * 7919 % count), ink))
                start = time.perf_counter()
                attempts.begin(store, crowd_name((number + rounds) * 7919 % count), audit.COMMAND)
                fetches[count].append(time.perf_counter() - start)
    for count, measured in timings.items():
        print(f"{count} users: {describe(measured)}; fetching a user {1000 * median(fetches[count]):.2f} ms")
    wall, cpu = (
        median(map(measure, timings[size])) / median(map(measure, timings[10]))
        for measure in (attrgetter("wall_s"), attrgetter("cpu_s"))
    )
    print(f"among {size} users a decision takes {wall:.2f} times as long (target: 1.5), and {cpu:.2f} times the CPU")
