"""The signature verifier on real signatures: `python -m benchmarks.signatures rates|tablets|replays|speed FILE`.

FILE is SVC2004 Task 2 as ink. Every error rate is with the person held out of the fitting.
"""

import time
from collections import Counter, deque
from dataclasses import replace
from itertools import combinations, starmap
from pathlib import Path

import click
import numpy as np

from pend import ink as inks
from pend.signature import OPERATING_POINTS, Verifier, enroll, fingerprint, is_replay, judge, warm_up
from pend.signature.functions import GUIDE
from pend.signature.fusion import MATCHER_MEASURES, MEASURES
from pend.signature.matcher import BAND
from pend.signature.replay import SAME_LINE, SAME_TIMING, distances
from pend.signature.warping import align
from pend.training.signatures import det, fitting, trials
from pend.training.signatures.conversions import at_rate, coarse, jittered, with_air, with_channels
from pend.training.signatures.report import Outcome
from pend.training.signatures.trials import GENUINE, RANDOM, SKILLED

collection = click.argument("file", type=click.Path(exists=True))
PARTS = {
    "HMM alone": ["hmm", "references"],
    "matcher alone": [*MATCHER_MEASURES, "references"],
    "matcher and HMM": [*MATCHER_MEASURES, "hmm", "references"],
    "all, with global measures": MEASURES,
}


@click.group(help=__doc__)
def main():
    pass


def row(name, outcome):
    """Equal-error rates, then genuine refused / skilled accepted / random accepted at each operating point."""
    cells = [f"{curve.equal_error_rate:6.2%}" for curve in outcome.curves().values()]
    for threshold in OPERATING_POINTS.values():
        accepted = [np.mean(outcome.scores[outcome.kinds == kind] >= threshold) for kind in (GENUINE, SKILLED, RANDOM)]
        cells.append(f"{1 - accepted[0]:5.1%}/{accepted[1]:5.1%}/{accepted[2]:5.2%}")
    click.echo(f"{name:44}" + "  ".join(cells))


def header():
    click.echo(f"{'':44}skilled random  " + "  ".join(f"{point:17}" for point in OPERATING_POINTS))


@main.command()
@collection
@click.option("--det", "plot", type=click.Path(path_type=Path), help="Write a DET plot here.")
def rates(file, plot):
    """Error rates by part of the verifier, by channels, and by references."""
    pieces = list(inks.read(file))
    people = trials.signers(pieces)
    lessons, five = list(fitting.lessons(people)), list(trials.protocol(people))
    bare = list(trials.protocol(trials.signers(with_channels(piece, ()) for piece in pieces)))
    curves = {}
    header()
    for name, measures in PARTS.items():
        fusions = fitting.held_out(lessons, measures)
        row(name, outcome := Outcome.of(five, fusions))
        row("  x and y only", plain := Outcome.of(bare, fusions))
        curves[name] = outcome.curves()["skilled"]
    curves["all, x and y only"] = plain.curves()["skilled"]
    row("enrolled with all, verified with x and y", Outcome.of(five, fusions, kept=frozenset()))
    for count, choose in ((3, trials.first), (5, trials.spread), (10, trials.first), (15, trials.spread)):
        row(f"{count} references, {choose.__name__}", Outcome.of(list(trials.protocol(people, count, choose)), fusions))
    for name, some in (("all channels", outcome), ("x and y", plain)):
        click.echo("90% interval over people, {}: {:.1%} to {:.1%}".format(name, *some.interval()))
    if plot:
        plot.write_text(det.plot(curves))


def coarse_clock(piece):
    """`t` from a timer that ticks 64 times a second, and now and then steps back."""
    strokes, t = [stroke.copy() for stroke in piece.strokes], piece.channels.index("t")
    for stroke in strokes:
        stroke[:, t] = stroke[:, t] // 15.625 * 15.625 - 20 * (np.arange(len(stroke)) % 23 == 7)
    return replace(piece, strokes=strokes)


def moved(piece, pose=((0.0254, 0), (0, 0.0254))):
    return replace(piece, strokes=[np.hstack([run[:, :2] @ pose + 900, run[:, 2:]]) for run in piece.strokes])


@main.command()
@collection
def tablets(file):
    """Error rates on the ink converted as other tablets would send it. The weights are fitted on it as it is."""
    pieces, random = list(inks.read(file)), np.random.default_rng(0)
    people = trials.signers(pieces)
    fusions = fitting.held_out(list(fitting.lessons(people)))
    conversions = {
        "x, y and t": lambda piece: with_channels(piece, ["t"]),
        "other units, t that repeats and steps back": lambda piece: coarse_clock(moved(piece)),
        "200 Hz, air, pressure, no t": lambda piece: with_channels(
            with_air(at_rate(piece, 200), random), ["pressure", "hover"]
        ),
        "60 Hz": lambda piece: at_rate(piece, 60),
        "x and y, 300 steps across": lambda piece: coarse(with_channels(piece, ()), 300),
    }
    header()
    for name, convert in conversions.items():
        row(name, Outcome.of(list(trials.protocol(trials.signers(map(convert, pieces)))), fusions))
    faster = trials.signers(at_rate(piece, 200) for piece in pieces)
    mixed = [new._replace(genuine=old.genuine[:5] + new.genuine[5:]) for old, new in zip(people, faster, strict=True)]
    row("enrolled at 100 Hz, verified at 200 Hz", Outcome.of(list(trials.protocol(mixed)), fusions))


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


def cpu_seconds(work, *arguments):
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def race(people, functions):
    """The times of dtaidistance over ours. Its band is about the diagonal, so each pair is cut to one length."""
    from dtaidistance import dtw, dtw_ndim

    peer, ours, theirs = dtw if functions == 1 else dtw_ndim, [], []
    for one, other in (pair for person in people for pair in combinations(person.genuine[:5], 2)):
        count = min(len(one.functions), len(other.functions))
        series, band = [signature.functions[:count, :functions] for signature in (one, other)], int(BAND * count)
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
    """The matcher against dtaidistance's C code, and CPU time as a share of the signing time."""
    warm_up()
    people = trials.signers(inks.read(file))
    for functions in (len(GUIDE), 1):
        ratios = race(people, functions)
        click.echo(
            "{} functions: {:.1f} times its distance, {:.1f} pruned, {:.1f} its table".format(functions, *ratios)
        )
    starts, shares = [], []
    for person in people:
        template = enroll(signature.ink for signature in person.genuine[:5])
        starts.append(cpu_seconds(Verifier, template))
        for piece in (signature.ink for signature in person.genuine[5:10]):
            verifier, t = Verifier(template, piece.channels, piece.hz), piece.channels.index("t")
            signing = (piece.strokes[-1][-1, t] - piece.strokes[0][0, t]) / 1000
            shares.append([cpu_seconds(write, verifier, piece) / signing, cpu_seconds(verifier.decide) / signing])
    for name, some in zip(("while signing", "from the end to the decision"), np.array(shares).T, strict=True):
        click.echo(f"{name}: median {np.median(some):.2%} of the signing time, worst {some.max():.2%}")
    click.echo(f"learning a person: median {1000 * np.median(starts):.0f} ms, worst {1000 * max(starts):.0f} ms")


if __name__ == "__main__":
    main()
