"""`pend doctor`."""

import sys
from collections.abc import Callable, Iterator

import click

from pend.cli._device import daemon_client, daemon_is_running, device_options, is_configured, same_port
from pend.cli._store import locate_store
from pend.daemon.config import Config, find_config
from pend.devices.diagnosis import Finding, diagnose
from pend.errors import PendError
from pend.store import NoStoreError, Store, health

_COLOURS = {"ok": "green", "warning": "yellow", "problem": "red"}
_STORE_REMEDIES = {
    "store_full": "free some room on its disk; pend users prune-audit and delete work on a full one",
    "store_damaged": "pend users audit --verify names altered rows; pend users restore replaces a damaged store",
}


@click.command()
@device_options
@click.option(
    "--seconds", type=click.IntRange(1, 600), default=4, show_default=True, help="How long to listen to the tablet."
)
def command(load: Callable[[], Config], seconds: float) -> None:
    """Check the configuration, the tablet, the model and the store, and name each fault with its remedy.

    The exit status is 1 if there is a problem.
    """
    healthy = True
    for finding in _examine(load, seconds):
        healthy &= finding.verdict != "problem"
        verdict = click.style(f"{finding.verdict:<8}", fg=_COLOURS[finding.verdict])
        click.echo(f"{verdict}{finding.subject:<8}{finding.fact}")
        if finding.remedy:
            click.echo(f"{'':<8}{'remedy':<8}{finding.remedy}")
    sys.exit(0 if healthy else 1)


def _examine(load: Callable[[], Config], seconds: float) -> Iterator[Finding]:
    try:
        config = load()
    except PendError as error:
        yield Finding("problem", "config", str(error), "mend it; docs/configuration.md describes each key")
        return
    yield Finding("ok", "config", f"{config.device.protocol} on {config.device.port}")
    if daemon_is_running(config):
        yield from _daemon(config)
    else:
        yield from diagnose(config.device, seconds, lambda prompt: click.echo(prompt, err=True))
    yield from _store(click.get_current_context().params["path"])
    yield _model(config)


def _daemon(config: Config) -> Iterator[Finding]:
    """The tablet is the running daemon's, so ask that."""
    try:
        with daemon_client(config) as client:
            status = client.status()
    except PendError as error:
        yield Finding("problem", "daemon", str(error), "run this as a user who may open its sockets; or restart it")
        return
    yield Finding("ok", "daemon", f"pend {status['version']} is running; stop it to have the line itself examined")
    device = status["device"]
    asked = config.device
    if not (asked.protocol == device["protocol"] and same_port(asked.port, device["port"]) and is_configured(asked)):
        fact = f"not examined as asked, because the daemon is reading {device['protocol']} on {device['port']}"
        remedy = "reload the daemon if its configuration has changed; or stop it, and run this again"
        yield Finding("problem", "tablet", fact, remedy)
        return
    if device["connected"]:
        yield Finding("ok", "tablet", device["reason"])
    else:
        yield Finding(
            "problem", "tablet", device["reason"], "check its power and cable; or stop the daemon, and run this again"
        )
    yield from (Finding(**finding) for finding in device.get("findings", ()))


def _store(config_path: str | None) -> Iterator[Finding]:
    try:
        with Store(locate_store(find_config(config_path)), create=False) as store:
            summary, warnings = health.examine(store)
    except NoStoreError:
        yield Finding("ok", "store", "none yet: the daemon makes it")
    except PendError as error:
        remedy = _STORE_REMEDIES.get(getattr(error, "reason", ""), "check [store], and run this as the daemon's user")
        yield Finding("problem", "store", str(error), remedy)
    else:
        yield Finding("ok", "store", summary)
        yield from (Finding("warning", "store", warning) for warning in warnings)


def _model(config: Config) -> Finding:
    from pend.daemon.sessions.text_models import (
        TextModels,  # numba is slow to import, and the pen should not wait for it.
    )

    try:
        TextModels(config.text)
    except PendError as error:
        return Finding("problem", "model", str(error), "mend or remove that key of [text]; or install pend again")
    return Finding("ok", "model", f"the {config.text.engine} engine loads and runs")
