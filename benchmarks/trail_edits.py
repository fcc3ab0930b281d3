"""Random edits of the audit trail, by someone who has the database and not its key: `python -m benchmarks.trail_edits`.

The trail was written by three kiosks, and has been pruned and had a person erased. Each edit is checked by itself and
then rolled back. The exit status is 1 if one goes unnoticed, or if the untouched trail is not found whole.
"""

import random
import sys
import tempfile
from collections import Counter
from contextlib import ExitStack

import click

from pend.store import Store, tampering
from pend.store.settings import StoreSettings
from tests.postgres import Server
from tests.store import edits


def all_found(url: str, count: int, seed: int) -> bool:
    with ExitStack() as stack:
        path = stack.enter_context(tempfile.TemporaryDirectory())
        settings = [StoreSettings(path, url, timeout_ms=60_000, kiosk=f"kiosk-{number}") for number in range(4)]
        store, *kiosks = (stack.enter_context(Store(each)) for each in settings)
        edits.live(store, kiosks)
        missed = edits.unnoticed(store, random.Random(seed), count)
        report = tampering.verify(store)
    name = "PostgreSQL" if url else "SQLite"
    click.echo(f"{name}: {count - len(missed)} of {count} edits found; missed: {dict(Counter(missed))}")
    click.echo(f"{name}: untouched, its {report.rows} rows have {report.faults} faults")
    return not (missed or report.faults)


@click.command(help=__doc__)
@click.option("--count", default=1000, type=click.IntRange(1), show_default=True, help="Edits for each database.")
@click.option("--seed", default=1, show_default=True)
def main(count: int, seed: int) -> None:
    sound = all_found("", count, seed)
    with Server(fsync="off") as server:
        sound &= all_found(server.new_database(), count, seed)
    sys.exit(not sound)


if __name__ == "__main__":
    main()
