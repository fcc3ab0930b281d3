import json
from pathlib import Path

import click
from tqdm import tqdm

from pend.cli._recognition import Reader, recognition_options
from pend.errors import InputError
from pend.ink.files import read_all
from pend.training.errors import Tally, select
from pend.training.report import as_text, summarise


@click.command("text")
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@recognition_options
@click.option("--first", type=click.IntRange(1), metavar="N", help="Stop after N inks.")
@click.option("--letters-only", is_flag=True, help="Only inks whose label is two or more letters and nothing else.")
@click.option("--ignore-case", is_flag=True, help="Count a letter in the wrong case as right.")
@click.option("--confusions", type=click.IntRange(0), default=10, show_default=True, help="How many to list.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object, with each writer's figures too.")
def command(
    files: tuple[Path, ...],
    read: Reader,
    first: int | None,
    letters_only: bool,
    ignore_case: bool,
    confusions: int,
    as_json: bool,
) -> None:
    """Measure character and word error, the spread between writers, and the commonest confusions.

    Inks without a label are passed over. A rejected result counts by its text, like any other.
    """
    fold = str.lower if ignore_case else str
    chosen = select(read_all(files), first, letters_only)
    tally = Tally()
    for piece in tqdm(chosen, total=first, unit=" inks", disable=None, leave=False):
        tally.add(fold(piece.label), fold(read(piece).text), piece.writer)
    if not tally.inks:
        wanted = "a label of two or more letters" if letters_only else "a label"
        raise InputError(f"{', '.join(map(str, files))}: no ink has {wanted}")
    summary = summarise(tally, confusions)
    click.echo(json.dumps(summary) if as_json else as_text(summary))
