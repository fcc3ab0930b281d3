"""`pend convert`: ink files from one format to another."""

import sys
from itertools import islice

import click

from pend.ink import Ink, write
from pend.ink.files import WRITERS, format_of, read_all
from pend.ink.output import check_output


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
    output = "-" if output is None else output
    is_lossy = format_of(output, to) in ("svg", "png") or first is not None
    check_output(output, files if is_lossy else (), streams=True)
    inks = islice(read_all(files), first)
    write(output, map(_flipped, inks) if flip_y else inks, to)


def _flipped(ink: Ink) -> Ink:
    signs = [-1 if channel in ("y", "tilt_y") else 1 for channel in ink.channels]
    ink.strokes, ink.hover = ([path * signs for path in paths] for paths in (ink.strokes, ink.hover))
    return ink
