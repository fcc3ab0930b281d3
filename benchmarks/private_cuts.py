"""Private writings that are cut at random, through the real daemon: `python -m benchmarks.private_cuts`.

Each trial starts a private session, plays a PIN or a signature, and disturbs it at a random frame. Nothing of the
writing may be published, kept for `replay`, or given to the other client. After a pause a public stroke is played,
which must be published: a daemon that had gone silent would otherwise pass. The exit status is 1 on any fault.

The pen waits while it is being disturbed. If a busy machine makes that wait as long as the pause that ends a writing,
what follows is rightly published, and the trial is counted as too slow instead.
"""

import random
import sys
import time
from collections import Counter

import click

from firmware_sim import Signer, handwrite
from pend.client import Client, RequestError
from pend.daemon import privacy
from tests.harness import RunningDaemon, wait_until

SECRET = {"op": "recognize", "field": "digits", "secret": True}
PRIVATE = [
    SECRET,
    SECRET | {"idle_ms": 0},
    {"op": "capture"},
    {"op": "verify", "user": "nobody"},
    {"op": "enroll", "user": "newcomer"},
]
REQUESTS = [
    *({"op": op} for op in ("recognize", "shapes", "finish", "cancel", "undo", "forget", "capture")),
    {"op": "finish", "session": "current"},
    SECRET,
    {"op": "verify", "user": "another"},
    {"op": "form", "regions": [{"id": "all", "area": [0, 0, 200, 150], "field": "digits"}]},
]
CUTS = {"request": 83, "unplug": 9, "reload": 5, "kill": 1.5, "stop": 1.5}
"""How often each comes. A restart costs as much as a hundred requests."""
TELLING = ("points", "point", "text", "alternatives", "matches", "ink")
"""The keys under which an event or a result holds what was written."""
TIP_DOWN = 0x20
"""The bit in the first byte of a PAID frame."""


def tells(event: dict) -> bool:
    return any(event.get(key) for key in TELLING)


def disturb(daemon: RunningDaemon, other: Client, cut: str, rng: random.Random) -> list[dict]:
    """Give the replies that the other client got."""
    if cut == "unplug":
        daemon.unplug()
        wait_until(lambda: not daemon.status()["device"]["connected"])
        daemon.plug()
    elif cut == "reload":
        assert daemon.reload()
    elif cut != "request":
        daemon.kill() if cut == "kill" else daemon.stop()
        daemon.start()
    count = rng.randint(1, 3) if cut == "request" else rng.randint(0, 1)
    return [ask(other, request) for request in rng.choices(REQUESTS, k=count)]


def ask(client: Client, request: dict) -> dict:
    if "session" in request:
        request = request | {"session": client.status()["session"]}
    try:
        return client.request(**request)
    except RequestError:
        return {}


def leaks(daemon: RunningDaemon, asked: dict, frames: list[bytes], cut: str, rng: random.Random) -> list[dict] | None:
    """All that told of one private writing; None if something did, but only after the pen had made a pause."""
    touches = [index for index, frame in enumerate(frames) if frame[0] & TIP_DOWN]
    at = rng.randrange(touches[0] + 2, touches[-1])
    assert daemon.request(**asked)["ok"]
    daemon.settle()
    daemon.forget_events()
    started = time.monotonic()
    daemon.send(b"".join(frames[:at]))
    daemon.tablet.drain()
    with daemon.client() as other:
        replies = disturb(daemon, other, cut, rng)
        paused = cut in ("request", "reload") and time.monotonic() - started >= privacy.LEAST_PAUSE_S
        daemon.send(b"".join(frames[at:]))
        daemon.tablet.drain()
        replies += [ask(other, {"op": "finish"}), ask(other, {"op": "collect"})]
        kept = other.request("replay")["events"]
    results = [reply["result"] for reply in replies if reply.get("result")]
    told = [event for event in [*daemon.settle(), *kept, *results] if tells(event)]
    return None if told and paused else told


def publishes_again(daemon: RunningDaemon, stroke: bytes) -> bool:
    daemon.request(op="recognize", field="digits")
    daemon.tablet.hover(privacy.RESUME_S + 0.5)
    daemon.send(stroke)
    published = any(event["type"] == "ink" and tells(event) for event in daemon.settle())
    daemon.request(op="forget")
    return published


@click.command(help=__doc__)
@click.option("--count", default=1000, type=click.IntRange(1), show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(count: int, seed: int) -> None:
    rng, tally, faults = random.Random(seed), Counter(), Counter()
    with RunningDaemon() as daemon:
        daemon.start()._subscriber.subscribe("hover")  # It is sent only to those who name it.
        pins = [daemon.tablet.encode(handwrite(f"{rng.randrange(10_000):04}", hand), fit=False) for hand in range(10)]
        signatures = [daemon.tablet.encode(Signer(person).sign(), fit=False) for person in range(10)]
        stroke = b"".join(daemon.tablet.encode(handwrite("1"), fit=False))
        for trial in range(1, count + 1):
            asked, (cut,) = rng.choice(PRIVATE), rng.choices(list(CUTS), list(CUTS.values()))
            frames = rng.choice(pins if asked["op"] == "recognize" else signatures)
            tally[cut] += 1
            if (told := leaks(daemon, asked, frames, cut, rng)) is None:
                tally["too slow"] += 1
            elif told:
                faults["leaked"] += 1
                click.echo(f"trial {trial}: {asked}, cut by {cut}, leaked {Counter(event['type'] for event in told)}")
            faults["stayed silent afterwards"] += not publishes_again(daemon, stroke)
            if trial % 100 == 0 or trial == count:
                click.echo(f"{trial} cuts {dict(tally)}: {faults['leaked']} leaked, faults {dict(+faults)}")
    sys.exit(any(faults.values()))


if __name__ == "__main__":
    main()
