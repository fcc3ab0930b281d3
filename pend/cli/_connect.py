"""Options shared by the commands that read the daemon's configuration or talk to it."""

from collections.abc import Callable
from functools import wraps
from typing import Any

import click

from pend.client import Client

config_option = click.option(
    "--config",
    "path",
    metavar="FILE",
    help="The daemon's configuration.  [default: $PEND_CONFIG, or /etc/pend/pend.toml if it exists]",
)


def with_client(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that say where the daemon is, and pass the command a `client` in their place."""

    @config_option
    @click.option("--events", metavar="ENDPOINT", help="The events socket, in place of the configuration's.")
    @click.option("--control", metavar="ENDPOINT", help="The control socket, in place of the configuration's.")
    @click.option("--key-file", metavar="FILE", help="This client's CURVE keys, from pend keys new.")
    @click.option("--server-key", metavar="KEY", help="The daemon's public CURVE key.")
    @wraps(command)
    def connected(
        path: str | None,
        events: str | None,
        control: str | None,
        key_file: str | None,
        server_key: str | None,
        **options: Any,
    ) -> None:
        if not (events and control):
            from pend.daemon.access import listed
            from pend.daemon.config import load_config

            settings = load_config(path).zmq
            events, control = events or listed(settings.events)[0], control or listed(settings.control)[0]
        with Client(events, control, key_file=key_file, server_key=server_key) as client:
            command(client, **options)

    return connected
