from pathlib import Path

import click

from pend.ink.files import read_all
from pend.ink.output import check_output
from pend.text import ENGINES, load_engine
from pend.text.alphabet import spellable
from pend.text.confidence import KINDS, Calibration
from pend.training import calibration
from pend.training.holdout import held_out


@click.command("confidence")
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option("--model", required=True, type=click.Path(readable=False, path_type=Path), help="The engine's model.")
@click.option("--engine", type=click.Choice(ENGINES), default="neural", show_default=True)
@click.option("--hold-out", is_flag=True, help="Use only the writers that training with --hold-out left.")
@click.option(
    "--trials",
    type=click.IntRange(calibration.MIN_TRIALS),
    default=5000,
    show_default=True,
    help="For each kind of field.",
)
@click.option("--kind", "kinds", multiple=True, type=click.Choice(KINDS), help="Fit only these, and keep the others.")
def command(
    files: tuple[Path, ...], model: Path, engine: str, hold_out: bool, trials: int, kinds: tuple[str, ...]
) -> None:
    """Fit a model's confidence on words, lines and characters by writers that it was not trained on.

    The result is written beside the model, as NAME.confidence.npz.
    """
    loaded = load_engine(engine, model)
    check_output(Calibration.beside(model), files)
    inks, vocabulary = [], set[str]()
    for piece in read_all(files):
        if piece.label and spellable(piece.label, loaded.alphabet):
            vocabulary.update(word.lower() for word in piece.label.split() if word.isalpha())
            if held_out(piece) or not hold_out:
                inks.append(piece)
    calibration.fit(loaded, inks, sorted(vocabulary), trials, kinds or KINDS).save(Calibration.beside(model))
