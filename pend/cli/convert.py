"""`pend convert`: ink files from one format to another."""

import sys
from collections.abc import Iterator
from itertools import islice

import click

from pend.errors import InputError
from pend.ink import Ink, read, write
from pend.ink.files import WRITERS


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("-o", "--output", metavar="OUT", help="A .jsonl, .inkml or .svg file; add .gz or .xz to compress.")
@click.option("--to", type=click.Choice(list(WRITERS)), help="The format, where OUT's name does not say it.")
@click.option("--first", type=click.IntRange(1, sys.maxsize), metavar="N", help="Only the first N inks.")
@click.option("--flip-y", is_flag=True, help="Mirror top and bottom, for a file whose y axis points the wrong way.")
def command(files: tuple[str, ...], output: str | None, to: str | None, first: int | None, flip_y: bool) -> None:
    """Convert ink files to JSON Lines, InkML or SVG.

    Reads JSON Lines, UNIPEN, InkML and SVC2004, compressed or not. Without -o, writes to standard output.
    """
    inks: Iterator[Ink] = islice(_read_all(files), first)
    if flip_y:
        inks = map(_flipped, inks)
    if output in (None, "-"):
        sys.stdout.buffer.writelines(WRITERS[to or "jsonl"](inks))
        sys.stdout.buffer.flush()
    else:
        write(output, inks, to)


def _read_all(files: tuple[str, ...]) -> Iterator[Ink]:
    for file in files:
        inks = read(file)
        if (ink := next(inks, None)) is None:
            raise InputError(f"{file}: holds no ink")
        yield ink
        yield from inks


def _flipped(ink: Ink) -> Ink:
    signs = [-1 if channel in ("y", "tilt_y") else 1 for channel in ink.channels]
    ink.strokes, ink.hover = ([path * signs for path in paths] for paths in (ink.strokes, ink.hover))
    return ink
