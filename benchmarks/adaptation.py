"""What `pend train neural --start shipped` on a page or two of one person's words does for them, and to others.

    python -m benchmarks.adaptation [--writers 4] [--words 150] [-- OPTIONS OF THE COMMAND]

The writers are the first dev writers who wrote enough different words. Each is tested, as open text, on words whose
text is not among those that were trained on.
"""

import tempfile
import time
from collections import defaultdict
from pathlib import Path

import click
import numpy as np

from benchmarks import protocols
from pend.cli.train.neural import command
from pend.ink import write
from pend.text import load_engine, recognize
from pend.training.errors import Tally

TESTS, OTHERS = 100, 300


def character_error(engine, inks):
    tally = Tally()
    for ink in inks:
        tally.add(ink.label, recognize(ink, engine=engine).text)
    return tally.character_error


def pages(inks, words):
    """For each writer who has enough: the inks to train on, and those to test on."""
    by_writer = defaultdict(list)
    for ink in inks:
        by_writer[ink.writer].append(ink)
    for own in by_writer.values():
        taught = {ink.label for ink in own[:words]}
        if len(fresh := [ink for ink in own[words:] if ink.label not in taught]) >= TESTS:
            yield own[:words], fresh[:TESTS]


@click.command(help=__doc__)
@protocols.data_option
@click.option("--writers", default=4)
@click.option("--words", default=150)
@click.option("--model", help="Start from this model, and not from the shipped one.")
@click.argument("options", nargs=-1)
def main(data, writers, words, model, options):
    inks, before, errors = protocols.words(data, None), load_engine(path=model), []
    for taught, tests in list(pages(inks, words))[:writers]:
        others = [ink for ink in inks if ink.writer != taught[0].writer][:OTHERS]
        with tempfile.TemporaryDirectory() as folder:
            page, output, began = Path(folder, "page.jsonl"), Path(folder, "mine.npz"), time.process_time()
            write(page, taught)
            command.main([str(page), "--start", model or "shipped", "-o", str(output), *options], standalone_mode=False)
            seconds, after = time.process_time() - began, load_engine(path=output)
        errors.append([character_error(engine, some) for some in (tests, others) for engine in (before, after)])
        click.echo("{:.0f} s: own {:.1%} to {:.1%}, others {:.1%} to {:.1%}".format(seconds, *errors[-1]))
    click.echo("mean character error: own {:.1%} to {:.1%}, others {:.1%} to {:.1%}".format(*np.mean(errors, axis=0)))


if __name__ == "__main__":
    main()
