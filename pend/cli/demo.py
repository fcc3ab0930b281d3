"""`pend demo`."""

import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path
from typing import IO, TypeVar

import click

from pend.cli._events import EventPrinter
from pend.cli._throwaway import running, throwaway_daemon
from pend.client import Client, Subscription
from pend.errors import PendError
from pend.protocol import EnrollDone, EnrollProgress, Event, TextFinal, VerifyDecision

Wanted = TypeVar("Wanted", bound=Event)

_TEXTS = ("hello world", "Pay 250 to Mary")
_AMOUNT = "230.99"
_USER = "demo"
_SIGNER = 1
_PATIENCE_S = 120
_MOST_SIGNATURES = 10


@click.command()
@click.argument("texts", nargs=-1, metavar="[TEXT]...")
@click.option("--speed", type=click.FloatRange(0.1), default=2.0, show_default=True, help="Times faster than life.")
@click.option("--engine", type=click.Choice(["neural", "hmm"]), default="neural", show_default=True)
def command(texts: tuple[str, ...], speed: float, engine: str) -> None:
    """See pend work, with no hardware.

    A simulated tablet writes each TEXT into the real daemon. Then a writer corrects an amount, a signer enrols and is
    verified, and a forger tries. All ink is made up, and nothing is kept.
    """
    for text in texts:
        if not (text.strip() and text.isascii() and text.isprintable() and len(text) <= 200) or text.startswith(":"):
            raise click.BadParameter(f"the simulated hand writes up to 200 characters of plain ASCII, not {text!r}")
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="pend-")))
        click.echo("Starting a simulated tablet and the daemon. The first start compiles, and takes a minute or so.")
        stage = _set_up(stack, folder, speed, engine)
        for text in texts or _TEXTS:
            stage.write(text)
        amount = stage.correct()
        stage.enrol()
        genuine = stage.verify("The signer returns and signs.", f":sign {_MOST_SIGNATURES}")
        forged = stage.verify("A forger copies the signature.", ":forge 0")
    if amount.rejected or amount.value != _AMOUNT:
        raise PendError(f"the demo went wrong: the corrected amount should have been read as {_AMOUNT}")
    if not genuine.accepted or forged.accepted:
        raise PendError("the demo went wrong: the signer should have been accepted, and the forger refused")
    click.echo(f"\nThe amount came out as {amount.value}, the signer was accepted and the forger refused.")
    click.echo("For a real tablet, begin with pend devices.")


class _Stage:
    """The hand on the simulated tablet, and a subscriber that prints what the daemon makes of it."""

    def __init__(self, hand: IO[str], client: Client, events: Subscription) -> None:
        self._hand = hand
        self._client = client
        self._events = events
        self._printer = EventPrinter()

    def write(self, text: str) -> None:
        click.secho(f'\nThe pen writes "{text}".', bold=True)
        self._act(text, TextFinal)

    def correct(self) -> TextFinal:
        click.secho("\nThe pen writes 27099, scratches out the 7, puts a 3 above it, and adds the point.", bold=True)
        self._client.request("recognize", field="amount")
        return self._act(":correct", TextFinal)

    def enrol(self) -> None:
        click.secho("\nA signer enrols.", bold=True)
        self._client.request("enroll", user=_USER)
        for number in range(_MOST_SIGNATURES):
            outcome = self._act(f":sign {number}", EnrollProgress, EnrollDone)
            if isinstance(outcome, EnrollProgress) and outcome.have == outcome.need:
                outcome = self._show_until(EnrollDone)
            if isinstance(outcome, EnrollDone):
                return

    def verify(self, caption: str, cue: str) -> VerifyDecision:
        click.secho(f"\n{caption}", bold=True)
        self._client.request("verify", user=_USER)
        return self._act(cue, VerifyDecision)

    def _act(self, cue: str, *kinds: type[Wanted]) -> Wanted:
        print(cue, file=self._hand, flush=True)
        return self._show_until(*kinds)

    def _show_until(self, *kinds: type[Wanted]) -> Wanted:
        while True:
            event = self._events.next(_PATIENCE_S)
            self._printer.show(event)
            if isinstance(event, kinds):
                return event


def _set_up(stack: ExitStack, folder: Path, speed: float, engine: str) -> _Stage:
    simulation = ["--link", str(folder / "pen"), "--speed", str(speed), "--seed", str(_SIGNER), "--stdin"]
    tablet = stack.enter_context(running("firmware_sim", *simulation, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL))
    daemon = stack.enter_context(throwaway_daemon(folder, text={"engine": engine}, signature={"idle_ms": 1200}))
    client = stack.enter_context(Client(daemon.events, daemon.control, timeout=_PATIENCE_S))
    with client.subscribe("heartbeat") as heartbeats:
        for _ in range(_PATIENCE_S):
            if tablet.poll() is not None:
                break
            if getattr(heartbeats.next(_PATIENCE_S), "connected", False) and tablet.stdin:
                return _Stage(tablet.stdin, client, client.subscribe(since="now"))
    raise PendError("the simulated tablet did not start")
