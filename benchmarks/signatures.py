"""The signature verifier on real ink: `python -m benchmarks.signatures rates|sources|updates|replays|speed`.

The ink is SVC2004 Task 2, and for `sources` also words written by finger. Every error rate is with the person held
out of the fitting, and the finger's writers are in no fitting at all.
"""

import json
import lzma
import pickle
import re
import time
from collections import Counter, deque
from dataclasses import replace
from functools import cached_property, partial
from itertools import combinations, starmap
from pathlib import Path

import click
import numpy as np

from benchmarks.data import DATA
from pend import ink as inks
from pend.signature import OPERATING_POINTS, Verifier, enroll, fingerprint, is_replay, judge, warm_up
from pend.signature.enrolment import UPDATE_SCORE, review
from pend.signature.functions import GUIDE
from pend.signature.fusion import MEASURES, shipped, subsets
from pend.signature.learned import LEARNED
from pend.signature.matcher import BAND
from pend.signature.person import Posed
from pend.signature.replay import SAME_LINE, SAME_TIMING, distances
from pend.signature.template import MAX_ADDED
from pend.signature.verifier import prepare
from pend.signature.warping import align
from pend.training.signatures import det, fitting, trials
from pend.training.signatures.conversions import (
    at_rate,
    coarse,
    jittered,
    through_signature_pad,
    with_air,
    with_channels,
)
from pend.training.signatures.report import Outcome
from pend.training.signatures.trials import GENUINE, SKILLED

collection = click.argument("file", type=click.Path(exists=True), default=DATA / "signatures/svc2004-task2.jsonl.xz")
caching = click.option(
    "--cache",
    type=click.Path(file_okay=False, path_type=Path),
    help="Keep the comparisons and fits in this folder for later runs. Empty it when the code or the ink changes.",
)
FINGER = DATA / "handwriting/dev-finger-word.jsonl.xz"
PARTS = {
    "HMM alone": ["hmm", "references"],
    "learned features alone": [*LEARNED, "scatter", "references"],
    "time functions, global measures, HMM": [name for name in MEASURES if name not in (*LEARNED, "scatter")],
    "all": MEASURES,
}
SECOND_SITTING = 10
"""The place of its first signature, and the number of signatures in each sitting."""


class Study:
    """The trials and the fits that the commands share. Each is made once, and only if it is needed."""

    def __init__(self, file, cache):
        self._file, self._cache = file, cache

    def kept(self, name, make):
        if not self._cache:
            return make()
        path = self._cache / (re.sub(r"\W+", "-", name) + ".pickle")
        if not path.exists():
            self._cache.mkdir(parents=True, exist_ok=True)
            path.write_bytes(pickle.dumps(make()))
        return pickle.loads(path.read_bytes())

    @cached_property
    def people(self):
        return trials.signers(inks.read(self._file))

    @cached_property
    def training(self):
        return self.kept("training", lambda: list(fitting.training_trials(self.people)))

    @cached_property
    def five(self):
        return self.kept("five", lambda: list(trials.protocol(self.people)))

    def fusions(self, part="all"):
        return self.kept(f"fusions of {part}", lambda: fitting.held_out(self.training, PARTS[part]))

    @cached_property
    def needs_hmm(self):
        return any(fusion.weighs_hmm for fusion in (*self.fusions(), shipped()))

    def first_five(self, people):
        return [trials.examine(people, index, range(5), (), hmm=self.needs_hmm) for index in range(len(people))]


@click.group(help=__doc__)
def main():
    pass


def row(name, outcome):
    """Equal-error rates, then genuine refused / skilled accepted / random accepted at each operating point."""
    cells = [f"{curve.equal_error_rate:6.2%}" for curve in outcome.curves().values()]
    for threshold in OPERATING_POINTS.values():
        accepted = [np.mean(outcome.scores[outcome.kinds == kind] >= threshold) for kind in np.unique(outcome.kinds)]
        cells.append("/".join(f"{rate:5.1%}" for rate in (1 - accepted[0], *accepted[1:])))
    click.echo(f"{name:44}" + "  ".join(cells))


def header():
    click.echo(f"{'':44}skilled random  " + "  ".join(f"{point:17}" for point in OPERATING_POINTS))


