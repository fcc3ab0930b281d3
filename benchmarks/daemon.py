"""What the daemon costs and withstands: `python -m benchmarks.daemon start|idle|memory|unplugs`."""

import os
import random
import select
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from resource import RUSAGE_CHILDREN, getrusage

import click

from firmware_sim import handwrite
from pend.ink.textfile import numbered_lines
from pend.text import FIELDS
from tests.harness import RunningDaemon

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
    took = time.monotonic() - started, daemon.cpu_s()
    daemon.kill()
    return took


@main.command()
@click.option("--runs", default=7, show_default=True)
def start(runs):
    """Time to READY=1 with a warm cache, against a bare `import numba`, in turns."""
    with RunningDaemon() as daemon, socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(daemon.folder / "notify"))
        daemon.environment = {"NOTIFY_SOCKET": systemd.getsockname()}
        _start(daemon, systemd)
        times = [(*_start(daemon, systemd), *_import_numba()) for _ in range(runs)]
    wall, cpu, bare_wall, bare_cpu = map(statistics.median, zip(*times, strict=True))
    click.echo(f"wall: ready in {wall:.2f} s, import numba in {bare_wall:.2f} s: {wall / bare_wall:.2f} times")
    click.echo(f"CPU:  ready in {cpu:.2f} s, import numba in {bare_cpu:.2f} s: {cpu / bare_cpu:.2f} times")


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
    with tempfile.TemporaryDirectory() as cache, RunningDaemon(environment={"NUMBA_CACHE_DIR": cache}) as daemon:
        started = time.monotonic()
        daemon.start()
        click.echo(f"first start, {time.monotonic() - started:.0f} s: {daemon.peak_bytes() / 1e6:.0f} MB")
        daemon.stop()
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
    kept = read = 0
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
            read += daemon.finish()["text"] == word
            if number == 0:
                files = daemon.open_files()
        leaked = daemon.open_files() - files
    click.echo(f"{count} unplugs: writing kept {kept} times, next word read {read} times, {leaked} descriptors leaked")
    sys.exit(min(kept, read) < count or leaked > 0)


if __name__ == "__main__":
    main()
