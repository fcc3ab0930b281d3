from pathlib import Path

import click
from tqdm import tqdm

from pend.ink.files import read_all
from pend.ink.output import check_output
from pend.training.signatures import fitting, trials
from pend.training.signatures.report import Outcome


@click.command("signatures")
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(readable=False, path_type=Path), help="The model file.")
def command(files: tuple[Path, ...], output: Path) -> None:
    """Fit the weights of the signature verifier, and print its error rates with people held out.

    Each ink has a "writer", a "label" of "genuine" or "forgery", and the channels t, pressure, tilt_x and tilt_y.
    """
    check_output(output, files)
    people = trials.signers(read_all(files))
    lessons = list(tqdm(fitting.lessons(people), unit=" enrolments", disable=None, leave=False))
    fitting.fit(lessons).save(output)
    click.echo(Outcome.of(list(trials.protocol(people)), fitting.held_out(lessons)).as_text())
