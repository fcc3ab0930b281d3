"""Error rates of `pend verify --scan` on rendered images of real signatures, and the constants that they suggest.

    python -m benchmarks.scan_signatures $PEND_DATA/signatures/svc2004-task2.jsonl.xz

A person's first five signatures are the references. The rates are with each person held out of the fit.
"""

from itertools import groupby

import click
import numpy as np

from pend.ink import read
from pend.scan import resemblance
from pend.scan.cleaning import clean
from pend.scan.model import model_of
from pend.scan.rendering import render_signature
from pend.scan.skeleton import skeleton_of
from pend.training.signatures.fitting import FOLDS, regress
from pend.training.signatures.rates import Curve
from pend.training.signatures.trials import GENUINE, LABELS, RANDOM, SKILLED

REFERENCES = STRANGERS = 5


def scanned(ink, seed):
    return model_of(skeleton_of(clean(render_signature(ink.paths, seed).grey)))


def trials(people, every):
    """For each: the person, the kind of signature, its measures, and those of the references among themselves."""
    strangers = [scanned(inks[REFERENCES], seed) for seed, inks in enumerate(people)]
    for person, inks in enumerate(people):
        references = [ink.paths for ink in inks[:REFERENCES]]
        own = resemblance.own_measures(references)
        tests = list(enumerate(inks[REFERENCES:]))[person % every :: every]
        scans = [(LABELS[ink.label], scanned(ink, 100 * person + n)) for n, ink in tests]
        scans += [(RANDOM, strangers[(person + step + 1) % len(people)]) for step in range(0, STRANGERS, every)]
        yield from ((person, kind, resemblance.measures(model, references), own) for kind, model in scans)


@click.command(help=__doc__)
@click.argument("file")
@click.option("--every", default=1, help="Use one scan in this many.")
def main(file, every):
    people = [list(inks) for _, inks in groupby(read(file), lambda ink: ink.writer)]
    persons, kinds, found, own = map(np.array, zip(*trials(people, every), strict=True))

    def fit(rows):
        typical = np.median(own[rows], axis=0)
        excess, taught = resemblance.beyond_own(found, own, typical), rows & (kinds != RANDOM)
        weights = regress(excess[taught], kinds[taught] == GENUINE, np.zeros(len(typical)))
        return typical, weights, excess @ weights[:-1] + weights[-1]

    scores = np.choose(persons % FOLDS, [fit(persons % FOLDS != fold)[2] for fold in range(FOLDS)])
    similar = scores >= resemblance.THRESHOLD
    click.echo(f"{np.sum(kinds == GENUINE)} genuine: {1 - similar[kinds == GENUINE].mean():.1%} not similar")
    for name, kind in (("skilled", SKILLED), ("random", RANDOM)):
        rate = Curve.of(scores[kinds == GENUINE], scores[kinds == kind]).equal_error_rate
        share = similar[kinds == kind].mean()
        click.echo(f"{np.sum(kinds == kind)} {name}: {share:.1%} similar; equal-error rate {rate:.1%}")
    typical, weights, _ = fit(persons >= 0)
    click.echo(f"TYPICAL = {typical.round(2).tolist()}\nWEIGHTS = {weights.round(1).tolist()}")


if __name__ == "__main__":
    main()
