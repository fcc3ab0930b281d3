"""What the daemon costs and withstands: `python -m benchmarks.daemon start|writing|idle|memory|unplugs`."""

import os
import random
import select
import socket
import statistics
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path
from resource import RUSAGE_CHILDREN, getrusage

import click

from benchmarks.data import DATA
from firmware_sim import handwrite
from pend.ink import read
from pend.ink.textfile import numbered_lines
from pend.text import FIELDS
from tests.harness import START_PATIENCE_S, RunningDaemon

ROOT = Path(__file__).parents[1]
WORDS = ["deposit", "balance", "transfer"]


@click.group(help=__doc__)
def main():
    pass


def _import_numba():
    one_thread = {"OPENBLAS_NUM_THREADS": "1", **os.environ}  # As pend starts.
    before, started = getrusage(RUSAGE_CHILDREN), time.monotonic()
    subprocess.run([sys.executable, "-c", "import numba"], check=True, env=one_thread)
    after = getrusage(RUSAGE_CHILDREN)
    return time.monotonic() - started, after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def _start(daemon, systemd):
    started = time.monotonic()
    daemon.launch()
    while not select.select([systemd], [], [], 1)[0] or systemd.recv(99) != b"READY=1":
        if daemon.process.poll() is not None:
            raise click.ClickException(daemon.log)
    children = Path(f"/proc/{daemon.process.pid}/stat").read_text().split()[15:17]
    took = time.monotonic() - started, daemon.cpu_s() + sum(map(int, children)) / os.sysconf("SC_CLK_TCK")
    daemon.stop()
    return took


@main.command()
@click.option("--runs", default=7, show_default=True)
@click.option("--cold", is_flag=True, help="Give each start an empty cache of kernels.")
def start(runs, cold):
    """Time to READY=1, against a bare `import numba`, in turns. The CPU time includes the children that have ended."""
    with RunningDaemon() as daemon, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(daemon.folder / "notify"))
        daemon.environment = {"NOTIFY_SOCKET": systemd.getsockname()}
        if not cold:
            _start(daemon, systemd)
        times = []
        for run in range(runs):
            if cold:
                daemon.environment["NUMBA_CACHE_DIR"] = str(daemon.folder / f"kernels-{run}")
            times.append(
                (
                    *_start(daemon, systemd),
                    *map(statistics.median, zip(*(_import_numba() for _ in range(3)), strict=True)),
                )
            )
    wall, cpu, bare_wall, bare_cpu = map(statistics.median, zip(*times, strict=True))
    click.echo(f"wall: ready in {wall:.2f} s, import numba in {bare_wall:.2f} s: {wall / bare_wall:.2f} times")
    click.echo(f"CPU:  ready in {cpu:.2f} s, import numba in {bare_cpu:.2f} s: {cpu / bare_cpu:.2f} times")


@main.command()
@click.argument("file", default=DATA / "handwriting/dev-lines.jsonl.xz")
@click.option("--seconds", default=60, show_default=True, help="Of writing.")
@click.option("--protocol", default="paid", show_default=True)
@click.option("--ink", "with_ink", is_flag=True, help="Subscribe to every event, as a program that draws the ink does.")
@click.option("--against", metavar="CLONE", help="Measure the daemon of this other clone too, at the same time.")
def writing(file, seconds, protocol, with_ink, against):
    """The share of one core that all of the daemon's threads use while FILE is written at the pen's own pace.

    The text is open, and a subscriber takes the text. Each piece ends by `finish`, so no pause thins the figure.
    """
    clones = [ROOT, *([against] if against else [])]
    together = threading.Barrier(len(clones), timeout=START_PATIENCE_S)

    def measure(clone):
        with RunningDaemon(protocol=protocol, speed=1, text={"idle_ms": 0}) as daemon, ExitStack() as stack:
            daemon.start(cwd=clone)
            daemon.stop_listening()
            client = stack.enter_context(daemon.client())
            events = client.subscribe("" if with_ink else "text")
            together.wait()
            cpu_s, wake_ups, written_s = daemon.cpu_s(), _wake_ups(daemon), 0.0
            for ink in read(file):
                written_s += daemon.play(ink)
                daemon.tablet.drain()
                client.request("finish")
                next(event for event in events if event.type == "text.final")
                if written_s >= seconds:
                    break
            share, rate = (daemon.cpu_s() - cpu_s) / written_s, (_wake_ups(daemon) - wake_ups) / written_s
            return f"{clone}: {share:.2%} of a core, {rate:.0f} wake-ups a second, {daemon.peak_bytes() / 1e6:.0f} MB"

    with ThreadPoolExecutor(len(clones)) as pool:
        click.echo("\n".join(pool.map(measure, clones)))


def _wake_ups(daemon):
    statuses = (path.read_text() for path in Path(f"/proc/{daemon.process.pid}/task").glob("*/status"))
    return sum(int(status.partition("\nvoluntary_ctxt_switches:")[2].split()[0]) for status in statuses)


@main.command()
@click.option("--seconds", default=30, show_default=True)
def idle(seconds):
    """The share of one core used with a subscriber and no pen: with the tablet there, and with it unplugged."""
    with RunningDaemon() as daemon:
        daemon.start().write("hello")
        daemon.expect("text.final")
        for state in ("connected", "unplugged"):
            before = daemon.cpu_s()
            time.sleep(seconds)
            click.echo(f"{state}: {(daemon.cpu_s() - before) / seconds:.3%} of one core")
            daemon.unplug()


@main.command()
@click.argument("words")
def memory(words):
    """The peak of resident memory as more is asked for. WORDS has a word in the first column of each line."""
    lexicon = [line.split()[0] for _, line in numbered_lines(words)]
    lexicon = lexicon[:: len(lexicon) // 100_000][:100_000]
    with RunningDaemon() as daemon:
        daemon.start()
        for name, requests in (
            ("open text", [{}]),
            ("then 20,000 words", [{"lexicon": lexicon[::5]}]),
            (f"then {len(lexicon):,} words", [{"lexicon": lexicon}]),
            ("then every field", [{"field": field} for field in FIELDS]),
        ):
            for options in requests:
                assert daemon.request(op="recognize", **options)["ok"]
                daemon.write("hello")
                daemon.finish()
            click.echo(f"{name}: {daemon.peak_bytes() / 1e6:.0f} MB")


@main.command()
@click.option("--count", default=100, show_default=True)
def unplugs(count):
    """Pull the plug at a random byte of a word. The text so far must be kept, and the next word read."""
    chance = random.Random(0)
    kept = correct = 0
    with RunningDaemon(text={"idle_ms": 0}) as daemon:
        daemon.start().request(op="recognize", lexicon=WORDS)
        wire = {word: b"".join(daemon.tablet.encode(handwrite(word), fit=False)) for word in WORDS}
        for number in range(count):
            word = chance.choice(WORDS)
            daemon.send(wire[word][: chance.randrange(len(wire[word]) // 3, len(wire[word]))])
            daemon.tablet.drain()
            daemon.unplug()
            daemon.expect("device", connected=False)
            daemon.plug()
            daemon.expect("device", connected=True)
            kept += daemon.request(op="finish")["written"] and bool(daemon.expect("text.final"))
            daemon.send(wire[word])
            correct += daemon.finish()["text"] == word
            if number == 0:
                files = daemon.open_files()
        leaked = daemon.open_files() - files
    click.echo(
        f"{count} unplugs: writing kept {kept} times, next word read {correct} times, {leaked} descriptors leaked"
    )
    sys.exit(min(kept, correct) < count or leaked > 0)


if __name__ == "__main__":
    main()
