"""What the join, the late state and trigraphs each gain, by the Words protocol.

python -m benchmarks.hmm [--every 3]

Small models are trained on a share of `train-words`. All begin from one rough model, and then get the same passes.
"""

import tempfile
from dataclasses import replace
from itertools import islice
from pathlib import Path

import click
import numpy as np

from benchmarks import protocols
from pend.text import compile_field, load_engine, recognize
from pend.text.alphabet import SPACE
from pend.text.hmm.scorer import HmmModel
from pend.text.hmm.units import LATE, NONE
from pend.training.errors import Tally
from pend.training.hmm.corpus import Corpus
from pend.training.hmm.estimation import count_moves
from pend.training.hmm.trainer import SCHEDULE, Pass, train

ROUGH = SCHEDULE[:7]


def without_late(tying):
    return np.where(tying == LATE, NONE, tying)


def without_join(tying):
    shorter = np.concatenate([tying[..., 1:], np.full_like(tying[..., :1], NONE)], axis=-1)
    shorter[:, SPACE] = tying[:, SPACE]
    return shorter


VARIANTS = {
    "whole model": (np.copy, True),
    "no trigraphs": (np.copy, False),
    "no late state": (without_late, True),
    "no join": (without_join, True),
}


@click.command(help=__doc__)
@protocols.data_option
@click.option("--every", default=3, help="Train on one ink in so many.")
def main(data, every):
    corpus = Corpus.of(islice(protocols.inks(data, "train-words"), 0, None, every))
    words, field = protocols.words(data), compile_field(lexicon=protocols.lexicon(data))
    click.echo(f"{len(corpus):,} training inks")
    with tempfile.TemporaryDirectory() as folder, np.errstate(invalid="ignore"):  # Unused emissions have no moves.
        path = Path(folder, "hmm.npz")
        list(train(corpus, path, ROUGH))
        rough = HmmModel.load(path)
        for name, (change, contexts) in VARIANTS.items():
            tying = change(rough.tying)
            entries, moves = count_moves(tying, corpus, None)
            start = replace(rough, tying=tying, entries=entries, moves=moves)
            start.save(path, corpus=corpus.fingerprint, passes=len(ROUGH))
            list(train(corpus, path, (*ROUGH, Pass(4), Pass(8, lda=True, contexts=contexts), Pass(16))))
            engine, tally = load_engine("hmm", path), Tally()
            for ink in words:
                tally.add(ink.label.lower(), recognize(ink, field, engine).text.lower())
            click.echo(f"{name}: {tally.word_error:.1%}")


if __name__ == "__main__":
    main()
