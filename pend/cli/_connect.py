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


_DAEMON_OPTIONS = (
    config_option,
    click.option("--events", metavar="ENDPOINT", help="The events socket, in place of the configuration's."),
    click.option("--control", metavar="ENDPOINT", help="The control socket, in place of the configuration's."),
    click.option("--key-file", metavar="FILE", help="This client's CURVE keys, from pend keys new."),
    click.option("--server-key", metavar="KEY", help="The daemon's public CURVE key."),
)


def daemon_options(command: Callable[..., None]) -> Callable[..., None]:
    """Add the options that say where the daemon is."""
    for option in reversed(_DAEMON_OPTIONS):
        command = option(command)
    return command


def endpoints(path: str | None, events: str | None, control: str | None) -> tuple[str, str]:
    """The events and control sockets: those given, and otherwise the configuration's."""
    if events and control:
        return events, control
    from pend.daemon.config import load_config
    from pend.daemon.transport.access import listed

    settings = load_config(path).zmq
    return events or listed(settings.events)[0], control or listed(settings.control)[0]


def with_client(command: Callable[..., None]) -> Callable[..., None]:
    """Add `daemon_options`, and pass the command a `client` in their place."""

    @daemon_options
    @wraps(command)
    def connected(
        path: str | None,
        events: str | None,
        control: str | None,
        key_file: str | None,
        server_key: str | None,
        **options: Any,
    ) -> None:
        with Client(*endpoints(path, events, control), key_file=key_file, server_key=server_key) as client:
            command(client, **options)

    return connected
