"""The options by which a command finds the store, and how it prints what is in it."""

import functools
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import click
from msgspec.structs import replace

from pend.cli._connect import config_option
from pend.daemon.config import load_config
from pend.errors import InputError

PATIENCE_MS = 60_000
"""An operator can wait for the database longer than a customer."""


def store_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command `settings`: the configuration's `[store]`, with what the command line says instead."""

    @config_option
    @click.option("--store", "place", metavar="DIR|URL", help="Another store: a directory, or a postgresql:// URL.")
    @click.option("--key-file", metavar="FILE", help="The store's key, if it is not where the configuration says.")
    @functools.wraps(command)
    def wrapped(path: str | None, place: str | None, key_file: str | None, **arguments: Any) -> None:
        settings = replace(load_config(path).store, timeout_ms=PATIENCE_MS)
        if place and place.startswith(("postgresql://", "postgres://")):
            settings = replace(settings, url=place)
        elif place and "://" in place:
            raise InputError("--store takes a directory, or a URL that starts with postgresql://")
        elif place:
            settings = replace(settings, path=place, url="")
        command(settings=replace(settings, key_file=key_file or settings.key_file), **arguments)

    return wrapped


def timestamp(seconds: float) -> str:
    return datetime.fromtimestamp(seconds, UTC).strftime("%Y-%m-%dT%H:%M:%SZ")


def echo_row(*cells: object) -> None:
    """One line of tab-separated cells. What a client chose can neither add a cell nor command the terminal."""
    texts = ("-" if cell is None else str(cell) for cell in cells)
    click.echo("\t".join("".join(c if c.isprintable() else ascii(c)[1:-1] for c in text) for text in texts))