def rows(name, examined, fusions):
    """With all the channels that the ink has, and with x and y alone on both sides."""
    row(name, whole := Outcome.of(examined, fusions))
    row("  x and y alone", plain := Outcome.of([some.without_channels() for some in examined], fusions))
    return whole, plain


@main.command()
@collection
@caching
@click.option("--det", "plot", type=click.Path(path_type=Path), help="Write a DET plot here.")
def rates(file, cache, plot):
    """Error rates by part of the verifier, by channels, and by references."""
    study, curves = Study(file, cache), {}
    training, five = study.training, study.five
    header()
    for name in PARTS:
        fusions = study.fusions(name)
        whole, plain = rows(name, five, fusions)
        curves[name] = whole.curves()["skilled"]
    curves["all, x and y alone"] = plain.curves()["skilled"]
    click.echo(f"folds in which the HMM has a weight: {sum(fusion.weighs_hmm for fusion in fusions)} of {len(fusions)}")
    for channels in subsets(fitting.ALL_CHANNELS)[1:-1]:
        narrowed = [some._replace(channels=channels) for some in five]
        row(f"x, y, {', '.join(sorted(channels))}", Outcome.of(narrowed, fusions))
    row("enrolled with all, verified with x and y", Outcome.of(five, fusions, kept=frozenset()))
    for index, (count, choose) in enumerate(fitting.ENROLMENTS):
        outcomes = rows(f"{count} references, {choose.__name__}", training[index * len(five) :][: len(five)], fusions)
        if choose is trials.first and count <= SECOND_SITTING:
            for name, outcome in zip(("all channels", "x and y alone"), outcomes, strict=True):
                row(f"  the second sitting, {name}", second_sitting(outcome))
    for name, some in (("all channels", whole), ("x and y", plain)):
        click.echo("90% interval over people, {}: {:.1%} to {:.1%}".format(name, *some.interval()))
    if plot:
        plot.write_text(det.plot(curves))


def second_sitting(outcome):
    """Without the first sitting's genuine signatures, which ten references leave none of to test."""
    kept = outcome.kinds != GENUINE
    for signer in np.unique(outcome.signers):
        kept[np.flatnonzero((outcome.signers == signer) & (outcome.kinds == GENUINE))[-SECOND_SITTING:]] = True
    return Outcome(*(column[kept] for column in outcome))


def coarse_clock(piece):
    """`t` from a timer that ticks 64 times a second, and now and then steps back."""
    strokes, t = [stroke.copy() for stroke in piece.strokes], piece.channels.index("t")
    for stroke in strokes:
        stroke[:, t] = stroke[:, t] // 15.625 * 15.625 - 20 * (np.arange(len(stroke)) % 23 == 7)
    return replace(piece, strokes=strokes)


def moved(piece, pose=((0.0254, 0), (0, 0.0254))):
    return replace(piece, strokes=[np.hstack([run[:, :2] @ pose + 900, run[:, 2:]]) for run in piece.strokes])


def finger_writers(word):
    """Each person's writings of `word` in order. Every third one of the others' stands for a forgery."""
    with lzma.open(FINGER) as lines:
        numbers = {record["id"]: record["number"] for record in map(json.loads, lines)}
    pieces = sorted((piece for piece in inks.read(FINGER) if piece.label == word), key=lambda piece: numbers[piece.id])
    people = trials.signers(replace(piece, label="genuine") for piece in pieces)
    others = ([one for other in people if other is not person for one in other.genuine[1::3]] for person in people)
    return [person._replace(forgeries=theirs) for person, theirs in zip(people, others, strict=True)]


@main.command()
@collection
@caching
def sources(file, cache):
    """Error rates by finger, and on the ink converted as other devices would send it."""
    study, random = Study(file, cache), np.random.default_rng(0)
    conversions = {
        "signature_pad": through_signature_pad,
        "60 Hz": lambda piece: at_rate(piece, 60),
        "200 Hz, air, pressure, no t": lambda piece: with_channels(
            with_air(at_rate(piece, 200), random), ["pressure", "hover"]
        ),
        "other units, t that repeats and steps back": lambda piece: coarse_clock(moved(piece)),
        "300 steps across": lambda piece: coarse(piece, 300),
    }
    header()
    for name, word in (("finger, joined up", "Biosys"), ("finger, in capitals", "BIOSYS")):
        examined = study.kept(name, lambda word=word: study.first_five(finger_writers(word)))
        row(name, Outcome.of(examined, [shipped()]))
    for name, convert in conversions.items():
        alike, mixed = study.kept(name, partial(converted_trials, study, convert))
        rows(name, alike, study.fusions())
        rows("the same, enrolled on the tablet", mixed, study.fusions())


