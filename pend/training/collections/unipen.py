"""The UNIPEN distribution, train_r01_v07, split by writer."""

import hashlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from pend.ink import Ink, read

KINDS = {"1a": "digits", "1b": "upper", "1c": "lower", "1d": "symbols", "7": "words", "8": "lines"}
DEV_SHARE = 0.12
"""The share of writers who are kept out of training: about that of the split which pend's own figures use."""


def find(files: list[Path]) -> list[Path]:
    """The files of labels, which are in `data/CATEGORY/DONOR/`, at times a folder deeper."""
    return [file for file in files if file.suffix == ".dat" and _place(file)]


def convert(file: Path) -> Iterator[tuple[str, Ink]]:
    """Each labelled ink, as x and y alone, with the name of the output that it belongs in."""
    category, donor = _place(file) or ("", "")
    for ink in read(file):
        if ink.strokes and (label := " ".join((ink.label or "").split())):
            writer = _writer(donor, ink.writer)
            corner = np.concatenate(ink.paths).min(axis=0)
            paths = [(path - corner).round(1) for path in ink.paths]
            name = opaque(label.encode() + np.concatenate(paths).tobytes(), 12)
            part = "dev" if int(writer, 16) < DEV_SHARE * 16 ** len(writer) else "train"
            yield f"handwriting/{part}-{KINDS[category]}", Ink(paths, hz=ink.hz, id=name, label=label, writer=writer)


def opaque(data: bytes, digits: int) -> str:
    """An id that names nobody. UNIPEN's conditions of use forbid naming its writers and donors."""
    return hashlib.sha256(data).hexdigest()[:digits]


def _writer(donor: str, name: str | None) -> str:
    """One donor's sets have codes that begin alike, such as apa and apb, and may share writers.

    Taking two people for one does no harm to the split, while taking one for two would put them on both sides of it.
    """
    return opaque(f"{donor[:2]}/{(name or '').casefold()}".encode(), 6)


def _place(file: Path) -> tuple[str, str] | None:
    """The category and the donor of a file of labels."""
    folders = file.parts[:-1]
    for index in range(len(folders) - 3, -1, -1):
        if folders[index] == "data" and folders[index + 1] in KINDS and Path(*folders[:index], "include").is_dir():
            return folders[index + 1], folders[index + 2]
    return None
