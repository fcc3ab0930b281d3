"""Work for each segment, from the first lines of a page to its last, with a partial after every segment and lift.

The page is one real line written again and again, so that every part of it is equally hard.

python -m benchmarks.page [--engine hmm]
"""

import time

import click
import numpy as np

from benchmarks import protocols
from pend.text import ENGINES, Recognizer, load_engine

LINES, PART = 60, 10
BLOCK = 4
"""Points for each call, as from a serial port."""


def write(recognizer, paths):
    for path in paths:
        for first in range(0, len(path), BLOCK):
            before = recognizer.segments
            recognizer.accept(path[first : first + BLOCK])
            if recognizer.segments > before:
                recognizer.partial()
        recognizer.lift()
        recognizer.partial()


@click.command(help=__doc__)
@protocols.data_option
@click.option("--engine", type=click.Choice(ENGINES), default="neural")
def main(data, engine):
    line = next(ink for ink in protocols.lines(data) if len(ink.label) > 40)
    pitch = np.array([0, 1.5 * np.ptp(np.vstack(line.paths)[:, 1])])
    recognizer, costs = Recognizer(None, load_engine(engine), hz=line.hz), []
    for first in range(0, LINES, PART):
        began, before = time.process_time(), recognizer.segments
        write(recognizer, [path + number * pitch for number in range(first, first + PART) for path in line.paths])
        seconds = time.process_time() - began
        costs.append(seconds / (recognizer.segments - before))
        speed = PART * protocols.pen_seconds([line]) / seconds
        click.echo(f"lines {first + 1} to {first + PART}: {1e6 * costs[-1]:.0f} us a segment, {speed:.0f} x the pen")
    click.echo(
        f"{len(recognizer.final().text)} characters; the last part costs {costs[-1] / costs[0]:.2f} of the first"
    )


if __name__ == "__main__":
    main()
