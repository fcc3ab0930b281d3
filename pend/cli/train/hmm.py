from pathlib import Path

import click
from tqdm import tqdm

from pend.ink.files import read_all
from pend.ink.output import check_output
from pend.text.alphabet import ALPHABET
from pend.text.hmm.scorer import HmmModel
from pend.training.hmm.corpus import Corpus
from pend.training.hmm.trainer import SCHEDULE, passes_done, train
from pend.training.holdout import held_out


@click.command("hmm")
@click.argument("files", nargs=-1, required=True, type=click.Path(readable=False, path_type=Path))
@click.option("-o", "--output", required=True, type=click.Path(readable=False, path_type=Path), help="The model file.")
@click.option("--hold-out", is_flag=True, help="Leave one writer in twenty for `pend train confidence`.")
def command(files: tuple[Path, ...], output: Path, hold_out: bool) -> None:
    """Train the character HMMs on labelled ink: characters, words and lines alike.

    A run that was stopped goes on from OUTPUT.checkpoint when the command is given again.
    """
    check_output(output, files)
    inks = (piece for piece in read_all(files) if not (hold_out and held_out(piece)))
    corpus = Corpus.of(tqdm(inks, "reading", unit=" inks", disable=None))
    click.echo(f"{len(corpus):,} inks, {len(corpus.rows):,} segments; {corpus.unusable:,} unusable inks", err=True)
    if unseen := set(range(len(ALPHABET))) - set(corpus.symbols.tolist()):
        click.echo(f"no ink shows these characters: {''.join(ALPHABET[s] for s in sorted(unseen))!r}", err=True)

    checkpoint = output.with_name(output.name + ".checkpoint")
    work = [min(step.segments, len(corpus.rows)) for step in SCHEDULE]
    done = passes_done(corpus, checkpoint)
    if done:
        click.echo(f"resuming after pass {done} of {len(work)}", err=True)
    with tqdm(desc="training", total=sum(work), initial=sum(work[:done]), unit=" segments", unit_scale=True) as bar:
        for progress, segments in zip(train(corpus, checkpoint), work[done:], strict=True):
            bar.set_postfix(gaussians=progress.gaussians, unaligned=f"{progress.unaligned:.1%}", refresh=False)
            bar.update(segments)

    model = HmmModel.load(checkpoint)
    model.save(output)
    checkpoint.unlink()
    click.echo(f"{output}: {model.emissions:,} emissions, {len(model.mixtures.weights):,} Gaussians")
