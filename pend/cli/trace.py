import os
from itertools import islice
from pathlib import Path

import click

from pend import ink, scan
from pend.errors import InputError
from pend.ink.files import format_of, read_all
from pend.ink.output import check_output, check_picture, open_output

_FILE = click.Path(readable=False, path_type=Path)


@click.command("trace")
@click.argument("image", type=click.Path(readable=False, path_type=Path))
@click.option(
    "--exemplar",
    "files",
    multiple=True,
    type=click.Path(readable=False, path_type=Path),
    metavar="FILE",
    help="Ink of the same signature or word by the same person. Of several inks or files, the best match is used.",
)
@click.option("-o", "--output", type=_FILE, help="The ink file.  [default: JSON Lines on standard output]")
@click.option("--svg", type=_FILE, help="Also draw the recovered order over the scan.")
def command(image: Path, files: tuple[Path, ...], output: Path | None, svg: Path | None) -> None:
    """Recover the pen's path from a scanned signature or word, in the image's pixels."""
    output = output or Path("-")
    is_picture = output.suffix.lower() == ".svg"
    format_of(output)
    check_output(output, [image, *files], streams=True)
    if svg:
        check_picture(svg, [image, *files])
        if os.path.realpath(output) == os.path.realpath(svg):
            raise InputError(f"{svg}: cannot be both the ink and the picture")
    traced = scan.trace(image, [exemplar for file in files for exemplar in _exemplars(file)])
    if is_picture:
        _draw(image, traced, output)
    else:
        ink.write(output, [traced])
    if svg:
        _draw(image, traced, svg)


def _exemplars(file: Path) -> list[ink.Ink]:
    if scan.is_image(file):
        raise InputError(f"{file}: is an image, but an exemplar is ink that was recorded with a pen")
    return list(islice(read_all([file]), scan.MAX_EXEMPLARS + 1))


def _draw(image: Path, traced: ink.Ink, path: Path) -> None:
    with open_output(path) as file:
        file.write(scan.picture(image, traced).encode())
