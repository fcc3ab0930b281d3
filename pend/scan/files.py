"""What can be done with an image file. The extra's libraries are imported only when one of these is called."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from pend.errors import InputError, require_extra
from pend.ink import Ink

if TYPE_CHECKING:
    from pend.scan.skeleton import Skeleton

MAX_EXEMPLARS = 100
_MAX_STROKES = 200


@dataclass(frozen=True)
class Resemblance:
    """How like a person's signatures a scan is, by shape alone. This is weaker evidence than a live signature."""

    score: float
    """Higher is more alike."""
    threshold: float

    @property
    def similar(self) -> bool:
        return self.score >= self.threshold


def trace(image: str | Path, exemplars: Iterable[Ink] = ()) -> Ink:
    """The pen's path, in the pixels of the upright image. It has no timing: the points are evenly spaced.

    Exemplars are recordings of the same signature or word by the same person, and the one that fits best gives the
    order. With none, the order is that of Latin script.
    """
    recordings = _usable(exemplars)
    skeleton = _skeleton(image)
    from pend.scan.aided import trace_aided
    from pend.scan.unaided import trace_unaided

    return _ink(image, skeleton, trace_aided(skeleton, recordings) if recordings else trace_unaided(skeleton))


def read_word(image: str | Path) -> Ink:
    """A trace with its points spaced as the text recogniser expects them, whatever the resolution."""
    skeleton = _skeleton(image)
    from pend.scan.unaided import paced, trace_unaided

    return _ink(image, skeleton, paced(trace_unaided(skeleton)))


def compare(image: str | Path, references: Iterable[Ink]) -> Resemblance:
    """Compare a scan with a person's recorded signatures. Only their x and y are used."""
    recordings = _usable(references)
    if len(recordings) < 2:
        raise InputError("a scan is compared with two or more references, which show how much the person varies")
    skeleton = _skeleton(image)
    from pend.scan import resemblance

    return Resemblance(resemblance.score(skeleton, recordings), resemblance.THRESHOLD)


def picture(image: str | Path, traced: Ink) -> str:
    """An SVG document that shows the order of a trace over its scan."""
    grey = _load(image, colour=False)
    from pend.scan.overlay import overlay

    return overlay(grey, traced.paths)


def _load(image: str | Path, colour: bool) -> np.ndarray:
    require_extra("scan", "PIL", "scipy", "skimage")
    from pend.scan.image import load

    return load(image, colour)


def _skeleton(image: str | Path) -> "Skeleton":
    pixels = _load(image, colour=True)
    from pend.scan.cleaning import clean
    from pend.scan.skeleton import skeleton_of

    try:
        return skeleton_of(clean(pixels))
    except InputError as error:
        raise InputError(f"{image}: {error}") from None


def _usable(inks: Iterable[Ink]) -> list[list[np.ndarray]]:
    """The paths of each ink, moved and scaled to about the unit square."""
    recordings = []
    for number, ink in enumerate(islice(inks, MAX_EXEMPLARS + 1), 1):
        if number > MAX_EXEMPLARS:
            raise InputError(f"more than {MAX_EXEMPLARS} exemplars: give those of this signature alone")
        paths = [np.asarray(path, np.float64) for path in ink.paths if len(path)]
        if len(paths) > _MAX_STROKES:
            raise InputError(f"exemplar {number} has more than {_MAX_STROKES} strokes")
        if not any(np.any(path != path[0]) for path in paths):
            raise InputError(f"exemplar {number} has no line to follow")
        points = np.concatenate(paths)
        if not np.all(np.abs(points) < 1e150):
            raise InputError(f"exemplar {number} has a coordinate that is out of range")
        recordings.append([(path - points[0]) / np.ptp(points, axis=0).max() for path in paths])
    return recordings


def _ink(image: str | Path, skeleton: "Skeleton", paths: list[np.ndarray]) -> Ink:
    name = Path(image).stem.encode(errors="replace").decode()
    return Ink([skeleton.writing.in_image(path).round(2) for path in paths], id=name, extra={"traced": True})
