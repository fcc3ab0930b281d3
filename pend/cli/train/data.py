"""`pend train data`: from public downloads to training and dev files."""

from pathlib import Path

import click

_FOLDER = click.Path(exists=True, file_okay=False, path_type=Path)


@click.command()
@click.argument("downloads", nargs=-1, required=True, type=_FOLDER, metavar="DOWNLOADS...")
@click.option(
    "-o",
    "--output",
    required=True,
    envvar="PEND_DATA",
    show_envvar=True,
    type=click.Path(file_okay=False, path_type=Path),
    help="The folder to write to.",
)
def command(downloads: tuple[Path, ...], output: Path) -> None:
    """Turn public collections of ink into training and dev files, split by writer.

    Finds the collections that docs/data.md lists, unpacked, in or below DOWNLOADS. It downloads nothing.
    """
    from pend.training.collections.folder import prepare

    output.mkdir(parents=True, exist_ok=True)
    prepare(downloads, output, click.echo)
