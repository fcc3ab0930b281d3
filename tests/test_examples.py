"""Every example, as a program of its own, against the real daemon."""

import itertools
import socket
import sys
from pathlib import Path

import numpy as np
import pytest

from firmware_sim import Signer, handwrite, shape
from pend.ink import Ink
from tests.harness import RunningDaemon, wait_until
from tests.programs import Program
from tests.tools import lacking, tool

EXAMPLES = Path(__file__).parents[1] / "examples"
PAUSE_S = 2.6
_attempts = itertools.count()


@pytest.fixture(scope="module")
def daemon():
    # No reading is rejected, so that the tests do not hang on how sure the model is of made-up ink.
    with RunningDaemon(text={"reject_below": 0.0}, pad={"enabled": True}) as running:
        yield running.start()


class Example(Program):
    def __init__(self, daemon, name, *options, runner=(sys.executable,)):
        self.daemon = daemon
        self._session = daemon.request(op="recognize")["session"]
        super().__init__(*runner, EXAMPLES / name, *options, daemon.endpoint("events"), daemon.endpoint("control"))

    def asks(self, prompt, mode="text"):
        """Wait for a prompt, and for the session that goes with it."""

        def started():
            status = self.daemon.status()
            return status["mode"] == mode and status["session"] != self._session and status["session"]

        self.expect(prompt)
        self._session = wait_until(started)

    def answer(self, prompt, ink, mode="text"):
        self.asks(prompt, mode)
        write(self.daemon, ink)


def write(daemon, ink):
    daemon.play(handwrite(ink) if isinstance(ink, str) else ink, fit=False)
    daemon.tablet.hover(PAUSE_S)


def signature():
    return Signer(1).sign(next(_attempts))


@pytest.fixture(scope="module")
def enrolled(daemon):
    with Example(daemon, "enroll.py") as example:
        example.answer("Sign several times", signature(), "enroll")
        for _ in range(4):
            write(daemon, signature())
        example.expect("5 of 5")
        example.expect("Enrolled.")


def test_every_example_is_run_here_and_described():
    for path in [*EXAMPLES.glob("*.py"), *EXAMPLES.glob("node/*.js"), *EXAMPLES.glob("*/*.java")]:
        name = str(path.relative_to(EXAMPLES))
        assert f'"{name}"' in Path(__file__).read_text() and f"({name})" in (EXAMPLES / "README.md").read_text()


def test_the_subscriber_has_at_most_ten_lines_and_hears_text(daemon):
    assert len((EXAMPLES / "subscriber.py").read_text().splitlines()) <= 10
    with Example(daemon, "subscriber.py") as example:
        daemon.request(op="recognize", lexicon=["hello", "withdraw"])
        wait_until(lambda: write(daemon, "hello") or daemon.tablet.drain() or example.output)  # It starts in silence.
        assert example.expect("hello") == "hello"


@pytest.mark.parametrize(
    ("name", "prompt", "writing", "lines"),
    [
        ("live_text.py", "Write something", "hello", ["|", "% hello"]),
        ("field.py", "Write a date", "25/12/1996", ["1996-12-25"]),
        ("lexicon.py", "Where to?", "Sao Paulo", ["One ticket to São Paulo."]),
        ("secret.py", "Write your PIN", "2580", ["Got 4 digits."]),
        ("ink_with_asyncio.py", "Write your name", "Mary", ["A stroke starts at", "Hello, M"]),
    ],
)
def test_reading_text(daemon, name, prompt, writing, lines):
    with Example(daemon, name) as example:
        example.answer(prompt, writing)
        for line in lines:
            example.expect(line)
        assert example.status() == 0


def test_a_form(daemon):
    with Example(daemon, "form.py") as example:
        example.answer("Fill in the form", handwrite("250", origin=(10, 60)), "form")
        write(daemon, Ink([np.linspace((130, 100), (130.3, 100.2), 6)]))
        example.expect("name: missing")
        example.expect("amount: 250.00")


def test_java_asks_and_hears_over_tcp(start_daemon):
    java, jars = tool("java"), [Path("/usr/share/java", name) for name in ("jeromq.jar", "msgpack-core.jar")]
    if not (tool("javac") and all(map(Path.exists, jars))):
        lacking("Debian's libjeromq-java and libmsgpack-java")
    with socket.create_server(("127.0.0.1", 0)) as first, socket.create_server(("127.0.0.1", 0)) as second:
        events, control = (f"tcp://127.0.0.1:{each.getsockname()[1]}" for each in (first, second))
    daemon = start_daemon(text={"reject_below": 0.0, "idle_ms": 900}, zmq={"events": events, "control": control})
    runner = [java, "-XX:TieredStopAtLevel=1", "-cp", ":".join(map(str, jars))]
    with Example(daemon, "java/ReadAmount.java", runner=runner) as example:
        example.answer("Write an amount", "48.75")
        example.expect("That is 48.75.")
        assert example.status() == 0


def test_shapes(daemon):
    with Example(daemon, "shapes.py") as example:
        example.answer("Draw a mark", shape("star"), "shapes")
        example.expect("Draw it again")
        write(daemon, shape("star"))
        example.expect("That is my mark.")


def test_verify(daemon, enrolled):
    with Example(daemon, "verify.py") as example:
        example.answer("Sign, please", signature(), "verify")
        example.expect("Accepted, from the tablet.")


def test_the_atm_pays_what_was_confirmed_and_signed_for(daemon, enrolled):
    with Example(daemon, "atm.py") as atm:
        atm.answer("Write the amount", "25000")
        atm.expect("pays up to 1000")
        atm.answer("Write the amount", "20")
        atm.answer("Withdraw 20.00?", "no")
        atm.answer("Write the amount", "250")
        atm.answer("Withdraw 250.00?", "yes")
        atm.answer("Sign, please", Signer(2).sign(0), "verify")
        atm.expect("Refused: mismatch")
        atm.answer("Sign, please", signature(), "verify")
        atm.expect("Paying 250.00.")
        assert atm.status() == 0


def test_the_atm_does_not_pay_for_a_browsers_signature(daemon, enrolled):
    with Example(daemon, "atm.py") as atm:
        atm.answer("Write the amount", "250")
        atm.answer("Withdraw 250.00?", "yes")
        atm.asks("Sign, please", "verify")
        for stroke in signature().strokes:
            daemon.request(op="feed", points=stroke[:, :4].tolist(), lift=True)
        daemon.request(op="finish")
        atm.expect("own pad")
        atm.expect("Nothing was paid.")
        assert atm.status() == 1


def test_node_hears_each_result_once_across_a_late_start_and_a_restart(start_daemon):
    node = tool("node")
    if not (EXAMPLES / "node" / "node_modules" / "zeromq").exists():
        lacking("the Node example's packages: npm install --prefix examples/node")
    daemon = start_daemon(text={"reject_below": 0.0})

    def read(word):
        daemon.request(op="recognize", lexicon=["deposit", "balance", "transfer"])
        write(daemon, word)
        daemon.expect("text.final", text=word)

    read("deposit")
    with Example(daemon, "node/subscriber.js", runner=[node]) as example:
        example.expect("deposit")
        read("balance")
        example.expect("balance")
        daemon.kill()
        daemon.start()
        read("transfer")
        example.expect("transfer")
        lost = "The daemon restarted. Some results may be lost."
        assert example.output.splitlines() == ["deposit", "balance", lost, "transfer"]
