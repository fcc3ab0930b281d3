"""Work for each segment, from the first lines of a page to its last, with a partial after every segment and lift.

The page is one real line written again and again, so that every part of it is equally hard.

With --corrections, the first word of every line is scratched out once the line is complete, and written again.

python -m benchmarks.page [--engine hmm] [--corrections]
"""

import time

import click
import numpy as np

from benchmarks import protocols
from pend.layout.strokes import Stroke, size_of
from pend.text import ENGINES, Recognizer, load_engine, recognize
from pend.training.habits.drawing import DELETIONS

LINES, PART = 40, 10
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


def corrected(line):
    (first, *_), size = recognize(line).words, size_of(Stroke(path, 0) for path in line.paths)
    word = [line.paths[index] for index in first.strokes]
    scribble = DELETIONS["a scribble"]([path / size for path in word], line.hz, np.random.default_rng(0))
    return [*line.paths, *(path * size for path in scribble), *word]


@click.command(help=__doc__)
@protocols.data_option
@click.option("--engine", type=click.Choice(ENGINES), default="neural")
@click.option("--corrections", is_flag=True)
def main(data, engine, corrections):
    line = next(ink for ink in protocols.lines(data) if len(ink.label) > 40)
    pitch = np.array([0, 1.5 * np.ptp(np.vstack(line.paths)[:, 1])])
    paths = corrected(line) if corrections else line.paths
    recognizer, costs = Recognizer(None, load_engine(engine), hz=line.hz), []
    for first in range(0, LINES, PART):
        began, before = time.process_time(), recognizer.segments
        write(recognizer, [path + number * pitch for number in range(first, first + PART) for path in paths])
        seconds = time.process_time() - began
        costs.append(seconds / (recognizer.segments - before))
        speed = PART * protocols.pen_seconds([line]) / seconds
        click.echo(f"lines {first + 1} to {first + PART}: {1e6 * costs[-1]:.0f} us a segment, {speed:.0f} x the pen")
    click.echo(
        f"{len(recognizer.final().text)} characters; the last part costs {costs[-1] / costs[0]:.2f} of the first"
    )


if __name__ == "__main__":
    main()
