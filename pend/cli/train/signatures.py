from pathlib import Path

import click
from tqdm import tqdm

from pend.errors import require_extra
from pend.ink.files import read_all
from pend.ink.output import check_output
from pend.training.signatures import fitting, trials
from pend.training.signatures.report import Outcome


@click.command("signatures")
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(readable=False, path_type=Path), help="The model file.")
@click.option("--features", is_flag=True, help="Train the learned features instead, on ordinary words.")
def command(files: tuple[Path, ...], output: Path, features: bool) -> None:
    """Fit the weights of the signature verifier, and print its error rates with people held out.

    Each ink has a "writer", a "label" of "genuine" or "forgery", and the channels t, pressure, tilt_x and tilt_y.

    With --features, each ink is a word with its "writer" and its text as "label". It learns from the words that a
    writer repeated and that somebody else wrote too. Fit the weights again once the new features are in place.
    """
    check_output(output, files)
    if features:
        _train_features(files, output)
        return
    people = trials.signers(read_all(files))
    training = list(tqdm(fitting.training_trials(people), unit=" enrolments", disable=None, leave=False))
    fitting.fit(training).save(output)
    click.echo(Outcome.of(list(trials.protocol(people)), fitting.held_out(training)).as_text())


def _train_features(files: tuple[Path, ...], output: Path) -> None:
    require_extra("train", "torch")
    from pend.training.signatures import imitations, learning

    corpus = imitations.Corpus(read_all(files))
    with tqdm(total=learning.STEPS * len(imitations.FORGERS), unit=" steps", disable=None, leave=False) as progress:
        learning.train(corpus, learning.STEPS, lambda loss: progress.update()).save(output)
    click.echo(f"learnt from {len(corpus)} repeated words")
