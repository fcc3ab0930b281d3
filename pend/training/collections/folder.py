"""Find the collections in a folder of downloads, and write the folder that `PEND_DATA` names."""

import lzma
import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from tqdm import tqdm

from pend.errors import InputError
from pend.ink import Ink, jsonl
from pend.ink.output import open_output
from pend.ink.textfile import numbered_lines
from pend.training.collections import others, unipen

LEXICON = "handwriting/lexicon-20k.txt"
LEXICON_SIZE = 20_000


class Collection(NamedTuple):
    pattern: str
    """A regular expression for the end of its files' paths."""
    convert: Callable[[Path], Iterator[Ink]]
    output: str


COLLECTIONS = {
    "pendigits": Collection(r"/pendigits-orig\.tra", others.pendigits, "handwriting/train-pendigits"),
    "SVC2004": Collection(r"/(?i:U\d+S\d+\.txt)", others.svc2004, "signatures/svc2004-task2"),
    "$1": Collection(r"/s\d\d[^/]*/(slow|medium|fast)/\w+\.xml", others.unistrokes, "shapes/unistrokes"),
    "Omniglot": Collection(r"/Latin/character\d\d/\d+_\d+\.txt", others.omniglot, "handwriting/train-browser-letters"),
    "Detexify": Collection(r"/data/source/symbols\.json", others.detexify, "handwriting/train-signs"),
    "DigiLeTs": Collection(r"/original/complete/\d{3}-[^/]*\d", others.digilets, "handwriting/dev-modern-characters"),
    "biotouch": Collection(r"/(ITALIC|BLOCK LETTERS)/[^/]+\.json", others.biotouch, "handwriting/dev-finger-word"),
    "armrest": Collection(r"/data/inks/[^/]+\.txt", others.armrest, "handwriting/dev-remarkable"),
}
_SCOWL = re.compile(r"/final/(?:english|american)-words\.(\d\d)$")
_MISREAD = (ValueError, KeyError, IndexError, TypeError)


@dataclass
class _File:
    """The lines of one output, by id, so that ink which a collection holds twice is written once."""

    lines: dict[str, bytes] = field(default_factory=dict)
    writers: set[str | None] = field(default_factory=set)
    labels: set[str] = field(default_factory=set)


def prepare(downloads: Iterable[Path], folder: Path, tell: Callable[[str], object]) -> None:
    """Convert every collection that lies, unpacked, in or below `downloads`. Progress and gaps go to `tell`."""
    files = sorted({file for top in downloads for file in _files_below(top)})
    found = {"UNIPEN": unipen.find(files)} | {
        name: [file for file in files if re.search(f"{each.pattern}$", file.as_posix())]
        for name, each in COLLECTIONS.items()
    }
    if not any(found.values()):
        raise InputError("found no collection: unpack the downloads that docs/data.md lists, and name their folder")
    written: dict[str, set[str]] = {}
    for name, own in found.items():
        skipped: list[InputError] = []
        written |= _write(
            _convert(name, tqdm(own, name, unit=" files", disable=None, leave=False), skipped), folder, tell
        )
        if not own:
            tell(f"{name}: not found")
        elif len(skipped) == len(own):
            raise InputError(f"{name}: no file could be read; the first is {skipped[0]}")
        elif skipped:
            tell(f"{name}: left out {len(skipped)} of {len(own)} files; the first is {skipped[0]}")
    if "handwriting/dev-words" in written:
        fillers = [*_common_words(files), *sorted(written.get("handwriting/train-words", ()))]
        words = _lexicon(written["handwriting/dev-words"], fillers)
        with open_output(folder / LEXICON) as file:
            file.write("".join(f"{word}\n" for word in words).encode())
        tell(f"{LEXICON}: {len(words):,} words" + (", too few: add SCOWL" if len(words) < LEXICON_SIZE else ""))


def _files_below(top: Path) -> Iterator[Path]:
    for place, folders, names in os.walk(os.path.abspath(top)):
        folders[:] = [name for name in folders if not name.startswith(".") and name not in ("__MACOSX", "node_modules")]
        yield from (Path(place, name) for name in names if not name.startswith("."))


def _convert(name: str, files: Iterable[Path], skipped: list[InputError]) -> Iterator[tuple[str, Ink]]:
    for file in files:
        try:
            if name == "UNIPEN":
                yield from list(unipen.convert(file))
            else:
                yield from [(COLLECTIONS[name].output, ink) for ink in COLLECTIONS[name].convert(file) if ink.strokes]
        except InputError as error:
            skipped.append(error)
        except _MISREAD as error:
            skipped.append(InputError(f"{file}: is not laid out as expected: {error!r}"))


def _write(inks: Iterable[tuple[str, Ink]], folder: Path, tell: Callable[[str], object]) -> dict[str, set[str]]:
    """Write each output, and give its labels. Handwriting is shuffled, so that the first inks are a fair sample."""
    outputs: dict[str, _File] = defaultdict(_File)
    for name, ink in inks:
        key = unipen.opaque(str(ink.id).encode(), 16) if name.startswith("handwriting/") else str(ink.id)
        outputs[name].lines[key] = b"".join(jsonl.serialize([ink]))
        outputs[name].writers.add(ink.writer)
        outputs[name].labels.add(ink.label or "")
    for name, output in sorted(outputs.items()):
        path = folder / f"{name}.jsonl.xz"
        path.parent.mkdir(parents=True, exist_ok=True)
        # The default preset would take many minutes over UNIPEN's words.
        with open_output(path) as file, lzma.LZMAFile(file, "wb", preset=1) as packed:
            packed.writelines(output.lines[key] for key in sorted(output.lines))
        tell(f"{name}.jsonl.xz: {len(output.lines):,} inks by {len(output.writers)} writers")
    return {name: output.labels for name, output in outputs.items()}


def _common_words(files: list[Path]) -> Iterator[str]:
    """SCOWL's words, the commonest level first."""
    for _, file in sorted((found[1], file) for file in files if (found := _SCOWL.search(file.as_posix()))):
        yield from (word for _, word in numbered_lines(file))


def _lexicon(tested: Iterable[str], fillers: Iterable[str]) -> list[str]:
    """Every word that is tested, and as many others as fill the list."""
    words = {word.lower() for word in tested if _is_word(word)}
    for word in filter(_is_word, fillers):
        if len(words) < LEXICON_SIZE:
            words.add(word.lower())
    return sorted(words)


def _is_word(label: str) -> bool:
    return len(label) > 1 and label.isascii() and label.isalpha()
