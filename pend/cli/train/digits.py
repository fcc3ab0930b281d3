from pathlib import Path

import click
import numpy as np

from pend.errors import require_extra
from pend.ink.files import read_all
from pend.ink.output import check_output
from pend.training.holdout import held_out


@click.command("digits")
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(readable=False, path_type=Path), help="The model file.")
@click.option("--hold-out", is_flag=True, help="Leave out the writers on whom the confidence is fitted.")
@click.option("--examples", type=click.IntRange(1, 2_000_000), default=120_000, show_default=True)
@click.option("--epochs", type=click.IntRange(1, 100), default=8, show_default=True)
def command(files: tuple[Path, ...], output: Path, hold_out: bool, examples: int, epochs: int) -> None:
    """Train the network that gives a second opinion on numbers, on single digits and currency signs."""
    check_output(output, files)
    require_extra("train", "torch")
    from pend.training import digit_classifier

    glyphs = digit_classifier.glyphs_of(ink for ink in read_all(files) if not (hold_out and held_out(ink)))
    pictures, classes = digit_classifier.examples(glyphs, examples, np.random.default_rng(0))
    digit_classifier.save(output, digit_classifier.train(pictures, classes, epochs))