def converted_trials(study, convert):
    """With both sides converted, and with the questioned signatures alone."""
    converted = trials.converted(study.people, convert)
    pairs = zip(study.people, converted, strict=True)
    mixed = [new._replace(genuine=old.genuine[:5] + new.genuine[5:]) for old, new in pairs]
    return study.first_five(converted), study.first_five(mixed)


@main.command()
@collection
@caching
def updates(file, cache):
    """What `update` does for the second sitting, and what a forger gains by it."""
    study = Study(file, cache)
    header()
    for name, plain in (("all channels", False), ("x and y alone", True)):
        click.echo(name)
        report_updates(study, plain)


def report_updates(study, plain):
    """The person signs five times in the second sitting, and is tested on the other five. Or else every forgery is
    presented, the best last, and the test is on those that did not join.

    `update` judges by the enrolled references alone, so their scores tell what joins, with the person held out.
    """
    stages = {name: [] for name in ("no update", "the person updates", "before the forger", "after the forger")}
    people, five, fusions, joined, victims = study.people, study.five, study.fusions(), Counter(), 0

    def examined(index, added, genuine, forgeries):
        references = people[index].genuine[:5] + added
        signer = trials.Signer(references + genuine, forgeries)
        some = trials.examine([signer], 0, range(len(references)), (), len(added), study.needs_hmm)
        return (some.without_channels() if plain else some)._replace(signer=index)

    for index, (person, some) in enumerate(zip(people, five, strict=True)):
        scores = (some.without_channels() if plain else some).scores(fusions[index % len(fusions)])
        own, forged = scores[some.kinds == GENUINE][SECOND_SITTING - 5 :], scores[some.kinds == SKILLED]
        visits, later = person.genuine[SECOND_SITTING:][:5], person.genuine[SECOND_SITTING + 5 :]
        added = [visit for visit, score in zip(visits, own[:5], strict=True) if score >= UPDATE_SCORE]
        stages["no update"].append((index, own[5:], forged))
        stages["the person updates"].append(examined(index, added, later, person.forgeries))
        planted = [place for place in np.argsort(forged) if forged[place] >= UPDATE_SCORE][-MAX_ADDED:]
        joined.update(genuine=len(added), forgeries=len(planted))
        if planted:
            rest, victims = [place for place in range(len(forged)) if place not in planted], victims + 1
            stages["before the forger"].append((index, own[5:], forged[rest]))
            lures, others = ([person.forgeries[place] for place in places] for places in (planted, rest))
            stages["after the forger"].append(examined(index, lures, later, others))
    click.echo(f"  joined: {dict(joined)}; people with a forgery among their references: {victims}")
    for name, results in stages.items():
        if results:
            row(f"  {name}", Outcome.of(results, fusions) if isinstance(results[0], trials.Trials) else known(results))


def known(results):
    """The outcome of (signer, genuine scores, forgeries' scores)."""
    entries = [
        (signer, kind, score)
        for signer, *both in results
        for kind, scores in zip((GENUINE, SKILLED), both, strict=True)
        for score in scores
    ]
    return Outcome(*map(np.array, zip(*entries, strict=True)))


def genuine_by_person(file):
    return [[signature.ink for signature in signer.genuine] for signer in trials.signers(inks.read(file))]


