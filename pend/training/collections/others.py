"""The smaller collections. Each function takes one file as it was published, and gives its inks."""

import json
import re
import string
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import numpy as np

from pend.errors import InputError
from pend.ink import Ink, read
from pend.ink.assembly import assemble_runs
from pend.ink.inkml.document import Document
from pend.ink.textfile import numbered_lines, read_text
from pend.training.collections.unipen import opaque

_TIMED = ("x", "y", "t")
_DIGILETS_LABELS = string.digits + string.ascii_lowercase + string.ascii_uppercase
_DIGILETS_SIDE = 2000  # The tablet's units in the square that positions are shares of.
_SIGNS = {
    "€": "texteuro EUR euro",
    "£": "pounds textsterling mathsterling",
    "¥": "textyen yen",
    "¢": "textcent cent",
    "$": "$ textdollar mathdollar",
    "§": "S textsection mathsection",
    "°": "textdegree",
    "ª": "textordfeminine",
    "º": "textordmasculine",
    "¿": "textquestiondown",
    "¡": "textexclamdown",
    "«": "guillemotleft",
    "»": "guillemotright",
    **{sign: sign for sign in "&#%"},
    **dict(zip("ßåÅæÆøØœŒłŁđĐðþÞ", "ss aa AA ae AE o O oe OE l L dj DJ dh th TH".split(), strict=True)),  # noqa: SIM905
}
_COMMANDS = {f"\\{command}": sign for sign, commands in _SIGNS.items() for command in commands.split()}


def pendigits(file: Path) -> Iterator[Ink]:
    """UNIPEN, in which a comment after each segment holds the digit, the writer and the number of the form."""
    writers = re.findall(r"^\s*\.COMMENT\s+\d\s+(\d+)\s+\d+\s*$", read_text(file), re.MULTILINE)
    for number, (ink, writer) in enumerate(zip(read(file), writers, strict=True)):
        yield _named(ink, f"pendigits-train-{number}", ink.label, f"train{writer}")


def svc2004(file: Path) -> Iterator[Ink]:
    """`U3S21.TXT` is the 21st signature of the third person. The first 20 are genuine, and Task 1 has no pressure."""
    person, number = map(int, re.findall(r"\d+", file.name))
    for ink in read(file):
        if "pressure" in ink.channels:
            yield _named(
                ink, f"svc2-{person:02}-{number:02}", "genuine" if number <= 20 else "forgery", f"u{person:02}"
            )


def unistrokes(file: Path) -> Iterator[Ink]:
    """One `<Gesture>` of `<Point>`s. Its name is the shape and the number of the drawing."""
    gesture = Document(read_text(file), str(file)).root
    points = np.array([[float(point.attributes[key]) for key in "XYT"] for point in gesture.find_all("Point")])
    name, writer = gesture.attributes["Name"], f"s{int(gesture.attributes['Subject']):02}"
    shape = name.rstrip(string.digits)
    ink = assemble_runs([points - [0, 0, points[0, 2]]], [True], _TIMED, None)
    yield _named(ink, f"{writer}-{file.parent.name}-{name}", shape, writer)


def omniglot(file: Path) -> Iterator[Ink]:
    """`character03/0685_07.txt` is the letter c by the seventh person: `x,y,t` lines, with y upwards."""
    strokes = [stroke.split() for stroke in read_text(file).replace("START", "").split("BREAK")]
    runs = [np.array([line.split(",") for line in stroke], float) * [1, -1, 1] for stroke in strokes if stroke]
    letter = string.ascii_lowercase[int(file.parent.name.removeprefix("character")) - 1]
    ink = assemble_runs([run.round(1) for run in runs], [True] * len(runs), _TIMED, None)
    yield _named(ink, f"omniglot-latin-{file.stem}", letter, f"o{file.stem.rpartition('_')[2]}")


