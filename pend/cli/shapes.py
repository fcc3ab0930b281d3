"""`pend shapes`: teach shapes from ink files, and try them."""

import json
import unicodedata
from collections.abc import Callable, Iterator
from pathlib import Path

import click

from pend.cli._store import echo_row, store_options
from pend.errors import InputError
from pend.ink import Ink, read
from pend.ink.output import check_output
from pend.shapes import Library
from pend.store import NoStoreError, Store
from pend.store import shapes as shape_libraries
from pend.store.audit import COMMAND
from pend.store.names import canonical
from pend.store.settings import StoreSettings
from pend.store.shapes import DEFAULT

ink_files = click.argument("files", nargs=-1, required=True, metavar="FILE...")
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object a line.")


def library_options(command: Callable[..., None]) -> Callable[..., None]:
    name = click.option("--library", "name", default=DEFAULT, show_default=True, help="A library in the store.")
    file = click.option("--file", type=click.Path(readable=False, path_type=Path), help="A library file instead.")
    return name(file(store_options(command)))


@click.group()
def command() -> None:
    """Teach shapes by example, and match drawings against them.

    The library `default` starts as a copy of the built-in shapes; any other starts empty.
    """


@command.command()
@ink_files
@click.option("--label", help="The label of all the inks; by default each one's own.")
@click.option("--any-rotation/--upright", default=None, help="Whether the label matches however it is turned.")
@library_options
def add(
    settings: StoreSettings,
    name: str,
    file: Path | None,
    files: tuple[str, ...],
    label: str | None,
    any_rotation: bool | None,
) -> None:
    """Add each ink as an example: all of them, or none."""
    examples = list(_inks(files))

    def teach(library: Library) -> None:
        for where, ink in examples:
            try:
                if (chosen := ink.label if label is None else label) is None:
                    raise InputError("it has no label: give one with --label")
                library.add(_spelled(library, chosen), ink, any_rotation)
            except InputError as error:
                raise InputError(f"{where}: {error}") from None

    _edit(settings, name, file, teach, "teach")
    click.echo(f"examples added: {len(examples)}")


@command.command("list")
@as_json
@library_options
def list_(settings: StoreSettings, name: str, file: Path | None, as_json: bool) -> None:
    """List the labels, each with its number of examples."""
    library = _load(settings, name, file)
    for label, examples in library.labels.items():
        any_rotation = library.any_rotation(label)
        if as_json:
            click.echo(json.dumps({"label": label, "examples": examples, "any_rotation": any_rotation}))
        else:
            echo_row(label, examples, "any rotation" if any_rotation else "upright")


@command.command()
@click.argument("label")
@library_options
def remove(settings: StoreSettings, name: str, file: Path | None, label: str) -> None:
    """Remove a label and its examples."""
    _load(settings, name, file)
    _edit(settings, name, file, lambda library: library.remove(_spelled(library, label)), "forget")


@command.command()
@ink_files
@as_json
@library_options
def match(settings: StoreSettings, name: str, file: Path | None, files: tuple[str, ...], as_json: bool) -> None:
    """Print each ink's id, label and confidence, or why it is rejected."""
    library = _load(settings, name, file)
    for _, ink in _inks(files):
        matches = library.match(ink)
        if as_json:
            click.echo(json.dumps({"id": ink.id, **matches.as_dict()}))
        elif matches.rejected:
            echo_row(ink.id, None, f"rejected: {matches.reason}")
        else:
            echo_row(ink.id, matches[0].label, f"{matches[0].confidence:.2f}")


def _spelled(library: Library, label: str) -> str:
    """A label as the library has it: a file from elsewhere may compose its accents in another way."""
    label = canonical(label, "label")
    return next((known for known in library.labels if unicodedata.normalize("NFC", known) == label), label)


def _inks(files: tuple[str, ...]) -> Iterator[tuple[str, Ink]]:
    """Each ink, after its place for a message."""
    for file in files:
        number = 0
        for number, ink in enumerate(read(file), 1):
            yield f"{file}: ink {number}", ink
        if not number:
            raise InputError(f"{file}: holds no ink")


def _load(settings: StoreSettings, name: str, file: Path | None) -> Library:
    if file:
        return Library.load(file)
    try:
        with Store(settings, create=False) as store:
            return shape_libraries.load(store, name)
    except NoStoreError:
        if name != DEFAULT:
            raise
        return Library.builtin()


def _edit(
    settings: StoreSettings, name: str, file: Path | None, change: Callable[[Library], object], action: str
) -> None:
    if file:
        check_output(file)
        library = Library.load(file) if file.exists() else Library()
        change(library)
        library.save(file)
    else:
        with Store(settings) as store:
            shape_libraries.edit(store, name, change, action, COMMAND)