@main.command()
@collection
def replays(file):
    """What the replay check and the judge of enrolments make of genuine signatures, and of disguised recordings."""
    people, random = genuine_by_person(file), np.random.default_rng(0)
    prints = [[fingerprint(piece) for piece in person] for person in people]
    pairs = np.concatenate([distances(one, own[:k] + own[k + 1 :]) for own in prints for k, one in enumerate(own)])
    margins = (pairs / [SAME_TIMING, SAME_LINE]).min(axis=1)
    click.echo(
        f"{(margins < 1).sum()} of {len(pairs)} ordered genuine pairs flagged; nearest {margins.min():.2f} limits"
    )
    disguises = {
        "moved, stretched and turned": lambda piece: moved(piece, ((0.6, 0.2), (-0.15, 0.45))),
        "rounded to 300 steps across": lambda piece: coarse(piece, 300),
        **{f"resampled to {hz} Hz": lambda piece, hz=hz: at_rate(piece, hz) for hz in (60, 120, 200)},
        **{f"jitter of {s:.1%}": lambda piece, s=s: jittered(piece, s, random) for s in (0.002, 0.005, 0.01)},
        "120 Hz and jitter of 0.2%": lambda piece: jittered(at_rate(piece, 120), 0.002, random),
        "through signature_pad": through_signature_pad,
    }
    for name, disguise in disguises.items():
        caught = [
            is_replay(fingerprint(disguise(piece)), [one])
            for person, own in zip(people, prints, strict=True)
            for piece, one in zip(person, own, strict=True)
        ]
        click.echo(f"{name:32}{np.mean(caught):.1%} caught")
    sittings = [person[start : start + 5] for person in people for start in range(0, len(person), 5)]
    click.echo(f"judged, genuine: {dict(Counter(judge(five[k], five[:k]) for five in sittings for k in range(5)))}")
    click.echo(f"judged, a stranger's: {dict(Counter(judge(a[0], b[:4]) for a, b in combinations(people, 2)))}")
    mixed = [own[:3] + people[(k + step) % len(people)][:2] for k, own in enumerate(people) for step in (1, 7)]
    click.echo(f"three by one person and two by another, refused: {dict(Counter(any(review(five)) for five in mixed))}")


def cpu_seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def race(guides, functions):
    """The times of dtaidistance over ours. Its band is about the diagonal, so each pair is cut to one length."""
    from dtaidistance import dtw, dtw_ndim

    peer, ours, theirs = dtw if functions == 1 else dtw_ndim, [], []
    for one, other in (pair for own in guides for pair in combinations(own, 2)):
        count = min(len(one), len(other))
        series, band = [guide[:count, :functions] for guide in (one, other)], int(BAND * count)
        ours.append((*(np.ascontiguousarray(some.T) for some in series), band))
        theirs.append((*(some.astype(float, order="C").squeeze() for some in series), band))

    def best(work, pairs):
        return min(cpu_seconds(deque, starmap(work, pairs), 0) for _ in range(5))

    def peers(method, **options):
        return best(lambda one, other, band: method(one, other, window=band + 1, penalty=1.0, **options), theirs)

    times = [peers(peer.distance_fast, use_pruning=prune) for prune in (False, True)] + [peers(peer.warping_paths_fast)]
    return np.array(times) / best(lambda one, other, band: align(one, other, band, 1.0), ours)


def write(verifier, piece):
    for stroke in piece.strokes:
        for start in range(0, len(stroke), 2):
            verifier.accept(stroke[start : start + 2])
        verifier.lift()


@main.command()
@collection
def speed(file):
    """The matcher against dtaidistance's C code (`pip install dtaidistance`), and CPU time against signing time."""
    warm_up()
    people = trials.signers(inks.read(file))
    guides = [[Posed(one, [one.dynamics]).guided[1].T for one in person.genuine[:3]] for person in people]
    for functions in (guides[0][0].shape[1], len(GUIDE), 1):
        ratios = race(guides, functions)
        click.echo(
            "{} functions: {:.1f} times its distance, {:.1f} pruned, {:.1f} its table".format(functions, *ratios)
        )
    starts, shares = [], []
    for person in people:
        template = enroll(signature.ink for signature in person.genuine[:5])
        starts.append(cpu_seconds(prepare, template))
        for piece in (signature.ink for signature in person.genuine[5:10]):
            verifier, t = Verifier(template, piece.channels, piece.hz), piece.channels.index("t")
            signing = (piece.strokes[-1][-1, t] - piece.strokes[0][0, t]) / 1000
            shares.append([cpu_seconds(write, verifier, piece) / signing, cpu_seconds(verifier.decide) / signing])
    for name, some in zip(("while signing", "from the end to the decision"), np.array(shares).T, strict=True):
        click.echo(f"{name}: median {np.median(some):.2%} of the signing time, worst {some.max():.2%}")
    click.echo(f"learning a person: median {1000 * np.median(starts):.0f} ms, worst {1000 * max(starts):.0f} ms")


if __name__ == "__main__":
    main()
