"""Real words through the pseudo-terminal and the real daemon, beside the same words read from their file.

python -m benchmarks.live $PEND_DATA/handwriting/dev-words.jsonl.xz $PEND_DATA/handwriting/lexicon-20k.txt
"""

import time

import click
import numpy as np

from firmware_sim import Faults
from pend.ink import read
from pend.ink.textfile import read_words
from pend.text import compile_field, load_engine, recognize
from pend.training.errors import select
from tests.harness import RunningDaemon


def _error(inks, texts):
    return np.mean([ink.label.lower() != text.lower() for ink, text in zip(inks, texts, strict=True)])


def _play(daemon, ink):
    """The text, the wait for it over the writing time, and the share of the ink that came before the first partial."""
    daemon.forget_events()
    seconds = daemon.play(ink)
    daemon.tablet.drain()
    daemon.status()  # In life the daemon keeps up with the pen: let it catch up with this faster one.
    asked = time.monotonic()
    if not daemon.request(op="finish")["written"]:
        return "", 0.0, 1.0
    text = daemon.expect("text.final")["text"]
    waited = time.monotonic() - asked
    points = np.cumsum([len(event.get("points", ())) for event in daemon.events])
    first = next((index for index, event in enumerate(daemon.events) if event.get("text")), -1)
    return text, waited / seconds, points[first] / points[-1]


@click.command(help=__doc__)
@click.argument("file")
@click.argument("lexicon")
@click.option("--first", default=1500, show_default=True)
@click.option("--engine", default="neural", show_default=True)
@click.option("--protocol", default="paid", show_default=True)
def main(file, lexicon, first, engine, protocol):
    inks, words = list(select(read(file), first=first, letters_only=True)), read_words(lexicon)
    field, loaded = compile_field(lexicon=words), load_engine(engine)
    click.echo(f"from the file: {_error(inks, [recognize(ink, field, loaded).text for ink in inks]):.1%} word error")
    with RunningDaemon(protocol=protocol, text={"idle_ms": 0, "engine": engine}) as daemon:
        daemon.start().request(op="recognize", lexicon=words)
        texts, waits, firsts = zip(*(_play(daemon, ink) for ink in inks), strict=True)
        click.echo(f"through the daemon: {_error(inks, texts):.1%}")
        daemon.tablet.faults = Faults(flip=1e-3)
        click.echo(f"with one byte in 1,000 damaged: {_error(inks, [_play(daemon, ink)[0] for ink in inks]):.1%}")
        click.echo(f"first partial: after {np.median(firsts):.0%} of the word's ink at the median")
        click.echo(f"finish to final: {np.percentile(waits, 95):.2%} of the writing time at the 95th percentile")
        click.echo(f"the daemon's peak memory: {daemon.peak_bytes() / 1e6:.0f} MB")


if __name__ == "__main__":
    main()
