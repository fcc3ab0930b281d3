"""The options by which a command finds the store, and how it prints what is in it."""

import functools
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
from msgspec.structs import replace

from pend.cli._connect import config_option
from pend.daemon.config import find_config, load_config
from pend.errors import InputError
from pend.store.keyring import CREDENTIAL, key_path
from pend.store.names import is_invisible
from pend.store.settings import StoreSettings

PATIENCE_MS = 60_000
"""An operator can wait for the database longer than a customer."""
_UNSEEN_SPACE = re.compile(r"^ | $|(?<= ) ")
_FORMULA = re.compile(r"""(^|[,;] ?)(?=[-=+@"'\uff0b\uff0d\uff1d\uff20])""")
"""A spreadsheet may also split a line at commas and semicolons."""


def locate_store(config: Path | None, place: str | None = None) -> StoreSettings:
    """The store that a configuration file names, or the one at `place`."""
    settings = load_config(config).store
    if place and "://" not in place:
        return replace(settings, path=place, url="")
    if place and not place.startswith(("postgresql://", "postgres://")):
        raise InputError("--store takes a directory, or a URL that starts with postgresql://")
    # A command gets no credential from systemd, so it looks where the service unit takes that from.
    if config and not settings.key_file and not key_path(settings).exists() and config.with_name(CREDENTIAL).exists():
        settings = replace(settings, key_file=str(config.with_name(CREDENTIAL)))
    return replace(settings, url=place or settings.url)


def store_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command `settings`: the configuration's `[store]`, with what the command line says instead."""

    @config_option
    @click.option("--store", "place", metavar="DIR|URL", help="Another store: a directory, or a postgresql:// URL.")
    @click.option("--key-file", metavar="FILE", help="The store's key, if it is not where the configuration says.")
    @functools.wraps(command)
    def wrapped(path: str | None, place: str | None, key_file: str | None, **arguments: Any) -> None:
        settings = locate_store(find_config(path), place)
        command(settings=replace(settings, key_file=key_file or settings.key_file, timeout_ms=PATIENCE_MS), **arguments)

    return wrapped


def echo_row(*cells: object) -> None:
    """One line of tab-separated cells. What a client chose stays text, in a terminal and in a spreadsheet."""
    click.echo(
        "\t".join(as_cell(cell) if isinstance(cell, str) else "-" if cell is None else str(cell) for cell in cells)
    )


def as_cell(text: str) -> str:
    """Escape what would not be seen. Put an apostrophe wherever a spreadsheet might begin a formula or a quotation."""
    escaped = "".join(c if c.isprintable() and not is_invisible(c) and c != "\\" else ascii(c)[1:-1] for c in text)
    return _FORMULA.sub(r"\1'", _UNSEEN_SPACE.sub(r"\\x20", escaped))