def digilets(file: Path) -> Iterator[Ink]:
    """Two lines for each character: its points, as x, y upwards, pressure, a new stroke and seconds; then its class."""
    lines = [np.array(line.split(), float) for _, line in numbered_lines(file)]
    for number, (values, classes) in enumerate(zip(lines[::2], lines[1::2], strict=True)):
        x, y, pressure, starts, seconds = values.reshape(-1, 5).T
        place = np.column_stack([x, 1 - y]) * _DIGILETS_SIDE
        points = np.column_stack([place.round(), (1000 * seconds).round(1), pressure.round(3)])
        touching = (pressure > 0) | (starts > 0)  # The pen's buttons gave points in the air.
        runs = np.split(points[touching], np.flatnonzero(starts[touching]))
        ink = assemble_runs(runs, [True] * len(runs), (*_TIMED, "pressure"), None)
        yield _named(ink, f"digilets-{file.name[:3]}-{number}", _DIGILETS_LABELS[classes.argmax()], f"d{file.name[:3]}")


def biotouch(file: Path) -> Iterator[Ink]:
    """One word as JSON. The points where the finger lands, moves and lifts are in three lists, each with its stroke."""
    word = json.loads(read_text(file))
    strokes: dict[int, list[list[float]]] = {}
    for point in (*word["touchDownPoints"], *word["movementPoints"], *word["touchUpPoints"]):
        strokes.setdefault(point["component"], []).append([point["x"], point["y"], point["time"]])
    runs = [np.array(strokes[number], float).round(1) for number in sorted(strokes)]
    ink = assemble_runs(runs, [True] * len(runs), _TIMED, None)
    session = word["sessionData"]
    writer = opaque(f"{session['name']} {session['surname']}".encode(), 8)
    label = "Biosys" if session["handwriting"] == "ITALIC" else "BIOSYS"
    ink.extra = {"number": word["wordNumber"]}
    yield _named(ink, f"finger-{writer}-{session['id']}-{label}-{word['wordNumber']}", label, writer)


def armrest(file: Path) -> Iterator[Ink]:
    """A label, a tab and the ink on each line. Semicolons part strokes, and commas part points of x, y and seconds."""
    for number, line in numbered_lines(file):
        label, text = line.rsplit("\t", 1)
        strokes = [[point.split() for point in stroke.split(",")] for stroke in text.split(";") if stroke]
        runs = [(np.array(stroke, float) * [1, 1, 1000]).round(4) for stroke in strokes]
        ink = assemble_runs(runs, [True] * len(runs), _TIMED, None)
        ink.extra = {"source": file.stem}
        yield _named(ink, f"armrest-{file.stem}-{number}", label, "armrest")


def detexify(file: Path) -> Iterator[Ink]:
    """`symbols.json` names a file of samples for each LaTeX command. Those of the signs that pend reads are taken."""
    for symbol in json.loads(read_text(file))["symbols"]:
        if symbol["command"] in _COMMANDS and "samples" in symbol:
            for ink in read(_samples_beside(file)[Path(symbol["samples"]["path"]).parts[-2:]]):
                if ink.id not in _rejected_beside(file):
                    drawn = Ink([(1000 * path).round() for path in ink.paths], hz=60)  # Browsers report once a frame.
                    yield _named(drawn, f"detexify-{ink.id}", _COMMANDS[symbol["command"]], "unknown")


@cache
def _samples_beside(symbols: Path) -> dict[tuple[str, ...], Path]:
    found = {file.parts[-2:]: file for file in (symbols.parent / "samples").rglob("*.jsonl")}
    if not found:
        raise InputError(f"{symbols}: has no folder of samples beside it")
    return found


@cache
def _rejected_beside(symbols: Path) -> frozenset[str]:
    reviews = symbols.parent / "reviews" / "rejected-samples.json"
    return frozenset(json.loads(read_text(reviews))["rejected"] if reviews.exists() else ())


def _named(ink: Ink, name: str, label: str | None, writer: str) -> Ink:
    ink.id, ink.label, ink.writer = name, label, writer
    return ink
