"""The time from the end of a signature to its decision, through the real daemon and a SQLite store.

    python -m benchmarks.decision [--ink FILE] [--users 100000]

The decision is published only once its audit row is synced to the disk, so that is in the time.
"""

import itertools
from collections.abc import Iterator

import click

from benchmarks import kiosks
from firmware_sim import Signer
from pend.daemon.config import SignatureSettings
from pend.ink import Ink, read
from pend.signature import enroll, fingerprint
from pend.store import history, users
from tests.harness import RunningDaemon

SETTINGS = {"idle_ms": 0, "max_failures": 1000}


def people(path: str | None) -> Iterator[list[Ink]]:
    if path is None:
        return ([Signer(seed).sign(attempt) for attempt in range(6)] for seed in itertools.count())
    return (list(inks) for _, inks in itertools.groupby(read(path), lambda ink: ink.writer))


def against_signing_time(path: str | None, count: int) -> None:
    """Each person has five references and a full history of signatures like their own to be checked against."""
    timings = []
    with RunningDaemon(signature=SETTINGS) as daemon, kiosks.open_store(daemon.start()) as store:
        for number, inks in enumerate(itertools.islice(people(path), count)):
            template, user = enroll(inks[:5]), f"person-{number}"
            users.enroll(store, user, template.to_bytes(), template.fingerprints)
            with store.transaction() as tx:
                earlier = itertools.islice(itertools.cycle(map(fingerprint, inks[:5])), SignatureSettings().history)
                history.remember(tx, user, "accepted", list(earlier), keep=None)
            timings.append(kiosks.timed_decision(daemon, user, inks[5], fit=True))
    print(f"{len(timings)} people: {kiosks.describe(timings)} (target: 2% or less)")


def against_size(size: int, rounds: int) -> None:
    signer = Signer(1)
    with RunningDaemon(signature=SETTINGS) as few, RunningDaemon(signature=SETTINGS) as many:
        account = kiosks.enrolled(few.start(), "model", kiosks.encoded(few, signer, range(5)))
        for daemon, count in ((few, 10), (many, size)):
            with kiosks.open_store(daemon) as store:
                kiosks.add_crowd(store, account, count)
        print(f"the store of {size} users takes {(many.folder / 'store/pend.db').stat().st_size / 1e9:.2f} GB")
        kiosks.compare_sizes(few, many.start(), size, signer, rounds)


@click.command(help=__doc__)
@click.option("--ink", metavar="FILE", help="Real signatures, six or more a writer; simulated ones by default.")
@click.option("--count", default=40, type=click.IntRange(2), show_default=True, help="Decisions to time.")
@click.option("--users", "size", type=click.IntRange(11), help="Instead, compare a store of this many users with 10.")
def main(ink: str | None, count: int, size: int | None) -> None:
    if size:
        against_size(size, count)
    else:
        against_signing_time(ink, count)


if __name__ == "__main__":
    main()
