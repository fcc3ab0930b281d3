"""Hours of a kiosk's life, played as fast as the real daemon reads them: `python -m benchmarks.soak --hours 24`.

Every second of pen time is frames on the wire: between customers the pen hovers rather than leaving. Each hour has
the same troubles, so that its memory can be compared with the first's. Each piece of writing has a session of its own,
which must bring exactly one result to a `pend.client` subscriber, and nearly all results of each kind must be
right. The exit status is 1 if a target is missed.
"""

import itertools
import random
import sys
import time
from collections import Counter, defaultdict
from contextlib import suppress

import click
import msgpack
import numpy as np
import zmq

from firmware_sim import Signer, handwrite, shape
from pend.client import Lost, NoAnswerError
from pend.ink import Ink
from tests.harness import PATIENCE_S, RunningDaemon, wait_until

WORDS = ["deposit", "balance", "transfer", "statement", "savings", "cheque", "receipt", "cancel"]
FIELDS = [
    ({"lexicon": WORDS}, WORDS),
    ({"field": "text"}, ["pay the rent", "thank you", "see you on Monday"]),
    ({"field": "amount"}, ["25.40", "1200", "7.05"]),
    ({"field": "date"}, ["12/31/2031", "3/14/1990"]),
    ({"field": "name"}, ["Mary Jones", "Peter"]),
    ({"pattern": r"[A-Z]{2}\d{4}"}, ["AB1234", "XK9070"]),
]
IDLE_MS = 5000
FRAME_BYTES = 8
LEAST_RIGHT = 0.75
"""Of each kind of result. It is low because an hour has only four of some kinds; a broken path gets next to none."""


def says(event):
    """What a result amounts to, in the form in which the truth is noted. A rejected text says nothing."""
    match event.type:
        case "text.final":
            return None if event.rejected else plain(event.text)
        case "shape.final":
            return None if event.rejected else event.label
        case "enroll.done":
            return event.enrolled
        case "verify.decision":
            return event.accepted


def plain(text):
    return text.replace(" ", "").casefold()


def failing_kinds(outcomes):
    """`outcomes` has, for each kind of writing, pairs of what was written and what came of it."""
    right = {kind: sum(truth == said for truth, said in pairs) for kind, pairs in outcomes.items()}
    click.echo("right: " + ", ".join(f"{kind} {right[kind]} of {len(pairs)}" for kind, pairs in outcomes.items()))
    return [kind for kind, pairs in outcomes.items() if right[kind] < LEAST_RIGHT * len(pairs)]


