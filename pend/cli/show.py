"""`pend show`: a picture of what pend sees in ink."""

from itertools import islice

import click

from pend.cli import _pictures
from pend.cli._recognition import Reader, recognition_options
from pend.errors import InputError
from pend.ink import Ink, read
from pend.ink.assembly import located
from pend.ink.output import check_picture, open_output
from pend.ink.svg import MAX_INKS, picture


@click.command()
@click.argument("file")
@click.argument("other", required=False)
@click.option("-o", "--output", required=True, metavar="OUT.svg", help="Where the picture goes.")
@click.option("--id", "ids", multiple=True, help="Only the ink with this id or label; may be repeated.")
@click.option("--first", type=click.IntRange(1, MAX_INKS), default=10, show_default=True, help="The most inks to draw.")
@click.option("--morph", is_flag=True, help="Turn the first ink of FILE into its second.")
@click.option("--no-words", is_flag=True, help="Leave out the recognised words, as for a shape or a signature.")
@recognition_options
def command(
    file: str,
    other: str | None,
    output: str,
    ids: tuple[str, ...],
    first: int,
    morph: bool,
    no_words: bool,
    read: Reader,
) -> None:
    """Draw ink: its stroke order, velocity segments, curvature extrema, recognised words and corrections.

    Given an OTHER file too, draw the first ink of FILE turning into the first of OTHER.
    """
    check_picture(output, [file, other or file])
    if other or morph:
        pair = _chosen(file, ids, 1) + _chosen(other, ids, 1) if other else _chosen(file, ids, 2)
        if len(pair) < 2:
            raise InputError(f"{file}: holds one ink, and --morph needs two")
        with located(f"{file} to {other}" if other else file):
            rows = _pictures.metamorphosis(*pair)
    else:
        inks = _chosen(file, ids, first + 1)
        if len(inks) > first:
            click.echo(f"pend: drawing the first {first} inks of {file}; --first or --id chooses others", err=True)
        if sum(len(stroke) for ink in inks[:first] for stroke in ink.strokes) > _pictures.MAX_POINTS:
            raise InputError(f"{file}: more than {_pictures.MAX_POINTS:,} points to draw: try pend convert -o OUT.svg")
        rows = [row for ink in inks[:first] for row in _pictures.views(ink, None if no_words else read(ink))]
    with open_output(output) as out:
        out.write(picture(rows).encode())


def _chosen(file: str, ids: tuple[str, ...], most: int) -> list[Ink]:
    inks = list(
        islice((ink for ink in read(file) if ink.strokes and (not ids or {ink.id, ink.label} & set(ids))), most)
    )
    if not inks:
        raise InputError(
            f"{file}: holds no ink" + (f" with the id or label {' or '.join(map(repr, ids))}" if ids else "")
        )
    return inks
