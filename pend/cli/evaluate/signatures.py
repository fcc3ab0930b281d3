import json
from pathlib import Path

import click
from tqdm import tqdm

from pend.errors import InputError
from pend.ink.files import read_all
from pend.ink.output import check_picture, open_output
from pend.signature.fusion import SHIPPED, Fusion
from pend.signature.template import MAX_REFERENCES, MIN_REFERENCES
from pend.training.signatures import det, trials
from pend.training.signatures.conversions import with_channels
from pend.training.signatures.report import Outcome

FILE = click.Path(readable=False, path_type=Path)


@click.command("signatures")
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option(
    "--references",
    type=click.IntRange(MIN_REFERENCES, MAX_REFERENCES),
    default=5,
    show_default=True,
    help="How many signatures enrol each person.",
)
@click.option("--spread", is_flag=True, help="Take the references evenly from all of a person's signatures.")
@click.option("--xy-only", is_flag=True, help="Ignore time, pressure, tilt and the path in the air.")
@click.option("--model", type=FILE, help="Weights from `pend train signatures`, instead of the shipped ones.")
@click.option("--det", "plot", type=FILE, help="Write a DET plot to this SVG file.")
@click.option("--json", "as_json", is_flag=True, help="Print the figures as JSON, rates as fractions.")
def command(
    files: tuple[Path, ...],
    references: int,
    spread: bool,
    xy_only: bool,
    model: Path | None,
    plot: Path | None,
    as_json: bool,
) -> None:
    """Measure the signature verifier, at one threshold for everybody.

    Each ink has a "writer" (for a forgery, its victim) and a "label" of "genuine" or "forgery". A person is enrolled
    with their first signatures, and tested on the rest, on the forgeries, and on 20 other people's signatures.
    """
    if plot:
        check_picture(plot, files)
    fusion = Fusion.load(model or SHIPPED)
    people = trials.signers(with_channels(piece, ()) if xy_only else piece for piece in read_all(files))
    if not (count := len(trials.enrollable(people, references))):
        raise InputError(f"nobody has more than {references} usable genuine signatures: none would be left to test")
    if count < len(people):
        click.echo(f"pend: not enrolled, for too few genuine signatures: {len(people) - count} people", err=True)
    examined = trials.protocol(people, references, trials.spread if spread else trials.first)
    outcome = Outcome.of(list(tqdm(examined, total=count, unit=" people", disable=None, leave=False)), [fusion])
    click.echo(json.dumps(outcome.as_dict()) if as_json else outcome.as_text())
    if plot:
        with open_output(plot) as file:
            file.write(det.plot({f"{name} forgeries": curve for name, curve in outcome.curves().items()}).encode())