class Kiosk:
    def __init__(self, daemon, client, writing_share, seed):
        self.daemon, self.client, self.tablet = daemon, client, daemon.tablet
        self.writing_share = writing_share
        self.chance = random.Random(seed)
        self.writing_s = self.pen_s = 0.0
        self.latest = None
        self.expected, self.results, self.troubles = {}, defaultdict(list), Counter()
        self.truths, self.outcomes = {}, defaultdict(list)
        self.notices = 0
        self.events = client.subscribe("text.final", "verify.decision", "enroll.done", "shape.final", "ink")
        self.signer, self.signatures = Signer(seed), itertools.count()
        texts = [text for _, texts in FIELDS for text in texts]
        self.frames = {text: [self.encode(handwrite(text, hand)) for hand in range(3)] for text in texts}
        self.hover = self.record(lambda: self.tablet.hover(IDLE_MS / 1000 + 1))
        self.lexicon = ["".join(self.chance.choices("abcdefghijklmnop", k=8)) for _ in range(100_000)] + WORDS

    def encode(self, ink):
        return b"".join(self.tablet.encode(ink, fit=False))

    def record(self, act):
        """The bytes of an act, which are far cheaper to send again than to make again."""
        sent, line = [], self.tablet._line
        line.send = sent.append
        act()
        del line.send
        return b"".join(sent)

    def send(self, data, writing=True):
        self.tablet.send(data)
        seconds = len(data) / FRAME_BYTES / self.tablet.hz
        self.pen_s += seconds
        self.writing_s += seconds * writing

    def pause(self):
        self.send(self.hover, writing=False)

    def start(self, op, **options):
        self.latest = self.client.request(op, **options)["session"]
        self.expected[self.latest] = f"{op} {options}"[:80]

    def hand(self, kind=None, texts=WORDS):
        """The frames of one of the texts. With `kind`, the latest session is expected to read it."""
        text = self.chance.choice(texts)
        if kind:
            self.truths[self.latest] = kind, plain(text)
        return self.chance.choice(self.frames[text])

    def field(self):
        options, texts = self.chance.choice(FIELDS)
        self.start("recognize", **options)
        data = bytearray(self.hand(options.get("field") or next(iter(options)), texts))
        if self.chance.random() < 0.3:
            self.troubles["damaged writings"] += 1
            self.truths[self.latest] = "damaged", self.truths[self.latest][1]
            for _ in range(len(data) // 1000 + 1):
                data[self.chance.randrange(len(data))] ^= 1 << self.chance.randrange(8)
        self.send(bytes(data))
        if self.chance.random() < 0.5:
            self.client.request("finish")
        else:
            self.pause()

    def customer(self):
        for _ in range(self.chance.randint(2, 5)):
            self.field()
        while self.writing_s > self.writing_share * self.pen_s:
            self.pause()

    def unplug(self):
        self.start("recognize", lexicon=WORDS, idle_ms=0)
        data = self.hand()
        cut = self.chance.randrange(len(data) // 4, len(data))
        self.send(data[:cut])
        self.tablet.drain()
        self.tablet.unplug()
        wait_until(lambda: not self.client.status()["device"]["connected"])
        self.tablet.plug()
        self.send(data[cut:])
        self.client.request("finish")

    def noise(self):
        self.start("recognize", lexicon=WORDS, idle_ms=0)
        self.tablet.noise(1 << 16, self.chance.getrandbits(32))
        self.send(self.hand())
        self.client.request("finish")

    def stuck_pen(self):
        self.start("recognize")
        self.pen_s += self.tablet.press(30)
        self.pause()

    def flood(self):
        with self.daemon.socket(zmq.DEALER) as deaf:
            deaf.sndhwm = 0
            before = self.client.status()["counters"]["requests"]
            for _ in range(1000):
                deaf.send(self.chance.choice([msgpack.packb({"op": "status"}), self.chance.randbytes(40)]))
            self.field()
            wait_until(lambda: self.client.status()["counters"]["requests"] > before + 1000)

    def large_lexicon(self):
        self.start("recognize", lexicon=self.lexicon)
        self.send(self.hand("lexicon"))
        self.pause()

    def secret(self):
        token = self.client.request("recognize", field="amount", secret=True)["token"]
        self.send(self.hand(texts=["1200"]))
        self.outcomes["secret"].append(("1200", self.client.request("finish", token=token)["result"]["text"]))

    def reload(self):
        assert self.daemon.reload()

    def enrolment(self):
        self.start("enroll", user="soak", replace=True)
        self.truths[self.latest] = "enrolment", True
        self.sign(5)

    def verification(self):
        self.start("verify", user="soak")
        self.truths[self.latest] = "signature", True
        self.sign(1)

    def sign(self, times):
        for _ in range(times):
            self.send(self.encode(self.signer.sign(next(self.signatures))))
            self.pause()
        self.collect(until=self.latest)

    def drawing(self):
        self.start("shapes")
        self.truths[self.latest] = "shape", "circle"
        self.send(self.encode(shape("circle", self.chance.randrange(100))))
        self.client.request("finish")
        self.collect(until=self.latest)

    def scribble(self, seconds):
        """One long stretch without a pause. The daemon's limits cut it into several results, and neither
        they nor its time are counted.
        """
        self.client.request("recognize")
        turn = np.arange(1200) / 4
        data = self.encode(Ink([np.column_stack([80 + 50 * np.sin(turn / 17), 60 + 9 * np.sin(turn)])], hz=120))
        for _ in range(round(seconds / 10)):
            self.tablet.send(data)
        self.pause()

    def hour(self, until_s):
        """The subscriber reads only now and then, so that its queue overflows and it needs `replay`."""
        troubles = [self.enrolment, self.noise, self.stuck_pen, self.flood, self.large_lexicon, self.reload]
        troubles += [self.unplug, self.secret, self.verification, self.drawing] * 4
        while troubles or self.pen_s < until_s:
            self.customer()
            for trouble in troubles[:2]:
                self.troubles[trouble.__name__] += 1
                trouble()
            del troubles[:2]
        self.tablet.drain()
        self.client.request("finish")
        self.collect(until=self.latest)

    def collect(self, until):
        deadline = time.monotonic() + PATIENCE_S
        with suppress(NoAnswerError):
            while True:
                event = self.events.next(0 if self.results[until] else max(0, deadline - time.monotonic()))
                if isinstance(event, Lost):
                    self.notices += 1
                elif event.type != "ink":
                    self.results[event.session].append(f"{event.type} {event.seq} {getattr(event, 'ended_by', '')}")
                    if event.session in self.truths:
                        kind, truth = self.truths.pop(event.session)
                        self.outcomes[kind].append((truth, says(event)))


@click.command(help=__doc__)
@click.option("--hours", type=click.IntRange(1), default=24, show_default=True)
@click.option("--writing", type=click.FloatRange(0.01, 0.5), default=0.15, show_default=True, help="Share of pen time.")
@click.option("--scribble", default=3600, show_default=True, help="Seconds of unbroken scribbling, half-way through.")
@click.option("--engine", default="neural", show_default=True)
@click.option("--seed", default=1, show_default=True)
def main(hours, writing, scribble, engine, seed):
    started = time.monotonic()
    with RunningDaemon(text={"idle_ms": IDLE_MS, "engine": engine}) as daemon, daemon.start().client() as client:
        daemon.stop_listening()
        dead = daemon.socket(zmq.SUB)
        dead.subscribe("")
        kiosk = Kiosk(daemon, client, writing, seed)
        memory = []
        for hour in range(1, hours + 1):
            if hour == hours // 2 + 1:
                kiosk.scribble(scribble)
            kiosk.hour(3600 * hour)
            memory.append(client.status()["memory_bytes"] / 1e6)
            click.echo(f"hour {hour:3}: {len(kiosk.expected):6} writings, {memory[-1]:.1f} MB")
        errors = client.status()["counters"]["internal_errors"]
        peak, cpu_s = daemon.peak_bytes() / 1e6, daemon.cpu_s()
        status = daemon.stop()
    lost = sum(not kiosk.results[session] for session in kiosk.expected)
    doubled = sum(len(kiosk.results[session]) > 1 for session in kiosk.expected)
    for session, asked in kiosk.expected.items():
        if len(kiosk.results[session]) != 1:
            click.echo(f"{asked} gave {kiosk.results[session]}")
    growth = max(memory) / memory[0] - 1
    click.echo(f"{kiosk.pen_s / 3600:.1f} h of pen time, {kiosk.writing_s / 3600:.1f} h of it writing")
    click.echo(f"and besides, {scribble} s of unbroken scribbling")
    click.echo(f"took {time.monotonic() - started:.0f} s, and {cpu_s:.0f} s of the daemon's CPU")
    click.echo(", ".join(f"{count} {name.replace('_', ' ')}" for name, count in kiosk.troubles.items()))
    click.echo(f"{len(kiosk.expected)} results: {lost} lost, {doubled} doubled, {kiosk.notices} notices of loss")
    click.echo(f"{errors} internal errors; exit status {status}")
    click.echo(f"memory at most {growth:.1%} over the first hour's; peak {peak:.0f} MB")
    if failing := failing_kinds(kiosk.outcomes):
        click.echo(f"too few are right of: {', '.join(failing)}")
    sys.exit(bool(failing or lost or doubled or kiosk.notices or errors or status or growth > 0.1))


if __name__ == "__main__":
    main()
