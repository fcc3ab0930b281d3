import math
from pathlib import Path

import click

from pend import archive
from pend.errors import require_extra
from pend.ink.files import read_all
from pend.ink.output import check_output
from pend.text.neural.network import NetworkModel
from pend.training.holdout import held_out

MINUTES = 120
ADAPTING_PASSES = 20
"""So many passes over a page or two help its writer, and cost other writers nothing (benchmarks/adaptation.py)."""


@click.command("neural")
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(readable=False, path_type=Path), help="The model file.")
@click.option(
    "--minutes",
    type=click.FloatRange(0, min_open=True),
    help=f"How long to train.  [{MINUTES}; with --start, {ADAPTING_PASSES} passes over the ink if that is sooner]",
)
@click.option("--start", metavar="FILE|shipped", help="Start from these weights, and not from chance.")
@click.option(
    "--rate", type=click.FloatRange(0, min_open=True), help="Peak learning rate.  [0.003; 0.0005 with --start]"
)
@click.option(
    "--alphabet",
    metavar="european|CHARACTERS",
    help="What the model can read. By default that is every character of the labels, and all that --start can read.",
)
@click.option("--hold-out", is_flag=True, help="Leave one writer in twenty for `pend train confidence`.")
def command(
    files: tuple[Path, ...],
    output: Path,
    minutes: float | None,
    start: str | None,
    rate: float | None,
    alphabet: str | None,
    hold_out: bool,
) -> None:
    """Train the neural scorer on labelled ink.

    A run that was stopped goes on from OUTPUT.checkpoint when the command is given again.
    """
    check_output(output, files)
    require_extra("train", "torch")
    from pend.training.neural.dataset import Dataset, choose_alphabet
    from pend.training.neural.network import Network
    from pend.training.neural.trainer import Trainer

    inks = [ink for ink in read_all(files) if not (hold_out and held_out(ink))]
    start = str(archive.MODELS / "network.npz") if start == "shipped" else start
    alphabet = choose_alphabet(alphabet, inks, NetworkModel.load(start).alphabet if start else "")
    trainer = Trainer(
        Network.load(start, alphabet) if start else Network(alphabet), rate or (0.0005 if start else 0.003)
    )
    checkpoint = output.with_name(output.name + ".checkpoint")
    if checkpoint.exists():
        trainer.resume(checkpoint)
    passes = ADAPTING_PASSES if start and minutes is None else math.inf
    trainer.run(Dataset(inks, alphabet), minutes or MINUTES, checkpoint, output, passes)
    checkpoint.unlink()
