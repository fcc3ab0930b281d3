import json
from pathlib import Path

import click

from pend import scan
from pend.cli._recognition import Reader, recognition_options
from pend.ink.files import read_all


@click.command("recognize")
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@recognition_options
@click.option("--json", "as_json", is_flag=True, help="Print each ink's id and whole result as a line of JSON.")
def command(files: tuple[Path, ...], read: Reader, as_json: bool) -> None:
    """Read the handwriting in ink files, or a scanned word in an image. Prints one line for each ink.

    A rejected reading is printed too, and standard error then says so. A program should use --json, and check
    "rejected".
    """
    inks = (piece for file in files for piece in ([scan.read_word(file)] if scan.is_image(file) else read_all([file])))
    for line, piece in enumerate(inks, 1):
        result = read(piece)
        click.echo(json.dumps({"id": piece.id, **result.as_dict()}) if as_json else result.text)
        if result.rejected and not as_json:
            click.echo(f"pend: line {line} is rejected: {result.reason}", err=True)
