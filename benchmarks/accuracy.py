"""Error rates, calibration and rejection on the dev writers, and the speed of the whole path.

python -m benchmarks.accuracy [--engine hmm] [words] [lines] [characters] [modern] [rejection] [tablets]
"""

import time
from dataclasses import replace
from functools import partial

import click
import numpy as np

from benchmarks import protocols
from pend.text import ENGINES, compile_field, load_engine, recognize
from pend.text.fields import unconstrained
from pend.text.ranking import closed_up
from pend.training.errors import Tally, select


def calibration_error(results, right):
    """Over ten bins of equal width: the mean distance between confidence and accuracy."""
    confidences = np.array([result.confidence for result in results])
    bins = np.minimum(confidences * 10, 9).astype(int)
    return np.abs(np.bincount(bins, confidences - right)).sum() / len(results)


def report(name, inks, read, fold=str):
    began = time.process_time()
    results = [read(ink) for ink in inks]
    speed = protocols.pen_seconds(inks) / (time.process_time() - began)
    tally, unspaced = Tally(), Tally()
    for ink, result in zip(inks, results, strict=True):
        tally.add(fold(ink.label), fold(result.text))
        unspaced.add(fold(ink.label).replace(" ", ""), fold(result.text).replace(" ", ""))
    pairs = zip(inks, results, strict=True)
    right = np.array([closed_up(fold(ink.label)) == closed_up(fold(result.text)) for ink, result in pairs])
    kept = np.array([not result.rejected for result in results])
    click.echo(
        f"{name} ({len(inks)}): {tally.ink_error:.1%} wrong, character error {tally.character_error:.1%} "
        f"({unspaced.character_error:.1%} without spaces); "
        f"calibration error {100 * calibration_error(results, right):.1f} points; "
        f"{1 - kept.mean():.1%} rejected, {1 - right[kept].mean():.1%} of the rest wrong; {speed:.0f} x the pen"
    )


def words(data, read):
    report(
        "words, 20,000",
        protocols.words(data),
        partial(read, field=compile_field(lexicon=protocols.lexicon(data))),
        str.lower,
    )
    report("words, open text", protocols.words(data), read)


def lines(data, read):
    report("lines", protocols.lines(data), read)
    report("lines, no language model", protocols.lines(data), partial(read, field=unconstrained()))
    prompts = {ink.label for ink in protocols.inks(data, "train-lines")}
    report(
        "lines whose text no training writer wrote",
        [ink for ink in protocols.lines(data, None) if ink.label not in prompts],
        read,
    )


def characters(data, read):
    for name, field in (("digits", "digit"), ("upper", "upper-letter"), ("lower", "lower-letter")):
        report(name, list(select(protocols.inks(data, f"dev-{name}"))), partial(read, field=compile_field(field)))


def modern(data, read):
    inks = list(select(protocols.inks(data, "dev-modern-characters")))
    for field, belongs in (("digit", str.isdigit), ("upper-letter", str.isupper), ("lower-letter", str.islower)):
        report(
            f"modern, {field}", [ink for ink in inks if belongs(ink.label)], partial(read, field=compile_field(field))
        )


def rejection(data, read):
    """Each word is read against a list of 200 that holds it, and one that does not."""
    inks, everything, rng = protocols.words(data), protocols.lexicon(data), np.random.default_rng(0)
    refused = {True: [], False: []}
    for first in range(0, len(inks), 100):
        group = inks[first : first + 100]
        labels = sorted({ink.label.lower() for ink in group})
        others = [word for word in rng.permutation(everything)[:400].tolist() if word.lower() not in labels]
        for listed, entries in ((True, labels + others), (False, others)):
            field = compile_field(lexicon=entries[:200])
            refused[listed] += [read(ink, field=field).rejected for ink in group]
    click.echo(f"200 words: {np.mean(refused[False]):.1%} of unlisted rejected, {np.mean(refused[True]):.1%} of listed")


def tablets(data, read):
    """The same words as other tablets would report them."""

    def resampled(ink, hz):
        paths = []
        for path in ink.paths:
            places = np.linspace(0, len(path) - 1, round((len(path) - 1) * hz / ink.hz) + 1)
            paths.append(np.column_stack([np.interp(places, np.arange(len(path)), axis) for axis in path.T]))
        return replace(ink, strokes=paths, hz=hz)

    def coarse(ink):
        cell = np.ptp(np.vstack(ink.paths)[:, 1]) / 24
        return replace(ink, strokes=[np.round(path / cell) for path in ink.paths])

    inks, read = protocols.words(data), partial(read, field=compile_field(lexicon=protocols.lexicon(data)))
    for hz in (60, 200):
        report(f"words at {hz} Hz", [resampled(ink, hz) for ink in inks], read, str.lower)
    report("words 24 counts high", [coarse(ink) for ink in inks], read, str.lower)


PARTS = {part.__name__: part for part in (words, lines, characters, modern, rejection, tablets)}


@click.command(help=__doc__)
@click.argument("parts", nargs=-1, type=click.Choice(PARTS))
@protocols.data_option
@click.option("--engine", type=click.Choice(ENGINES), default="neural")
@click.option("--model")
def main(parts, data, engine, model):
    for name in parts or PARTS:
        PARTS[name](data, partial(recognize, engine=load_engine(engine, model)))


if __name__ == "__main__":
    main()
