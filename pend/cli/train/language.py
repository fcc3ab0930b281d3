from pathlib import Path

import click

from pend.errors import InputError
from pend.ink import read
from pend.ink.output import check_output


@click.command("language")
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option(
    "-o", "--output", required=True, type=click.Path(readable=False, path_type=Path), help="The model file to write."
)
@click.option("--order", default=3, show_default=True, type=click.IntRange(1, 5), help="Of the word n-grams.")
@click.option("--alone", is_flag=True, help="Leave English out: for another language, or a closed vocabulary.")
@click.option(
    "--shipped",
    metavar="TEXTS",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Rebuild pend's own models from this folder of sources and the labels of the ink FILES, "
    "into the folder OUTPUT.",
)
def command(files: tuple[Path, ...], output: Path, order: int, alone: bool, shipped: Path | None) -> None:
    """Build a language model from plain text, a sentence or an entry a line.

    Given one ARPA file instead, convert it, so that it loads quickly.
    """
    from pend.ink.textfile import numbered_lines
    from pend.text.language.arpa import find_arpa
    from pend.text.language.loading import read_statistics, write_statistics
    from pend.training.language.own import own_statistics
    from pend.training.language.shipped import recipes

    if not shipped:
        check_output(output, files)
    if shipped:
        (output / "local").mkdir(parents=True, exist_ok=True)
        labels = [ink.label for path in files for ink in read(path) if ink.label]
        models = {output / f"{name}.npz": count() for name, count in recipes(shipped, labels).items()}
    elif inks := [path for path in files if path.is_file() and _holds_ink(path)]:
        raise InputError(f"{inks[0]}: is ink, but a language model is built from plain text")
    elif arpas := [path for path in files if path.is_file() and find_arpa(numbered_lines(path))]:
        if len(files) > 1:
            raise InputError(f"{arpas[0]}: is an ARPA file, which cannot be mixed with other files")
        models = {output: read_statistics(arpas[0])}
    else:
        models = {output: own_statistics((line for path in files for _, line in numbered_lines(path)), order, alone)}
    for path, model in models.items():
        write_statistics(path, model)
        words = len(model.vocabulary.habits)
        longer, characters = len(model.words.token) - words - 2, len(model.characters.token) - 1
        click.echo(f"{path}: {words:,} words, {longer:,} longer word n-grams, {characters:,} character n-grams")


def _holds_ink(path: Path) -> bool:
    try:
        return any(ink.strokes for ink in read(path))
    except InputError:
        return False
