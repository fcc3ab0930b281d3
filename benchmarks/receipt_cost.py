"""What the receipt and the sealed audit row add to a decision, against release 0.1.0, which has neither.

    git worktree add ../pend-0.1 1a57d45
    python -m benchmarks.receipt_cost ../pend-0.1 [--kiosks 50]

A real daemon of each release decides on the same signatures, in turns, and is timed from `finish` until a subscriber
has the decision. With more than one kiosk the store is PostgreSQL, and at that moment every other kiosk makes a
decision too. Those others are connections that run the release's own store code, not whole daemons.
"""

import itertools
import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path
from statistics import median

import click

from benchmarks import kiosks
from benchmarks.fleet import server_costs
from firmware_sim import Signer
from pend.signature import fingerprint, is_replay
from tests.harness import RunningDaemon
from tests.postgres import Server

TARGET = 1.5
HERE = Path(__file__).resolve().parent


class Release:
    def __init__(self, stack: ExitStack, folder: Path, server: Server | None, others: int, **asked: str) -> None:
        self.measured: defaultdict[str, list[float]] = defaultdict(list)
        self._server, self._asked, self._others = server, asked, None
        store = {"url": server.new_database() if server else "", "timeout_ms": 60_000}
        self.daemon = stack.enter_context(RunningDaemon(store=store, signature={"idle_ms": 0, "max_failures": 1000}))
        self.daemon.start(cwd=folder)
        session = self.daemon.request(op="enroll", user="ann")["session"]
        for frames in kiosks.encoded(self.daemon, Signer(1), range(5)):
            kiosks.offer(self.daemon, frames)
        assert self.daemon.expect("enroll.done", session=session)["enrolled"]
        if others:
            command = [sys.executable, HERE / "other_kiosks.py", self.daemon.config, str(others)]
            pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
            environment = os.environ | {"PYTHONPATH": str(folder)}
            self._others = stack.enter_context(subprocess.Popen(command, cwd=folder, env=environment, **pipes))
            assert self._others.stdout.readline() == b"ready\n"

    def decide(self, frames: bytes) -> None:
        daemon = self.daemon
        session = daemon.request(op="verify", user="ann", **self._asked)["session"]
        daemon.request(op="users.get", user="ann")  # Its reply follows the fetching of the template.
        daemon.send(frames)
        daemon.settle()
        if self._others:
            server_s = server_costs(self._server)[0]
            self._others.stdin.write(b"\n")
        cpu_s, started = daemon.cpu_s(), time.perf_counter()
        daemon.request(op="finish")
        decision = daemon.expect("verify.decision", session=session)
        self.measured["a decision, by the clock"].append(time.perf_counter() - started)
        self.measured["a decision, in the daemon's CPU"].append(daemon.cpu_s() - cpu_s)
        assert decision["reason"] in (None, "mismatch") and bool(decision.get("receipt")) == bool(self._asked)
        if self._others:
            wall_s, cpu_s = map(float, self._others.stdout.readline().split())
            self.measured["the others together, by the clock"].append(wall_s)
            self.measured["the others together, in their CPU"].append(cpu_s)
            self.measured["all together, in the server's CPU"].append(server_costs(self._server)[0] - server_s)


def distinct_attempts(signer: Signer) -> Iterator[int]:
    """Skip the attempts that would be refused as recordings: the simulator now and then signs twice alike."""
    earlier: list[bytes] = []
    for attempt in itertools.count():
        mark = fingerprint(signer.sign(attempt))
        if not is_replay(mark, earlier):
            earlier.append(mark)
            yield attempt


@click.command(help=__doc__)
@click.argument("release", type=click.Path(exists=True, file_okay=False, resolve_path=True, path_type=Path))
@click.option("--kiosks", "count", default=1, type=click.IntRange(1), show_default=True)
@click.option("--rounds", default=40, type=click.IntRange(2), show_default=True)
def main(release: Path, count: int, rounds: int) -> None:
    with ExitStack() as stack:
        server = stack.enter_context(Server(tcp=True, max_connections=2 * count + 20)) if count > 1 else None
        old = Release(stack, release, server, count - 1)
        new = Release(stack, HERE.parent, server, count - 1, document="ab" * 32)
        attempts = itertools.islice(distinct_attempts(Signer(1)), 5, 5 + rounds)
        for number, frames in enumerate(kiosks.encoded(new.daemon, Signer(1), attempts)):
            for each in (old, new) if number % 2 else (new, old):
                each.decide(frames)
    for what, times in new.measured.items():
        then, now = 1000 * median(old.measured[what]), 1000 * median(times)
        click.echo(f"{what}: {then:.1f} ms then, {now:.1f} ms now: {now / then:.2f} times")
    click.echo(f"these are medians of {rounds}; the target for a decision is {TARGET} times")


if __name__ == "__main__":
    main()
