"""The test sets of the handwriting figures. `data` is the folder that holds `handwriting/`."""

from pathlib import Path

import click

from benchmarks.data import DATA
from pend.ink import read
from pend.ink.textfile import read_words
from pend.training.errors import select

data_option = click.option("--data", type=click.Path(exists=True, path_type=Path), default=DATA)


def inks(data, name):
    return read(data / "handwriting" / f"{name}.jsonl.xz")


def words(data, first=1500):
    return list(select(inks(data, "dev-words"), first, letters_only=True))


def lines(data, first=250):
    return list(select(inks(data, "dev-lines"), first))


def lexicon(data):
    return read_words(data / "handwriting" / "lexicon-20k.txt")


def pen_seconds(writings):
    """The time with the pen down. The files hold none for lifts, so real writing takes longer."""
    return sum(len(stroke) / ink.hz for ink in writings for stroke in ink.strokes)
