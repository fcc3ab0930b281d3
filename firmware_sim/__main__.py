"""`python -m firmware_sim`."""

import math
import re
import signal
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, count
from typing import Any

import click

from firmware_sim import SHAPES, Faults, Signer, Tablet, handwrite, shape
from firmware_sim.correction import corrected_amount
from firmware_sim.models import FIRMWARES
from pend.errors import PendError
from pend.ink import read

_CHANCE: dict[str, Any] = {"type": click.FloatRange(0, 1), "default": 0.0, "metavar": "CHANCE"}
_NUMBER: dict[str, Any] = {"type": click.IntRange(0), "multiple": True, "metavar": "N"}


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("texts", nargs=-1, metavar="[TEXT]...")
@click.option("--link", required=True, metavar="PATH", help="The port to make: a link to the pseudo-terminal.")
@click.option("--protocol", type=click.Choice(list(FIRMWARES)), default="paid", show_default=True)
@click.option("--speed", type=float, default=1.0, help="Times faster than life; inf is as fast as the host reads.")
@click.option(
    "--pause", type=click.FloatRange(0, 3600), default=1.5, show_default=True, help="Seconds in the air after each."
)
@click.option("--seed", type=click.IntRange(0), default=0, help="Picks the writer, the signer and the faults.")
@click.option("--ink", "files", multiple=True, metavar="FILE", help="Play every ink of this file.")
@click.option("--shape", "shapes", type=click.Choice(SHAPES), multiple=True, help="Draw this shape.")
@click.option("--sign", "signatures", **_NUMBER, help="Make the signer's N-th genuine signature.")
@click.option("--forge", "forgeries", **_NUMBER, help="Make the N-th forgery of it.")
@click.option("--stdin", is_flag=True, help="Then write each line of standard input; :sign N and :forge N sign.")
@click.option("--stay", is_flag=True, help="Then keep the port until stopped.")
@click.option("--flip", **_CHANCE, help="Of a flipped bit, for each byte.")
@click.option("--drop", **_CHANCE, help="Of a lost byte.")
@click.option("--burst", **_CHANCE, help="Of a run of garbage.")
@click.option("--stall", **_CHANCE, help="Of a hold-up.")
def _simulate(link: str, protocol: str, speed: float, pause: float, seed: int, stay: bool, **options: Any) -> None:
    """Be a tablet: make a port, wait for a program to open it, and write each TEXT by hand."""
    if math.isnan(pause):
        raise click.BadParameter("is not a number", param_hint="--pause")
    faults = Faults(options["flip"], options["drop"], options["burst"], options["stall"], seed)
    with Tablet(link, protocol, speed, faults) as tablet:
        _check(options)
        click.echo(tablet.port)
        tablet.wait_for_host(math.inf)
        for act in _acts(tablet, seed, options):
            act()
            tablet.hover(pause)
        tablet.drain()
        if stay:
            signal.pause()


def _check(options: dict[str, Any]) -> None:
    """Refuse now what would otherwise fail only after the wait for a host."""
    for text in options["texts"]:
        handwrite(text)
    for path in options["files"]:
        next(read(path), None)


def _acts(tablet: Tablet, seed: int, options: dict[str, Any]) -> Iterator[Callable[[], float]]:
    signer = Signer(seed)
    drawn = chain(
        map(shape, options["shapes"], count(seed)),
        map(signer.sign, options["signatures"]),
        map(signer.forge, options["forgeries"]),
    )
    yield from (partial(tablet.write, text, seed) for text in options["texts"])
    yield from (partial(tablet.play, ink) for path in options["files"] for ink in read(path))
    yield from (partial(tablet.play, ink, fit=False) for ink in drawn)
    if options["stdin"]:
        yield from (_cue(tablet, signer, line.decode("utf-8-sig", "replace").strip()) for line in sys.stdin.buffer)


def _cue(tablet: Tablet, signer: Signer, line: str) -> Callable[[], float]:
    if match := re.fullmatch(r":(sign|forge) ([0-9]{1,9})", line):
        return partial(tablet.play, getattr(signer, match[1])(int(match[2])), fit=False)
    if line == ":correct":
        return partial(tablet.play, corrected_amount(signer.seed), fit=False)
    return partial(tablet.write, line, signer.seed)


def main() -> None:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # So that the link is removed.
    try:
        _simulate(prog_name="python -m firmware_sim")
    except PendError as error:
        click.echo(f"firmware_sim: {error}", err=True)
        sys.exit(2)


if __name__ == "__main__":
    main()
