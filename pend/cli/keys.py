"""`pend keys`."""

import click

from pend.client.keys import create_keys, read_keys
from pend.errors import InputError


@click.group()
def command() -> None:
    """Make and show CURVE keys, for clients on other machines.

    The daemon and each client have a pair of their own. Name the daemon's file as `key_file` under [zmq], list each
    client's public key under [[zmq.clients]], and give each client the daemon's public key.
    """


@command.command()
@click.argument("file")
def new(file: str) -> None:
    """Write a new pair of keys to FILE, and print the public one."""
    try:
        click.echo(create_keys(file))
    except FileExistsError:
        raise InputError(f"{file} exists, and a key is never overwritten") from None


@command.command()
@click.argument("file")
def show(file: str) -> None:
    """Print the public key of FILE."""
    click.echo(read_keys(file)[0].decode())
