"""`pend run`."""

import click

from pend.cli._connect import config_option
from pend.daemon.start import run


@click.command()
@config_option
def command(path: str | None) -> None:
    """Run the daemon.

    SIGHUP reads the configuration again. SIGTERM and Ctrl-C publish the pending text, and then stop.
    """
    run(path)
