"""`pend convert`: ink files from one format to another."""

import sys
from itertools import islice

import click
from tqdm import tqdm

from pend.errors import InputError
from pend.ink import Ink, write
from pend.ink.files import WRITERS, format_of, read_all
from pend.ink.output import check_output


@click.command()
@click.argument("files", nargs=-1, required=True, metavar="FILE...")
@click.option("-o", "--output", metavar="OUT", help="A .jsonl, .inkml, .svg or .png file; .gz or .xz compresses.")
@click.option("--to", type=click.Choice(list(WRITERS)), help="The format, where OUT's name does not say it.")
@click.option("--first", type=click.IntRange(1, sys.maxsize), metavar="N", help="Only the first N inks.")
@click.option("--flip-y", is_flag=True, help="Mirror top and bottom, for a file whose y axis points the wrong way.")
def command(files: tuple[str, ...], output: str | None, to: str | None, first: int | None, flip_y: bool) -> None:
    """Convert ink files to JSON Lines or InkML, or draw them as SVG or PNG.

    Reads JSON Lines, InkML, UNIPEN, SVC2004, CSV of points, PowerPoint and Word files, Topaz SigStrings, and what
    signature_pad, jSignature, MyScript, ML Kit and Google Input Tools save. Without -o, writes to standard output.
    """
    output = "-" if output is None else output
    is_lossy = format_of(output, to) in ("svg", "png") or first is not None
    check_output(output, files if is_lossy else (), streams=True)
    if format_of(output, to) == "png" and output == "-" and sys.stdout.isatty():
        raise InputError("a PNG picture cannot be shown on a terminal: name a file with -o")
    inks = islice(read_all(files, all_channels=True), first)
    # The bar shows only on a terminal, once the work has taken a second, and never amid the output itself.
    quiet = True if output == "-" and sys.stdout.isatty() else None
    with tqdm(
        map(_flipped, inks) if flip_y else inks, total=first, unit=" inks", delay=1, leave=False, disable=quiet
    ) as bar:
        write(output, bar, to)


def _flipped(ink: Ink) -> Ink:
    signs = [-1 if channel in ("y", "tilt_y") else 1 for channel in ink.channels]
    ink.strokes, ink.hover = ([path * signs for path in paths] for paths in (ink.strokes, ink.hover))
    return ink
