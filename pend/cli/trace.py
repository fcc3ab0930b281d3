import os
from itertools import islice
from pathlib import Path

import click

from pend import ink, scan
from pend.errors import InputError
from pend.ink.files import open_output
from pend.ink.jsonl import serialize

_FILE = click.Path(dir_okay=False, path_type=Path)


@click.command("trace")
@click.argument("image", type=click.Path(path_type=Path))
@click.option(
    "--exemplar",
    "files",
    multiple=True,
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Ink of the same signature or word by the same person. Of several inks or files, the best match is used.",
)
@click.option("-o", "--output", type=_FILE, help="The ink file.  [default: JSON Lines on standard output]")
@click.option("--svg", type=_FILE, help="Also draw the recovered order over the scan.")
def command(image: Path, files: tuple[Path, ...], output: Path | None, svg: Path | None) -> None:
    """Recover the pen's path from a scanned signature or word, in the image's pixels."""
    for target in filter(None, (output, svg)):
        if target.is_file() and any(source.exists() and target.samefile(source) for source in (image, *files)):
            raise InputError(f"{target}: is also an input, and would be lost")
    if output and svg and os.path.realpath(output) == os.path.realpath(svg):
        raise InputError(f"{svg}: cannot be both the ink and the picture")
    traced = scan.trace(image, [exemplar for file in files for exemplar in _exemplars(file)])
    if output is None or str(output) == "-":
        click.echo(b"".join(serialize([traced])), nl=False)
    elif output.suffix.lower() == ".svg":
        _draw(image, traced, output)
    else:
        ink.write(output, [traced])
    if svg:
        _draw(image, traced, svg)


def _exemplars(file: Path) -> list[ink.Ink]:
    if scan.is_image(file):
        raise InputError(f"{file}: is an image, but an exemplar is ink that was recorded with a pen")
    inks = list(islice(ink.read(file), scan.MAX_EXEMPLARS + 1))
    if not inks:
        raise InputError(f"{file}: holds no ink")
    return inks


def _draw(image: Path, traced: ink.Ink, path: Path) -> None:
    with open_output(path) as file:
        file.write(scan.picture(image, traced).encode())
